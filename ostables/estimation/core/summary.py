"""Statistics of sorted readings that need no model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, Value, WeightedSums
from ostables.estimation.core.steps import find_step
from ostables.tables.table import Ranks

# This share of the variance is added to each S². A perfect fit then neither divides by zero nor
# leaves the models' weights to rounding error.
TINY = 1e-12
# This is added to a variance that may be 0. It is far below any real variance, even that of
# readings beside a distant limit.
LEAST_VARIANCE = 1e-150

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {"tiny": TINY, "least_variance": LEAST_VARIANCE}

# An edge spans _EDGE_GAPS gaps, and the core holds about n to the power _CORE_POWER readings. Wider
# spans are less noisy, and narrower ones measure the density more locally.
_EDGE_GAPS, _CORE_POWER = 2, 0.75
# At each end, at least one reading in so many lies outside the core, and outside the spread.
_BEYOND_CORE, _BEYOND_SPREAD = 4, 8


@dataclass(slots=True)
class Summary:
    """The statistics of one sample in working units, or arrays of them for a batch."""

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
        """Return the statistics of some rows of a batch."""
        return Summary(*(values[chosen] for values in self.values()))

    def values(self) -> list[Value]:
        """Return the fields, in their order."""
        return [getattr(self, name) for name in self.__slots__]


class SpanRanks(NamedTuple):
    """How many gaps an edge spans, and how many readings lie beyond each end of the other spans."""

    edge: int
    core: int
    spread: int


def ranks(n: int) -> SpanRanks:
    """Return the ranks of the spans for n readings. The core holds at most about half of them."""
    core = max(n // _BEYOND_CORE, int((n - n**_CORE_POWER) / 2))
    return SpanRanks(min(_EDGE_GAPS, (n - 1) // 2), core, n // _BEYOND_SPREAD)


def l_moment_rows(n: int, places: Ranks) -> Floats:
    """Return the weights of sorted readings for their sum, and for n times their L-moments l₂, l₃.

    The weights are those of the readings at `places`, which count from 0.
    """
    rows = np.ones((3, len(places)))
    rank = places - (n - 1) / 2
    rows[1] = rank * (2 / max(n - 1, 1))
    rows[2] = (rank * rank - (n * n - 1) / 12) * (6 / max((n - 1) * (n - 2), n - 1, 1))
    return rows


class Summariser:
    """Summarises samples of one size. They must be sorted, and centred on their middle reading."""

    def __init__(self, n: int) -> None:
        edge, core, spread = ranks(n)
        lower = [0, edge, core, spread, (n - 1) // 2]
        self._n, self._dof = n, max(n - 1, 1)
        self._picked = np.array(lower + [n - 1 - rank for rank in lower])
        self._moments = WeightedSums(l_moment_rows, n)

    def __call__(self, ops: Arithmetic, ordered: Floats, stated: Value) -> Summary:
        """`stated` is the stated resolution, 0 for none, or None if there is surely no rounding."""
        picked = ops.values(ordered.T[self._picked])
        low, low_edge, low_core, low_spread, low_middle = picked[:5]
        high, high_edge, high_core, high_spread, high_middle = picked[5:]
        total, l_scale, l_third = ops.values(self._moments(ordered))
        mean, spread = total / self._n, high_spread - low_spread
        # The mean is within one SD of the middle reading, so this loses one bit at most.
        squares = ops.dot(ordered, ordered) - total * mean
        return Summary(
            mean,
            abs(squares) / self._dof,
            l_third / (l_scale + (l_scale == 0)),
            low,
            high,
            (low_middle + high_middle) / 2,
            low_edge - low,
            high - high_edge,
            high_core - low_core,
            spread,
            0 * mean if stated is None else find_step(ordered, spread, stated),
        )
