"""The methods with a closed formula: mean, midrange and median."""

import math
from collections.abc import Callable

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.chi_square import sd_factors
from ostables.estimation.methods.answer import (
    Answer,
    Factor,
    Outcome,
    rounding_matters,
    student_factor,
)
from ostables.estimation.student import t_dof, t_factor
from ostables.estimation.summary import Summary

# In standard errors under the law that a method assumes.
_WRONG_SHAPE = 2.5
_WRONG_CENTRE_LEVEL = 0.998


def mean(ops: Arithmetic, n: int, summary: Summary) -> Outcome:
    """x̄ with u = s/√n, and s with the normal law's u = s/√(2(n − 1))."""
    sd = ops.sqrt(summary.variance)
    return Outcome(summary.mean, sd / math.sqrt(n), sd, sd / math.sqrt(2 * (n - 1)))


def midrange(ops: Arithmetic, n: int, summary: Summary) -> Outcome:
    """(min + max)/2 with u = range/(n − 1) · √((n + 1)/(2(n + 2))), for a uniform law."""
    width = summary.highest - summary.lowest
    scale = width * (n + 1) / ((n - 1) * math.sqrt(12))
    return Outcome(
        (summary.lowest + summary.highest) / 2,
        width * _midrange_u(n),
        scale,
        scale * math.sqrt(2 / ((n - 1) * (n + 2))),
    )


def midrange_factor(n: int, level: float) -> float:
    """Exact for a uniform law, where P(|error| > c · range) = (1 + 2c)^−(n−1)."""
    return math.expm1(-math.log1p(-level) / (n - 1)) / 2 / _midrange_u(n)


def _midrange_u(n: int) -> float:
    return math.sqrt((n + 1) / (2 * (n + 2))) / (n - 1)


def median(ops: Arithmetic, n: int, summary: Summary) -> Outcome:
    """The median with u = s/√(2n), and s with u = s·√(5/4n), for a Laplace law."""
    sd = ops.sqrt(summary.variance)
    return Outcome(summary.median, sd / math.sqrt(2 * n), sd, sd * math.sqrt(5 / (4 * n)))


def median_factor(n: int, level: float) -> float:
    """The Laplace median's own quantile, times t((n + 1)/2) / z for the scatter of s.

    s/√(2n) is the limit for large n, and with Student's t alone it would cover too little.
    F(median) follows a symmetric beta law, whose quantile comes from t(n + 1).
    """
    t = t_factor(level, n + 1)
    known_scale = -math.sqrt(n) * math.log1p(-t / math.sqrt(n + 1 + t * t))
    return known_scale * t_factor(level, (n + 1) / 2) / t_factor(level, math.inf)


def far_from_mean(ops: Arithmetic, n: int, summary: Summary, outcome: Outcome) -> Value:
    """Under a true law the location is no further from the mean than the mean is from the truth."""
    sd = ops.larger(ops.sqrt(summary.variance), outcome.scale)
    reach = t_factor(_WRONG_CENTRE_LEVEL, n - 1) / math.sqrt(n)
    return abs(outcome.location - summary.mean) > reach * sd


class Formula:
    """`mean`, `midrange` or `median`, exactly as the textbook has it."""

    def __init__(
        self, formula: Callable[[Arithmetic, int, Summary], Outcome], n: int, factor: Factor
    ) -> None:
        self._formula, self._n, self._factor = formula, n, factor

    def one(self, row: Floats, summary: Summary) -> Answer:
        return self._answer(FLOATS, row, summary)

    def many(self, rows: Floats, summary: Summary) -> Answer:
        return self._answer(ARRAYS, rows, summary)

    def _answer(self, ops: Arithmetic, rows: Floats, summary: Summary) -> Answer:
        outcome = self._formula(ops, self._n, summary)
        if self._formula is mean:  # It assumes no law.
            return Answer(outcome, self._factor)
        wrong = far_from_mean(ops, self._n, summary, outcome)
        wrong |= self._has_wrong_shape(ops, rows, summary, outcome)
        return Answer(outcome, self._factor, wrong, rounding_matters(summary, outcome))

    def _has_wrong_shape(
        self, ops: Arithmetic, rows: Floats, summary: Summary, outcome: Outcome
    ) -> Value:
        """The midrange's u is too small where the range is long for the SD, and the median's where
        the mean deviation is. The logarithms of those ratios have variances 1/5n and 1/4n.
        """
        n, sd = self._n, ops.sqrt(summary.variance)
        if self._formula is midrange:
            return ops.log(outcome.scale / sd) > _WRONG_SHAPE / math.sqrt(5 * n) + 1 / n
        laplace_sd = math.sqrt(2) * np.abs(rows.T - summary.median).mean(axis=0)
        return ops.log(laplace_sd / sd) > _WRONG_SHAPE / math.sqrt(4 * n)


def closed_method(name: str, n: int, level: float) -> Formula:
    """The method of this name."""
    if name == "mean":
        return Formula(mean, n, student_factor(n - 1, level))
    formula, needed, scale_factors = {
        "midrange": (midrange, midrange_factor, _range_factors),
        "median": (median, median_factor, _laplace_sd_factors),
    }[name]
    # No degrees of freedom give a factor below the normal law's.
    value = max(needed(n, level), t_factor(level, math.inf))
    return Formula(formula, n, Factor(name, value, t_dof(level, value), *scale_factors(n, level)))


def _range_factors(n: int, level: float) -> tuple[float, float]:
    """Exact for a uniform law, whose range is the share r of its width with P(< r) below."""

    def log_ratio(mass: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(60):
            r = (low + high) / 2
            low, high = (r, high) if r ** (n - 1) * (1 + (n - 1) * (1 - r)) < mass else (low, r)
        return math.log(r * (n + 1) / (n - 1)) / math.sqrt(2 / ((n - 1) * (n + 2)))

    return log_ratio((1 + level) / 2), -log_ratio((1 - level) / 2)


def _laplace_sd_factors(n: int, level: float) -> tuple[float, float]:
    """s² of Laplace readings scatters like χ² with 2/(2/(n − 1) + 3/n) degrees of freedom."""
    dof = 2 / (2 / (n - 1) + 3 / n)
    down, up = sd_factors(level, dof)
    ratio = math.sqrt(4 * n / (5 * 2 * dof))
    return down * ratio, up * ratio
