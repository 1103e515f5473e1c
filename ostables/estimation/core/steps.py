"""The step to which sorted readings were rounded."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import ARRAYS, FLOATS, Arithmetic, Value

# Readings closer than this share of their spread are the same value, up to arithmetic noise.
TIE = 1e-7
# This many ties, with no gap under this many stated steps, show that the true step is coarser.
OVERRULING_TIES, OVERRULING_GAP = 3.0, 1.5
# A level is well filled if it holds over 1/FILLED of the readings, or twice that. So many may lie
# off the grid of such levels, by over OFF_GRID steps, as do dropouts filled with the mean.
FILLED, OFF_GRID = 20, 0.05
# The share of a rounding step's square that goes into u².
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
    """The step of each row; `stated` if no two readings are equal, or all are.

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
        smallest = max(smallest, float(_past_strays(row, tie)))
    return _step(FLOATS, smallest, ties, len(gaps), spread, stated)


def _step_of_each(rows: Floats, spread: Value, stated: Value) -> Value:
    count, n = rows.shape
    # One pass over the flat array is much quicker than one a row; the seams are then blanked.
    gaps = np.empty((count, n))
    flat = rows.ravel()
    np.subtract(flat[1:], flat[:-1], out=gaps.ravel()[:-1])
    gaps[:, -1] = np.inf
    tied = gaps <= (TIE * spread)[:, np.newaxis]
    chosen = np.flatnonzero(tied)
    if not len(chosen):
        return stated
    # Unrounded readings tie now and then by chance, and those few rows are soon dealt with.
    chosen = np.unique(chosen // n) if len(chosen) < count else np.arange(count)
    gaps, tied = gaps[chosen], tied[chosen]
    ties = tied @ np.ones(n)
    # As unsigned integers positive floats keep their order, and all ones is the largest.
    bits = gaps.view(np.uint64)
    bits |= np.negative(tied, dtype=np.int64).view(np.uint64)
    smallest = np.minimum.reduceat(bits.ravel(), np.arange(0, bits.size, n)).view(np.float64)
    coarse = np.flatnonzero(ties > n / 2)
    past = _past_strays(rows[chosen[coarse]], TIE * spread[chosen[coarse], np.newaxis])
    smallest[coarse] = np.maximum(smallest[coarse], past)
    steps = stated.copy()
    found = _step(ARRAYS, smallest, ties, n - 1, spread[chosen], stated[chosen])
    steps[chosen] = np.where((ties > 0) & (ties < n - 1), found, stated[chosen])
    return steps


def _past_strays(ordered: Floats, tie: Value) -> Value:
    """The smallest gap between well-filled levels, or 0 unless nearly all lie on its grid."""
    n = ordered.shape[-1]
    return np.maximum(_grid(ordered, tie, n // FILLED), _grid(ordered, tie, 2 * n // FILLED))


def _grid(ordered: Floats, tie: Value, few: int) -> Value:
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
    # A cluster of many values is no level, however narrow it is beside its distance from the next.
    gaps = np.diff(ordered)
    strays = np.maximum(strays, np.add.reduce((gaps > tie) & (gaps < step / 2), -1))
    return np.where((strays <= few) & (step[..., 0] < np.inf), step[..., 0], 0.0)


def _least_rise(levels: Floats, tie: Value) -> Value:
    rises = levels[..., 1:] - levels[..., :-1]
    return rises.min(axis=-1, keepdims=True, initial=np.inf, where=rises > tie)


def _step(
    ops: Arithmetic, smallest_gap: Value, ties: Value, gaps: int, spread: Value, stated: Value
) -> Value:
    """The smallest gap, which needs no round decimals.

    A few readings off the grid would hide the step, so the share of ties times the mean gap is
    a floor. On a true grid that is about half a step.

    A stated step stands unless the readings speak against it, as when the last printed digit was
    given for a coarser converter. On the stated grid, gaps of one step would outnumber the ties.
    Two levels alone show no grid: they may be a square wave, or one spike.
    """
    inferred = ops.larger(smallest_gap, ties / gaps * spread / (gaps - ties))
    on_grid = (ties >= OVERRULING_TIES) & (gaps - ties > 1)
    overruled = (stated == 0) | (on_grid & (inferred > OVERRULING_GAP * stated))
    return ops.larger(stated, inferred * overruled)


def step_shows(row: Floats, step: float) -> bool:
    """Whether neighbours among sorted readings lie this step apart, and not far less."""
    gaps = row[1:] - row[:-1]
    smallest = max(gaps[gaps > TIE * step].min(initial=math.inf), _past_strays(row, TIE * step))
    return bool(smallest > step / OVERRULING_GAP)
