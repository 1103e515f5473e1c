"""The stage that examines the order of the readings for wander and hum.

Most bursts pass a quick screening as independent. The modules for the full analysis are imported
only when a burst needs them.
"""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import LONG_SERIES, Value, WeightedSums, unless
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.parts import LEAST_CHECKED, Numbers, Stage
from ostables.estimation.core.summary import LEAST_VARIANCE
from ostables.estimation.order.diagnosis import INDEPENDENT, OrderDiagnosis, OrderPolicy, lag_bound
from ostables.tables.table import Ranks

if TYPE_CHECKING:
    from ostables.estimation.order.spectra import Spectra

# The screening. Wander is sought only if the mean power of the three slowest cosines exceeds
# SLOW_GATE, or the lag-1 autocorrelation exceeds LAG_GATE standard errors. Hum is sought in those
# bursts too, and wherever the autocorrelation at lag 1 or 2 is below HUM_GATE. Any strong hum meets
# one of these conditions. Gates nearer to 0 would miss less, and send more bursts to the slow
# analysis.
SLOW_GATE, LAG_GATE, HUM_GATE = 2.6, 1.4, -0.28
# Outliers can hide the wander of the other readings. So it is sought again after winsorising at
# this many spreads from the median. A lower value would cut into the wander itself.
CALM_REACH = 1.3

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "least_checked": LEAST_CHECKED,
    "slow_gate": SLOW_GATE,
    "lag_gate": LAG_GATE,
    "hum_gate": HUM_GATE,
    "calm_reach": CALM_REACH,
}

# These give a rough measure of the memory that the Spectra hold. They have an n × n matrix up to
# n = _LARGEST_MATRIX, and about _SPECTRA candidate spectra with up to _BANDS frequency bands each.
_LARGEST_MATRIX, _SPECTRA, _BANDS = 128, 66, 4096


