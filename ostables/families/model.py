"""A family with its parameter, standardised."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from ostables.arrays import Floats
from ostables.families.interpolation import interpolated
from ostables.families.law import FAMILIES, Law, Shape
from ostables.families.quantile_curve import QuantileCurve, locate

MAX_DECIMALS = 20
# This many points at a time keep the intermediate results in the processor's cache.
_POINTS_AT_ONCE = 2**14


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
    def stored_name(self) -> str:
        """The name under which its tables and calibrations are kept."""
        return self.name

    @property
    def storable(self) -> bool:
        """Whether it can have exact tables."""
        return True

    @property
    def built_in(self) -> bool:
        """Whether it is one of ostables' own families, which every process knows."""
        return type(self.law).__module__.startswith("ostables.")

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

    def at_logits(self, logits: Floats) -> Floats:
        """Return the quantiles at u = 1 / (1 + exp(−logits)), to about six digits and quickly."""
        curve, flat = quantile_curve(self), np.asarray(logits, dtype=np.float64).ravel()
        x = np.empty(len(flat))
        with np.errstate(under="ignore"):
            for start in range(0, len(flat), _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                x[part] = curve.at(locate(flat[part]))
        return x.reshape(np.shape(logits))

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        """Return random draws."""
        law = self.law
        mean, sd = law.mean_and_sd()
        draws = law.sample(rng, shape)
        if mean:
            draws -= mean
        draws /= sd
        return draws


@lru_cache(maxsize=64)
def quantile_curve(model: Model) -> QuantileCurve:
    """The model's quantiles, tabulated."""
    with np.errstate(under="ignore", divide="ignore"):
        return QuantileCurve(partial(_quantiles_and_slopes, model.law))


def _quantiles_and_slopes(law: Law, logits: Floats) -> tuple[Floats, Floats]:
    """Return the standardised x and dx/dt at t = `logits`."""
    asked, spread = logits, np.arange(len(logits))
    if law.symmetric:
        asked, spread = np.unique(-np.abs(logits), return_inverse=True)
    below, above = 1 / (1 + np.exp(-asked)), 1 / (1 + np.exp(asked))
    x, density = law.quantiles(below, above)
    mean, sd = law.mean_and_sd()
    x, slope = ((x - mean) / sd)[spread], (below * above / (density * sd))[spread]
    return x * -np.sign(logits) if law.symmetric else x, slope


def _spell(number: Fraction) -> str:
    """Write a number as a decimal where a short one is exact, and as a ratio otherwise."""
    scaled, remainder = divmod(number.numerator * 10**MAX_DECIMALS, number.denominator)
    if remainder:
        return str(number)
    whole, decimals = divmod(scaled, 10**MAX_DECIMALS)
    return f"{whole}.{decimals:0{MAX_DECIMALS}}".rstrip("0").rstrip(".")
