"""One estimate from one set of readings. This is the hot path of instrument software."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation import notes, outliers
from ostables.estimation.account import Clip
from ostables.estimation.arithmetic import FLOATS
from ostables.estimation.blend.wander import NOTHING, widen
from ostables.estimation.clipped import IDENTICAL_REST, Pattern, too_clipped
from ostables.estimation.inputs import LARGEST_READING, refuse_unusable
from ostables.estimation.methods.answer import Answer, Outcome, scale_ends
from ostables.estimation.plan import Plan
from ostables.estimation.positions import Namer, by_count
from ostables.estimation.premises import Premises
from ostables.estimation.result import Estimate, Note, new_estimate
from ostables.estimation.student import t_factor
from ostables.estimation.summary import (
    LARGEST_STEP,
    NOTABLE_STEP,
    TIE,
    Summary,
    step_shows,
    working_unit,
)

_UNCLIPPED = Clip()


def estimate_one(
    plan: Plan, readings: Floats, resolution: float, name: Namer = by_count
) -> Estimate:
    """Estimate from `plan.n` readings. A `resolution` of 0 means that none was stated."""
    n, premises = plan.n, plan.premises
    if plan.censors:
        readings = np.minimum(np.maximum(readings, premises.low), premises.high)
    row = readings.copy()
    row.sort()
    low, centre, high = row.item(0), row.item(n // 2), row.item(-1)
    if not (low >= -LARGEST_READING and high <= LARGEST_READING):
        refuse_unusable(readings, name=name)
    if low == high:
        if plan.censors:
            _refuse_identical(low, n, premises)
        return identical(low, n, plan.level, resolution)
    middle = np.array(centre)  # numpy would convert a float twice.
    row -= middle
    offsets = readings - middle
    unit = working_unit(high - low)
    if unit != 1:
        row /= unit
        offsets /= unit
    stated = resolution and min(resolution / unit, LARGEST_STEP)
    summary = plan.summariser.one(row, stated)

    answer, clip, terms = None, _UNCLIPPED, plan.fit_terms
    on_limit = plan.total > n or low <= premises.low or high >= premises.high
    if on_limit or (summary.step and _may_have_rail(summary)):
        answer, clip, terms = _estimate_clipped(plan, row, summary, stated, (low, high))
    outcome, factor, poor_fit, rounding_matters, budget, weights, fitted, gave_way = (
        answer or plan.method.one(row, summary)
    )
    location, u, scale, u_scale = outcome
    method, k, dof, down, up, floor = factor

    order = plan.wander.one(offsets, summary) if plan.wander else NOTHING
    inflation, wander, steady_u = float(order.inflation), 0.0, u
    if inflation > 1 and plan.widens:
        variance = max(summary.variance / n, u * u if on_limit else 0.0)
        wander, u, u_scale = widen(FLOATS, n, inflation, variance, outcome)
    bound, has_outliers = outliers.beyond(plan.reach, summary, stated or summary.step)
    sd = math.sqrt(summary.variance)
    rounded = rounding_matters or summary.step > NOTABLE_STEP * sd

    found = plan.table_notes if weights and not gave_way else plan.notes
    if order is not NOTHING or has_outliers or poor_fit or rounded or clip is not _UNCLIPPED:
        own: list[Note | None] = [
            notes.clipped(plan.total, clip, plan.asked, plan.censors)
            if any(clip.clipped)
            else None,
            notes.on_order(n, order, plan.widens),
        ]
        if has_outliers:
            own.append(outliers.note_on(readings, offsets, summary.median, bound, name))
        if poor_fit and not order.ramp:
            own.append(notes.poor_fit(plan.asked, method, clip.treatment))
        if rounded:
            step = unit * summary.step if summary.step > stated else resolution
            seen = step_shows(row, summary.step)
            own.append(notes.rounded(step, step / unit / sd, plan.asked, method, resolution, seen))
        found = (*filter(None, own), *(found if weights or not answer else ()))

    location, u = centre + unit * location, unit * u
    scale, u_scale = unit * scale, unit * u_scale
    checked = "sorted" if order.sorted and plan.widens else plan.order
    median, asked = centre + unit * summary.median, plan.asked
    # Python builds a dict of up to 15 keys in one step, and a larger one key by key.
    fields = {
        "location": location,
        "u_location": u,
        "scale": scale,
        "u_scale": u_scale,
        "interval": (location - k * u, location + k * u),
        "level": plan.level,
        "coverage_factor": k,
        "dof": dof,
        "n": plan.total,
        "mean": centre + unit * summary.mean,
        "u_mean": unit * sd / math.sqrt(n),
        "method": method,
        "model": terms[weights.index(1.0)][0] if weights else None,
        "source": plan.source if weights else None,
        "notes": found,
    }
    fields["scale_interval"] = scale_ends(FLOATS, scale, u_scale, down, up, floor)
    fields["n_effective"] = plan.total / (1.0 if premises.independent else inflation)
    fields["unit"], fields["formula"] = None, plan.formula if weights else None
    fields["_accounted"] = unit, steady_u, budget, wander, checked, median, bound, clip, asked
    return new_estimate((terms, weights, fitted, centre, unit), fields)


def _may_have_rail(summary: Summary) -> bool:
    tie = TIE * summary.spread
    return bool(summary.low_edge <= tie or summary.high_edge <= tie)


def _estimate_clipped(
    plan: Plan, row: Floats, summary: Summary, stated: float, ends: tuple[float, float]
) -> tuple[Answer | None, Clip, list[tuple[str, float, float]]]:
    """The answer, unless the plan's own method is to give it; the clipping; and the fit terms."""
    clipped = plan.clipped
    low, high, *flags = clipped.count(row, summary, ends)
    pattern = Pattern(int(low), int(high), *map(bool, flags))
    if not any(pattern):
        return None, _UNCLIPPED, plan.fit_terms
    treatment = clipped.treatment(pattern)
    rails = ends[0] if low else None, ends[1] if high else None
    clip = Clip(rails, clipped.counts(pattern), treatment)
    if treatment is None:
        return None, clip, plan.fit_terms
    as_batch = Summary(*np.array(summary)[:, np.newaxis])
    answer = clipped.estimate(treatment, pattern, row[np.newaxis], as_batch, np.array([stated]))
    rounding, lopsided, clipping = (np.asarray(part).item() for part in answer.budget[:3])
    answer = answer._replace(
        outcome=Outcome(*(value.item() for value in answer.outcome)),
        budget=(rounding, lopsided, clipping, answer.budget[3]),
    )
    if treatment != "ranks":
        return answer, clip, []
    weights, fitted = (
        np.asarray(each)[..., 0].tolist() for each in (answer.weights, answer.fitted)
    )
    return answer._replace(weights=weights, fitted=fitted), clip, clipped.fit_terms(pattern)


