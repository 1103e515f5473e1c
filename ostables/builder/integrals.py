"""The integrals that separate, from which the recurrence gets all the others."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ostables.builder.fixed import Fixed, geometric_rows
from ostables.builder.product import row_products
from ostables.builder.rule import Rule

# Enough nodes at a time to keep BLAS busy, and few enough to bound the memory.
_PANELS_AT_ONCE = 8
_ROWS_AT_ONCE = 64


@dataclass(frozen=True)
class Integrals:
    """In units of 2**-bits, with S = 1 − F:

        first[a] = ∫ x F^a dF      second[a] = ∫ x² F^a dF             for a < n
        pairs[a, b] = ∬_{x<y} x y F(x)^a S(y)^b dF(x) dF(y)            for a + b ≤ n − 2

    For a symmetric law, `first` and `second` cover the lower half only.
    """

    first: Fixed
    second: Fixed
    pairs: Fixed
    bits: int


def integrate(rule: Rule, n: int, progress: Callable[[float], None]) -> Integrals:
    """Apply the rule as if its nodes were exact, keeping the bits that the recurrence cancels.

    The multinomial factors and the recurrence together magnify rounding by at most 5^n.
    """
    bits = rule.bits + math.ceil(n * math.log2(5))
    first, second = np.zeros((2, n), dtype=object)
    pairs = np.zeros((n - 1, n - 1), dtype=object)
    for start in range(0, len(rule.cdf), _PANELS_AT_ONCE):
        group = slice(start, start + _PANELS_AT_ONCE)
        cdf = rule.cdf[group].ravel()
        x, square = (
            terms[group].ravel() << (bits - rule.bits) for terms in (rule.first, rule.second)
        )
        lower = geometric_rows(x, cdf, n, rule.bits)
        upper = geometric_rows(x, (1 << rule.bits) - cdf, n - 1, rule.bits)
        inner = first[:, None] + _up_to_each_node(lower, rule)
        _add_triangle(pairs, inner[:-1], upper, bits)
        first += lower.sum(axis=1)
        second += geometric_rows(square, cdf, n, rule.bits).sum(axis=1)
        progress(min(1, group.stop / len(rule.cdf)))
    if rule.symmetric:
        # Both readings in the lower half, both in the upper, or one in each.
        pairs = pairs + pairs.T - (np.outer(first[:-1], first[:-1]) >> bits)
    return Integrals(first, second, pairs, bits)


def _up_to_each_node(terms: Fixed, rule: Rule) -> Fixed:
    """Integrate each row of `terms` from the start of its first panel up to every node."""
    order = len(rule.shares)
    by_panel = terms.reshape(len(terms), -1, order)
    totals = by_panel.sum(axis=2, keepdims=True)
    within = row_products(terms.reshape(-1, order), rule.shares, rule.bits)
    running: Fixed = totals.cumsum(axis=1) - totals + within.reshape(by_panel.shape)
    return running.reshape(terms.shape)


def _add_triangle(pairs: Fixed, inner: Fixed, upper: Fixed, bits: int) -> None:
    """Add inner @ upper.T to `pairs`, skipping most of what lies below the antidiagonal."""
    for a in range(0, len(pairs), _ROWS_AT_ONCE):
        rows, columns = slice(a, a + _ROWS_AT_ONCE), slice(len(pairs) - a)
        pairs[rows, columns] += row_products(inner[rows], upper[columns], bits)
