"""A long record in working units, with the properties that do not depend on a burst's size."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.profiles import quantisation
from ostables.estimation.profiles.periodicity import LockedRipple, find_hum, locked_ripple

# The local level is the median of this many successive readings.
LOCAL = 256
# A glitch lies at least GLITCH times as far from the local level as 90 % of the readings do.
# That fails where over 10 % are glitches, so GROSS times the 75 % distance is a glitch as well.
GLITCH, GROSS = 4.0, 25.0
# A frozen stretch has at least this many equal readings. It is also _FROZEN_RATIO times as long as
# the record's ordinary runs of equal readings, so that slow polling is not taken for it.
_SHORTEST_FROZEN, _FROZEN_RATIO = 30, 10


class NoiseRecord:
    """The record as `values` = (readings − their median) / `unit`.

    `unit` is a power of two. `step` is the resolution in that unit, or 0 if it is too fine to show.
    """

    def __init__(self, readings: Floats, resolution: float) -> None:
        self.unit = math.ldexp(1.0, math.frexp(float(np.ptp(readings)))[1])
        self.values: Floats = (readings - np.median(readings)) / self.unit
        self.step = quantisation.find_resolution(self.values, resolution / self.unit)

    @property
    def places(self) -> Any:
        """Indices that cover the record with rows of successive readings."""
        length = min(LOCAL, len(self.values))
        count = -(-len(self.values) // length)
        starts = np.linspace(0, len(self.values) - length, count).astype(np.intp)
        return starts[:, None] + np.arange(length)

    @cached_property
    def deviations(self) -> Floats:
        """The readings at `places` minus their local level, which is itself a reading."""
        rows: Floats = self.values[self.places]
        middle = rows.shape[1] // 2
        return rows - np.partition(rows, middle)[:, middle, None]

    @cached_property
    def live_deviations(self) -> Floats:
        """The rows of `deviations` that hold no frozen reading, or all rows if each holds one."""
        live = ~count_within(self.frozen, self.places[:, 0], LOCAL).astype(bool)
        return self.deviations[live] if live.any() and not live.all() else self.deviations

    @cached_property
    def noise_in_steps(self) -> float:
        """The SD of the noise before rounding, in quantisation steps."""
        return quantisation.noise_in_steps(self.live_deviations, self.step)

    @cached_property
    def rounding(self) -> float:
        """The standard uncertainty of the rounding bias, which no averaging removes."""
        hum = find_hum(self._without_glitches()) if self.step else None
        return quantisation.rounding_bias(self.live_deviations, self.step, self.noise_in_steps, hum)

    @cached_property
    def glitches(self) -> tuple[Any, Any]:
        """The indices of the readings far below their local level, and of those far above it."""
        rows = self.live_deviations
        quarter, tenth = np.quantile(np.abs(rows), [0.75, 0.9], overwrite_input=True)
        # An exponential tail through those two quantiles exceeds this in one record of 20.
        tail = tenth + (tenth - quarter) * np.log(2 * rows.size) / np.log(2.5)
        bound = max(GLITCH * max(tenth, self.step), tail)
        bound = min(bound, GROSS * max(quarter, self.step))
        places, deviations = self.places, self.deviations
        return np.unique(places[deviations < -bound]), np.unique(places[deviations > bound])

    @cached_property
    def undisturbed_sd(self) -> float:
        """The SD of the readings without their glitches, unless that is 0."""
        return float(self._without_glitches().std() or self.values.std())

    @cached_property
    def frozen(self) -> Any:
        """The indices of the runs of equal readings that are too long for a live instrument."""
        runs = np.diff(np.flatnonzero(np.r_[True, self.values[1:] != self.values[:-1], True]))
        long = runs >= max(_SHORTEST_FROZEN, _FROZEN_RATIO * np.quantile(runs, 0.9))
        if long.any():
            others = NoiseRecord(self.values[~np.repeat(long, runs)], self.step)
            step = self.step / others.unit
            if quantisation.noise_in_steps(others.deviations, step) < quantisation.COARSE:
                # Under coarse rounding long runs are natural, unless one far exceeds all others.
                long &= runs > _FROZEN_RATIO * np.sort(runs)[-2]
        return np.flatnonzero(np.repeat(long, runs))

    @property
    def live_length(self) -> int:
        """The number of readings that are not frozen."""
        return len(self.values) - len(self.frozen)

    @cached_property
    def locked(self) -> LockedRipple | None:
        """The ripple that keeps its phase against the sampling clock, if there is one."""
        return locked_ripple(self._without_glitches())

    def _without_glitches(self) -> Floats:
        """The values, with the median in place of each glitch. They are copied only if need be."""
        glitches = np.concatenate(self.glitches)
        values = self.values.copy() if len(glitches) else self.values
        values[glitches] = 0
        return values

    @cached_property
    def chances(self) -> Floats:
        """A pseudo-random number between 0 and 1 for each reading."""
        return scrambled(np.arange(len(self.values)))


def count_within(indices: Any, starts: Any, length: int) -> Any:
    """How many of the sorted `indices` lie in each window of this length."""
    return indices.searchsorted(starts + length) - indices.searchsorted(starts)


def scrambled(counters: Any) -> Floats:
    """Pseudo-random numbers from 0 to 1, which are the same on every machine (SplitMix64)."""
    bits = (counters.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    numbers: Floats = (bits >> np.uint64(11)) / 2.0**53
    return numbers
