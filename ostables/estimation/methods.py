"""The five methods behind one interface, each for one sample and for a batch."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ostables._types import Floats
from ostables.estimation import closed, notes, ties
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.blend import STEP_SHARE, TINY, judge, mix, model_terms
from ostables.estimation.closed import Outcome
from ostables.estimation.coverage import Coverage
from ostables.estimation.fit import Fitter
from ostables.estimation.result import Note
from ostables.estimation.student import t_dof, t_factor
from ostables.estimation.summary import Summary
from ostables.tables.table import Table

# Rounding gets a note once it makes up this share of u².
NOTABLE_ROUNDING = 0.25


class Factor(NamedTuple):
    """A method's name with the coverage factor of its interval."""

    method: str
    value: float
    dof: float


class Answer(NamedTuple):
    """One sample's result in working units. `fitted` and `weights` are empty without models.

    The leading model's weight is 1.
    """

    outcome: Outcome
    factor: Factor
    weights: Sequence[float] = ()
    fitted: Sequence[Sequence[float]] = ((), (), ())
    poor_fit: Note | None = None
    rounding_matters: bool = False


class Method(Protocol):
    def one(self, row: Floats, summary: Summary) -> Answer:
        """Estimate from one sorted, centred sample."""

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        """Estimate from each row, and give the coverage factors too."""


def student_factor(n: int, level: float) -> Factor:
    """The mean's own."""
    return Factor("mean", t_factor(level, n - 1), n - 1.0)


class Formula:
    """`mean`, `midrange` or `median`, exactly as the textbook has it."""

    def __init__(
        self, formula: Callable[[Arithmetic, int, Summary], Outcome], n: int, factor: Factor
    ) -> None:
        self._formula, self._n, self._factor = formula, n, factor

    def one(self, row: Floats, summary: Summary) -> Answer:
        outcome = self._formula(FLOATS, self._n, summary)
        if self._factor.method == "mean":  # It assumes no law.
            return Answer(outcome, self._factor)
        return Answer(
            outcome,
            self._factor,
            poor_fit=_wrong_law(self._factor.method, row, summary, outcome),
            rounding_matters=_rounding_matters(summary, outcome),
        )

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        return self._formula(ARRAYS, self._n, summary), self._factor.value


def closed_method(name: str, n: int, level: float) -> Formula:
    """The method of this name."""
    if name == "mean":
        return Formula(closed.mean, n, student_factor(n, level))
    formula, needed = {
        "midrange": (closed.midrange, closed.midrange_factor),
        "median": (closed.median, closed.median_factor),
    }[name]
    # No degrees of freedom give a factor below the normal law's.
    value = max(needed(n, level), t_factor(level, math.inf))
    return Formula(formula, n, Factor(name, value, t_dof(level, value)))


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
            _wrong_law("best", row, summary, outcome)
            or notes.best_misfit(self._n, math.sqrt(s2), scale),
            _rounding_matters(summary, outcome),
        )

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        fitted = self._fitter.fit(rows)
        best = np.maximum(fitted[2], TINY * summary.variance).argmin(axis=0)
        location, scale, s2 = fitted[:, best, np.arange(len(rows))]
        u_location, u_scale = np.sqrt(self._fitter.dispersion[:, best] * s2)
        return Outcome(location, u_location, scale, u_scale), self._factor.value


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
        self._offsets = ties.offsets(self._n)

    def one(self, row: Floats, summary: Summary) -> Answer:
        tied = summary.step and ties.needs_spreading(self._n, summary)
        fitted = self._fitter.fit_one(
            ties.spread(row, summary.step * self._offsets) if tied else row
        )
        outcome, weights, doubt, to_mean, coarse = self._blend(FLOATS, fitted, summary)
        factor = self._factor
        if to_mean:
            outcome, factor = self._mean.one(row, summary)[:2]
        # Coarse rounding spoils every fit, and then it is the cause to name.
        poor_fit = notes.blend_misfit(to_mean) if doubt > 1 and not coarse else None
        matters = coarse or _rounding_matters(summary, outcome)
        return Answer(outcome, factor, weights, fitted, poor_fit, matters)

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        steps = np.where(ties.needs_spreading(self._n, summary), summary.step, 0.0)
        spread = ties.spread(rows, np.outer(steps, self._offsets)) if steps.any() else rows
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


def _wrong_law(method: str, row: Floats, summary: Summary, outcome: Outcome) -> Note | None:
    return notes.wrong_law(method) if closed.law_is_wrong(method, row, summary, outcome) else None


def _rounding_matters(summary: Summary, outcome: Outcome) -> bool:
    step, u = summary.step, outcome.u_location
    return bool(STEP_SHARE * step * step > NOTABLE_ROUNDING * u * u)
