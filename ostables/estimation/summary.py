"""Statistics of sorted readings that need no model.

All work is done on (reading − middle reading) / unit, where the unit is a power of two. Nothing
then cancels at a large offset, or overflows when squared.
"""

import math
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value, filled

# Readings closer than this share of their spread are the same value, up to arithmetic noise.
TIE = 1e-7
# Between these ranges fourth powers are safe, and the unit stays 1.
SMALL_RANGE, LARGE_RANGE = 1e-30, 1e30
# A step of this share of the SD gets a note even where it does no harm.
NOTABLE_STEP = 0.2
# A stated step is cut to this, so that its fourth power cannot overflow.
LARGEST_STEP = 1e70
# This many ties, with no gap under this many stated steps, show that the true step is coarser.
OVERRULING_TIES, OVERRULING_GAP = 3, 1.5
# Share of the variance added to each S², so that a perfect fit neither divides by zero nor
# leaves the weights to rounding error.
TINY = 1e-12
# Added to a variance that may be 0. It is far below that of readings beside a distant limit.
LEAST_VARIANCE = 1e-150
# The share of a rounding step's square that goes into u².
STEP_SHARE = 1 / 24


class Summary(NamedTuple):
    """One sample's statistics in working units, or arrays of them."""

    mean: Value
    variance: Value
    l_skewness: Value
    lowest: Value
    highest: Value
    median: Value
    low_edge: Value  # the span of the outermost readings
    high_edge: Value
    core: Value  # the span of the central readings
    spread: Value  # the span of the central three quarters
    step: Value  # the resolution, or 0 where the readings show no rounding

    def of_rows(self, chosen: Value) -> "Summary":
        """The statistics of some rows of a batch."""
        return Summary(*(values[chosen] for values in self))


class Ranks(NamedTuple):
    """How many readings lie outside each span of a Summary, at either end."""

    edge: int
    core: int
    spread: int


def ranks(n: int) -> Ranks:
    """The spans for n readings. The core holds about n^¾ of them, and never over half."""
    return Ranks(min(2, (n - 1) // 2), max(n // 4, int((n - n**0.75) / 2)), n // 8)


def l_moment_rows(n: int) -> Floats:
    """Rows that take sorted readings to their sum and to n times their 2nd and 3rd L-moments."""
    rows = np.ones((3, n))
    rank = np.arange(float(n)) - (n - 1) / 2
    rows[1] = rank * (2 / (n - 1))
    rows[2] = (rank * rank - (n * n - 1) / 12) * (6 / ((n - 1) * max(n - 2, 1)))
    return rows


def working_unit(width: float) -> float:
    """The power of two by which readings with this range are divided."""
    return 1.0 if SMALL_RANGE < width < LARGE_RANGE else math.ldexp(1.0, math.frexp(width)[1])


def working_units(widths: Floats) -> Floats:
    """`working_unit` for each row of a batch."""
    safe = (widths > SMALL_RANGE) & (widths < LARGE_RANGE)
    return np.where(safe, 1.0, np.ldexp(1.0, np.frexp(widths)[1]))


class Summariser:
    """Summarises samples of one size. They must be sorted, centred and not constant."""

    def __init__(self, n: int) -> None:
        edge, core, spread = ranks(n)
        lower = [0, edge, core, spread, (n - 1) // 2]
        self._n = n
        self._picked = np.array(lower + [n - 1 - rank for rank in lower])
        self._moments = l_moment_rows(n)

    def one(self, row: Floats, resolution: float) -> Summary:
        """A `resolution` of 0 means that none was stated."""
        picked = row[self._picked].tolist()
        step = find_step(row, picked[8] - picked[3], resolution)
        return self._assemble(self._moments.dot(row).tolist(), float(row.dot(row)), picked, step)

    def many(self, rows: Floats, resolution: Floats | None) -> Summary:
        """The same for each row, with None for rows that are known to be unrounded."""
        picked = rows.T[self._picked]
        spread = picked[8] - picked[3]
        step = np.zeros(len(rows)) if resolution is None else find_steps(rows, spread, resolution)
        squares = np.einsum("mk,mk->m", rows, rows)
        return self._assemble(self._moments @ rows.T, squares, picked, step)

    def _assemble(self, moments: Value, squares: Value, picked: Value, step: Value) -> Summary:
        total, l_scale, l_third = moments
        low, low_edge, low_core, low_spread, low_middle = picked[:5]
        high, high_edge, high_core, high_spread, high_middle = picked[5:]
        mean = total / self._n
        values = (
            mean,
            # The mean is within one SD of the middle reading, so this loses one bit at most.
            (squares - total * mean) / (self._n - 1),
            l_third / l_scale,
            low,
            high,
            (low_middle + high_middle) / 2,
            low_edge - low,
            high - high_edge,
            high_core - low_core,
            high_spread - low_spread,
            step,
        )
        return filled(Summary, values)


def find_step(row: Floats, spread: float, stated: float) -> float:
    """The step to which sorted, unequal readings were rounded; `stated` if no two are equal.

    Rounding that makes no two readings equal is too fine to matter.
    """
    gaps = row[1:] - row[:-1]
    tie = TIE * spread
    if gaps.item(gaps.argmin()) > tie:
        return stated
    gaps.sort()
    ties = int(gaps.searchsorted(tie, "right"))
    step: float = _step(FLOATS, gaps.item(ties), ties, len(gaps), spread, stated)
    return step


def step_shows(row: Floats, step: float) -> bool:
    """Whether neighbours among sorted readings lie this step apart, and not far less."""
    gaps = row[1:] - row[:-1]
    return bool(gaps[gaps > TIE * step].min(initial=math.inf) > step / OVERRULING_GAP)


def find_steps(rows: Floats, spread: Floats, stated: Floats) -> Floats:
    """`find_step` for each row of a contiguous array."""
    count, n = rows.shape
    # One pass over the flat array is much quicker than one a row; the seams are then blanked.
    gaps = np.empty((count, n))
    np.subtract(rows.ravel()[1:], rows.ravel()[:-1], out=gaps.ravel()[:-1])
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
    steps = stated.copy()
    found = _step(ARRAYS, smallest, ties, n - 1, spread[chosen], stated[chosen])
    steps[chosen] = np.where(ties > 0, found, stated[chosen])
    return steps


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
