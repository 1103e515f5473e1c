"""A record's resolution, and how well its noise dithers the rounding.

`deviations` are rows of successive readings minus each row's median. `step` is in their unit.
"""

import math
from statistics import NormalDist

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.steps import TIE
from ostables.estimation.profiles.periodicity import Hum

# With less noise than this, in steps, the scatter depends on where the level lies between steps.
COARSE = 0.5
# That is also so for a larger noise with sharp edges, if it leaves this rounding bias in steps.
UNDITHERED = 0.01
# The characteristic function is measured at these frequencies, in radians per step. Rounded
# readings show nothing above π.
_FREQUENCIES = np.linspace(0.7 * np.pi, np.pi, 13)
# More rows would cost time and show nothing new.
_MOST_ROWS = 128
# The part of the characteristic function's size near π that is taken to remain at 2π. For a sine
# that is 0.7 to 0.8, and the largest bias need only lie within two standard uncertainties.
_REMAINING = 0.6


def find_resolution(values: Floats, stated: float) -> float:
    """The gap between neighbouring levels where most readings lie, or 0 if few readings are equal.

    A stated resolution is kept unless three or more levels show a coarser one.
    """
    row = np.sort(values)
    gaps = np.diff(row)
    eighth = len(row) // 8
    rises = np.flatnonzero(gaps > TIE * (row[-1 - eighth] - row[eighth]))
    if not len(rises) or len(rises) > len(row) // 2 or (stated and len(rises) < 2):
        return stated
    counts = np.diff(rises, prepend=-1, append=len(row) - 1)
    order = np.argsort(gaps[rises], kind="stable")
    weight = np.cumsum(np.minimum(counts[:-1], counts[1:])[order])
    # Take the lower quartile, because the gaps between a distribution's modes are not steps.
    return max(stated, float(gaps[rises][order][weight.searchsorted(weight[-1] / 4)]))


def noise_in_steps(deviations: Floats, step: float) -> float:
    """The SD of a normal noise that would move the readings off their median equally often.

    The readings' own SD would mislead: on the edge between two steps it is half a step, even
    with almost no noise.
    """
    if not step:
        return math.inf
    sides = [(side * deviations > step / 2).mean(axis=1) for side in (-1, 1)]
    shares = np.sort(sides, axis=0).mean(axis=1)
    return -1 / sum(map(NormalDist().inv_cdf, shares)) if shares[0] else 0.0


def rounding_bias(deviations: Floats, step: float, noise: float, hum: Hum | None) -> float:
    """The standard uncertainty of the bias that rounding gives to a mean. It is at most q/√12.

    By Widrow's quantisation theory the bias has the amplitude q·|φ(2π/q)|/π, where φ is the
    characteristic function of the noise. For a normal `noise` of σ steps, φ is exp(−2π²σ²). It is
    far larger under hum, and for any other distribution with sharp edges.
    """
    if not step:
        return 0.0
    normal = math.exp(-2 * (math.pi * noise) ** 2)
    size = max(normal, _REMAINING * _sharpness(deviations, step, noise))
    if hum:
        size = max(size, _size_under_hum(hum.amplitude / step, hum.rest / step**2))
    return step * min(size / math.pi, 1 / math.sqrt(12))


def _size_under_hum(amplitude: float, rest: float) -> float:
    """A bound on |φ(2π)| for a sine plus normal noise. The arguments are in steps.

    The sine's φ is J₀(2πA), whose envelope is 1/(π√A). Rounding turns the noise's variance σ² into
    `rest`. That is σ/√π for a small σ, and σ² + 1/12 for a large one. The two meet near σ = 0.3.
    """
    variance = math.pi * rest**2 if rest < 1 / 6 else rest - 1 / 12
    return math.exp(-2 * math.pi**2 * variance) * min(1 / (math.pi * math.sqrt(amplitude)), 1)


def _sharpness(deviations: Floats, step: float, noise: float) -> float:
    """How far the readings' |φ| near π exceeds that of a normal noise after rounding."""
    rows = deviations[:: -(-len(deviations) // _MOST_ROWS)] / step
    count, length = rows.shape
    # Each row has its own level and therefore its own phase, so average the power over the rows.
    sums = np.array([np.exp(1j * each * rows).sum(axis=1) for each in _FREQUENCIES])
    power = ((np.abs(sums) ** 2).mean(axis=1) - length) / (length * (length - 1))
    chance = 4 / (length * math.sqrt(count))
    aliases = np.array([_FREQUENCIES, 2 * np.pi - _FREQUENCIES])
    normal = (np.exp(-((aliases * noise) ** 2) / 2) * np.sinc(aliases / (2 * np.pi))).sum(axis=0)
    return float((np.sqrt(np.maximum(power - chance, 0)) - normal).max())
