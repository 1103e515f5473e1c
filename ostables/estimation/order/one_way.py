"""Classify monotonic readings: a ramp, a drift, or noise that someone has sorted."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Value, unless
from ostables.estimation.core.burst import Burst, by_kind
from ostables.estimation.core.parts import LEAST_CHECKED
from ostables.estimation.core.steps import TIE, find_step
from ostables.estimation.inputs.options import Premises
from ostables.estimation.order.diagnosis import HIGH_CORRELATION, OrderDiagnosis, lag_bound

# The `_unevenness` of sorted noise is 1/2, with an SD of about 0.35/√n. Monotonic readings are a
# ramp if it is lower by RAMP_MARGIN/√n, and a drift if it is lower by DRIFT_MARGIN/√n. Smaller
# margins would take more sorted samples for drifts, and larger ones more drifts for sorted samples.
RAMP_MARGIN, DRIFT_MARGIN = 1.2, 0.95
# Rounding changes a second difference by at most one step, so this many steps show a true bend.
TRUE_BEND = 1.5
# If at most this share of the readings lies between the limits, they are taken for a few failures
# among many survivors. A higher share would overlook more ramps that run into a limit.
FEW_INSIDE = 0.25

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "least_checked": LEAST_CHECKED,
    "high_correlation": HIGH_CORRELATION,
    "ramp_margin": RAMP_MARGIN,
    "drift_margin": DRIFT_MARGIN,
    "true_bend": TRUE_BEND,
    "few_inside": FEW_INSIDE,
}


def lost_order(premises: Premises, burst: Burst) -> OrderDiagnosis:
    """Find whether the readings are monotonic, and whether they were sorted or rearranged.

    Readings on a limit may have been listed apart from the others, as the survivors of a life test
    often are. That is assumed if the others form one unbroken run, and show no wander of their own.
    """
    ops, series, summary = burst.ops, burst.series.T, burst.summary
    runs, ramp, lost = map(ops.values, _runs_one_way(burst.series, summary.step))
    if premises.censors:
        inside = (series > summary.lowest) | (burst.low > premises.low)
        inside &= (series < summary.highest) | (burst.high < premises.high)
        first, count = inside.argmax(0), np.add.reduce(inside)
        apart = (first + count + inside[::-1].argmax(0) == len(series)) & (count < len(series) - 1)
        rest = by_kind(burst, [ops.values(first * apart), ops.values(count * apart)], _steady)
        lost, ramp = unless(lost | rest.sorted, rest.ramp), unless(ramp | rest.ramp, rest.sorted)
    return OrderDiagnosis(one_way=runs, ramp=ramp, sorted=lost)


def _steady(burst: Burst, first: int, count: int) -> OrderDiagnosis:
    """Examine one run of the readings. It counts as `sorted` if it is sorted noise or is steady."""
    ops, rest = burst.ops, burst.series[..., first : first + count]
    if count < LEAST_CHECKED:
        # So few readings show no order, unless they are a large part of the burst and rise evenly.
        if count < 3 or FEW_INSIDE * burst.series.shape[-1] >= count:
            return OrderDiagnosis(sorted=count > 0)
        return OrderDiagnosis(sorted=ops.values(_unevenness(rest) >= unevenness_bounds(count)[1]))
    ordered = np.sort(rest)
    step = find_step(ordered, ops.values(ordered.T[-1] - ordered.T[0]) / 2, burst.stated)
    runs, ramp, lost = _runs_one_way(rest, step)
    rest = rest - rest.mean(axis=-1, keepdims=True)
    products, squares = ops.dot(rest[..., 1:], rest[..., :-1]), ops.dot(rest, rest)
    steady = products < lag_bound(HIGH_CORRELATION, count) * squares
    return OrderDiagnosis(ramp=ops.values(ramp), sorted=ops.values(np.where(runs, lost, steady)))


def unevenness_bounds(n: int) -> tuple[float, float]:
    """Return two bounds: n readings are a ramp below the first, and noise above the second."""
    return 0.5 - RAMP_MARGIN / math.sqrt(n), 0.5 - DRIFT_MARGIN / math.sqrt(n)


def _runs_one_way(series: Floats, step: Value) -> tuple[Value, Value, Value]:
    """Return whether the readings are monotonic, whether a ramp, and whether sorted noise.

    A rounded drift may be neither of the last two. It is told from sorted noise because it stays
    within one step of a straight line, or bends only one way.
    """
    n, rises = series.shape[-1], series[..., 1:] - series[..., :-1]
    one_way = (np.minimum.reduce(rises, -1) >= 0) | (np.maximum.reduce(rises, -1) <= 0)
    if not one_way.any():
        return one_way, one_way, one_way
    uneven, (ramp, noise) = _unevenness(series), unevenness_bounds(n)
    line, step = np.linspace(series[..., 0], series[..., -1], n, axis=-1), (1 + TIE) * step
    rough = (np.abs(series - line).max(axis=-1) > step) & _bends_both_ways(series, TRUE_BEND * step)
    return one_way, one_way & (uneven < ramp), one_way & rough & (uneven >= noise)


def _bends_both_ways(series: Floats, least: Value) -> Value:
    """Return whether second differences at lags 1, 2, 4 … exceed `least` both upwards and down."""
    up = down = False
    for power in range(((series.shape[-1] - 1) // 2).bit_length()):
        rises = series[..., 2**power :] - series[..., : -(2**power)]
        bends = rises[..., 2**power :] - rises[..., : -(2**power)]
        up, down = up | (bends.max(axis=-1) > least), down | (bends.min(axis=-1) < -least)
    return up & down


def _unevenness(series: Floats) -> Value:
    """Return the mean of |a − b| / (a + b) over neighbouring gaps a and b. Two zeros count as 1.

    For any distribution, neighbouring gaps of sorted noise are nearly independent exponential
    variables. The ratio is then uniform from 0 to 1. Ties can only raise it.
    """
    gaps = np.abs(np.diff(series))
    a, b = gaps[..., :-1], gaps[..., 1:]
    return np.divide(np.abs(a - b), a + b, out=np.ones(a.shape), where=a + b > 0).mean(axis=-1)
