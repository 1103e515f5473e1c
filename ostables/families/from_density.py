"""The quantiles of a distribution that has a formula only for its density or its CDF.

scipy finds each such quantile by a search over numerical integrals, which would take minutes for a
table. Here the masses of small cells are added up once, from both ends so that both tails keep
their digits.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families.quantile_curve import REACH
from ostables.families.tabulated import Evaluate

Function: TypeAlias = Callable[[Floats], Floats]

_ROUNDS, _MOST_CELLS = 40, 2**16
# A cell's probability, and the error of its integral, may be at most these shares of the
# probability of the nearer tail.
_LARGEST_SHARE, _TOLERANCE = 1 / 16, 1e-8
_MASS_TOLERANCE = 1e-4


def from_density(
    name: str, pdf: Function, cdf: Function | None, support: tuple[float, float], quartiles: Floats
) -> Evaluate:
    """Return a function from logits t to x and dx/dt. Without `cdf`, `pdf` is integrated."""
    from scipy.interpolate import CubicHermiteSpline

    mass = partial(_rise, cdf) if cdf else partial(_integral, pdf)
    edges, masses = _cells(mass, _first_edges(support, quartiles))
    total = masses.sum()
    if not abs(total - 1) < _MASS_TOLERANCE:
        raise InputError(f"the density of {name} adds up to {total:.6g} over its support, not to 1")
    below, above = np.cumsum(masses)[:-1] / total, np.cumsum(masses[::-1])[-2::-1] / total
    logits, x = np.log(below / above), edges[1:-1]
    near = np.abs(logits) < 2 * REACH
    logits, x, tails = logits[near], x[near], (below * above)[near]
    # The logit is constant across a gap in the density, but a spline needs it to rise.
    logits = logits + 1e-13 * np.arange(len(logits))
    secants = np.diff(x) / np.diff(logits)
    steepest = 3 * np.minimum(np.append(secants, np.inf), np.append(np.inf, secants))
    spline = CubicHermiteSpline(logits, x, np.fmin(tails * total / pdf(x), steepest))
    return lambda t: (spline(t, extrapolate=False), spline(t, 1, extrapolate=False))


def _first_edges(support: tuple[float, float], quartiles: Floats) -> Floats:
    """Edges that spread out from the median, and crowd towards an end of the support."""
    low, median, high = quartiles
    edges = [median + (high - low) * np.sinh(np.linspace(-100, 100, 1601))]
    edges += [end + (median - end) * np.exp(-np.arange(0, 200, 0.5)) for end in support]
    merged = np.unique(np.concatenate([*edges, support]))
    inside: Floats = merged[np.isfinite(merged) & (merged >= support[0]) & (merged <= support[1])]
    return inside


def _cells(mass: Callable[[Floats, Floats], Floats], edges: Floats) -> tuple[Floats, Floats]:
    """Halve the cells until each is small and accurate. Return their edges and probabilities."""
    masses = mass(edges[:-1], edges[1:])
    errors = np.full(len(masses), np.inf)
    for _ in range(_ROUNDS):
        tail = np.minimum(np.cumsum(masses), np.cumsum(masses[::-1])[::-1])
        middles = (edges[:-1] + edges[1:]) / 2
        coarse = (masses > _LARGEST_SHARE * tail) | (errors > _TOLERANCE * tail)
        divisible = (edges[:-1] < middles) & (middles < edges[1:])
        cut = np.flatnonzero(coarse & divisible & (tail > np.exp(-REACH - 2)))
        if not len(cut) or len(masses) > _MOST_CELLS:
            break
        left, right = (
            mass(edges[cut], middles[cut]),
            mass(middles[cut], edges[cut + 1]),
        )
        errors[cut], masses[cut] = np.abs(left + right - masses[cut]), right
        errors, masses = np.insert(errors, cut, errors[cut]), np.insert(masses, cut, left)
        edges = np.insert(edges, cut + 1, middles[cut])
    return edges, masses


def _rise(cdf: Function, starts: Floats, stops: Floats) -> Floats:
    masses: Floats = np.fmax(cdf(stops) - cdf(starts), 0)
    return masses


def _integral(pdf: Function, starts: Floats, stops: Floats) -> Floats:
    """Use Simpson's rule. It has nodes at the edges, so it cannot miss a step in the density."""
    density = pdf(np.concatenate([starts, (starts + stops) / 2, stops]))
    first, middle, last = np.nan_to_num(density, posinf=0.0).reshape(3, -1)
    masses: Floats = (first + 4 * middle + last) * (stops - starts) / 6
    return masses
