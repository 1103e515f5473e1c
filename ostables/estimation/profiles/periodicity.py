"""Periodic parts of a record: hum, a slow oscillation, and ripple locked to the sampling."""

import math
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats

# An oscillation holds this share of the variance in one spectral line, over so many periods.
_OSCILLATION_SHARE, _LEAST_PERIODS = 0.5, 3
# An FFT whose length has a large prime factor takes many times the memory, so the record is cut
# to a length with this many significant bits.
_LENGTH_BITS = 7
# A locked ripple repeats within this many readings, and the record holds so many repeats. A longer
# cycle samples the waveform finely enough.
_LONGEST_CYCLE, _LEAST_CYCLES = 100, 40
# Its spectral line must be this many times the median of the _NEIGHBOURS bins on each side, and
# must hold this share of the variance at periods up to _LONGEST_CYCLE.
_LINE_RATIO, _NEIGHBOURS, _LINE_SHARE = 50, 20, 0.05
# From this many phases on, a record shows at least the second harmonic of a locked ripple.
SHOWS_HARMONICS = 4
# Hum is sought in this many readings, at periods up to this length. No burst is longer.
_HUM_READINGS, _LONGEST_HUM = 2**15, 1000
# Under hum the semivariogram falls back by at least this share of its peak. Less may be chance.
_HUM_SHARE = 0.3


class Hum(NamedTuple):
    """A part of the noise that repeats. `rest` is the variance of the part that does not."""

    amplitude: float
    rest: float


class LockedRipple(NamedTuple):
    """A ripple that the record samples at only `phases` points of its waveform.

    `offset` is the standard uncertainty of the mean of those points, as the waveform's mean.
    """

    phases: int
    offset: float


def oscillation_period(values: Floats) -> int:
    """The period, in readings, of an oscillation that dominates the record, or 0."""
    power = _periodogram(values)
    line = int(power.argmax())
    share = power[line - 1 : line + 2].sum()
    if line < _LEAST_PERIODS or share < _OSCILLATION_SHARE * power.sum():
        return 0
    return round(2 * (len(power) - 1) / line)


def find_hum(values: Floats) -> Hum | None:
    """Find hum of any waveform, from the semivariogram: half the mean squared change over a lag.

    Under a sine of amplitude A, the semivariogram falls by A² from its peak when the lag reaches
    a whole number of periods. What remains there is the noise that does not repeat.
    """
    values = values[-_HUM_READINGS:] - values[-_HUM_READINGS:].mean()
    lags = np.arange(1, min(_LONGEST_HUM, len(values) // 10) + 1)
    products = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * _HUM_READINGS)) ** 2)[lags]
    squares = np.cumsum(values**2)
    both = squares[-1 - lags] + squares[-1] - squares[lags - 1]
    variogram = (both / 2 - products) / (len(values) - lags)
    peaks = np.maximum.accumulate(variogram)
    lag = int((peaks - variogram).argmax())
    fall = float(peaks[lag] - variogram[lag])
    if fall <= _HUM_SHARE * peaks[lag]:
        return None
    return Hum(math.sqrt(fall), max(float(variogram[lag]), 0.0))


def locked_ripple(values: Floats) -> LockedRipple | None:
    """Find a spectral line at p/P cycles per reading whose phase stays put.

    Such a ripple is sampled at the same P phases in every cycle. It counts as locked if those
    phases move by less than their own spacing during the whole record.
    """
    longest = min(_LONGEST_CYCLE, len(values) // _LEAST_CYCLES)
    power = _periodogram(values)
    length = 2 * (len(power) - 1)
    lowest = length // longest - 1
    line = lowest + int(power[lowest:].argmax())
    floor = np.median(power[line - _NEIGHBOURS : line + _NEIGHBOURS + 1])
    if power[line] <= max(_LINE_RATIO * floor, _LINE_SHARE * power[lowest:].sum()):
        return None
    for phases in range(2, longest + 1):
        cycles = round(line * phases / length)
        if abs(cycles / phases * length - line) < 1:
            half = len(values) // (2 * phases)
            folded = values[: 2 * half * phases].reshape(2, half, phases).mean(axis=1)
            first, second = np.fft.rfft(folded) / phases
            # The halves lie half a record apart, so the whole record sees twice this turn.
            turn = abs(np.angle(first[cycles] * second[cycles].conjugate())) / (2 * np.pi)
            if 2 * turn * phases < 1:
                return LockedRipple(phases, _aliased_harmonics(first, second, phases, cycles))
    return None


def _aliased_harmonics(first: Floats, second: Floats, phases: int, cycles: int) -> float:
    """The RMS of the harmonics P, 2P, ..., which look like a constant at P phases.

    They are extrapolated from the highest harmonics that the record shows. Amplitudes are taken
    to fall as 1/k, as those of a sawtooth do. The product of the two halves' Fourier coefficients
    gives a harmonic's power without that of the noise. With fewer than `SHOWS_HARMONICS` phases the
    record shows only the fundamental, so there is nothing to extrapolate from.
    """
    if phases < SHOWS_HARMONICS:
        return 0.0
    orders = np.arange(phases // 4 + 1, phases // 2 + 1)
    bins = np.minimum(orders * cycles % phases, -orders * cycles % phases)
    power = 2 * np.abs(first[bins] * second[bins]) - np.abs(first[bins] - second[bins]) ** 2 / 2
    return math.sqrt(max(np.mean(power * (orders / phases) ** 2), 0) * math.pi**2 / 6)


def _periodogram(values: Floats) -> Floats:
    spare = len(values).bit_length() - _LENGTH_BITS
    values = values[: len(values) >> spare << spare]
    power: Floats = np.abs(np.fft.rfft(values - values.mean())) ** 2
    return power
