"""The stage that measures how much more the means of successive bursts scatter than s/√n says.

That factor, the inflation I, is the Allan variance at the length of the burst over s²/n. It is
read from the cosine transform c₁ … c_{n−1} of the readings in time order, by weighing spectra of
white noise, flicker, random walk and low-pass noise. Powers c² are in units of s².
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import Answer
from ostables.estimation.core.arithmetic import Kept, Value
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.parts import LEAST_CHECKED, Numbers, Request, Stage, constants
from ostables.estimation.core.summary import TINY
from ostables.estimation.order import one_way, spectra

# The spectra are weighed only where the mean power of the three slowest cosines is over
# SLOW_GATE, or the lag-1 autocorrelation is over LAG_GATE standard errors.
SLOW_GATE, LAG_GATE = 2.6, 1.4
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
# For the note's words: the slowest cosine shows a drift with this many times the next two's power;
# a smaller inflation than this does not show in two digits of u; and an effective n above this many
# times n is not given as a number, since r near −1 says little of it.
_DRIFT_POWER, _SLIGHT_INFLATION, _LARGEST_GAIN = 4, 1.1, 10
_RAMP = (
    "The readings run one way in steps too even for sorted noise, as in a drift or a sweep. They "
    "are then not repeated readings of one value, and u does not hold. Let the instrument settle, "
    "or fit the trend."
)


@dataclass(slots=True)
class _Finding:
    inflation: Value = 1.0
    notable: Value = False
    one_way: Value = False  # they never turn back
    ramp: Value = False  # they run one way, too evenly for sorted noise
    sorted: Value = False  # they run one way like sorted noise, so their order is lost
    hum: Value = False
    drift: Value = False


_NOTHING = _Finding()


class Wander(Stage):
    """It `widens` u unless the readings are stated to be independent, and else only tells.

    Where several `samples` are checked together, it takes more inflation to be notable.
    """

    def __init__(self, request: Request, widens: bool, samples: int = 1) -> None:
        self._n = n = request.n
        self._premises, self._widens = request.premises, widens and not request.premises.independent
        self._notable = NOTABLE_INFLATION * math.sqrt(samples)
        self._gate_lag, self._high_lag, self._low_lag = (
            score / math.sqrt(n) - 1 / n for score in (LAG_GATE, HIGH_CORRELATION, LOW_CORRELATION)
        )
        self._probes = Kept(_probes, n)
        self.nbytes = 48 * n + spectra.spectra_bytes(n)
        self.templates = ("spectra", "one_way", "wander") if n >= LEAST_CHECKED else ()

    def apply(self, burst: Burst, answer: Answer) -> None:
        if self._n < LEAST_CHECKED:
            answer.order = "few" if self._widens else "assumed"
            return
        slow, lag = self._probe(burst)
        found = amend(burst, _NOTHING, (slow > SLOW_GATE) | (lag > self._gate_lag), self._examine)
        if self._widens:
            answer.order = "sorted" if found.sorted is True else "checked"
            if found is not _NOTHING:
                self._widen(burst, answer, found.inflation)
        if not self._premises.independent:
            answer.inflation = found.inflation
        notable = found.notable | (lag <= self._low_lag)
        answer.note("autocorrelated", notable, lambda: self._message(found, lag))
        answer.note("poor_fit", found.ramp, _RAMP)

    def numbers(self) -> Numbers:
        n = self._n
        if n < LEAST_CHECKED:
            return {}
        ramp, noise = one_way.unevenness_bounds(n)
        own = {"gate_lag": self._gate_lag, "sorted_unevenness": noise}
        return {
            "checks": {
                "low_lag": self._low_lag,
                "high_lag": self._high_lag,
                "low_unevenness": ramp,
            },
            "wander": constants(globals(), vars(spectra), vars(one_way)) | own,
            "spectra_log_prior": self._spectra.log_prior,
            "spectra_level": self._spectra.level,
            "_cosines": np.sin(np.arange(n, -3 * n, -1) * (math.pi / (2 * n))),
        }

    @cached_property
    def _spectra(self) -> spectra.Spectra:
        return spectra.Spectra(self._n)

    def _probe(self, burst: Burst) -> tuple[Value, Value]:
        """The mean power of the three slowest cosines, and the lag-1 autocorrelation."""
        n, series, mean, variance = (
            self._n,
            burst.series,
            burst.summary.mean,
            burst.summary.variance,
        )
        c1, c2, c3, ends = burst.ops.values(self._probes().dot(series.T))
        products = burst.ops.dot(series[..., 1:], series[..., :-1])
        lag = (products + mean * (ends - (n + 1) * mean)) / ((n - 1) * variance)
        return (c1 * c1 + c2 * c2 + c3 * c3) / (3 * variance), lag

    def _examine(self, burst: Burst) -> _Finding:
        ops, n, (slow, lag) = burst.ops, self._n, self._probe(burst)
        power = np.square(self._spectra.transform(burst.series)) / burst.summary.variance
        without_lines = _without_lines(power)
        excess, share = self._spectra.weigh(ops, without_lines)
        correlated = (lag <= self._low_lag) | (lag >= self._high_lag)
        suspect = (share > 0) | correlated
        if not ops.any(suspect):
            return _NOTHING
        leak = _leak(power)
        lead = power[0] / (np.add.reduce(power[:SMOOTH_COSINES]) + TINY)
        excess = ops.larger(excess, SMOOTH * power[0] * lead**4 - 1)
        inflation = 1 + share * ops.larger(ops.smaller(excess, CAP * (slow - leak) - 1), 0.0)
        left_over = (LEFT_OVER / np.arange(3.0, n) ** 2).dot(power[2:])
        inflation = ops.larger(inflation, suspect * left_over)
        runs, ramp, lost = one_way.runs_one_way(burst.series, burst.summary.step)
        inflation = inflation + lost * (1 - inflation)
        notable = ((inflation >= self._notable) | correlated) & ~(ramp | lost)
        drift = power[0] > _DRIFT_POWER * (power[1] + power[2])
        hum = (leak > 0) | (np.add.reduce(power - without_lines) > lag * n / 2)
        return _Finding(*map(ops.values, (inflation, notable, runs, ramp, lost, hum, drift)))

    def _widen(self, burst: Burst, answer: Answer, inflation: Value) -> None:
        """Squares stay correlated for about half as long as the readings do."""
        ops, n, premises = burst.ops, self._n, self._premises
        censored = bool(premises.below or premises.above)
        clipped = (burst.low <= premises.low) | (burst.high >= premises.high) | censored
        # Clipped readings scatter less than the noise does.
        steady = ops.larger(burst.summary.variance / n, clipped * answer.u**2)
        answer.wander = (inflation - 1) * steady
        answer.u = ops.sqrt(answer.u**2 + answer.wander)
        answer.u_scale = ops.sqrt(answer.u_scale**2 + (inflation - 1) / (4 * n) * answer.scale**2)

    def _message(self, order: _Finding, lag: float) -> str:
        n, inflation, widened = self._n, order.inflation, self._widens
        found = "drift" if order.drift and inflation > _SLIGHT_INFLATION else "are not independent"
        found = "run one way, as in a drift" if order.one_way else found
        head = f"The readings {found} (lag-1 autocorrelation {lag:.2f})"
        if inflation > _SLIGHT_INFLATION:
            count = n / inflation
            size = f"about {count:.{1 if count < 10 else 0}f}" if count >= 1 else "under 1"
            effect = (
                "u was widened to match"
                if widened
                else f"u may be {inflation**0.5:.1f} times too small"
            )
            aside = " If their order means nothing, state independent (--independent)." * widened
            if order.one_way:
                remedy = "state independent (--independent)" if widened else "this note is void"
                aside = f" If they were merely sorted, {remedy}."
            advice = "Let the instrument settle, or space the readings further apart."
            if order.hum and not order.drift:
                advice = "They oscillate: take them over many more periods."
            tail = f": the effective n is {size}, not {n}, so {effect}. {advice}{aside}"
        elif lag < 0:
            vast = _LARGEST_GAIN * (1 + lag) < 1 - lag
            size = f"over {_LARGEST_GAIN * n}" if vast else f"about {n * (1 - lag) / (1 + lag):.0f}"
            tail = (
                f": the effective n is {size}, not {n}, so u may be too large. "
                "Look for hum or a switched input that makes them alternate."
            )
        elif order.hum:
            tail = ": they oscillate, as under hum. That averages out, so u may be too large."
        else:
            tail = ", but they show no slow change that would make u too small."
        return head + tail


def _probes(n: int) -> Floats:
    """Rows that give the three slowest cosines, and the sum of the two ends."""
    ends = np.zeros(n)
    ends[[0, -1]] = 1
    return np.vstack([spectra.cosines(n, 3), ends])


def _leak(power: Floats) -> Value:
    pairs, centres = power[2:-1] + power[3:], np.arange(4.5, len(power) - 1)
    windows = (pairs[:-2] + pairs[2:]).T
    windows *= windows > HUM_SHARE * len(power)
    return np.maximum.reduce(windows * LEAK * (centres / (centres * centres - 9)) ** 2, -1)


def _without_lines(power: Floats) -> Floats:
    later = power[FIRST_LINE - 1 :]
    if not np.maximum.reduce(later, None, initial=0.0) > LINE:
        return power
    slower = (np.cumsum(power[:-1], axis=0).T / np.arange(1, len(power))).T[FIRST_LINE - 2 :]
    lines = later > LINE * np.maximum(slower, 1)
    return np.concatenate([power[: FIRST_LINE - 1], np.where(lines, slower, later)])
