"""The methods with a closed formula, exactly as textbooks give them."""

import math

import numpy as np

from ostables.estimation.core.answer import Answer, factor_of, student_factor
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.chi_square import sd_factors
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.core.rounding import limits_result
from ostables.estimation.core.student import t_factor
from ostables.estimation.methods.method import Method

# The note `poor_fit` is given when a statistic of the shape is _WRONG_SHAPE standard errors too
# high, or the location is outside the mean's interval at _WRONG_CENTRE_LEVEL. Lower values would
# notice a wrong distribution sooner, and give more notes on good samples.
_WRONG_SHAPE = 2.5
_WRONG_CENTRE_LEVEL = 0.998


class Mean(Method):
    """x̄ with u = s/√n, and s with u = s/√(2(n − 1)), which holds for normal readings."""

    name = "mean"

    def answer(self, burst: Burst) -> Answer:
        n, sd = self.request.n, burst.ops.sqrt(burst.summary.variance)
        factor = student_factor(n - 1, self.request.level)
        return Answer(burst.summary.mean, sd / math.sqrt(n), sd, sd / math.sqrt(2 * n - 2), *factor)


class Midrange(Method):
    """(min + max)/2 with u = range/(n − 1) · √((n + 1)/(2(n + 2))), for uniform readings."""

    name = "midrange"

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        n, level = request.n, request.level
        self._u = math.sqrt((n + 1) / (2 * (n + 2))) / (n - 1)
        # This is exact for uniform readings, where P(|error| > c · range) = (1 + 2c)^−(n−1).
        k = math.expm1(-math.log1p(-level) / (n - 1)) / 2 / self._u
        self._factor = factor_of(k, level, *_range_factors(n, level))

    def answer(self, burst: Burst) -> Answer:
        n, ops, summary = self.request.n, burst.ops, burst.summary
        width, middle = summary.highest - summary.lowest, (summary.lowest + summary.highest) / 2
        scale = width * (n + 1) / ((n - 1) * math.sqrt(12))
        u_scale = scale * math.sqrt(2 / ((n - 1) * (n + 2)))
        answer = Answer(middle, width * self._u, scale, u_scale, *self._factor, method=self.name)
        # u is too small if the range is long compared with the SD. The logarithm of their ratio has
        # a variance of 1/5n.
        long = ops.log(scale / ops.sqrt(summary.variance)) > _WRONG_SHAPE / (5 * n) ** 0.5 + 1 / n
        return checked(burst, answer, long, _wrong_distribution(self.name))


class Median(Method):
    """The median with u = s/√(2n), and s with u = s·√(5/4n), for Laplace readings."""

    name = "median"

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        n, level = request.n, request.level
        self._factor = factor_of(_median_factor(n, level), level, *_laplace_sd_factors(n, level))

    def answer(self, burst: Burst) -> Answer:
        n, ops, median = self.request.n, burst.ops, burst.summary.median
        sd = ops.sqrt(burst.summary.variance)
        u, u_scale = sd / math.sqrt(2 * n), sd * math.sqrt(5 / (4 * n))
        answer = Answer(median, u, sd, u_scale, *self._factor, method=self.name)
        # u is too small if the mean absolute deviation is large compared with the SD. The logarithm
        # of their ratio has a variance of 1/4n.
        laplace_sd = math.sqrt(2) * np.abs(burst.ordered.T - median).mean(axis=0)
        long = ops.log(laplace_sd / sd) > _WRONG_SHAPE / math.sqrt(4 * n)
        return checked(burst, answer, long, _wrong_distribution(self.name))


def checked(burst: Burst, answer: Answer, wrong_shape: Value, message: str) -> Answer:
    """Add the note `poor_fit` where the readings contradict the distribution that was assumed.

    Besides `wrong_shape`, the location is tested. If the assumption holds, the location is no
    further from the sample mean than that is from the true value.
    """
    ops, summary, n = burst.ops, burst.summary, burst.ordered.shape[-1]
    sd = ops.larger(ops.sqrt(summary.variance), answer.scale)
    reach = t_factor(_WRONG_CENTRE_LEVEL, n - 1) / math.sqrt(n) * sd
    answer.note("poor_fit", wrong_shape | (abs(answer.location - summary.mean) > reach), message)
    answer.coarse = limits_result(summary.step, answer.u)
    return answer


def _wrong_distribution(name: str) -> str:
    return (
        f"The readings do not follow the distribution that the method {name} assumes, so its "
        "uncertainty does not hold. Use the method blend."
    )


def _median_factor(n: int, level: float) -> float:
    """Return the coverage factor of the median of Laplace readings.

    s/√(2n) holds only for large n, so Student's t alone would cover too little. F(median) follows a
    symmetric beta distribution, whose quantile comes from t(n + 1). That gives the factor for a
    known scale. It is multiplied by t((n + 1)/2) / z for the scatter of s.
    """
    t = t_factor(level, n + 1)
    known_scale = -math.sqrt(n) * math.log1p(-t / math.sqrt(n + 1 + t * t))
    return known_scale * t_factor(level, (n + 1) / 2) / t_factor(level, math.inf)


def _range_factors(n: int, level: float) -> tuple[float, float]:
    """Return the exact factors for the scale of uniform readings.

    Their range is the share r of the full width, where r has the distribution Beta(n − 1, 2). Its
    quantiles are found by bisection.
    """

    def log_ratio(mass: float) -> float:
        low, high = 0.0, 1.0
        for _ in range(60):
            r = (low + high) / 2
            low, high = (r, high) if r ** (n - 1) * (1 + (n - 1) * (1 - r)) < mass else (low, r)
        return math.log(r * (n + 1) / (n - 1)) / math.sqrt(2 / ((n - 1) * (n + 2)))

    return log_ratio((1 + level) / 2), -log_ratio((1 - level) / 2)


def _laplace_sd_factors(n: int, level: float) -> tuple[float, float]:
    """Return the factors for the scale of Laplace readings, by Satterthwaite's approximation.

    Their s² scatters like χ² with 2/(2/(n − 1) + 3/n) degrees of freedom.
    """
    dof = 2 / (2 / (n - 1) + 3 / n)
    down, up = sd_factors(level, dof)
    ratio = math.sqrt(4 * n / (5 * 2 * dof))
    return down * ratio, up * ratio
