"""A family with its parameter, standardised."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ostables.arrays import Floats
from ostables.families.interpolation import interpolated
from ostables.families.law import FAMILIES, Law, Shape

MAX_DECIMALS = 20


@dataclass(frozen=True)
class Model:
    """A law with mean 0 and SD 1. `parse_model` makes one from its name."""

    family: str
    parameter: Fraction | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def name(self) -> str:
        """The one spelling of this model: `normal`, `flat_normal:0.05`, `flat_normal:1/3`."""
        if self.parameter is None:
            return self.family
        return f"{self.family}:{_spell(self.parameter)}"

    @property
    def symmetric(self) -> bool:
        return FAMILIES[self.family].symmetric

    @property
    def law(self) -> Law:
        """The family's formulas, before standardising."""
        return FAMILIES[self.family](self.parameter)

    def quantiles(self, n: int) -> tuple[Floats, Floats]:
        """Return the quantiles at k/(n+1) for k = 1…n, and the densities there."""
        law = self.law

        def at(ranks: Floats) -> tuple[Floats, Floats]:
            return law.quantiles(ranks / (n + 1), (n + 1 - ranks) / (n + 1))

        ranks = np.arange(1.0, ((n + 1) // 2 if law.symmetric else n) + 1)
        # A far tail rightly rounds to zero, whatever the caller has told `np.seterr`.
        with np.errstate(under="ignore"):
            x, density = interpolated(at, ranks) if law.costly else at(ranks)
        mean, sd = law.mean_and_sd()
        x, density = (x - mean) / sd, density * sd
        if not law.symmetric:
            return x, density
        lower = x[: n // 2]
        return (
            np.concatenate([lower, np.zeros(n % 2), -lower[::-1]]),
            np.concatenate([density, density[: n // 2][::-1]]),
        )

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return random draws."""
        law = self.law
        mean, sd = law.mean_and_sd()
        draws = law.sample(rng, shape)
        if mean:
            draws -= mean
        draws /= sd
        return draws


def _spell(number: Fraction) -> str:
    """Write a number as a decimal where a short one is exact, and as a ratio otherwise."""
    scaled, remainder = divmod(number.numerator * 10**MAX_DECIMALS, number.denominator)
    if remainder:
        return str(number)
    whole, decimals = divmod(scaled, 10**MAX_DECIMALS)
    return f"{whole}.{decimals:0{MAX_DECIMALS}}".rstrip("0").rstrip(".")
