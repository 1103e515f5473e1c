"""Measure wander by Bayesian averaging over white, flicker, random-walk and low-pass spectra.

The inflation I is the Allan variance at the length of the burst, divided by s²/n. It is estimated
from the discrete cosine transform (DCT) c₁ … c_{n−1} of the readings in time order. The powers c²
are in units of s².
"""

import itertools
import math
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, CachedArray, Value
from ostables.estimation.core.summary import TINY
from ostables.estimation.order.diagnosis import INDEPENDENT, OrderDiagnosis

# The prior probability of white noise. A higher value widens u for fewer independent bursts, and
# misses more weak wander.
WHITE_PRIOR = 0.9
# The number of low-pass corner frequencies (knees) in each octave. A long series determines the
# knee sharply, and I depends on its square. More knees would be more precise, and slower.
LOW_PASS_KNEES = 4
# I is phased in as its geometric mean over the spectra rises from ONSET to FULL, or as the
# posterior probability of white noise falls from RULED_OUT to 0. An earlier start covers weak
# wander better, and widens u for more independent bursts.
ONSET, FULL, RULED_OUT = 1.3, 2.5, 0.02
# A smooth drift has a steeper spectrum than any candidate, so they understate it. I is therefore at
# least SMOOTH · c₁² · share^LEAD_POWER, where the share is that of c₁² among the first
# SMOOTH_COSINES. A larger SMOOTH or a lower power covers drift better, and widens u more for other
# wander.
SMOOTH, SMOOTH_COSINES, LEAD_POWER = 4.0, 8, 4.0
# I is at most CAP times the mean power of the three slowest cosines, so that quick changes alone
# cannot raise it. A lower cap would cut off real wander whose slow cosines are weak by chance.
CAP = 8.0
# The probability that white noise passes for a spectral line. A higher one would find weaker hum.
LINE_RISK = 0.001

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "white_prior": WHITE_PRIOR,
    "low_pass_knees": LOW_PASS_KNEES,
    "onset": ONSET,
    "full": FULL,
    "ruled_out": RULED_OUT,
    "smooth": SMOOTH,
    "smooth_cosines": SMOOTH_COSINES,
    "lead_power": LEAD_POWER,
    "cap": CAP,
    "line_risk": LINE_RISK,
}


# The note speaks of a drift where the slowest cosine has this many times the next two's power.
_DRIFT_POWER = 4
# Above the cosine _FIRST_BAND, neighbours are pooled in bands that grow by _BAND_RATIO. That bounds
# the time and the memory, and the spectra are nearly flat within a band.
_FIRST_BAND, _BAND_RATIO = 2048, 1.02
# Up to this n, a matrix product is quicker than an FFT.
_LARGEST_MATRIX = 128
# The FFT of an awkward length, such as a prime, is over ten times slower. So a series above this
# length is stretched to a convenient one, by at most 0.3 %. That changes u only slightly. Its FFT
# is also done in single precision, which halves the time and the memory.
_LONGEST_EXACT = 2**20
# A local mean takes this many readings on each side. More would add less noise, and follow a quick
# change less closely.
_LOCAL_REACH = 32


