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
    """The base class for adding a distribution of your own.

    ``class Name(Law, family="name")`` registers a family, which is then a model with that name.
    Write the formulas at whatever location and scale make them simplest, because ostables
    standardises them. A family needs `mean_and_sd` and `quantiles`. For exact tables it also
    needs `curve`. On first use, ostables checks that all of them describe the same distribution.

    Parameters
    ----------
    parameter : fractions.Fraction, optional
        The shape parameter, which is the number in a name such as ``"student:5"``.

    Attributes
    ----------
    parameter : fractions.Fraction
        The shape parameter, or 0 for a family that has none.
    symmetric : bool
        Set it to True if the distribution is symmetric about 0. The methods are then asked only
        about its lower half.
    limits : tuple of str or None
        The least and the greatest parameter, or None for a family that has no parameter.
    costly : bool
        Set it to True if `quantiles` is slow, and is smooth between the median and each end.
        It is then interpolated for large samples.

    Raises
    ------
    InputError
        If the family's name is not valid, or belongs to a built-in family or set.

    Examples
    --------
    >>> import numpy as np
    >>> import ostables
    >>> class Secant(ostables.Law, family="secant"):
    ...     symmetric = True
    ...     def mean_and_sd(self):
    ...         return 0, np.pi / 2
    ...     def quantiles(self, below, above):
    ...         return np.log(np.tan(np.pi / 2 * below)), np.sin(np.pi * below) / np.pi
    >>> ostables.lookup("secant", 2).mean.round(4)
    array([-0.5428,  0.5428])
    """

    symmetric: ClassVar[bool] = False
    limits: ClassVar[tuple[str, str] | None] = None
    costly: ClassVar[bool] = False

    def __init_subclass__(cls, family: str | None = None) -> None:
        if family is not None:
            FAMILIES[_free_name(family)] = cls

    def __init__(self, parameter: Fraction | None = None) -> None:
        self.parameter = parameter or Fraction(0)

    @abstractmethod
    def mean_and_sd(self) -> tuple[float, float]:
        """Return the mean and the standard deviation.

        Returns
        -------
        mean, sd : float
            Both must be finite, and on the same scale as `quantiles`.
        """

    @abstractmethod
    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Return the quantiles at some probabilities, and the density at each quantile.

        Parameters
        ----------
        below : numpy.ndarray
            The probabilities P(X < x).
        above : numpy.ndarray
            The probabilities P(X > x). Use them in the upper tail, where ``1 - below`` has lost
            its digits.

        Returns
        -------
        x, density : numpy.ndarray
            Two arrays of the same length as `below`.
        """

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return random draws. Override this if there is a quicker way than `quantiles`.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of random numbers.
        shape : int or tuple of int
            The shape of the result.

        Returns
        -------
        numpy.ndarray
            A new array, which the caller may change.
        """
        logits = rng.logistic(size=shape)
        return at_logits(self, logits.ravel())[0].reshape(logits.shape)

    def curve(self, mp: Context, t: Real) -> tuple[Real, Real]:
        """Return a point of the distribution in high precision, for building exact tables.

        For a smooth density, return ``t, density(t)``. Otherwise choose an increasing function
        x(t) that makes both results smooth between the `edges`, with t = 0 in the bulk of the
        distribution. A symmetric distribution describes only its lower half.

        Parameters
        ----------
        mp : mpmath.MPContext
            The context whose functions and precision must be used.
        t : mpmath.mpf
            The variable of integration.

        Returns
        -------
        x, slope : mpmath.mpf
            The value x(t), and the derivative dF/dt of the distribution function.

        Raises
        ------
        NotImplementedError
            If the family does not define it. The family then has no exact tables.
        """
        raise NotImplementedError("a distribution without curve() has no exact tables")

    def edges(self) -> tuple[Fraction | float, ...]:
        """Return the range of t in `curve`.

        Returns
        -------
        tuple
            The two ends, with every kink between them, in rising order. The default is the whole
            line, or its lower half for a symmetric distribution.
        """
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
    """Return the name in lower case, if it is free. A user's own family may be defined again."""
    name = family.lower() if isinstance(family, str) else ""
    if not re.fullmatch("[a-z](_?[a-z0-9]){0,39}", name):
        raise InputError(
            "a family's name is a letter and then up to 39 letters or digits, with single "
            f"underscores between, as in 'my_law'; not {family!r}"
        )
    if name in MODEL_SETS or (name in FAMILIES and is_built_in(FAMILIES[name])):
        raise InputError(f"the name {name!r} is taken by ostables; give your family another")
    return name
