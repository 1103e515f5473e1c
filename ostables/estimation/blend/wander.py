"""Measure how much more the means of successive bursts scatter than s/√n says.

That factor, the inflation I, is the Allan variance at the length of the burst over s²/n. It is
read from the cosine transform c₁ … c_{n−1} of the readings in time order, by weighing spectra of
white noise, flicker, random walk and low-pass noise. Powers c² are in units of s².
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.summary import TIE, TINY, Summary

# With fewer readings, neither wander nor an outlier can be told from chance.
LEAST_CHECKED = 8
# The spectra are weighed only where the mean power of the three slowest cosines is over
# SLOW_GATE, or the lag-1 autocorrelation is over LAG_GATE standard errors.
SLOW_GATE, LAG_GATE = 2.6, 1.4
WHITE_PRIOR = 0.9
# A long series fixes a low-pass knee sharply, and I goes with its square, so an octave has several.
LOW_PASS_KNEES = 4
# I is phased in as its geometric mean rises from ONSET to FULL, or as the weight of white noise
# falls from RULED_OUT to 0.
ONSET, FULL, RULED_OUT = 1.3, 2.5, 0.02
# A smooth drift is steeper than any of the spectra, which then understate it. So I is at least
# SMOOTH times the slowest cosine's power, times the 4th power of its share among SMOOTH_COSINES.
SMOOTH, SMOOTH_COSINES = 4.0, 8
# I is at most CAP times the slow power, so that quick changes do not count.
CAP = 8.0
# Four neighbouring cosines with HUM_SHARE of the power are hum. What it leaks into the slow ones
# is taken off: LEAK · power · (j / (j² − 9))² for hum at cosine j.
HUM_SHARE, LEAK = 0.7, 1.3
# Hum under noise has less. Wander never rises with frequency, so from cosine FIRST_LINE on, one
# with LINE times the slower ones' mean power, and LINE or more, is hum and counts as that mean.
FIRST_LINE, LINE = 7, 10.0
# Hum does not quite average out: the part of a period that is left over shifts the mean. So I is at
# least LEFT_OVER · Σ power / j² from the third cosine on.
LEFT_OVER = 0.35
# The readings get a note from this I, or from a lag-1 autocorrelation of this many standard
# errors. A negative one only makes u cautious, so it needs more evidence.
NOTABLE_INFLATION, HIGH_CORRELATION, LOW_CORRELATION = 3.0, 2.8, -3.3
# Sorted noise has an unevenness of 1/2, with an SD of about 0.35/√n. Readings that run one way
# and lie this many times 1/√n below that are a ramp, or at least a drift.
RAMP_MARGIN, DRIFT_MARGIN = 1.2, 0.95

# Above this cosine, neighbours share a band of the spectrum.
_FIRST_BAND, _BAND_RATIO = 2048, 1.02
# Up to here a matrix product is quicker than a Fourier transform.
_LARGEST_MATRIX = 128


class Finding(NamedTuple):
    """What the order of the readings shows, for one sample or for each row."""

    inflation: Value = 1.0
    lag: Value = 0.0  # the lag-1 autocorrelation
    notable: Value = False
    ramp: Value = False  # they run one way, too evenly for sorted noise
    sorted: Value = False  # they run one way like sorted noise, so their order is lost
    hum: Value = False
    drift: Value = False  # the slowest cosine stands out from the next
    one_way: Value = False  # they never turn back


NOTHING = Finding()


class Spectra(NamedTuple):
    """The candidates, one in each row. White noise is the first."""

    inverse: Floats  # 1 / ((n − 1) S) in each band
    log_prior: Floats  # with the determinant: ln(prior · ΠS^(−1/2))
    level: Floats  # the Allan level A
    log_level: Floats
    starts: Value  # the first cosine of each band, from 0


class Wander:
    """For samples of one size, given as offsets in working units and in time order.

    Where several `samples` are checked together, it takes more inflation to be notable.
    """

    def __init__(self, n: int, samples: int = 1) -> None:
        self._n, self._notable = n, NOTABLE_INFLATION * math.sqrt(samples)
        root = math.sqrt(n)
        self.gate_lag = LAG_GATE / root - 1 / n
        self.high_lag = HIGH_CORRELATION / root - 1 / n
        self.low_lag = LOW_CORRELATION / root - 1 / n
        self.low_unevenness = 0.5 - RAMP_MARGIN / root
        self.sorted_unevenness = 0.5 - DRIFT_MARGIN / root
        # The three slowest cosines, and the sum of the two ends.
        self._probes = np.zeros((4, n))
        self._probes[:3] = _cosines(n, 3)
        self._probes[3, [0, -1]] = 1

    @property
    def nbytes(self) -> int:
        """The memory that it holds once it has weighed the spectra."""
        n = self._n
        spectra = (2 + LOW_PASS_KNEES) * (4 * n).bit_length() * min(n, 2 * _FIRST_BAND)
        return 8 * (6 * n + spectra + n * n * (n <= _LARGEST_MATRIX))

    def one(self, offsets: Floats, summary: Summary) -> Finding:
        products = float(offsets[1:].dot(offsets[:-1]))
        slow, lag = self._probe(self._probes.dot(offsets).tolist(), products, summary)
        if slow <= SLOW_GATE and lag <= self.gate_lag:
            return NOTHING if lag > self.low_lag else Finding(1.0, lag, True)
        return self._examine(FLOATS, offsets, summary, slow, lag)

    def many(self, offsets: Floats, summary: Summary) -> Finding:
        """Of the findings, only `inflation`, `notable` and `ramp` are filled in."""
        products = np.einsum("mk,mk->m", offsets[:, 1:], offsets[:, :-1])
        slow, lag = self._probe(self._probes @ offsets.T, products, summary)
        inflation, notable, ramp = np.ones(len(lag)), lag <= self.low_lag, np.zeros(len(lag), bool)
        chosen = np.flatnonzero((slow > SLOW_GATE) | (lag > self.gate_lag))
        found = self._examine(
            ARRAYS, offsets[chosen], summary.of_rows(chosen), slow[chosen], lag[chosen]
        )
        inflation[chosen], notable[chosen], ramp[chosen] = found[0], found.notable, found.ramp
        return Finding(inflation, notable=notable, ramp=ramp)

    def _probe(self, probes: Value, products: Value, summary: Summary) -> tuple[Value, Value]:
        """The slow power and the lag-1 autocorrelation."""
        c1, c2, c3, ends = probes
        n, mean, variance = self._n, summary.mean, summary.variance
        lag = (products + mean * (ends - (n + 1) * mean)) / ((n - 1) * variance)
        return (c1 * c1 + c2 * c2 + c3 * c3) / (3 * variance), lag

    def _examine(
        self, ops: Arithmetic, offsets: Floats, summary: Summary, slow: Value, lag: Value
    ) -> Finding:
        power = np.square(self._transform(offsets)) / summary.variance
        without_lines = _without_lines(power)
        excess, share = self._weigh(ops, without_lines)
        correlated = (lag <= self.low_lag) | (lag >= self.high_lag)
        suspect = (share > 0) | correlated
        # Only a suspect is worth a closer look; a batch has too many rows to ask.
        if ops is FLOATS and not suspect:
            return NOTHING
        leak = self._leak(power)
        lead = power[0] / (np.add.reduce(power[:SMOOTH_COSINES]) + TINY)
        excess = ops.larger(excess, SMOOTH * power[0] * lead**4 - 1)
        inflation = 1 + share * ops.larger(ops.smaller(excess, CAP * (slow - leak) - 1), 0.0)
        inflation = ops.larger(inflation, suspect * self._left_over.dot(power[2:]))
        one_way, ramp, lost = self._one_way(offsets, summary)
        inflation = inflation + lost * (1 - inflation)
        notable = (inflation >= self._notable) | correlated
        drift = power[0] > 4 * (power[1] + power[2])
        hum = (leak > 0) | (np.add.reduce(power - without_lines) > lag * self._n / 2)
        return Finding(inflation, lag, notable & ~(ramp | lost), ramp, lost, hum, drift, one_way)

    def _weigh(self, ops: Arithmetic, power: Floats) -> tuple[Value, Value]:
        """The weighted mean of L·A less 1, and the share of it that is phased in.

        With L = mean(c²/S), a spectrum's likelihood is ΠS^(−1/2) · L^(−(n−1)/2).
        """
        inverse, log_prior, level, log_level, starts = self.spectra
        if len(starts) < len(power):
            power = np.add.reduceat(power, starts)
        heights = inverse.dot(power)
        logs = np.log(heights)
        weights = (log_prior - (self._n - 1) / 2 * logs.T).T
        weights = np.exp(weights - np.maximum.reduce(weights))
        total = np.add.reduce(weights)
        mean = level.dot(weights * heights) / total
        geometric = ops.exp((log_level.dot(weights) + np.add.reduce(weights * logs)) / total)
        white = weights[0] / total
        share = ops.larger((geometric - ONSET) / (FULL - ONSET), 1 - white / RULED_OUT)
        return mean - 1, ops.smaller(ops.larger(share, 0.0), 1.0)

    def _leak(self, power: Floats) -> Value:
        pairs = power[2:-1] + power[3:]
        windows = (pairs[:-2] + pairs[2:]).T
        windows *= windows > HUM_SHARE * (self._n - 1)
        return np.maximum.reduce(windows * self._leaks, -1)

    def _one_way(self, offsets: Floats, summary: Summary) -> tuple[Value, Value, Value]:
        """Whether the readings run one way, whether as a ramp, and whether as sorted noise.

        A rounded drift is neither. It lies within a step of a straight line, or bends one way only.
        """
        steps = offsets[..., 1:] - offsets[..., :-1]
        one_way = (np.minimum.reduce(steps, -1) >= 0) | (np.maximum.reduce(steps, -1) <= 0)
        if not one_way.any():
            return one_way, one_way, one_way
        unevenness = _unevenness(np.abs(steps))
        line = np.linspace(offsets[..., 0], offsets[..., -1], self._n, axis=-1)
        step = (1 + TIE) * summary.step
        rough = (np.abs(offsets - line).max(axis=-1) > step) & _bends_both_ways(offsets, step)
        rough &= unevenness >= self.sorted_unevenness
        return one_way, one_way & (unevenness < self.low_unevenness), one_way & rough

    def _transform(self, offsets: Floats) -> Value:
        """The orthonormal DCT-II but for c₀, with the cosines along the first axis."""
        n = self._n
        if n <= _LARGEST_MATRIX:
            return self._basis.dot(offsets.T)
        # Makhoul's order makes it one Fourier transform of the same length.
        folded = np.concatenate([offsets[..., ::2], offsets[..., 1::2][..., ::-1]], axis=-1)
        turned = np.fft.rfft(folded) * np.exp(np.arange(n // 2 + 1) * (-0.5j * math.pi / n))
        parts = turned.real[..., 1:], turned.imag[..., (n - 1) // 2 : 0 : -1]
        return np.concatenate(parts, axis=-1).T * math.sqrt(2 / n)

    @cached_property
    def _basis(self) -> Floats:
        return _cosines(self._n, self._n - 1)

    @cached_property
    def _leaks(self) -> Value:
        centres = np.arange(4.5, self._n - 2)
        return LEAK * (centres / (centres * centres - 9)) ** 2

    @cached_property
    def _left_over(self) -> Value:
        return LEFT_OVER / np.arange(3.0, self._n) ** 2

    @cached_property
    def spectra(self) -> Spectra:
        """With g = (2n/π) sin(πj/2n) and knees k = 1, 2, 4 … 4n, or LOW_PASS_KNEES an octave:

        flicker       S = 1 + k/g             A = 1 + 2 ln 2 · k
        random walk   S = 1 + (k/g)²          A = 1 + π²/3 · k²
        low-pass      S = 1 / (1 + (g/k)²)    A = 1
        """
        n = self._n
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
        log_prior = -0.5 * np.log(shapes) @ counts
        log_prior[0] = math.log(WHITE_PRIOR / (1 - WHITE_PRIOR) * 3 * len(knees))
        log_prior[-len(fine) :] -= math.log(LOW_PASS_KNEES)
        return Spectra(1 / ((n - 1) * shapes), log_prior, level, np.log(level), starts)


def widen(
    ops: Arithmetic, n: int, inflation: Value, variance: Value, outcome: tuple[Value, ...]
) -> tuple[Value, Value, Value]:
    """The variance that wander adds to the location, and the u_location and u_scale with it.

    `variance` is the mean's on independent readings. Squares stay correlated for about half as
    long as the readings do.
    """
    _, u, scale, u_scale = outcome
    added = (inflation - 1) * variance
    u_scale = ops.sqrt(u_scale * u_scale + (inflation - 1) / (4 * n) * (scale * scale))
    return added, ops.sqrt(u * u + added), u_scale


def _without_lines(power: Floats) -> Floats:
    later = power[FIRST_LINE - 1 :]
    if not np.maximum.reduce(later, None, initial=0.0) > LINE:
        return power
    slower = (np.cumsum(power[:-1], axis=0).T / np.arange(1, len(power))).T[FIRST_LINE - 2 :]
    lines = later > LINE * np.maximum(slower, 1)
    return np.concatenate([power[: FIRST_LINE - 1], np.where(lines, slower, later)])


def _cosines(n: int, count: int) -> Floats:
    angles = np.outer(np.arange(1, count + 1), np.arange(0.5, n) * (math.pi / n))
    return np.cos(angles, out=angles) * math.sqrt(2 / n)


def _bends_both_ways(offsets: Floats, step: Value) -> Value:
    """Whether second differences, 1, 2, 4 … readings wide, pass what rounding can do both ways."""
    up = down = False
    for power in range(((offsets.shape[-1] - 1) // 2).bit_length()):
        rises = offsets[..., 2**power :] - offsets[..., : -(2**power)]
        bends = rises[..., 2**power :] - rises[..., : -(2**power)]
        up, down = up | (bends.max(axis=-1) > 1.5 * step), down | (bends.min(axis=-1) < -1.5 * step)
    return up & down


def _unevenness(gaps: Floats) -> Value:
    """The mean of |a − b| / (a + b) over neighbouring gaps, or 1 where both are 0.

    Neighbouring gaps of sorted noise are nearly independent exponentials, whatever its law, so
    that ratio is uniform from 0 to 1. Ties only raise it.
    """
    a, b = gaps[..., :-1], gaps[..., 1:]
    return np.divide(np.abs(a - b), a + b, out=np.ones(a.shape), where=a + b > 0).mean(axis=-1)
