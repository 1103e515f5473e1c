"""A long record in working units, and what holds for bursts of every size that are cut from it."""

import math
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.steps import TIE

# The local level is the median of this many readings.
LOCAL = 256
# The longest averaging time that a record can judge is this part of it.
_LONGEST_AVERAGE = 1 / 16
_MOST_DIFFERENCES, _LENGTH_BITS = 2**17, 7
# A swing holds this share of the variance in one spectral line, over so many periods or more.
SWING_SHARE, _LEAST_SWINGS = 0.5, 3


class Record:
    """`values` are (readings − their median) / `unit`, and `step` is in that unit too."""

    def __init__(self, readings: Floats, resolution: float) -> None:
        self.unit = math.ldexp(1.0, math.frexp(float(np.ptp(readings)))[1])
        self.values: Floats = (readings - np.median(readings)) / self.unit
        self.step = _step(self.values, resolution / self.unit)
        self._sums = np.concatenate([[0.0], np.cumsum(self.values)])

    @property
    def places(self) -> Any:
        """Indices that cover the record with rows of neighbouring readings."""
        length = min(LOCAL, len(self.values))
        count = -(-len(self.values) // length)
        starts = np.linspace(0, len(self.values) - length, count).astype(np.intp)
        return starts[:, None] + np.arange(length)

    @cached_property
    def deviations(self) -> Floats:
        """The readings at `places` less their local level, which is itself a reading."""
        rows: Floats = self.values[self.places]
        middle = rows.shape[1] // 2
        return rows - np.partition(rows, middle)[:, middle, None]

    @cached_property
    def noise_in_steps(self) -> float:
        """The SD of a normal noise that would leave the local level as often, up and down.

        The readings' own SD would not do: on the edge of a step it is half a step without noise.
        """
        if not self.step:
            return math.inf
        sides = [(sign * self.deviations > self.step / 2).mean(axis=1) for sign in (-1, 1)]
        shares = np.sort(sides, axis=0).mean(axis=1)
        return -1 / sum(map(NormalDist().inv_cdf, shares)) if shares[0] else 0.0

    @property
    def rounding(self) -> float:
        """The bias that no averaging removes: q·exp(−2π²σ²/q²)/π, and at most q/√12."""
        amplitude = math.exp(-2 * (math.pi * self.noise_in_steps) ** 2) / math.pi
        return self.step * min(amplitude, 1 / math.sqrt(12))

    def swing(self, n: int = 1) -> int:
        """The period, in readings, of an oscillation that rules the means of n; or 0.

        Means that cancel a ripple can be left with the slow alias of one of its harmonics.
        """
        length = 2 * (len(self._power) - 1)
        cycles = np.arange(len(self._power)) / length
        power = self._power * (np.sinc(n * cycles) / np.sinc(cycles)) ** 2
        line = int(power.argmax())
        if line < _LEAST_SWINGS or power[line - 1 : line + 2].sum() < SWING_SHARE * power.sum():
            return 0
        return round(length / line)

    def span(self, n: int) -> int:
        """Twice the averaging time, n or a longer power of 2, that has the least Allan variance.

        All sizes choose from the same times, so that a near tie does not give one a far shorter
        span than the next. A swing too slow for those would pass for drift, so the span holds two
        of its periods.
        """
        powers = range(n.bit_length(), int(_LONGEST_AVERAGE * len(self.values)).bit_length())
        best = min([n, *(2**power for power in powers)], key=self._allan_variance)
        return 2 * max(best, self.swing(), self.swing(n))

    @cached_property
    def chances(self) -> Floats:
        """A number between 0 and 1 for each reading."""
        return scrambled(np.arange(len(self.values)))

    @cached_property
    def _power(self) -> Floats:
        # A length with a large prime factor would take many times the memory.
        spare = len(self.values).bit_length() - _LENGTH_BITS
        values = self.values[: len(self.values) >> spare << spare]
        power: Floats = np.abs(np.fft.rfft(values - values.mean())) ** 2
        return power

    def _allan_variance(self, length: int) -> float:
        sums, stride = self._sums, len(self.values) // _MOST_DIFFERENCES + 1
        bends = sums[2 * length :: stride] - 2 * sums[length:-length:stride]
        bends += sums[: -2 * length : stride]
        return float(bends.dot(bends)) / len(bends) / length**2


def scrambled(counters: Any) -> Floats:
    """Numbers from 0 to 1 that pass for random, and are the same on every machine (SplitMix64)."""
    bits = (counters.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    numbers: Floats = (bits >> np.uint64(11)) / 2.0**53
    return numbers


def _step(values: Floats, stated: float) -> float:
    """The gap between neighbouring levels where most readings lie, or 0 if few readings tie.

    A stated step stands unless three levels or more show a coarser one.
    """
    row = np.sort(values)
    gaps = np.diff(row)
    eighth = len(row) // 8
    rises = np.flatnonzero(gaps > TIE * (row[-1 - eighth] - row[eighth]))
    if len(rises) > len(row) // 2 or (stated and len(rises) < 2):
        return stated
    counts = np.diff(rises, prepend=-1, append=len(row) - 1)
    order = np.argsort(gaps[rises], kind="stable")
    weight = np.cumsum(np.minimum(counts[:-1], counts[1:])[order])
    # The lower quartile, since the gaps between the modes of a law are no steps.
    return max(stated, float(gaps[rises][order][weight.searchsorted(weight[-1] / 4)]))