class Spectra:
    """The candidate spectra S for n readings, with white noise first.

    The `level` A of each is its Allan variance at the length of the burst, relative to that of
    white noise. With g = (2n/π) sin(πj/2n) for the cosine j:

        flicker       S = 1 + k/g             A = 1 + 2 ln 2 · k
        random walk   S = 1 + (k/g)²          A = 1 + π²/3 · k²
        low-pass      S = 1 / (1 + (g/k)²)    A = 1

    The knees are k = 1, 2, 4 … 4n. Low-pass noise has LOW_PASS_KNEES of them in each octave.
    """

    def __init__(self, n: int) -> None:
        self._readings = n
        n = _quick_length(n) if n > _LONGEST_EXACT else n
        self._twiddles = CachedArray(_twiddles, n)
        self._n, self._line_power = n, least_share(n, LINE_RISK) * (n - 1)
        self._basis = _cosines(n) if n <= _LARGEST_MATRIX else None
        bands = math.ceil(math.log(max(n / _FIRST_BAND, 1), _BAND_RATIO))
        later = (_FIRST_BAND * _BAND_RATIO ** np.arange(bands)).astype(np.intp)
        starts = np.concatenate([np.arange(min(n - 1, _FIRST_BAND)), later[later < n - 1]])
        counts = np.diff(starts, append=n - 1)
        g = 2 * n / math.pi * np.sin(math.pi / (2 * n) * (starts + (counts + 1) / 2))
        knees = 2.0 ** np.arange((4 * n).bit_length())
        fine = 2.0 ** (np.arange(LOW_PASS_KNEES * len(knees)) / LOW_PASS_KNEES)
        ratio, low_pass = knees[:, np.newaxis] / g, 1 / (1 + (g / fine[:, np.newaxis]) ** 2)
        shapes = np.vstack([np.ones(len(g)), 1 + ratio, 1 + ratio**2, low_pass])
        level = 1 + np.concatenate(
            [[0], 2 * math.log(2) * knees, math.pi**2 / 3 * knees**2, 0 * fine]
        )
        # This includes the determinant of the likelihood: ln(prior · ΠS^(−1/2)).
        log_prior = -0.5 * np.log(shapes) @ counts
        log_prior[0] = math.log(WHITE_PRIOR / (1 - WHITE_PRIOR) * 3 * len(knees))
        log_prior[-len(fine) :] -= math.log(LOW_PASS_KNEES)
        self._starts, self._inverse = starts, 1 / ((n - 1) * shapes)
        self.log_prior, self.level, self._log_level = log_prior, level, np.log(level)

    def power(self, series: Floats, variance: Value) -> Floats:
        """Return the power of each cosine. The cosines lie along the first axis."""
        if self._readings > _LONGEST_EXACT:
            # In units of the SD, the readings can neither overflow nor vanish in single precision.
            sd, scaled = np.sqrt(variance)[..., np.newaxis], np.empty(series.shape, np.float32)
            series, variance = np.divide(series, sd, out=scaled), 1.0
        power: Floats = np.square(self.transform(series), dtype=float)
        power /= variance
        return power

    def wander(self, ops: Arithmetic, power: Floats) -> OrderDiagnosis:
        """Return the inflation that these powers show, and whether it looks like a drift."""
        excess, share = self._weigh(ops, power)
        if not ops.any(share > 0):
            return INDEPENDENT
        first, second, third = ops.values(power[:3])
        lead = first / (ops.values(np.add.reduce(power[:SMOOTH_COSINES])) + TINY)
        excess = ops.larger(excess, SMOOTH * first * lead**LEAD_POWER - 1)
        excess = ops.larger(ops.smaller(excess, CAP * (first + second + third) / 3 - 1), 0.0)
        drift = first > _DRIFT_POWER * (second + third)
        return OrderDiagnosis(1 + share * excess, drift)

    def strongest_line(self, ops: Arithmetic, power: Floats) -> Value:
        """Return the first of the four neighbouring cosines with the most power.

        The result is 0 where they hold too little power for a spectral line.
        """
        pairs = power[1 : self._readings - 2] + power[2 : self._readings - 1]
        fours = pairs[:-2] + pairs[2:]
        strong = np.maximum.reduce(fours) > self._line_power
        if not ops.any(strong):
            return 0
        first = np.zeros(np.shape(strong), np.intp)
        first[strong] = fours.T[strong].argmax(-1) + 2
        return ops.values(first)

    def transform(self, series: Floats) -> Value:
        """Return the orthonormal DCT-II without c₀, up to signs, with the cosines along axis 0."""
        n = self._n
        if self._basis is not None:
            return self._basis.dot(series.T)
        # Makhoul's reordering turns the DCT into one FFT of the same length. Without a `norm`,
        # numpy would compute it in double precision even for single-precision readings.
        turned = np.fft.rfft(self._reordered(series), norm="ortho")
        turned *= self._twiddles()
        parts = turned.real[..., 1:], turned.imag[..., (n - 1) // 2 : 0 : -1]
        return np.concatenate(parts, axis=-1).T

    def _reordered(self, series: Floats) -> Floats:
        if self._n > self._readings:
            series = _stretched(series, self._n)
        return np.concatenate([series[..., ::2], series[..., 1::2][..., ::-1]], axis=-1)

    def _weigh(self, ops: Arithmetic, power: Floats) -> tuple[Value, Value]:
        """Return the posterior mean of L·A − 1, and the share of it that is phased in.

        With L = mean(c²/S), the Whittle likelihood of a spectrum is ΠS^(−1/2) · L^(−(n−1)/2).
        """
        if len(self._starts) < len(power):
            power = np.add.reduceat(power, self._starts)
        heights = self._inverse.dot(power)
        logs = np.log(heights)
        weights = (self.log_prior - (self._n - 1) / 2 * logs.T).T
        weights = np.exp(weights - np.maximum.reduce(weights))
        total = np.add.reduce(weights)
        mean = self.level.dot(weights * heights) / total
        geometric = ops.exp((self._log_level.dot(weights) + np.add.reduce(weights * logs)) / total)
        white = ops.values(weights[0] / total)
        share = ops.larger((geometric - ONSET) / (FULL - ONSET), 1 - white / RULED_OUT)
        return ops.values(mean) - 1, ops.smaller(ops.larger(share, 0.0), 1.0)


def least_share(count: Value, risk: float) -> Value:
    """Return the threshold of Fisher's g test for a spectral line among `count` terms.

    The strongest line of white noise exceeds this share of the power with the probability `risk`.
    """
    return 1 - (risk / count) ** (2 / (count - 3))


def _quick_length(n: int) -> int:
    """Return the least length from n up that has no prime factor above 13."""
    # Only such a length divides a high power of the product of those primes.
    return next(size for size in itertools.count(n) if not pow(2 * 3 * 5 * 7 * 11 * 13, 32, size))


def _stretched(series: Floats, length: int) -> Floats:
    """Return the series at a slightly greater length, with values inserted at even distances.

    Each cosine then still makes the same number of periods in the series. For white noise, the
    value is a local mean, which adds no noise to the slow cosines. For a random walk, that would be
    a spike, so the value is the mean of its two neighbours. In general it lies between these two,
    according to the lag-1 autocorrelation about the local means.
    """
    n = series.shape[-1]
    places = ((np.arange(length - n) + 0.5) * (n / (length - n))).astype(np.intp)
    windows = np.add.outer(places, np.arange(-_LOCAL_REACH, _LOCAL_REACH))
    nearby = series.take(windows, -1, mode="clip")
    local, between = nearby.mean(-1), (series[..., places - 1] + series[..., places]) / 2
    changes, scatter = np.square(np.diff(nearby)).mean((-2, -1)), nearby.var(-1).mean(-1)
    lag = np.maximum(1 - changes / (2 * scatter + (scatter == 0)), 0)[..., np.newaxis]
    return np.insert(series, places, local + lag * (between - local), axis=-1)


def _twiddles(n: int) -> Any:
    """Return √2 exp(−iπk/2n) for k from 0 to n/2, as products of about 2√n exponentials."""
    count, angle = n // 2 + 1, -0.5j * math.pi / n
    fine = np.arange(math.isqrt(count) + 1)
    coarse = math.sqrt(2) * np.exp(fine * len(fine) * angle)
    return np.outer(coarse, np.exp(fine * angle)).ravel()[:count]


def _cosines(n: int) -> Floats:
    angles = np.outer(np.arange(1.0, n), np.arange(0.5, n) * (math.pi / n))
    rows: Floats = np.cos(angles) * math.sqrt(2 / n)
    return rows
