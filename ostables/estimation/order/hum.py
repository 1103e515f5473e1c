"""Find the strongest spectral line in the readings, such as regularly sampled hum or ripple.

Such readings are not random draws. The error of their mean comes only from the incomplete last
period. After the line is subtracted and the ends are tapered, almost no error remains.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.mean import rounding_bias
from ostables.estimation.core.summary import TINY
from ostables.estimation.inputs.options import Premises
from ostables.estimation.order.diagnosis import OrderDiagnosis
from ostables.estimation.order.spectra import LINE_RISK, Spectra, least_share

# Hum must stand out from the cosines near it, which wander does not. Smooth noise passes that test
# with the probability SLOW_RISK. For a line at the cosine j, the test uses the cosines from
# j/NEIGHBOURS to j + NEIGHBOURS, but at most MOST_NEIGHBOURS below j. More cosines would make it
# more sensitive, and less local.
SLOW_RISK, NEIGHBOURS, MOST_NEIGHBOURS = 0.003, 4, 48
# Hum must make SLOWEST_LINE half periods in the burst, because anything slower looks like wander.
# Its frequency is sought in the WINDOW cosines with the most power: first at TRIALS frequencies,
# and then at as many around the best one. More trials would leave less of the line, and take
# longer.
SLOWEST_LINE, WINDOW, TRIALS = 3, 4, 16
# The taper cancels what the fit leaves of the line, but lets in more noise and wander. So its depth
# is the line's share of the variance to this power, divided by the inflation. A higher power keeps
# the taper for cleaner hum.
TAPER = 4.0
# Trimming gives a sine odd harmonics k with about HARMONIC / k of its SD, and clipping gives even
# ones too. A harmonic that is in step with the sampling shifts the result. Those above
# LAST_HARMONIC are too weak to count.
HARMONIC, LAST_HARMONIC = 1.6, 15

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "slow_risk": SLOW_RISK,
    "neighbours": NEIGHBOURS,
    "most_neighbours": MOST_NEIGHBOURS,
    "slowest_line": SLOWEST_LINE,
    "window": WINDOW,
    "trials": TRIALS,
    "taper": TAPER,
    "harmonic": HARMONIC,
    "last_harmonic": LAST_HARMONIC,
}

# The fit works on this many readings at a time, which bounds its memory.
_AT_ONCE = 2**14


@dataclass(slots=True)
class Line:
    """A sinusoid that was fitted to the readings. It explains the `share` of their variance."""

    share: Value
    cosine: Value  # its frequency, in half periods per burst
    residuals: Floats  # the readings without it, about their own mean
    shift: Value  # what it adds to the plain mean


def with_hum(spectra: Spectra, premises: Premises, burst: Burst, first: Value) -> OrderDiagnosis:
    """Diagnose rows that may have a spectral line at or just above the cosine `first`.

    If the line is hum, wander is sought in the residuals. Otherwise it is sought in the readings.
    """
    ops, variance, n = burst.ops, burst.summary.variance, burst.series.shape[-1]
    line = _fit_line(burst, first)
    power = spectra.power(line.residuals, variance)
    hums = ops.values(_is_hum(line.share, line.cosine, power))
    if not ops.any(hums):
        del line, power  # A long series needs their memory for the next transform.
        return spectra.wander(ops, spectra.power(burst.series, variance))
    share = line.share * hums
    power += TINY
    power /= 1 - share
    if not ops.all(hums):
        power = np.where(hums, power, spectra.power(burst.series, variance))
    found = spectra.wander(ops, power)
    inflation = 1 + (found.inflation - 1) * (1 - share)
    level, noise = _tapered_mean(burst, line, inflation)
    return replace(
        found,
        inflation=inflation,
        period=hums * 2 * n / line.cosine,
        level=level,
        noise=noise,
        rounding=hums * _rounding(burst, line),
        shift=hums * line.shift,
        in_step=hums * ops.values(_in_step(n, line.cosine, burst.on_limit(premises))),
    )


def _fit_line(burst: Burst, first: Value) -> Line:
    """Fit a level and a sinusoid by least squares, at the best frequency from `first` on."""
    ops, summary, n = burst.ops, burst.summary, burst.series.shape[-1]
    deviations, spacing = burst.series - ops.column(summary.mean), WINDOW / TRIALS
    rough = _best_fit(ops, deviations, first, spacing)[1]
    squares, cosine, a, b, shift = _best_fit(ops, deviations, rough - spacing, 2 * spacing / TRIALS)
    for block, wave in _waves(n, cosine):
        deviations[..., block] -= ops.column(a) * wave.real + ops.column(b) * wave.imag
    deviations += ops.column(shift)
    share = ops.smaller(squares / ((n - 1) * summary.variance), 1 - TINY**0.5)
    return Line(share, cosine, deviations, shift)


def _best_fit(ops: Arithmetic, deviations: Floats, first: Value, spacing: float) -> Value:
    """Fit a · cos + b · sin at TRIALS frequencies, and return the best fit.

    The result is its explained sum of squares, its frequency, a, b and the mean of the wave. Time
    counts from the middle of the burst, so the sine is orthogonal to both the cosine and the level.
    """
    n, offsets = deviations.shape[-1], np.arange(TRIALS) * spacing
    cosines, angles = np.add.outer(offsets, first), 1j * _first_phases(n)
    # The waves of the first block serve every later block too, after a shift of phase.
    carrier, trials = np.exp(ops.column(first) * angles), np.exp(np.outer(angles, offsets))
    sums = 0
    for start in range(0, n, _AT_ONCE):
        block, size = deviations[..., start : start + _AT_ONCE], n - start
        own = (block * carrier[..., :size]).dot(trials[:size]).T
        sums += own * np.exp(cosines * (1j * math.pi * start / n)) if start else own
    once, twice = _mean_cosine(n, cosines), _mean_cosine(n, 2 * cosines)
    even, odd = np.real(sums), np.imag(sums)
    a, b = even / (n * ((1 + twice) / 2 - once * once)), odd / (n * (1 - twice) / 2)
    found = np.array([a * even + b * odd, cosines, a, b, a * once])
    best = found[0].argmax(0)[np.newaxis, np.newaxis]
    return ops.values(np.take_along_axis(found, best, 1)[:, 0])


def _is_hum(share: Value, cosine: Value, rest: Floats) -> Value:
    """Test a line with this `share` of the variance against white noise and against its neighbours.

    `rest` is the power of the residuals' cosines, in units of the readings' variance.
    """
    n = len(rest) + 1
    first = np.floor(np.maximum(cosine / NEIGHBOURS, cosine - MOST_NEIGHBOURS))
    last = np.minimum(np.floor(cosine) + NEIGHBOURS, n - 1)
    cosines = np.arange(max(int(np.min(first)), 1), int(np.max(last)) + 1)
    rest = rest[cosines - 1]
    near = np.greater_equal.outer(cosines, first) & np.less_equal.outer(cosines, last)
    own, others, count = share * (n - 1), np.add.reduce(rest * near), np.add.reduce(near) + 1
    stands_out = own > least_share(count, SLOW_RISK * count / (last + 1)) * (own + others)
    return stands_out & (share > least_share(n, LINE_RISK)) & (cosine >= SLOWEST_LINE)


def _tapered_mean(burst: Burst, line: Line, inflation: Value) -> tuple[Value, Value]:
    """Return the level without the line, and its variance if the residuals are white noise."""
    ops, summary, n = burst.ops, burst.summary, burst.series.shape[-1]
    # At full depth this is the Hann window, cos²(phase), which falls to 0 at both ends.
    depth = line.share**TAPER / inflation
    tapered = sum(line.residuals[..., block].dot(bell.real) for block, bell in _waves(n, 2.0))
    level = summary.mean - line.shift + depth * ops.values(tapered) / n
    return level, (1 + depth * depth / 2) * (1 - line.share) * summary.variance / (n - 3)


def _rounding(burst: Burst, line: Line) -> Value:
    """Return the variance of the rounding bias, which a sine averages out far less than noise does.

    With the resolution q, a sine of amplitude A leaves the share J₀(2πA/q)² of that variance. This
    is below q/π²A.
    """
    ops, step, variance = burst.ops, burst.summary.step, burst.summary.variance
    left = ops.smaller(step / (math.pi**2 * ops.sqrt(2 * line.share * variance)), 1.0)
    return left * rounding_bias(ops, (1 - line.share) * variance, step)


def _in_step(n: int, cosine: Value, clipped: Value) -> Value:
    """Return the variance from harmonics that alias to 0, relative to that of the readings."""
    orders = np.arange(2.0, LAST_HARMONIC + 1)
    turns = n * np.abs(np.sin(np.multiply.outer(cosine, orders) * (math.pi / (2 * n))))
    variances = np.square(HARMONIC / orders / np.maximum(turns, 1))
    return np.add.reduce(variances[..., 1::2], -1) + clipped * np.add.reduce(
        variances[..., ::2], -1
    )


def _first_phases(n: int) -> Floats:
    """Return the phases of the first block. Over the whole burst, they run from −π/2 to π/2."""
    return (np.arange(min(n, _AT_ONCE)) - (n - 1) / 2) * (math.pi / n)


def _waves(n: int, cosine: Value) -> Iterator[tuple[slice, Value]]:
    """Yield the slice of each block of readings, and exp(i · cosine · phase) within it."""
    rate = 1j * np.asarray(cosine)[..., np.newaxis]
    first = np.exp(rate * _first_phases(n))
    for start in range(0, n, _AT_ONCE):
        shift = np.exp(rate * (math.pi * start / n))
        yield slice(start, start + _AT_ONCE), first[..., : n - start] * shift


def _mean_cosine(n: int, cosine: Value) -> Value:
    """Return the mean of cos(cosine · phase) over the readings."""
    return np.sin(cosine * (math.pi / 2)) / (n * np.sin(cosine * (math.pi / (2 * n))))
