"""Readings that never turn back: a ramp, a drift, or noise that someone has sorted."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.steps import TIE

# Sorted noise has an unevenness of 1/2, with an SD of about 0.35/√n. Readings that run one way
# and lie this many times 1/√n below that are a ramp, or at least a drift.
RAMP_MARGIN, DRIFT_MARGIN = 1.2, 0.95
# Rounding moves a second difference by one step at most, so this many show a true bend.
TRUE_BEND = 1.5


def unevenness_bounds(n: int) -> tuple[float, float]:
    """Below the first, n readings are a ramp; from the second they may be sorted noise."""
    return 0.5 - RAMP_MARGIN / math.sqrt(n), 0.5 - DRIFT_MARGIN / math.sqrt(n)


def runs_one_way(series: Floats, step: Value) -> tuple[Value, Value, Value]:
    """Whether the readings run one way, whether as a ramp, and whether as sorted noise.

    A rounded drift is neither. It lies within a step of a straight line, or bends one way only.
    """
    n, rises = series.shape[-1], series[..., 1:] - series[..., :-1]
    one_way = (np.minimum.reduce(rises, -1) >= 0) | (np.maximum.reduce(rises, -1) <= 0)
    if not one_way.any():
        return one_way, one_way, one_way
    uneven, (ramp, noise) = unevenness(series), unevenness_bounds(n)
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


def unevenness(series: Floats) -> Value:
    """The mean of |a − b| / (a + b) over neighbouring gaps, or 1 where both are 0.

    Neighbouring gaps of sorted noise are nearly independent exponentials, whatever its law, so
    that ratio is uniform from 0 to 1. Ties only raise it.
    """
    gaps = np.abs(np.diff(series))
    a, b = gaps[..., :-1], gaps[..., 1:]
    return np.divide(np.abs(a - b), a + b, out=np.ones(a.shape), where=a + b > 0).mean(axis=-1)
