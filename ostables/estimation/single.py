"""One estimate from one set of readings. This is the hot path of instrument software."""

import math

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.diagnostics import NOTABLE_STEP
from ostables.estimation.inputs import LARGEST_READING, refuse_unusable
from ostables.estimation.plan import Plan
from ostables.estimation.positions import Namer, by_count
from ostables.estimation.result import Estimate, new_estimate
from ostables.estimation.student import t_factor
from ostables.estimation.summary import LARGEST_STEP, working_unit


def estimate_one(
    plan: Plan, readings: Floats, resolution: float, name: Namer = by_count
) -> Estimate:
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
    stated = resolution and min(resolution / unit, LARGEST_STEP)
    summary = plan.summariser.one(row, stated)
    outcome, factor, weights, fitted, poor_fit, rounding_matters = plan.method.one(row, summary)

    mean, sd = centre + unit * summary.mean, math.sqrt(summary.variance)
    rounded = None
    if rounding_matters or summary.step > NOTABLE_STEP * sd:
        step = unit * summary.step if summary.step > stated else resolution
        rounded = notes.rounded(step, step / unit / sd, plan.asked, factor.method, resolution)
    dependence = plan.checks.dependence(readings, mean, unit)
    outliers = plan.checks.outliers(readings, centre, unit, summary, stated)
    found = plan.notes
    if dependence or outliers or poor_fit or rounded:
        if dependence and dependence.code == "poor_fit":
            poor_fit = None
        found = (*filter(None, (dependence, outliers, poor_fit, rounded)), *found)
    location, u_location, scale, u_scale = outcome
    location, u = centre + unit * location, unit * u_location
    method, k, dof = factor
    return new_estimate(
        (plan.fit_terms, weights, fitted, centre, unit),
        {
            "location": location,
            "u_location": u,
            "scale": unit * scale,
            "u_scale": unit * u_scale,
            "interval": (location - k * u, location + k * u),
            "level": plan.level,
            "coverage_factor": k,
            "dof": dof,
            "n": n,
            "mean": mean,
            "u_mean": unit * sd / math.sqrt(n),
            "method": method,
            "model": plan.fit_terms[weights.index(1.0)][0] if weights else None,
            "source": plan.source,
            "notes": found,
        },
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
