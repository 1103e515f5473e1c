"""One quadrature rule for a standardised law."""

import math
from dataclasses import dataclass

import numpy as np

from ostables.builder.fixed import Fixed
from ostables.builder.gauss import gauss
from ostables.builder.panels import Panelling
from ostables.errors import PrecisionError
from ostables.families import Model

# Each panel and each tail may be off by the tolerance.
_MASS_SLACK_BITS = 12


@dataclass(frozen=True)
class QuadratureRule:
    """F and the terms of ∫ x dF and ∫ x² dF, each as [panel, node], in units of 2**-bits.

    A symmetric law's rule covers its lower half. `shares` is the Gauss rule's.
    """

    cdf: Fixed
    first: Fixed
    second: Fixed
    shares: Fixed
    bits: int
    symmetric: bool


def make_rule(model: Model, n: int, accuracy: int) -> QuadratureRule:
    """Return a rule for up to n readings. Its order, panels and tail cuts all follow `accuracy`."""
    panelling = Panelling(model, n, accuracy)
    panels, bits = list(panelling), panelling.bits
    mass, first, second = np.stack([panel.moments for panel in panels], axis=1)
    _check_mass(model, mass.sum(), bits, accuracy)
    masses = mass.sum(axis=1)
    cdf = (masses.cumsum() - masses)[:, None] + np.stack([panel.rise for panel in panels])
    mean = 0 if model.symmetric else first.sum()
    centred = first - (mean * mass >> bits)
    second = second - (mean * (first + centred) >> bits)
    variance = second.sum() * (2 if model.symmetric else 1)
    return QuadratureRule(
        cdf=cdf,
        first=(centred << bits) // math.isqrt(variance << bits),
        second=(second << bits) // variance,
        shares=gauss(panelling.order, bits).shares,
        bits=bits,
        symmetric=model.symmetric,
    )


def _check_mass(model: Model, mass: int, bits: int, accuracy: int) -> None:
    """Refuse a wrong density or a missed peak, on which two rules could well agree."""
    missing = (1 << bits) - mass * (2 if model.symmetric else 1)
    if abs(missing) >> (bits - accuracy + _MASS_SLACK_BITS):
        raise PrecisionError(
            f"the density of {model} misses a total of 1 by {missing / (1 << bits):.1e}; "
            "check its family's curve and edges"
        )
