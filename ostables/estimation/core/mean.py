"""The mean, with allowances for rounding and long tails. The blend falls back to it."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import Answer, Factor, student_factor
from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.student import t_factor

# Up to _FEW readings cannot show a long tail. So the interval of the scale reaches further than the
# normal quantile, by the shares _FURTHER_DOWN and _FURTHER_UP. With more readings, the shares fade
# as (_FEW / n) to the power _FADING. In simulation these values cover Laplace noise. Larger shares
# would make the interval needlessly wide for normal noise.
_FEW, _FURTHER_DOWN, _FURTHER_UP, _FADING = 10, 0.38, 0.62, 0.4


def careful_mean(burst: Burst, factor: Factor) -> Answer:
    """Return x̄ and s, for readings that may be coarsely rounded or far from normal."""
    ops, summary, n = burst.ops, burst.summary, burst.ordered.shape[-1]
    variance = summary.variance
    bias = rounding_bias(ops, variance, summary.step)
    fourth = fourth_moment(ops, burst.ordered, summary.mean)
    u, u_scale = ops.sqrt(variance / n + bias), ops.sqrt(sd_variance(ops, n, variance, fourth))
    return Answer(summary.mean, u, ops.sqrt(variance), u_scale, *factor, rounding=bias)


def mean_factor(n: int, level: float) -> Factor:
    """Return Student's t, and factors for the scale that do not assume normal readings."""
    student, z = student_factor(n - 1, level), t_factor(level, math.inf)
    share = min(_FEW / n, 1) ** _FADING
    return student._replace(
        scale_down=z * (1 + _FURTHER_DOWN * share),
        scale_up=max(z * (1 + _FURTHER_UP * share), student.scale_up),
    )


def rounding_bias(ops: Arithmetic, variance: Value, step: Value) -> Value:
    """Return the variance of the bias that rounding leaves in the mean.

    Noise of SD σ dithers a resolution q, and leaves q²/12 · exp(−4π²σ²/q²). σ² is taken as s² −
    q²/6, which is twice Sheppard's correction, because readings on only two levels say little about
    σ.
    """
    step2 = step * step
    noise = ops.larger(variance - step2 / 6, 0.0)
    # Beyond σ = 10 q the bias is 0 anyway. The floor avoids a division by q = 0.
    return step2 / 12 * ops.exp(-4 * math.pi**2 * noise / ops.larger(step2, variance / 100))


def sd_variance(ops: Arithmetic, n: int, variance: Value, fourth: Value) -> Value:
    """Return the variance of s: (m₄/s² − s²(n−3)/(n−1)) / 4n.

    It is never less than the value for normal readings, s²/2(n − 1).
    """
    heavy = (fourth / variance - variance * (n - 3) / (n - 1)) / (4 * n)
    return ops.larger(variance / (2 * (n - 1)), heavy)


def fourth_moment(ops: Arithmetic, rows: Floats, centre: Value) -> Value:
    """Return the mean fourth power of the distance from `centre`."""
    squares = np.square(rows - ops.column(centre))
    return ops.dot(squares, squares) / rows.shape[-1]