class Wander(Stage):
    """Looks for wander and hum, and lets the answer allow for them as the `policy` says."""

    reads = (
        *("location", "u", "scale", "u_scale", "k", "dof"),
        *("rounding", "asymmetry", "coarse", "order"),
    )
    changes = (
        *("location", "u", "u_scale", "k", "dof", "rounding", "asymmetry", "wander", "inflation"),
        *("coarse", "method", "fits", "description", "allowance", "order"),
    )
    # If the stage Outliers has found any, wander is also sought without them. With outliers or with
    # clipped readings, the mean cannot be trusted, so it does not replace the method's result.
    reads_notes = ("outliers", "clipped")
    changes_notes = ("autocorrelated", "poor_fit", "asymptotic")

    def __init__(self, policy: OrderPolicy) -> None:
        self._policy, self._n = policy, policy.request.n
        self._gate_lag, self._probes = lag_bound(LAG_GATE, self._n), WeightedSums(_probes, self._n)
        matrix = self._n**2 * (self._n <= _LARGEST_MATRIX)
        rows = 6 * min(self._n, LONG_SERIES)
        self.nbytes = 8 * (rows + _SPECTRA * min(self._n, _BANDS) + matrix)
        self._order = "assumed" if not policy.widens else "few"
        if self._n >= LEAST_CHECKED:
            self.templates = "spectra", "hum", "one_way", "allowance", "wander"
            self._order = "checked" if policy.widens else "assumed"

    def apply(self, burst: Burst, answer: Answer) -> None:
        answer.order = self._order
        if not self.templates:
            return
        policy, seen = self._policy, burst
        if policy.cut:
            seen = burst.within(*burst.ops.values(burst.ordered.T[[policy.cut, -1 - policy.cut]]))
        found, lag, lowest_lag = self._find(seen)
        # Readings that are already winsorised at the cut hold no outliers that could hide wander.
        hidden = not policy.cut and answer.notes & BITS["outliers"] > 0
        calm = amend(seen, INDEPENDENT, hidden, self._despite_outliers)
        if calm is not INDEPENDENT:
            found = replace(found, inflation=burst.ops.larger(found.inflation, calm.inflation))
        correlated = (lowest_lag <= policy.low_lag) | (lag >= policy.high_lag)
        if found is not INDEPENDENT or burst.ops.any(correlated):
            from ostables.estimation.order.allowance import allow

            allow(policy, burst, seen.summary.variance, answer, found, lag, correlated)

    def load(self) -> None:
        import numpy.fft  # noqa: F401

        from ostables.estimation.order import allowance, hum  # noqa: F401

    def numbers(self) -> Numbers:
        from ostables.estimation.order import allowance

        if not self.templates:
            return {}
        numbers, spectra = allowance.numbers(self._policy), self._spectra
        numbers["wander"] |= EXPORTED | {"gate_lag": self._gate_lag}
        return numbers | {"spectra_log_prior": spectra.log_prior, "spectra_level": spectra.level}

    @cached_property
    def _spectra(self) -> "Spectra":
        from ostables.estimation.order.spectra import Spectra

        return Spectra(self._n)

    def _find(self, burst: Burst) -> tuple[OrderDiagnosis, Value, Value]:
        """Return the diagnosis, the lag-1 autocorrelation, and the lower one of lags 1 and 2."""
        ops, n, series = burst.ops, self._n, burst.series
        mean, variance = burst.summary.mean, burst.summary.variance
        c1, c2, c3, ends, next_ends = ops.values(self._probes(series))
        first = ops.dot(series[..., 1:], series[..., :-1]) + mean * (ends - (n + 1) * mean)
        second = ops.dot(series[..., 2:], series[..., :-2]) + mean * (next_ends - (n + 2) * mean)
        squares, varies = (n - 1) * variance, variance > LEAST_VARIANCE
        lag, slow = first / squares, (c1 * c1 + c2 * c2 + c3 * c3) / (3 * variance)
        wanders = ((slow > SLOW_GATE) | (lag > self._gate_lag)) & varies
        lowest_lag = ops.smaller(lag, second / squares)
        hums = (lowest_lag < HUM_GATE) & varies
        if not ops.any(wanders | hums):
            return INDEPENDENT, lag, lowest_lag
        found = amend(burst, INDEPENDENT, wanders, partial(self._examine, True))
        found = amend(burst, found, unless(hums, wanders), partial(self._examine, False))
        return amend(burst, found, found.line > 0, self._with_hum, found.line), lag, lowest_lag

    def _examine(self, may_wander: bool, burst: Burst) -> OrderDiagnosis:
        """Look for a spectral line, and for wander too if the screening suggested it."""
        spectra = self._spectra
        power = spectra.power(burst.series, burst.summary.variance)
        found = spectra.wander(burst.ops, power) if may_wander else INDEPENDENT
        line = spectra.strongest_line(burst.ops, power)
        return replace(found, line=line) if burst.ops.any(line) else found

    def _with_hum(self, burst: Burst, first: Value) -> OrderDiagnosis:
        from ostables.estimation.order.hum import with_hum

        return with_hum(self._spectra, self._policy.request.premises, burst, first)

    def _despite_outliers(self, burst: Burst) -> OrderDiagnosis:
        """Return the inflation of the winsorised readings, relative to the variance of all."""
        median, reach = burst.summary.median, CALM_REACH * burst.summary.spread
        calm = burst.within(median - reach, median + reach)
        share = calm.summary.variance / burst.summary.variance
        return OrderDiagnosis(inflation=1 + (self._find(calm)[0].inflation - 1) * share)


def _probes(n: int, places: Ranks) -> Floats:
    """Return weights for the three slowest cosines, and for the sums of 2 and 4 end readings."""
    cosine = np.cos((places + 0.5) * (math.pi / n))
    double = 2 * cosine * cosine - 1
    depth = np.minimum(places, n - 1 - places)
    probes = np.array([cosine, double, cosine * (2 * double - 1), depth < 1, depth < 2])
    probes[:3] *= math.sqrt(2 / n)
    return probes
