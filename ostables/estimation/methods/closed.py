"""The methods with a closed formula: mean, midrange and median."""

import math
from collections.abc import Callable

import numpy as np

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.methods.answer import (
    Answer,
    Factor,
    Outcome,
    rounding_matters,
    student_factor,
)
from ostables.estimation.result import Note
from ostables.estimation.student import t_dof, t_factor
from ostables.estimation.summary import Summary

# In standard errors under the law that a method assumes.
_WRONG_SHAPE = 2.5
_WRONG_CENTRE_LEVEL = 0.998


def mean(ops: Arithmetic, n: int, summary: Summary) -> Outcome:
    """x̄ with u = s/√n, and s with the normal law's u = s/√(2(n − 1))."""
    sd = ops.sqrt(summary.variance)
    return Outcome(summary.mean, sd / math.sqrt(n), sd, sd / math.sqrt(2 * (n - 1)))


def careful_mean(ops: Arithmetic, n: int, summary: Summary, fourth: Value) -> Outcome:
    """The mean for readings that may be coarsely rounded or far from normal.

    Noise of SD σ averages out rounding to a step q only down to a bias with variance
    q²/12 · exp(−4π²σ²/q²), which is added to u². σ² is taken as s² − q²/6, twice Sheppard's
    correction, because readings on only two levels say little of it. `fourth` is the fourth
    central moment m₄; the scale's u² is (m₄/s² − s²(n−3)/(n−1)) / 4n where that exceeds the
    normal law's.
    """
    location, u_mean, sd, u_sd = mean(ops, n, summary)
    variance, step2 = summary.variance, summary.step**2
    noise = ops.larger(variance - step2 / 6, 0.0)
    bias = step2 / 12 * ops.exp(-4 * math.pi**2 * noise / ops.larger(step2, variance / 100))
    heavy = (fourth / variance - variance * (n - 3) / (n - 1)) / (4 * n)
    return Outcome(
        location, ops.sqrt(u_mean * u_mean + bias), sd, ops.sqrt(ops.larger(u_sd * u_sd, heavy))
    )


def fourth_moment(rows: Floats, centre: Value) -> Value:
    """The mean fourth power about `centre`, along the last axis."""
    squares = np.square(rows.T - centre)
    return np.einsum("k...,k...->...", squares, squares) / len(squares)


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


def law_is_wrong(method: str, row: Floats, summary: Summary, outcome: Outcome) -> bool:
    """Whether one sample speaks against the law that `midrange`, `median` or `best` assumed.

    Under a true law the location is no further from the mean than the mean is from the truth.
    The midrange's u is also too small where the range is long for the SD, and the median's where
    the mean deviation is. The logarithms of those ratios have variances 1/5n and 1/4n.
    """
    n, sd = len(row), math.sqrt(summary.variance)
    reach = t_factor(_WRONG_CENTRE_LEVEL, n - 1) * max(sd, outcome.scale) / math.sqrt(n)
    if abs(outcome.location - summary.mean) > reach:
        return True
    if method == "midrange":
        return math.log(outcome.scale / sd) > _WRONG_SHAPE / math.sqrt(5 * n) + 1 / n
    if method == "median":
        laplace_sd = math.sqrt(2) * float(np.abs(row - summary.median).mean())
        return math.log(laplace_sd / sd) > _WRONG_SHAPE / math.sqrt(4 * n)
    return False


def wrong_law_note(method: str, row: Floats, summary: Summary, outcome: Outcome) -> Note | None:
    return notes.wrong_law(method) if law_is_wrong(method, row, summary, outcome) else None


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
            poor_fit=wrong_law_note(self._factor.method, row, summary, outcome),
            rounding_matters=rounding_matters(summary, outcome),
        )

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        return self._formula(ARRAYS, self._n, summary), self._factor.value


def closed_method(name: str, n: int, level: float) -> Formula:
    """The method of this name."""
    if name == "mean":
        return Formula(mean, n, student_factor(n, level))
    formula, needed = {
        "midrange": (midrange, midrange_factor),
        "median": (median, median_factor),
    }[name]
    # No degrees of freedom give a factor below the normal law's.
    value = max(needed(n, level), t_factor(level, math.inf))
    return Formula(formula, n, Factor(name, value, t_dof(level, value)))
