"""What a family must define."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar, TypeAlias

import numpy as np

from ostables.arrays import Floats

Shape: TypeAlias = int | tuple[int, ...]
# mpmath is untyped, and is not imported until a table is built.
Context: TypeAlias = Any
Real: TypeAlias = Any

FAMILIES: dict[str, type[Law]] = {}


class Law(ABC):
    """A law at whatever location and scale make its formulas simplest.

    `class Name(Law, family="name")` registers a family. Its callers do the standardising.
    """

    symmetric: ClassVar[bool] = False
    """Symmetric about 0. Such a law is only ever asked about its lower half."""

    limits: ClassVar[tuple[str, str] | None] = None
    """The least and the greatest parameter, or None for a family that takes none."""

    costly: ClassVar[bool] = False
    """`quantiles` is slow, and analytic between the median and each end, so interpolate it."""

    def __init_subclass__(cls, family: str) -> None:
        FAMILIES[family] = cls

    def __init__(self, parameter: Fraction | None) -> None:
        self.parameter = parameter or Fraction(0)

    @abstractmethod
    def mean_and_sd(self) -> tuple[float, float]:
        """Return the law's mean and standard deviation."""

    @abstractmethod
    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Return x with P(X < x) = below and P(X > x) = above, and the density there.

        Both tails are given because 1 − below has lost the digits of a small `above`.
        """

    @abstractmethod
    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return a new array of random draws."""

    @abstractmethod
    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        """Return x(t) and dF/dt at the precision of the mpmath context `mp`.

        Where the density is smooth, that is just `t, density(t)`. Otherwise choose an increasing
        x(t) that makes both smooth between the `edges`, with t = 0 in the bulk of the law.
        A symmetric law traces its lower half only.
        """

    def edges(self) -> tuple[Fraction | float, ...]:
        """Return the ends of `curve`'s range of t, with every kink between them."""
        return -math.inf, 0 if self.symmetric else math.inf
