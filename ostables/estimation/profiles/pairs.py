"""Pairs of bursts from a record.

The record's true level is unknown, but it cancels in the difference of two results. Half the mean
square of such differences is therefore the variance of one result.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.profiles.noise_record import NoiseRecord, count_within, scrambled

FOLDS = 4
# Of every _KINDS successive pairs, the first are neighbours and the second lie far apart. The
# others are drawn from all the pairs that lie within the span.
_KINDS, _NEAR, _FAR = 4, 0, 1
# The separations of the far pairs start at this part of the span.
_FAR_FROM = 0.8
# A record holds too few independent pairs that lie further apart than this part of its length.
# For a span of twice that or more, the far pairs take every separation equally often instead.
FARTHEST = 1 / 3
# The near or the far pairs set u only if their mean square is this many times that over the span.
# A smaller excess may be chance.
CLEARLY_WORSE = 1.15
# A burst whose untrimmed readings are all glitches may look usual, and then gives a wrong result.
# If more than this share of the bursts are such, their error must be part of u.
MOST_UNNOTICED = 0.05
_MOST_PAIRS, _FEWEST_PAIRS, _MOST_READINGS = 16_000, 3200, 1_000_000


class PairedBursts(NamedTuple):
    """Arrays with the first bursts of all pairs, in the record's order, and then the second."""

    centre: Floats  # the median reading of each burst
    offsets: Floats  # the readings minus that, with a row for each burst
    rows: Floats  # the same, sorted

    def results(self, weights: Floats) -> Floats:
        """Each burst's result from these weights on its sorted readings."""
        results: Floats = self.centre + self.rows @ weights
        return results


def differences(values: Floats) -> Floats:
    """The first burst's value minus the second's, for each pair."""
    return values[: len(values) // 2] - values[len(values) // 2 :]


def of_neighbours(values: Floats) -> Floats:
    """Of one value for each pair, those of the pairs of neighbouring bursts."""
    return values[_NEAR::_KINDS]


def at_worst_separation(squares: Floats) -> Floats:
    """Of the pairs' squared differences, those at the separations where results differ most.

    Under drift those are the far pairs. Under an oscillation with a period of a few bursts they
    are the neighbours. Otherwise the pairs from all over the span are used.
    """
    by_kind = squares.reshape(-1, _KINDS)
    overall = np.delete(by_kind, _NEAR, axis=1).ravel()
    worst: Floats = max(by_kind[:, _NEAR], by_kind[:, _FAR], key=np.mean)
    return worst if worst.mean() > CLEARLY_WORSE * overall.mean() else overall


class Pairs:
    """Pairs of bursts of n readings, whose starts lie from n to `span` readings apart.

    The separations vary, because one fixed separation would hide hum of that period. No burst
    touches a frozen stretch. If `most_glitches` is given, bursts with more glitches than that on
    one side of the level are left out too.
    """

    def __init__(
        self, record: NoiseRecord, n: int, span: int, most_glitches: int | None = None
    ) -> None:
        self.record, self.n, self.span = record, n, span
        length = len(record.values)
        count = min(max(_MOST_READINGS // n, _FEWEST_PAIRS), _MOST_PAIRS, 8 * length) // 32 * 32
        jitter, apart, *self._parts = scrambled(np.arange(4 * count) + length).reshape(4, count)
        lags = _separations(n, span, length, apart)
        place = (np.arange(count) + jitter) / count
        first = (place * (length - n - lags + 1)).astype(np.intp)
        starts = np.array([first, first + lags])
        spoilt = count_within(record.frozen, starts, n) > 0
        if most_glitches is not None:
            glitches = np.maximum(*(count_within(side, starts, n) for side in record.glitches))
            if np.mean(glitches >= n - most_glitches) <= MOST_UNNOTICED:
                spoilt |= glitches > most_glitches
        self._starts = starts[:, _replacing(spoilt.any(axis=0))].ravel()
        middles = self._starts + n // 2
        # Where each burst lies among the readings that are not frozen, from 0 to 1.
        self.position = (middles - record.frozen.searchsorted(middles)) / max(record.live_length, 1)
        # For cross-validation, each burst belongs to the quarter of the record that it lies in.
        self.fold = (self.position * FOLDS).astype(np.intp)
        self.as_read = _bursts(self._windows(record.values))

    @property
    def end_to_end(self) -> float:
        """How many bursts the record holds if they do not overlap."""
        return max(self.record.live_length / self.n, 1)

    def moved(self) -> PairedBursts:
        """The bursts as if the level had moved by a part of a step, with that part subtracted.

        Weights whose result sticks to one quantisation step then show their error.
        """
        if not self.record.step:
            return self.as_read
        part = np.concatenate(self._parts)[:, None]
        raised = self._windows(self.record.chances) < part
        return _bursts(self._windows(self.record.values) + self.record.step * (raised - part))

    def sticking(self, moved: PairedBursts, weights: Floats) -> float:
        """How far the result of weights on sorted readings lags behind a move of the level.

        The record's own level also lay between two steps, so it is uncertain by the same amount.
        """
        lag = moved.results(weights) - self.as_read.results(weights)
        return math.sqrt(max(lag.var() - self.record.step**2 / 6 / self.n, 0))

    def _windows(self, values: Floats) -> Floats:
        rows: Floats = np.lib.stride_tricks.sliding_window_view(values, self.n)[self._starts]
        return rows


def _separations(n: int, span: int, length: int, chances: Floats) -> Any:
    """How far apart the two bursts of each pair start. `chances` lie between 0 and 1."""

    def evenly(shortest: int, longest: int, kind: int) -> Floats:
        return shortest + chances[kind::_KINDS] * (longest - shortest + 1)

    longest, starts = min(span, length - n), length - n + 1
    # A record holds fewer pairs at a long separation, so its density falls linearly.
    lags = starts - np.sqrt(
        (1 - chances) * (starts - n) ** 2 + chances * (starts - longest - 1) ** 2
    )
    lags[_NEAR::_KINDS] = evenly(n, min(span, 2 * n), _NEAR)
    if span < 2 * FARTHEST * length:
        far = min(span, int(FARTHEST * length))
        lags[_FAR::_KINDS] = evenly(max(n, math.ceil(_FAR_FROM * far)), far, _FAR)
    else:
        lags[_FAR::_KINDS] = evenly(n, longest, _FAR)
    return lags.astype(np.intp).clip(n, longest)


def _replacing(spoilt: Any) -> Any:
    """Indices that leave out the spoilt pairs, and repeat others of their kind instead."""
    chosen = np.arange(len(spoilt))
    for kind in range(_KINDS):
        places = chosen[kind::_KINDS]
        if len(sound := places[~spoilt[places]]):
            places[:] = sound[np.arange(len(places)) * len(sound) // len(places)]
    return chosen


def _bursts(readings: Floats) -> PairedBursts:
    rows = np.sort(readings)
    centre = rows[:, rows.shape[1] // 2, None].copy()
    readings -= centre
    rows -= centre
    return PairedBursts(centre[:, 0], readings, rows)
