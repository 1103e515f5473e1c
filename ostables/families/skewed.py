"""The skewed families."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import ClassVar

import numpy as np

from ostables.arrays import Floats
from ostables.families.gaussian import normal_density, normal_quantile
from ostables.families.law import Context, Law, Real, Shape


def _minus_log(tail: Floats, other_tail: Floats) -> Floats:
    """Return −log(tail), keeping its digits where the tail is nearly 1."""
    result: Floats = np.log1p(other_tail / tail)
    return result


class Exponential(Law, family="exponential"):
    """F(x) = 1 − exp(−x)."""

    def mean_and_sd(self) -> tuple[float, float]:
        return 1, 1

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        return _minus_log(above, below), above

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_exponential(shape)

    def edges(self) -> tuple[Fraction | float, ...]:
        return 0, math.inf

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.exp(-t)


class Gumbel(Law, family="gumbel"):
    """F(x) = exp(−exp(−x)), the Gumbel distribution of maxima."""

    def mean_and_sd(self) -> tuple[float, float]:
        return np.euler_gamma, math.pi / math.sqrt(6)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        decay = _minus_log(below, above)
        return -np.log(decay), below * decay

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.gumbel(size=shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.exp(-t - mp.exp(-t))


class GumbelMin(Law, family="gumbel_min"):
    """F(x) = 1 − exp(−exp(x)), the distribution of the logarithm of a Weibull variable."""

    def mean_and_sd(self) -> tuple[float, float]:
        return -np.euler_gamma, math.pi / math.sqrt(6)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        hazard = _minus_log(above, below)
        return np.log(hazard), above * hazard

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return -rng.gumbel(size=shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.exp(t - mp.exp(t))


class Weibull(Law, family="weibull"):
    """F(x) = 1 − exp(−x^k)."""

    limits: ClassVar[tuple[str, str] | None] = ("0.5", "50")

    def mean_and_sd(self) -> tuple[float, float]:
        mean = math.gamma(1 + 1 / self.parameter)
        return mean, math.sqrt(math.gamma(1 + 2 / self.parameter) - mean**2)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        k, power = float(self.parameter), _minus_log(above, below)
        x = power ** (1 / k)
        return x, k * above * power / x

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_exponential(shape) ** float(1 / self.parameter)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return mp.exp(t / mp.convert(self.parameter)), mp.exp(t - mp.exp(t))


class Rayleigh(Weibull, family="rayleigh"):
    """The Weibull distribution with k = 2."""

    limits = None

    def __init__(self, parameter: None) -> None:
        super().__init__(Fraction(2))


class Gamma(Law, family="gamma"):
    """Density x^(k−1) exp(−x) / Γ(k)."""

    limits = ("0.5", "100")
    costly = True

    def mean_and_sd(self) -> tuple[float, float]:
        return float(self.parameter), math.sqrt(self.parameter)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainccinv, gammaincinv

        k = float(self.parameter)
        x = np.where(below < above, gammaincinv(k, below), gammainccinv(k, above))
        return x, x ** (k - 1) * np.exp(-x) / math.gamma(k)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_gamma(float(self.parameter), shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        k = mp.convert(self.parameter)
        x = k * mp.exp(t)
        return x, x**k * mp.exp(-x) / mp.gamma(k)


class Lognormal(Law, family="lognormal"):
    """exp(s Z) − 1 for a standard normal Z; the shift keeps the digits when s is small."""

    limits = ("0.01", "2")
    costly = True

    def mean_and_sd(self) -> tuple[float, float]:
        square = float(self.parameter**2)
        return math.expm1(square / 2), math.sqrt(math.exp(square) * math.expm1(square))

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        s = float(self.parameter)
        z = np.copysign(normal_quantile(np.minimum(below, above)), below - above)
        return np.expm1(s * z), normal_density(z) / (s * np.exp(s * z))

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return np.expm1(float(self.parameter) * rng.standard_normal(shape))

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return mp.expm1(mp.convert(self.parameter) * t), mp.npdf(t)
