"""The data that all panels of one estimate's picture share."""

import math

import numpy as np

from ostables.cli.plots.values import Ruler
from ostables.estimation.result import Estimate, account_of, record_of
from ostables.readings import Readings


class PlottedResult:
    """A result with its readings. A reading beyond a limit is shown at that limit."""

    def __init__(self, readings: Readings, result: Estimate) -> None:
        self.result, self.record = result, record_of(result)
        self.name, self.unit = readings.name, readings.unit
        account = account_of(result)
        low, high = account.rails if account else (None, None)
        self.limits = [limit for limit in (low, high) if limit is not None]
        low, high = -math.inf if low is None else low, math.inf if high is None else high
        self.values = np.clip(readings.values[~np.isnan(readings.values)], low, high)
        self.clipped = (self.values == low) | (self.values == high)
        noted = any(note.code == "outliers" for note in result.notes)
        least, most = account.usual if account and noted else (-math.inf, math.inf)
        self.outlying = (self.values < least) | (self.values > most)
        below = account.clipped[0] - int(np.sum(self.values == low)) if account else 0
        self.censored_below = max(0, min(below, result.n - len(self.values)))
        self.ruler = Ruler.spanning(
            min(self.values.min(), result.interval[0]), max(self.values.max(), result.interval[1])
        )