def _refuse_identical(value: float, n: int, premises: Premises) -> None:
    """Identical readings give no result if they lie on a limit, or others lie beyond them."""
    below, above = premises.below, premises.above
    if not premises.low < value < premises.high:
        on_low = value <= premises.low
        raise too_clipped(n + below + above, below + n * on_low, above + n * (not on_low))
    if below or above:
        raise InputError(IDENTICAL_REST)


def identical(value: float, n: int, level: float, resolution: float) -> Estimate:
    """Identical readings, where only the resolution q is left: u = q/√12 (GUM F.2.2.1)."""
    u, factor = resolution / math.sqrt(12), t_factor(level, math.inf)
    return new_estimate(
        ((), (), ((), (), ()), 0.0, 1.0),
        {
            "location": value,
            "u_location": u,
            "scale": 0.0,
            "u_scale": 0.0,
            "interval": (value - factor * u, value + factor * u),
            "level": level,
            "coverage_factor": factor,
            "dof": math.inf,
            "n": n,
            "mean": value,
            "u_mean": 0.0,
            "method": "mean",
            "model": None,
            "source": None,
            "notes": (notes.constant(resolution),),
            # Noise of over half a step would have moved some reading.
            "scale_interval": (0.0, resolution / 2),
            "n_effective": float(n),
            "unit": None,
            "formula": None,
            "_accounted": (u, 1.0, (1.0, 0.0, 0.0, None), 0.0, "assumed", value, 0.0, _UNCLIPPED),
        },
    )
