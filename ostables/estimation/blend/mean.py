"""What the blend gives where it cannot adapt: the mean, with care for rounding and long tails."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, FLOATS, Arithmetic, Value
from ostables.estimation.methods.answer import Answer, Factor, Outcome, student_factor
from ostables.estimation.student import t_factor
from ostables.estimation.summary import Summary

# Up to _FEW readings cannot show a long tail. The scale's interval then reaches this much further
# than the normal quantile, down and up, which simulation shows to cover a Laplace law.
_FEW, _FURTHER_DOWN, _FURTHER_UP, _FADING = 10, 0.38, 0.62, 0.4


def mean_factor(n: int, level: float) -> Factor:
    """Student's t, and scale factors that do not take the readings to be normal."""
    student, z = student_factor(n - 1, level), t_factor(level, math.inf)
    share = min(_FEW / n, 1) ** _FADING
    return student._replace(
        down=z * (1 + _FURTHER_DOWN * share), up=max(z * (1 + _FURTHER_UP * share), student.up)
    )


def rounding_bias(ops: Arithmetic, variance: Value, step: Value) -> Value:
    """The variance q²/12 · exp(−4π²σ²/q²) of the bias that noise of SD σ leaves of a step q.

    σ² is taken as s² − q²/6, twice Sheppard's correction, because readings on only two levels say
    little of it.
    """
    step2 = step * step
    noise = ops.larger(variance - step2 / 6, 0.0)
    return step2 / 12 * ops.exp(-4 * math.pi**2 * noise / ops.larger(step2, variance / 100))


def sd_variance(ops: Arithmetic, n: int, variance: Value, fourth: Value) -> Value:
    """(m₄/s² − s²(n−3)/(n−1)) / 4n, or the normal law's s²/2(n − 1) where that is more."""
    heavy = (fourth / variance - variance * (n - 3) / (n - 1)) / (4 * n)
    return ops.larger(variance / (2 * (n - 1)), heavy)


def fourth_moment(rows: Floats, centre: Value) -> Value:
    """The mean fourth power about `centre`, along the last axis."""
    squares = np.square(rows.T - centre)
    return np.einsum("k...,k...->...", squares, squares) / len(squares)


class CarefulMean:
    """x̄ and s, for readings that may be coarsely rounded or far from normal."""

    def __init__(self, n: int, level: float) -> None:
        self._n, self._factor = n, mean_factor(n, level)

    def one(self, row: Floats, summary: Summary) -> Answer:
        return self._answer(FLOATS, summary, float(fourth_moment(row, summary.mean)))

    def many(self, rows: Floats, summary: Summary) -> Answer:
        return self._answer(ARRAYS, summary, fourth_moment(rows, summary.mean))

    def _answer(self, ops: Arithmetic, summary: Summary, fourth: Value) -> Answer:
        n, variance = self._n, summary.variance
        sd, bias = ops.sqrt(variance), rounding_bias(ops, variance, summary.step)
        u_mean = sd / math.sqrt(n)
        u_scale = ops.sqrt(sd_variance(ops, n, variance, fourth))
        outcome = Outcome(summary.mean, ops.sqrt(u_mean * u_mean + bias), sd, u_scale)
        return Answer(outcome, self._factor, budget=(bias, 0.0, 0.0, None))
