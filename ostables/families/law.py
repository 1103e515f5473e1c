"""What a family must define."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError

Shape: TypeAlias = int | tuple[int, ...]
# mpmath is untyped, and is not imported until a table is built.
Context: TypeAlias = Any
Real: TypeAlias = Any

FAMILIES: dict[str, type[Law]] = {}
MODEL_SETS: dict[str, tuple[str, ...]] = {
    "auto": (
        "laplace",
        "logistic",
        "normal",
        "flat_normal:1",
        "flat_normal:0.5",
        "flat_normal:0.2",
        "flat_normal:0.05",
        "uniform",
        "arcsine",
    ),
    "classic": ("laplace", "normal", "uniform", "arcsine"),
    "flat": ("flat_normal:20", "flat_normal:1", "flat_normal:0.5", "flat_normal:0.05"),
}


class Law(ABC):
    """A law at whatever location and scale make its formulas simplest.

    `class Name(Law, family="name")` registers a family, which is then a model by that name. Its
    callers do the standardising. It needs `mean_and_sd` and `quantiles`, and for exact tables
    `curve`. All must describe the same law, which is checked when it is first used.
    """

    symmetric: ClassVar[bool] = False
    """Symmetric about 0. Such a law is only ever asked about its lower half."""

    limits: ClassVar[tuple[str, str] | None] = None
    """The least and the greatest parameter, or None for a family that takes none."""

    costly: ClassVar[bool] = False
    """`quantiles` is slow, and analytic between the median and each end, so interpolate it."""

    def __init_subclass__(cls, family: str | None = None) -> None:
        if family is not None:
            FAMILIES[_free_name(family)] = cls

    def __init__(self, parameter: Fraction | None = None) -> None:
        self.parameter = parameter or Fraction(0)

    @abstractmethod
    def mean_and_sd(self) -> tuple[float, float]:
        """Return the law's mean and standard deviation."""

    @abstractmethod
    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Return x with P(X < x) = below and P(X > x) = above, and the density there.

        Both tails are given because 1 − below has lost the digits of a small `above`.
        """

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return a new array of random draws. Override this where there is a quicker way."""
        logits = rng.logistic(size=shape)
        return at_logits(self, logits.ravel())[0].reshape(logits.shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        """Return x(t) and dF/dt at the precision of the mpmath context `mp`.

        Where the density is smooth, that is just `t, density(t)`. Otherwise choose an increasing
        x(t) that makes both smooth between the `edges`, with t = 0 in the bulk of the law.
        A symmetric law traces its lower half only.
        """
        raise NotImplementedError("a law without a curve has no exact tables")

    def edges(self) -> tuple[Fraction | float, ...]:
        """Return the ends of `curve`'s range of t, with every kink between them."""
        return -math.inf, 0 if self.symmetric else math.inf


def is_built_in(family: type[Law]) -> bool:
    return family.__module__.startswith("ostables.families.")


def has_curve(law: Law) -> bool:
    return type(law).curve is not Law.curve


def at_logits(law: Law, logits: Floats) -> tuple[Floats, Floats]:
    """Return x and dx/dt where t = logit(F(x)) has the given values."""
    asked, spread = logits, np.arange(len(logits))
    if law.symmetric:
        asked, spread = np.unique(-np.abs(logits), return_inverse=True)
    below, above = 1 / (1 + np.exp(-asked)), 1 / (1 + np.exp(asked))
    x, density = law.quantiles(below, above)
    x = x[spread] * -np.sign(logits) if law.symmetric else x
    return x, (below * above / density)[spread]


def _free_name(family: str) -> str:
    """Return the name as it is looked up. A family of one's own may be defined again."""
    name = family.lower() if isinstance(family, str) else ""
    if not re.fullmatch("[a-z](_?[a-z0-9]){0,39}", name):
        raise InputError(
            "a family's name is a letter and then up to 39 letters or digits, with single "
            f"underscores between, as in 'my_law'; not {family!r}"
        )
    if name in MODEL_SETS or (name in FAMILIES and is_built_in(FAMILIES[name])):
        raise InputError(f"the name {name!r} is taken by ostables; give your family another")
    return name
