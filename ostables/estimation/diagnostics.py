"""Looks for outliers, drift and autocorrelation. These inform; they never change a result."""

import math
from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.arithmetic import FLOATS
from ostables.estimation.result import Note
from ostables.estimation.student import t_factor
from ostables.estimation.summary import TINY, Summary, ranks
from ostables.tables.table import Table

# With fewer readings, neither check can tell a fault from chance.
LEAST_CHECKED = 8
# A step of this share of the SD gets a note even where it does no harm.
NOTABLE_STEP = 0.2
# How often a Laplace sample of known spread would hold a reading beyond the reach.
_OUTLIER_RISK = 0.02
# The Laplace law's central three quarters, in units of its decay length.
_LAPLACE_SPREAD = 2 * math.log(4)
# In standard errors. A negative correlation only makes u cautious, so it needs more evidence.
_HIGH_CORRELATION, _LOW_CORRELATION = 2.8, -3.3
_DRIFT_LEVEL = 0.998
# Sorted noise has an unevenness of 1/2, with an SD of about 0.35/√n.
_RAMP_MARGIN = 1.2


class Checks:
    """The checks for samples of one size."""

    def __init__(self, n: int, tables: Sequence[Table]) -> None:
        self._n = n
        self.reach = self.high_lag = self.high_trend = math.inf
        self.low_lag = self.low_unevenness = -math.inf
        self._time = np.arange(n) - (n - 1) / 2
        self._time /= math.sqrt(self._time @ self._time)
        if n >= LEAST_CHECKED:
            self.reach = _reach(n, tables)
            self.high_lag = _HIGH_CORRELATION / math.sqrt(n) - 1 / n
            self.low_lag = _LOW_CORRELATION / math.sqrt(n) - 1 / n
            self.high_trend = t_factor(_DRIFT_LEVEL, n - 2) ** 2
            self.low_unevenness = 0.5 - _RAMP_MARGIN / math.sqrt(n)

    def outliers(
        self, readings: Floats, centre: float, unit: float, summary: Summary, stated: float
    ) -> Note | None:
        """Readings further from the median than the heaviest-tailed model would put them.

        A `stated` step counts even where it was overruled: among identical readings, spikes
        could pass for the step and so hide themselves.
        """
        median = summary.median
        bound = self.reach * (summary.spread + (stated or summary.step))
        if not (summary.highest - median > bound or median - summary.lowest > bound):
            return None
        distances = np.abs((readings - centre) / unit - median)
        index = int(distances.argmax())
        return notes.outliers(int(np.sum(distances > bound)), readings.item(index), index)

    def dependence(self, readings: Floats, mean: float, unit: float) -> Note | None:
        """Lag-1 autocorrelation r, and a linear drift with Student statistic t.

        The mean's variance is inflated by (1 + r)/(1 − r), or by about t² under a drift.
        Sorted readings have lost their order in time, unless they are too even to be noise.
        """
        n = self._n
        offsets = readings - mean
        if unit != 1:
            offsets /= unit
        squares = float(offsets.dot(offsets))
        lag = float(offsets[1:].dot(offsets[:-1])) / squares
        trend = float(offsets.dot(self._time))
        explained = trend * trend / squares
        correlated = not self.low_lag < lag < self.high_lag
        inflation = (1 + lag) / (1 - lag) if correlated else 1.0
        unexplained = FLOATS.larger(1 - explained, TINY)
        drifts = explained * (n - 2) > self.high_trend * FLOATS.larger(inflation, 1.0) * unexplained
        if not (correlated or drifts):
            return None
        steps = np.diff(readings)
        if (steps >= 0).all() or (steps <= 0).all():
            return notes.ramp() if _unevenness(np.abs(steps)) < self.low_unevenness else None
        if drifts:
            inflation = max(inflation, explained * (n - 1))
        return notes.autocorrelated(n, lag, min(inflation, n), drifts)


def _reach(n: int, tables: Sequence[Table]) -> float:
    """The outlier bound in spreads: a Laplace tail's, or a model's own where that is longer.

    A model's tail is continued as an exponential, whose decay length is the outermost mean gap.
    """
    outside = ranks(n).spread
    reach = math.log(n / _OUTLIER_RISK) / _LAPLACE_SPREAD
    for table in tables:
        mean = table.mean
        # The formula's outermost values are quantiles, not means, so they lie further in.
        gaps_beyond = -math.log(_OUTLIER_RISK)
        gaps_beyond = (
            gaps_beyond - np.euler_gamma if table.source == "exact" else gaps_beyond / math.log(2)
        )
        for last, next_in in (mean[[0, 1]], mean[[-1, -2]]):
            extreme = abs(last + gaps_beyond * (last - next_in) - mean[n // 2])
            reach = max(reach, float(extreme / (mean[-1 - outside] - mean[outside])))
    return reach


def _unevenness(gaps: Floats) -> float:
    """The mean of |a − b| / (a + b) over neighbouring gaps, or 1 where both are 0.

    Neighbouring gaps of sorted noise are nearly independent exponentials, whatever its law, so
    that ratio is uniform from 0 to 1. Ties only raise it.
    """
    a, b = gaps[:-1], gaps[1:]
    return float(np.divide(np.abs(a - b), a + b, out=np.ones(len(a)), where=a + b > 0).mean())
