"""A family with its parameter, standardised."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families.law import FAMILIES, Law, Shape, at_logits, has_curve

if TYPE_CHECKING:
    from ostables.families.quantile_curve import QuantileCurve

MAX_DECIMALS = 20
# This separates a family from its fingerprint in a stored name. No family name may contain it.
STORED_MARK = "__"


@dataclass(frozen=True)
class Model:
    """A distribution with mean 0 and SD 1. `parse_model` makes one.

    A distribution that is not built in is held in `given`. Its name may be used again for other
    numbers, so it also has a `fingerprint` of those numbers. A scipy distribution that equals a
    built-in model has that model as its `twin`, and uses the twin's tables.
    """

    family: str
    parameter: Fraction | None = None
    fingerprint: str = ""
    given: Law | None = field(default=None, compare=False, repr=False)
    twin: Model | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.name

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached hash is left out, because it differs from one process to the next.
        return Model, (self.family, self.parameter, self.fingerprint, self.given, self.twin)

    @cached_property
    def name(self) -> str:
        """The one spelling of this model: `normal`, `flat_normal:0.05`, `flat_normal:1/3`."""
        return self._with_parameter(self.family)

    @cached_property
    def stored_name(self) -> str:
        """The name under which its tables and calibrations are stored. It is unique."""
        if self.built_in:
            return self.name
        family = "scipy" if _from_scipy(self) else self.family
        return self._with_parameter(f"{family}{STORED_MARK}{self.fingerprint}")

    @property
    def storable(self) -> bool:
        """Whether exact tables can be stored under its own name."""
        return self.given is None or has_curve(self.given)

    @property
    def built_in(self) -> bool:
        """Whether it is one of ostables' own families, which every process knows."""
        return self.given is None

    @property
    def symmetric(self) -> bool:
        return (self.given or FAMILIES[self.family]).symmetric

    @property
    def law(self) -> Law:
        """The family's formulas, before standardising."""
        return self.given or FAMILIES[self.family](self.parameter)

    def quantiles(self, n: int) -> tuple[Floats, Floats]:
        """Return the quantiles at k/(n+1) for k = 1…n, and the densities there."""
        from ostables.families.interpolation import interpolated

        law = self.law

        def at(ranks: Floats) -> tuple[Floats, Floats]:
            return law.quantiles(ranks / (n + 1), (n + 1 - ranks) / (n + 1))

        ranks = np.arange(1.0, ((n + 1) // 2 if law.symmetric else n) + 1)
        # A far tail rightly rounds to zero, whatever the caller has told `np.seterr`.
        with np.errstate(under="ignore"):
            x, density = interpolated(at, ranks) if law.costly else at(ranks)
        mean, sd = map(float, law.mean_and_sd())
        x, density = (x - mean) / sd, density * sd
        if not law.symmetric:
            return x, density
        lower = x[: n // 2]
        return (
            np.concatenate([lower, np.zeros(n % 2), -lower[::-1]]),
            np.concatenate([density, density[: n // 2][::-1]]),
        )

    def at_logits(self, logits: Floats) -> Floats:
        """Return the quantiles at u = 1 / (1 + exp(−logits)), to about six digits and quickly."""
        return quantile_curve(self).at_logits(logits)

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return random draws."""
        law = self.law
        mean, sd = map(float, law.mean_and_sd())
        draws = law.sample(rng, shape)
        if mean:
            draws -= mean
        draws /= sd
        return draws

    @cached_property
    def _hash(self) -> int:
        return hash((self.family, self.parameter, self.fingerprint))

    def _with_parameter(self, family: str) -> str:
        return family if self.parameter is None else f"{family}:{_spell(self.parameter)}"


def why_not_storable(model: Model) -> str:
    """Say why a model is not `storable`, and what the user can do."""
    if _from_scipy(model):
        return (
            f"{model} is a scipy distribution, which has too few digits for an exact table and is "
            "never stored; to get exact tables, write it as an ostables.Law"
        )
    return f"{model} defines no curve(), which is needed to integrate exact tables"


def require_storable(model: Model) -> Model:
    """Return the model to build exact tables for, or raise an InputError that says why not."""
    model = model.twin or model
    if not model.storable:
        raise InputError(why_not_storable(model))
    return model


@lru_cache(maxsize=64)
def quantile_curve(model: Model) -> QuantileCurve:
    """Return the model's quantile function as a table that is quick to evaluate."""
    from ostables.families.quantile_curve import QuantileCurve
    from ostables.families.tabulated import TabulatedLaw, tabulate

    law = model.law
    if isinstance(law, TabulatedLaw):
        return law.table
    if not model.built_in:
        return tabulate(model.name, partial(at_logits, law)).curve
    mean, sd = law.mean_and_sd()

    def standardised(logits: Floats) -> tuple[Floats, Floats]:
        x, slope = at_logits(law, logits)
        return (x - mean) / sd, slope / sd

    with np.errstate(under="ignore", divide="ignore"):
        return QuantileCurve(standardised)


def _from_scipy(model: Model) -> bool:
    from ostables.families.tabulated import TabulatedLaw

    return isinstance(model.given, TabulatedLaw)


def _spell(number: Fraction) -> str:
    """Write a number as a decimal where a short one is exact, and as a ratio otherwise."""
    if number < 0:
        return f"-{_spell(-number)}"
    scaled, remainder = divmod(number.numerator * 10**MAX_DECIMALS, number.denominator)
    if remainder:
        return str(number)
    whole, decimals = divmod(scaled, 10**MAX_DECIMALS)
    return f"{whole}.{decimals:0{MAX_DECIMALS}}".rstrip("0").rstrip(".")
