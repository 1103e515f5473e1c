"""The stage that allows for what the order of the readings shows: wander, and hum."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import Arithmetic, Kept, Value
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.parts import LEAST_CHECKED, Numbers, Request, Stage, constants
from ostables.estimation.core.student import t_factor
from ostables.estimation.core.summary import LEAST_VARIANCE
from ostables.estimation.order.finding import (
    HIGH_CORRELATION,
    INDEPENDENT,
    LOW_CORRELATION,
    Finding,
    lag_bound,
)

if TYPE_CHECKING:
    from ostables.estimation.order.examine import Examiner

# The readings are examined only where the mean power of the three slowest cosines is over
# SLOW_GATE, the lag-1 autocorrelation is over LAG_GATE standard errors, or that at lag 1 or 2 is
# below HUM_GATE, as it is under any strong hum that the others let pass.
SLOW_GATE, LAG_GATE, HUM_GATE = 2.6, 1.4, -0.28
# They get a note from this inflation.
NOTABLE_INFLATION = 3.0
# Outliers would hide the wander of the rest, so it is looked for once more with all readings
# brought to within this many spreads of the median.
CALM_REACH = 1.3
# Readings that are worth m independent ones give m − 1 degrees of freedom, but never under this. A
# drift is worth under one reading, yet its size is read from several cosines; and the inflation is
# a mean over all likely spectra, so it already holds much of the doubt that a larger factor would.
LEAST_DOF = 5
# The note tells of sampling in step with hum where that adds this share of u².
_NOTABLE_SHARE = 0.25
# What an Examiner holds: a matrix up to this n, and about so many spectra of up to so many bands.
_LARGEST_MATRIX, _SPECTRA, _BANDS = 128, 66, 4096


class Wander(Stage):
    """If it `widens`, and the readings are not stated to be independent, u allows for both.

    Otherwise it only tells. If it `tapers` too, hum gives the tapered mean. Where the method
    sets a `cut` aside at each end, those readings are moved onto the nearest one that is kept.
    Where several `samples` are checked together, it takes more inflation to be notable.
    """

    def __init__(
        self, request: Request, widens: bool, tapers: bool = False, cut: int = 0, samples: int = 1
    ) -> None:
        self._n = n = request.n
        self._premises, self._level, self._cut = request.premises, request.level, cut
        self._method = request.method
        self._widens = widens and not request.premises.independent
        self._tapers, self._notable = tapers and self._widens, NOTABLE_INFLATION * samples**0.5
        self._gate_lag, self._high_lag, self._low_lag = (
            lag_bound(score, n) for score in (LAG_GATE, HIGH_CORRELATION, LOW_CORRELATION)
        )
        self._probes = Kept(_probes, n)
        self.nbytes = 8 * (6 * n + _SPECTRA * min(n, _BANDS) + n * n * (n <= _LARGEST_MATRIX))
        if n >= LEAST_CHECKED:
            self.templates = "spectra", "one_way", "hum", "examine", "wander"

    def apply(self, burst: Burst, answer: Answer) -> None:
        if self._widens:
            answer.order = "checked" if self._n >= LEAST_CHECKED else "few"
        if self._n < LEAST_CHECKED:
            return
        ops, seen = burst.ops, burst
        if self._cut:
            seen = burst.within(*ops.values(burst.ordered.T[[self._cut, -1 - self._cut]]))
        found, lag = self._find(seen)
        found = amend(seen, found, answer.notes & BITS["outliers"] > 0, self._despite_outliers)
        correlated = (lag <= self._low_lag) | (lag >= self._high_lag)
        if found is INDEPENDENT and not ops.any(correlated):
            return
        suspect = (found.inflation > 1) | (lag >= self._high_lag) | (found.period > 0)
        way = amend(burst, INDEPENDENT, suspect, self._examiner.lost_order)
        found = amend(
            burst, replace(found, one_way=way.one_way, ramp=way.ramp), way.sorted, _sorted
        )
        self._allow(seen, answer, found, lag, correlated)

    def load(self) -> None:
        from ostables.estimation.order import examine, messages  # noqa: F401

    def numbers(self) -> Numbers:
        if self._n < LEAST_CHECKED:
            return {}
        numbers = self._examiner.numbers()
        numbers["t_factors"] = np.array([t_factor(self._level, dof) for dof in range(1, self._n)])
        numbers["checks"] |= {"low_lag": self._low_lag, "high_lag": self._high_lag}
        numbers["wander"] |= constants(globals()) | {"gate_lag": self._gate_lag}
        numbers["wander"] |= {"tapers": int(self._tapers), "cut": self._cut}
        return numbers

    @cached_property
    def _examiner(self) -> "Examiner":
        from ostables.estimation.order.examine import Examiner

        return Examiner(self._n, self._premises)

    def _find(self, burst: Burst) -> tuple[Finding, Value]:
        """What the order shows, and the lag-1 autocorrelation."""
        ops, n, series = burst.ops, self._n, burst.series
        mean, variance = burst.summary.mean, burst.summary.variance
        c1, c2, c3, ends, next_ends = ops.values(self._probes().dot(series.T))
        squares = (n - 1) * variance
        lag = (
            ops.dot(series[..., 1:], series[..., :-1]) + mean * (ends - (n + 1) * mean)
        ) / squares
        second = ops.dot(series[..., 2:], series[..., :-2]) + mean * (next_ends - (n + 2) * mean)
        suspect = (c1 * c1 + c2 * c2 + c3 * c3 > 3 * SLOW_GATE * variance) | (lag > self._gate_lag)
        suspect |= (lag < HUM_GATE) | (second < HUM_GATE * squares)
        if not ops.any(suspect):
            return INDEPENDENT, lag
        return amend(
            burst, INDEPENDENT, suspect & (variance > LEAST_VARIANCE), self._examiner.examine
        ), lag

    def _despite_outliers(self, burst: Burst) -> Finding:
        median, reach = burst.summary.median, CALM_REACH * burst.summary.spread
        calm = burst.within(median - reach, median + reach)
        found, share = self._find(burst)[0], calm.summary.variance / burst.summary.variance
        inflation = 1 + (self._find(calm)[0].inflation - 1) * share
        return replace(found, inflation=burst.ops.larger(found.inflation, inflation))

    def _allow(
        self, burst: Burst, answer: Answer, found: Finding, lag: Value, correlated: Value
    ) -> None:
        from ostables.estimation.order.messages import RAMP, about_order

        ops, n, hums = burst.ops, self._n, found.period > 0
        # Hum is cancelled in the mean of all the readings, and allowed for in any other result.
        tapered = hums & self._tapers & (answer.notes & (BITS["clipped"] | BITS["outliers"]) == 0)
        plain = burst.summary.variance / n
        inflation = found.inflation + (tapered ^ True) * found.shift**2 / plain
        trimmed = (answer.notes & BITS["clipped"] > 0) | (self._cut > 0)
        in_step = trimmed * found.in_step * ops.larger(answer.scale**2, burst.summary.variance)
        locked = in_step > _NOTABLE_SHARE * answer.u**2
        if self._widens:
            # Clipped or trimmed readings scatter less than the noise does.
            own = trimmed * (answer.u**2 - answer.rounding - answer.asymmetry)
            if ops.any(tapered):
                _take_tapered_mean(burst.ops, answer, found, plain, tapered)
                answer.method = self._method
            self._widen(
                burst, answer, inflation, (inflation - 1) * ops.larger(plain, own) + in_step
            )
            answer.order = "sorted" if found.sorted is True else answer.order
        if not self._premises.independent:
            answer.inflation = inflation
        notable = ((inflation >= self._notable) | correlated | hums) > (found.ramp | found.sorted)
        told = n, found, lag, inflation, self._widens, tapered, locked
        answer.note("autocorrelated", notable, lambda: about_order(*told))
        answer.note("poor_fit", found.ramp, RAMP)

    def _widen(self, burst: Burst, answer: Answer, inflation: Value, variance: Value) -> None:
        ops, n = burst.ops, self._n
        answer.wander, answer.u = variance, ops.sqrt(answer.u**2 + variance)
        # Squares stay correlated for about half as long as the readings do.
        answer.u_scale = ops.sqrt(answer.u_scale**2 + (inflation - 1) / (4 * n) * answer.scale**2)
        # Cut to a whole number, as GUM G.4.1 has it.
        dof = ops.larger(ops.values(np.floor(n / inflation)) - 1, 1.0 * LEAST_DOF)
        fewer = (inflation > 1) & (dof < answer.dof)
        distinct, places = np.unique(ops.where(fewer, dof, 1.0), return_inverse=True)
        factors = np.array([t_factor(self._level, each) for each in distinct.tolist()])
        answer.k = ops.where(fewer, ops.values(factors[places].reshape(np.shape(fewer))), answer.k)
        answer.dof = ops.where(fewer, dof, answer.dof)


def _sorted(burst: Burst) -> Finding:
    return Finding(sorted=True)


def _take_tapered_mean(
    ops: Arithmetic, answer: Answer, found: Finding, plain: Value, where: Value
) -> None:
    """Only its noise can be measured, and not a harmonic that keeps step with the sampling.

    So its interval is as wide as the method's and reaches that one's result, up to the `plain`
    mean's width.
    """
    wide = ops.larger(answer.u**2, ((found.level - answer.location) / answer.k) ** 2)
    own = found.noise + answer.rounding
    unseen = ops.larger(ops.smaller(wide, plain) - own, 0.0)
    answer.location = ops.where(where, found.level, answer.location)
    answer.u = ops.where(where, ops.sqrt(own + unseen), answer.u)
    answer.asymmetry = ops.where(where, unseen, answer.asymmetry)
    answer.retract("poor_fit", where)  # No law of independent readings need fit hum.
    answer.allowance = None
    answer.description = ("mean with the ends tapered, which cancels regularly sampled hum",)


def _probes(n: int) -> Floats:
    """Rows that give the three slowest cosines, and the sums of the outermost two and four."""
    probes = np.zeros((5, n))
    for row in range(3):
        probes[row] = np.cos(np.arange(0.5, n) * ((row + 1) * math.pi / n)) * math.sqrt(2 / n)
    probes[3, [0, -1]] = probes[4, :2] = probes[4, -2:] = 1
    return probes
