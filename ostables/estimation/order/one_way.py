"""Readings that never turn back: a ramp, a drift, or noise that someone has sorted."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Value, unless
from ostables.estimation.core.burst import Burst, by_kind
from ostables.estimation.core.parts import LEAST_CHECKED
from ostables.estimation.core.steps import TIE, find_step
from ostables.estimation.inputs.options import Premises
from ostables.estimation.order.diagnosis import HIGH_CORRELATION, OrderDiagnosis, lag_bound

# Sorted noise has an unevenness of 1/2, with an SD of about 0.35/√n. Readings that run one way
# and lie this many times 1/√n below that are a ramp, or at least a drift.
RAMP_MARGIN, DRIFT_MARGIN = 1.2, 0.95
# Rounding moves a second difference by one step at most, so this many show a true bend.
TRUE_BEND = 1.5
# Up to this share of the readings between the limits are a few failures among many survivors.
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
    """Whether the readings run one way, and whether they have been sorted or rearranged.

    Those on a limit may have been listed apart from the rest, as survivors are. The rest then
    lie in one run, and show no wander of their own.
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
    """`sorted` where this run of the readings is sorted noise, or shows no wander."""
    ops, rest = burst.ops, burst.series[..., first : first + count]
    if count < LEAST_CHECKED:
        # So few show no order, unless they are much of the burst and advance evenly.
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
    """Below the first, n readings are a ramp; from the second they may be sorted noise."""
    return 0.5 - RAMP_MARGIN / math.sqrt(n), 0.5 - DRIFT_MARGIN / math.sqrt(n)


def _runs_one_way(series: Floats, step: Value) -> tuple[Value, Value, Value]:
    """Whether the readings run one way, whether as a ramp, and whether as sorted noise.

    A rounded drift is neither. It lies within a step of a straight line, or bends one way only.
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
    """Whether second differences, 1, 2, 4 … readings wide, pass `least` both ways."""
    up = down = False
    for power in range(((series.shape[-1] - 1) // 2).bit_length()):
        rises = series[..., 2**power :] - series[..., : -(2**power)]
        bends = rises[..., 2**power :] - rises[..., : -(2**power)]
        up, down = up | (bends.max(axis=-1) > least), down | (bends.min(axis=-1) < -least)
    return up & down


def _unevenness(series: Floats) -> Value:
    """The mean of |a − b| / (a + b) over neighbouring gaps, or 1 where both are 0.

    Neighbouring gaps of sorted noise are nearly independent exponentials, whatever its law, so
    that ratio is uniform from 0 to 1. Ties only raise it.
    """
    gaps = np.abs(np.diff(series))
    a, b = gaps[..., :-1], gaps[..., 1:]
    return np.divide(np.abs(a - b), a + b, out=np.ones(a.shape), where=a + b > 0).mean(axis=-1)
