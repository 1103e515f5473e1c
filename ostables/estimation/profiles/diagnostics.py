"""Five statistics that describe a burst's noise.

Learning finds the usual size of each one in the record. An estimate compares its burst with that.
"""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, Value

# Each diagnostic is in the readings' unit, and does not depend on their level.
SPREAD, SLOW, SURPRISE, REACH, SHAPE = DIAGNOSTICS = range(5)
SLOW_COSINES = 3


def slow_rows(n: int) -> Floats:
    """The slowest cosines of the DCT, with norm 1. Those that n is too small for are 0."""
    waves = np.arange(1, SLOW_COSINES + 1)[:, None]
    rows: Floats = np.cos(waves * np.pi * (np.arange(n) + 0.5) / n) * np.sqrt(2 / n) * (waves < n)
    return rows


def reach_row(weights: Floats) -> Floats:
    """The row that gives the distance between the low and the high readings that have weight."""
    n = len(weights)
    row: Floats = (np.abs(weights) + np.abs(weights[::-1])) * np.sign(np.arange(n) - (n - 1) / 2)
    return row


def window_of(predictor: Floats) -> int:
    """The length of a window. `predictor` holds a lower triangle of that size, row by row."""
    return math.isqrt(2 * len(predictor))


def _surprise_rows(n: int, predictor: Floats) -> Floats:
    """The predictor's filters, applied to the fewest windows that cover a burst."""
    length = window_of(predictor)
    filters, count = np.zeros((length, length)), math.ceil(n / length)
    filters[np.tril_indices(length)] = predictor
    starts = [index * (n - length) // max(count - 1, 1) for index in range(count)]
    return np.vstack([filters @ np.eye(length, n, start) for start in starts])


class BurstDiagnostics:
    """Measures the diagnostics of bursts of one size.

    SPREAD    the SD of the readings
    SLOW      the norm of their slowest cosine components, which drift raises
    SURPRISE  the RMS error of their linear prediction, which hum of a new frequency raises
    REACH     the distance between the low and the high readings that `weights` rest on
    SHAPE     the RMS of the gaps between `ranks`, each divided by its usual size in `gaps`

    For the first three, `trim` readings at each end are Winsorised.
    """

    def __init__(
        self, trim: int, weights: Floats, predictor: Floats, ranks: Floats, gaps: Floats
    ) -> None:
        n, self._trim = len(weights), trim
        errors = _surprise_rows(n, predictor)
        picked = np.equal.outer(ranks, np.arange(n)).astype(np.float64)
        shape = np.diff(picked, axis=0) / gaps[:, None]
        self._in_order = np.vstack([slow_rows(n), errors / math.sqrt(len(errors))])
        self._by_rank = np.vstack([reach_row(weights), shape / math.sqrt(max(len(shape), 1))])

    def measure(
        self, ops: Arithmetic, offsets: Floats, row: Floats, variance: Value = None
    ) -> list[Value]:
        """The diagnostics of one burst, or of one burst in each row.

        `offsets` are the readings minus their median, and `row` is the same sorted. Passing their
        `variance` saves time.
        """
        if self._trim:
            low, high = row[..., self._trim, None], row[..., -1 - self._trim, None]
            offsets = np.minimum(np.maximum(offsets, low), high)
        if self._trim or variance is None:
            n, total = row.shape[-1], ops.values(np.add.reduce(offsets, -1))
            variance = abs(ops.dot(offsets, offsets) - total * total / n) / max(n - 1, 1)
        timed, ranked = self._in_order.dot(offsets.T), self._by_rank.dot(row.T)
        parts = timed[:SLOW_COSINES].T, timed[SLOW_COSINES:].T, ranked[:1].T, ranked[1:].T
        return [*map(ops.sqrt, (variance, *map(ops.dot, parts, parts)))]
