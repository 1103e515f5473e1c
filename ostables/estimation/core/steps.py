"""Infer the resolution (the quantisation step) from the gaps between sorted readings."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import ARRAYS, FLOATS, Arithmetic, Value

# Readings are tied if they differ by less than this share of their spread. It must exceed the
# errors of arithmetic, such as a conversion of units, and stay below any real resolution.
TIE = 1e-7
# A stated resolution is overruled by OVERRULING_TIES ties, if the inferred one is over
# OVERRULING_GAP times as large. Lower values would let chance overrule a correct statement.
OVERRULING_TIES, OVERRULING_GAP = 3.0, 1.5
# A level is well filled if it holds over 1/FILLED of the readings. Up to that share may lie off the
# grid of such levels by over OFF_GRID steps, as do dropouts that were filled with the mean. Twice
# that share is tried too. Tolerating more strays would find grids that do not exist.
FILLED, OFF_GRID = 20, 0.05
# The blend adds this share of the squared resolution to u². It is the variance of the mean of two
# rounding errors, as in a midrange.
STEP_SHARE = 1 / 24

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "tie": TIE,
    "overruling_ties": OVERRULING_TIES,
    "overruling_gap": OVERRULING_GAP,
    "filled": FILLED,
    "off_grid": OFF_GRID,
    "step_share": STEP_SHARE,
}


def find_step(ordered: Floats, spread: Value, stated: Value) -> Value:
    """Return the resolution of each row, or `stated` if no readings are tied or all of them are.

    Rounding that makes no two readings equal is too fine to matter.
    """
    if ordered.shape[-1] < 2:
        return stated
    return (_step_of_one if ordered.ndim == 1 else _step_of_each)(ordered, spread, stated)


def _step_of_one(row: Floats, spread: Value, stated: Value) -> Value:
    gaps = row[1:] - row[:-1]
    tie = TIE * spread
    if gaps.item(gaps.argmin()) > tie:
        return stated
    gaps.sort()
    ties = int(gaps.searchsorted(tie, "right"))
    if ties == len(gaps):
        return stated
    smallest = gaps.item(ties)
    if ties > len(row) / 2:
        smallest = max(smallest, float(_step_despite_strays(row, tie)))
    return _step(FLOATS, smallest, ties, len(gaps), spread, stated)


def _step_of_each(rows: Floats, spread: Value, stated: Value) -> Value:
    count, n = rows.shape
    # One pass over the flat array is much quicker than one for each row. The gaps that span two
    # rows are then set to infinity.
    gaps = np.empty((count, n))
    flat = rows.ravel()
    np.subtract(flat[1:], flat[:-1], out=gaps.ravel()[:-1])
    gaps[:, -1] = np.inf
    tied = gaps <= (TIE * spread)[:, np.newaxis]
    chosen = np.flatnonzero(tied)
    if not len(chosen):
        return stated
    # Unrounded readings tie only by rare chance, so usually few rows are left to examine.
    chosen = np.unique(chosen // n) if len(chosen) < count else np.arange(count)
    gaps, tied = gaps[chosen], tied[chosen]
    ties = tied @ np.ones(n)
    # Find the smallest gap that is not a tie. Positive floats keep their order when read as
    # unsigned integers, so setting all the bits of a tie makes it the largest.
    bits = gaps.view(np.uint64)
    bits |= np.negative(tied, dtype=np.int64).view(np.uint64)
    smallest = np.minimum.reduceat(bits.ravel(), np.arange(0, bits.size, n)).view(np.float64)
    coarse = np.flatnonzero(ties > n / 2)
    past = _step_despite_strays(rows[chosen[coarse]], TIE * spread[chosen[coarse], np.newaxis])
    smallest[coarse] = np.maximum(smallest[coarse], past)
    steps = stated.copy()
    found = _step(ARRAYS, smallest, ties, n - 1, spread[chosen], stated[chosen])
    steps[chosen] = np.where((ties > 0) & (ties < n - 1), found, stated[chosen])
    return steps


def _step_despite_strays(ordered: Floats, tie: Value) -> Value:
    """Return the smallest gap between well-filled levels, or 0 if many readings are off-grid."""
    n = ordered.shape[-1]
    return np.maximum(_grid(ordered, tie, n // FILLED), _grid(ordered, tie, 2 * n // FILLED))


def _grid(ordered: Floats, tie: Value, few: int) -> Value:
    """Return the step between levels of over `few` readings, if at most `few` are off that grid."""
    if not few:
        return 0.0
    tops = ordered[..., few:]
    levels = np.where(tops - ordered[..., :-few] <= tie, tops, np.nan)
    np.fmax.accumulate(levels, axis=-1, out=levels)
    step = _least_rise(levels, tie)
    if np.isinf(step).all():
        return 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        steps = (ordered - levels[..., -1:]) / step
        strays = np.add.reduce(np.abs(steps - np.rint(steps)) > OFF_GRID, -1)
    # A cluster of many different values is not a level, even if it is narrow and far from the next.
    gaps = np.diff(ordered)
    strays = np.maximum(strays, np.add.reduce((gaps > tie) & (gaps < step / 2), -1))
    return np.where((strays <= few) & (step[..., 0] < np.inf), step[..., 0], 0.0)


def _least_rise(levels: Floats, tie: Value) -> Value:
    rises = levels[..., 1:] - levels[..., :-1]
    return rises.min(axis=-1, keepdims=True, initial=np.inf, where=rises > tie)


def _step(
    ops: Arithmetic, smallest_gap: Value, ties: Value, gaps: int, spread: Value, stated: Value
) -> Value:
    """Return the resolution: the smallest gap, which need not be a round decimal.

    A few readings off the grid would hide the resolution. So it is at least the share of ties times
    the mean gap, which on a true grid is about half a step.

    A stated resolution is used unless the readings contradict it. That happens when the last
    printed digit was stated for a coarser converter: on the stated grid, gaps of one step would
    outnumber the ties. Two levels alone show no grid, since they may be a square wave or one spike.
    """
    inferred = ops.larger(smallest_gap, ties / gaps * spread / (gaps - ties))
    on_grid = (ties >= OVERRULING_TIES) & (gaps - ties > 1)
    overruled = (stated == 0) | (on_grid & (inferred > OVERRULING_GAP * stated))
    return ops.larger(stated, inferred * overruled)


def step_shows(row: Floats, step: float) -> bool:
    """Return whether sorted readings lie about this step apart, and not much closer."""
    gaps = row[1:] - row[:-1]
    smallest = max(
        gaps[gaps > TIE * step].min(initial=math.inf), _step_despite_strays(row, TIE * step)
    )
    return bool(smallest > step / OVERRULING_GAP)
