"""Gauss–Legendre rules on (0, 1), in fixed point."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ostables.builder.fixed import Fixed, from_floats

# Extra working precision. The Legendre recurrence and the formula for the weights lose a few bits
# each time the order doubles.
_GUARD_BITS = 32


@dataclass(frozen=True)
class GaussRule:
    """A rule for the integral over (0, 1), and for the integral from 0 to each of its nodes.

    The whole integral of f is Σ_i weights[i] · f(nodes[i]). The integral from 0 to nodes[j] is
    Σ_i shares[j, i] · weights[i] · f(nodes[i]).
    """

    nodes: Fixed
    weights: Fixed
    shares: Fixed


@lru_cache(maxsize=16)
def gauss(order: int, bits: int) -> GaussRule:
    """Return the rule with `order` nodes.

    With z the roots of the Legendre polynomial P_order, and m = 1…order−1:

        weights[i] = (1 − z_i²) / (order · P_order−1(z_i))²
        shares[j, i] = [1 + z_j + Σ P_m(z_i) (P_m+1(z_j) − P_m−1(z_j))] / 2
    """
    work = bits + _GUARD_BITS
    one = 1 << work
    z = _roots(order, work)
    p = _legendre(z, order, work)
    weights = ((one * one - z * z) << bits) // (order * p[-2]) ** 2
    shares = (one + z)[:, None] + ((p[2:] - p[:-2]).T @ p[1:-1] >> work)
    return GaussRule((one + z) >> (_GUARD_BITS + 1), weights, shares >> (_GUARD_BITS + 1))


def _roots(order: int, bits: int) -> Fixed:
    """Refine numpy's roots by Newton's method. Each step doubles the number of correct bits."""
    z: Fixed = from_floats(np.polynomial.legendre.leggauss(order)[0], 60) << (bits - 60)
    for _ in range((bits // 32).bit_length()):
        p = _legendre(z, order, bits)
        z = z - p[-1] * (z * z - (1 << 2 * bits)) // (order * (z * p[-1] - (p[-2] << bits)))
    return z


def _legendre(z: Fixed, order: int, bits: int) -> Fixed:
    """Return the rows P_0(z) … P_order(z)."""
    p = np.empty((order + 1, len(z)), dtype=object)
    p[0], p[1] = 1 << bits, z
    for m in range(1, order):
        p[m + 1] = ((2 * m + 1) * (z * p[m] >> bits) - m * p[m - 1]) // (m + 1)
    return p
