"""The scipy distributions that are the same as a built-in family, apart from location and scale."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from ostables.families.law import FAMILIES
from ostables.families.model import Model

# scipy's name for each family. Where a family has a parameter, it is scipy's shape parameter.
_FAMILY_OF = {
    "norm": "normal",
    "uniform": "uniform",
    "laplace": "laplace",
    "logistic": "logistic",
    "arcsine": "arcsine",
    "t": "student",
    "gennorm": "gen_normal",
    "expon": "exponential",
    "gumbel_r": "gumbel",
    "gumbel_l": "gumbel_min",
    "rayleigh": "rayleigh",
    "weibull_min": "weibull",
    "gamma": "gamma",
    "lognorm": "lognormal",
}


def built_in_twin(name: str, shapes: tuple[float, ...]) -> Model | None:
    """Return the built-in model that equals `scipy.stats.<name>(*shapes)`, if there is one."""
    if not all(map(math.isfinite, shapes)):
        return None
    # A float's shortest decimal form is the number that the user wrote.
    exact = [Fraction(repr(shape)) for shape in shapes]
    if name == "triang" and shapes == (0.5,):
        return Model("triangular")
    if name == "trapezoid" and math.fsum(shapes) == 1:
        return _within_range("trapezoid", 1 - 2 * exact[0])
    if name == "chi2":
        return _within_range("gamma", exact[0] / 2)
    if name not in _FAMILY_OF:
        return None
    return _within_range(_FAMILY_OF[name], exact[0]) if exact else Model(_FAMILY_OF[name])


def _within_range(family: str, parameter: Fraction) -> Model | None:
    low, high = map(Fraction, FAMILIES[family].limits or ())
    return Model(family, parameter) if low <= parameter <= high else None


def scipy_twin(model: Model) -> Any:
    """Return the frozen scipy distribution with the shape of a built-in model, or None."""
    from scipy import stats

    shapes = [] if model.parameter is None else [float(model.parameter)]
    names = [name for name, family in _FAMILY_OF.items() if family == model.family]
    return getattr(stats, names[0])(*shapes) if names else None
