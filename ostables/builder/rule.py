"""One quadrature rule for a distribution that is standardised to mean 0 and SD 1."""

import math
from dataclasses import dataclass

import numpy as np

from ostables.builder.fixed import Fixed
from ostables.builder.gauss import gauss
from ostables.builder.panels import PanelCutter
from ostables.errors import PrecisionError
from ostables.families import Model

# Each panel and each tail may be wrong by the tolerance, so the total probability may be wrong by
# this many bits more.
_MASS_SLACK_BITS = 12


@dataclass(frozen=True)
class QuadratureRule:
    """The distribution function F, and the terms of ∫ x dF (`first`) and ∫ x² dF (`second`).

    Each array is indexed by [panel, node], and is in units of 2**-bits. For a symmetric
    distribution the rule covers the lower half only. `shares` is that of `GaussRule`.
    """

    cdf: Fixed
    first: Fixed
    second: Fixed
    shares: Fixed
    bits: int
    symmetric: bool


def make_rule(model: Model, n: int, accuracy: int) -> QuadratureRule:
    """Return a rule for up to n readings. `accuracy` sets its order, panels and ends of tails."""
    cutter = PanelCutter(model, n, accuracy)
    panels, bits = list(cutter), cutter.bits
    mass, first, second = np.stack([panel.moments for panel in panels], axis=1)
    _check_mass(model, mass.sum(), bits, accuracy)
    masses = mass.sum(axis=1)
    cdf = (masses.cumsum() - masses)[:, None] + np.stack([panel.cdf_rise for panel in panels])
    mean = 0 if model.symmetric else first.sum()
    centred = first - (mean * mass >> bits)
    second = second - (mean * (first + centred) >> bits)
    variance = second.sum() * (2 if model.symmetric else 1)
    return QuadratureRule(
        cdf=cdf,
        first=(centred << bits) // math.isqrt(variance << bits),
        second=(second << bits) // variance,
        shares=gauss(cutter.order, bits).shares,
        bits=bits,
        symmetric=model.symmetric,
    )


def _check_mass(model: Model, mass: int, bits: int, accuracy: int) -> None:
    """Check that the density integrates to 1.

    This finds a wrong density or a missed peak. Two rules could agree in spite of either fault.
    """
    missing = (1 << bits) - mass * (2 if model.symmetric else 1)
    if abs(missing) >> (bits - accuracy + _MASS_SLACK_BITS):
        raise PrecisionError(
            f"the density of {model} does not integrate to 1: the difference is "
            f"{missing / (1 << bits):.1e}; check the methods `curve` and `edges` of its family"
        )
