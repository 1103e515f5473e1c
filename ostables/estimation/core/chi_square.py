"""The chi-square interval of an SD, computed here so that an estimate need not import scipy."""

import math
from functools import lru_cache

from ostables.estimation.core.student import t_factor

# Above this, the Wilson–Hilferty approximation is good to a millionth of the interval's width.
_LARGE_DOF = 1e5


@lru_cache(maxsize=1024)
def sd_factors(level: float, dof: float) -> tuple[float, float]:
    """Return how far the equal-tailed interval reaches below and above ln s.

    The unit is 1/√(2 dof).
    """
    z, tail = t_factor(level, math.inf), (1 - level) / 2
    high, low = _log_quantile(1 - tail, z, dof), _log_quantile(tail, -z, dof)
    return high * math.sqrt(dof / 2), -low * math.sqrt(dof / 2)


def _log_quantile(mass: float, z: float, dof: float) -> float:
    """Return the quantile of ln(χ²/dof) at `mass`. `z` is the normal quantile there."""
    spread = 2 / (9 * dof)
    t = 3 * math.log(max(1 - spread + z * math.sqrt(spread), 0.1))
    if dof > _LARGE_DOF:
        return t
    # ln F is concave in t, so Newton's method converges from any start.
    for _ in range(100):
        log_mass, slope = _log_mass(dof / 2, t)
        step = (math.log(mass) - log_mass) / slope
        t += step
        if abs(step) < 1e-10:
            break
    return t


def _log_mass(a: float, t: float) -> tuple[float, float]:
    """Return ln P(a, x) at x = a·eᵗ, and its derivative in t.

    P is the regularised incomplete gamma function.
    """
    x = a * math.exp(t)
    total = term = 1.0
    i = 0
    while term > 1e-17 * total:
        i += 1
        term *= x / (a + i)
        total += term
    return a * math.log(x) - x - math.lgamma(a + 1) + math.log(total), a / total
