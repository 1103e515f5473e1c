"""The sum of a normal and a uniform variable."""

from __future__ import annotations

import math

import numpy as np

from ostables.arrays import Floats
from ostables.families.gaussian import normal_cdf, normal_density, normal_quantile
from ostables.families.law import Context, Law, Real, Shape

# Below this half-width the closed forms cancel, and eight Gauss nodes are exact to rounding.
_NARROW = 0.25
# Newton's method squares the error, so the step after one this small would be lost in rounding.
_LAST_STEP = 1e-9


class FlatNormal(Law, family="flat_normal"):
    """A standard normal plus a uniform on (−h, h), where h = √3 / b and b = σ_normal / σ_uniform.

    density(x) = [Φ(x + h) − Φ(x − h)] / 2h
    F(x) = [g(x + h) − g(x − h)] / 2h,   g(z) = z Φ(z) + φ(z)
    """

    symmetric = True
    limits = ("0.001", "1000")
    costly = True

    @property
    def half_width(self) -> float:
        return math.sqrt(3 / self.parameter**2)

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, math.sqrt(1 + 1 / self.parameter**2)

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        h = self.half_width
        evaluate = _by_averaging if h < _NARROW else _in_closed_form
        x = normal_quantile(below) + h * (below - above)
        moving = np.arange(len(x))
        # log F is concave, so Newton's method on it converges from any start.
        while len(moving):
            cdf, density = evaluate(x[moving], h)
            step = np.log(cdf / below[moving]) * cdf / density
            x[moving] -= step
            moving = moving[np.abs(step) > _LAST_STEP]
        return x, evaluate(x, h)[1]

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return rng.standard_normal(shape) + rng.uniform(-self.half_width, self.half_width, shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        h = mp.sqrt(mp.convert(3 / self.parameter**2))
        return t, (mp.ncdf(t + h) - mp.ncdf(t - h)) / (2 * h)


def _in_closed_form(x: Floats, h: float) -> tuple[Floats, Floats]:
    """Return F and the density."""
    z = np.stack([x + h, x - h])
    cdf = normal_cdf(z)
    g = z * cdf + normal_density(z)
    return (g[0] - g[1]) / (2 * h), (cdf[0] - cdf[1]) / (2 * h)


def _by_averaging(x: Floats, h: float) -> tuple[Floats, Floats]:
    """Return F and the density as the normal's own, averaged over (x − h, x + h)."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    z = x[:, None] + h * nodes
    return normal_cdf(z) @ weights / 2, normal_density(z) @ weights / 2
