"""One estimate from one set of readings. This is the hot path of instrument software."""

import math

from ostables._types import Floats
from ostables.estimation import notes
from ostables.estimation.checks import NOTABLE_STEP
from ostables.estimation.inputs import LARGEST_READING, refuse_unusable
from ostables.estimation.plan import Plan
from ostables.estimation.result import Estimate, Fit, new_estimate
from ostables.estimation.student import t_factor
from ostables.estimation.summary import LARGEST_STEP, working_unit


def estimate_one(plan: Plan, readings: Floats, resolution: float) -> Estimate:
    """Estimate from `plan.n` readings. A `resolution` of 0 means that none was stated."""
    n = plan.n
    row = readings.copy()
    row.sort()
    low, centre, high = row.item(0), row.item(n // 2), row.item(-1)
    if not (low >= -LARGEST_READING and high <= LARGEST_READING):
        refuse_unusable(readings)
    if low == high:
        return identical(low, n, plan.level, resolution)
    row -= centre
    unit = working_unit(high - low)
    if unit != 1:
        row /= unit
    summary = plan.summariser.one(row, min(resolution / unit, LARGEST_STEP))
    outcome, factor, weights, fitted, poor_fit, rounding_matters = plan.method.one(row, summary)

    mean, sd = centre + unit * summary.mean, math.sqrt(summary.variance)
    rounded = None
    if rounding_matters or summary.step > NOTABLE_STEP * sd:
        rounded = notes.rounded(unit * summary.step, summary.step / sd, plan.asked, factor.method)
    found = (
        plan.checks.dependence(readings, mean, unit),
        plan.checks.outliers(readings, centre, unit, summary),
        poor_fit,
        rounded,
    )
    fits = []
    for (name, to_u, to_u_scale), weight, own, scale, s2 in zip(
        plan.fit_terms, weights, *fitted, strict=True
    ):
        s = unit * math.sqrt(s2)
        values = (name, weight, centre + unit * own, to_u * s, unit * scale, to_u_scale * s, s)
        fits.append(tuple.__new__(Fit, values))  # half the time of calling Fit
    location, u = centre + unit * outcome.location, unit * outcome.u_location
    return new_estimate(
        location=location,
        u_location=u,
        scale=unit * outcome.scale,
        u_scale=unit * outcome.u_scale,
        interval=(location - factor.value * u, location + factor.value * u),
        level=plan.level,
        coverage_factor=factor.value,
        dof=factor.dof,
        n=n,
        mean=mean,
        u_mean=unit * sd / math.sqrt(n),
        method=factor.method,
        model=fits[weights.index(max(weights))].model if fits else None,
        source=plan.source,
        fits=tuple(fits),
        notes=(*filter(None, found), *plan.notes),
    )


def identical(value: float, n: int, level: float, resolution: float) -> Estimate:
    """Identical readings, where only the resolution q is left: u = q/√12 (GUM F.2.2.1)."""
    u, factor = resolution / math.sqrt(12), t_factor(level, math.inf)
    return Estimate(
        location=value,
        u_location=u,
        scale=0.0,
        u_scale=0.0,
        interval=(value - factor * u, value + factor * u),
        level=level,
        coverage_factor=factor,
        dof=math.inf,
        n=n,
        mean=value,
        u_mean=0.0,
        method="mean",
        model=None,
        source=None,
        fits=(),
        notes=(notes.constant(resolution),),
    )
