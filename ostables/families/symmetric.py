"""The symmetric families."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import ClassVar

import numpy as np

from ostables.arrays import Floats
from ostables.families.gaussian import normal_density, normal_quantile
from ostables.families.law import Context, Law, Real, Shape


class Normal(Law, family="normal"):
    """Density exp(−x²/2) / √(2π)."""

    symmetric = True
    costly = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, 1

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        x = normal_quantile(below)
        return x, normal_density(x)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_normal(shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.npdf(t)


class Uniform(Law, family="uniform"):
    """Flat on (−1, 1)."""

    symmetric = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(1 / 3)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        return below - above, np.full_like(below, 0.5)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.uniform(-1, 1, shape)

    def edges(self) -> tuple[Fraction | float, ...]:
        return -1, 0

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.mpf(0.5)


class Laplace(Law, family="laplace"):
    """Density exp(−|x|) / 2."""

    symmetric = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(2)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        return np.log(2 * below), below

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_exponential(shape) - rng.standard_exponential(shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, mp.exp(t) / 2


class Logistic(Law, family="logistic"):
    """F(x) = 1 / (1 + exp(−x))."""

    symmetric = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.pi / math.sqrt(3)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        return np.log(below / above), below * above

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.logistic(size=shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return t, 1 / (2 + 2 * mp.cosh(t))


class Arcsine(Law, family="arcsine"):
    """The sine of a uniform phase."""

    symmetric = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(0.5)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        return np.sin(math.pi * (below - 0.5)), 1 / (math.pi * np.sin(math.pi * below))

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return np.sin(rng.uniform(-math.pi / 2, math.pi / 2, shape))

    def edges(self) -> tuple[Fraction | float, ...]:
        return -0.5, 0

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        return mp.sinpi(t), mp.one


class Trapezoid(Law, family="trapezoid"):
    """Base (−1, 1) and top (−β, β), as in GUM 4.3.9."""

    symmetric = True
    limits: ClassVar[tuple[str, str] | None] = ("0", "1")

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt((1 + self.parameter**2) / 6)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        height, slope_width = float(1 / (1 + self.parameter)), float(1 - self.parameter)
        x, density = (below - 0.5) / height, np.full_like(below, height)
        sloped = below < height * slope_width / 2
        inset = np.sqrt(2 * slope_width / height * below[sloped])
        x[sloped], density[sloped] = inset - 1, height * inset / slope_width
        return x, density

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        wide, narrow = float(1 + self.parameter) / 2, float(1 - self.parameter) / 2
        return rng.uniform(-wide, wide, shape) + rng.uniform(-narrow, narrow, shape)

    def edges(self) -> tuple[Fraction | float, ...]:
        return -1, -self.parameter, 0

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        top = mp.convert(self.parameter)
        return t, (1 if t > -top else (1 + t) / (1 - top)) / (1 + top)


class Triangular(Trapezoid, family="triangular"):
    """The trapezoid with no top."""

    limits = None


class Student(Law, family="student"):
    """Student's t with ν degrees of freedom."""

    symmetric = True
    limits = ("3", "1000")
    costly = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(self.parameter / (self.parameter - 2))

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        from scipy.special import beta, stdtr, stdtrit

        nu = float(self.parameter)

        def density(x: Floats) -> Floats:
            shape: Floats = np.exp(-(nu + 1) / 2 * np.log1p(x * x / nu))
            return shape / (math.sqrt(nu) * float(beta(nu / 2, 0.5)))

        x = np.asarray(stdtrit(nu, below), dtype=np.float64)
        # Older scipy stops at about eight digits. One Newton step gives the rest.
        x -= (stdtr(nu, x) - below) / density(x)
        return x, density(x)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_t(float(self.parameter), shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        # x grows exponentially, so the power-law tail takes few panels.
        nu = mp.convert(self.parameter)
        return mp.sqrt(nu) * mp.sinh(t), mp.cosh(t) ** -nu / mp.beta(nu / 2, 0.5)


class GenNormal(Law, family="gen_normal"):
    """Density proportional to exp(−|x|^p)."""

    symmetric = True
    limits = ("0.5", "20")
    costly = True

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(math.gamma(3 / self.parameter) / math.gamma(1 / self.parameter))

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        from scipy.special import gammainccinv

        root = float(1 / self.parameter)
        power = np.asarray(gammainccinv(root, 2 * below), dtype=np.float64)
        return -(power**root), np.exp(-power) / (2 * math.gamma(1 + root))

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        # A mixture of uniforms: the gamma's shape stays above 1, where numpy draws it fastest.
        root = float(1 / self.parameter)
        return rng.uniform(-1, 1, shape) * rng.standard_gamma(1 + root, shape) ** root

    def edges(self) -> tuple[Fraction | float, ...]:
        return -math.inf, math.inf

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        # |x|^p = exp(−t), which moves the cusp at x = 0 to infinity.
        root = mp.convert(1 / self.parameter)
        x = -mp.exp(-root * t)
        return x, -x * mp.exp(-mp.exp(-t)) / (2 * mp.gamma(root))
