"""Collects what the estimator would load and compute for one n, model set and level.

The keys of the groups here are the JSON format's. They are spelled out, so that renaming
something in the estimator cannot change the format.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ostables.arrays import Floats
from ostables.estimation import inputs, summary
from ostables.estimation.blend import dither, judge, wander, weigh
from ostables.estimation.blend.calibration import find_calibration
from ostables.estimation.fitting import make_fitter
from ostables.estimation.methods import answer
from ostables.estimation.plan import Plan
from ostables.estimation.premises import Premises
from ostables.estimation.result import Note
from ostables.estimation.student import t_factor
from ostables.limits import whole_number
from ostables.store.search import Tables, formula_only, lookup_set
from ostables.tables.table import Source, Table

# A call takes 16 kB of stack here. At twice this n an arcsine's u is so small that rounding alone
# parts C from Python by over 1e-9 of it.
MAX_EXPORT_N = 2048

Group = dict[str, float]


class Contents(NamedTuple):
    """What both formats hold. Without models, `tables` and `terms` are empty."""

    n: int
    level: float
    source: Source | None
    notes: tuple[Note, ...]  # those of every result, whatever the readings
    groups: dict[str, Group | None]  # None where this export has no use for one
    l_moments: Floats
    tie_offsets: Floats
    tables: tuple[Table, ...]
    terms: list[Group]


def gather(n: int, models: str | Iterable[str] | None, level: float, files: Tables) -> Contents:
    """The arguments are those of `Estimator`."""
    n = whole_number(n, "n of an export", 2, MAX_EXPORT_N)
    plan = Plan(n, models, "blend", level, files, Premises())
    # A background build may end at any moment, and the tables must stay those of the plan.
    search = files if plan.source == "exact" else formula_only()
    tables = lookup_set(search, plan.models, n) if plan.source else ()
    ranks = summary.ranks(n)
    groups: dict[str, Group | None] = {
        "constants": _constants(),
        "ranks": {"edge": ranks.edge, "core": ranks.core, "spread": ranks.spread},
        "identical": {"coverage_factor": t_factor(plan.level, math.inf)},
        "student": {"coverage_factor": t_factor(plan.level, n - 1), "dof": n - 1.0},
        "checks": _checks(plan.reach, plan.wander, n) if plan.wander else None,
        "blend": _calibration(files, tables, plan.level) if tables else None,
    }
    return Contents(
        n=n,
        level=plan.level,
        source=plan.source,
        notes=plan.table_notes,
        groups=groups,
        l_moments=summary.l_moment_rows(n)[1:],
        tie_offsets=dither.offsets(n),
        tables=tables,
        terms=_terms(tables) if tables else [],
    )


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
        "high_trend": t_factor(0.998, n - 2) ** 2,
        "low_unevenness": bounds.low_unevenness,
    }


def _calibration(files: Tables, tables: Sequence[Table], level: float) -> Group:
    coverage = find_calibration(files, tables, level)
    skewness, misfit, gap = coverage.limits
    return {
        "coverage_factor": coverage.factor.value,
        "dof": coverage.factor.dof,
        "inflation": coverage.inflation,
        "skewness_limit": skewness,
        "misfit_limit": misfit,
        "gap_limit": gap,
    }


def _terms(tables: Sequence[Table]) -> list[Group]:
    return [
        {
            "handicap": terms.handicap,
            "location_variance": terms.location_variance,
            "scale_variance": terms.scale_variance,
            "core": terms.core,
            "low_edge": terms.low_edge,
            "high_edge": terms.high_edge,
            "l_skewness": terms.l_skewness,
            "skew_noise": terms.skew_noise,
        }
        for terms in weigh.model_terms(tables, make_fitter(tables))
    ]
