"""Pairs of bursts from a record. Their differences show a rule's error without the true level."""

import math
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.profiles.record import Record, scrambled

FOLDS = 4
# Every so many pairs are neighbours. They decide where they differ this much more than the rest.
_NEAR, NEAR_DECIDES = 4, 1.15
_MOST_PAIRS, _FEWEST_PAIRS, _MOST_READINGS = 16_000, 3200, 1_000_000


class Bursts(NamedTuple):
    """Arrays with the first bursts of all pairs, in the record's order, and then the second."""

    centre: Floats  # the middle reading
    offsets: Floats  # the readings less it, a row for each burst
    rows: Floats  # the same, sorted

    def results(self, weights: Floats) -> Floats:
        """What weights on the sorted readings make of each burst."""
        results: Floats = self.centre + self.rows @ weights
        return results


def differences(values: Floats) -> Floats:
    """The first burst's value less the second's, for each pair."""
    return values[: len(values) // 2] - values[len(values) // 2 :]


def deciding(squares: Floats) -> Floats:
    """Of the pairs' squared differences, those over the span or those of neighbouring bursts.

    Neighbours differ most where the level swings with a period of a few bursts.
    """
    near, far = squares[::_NEAR], squares.reshape(-1, _NEAR)[:, 1:].ravel()
    return near if near.mean() > NEAR_DECIDES * far.mean() else far


class Pairs:
    """Bursts of n whose starts lie n to `span` apart. A fixed lag would hide some hum."""

    def __init__(self, record: Record, n: int, span: int) -> None:
        self.record, self.n = record, n
        length = len(record.values)
        count = min(max(_MOST_READINGS // n, _FEWEST_PAIRS), _MOST_PAIRS, 8 * length) // 32 * 32
        jitter, apart, *self._parts = scrambled(np.arange(4 * count) + length).reshape(4, count)
        longest = np.where(np.arange(count) % _NEAR, min(span, length - n), min(span, 2 * n))
        lags = n + (apart * (longest - n + 1)).astype(np.intp)
        place = (np.arange(count) + jitter) / count
        first = (place * (length - n - lags + 1)).astype(np.intp)
        self._starts = np.concatenate([first, first + lags])
        # Each burst is tested by a rule that was fitted without its stretch of the record.
        self.fold = (self._starts + n // 2) * FOLDS // length
        self.as_read = _bursts(self._windows(record.values))

    def moved(self) -> Bursts:
        """The bursts as if the level had moved by a part of a step, with that part taken off.

        A rule that sticks to one step then shows its error.
        """
        if not self.record.step:
            return self.as_read
        part = np.concatenate(self._parts)[:, None]
        raised = self._windows(self.record.chances) < part
        return _bursts(self._windows(self.record.values) + self.record.step * (raised - part))

    def sticking(self, moved: Bursts, weights: Floats) -> float:
        """How far weights on sorted readings lag behind a move of the level.

        The record's own level lay somewhere between two steps too, and is off by as much.
        """
        lag = moved.results(weights) - self.as_read.results(weights)
        return math.sqrt(max(lag.var() - self.record.step**2 / 6 / self.n, 0))

    def _windows(self, values: Floats) -> Floats:
        rows: Floats = np.lib.stride_tricks.sliding_window_view(values, self.n)[self._starts]
        return rows


def _bursts(readings: Floats) -> Bursts:
    rows = np.sort(readings)
    centre = rows[:, rows.shape[1] // 2, None].copy()
    readings -= centre
    rows -= centre
    return Bursts(centre[:, 0], readings, rows)
