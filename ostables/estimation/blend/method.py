"""The stages of the blend in their order, for one sample and for a batch."""

from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.blend import dither
from ostables.estimation.blend.calibration import Coverage
from ostables.estimation.blend.judge import judge
from ostables.estimation.blend.weigh import mix, model_terms
from ostables.estimation.fitting import Fitter
from ostables.estimation.methods import closed
from ostables.estimation.methods.answer import (
    Answer,
    Factor,
    Outcome,
    rounding_matters,
    student_factor,
)
from ostables.estimation.summary import Summary
from ostables.tables.table import Table


class CarefulMean:
    """What `blend` gives where it cannot adapt."""

    def __init__(self, n: int, level: float) -> None:
        self._n, self._factor = n, student_factor(n, level)

    def one(self, row: Floats, summary: Summary) -> Answer:
        fourth = float(closed.fourth_moment(row, summary.mean))
        return Answer(closed.careful_mean(FLOATS, self._n, summary, fourth), self._factor)

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        fourth = closed.fourth_moment(rows, summary.mean)
        return closed.careful_mean(ARRAYS, self._n, summary, fourth), self._factor.value


class Blend:
    """The weighted average of the models, with a calibrated coverage factor."""

    def __init__(
        self, tables: Sequence[Table], fitter: Fitter, coverage: Coverage, level: float
    ) -> None:
        self._n = tables[0].n
        self._fitter = fitter
        # Plain tuples unpack several times faster than named ones.
        self._terms = [tuple(terms) for terms in model_terms(tables, fitter)]
        self._limits, self._inflation = coverage.limits, coverage.inflation
        self._factor = Factor("blend", coverage.factor, coverage.dof)
        self._mean = CarefulMean(self._n, level)
        self._offsets = dither.offsets(self._n)

    def one(self, row: Floats, summary: Summary) -> Answer:
        tied = summary.step and dither.needs_spreading(self._n, summary)
        fitted = self._fitter.fit_one(
            dither.spread(row, summary.step * self._offsets) if tied else row
        )
        outcome, weights, doubt, to_mean, coarse = self._blend(FLOATS, fitted, summary)
        factor = self._factor
        if to_mean:
            outcome, factor = self._mean.one(row, summary)[:2]
        # Coarse rounding spoils every fit, and then it is the cause to name.
        poor_fit = notes.blend_misfit(to_mean) if doubt > 1 and not coarse else None
        matters = coarse or rounding_matters(summary, outcome)
        return Answer(outcome, factor, weights, fitted, poor_fit, matters)

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        steps = np.where(dither.needs_spreading(self._n, summary), summary.step, 0.0)
        spread = dither.spread(rows, np.outer(steps, self._offsets)) if steps.any() else rows
        outcome, _, _, to_mean, _ = self._blend(ARRAYS, self._fitter.fit(spread), summary)
        chosen = np.flatnonzero(to_mean)
        means, factor = self._mean.many(rows[chosen], Summary(*(v[chosen] for v in summary)))
        for values, replacements in zip(outcome, means, strict=True):
            values[chosen] = replacements
        return outcome, np.where(to_mean, factor, self._factor.value)

    def _blend(
        self, ops: Arithmetic, fitted: Value, summary: Summary
    ) -> tuple[Outcome, Value, Value, Value, Value]:
        mixture = mix(ops, self._n, self._terms, fitted, summary)
        variance, doubt, misfit, coarse = judge(ops, self._n, self._limits, mixture, summary)
        outcome = Outcome(
            mixture.location,
            self._inflation * ops.sqrt(variance),
            mixture.scale,
            ops.sqrt(mixture.scale_variance),
        )
        return outcome, mixture.weights, doubt, misfit | coarse, coarse
