"""The method `best`: the source papers' rule."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.arithmetic import Value
from ostables.estimation.fitting import Fitter
from ostables.estimation.methods.answer import (
    Answer,
    Factor,
    Outcome,
    rounding_matters,
)
from ostables.estimation.methods.closed import wrong_law_note
from ostables.estimation.student import t_factor
from ostables.estimation.summary import TINY, Summary


class Best:
    """The papers' rule: the model with the least S², u = √(D S²), and t(n − 2)."""

    def __init__(self, fitter: Fitter, n: int, level: float) -> None:
        self._fitter, self._n = fitter, n
        self._factor = Factor("best", t_factor(level, n - 2), n - 2.0)

    def one(self, row: Floats, summary: Summary) -> Answer:
        fitted = self._fitter.fit_one(row)
        # Among perfect fits the first wins, whatever the rounding errors.
        scores = [max(s2, TINY * summary.variance) for s2 in fitted[2]]
        best = scores.index(min(scores))
        location, scale, s2 = (values[best] for values in fitted)
        u_location, u_scale = np.sqrt(self._fitter.dispersion[:, best] * s2).tolist()
        outcome = Outcome(location, u_location, scale, u_scale)
        return Answer(
            outcome,
            self._factor,
            [float(index == best) for index in range(len(scores))],
            fitted,
            wrong_law_note("best", row, summary, outcome)
            or notes.best_misfit(self._n, math.sqrt(s2), scale),
            rounding_matters(summary, outcome),
        )

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        fitted = self._fitter.fit(rows)
        best = np.maximum(fitted[2], TINY * summary.variance).argmin(axis=0)
        location, scale, s2 = fitted[:, best, np.arange(len(rows))]
        u_location, u_scale = np.sqrt(self._fitter.dispersion[:, best] * s2)
        return Outcome(location, u_location, scale, u_scale), self._factor.value
