"""The distributions that `fit` accepts, and their usual parameters.

Each one is a location-scale family, either of the values or of their logarithms. On that *working
scale*, the quantile at probability p is mean + sd · z(p), where z is the standard quantile.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import Model, parse_model
from ostables.families.law import at_logits
from ostables.families.quantile_curve import KNOTS

# The Gumbel scale parameter, and the distance from its mean to its mode, both in SDs.
_GUMBEL_SCALE = math.sqrt(6) / math.pi
_GUMBEL_MODE = np.euler_gamma * _GUMBEL_SCALE


class Distribution(NamedTuple):
    """A model, with the scale that it is fitted on and the parameters that users know it by.

    The location parameter is mean + sd · `location_z`. The scale parameter is sd · `scale_in_sds`.
    """

    name: str
    model: Model
    parameter_names: tuple[str, str] = ("mean", "sd")
    logarithmic: bool = False
    location_z: float = 0.0
    scale_in_sds: float = 1.0

    def to_working_scale(self, values: Floats) -> Floats:
        """Return the values or their logarithms. The logarithm of 0 or less is taken as −∞."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0.0)) if self.logarithmic else values

    def from_working_scale(self, values: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.exp(values) if self.logarithmic else values

    def parameters(self, location: Floats, sd: Floats) -> dict[str, Floats]:
        """Convert locations and SDs on the working scale to the named parameters."""
        scale = sd * self.scale_in_sds
        if self.name == "weibull":
            return {"shape": 1 / scale, "scale": self.from_working_scale(location)}
        return dict(zip(self.parameter_names, (location, scale), strict=True))


def parse_distribution(law: Any) -> Distribution:
    """Return the distribution that the `law` argument of `fit` stands for."""
    name = law.strip().lower() if isinstance(law, str) else None
    if name == "weibull":
        minima = parse_model("gumbel_min")
        return Distribution(name, minima, ("shape", "scale"), True, _GUMBEL_MODE, _GUMBEL_SCALE)
    if name == "lognormal":
        return Distribution(name, parse_model("normal"), ("mu", "sigma"), True)
    if name in ("gumbel", "gumbel_min"):
        mode = -_GUMBEL_MODE if name == "gumbel" else _GUMBEL_MODE
        return Distribution(name, parse_model(name), ("mode", "scale"), False, mode, _GUMBEL_SCALE)
    try:
        model = parse_model(law)
    except InputError as error:
        raise InputError(
            f"fit needs one distribution, such as weibull, lognormal, normal or gumbel: {error}"
        ) from None
    return Distribution(model.name, model.twin or model)


def standard_quantile(model: Model, p: Floats) -> Floats:
    """Return z(p), the quantiles of the model with mean 0 and SD 1."""
    return _quantile_and_slope(model, np.log(p) - np.log1p(-p))[0]


def standard_probability(model: Model, z: Floats) -> Floats:
    """Invert `standard_quantile`. A probability below 1e-21 is given as 0.

    A model defines only its quantiles. So they are interpolated, and Newton's method adds digits.
    """
    grid_z, grid_logits = quantile_grid(model)
    logits = np.interp(z, grid_z, grid_logits)
    cell = np.clip(np.searchsorted(grid_z, z), 1, len(grid_z) - 1)
    inside = np.clip(z, grid_z[0], grid_z[-1])
    for _ in range(2):
        reached, slope = _quantile_and_slope(model, logits)
        logits = np.clip(
            logits + (inside - reached) / slope, grid_logits[cell - 1], grid_logits[cell]
        )
    return np.select([z < grid_z[0], z > grid_z[-1]], [0.0, 1.0], 1 / (1 + np.exp(-logits)))


@lru_cache(maxsize=64)
def quantile_grid(model: Model) -> tuple[Floats, Floats]:
    """Return strictly rising standard quantiles, and the logits of their probabilities."""
    z, slope = _quantile_and_slope(model, KNOTS)
    usable = np.isfinite(z) & np.isfinite(slope) & (slope > 0)
    z, first = np.unique(np.maximum.accumulate(z[usable]), return_index=True)
    return z, KNOTS[usable][first]


def _quantile_and_slope(model: Model, logits: Floats) -> tuple[Floats, Floats]:
    law = model.law
    mean, sd = map(float, law.mean_and_sd())
    # At the end of a bounded distribution, the density may round to 0 or to infinity.
    with np.errstate(under="ignore", divide="ignore"):
        x, slope = at_logits(law, logits)
    return (x - mean) / sd, slope / sd
