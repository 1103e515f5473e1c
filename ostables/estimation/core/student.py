"""Student's t for any real degrees of freedom, so that an estimate need not import scipy."""

import math
from functools import lru_cache

# Beyond this, Student's t and the normal distribution differ by less than `t_dof` can resolve.
_LARGEST_DOF = 1e9
# Below this logarithm of the density, the tails hold no probability and their series would
# overflow.
_LEAST_LOG_DENSITY = -100


@lru_cache(maxsize=1024)
def t_factor(level: float, dof: float) -> float:
    """Return the k for which P(|T| < k) = level. `dof` is 1 or more, and may be infinite."""
    # The probability is concave in k, so Newton's method reaches the root from any start below it.
    k = 0.5
    for _ in range(100):
        mass, slope = _central_mass(k, dof)
        step = (level - mass) / slope
        k += step
        if step < 1e-9 * k:
            break
    return k


def t_dof(level: float, factor: float) -> float:
    """Return the degrees of freedom at which `t_factor` gives `factor`, from 1 to infinity."""

    def excess(inverse: float) -> float:
        """Return ln(tail probability / wanted one), which rises smoothly with 1/dof."""
        return math.log(max(1 - _central_mass(factor, 1 / inverse)[0], 1e-16) / (1 - level))

    old, new = 1 / _LARGEST_DOF, 1.0
    at_old, at_new = excess(old), excess(new)
    if at_old >= 0 or at_new <= 0:
        return math.inf if at_old >= 0 else 1.0
    # The Anderson–Björck variant of regula falsi. `old` and `new` always bracket the root.
    while abs(at_new) > 1e-13 and abs(new - old) > 1e-13 * new:
        between = new - at_new * (new - old) / (at_new - at_old)
        at_between = excess(between)
        if at_between * at_new < 0:
            old, at_old = new, at_new
        else:
            shrink = 1 - at_between / at_new
            at_old *= shrink if shrink > 0 else 0.5
        new, at_new = between, at_between
    return 1 / new


def _central_mass(k: float, dof: float) -> tuple[float, float]:
    """Return P(|T| < k) and its derivative in k.

    The probability is the incomplete beta function I_y(1/2, dof/2) at y = k²/(dof + k²).
    """
    if math.isinf(dof):
        return math.erf(k / math.sqrt(2)), math.sqrt(2 / math.pi) * math.exp(-k * k / 2)
    half = dof / 2
    log_density = _log_gamma_ratio(half) - (half + 0.5) * math.log1p(k * k / dof)
    slope = 2 * math.exp(log_density) / math.sqrt(math.pi * dof)
    if log_density < _LEAST_LOG_DENSITY:
        return 1.0, slope
    y = k * k / (dof + k * k)
    if y < 0.5:
        return k * slope * _beta_series(0.5, half, y), slope
    return 1 - k * slope / dof * _beta_series(half, 0.5, dof / (dof + k * k)), slope


def _beta_series(a: float, b: float, x: float) -> float:
    """Return Σ (a+b)_i / (a+1)_i · xⁱ, which is I_x(a, b) · a B(a, b) / (x^a (1−x)^b)."""
    total = term = 1.0
    i = 0
    while term > 1e-17 * total:
        term *= (a + b + i) / (a + 1 + i) * x
        total += term
        i += 1
    return total


def _log_gamma_ratio(a: float) -> float:
    """Return ln(Γ(a + 1/2) / Γ(a)). For a large a, a series avoids cancellation."""
    if a < 50:
        return math.lgamma(a + 0.5) - math.lgamma(a)
    return math.log(a) / 2 - 1 / (8 * a) + 1 / (192 * a**3) - 1 / (640 * a**5)
