"""The stages of the blend that rest on models, in their order, for one sample and for a batch."""

from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value, filled
from ostables.estimation.blend import dither
from ostables.estimation.blend.asymmetry import allow, allowance_for, widened_limits
from ostables.estimation.blend.calibration import Calibration
from ostables.estimation.blend.judge import judge
from ostables.estimation.blend.mean import CarefulMean
from ostables.estimation.blend.weigh import mix, model_terms
from ostables.estimation.fitting import Fitter
from ostables.estimation.methods.answer import (
    Answer,
    Outcome,
    rounding_matters,
)
from ostables.estimation.summary import STEP_SHARE, Summary
from ostables.tables.table import Table, model_of


class Blend:
    """The weighted average of the models, with a calibrated coverage factor."""

    def __init__(
        self,
        tables: Sequence[Table],
        fitter: Fitter,
        calibration: Calibration,
        level: float,
        asymmetry: float,
    ) -> None:
        self._n = n = tables[0].n
        self._fitter, self._inflation = fitter, calibration.inflation
        # Plain tuples unpack several times faster than named ones.
        self.terms = [tuple(terms) for terms in model_terms(tables, fitter)]
        symmetric = all(model_of(table).symmetric for table in tables)
        self.asymmetry = asymmetry if symmetric else None
        self.limits = widened_limits(calibration.limits, n, self.asymmetry or 0.0)
        self.allowance = tuple(allowance_for(n, asymmetry)) if self.asymmetry else None
        self.factor = calibration.factor
        self._mean = CarefulMean(n, level)
        self._offsets = dither.offsets(n)

    def one(self, row: Floats, summary: Summary) -> Answer:
        step = summary.step
        tied = step and dither.needs_spreading(self._n, summary)
        fitted = self._fitter.fit_one(dither.spread(row, step * self._offsets) if tied else row)
        outcome, weights, added, poor_fit, to_mean, coarse = self._blend(FLOATS, fitted, summary)
        if to_mean:
            outcome, factor, _, _, budget = self._mean.one(row, summary)[:5]
        else:
            rounding = STEP_SHARE * (step * self._inflation) ** 2
            factor, budget = self.factor, (rounding, added, 0.0, self.asymmetry)
        matters = step and (coarse or rounding_matters(summary, outcome))
        answer = outcome, factor, poor_fit, matters, budget, weights, fitted, to_mean
        return filled(Answer, answer)

    def many(self, rows: Floats, summary: Summary) -> Answer:
        steps = np.where(dither.needs_spreading(self._n, summary), summary.step, 0.0)
        spread = dither.spread(rows, np.outer(steps, self._offsets)) if steps.any() else rows
        fitted = self._fitter.fit(spread)
        outcome, _, _, poor_fit, to_mean, coarse = self._blend(ARRAYS, fitted, summary)
        chosen = np.flatnonzero(to_mean)
        means = self._mean.many(rows[chosen], summary.of_rows(chosen))
        for values, replacements in zip(outcome, means.outcome, strict=True):
            values[chosen] = replacements
        own, theirs = self.factor, means.factor
        factor = own._replace(
            value=np.where(to_mean, theirs.value, own.value),
            down=np.where(to_mean, theirs.down, own.down),
            up=np.where(to_mean, theirs.up, own.up),
            floor=np.where(to_mean, theirs.floor, own.floor),
        )
        matters = coarse | rounding_matters(summary, outcome)
        return Answer(outcome, factor, poor_fit, matters, gave_way=to_mean)

    def _blend(
        self, ops: Arithmetic, fitted: Value, summary: Summary
    ) -> tuple[Outcome, Value, Value, Value, Value, Value]:
        n = self._n
        mixture = mix(ops, n, self.terms, fitted, summary)
        variance, doubt, misfit, coarse = judge(ops, n, self.limits, mixture, summary)
        location = mixture.location
        allowed = variance = variance * (self._inflation * self._inflation)
        if self.allowance:
            location, allowed = allow(ops, n, self.allowance, location, variance, summary)
        figures = location, ops.sqrt(allowed), mixture.scale, ops.sqrt(mixture.scale_variance)
        outcome = filled(Outcome, figures)
        # Coarse rounding spoils every fit, and then it is the cause to name.
        poor_fit = (doubt > 1) > coarse
        return outcome, mixture.weights, allowed - variance, poor_fit, misfit | coarse, coarse
