"""What a burst shows of its noise. Learning finds each sign's usual size, and a call compares."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, Value

# Every sign is in the readings' unit, and does not depend on their level.
SPREAD, SLOW, SURPRISE, REACH, SHAPE = SIGNS = range(5)
SLOW_COSINES = 3


def slow_rows(n: int) -> Floats:
    """The slowest cosines over a burst, of length 1; or 0 where it is too short for them."""
    waves = np.arange(1, SLOW_COSINES + 1)[:, None]
    rows: Floats = np.cos(waves * np.pi * (np.arange(n) + 0.5) / n) * np.sqrt(2 / n) * (waves < n)
    return rows


def reach_row(weights: Floats) -> Floats:
    """Takes sorted readings to the distance between the low and high ones that have weight."""
    n = len(weights)
    row: Floats = (np.abs(weights) + np.abs(weights[::-1])) * np.sign(np.arange(n) - (n - 1) / 2)
    return row


def window_of(predictor: Floats) -> int:
    """The number of readings in a window: `predictor` is a lower triangle of that side, by rows."""
    return math.isqrt(2 * len(predictor))


def _surprise_rows(n: int, predictor: Floats) -> Floats:
    """The predictor's filters on the fewest windows that cover a burst."""
    length = window_of(predictor)
    filters, count = np.zeros((length, length)), math.ceil(n / length)
    filters[np.tril_indices(length)] = predictor
    starts = [index * (n - length) // max(count - 1, 1) for index in range(count)]
    return np.vstack([filters @ np.eye(length, n, start) for start in starts])


class Signs:
    """Measures the signs of bursts of one size.

    SPREAD    the SD of the readings
    SLOW      the length of their part in the slowest cosines
    SURPRISE  the RMS of what `predictor` leaves of them, which hum of a new frequency raises
    REACH     how far apart the sorted readings lie that `weights` rest on
    SHAPE     the RMS of the gaps between `ranks`, each over its usual size in `gaps`

    The first three are of the readings with `trim` at each end moved onto the nearest one kept.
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
        """The signs of one burst, or of one in each row.

        `offsets` are the readings less their middle one, and `row` is the same sorted. Their
        `variance` saves time, where it is known.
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
