"""The method `best`: the source papers' rule."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.fitting import Fitter
from ostables.estimation.methods.answer import Answer, Factor, Outcome, rounding_matters
from ostables.estimation.methods.closed import far_from_mean
from ostables.estimation.student import t_factor
from ostables.estimation.summary import TINY, Summary


def choose(fitter: Fitter, fitted: Floats, variance: Value) -> tuple[Value, Outcome, Value]:
    """For each row: the model with the least S², its outcome with u = √(D S²), and its S².

    Among perfect fits the first wins, whatever the rounding errors.
    """
    best = np.maximum(fitted[2], TINY * variance).argmin(axis=0)
    location, scale, s2 = fitted[:, best, np.arange(len(best))]
    u_location, u_scale = np.sqrt(fitter.dispersion[:, best] * s2)
    return best, Outcome(location, u_location, scale, u_scale), s2


class Best:
    """The model with the least S², and t(n − 2)."""

    def __init__(self, fitter: Fitter, n: int, level: float) -> None:
        self._fitter, self._n = fitter, n
        t = t_factor(level, n - 2)
        self._factor = Factor("best", t, n - 2.0, t, t)
        # There is no calibration, so only a gross misfit, or a gross overfit, is reported.
        self._bound = math.exp(0.25 + 5 / math.sqrt(n - 2))

    def one(self, row: Floats, summary: Summary) -> Answer:
        fitted = self._fitter.fit_one(row)
        best, outcome, s2 = choose(self._fitter, np.array(fitted)[..., None], summary.variance)
        answer = self._answer(FLOATS, Outcome(*(v.item() for v in outcome)), s2.item(), summary)
        weights = [float(index == best.item()) for index in range(len(fitted[0]))]
        return answer._replace(weights=weights, fitted=fitted)

    def many(self, rows: Floats, summary: Summary) -> Answer:
        _, outcome, s2 = choose(self._fitter, self._fitter.fit(rows), summary.variance)
        return self._answer(ARRAYS, outcome, s2, summary)

    def _answer(self, ops: Arithmetic, outcome: Outcome, s2: Value, summary: Summary) -> Answer:
        residual_sd, scale = ops.sqrt(s2), outcome.scale
        wrong = (residual_sd <= scale / self._bound**2) | (residual_sd >= scale * self._bound)
        wrong |= far_from_mean(ops, self._n, summary, outcome)
        return Answer(outcome, self._factor, wrong, rounding_matters(summary, outcome))
