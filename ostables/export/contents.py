"""Collects what the estimator would load and compute for one n, model set, level and premises.

The keys here are the JSON format's. They are spelled out, so that renaming something in the
estimator cannot change the format.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation import inputs, summary
from ostables.estimation.blend import asymmetry, clipping, dither, judge, wander, weigh
from ostables.estimation.blend.calibration import Calibration, find_calibration
from ostables.estimation.blend.mean import mean_factor
from ostables.estimation.blend.method import Blend
from ostables.estimation.methods import answer
from ostables.estimation.plan import Plan
from ostables.estimation.premises import Premises
from ostables.estimation.student import t_factor
from ostables.families import parse_models
from ostables.limits import whole_number
from ostables.store.search import Tables, lookup_set
from ostables.tables.formulas import formula_table
from ostables.tables.table import Table

# A call takes 16 kB of stack here. Above it, rounding alone parts C from Python under an arcsine,
# and the wander's spectra come in bands, which the templates lack.
MAX_EXPORT_N = 2048
# The level of the first release's test for drift, whose bound its readers expect in `checks`.
_TREND_LEVEL = 0.998

Group = dict[str, float]


class Contents(NamedTuple):
    """What both formats hold. Without models, `tables` and `terms` are empty."""

    plan: Plan
    symmetric: bool  # whether every model is
    groups: dict[str, Group | None]  # None where this export has no use for one
    arrays: dict[str, Floats | None]
    tables: tuple[Table, ...]
    terms: list[Group]


def gather(
    n: int, models: str | Iterable[str] | None, level: float, files: Tables, premises: Premises
) -> Contents:
    """The arguments are those of `Plan`."""
    n = whole_number(n, "n of an export", 2, MAX_EXPORT_N)
    laws = parse_models(models)
    symmetric = all(law.symmetric for law in laws)
    if premises.censors and (len(laws) == 1 or not symmetric):
        raise InputError(
            "an export cannot honour limits with a single or a skewed model, whose interval is "
            "simulated anew for each count of clipped readings; name two or more symmetric "
            "models, or leave out --models"
        )
    plan = Plan(n, None if models is None else laws, "blend", level, files, premises)
    tables = _tables(plan, files)
    blend = plan.method if isinstance(plan.method, Blend) else None
    order = plan.wander
    ranks = summary.ranks(n)
    groups: dict[str, Group | None] = {
        "constants": _constants(),
        "ranks": {"edge": ranks.edge, "core": ranks.core, "spread": ranks.spread},
        "identical": {"coverage_factor": t_factor(plan.level, math.inf)},
        "student": _factor(mean_factor(n, plan.level)),
        "checks": _checks(plan.reach, order, n) if order else None,
        "blend": _calibration(find_calibration(files, tables, plan.level)) if blend else None,
        "judge": _limits(blend.limits) if blend else None,
        "asymmetry": _asymmetry(blend.allowance) if blend and blend.allowance else None,
        "clipping": _clipping(n, premises),
        "wander": _wander(order) if order else None,
    }
    arrays: dict[str, Floats | None] = {
        "l_moments": summary.l_moment_rows(n)[1:],
        "tie_offsets": dither.offsets(n),
        "t_factors": np.array([t_factor(plan.level, dof) for dof in range(1, n)]),
        "spectra_log_prior": order.spectra.log_prior if order else None,
        "spectra_level": order.spectra.level if order else None,
    }
    terms = [_terms(weigh.Terms(*each)) for each in blend.terms] if blend else []
    return Contents(plan, symmetric, groups, arrays, tables, terms)


def _tables(plan: Plan, files: Tables) -> tuple[Table, ...]:
    """Those of the plan, even if a background build has ended since it was made."""
    if plan.formula:
        return tuple(formula_table(model, plan.n, plan.formula) for model in plan.models)
    return lookup_set(files, plan.models, plan.n) if plan.source else ()


def _constants() -> Group:
    return {
        "largest_reading": inputs.LARGEST_READING,
        "small_range": summary.SMALL_RANGE,
        "large_range": summary.LARGE_RANGE,
        "largest_step": summary.LARGEST_STEP,
        "tie": summary.TIE,
        "overruling_ties": float(summary.OVERRULING_TIES),
        "overruling_gap": summary.OVERRULING_GAP,
        "fine_step": dither.FINE_STEP,
        "coarse_step": judge.COARSE_STEP,
        "step_share": summary.STEP_SHARE,
        "notable_step": summary.NOTABLE_STEP,
        "notable_rounding": answer.NOTABLE_ROUNDING,
        "tiny": summary.TINY,
        "least_variance": summary.LEAST_VARIANCE,
        "temper": weigh.TEMPER,
        "doubt_low": judge.DOUBT_LOW,
        "doubt_high": judge.DOUBT_HIGH,
        "mean_share": judge.MEAN_SHARE,
        "gap_share": judge.GAP_SHARE,
        "sharp": judge.SHARP,
        "patience": judge.PATIENCE,
    }


def _checks(reach: float, bounds: wander.Wander, n: int) -> Group:
    return {
        "reach": reach,
        "low_lag": bounds.low_lag,
        "high_lag": bounds.high_lag,
        "high_trend": t_factor(_TREND_LEVEL, n - 2) ** 2,
        "low_unevenness": bounds.low_unevenness,
    }


def _factor(factor: answer.Factor) -> Group:
    return {
        "coverage_factor": factor.value,
        "dof": factor.dof,
        "scale_down": factor.down,
        "scale_up": factor.up,
        "scale_floor": factor.floor,
    }


def _limits(limits: Sequence[float]) -> Group:
    skewness, misfit, gap = limits
    return {"skewness_limit": skewness, "misfit_limit": misfit, "gap_limit": gap}


def _calibration(calibration: Calibration) -> Group:
    own = {"inflation": calibration.inflation}
    return _factor(calibration.factor) | own | _limits(calibration.limits)


def _asymmetry(values: Sequence[float]) -> Group:
    allowance = asymmetry.Allowance(*values)
    return {
        "slight_pull": allowance.slight_pull,
        "further_pull": allowance.further_pull,
        "odds": allowance.odds,
        "reach": allowance.reach,
        "rare": asymmetry.RARE,
        "soft": asymmetry.SOFT,
        "noise_share": asymmetry.NOISE_SHARE,
    }


def _clipping(n: int, premises: Premises) -> Group:
    return {
        "least_on_rail": clipping.LEAST_ON_RAIL,
        "least_levels": clipping.LEAST_LEVELS,
        "near_steps": clipping.NEAR_STEPS,
        "flat_share": clipping.FLAT_SHARE,
        "rail_share": clipping.RAIL_SHARE,
        "rail_score": clipping.RAIL_SCORE,
        "long_range": clipping.LONG_RANGE,
        "sine_steps": clipping.SINE_STEPS,
        "sine_score": clipping.SINE_SCORE,
        "gaps_compared": clipping.GAPS_COMPARED,
        "gap_risk": clipping.GAP_RISK,
        "least_left": clipping.LEAST_LEFT,
        # As counts, so that no other arithmetic can round a share of n the other way.
        "most_on_rail": sum(clipping.can_centre(n, count, 0) for count in range(1, n)),
        "most_trimmed": sum(clipping.can_trim(n, count) for count in range(1, n)),
        "window": clipping.WINDOW,
        "shape_share": clipping.SHAPE_SHARE,
        "offset": asymmetry.SLIGHT * premises.asymmetry,
    }


def _wander(order: wander.Wander) -> Group:
    return {
        "slow_gate": wander.SLOW_GATE,
        "gate_lag": order.gate_lag,
        "low_pass_knees": wander.LOW_PASS_KNEES,
        "onset": wander.ONSET,
        "full": wander.FULL,
        "ruled_out": wander.RULED_OUT,
        "smooth": wander.SMOOTH,
        "smooth_cosines": wander.SMOOTH_COSINES,
        "sorted_unevenness": order.sorted_unevenness,
        "cap": wander.CAP,
        "hum_share": wander.HUM_SHARE,
        "leak": wander.LEAK,
        "left_over": wander.LEFT_OVER,
        "first_line": wander.FIRST_LINE,
        "line": wander.LINE,
        "notable_inflation": wander.NOTABLE_INFLATION,
    }


def _terms(terms: weigh.Terms) -> Group:
    return {
        "handicap": terms.handicap,
        "location_variance": terms.location_variance,
        "scale_variance": terms.scale_variance,
        "core": terms.core,
        "low_edge": terms.low_edge,
        "high_edge": terms.high_edge,
        "l_skewness": terms.l_skewness,
        "skew_noise": terms.skew_noise,
    }
