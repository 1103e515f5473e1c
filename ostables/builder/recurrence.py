"""Derive the means and covariances for every sample size from the integrals, by recurrence."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ostables.builder.fixed import Fixed
from ostables.builder.integrals import Integrals


@dataclass(frozen=True)
class Moments:
    """The means, and the covariances at `distinct_ranks`, in units of 2**-bits."""

    mean: Fixed
    distinct: Fixed
    bits: int
    symmetric: bool

    @property
    def n(self) -> int:
        return len(self.mean)

    def matrix(self, distinct: np.ndarray[Any, Any]) -> np.ndarray[Any, Any]:
        """Build the full covariance matrix from its distinct entries, which may be of any type."""
        low, high = distinct_ranks(self.n, self.symmetric)
        cov = np.empty((self.n, self.n), dtype=distinct.dtype)
        cov[low, high] = cov[high, low] = distinct
        if self.symmetric:
            cov[~low, ~high] = cov[~high, ~low] = distinct
        return cov


def distinct_ranks(n: int, symmetric: bool) -> tuple[np.ndarray[Any, Any], ...]:
    """Return the rows and columns of the covariances that symmetry does not repeat."""
    low, high = np.indices((n, n), sparse=True)
    return np.nonzero((low <= high) & ((low + high < n) | (not symmetric)))


def all_moments(
    integrals: Integrals,
    sizes: Container[int],
    bits: int,
    symmetric: bool,
    progress: Callable[[float], None],
) -> Iterator[Moments]:
    """Yield the moments of each size in `sizes`, smallest first.

    Each size is derived from the one before it, so only one size is in memory at a time.
    """
    top = len(integrals.first)
    binomials = _pascal(top)
    first, second = integrals.first[:1], integrals.second[:1]
    pairs = np.empty((0, 0), dtype=object)
    for n in range(2, top + 1):
        first = _next_singles(first, integrals.first[n - 1])
        second = _next_singles(second, integrals.second[n - 1])
        pairs = _next_pairs(pairs, integrals.pairs[: n - 1, : n - 1])
        progress((n / top) ** 3)
        if n in sizes:
            yield _moments(first, second, pairs, binomials, integrals.bits - bits, bits, symmetric)


def _next_singles(previous: Fixed, highest: int) -> Fixed:
    """Return the single integrals I for a sample with one more reading, indexed by a.

    `highest` is the new I(a, 0), which comes from the quadrature.

        I(a, b) = ∫ x^r F^a S^b dF
        I(a, b+1) = I(a, b) − I(a+1, b)
    """
    row = [highest]
    for value in previous[::-1]:
        row.append(value - row[-1])
    return np.array(row[::-1], dtype=object)


def _next_pairs(previous: Fixed, separable: Fixed) -> Fixed:
    """Return the double integrals J for a sample with one more reading, indexed by [c, a].

    The antidiagonal of `separable` holds the new J(a, 0, b), which come from the quadrature.

        J(a, c, b) = ∬_{x<y} x y F(x)^a (F(y) − F(x))^c S(y)^b dF(x) dF(y)
        J(a, c+1, b) = J(a, c, b) − J(a+1, c, b) − J(a, c, b+1)
    """
    size = len(separable)
    level = np.empty((size, size), dtype=object)
    level[0] = row = separable[:, ::-1].diagonal()
    for c in range(1, size):
        level[c, : size - c] = row = previous[c - 1, : size - c] - row[1:] - row[:-1]
    return level


def _moments(
    first: Fixed,
    second: Fixed,
    pairs: Fixed,
    binomials: Fixed,
    guard: int,
    bits: int,
    symmetric: bool,
) -> Moments:
    """Turn the integrals of one size into moments, and drop the guard bits.

    With a readings below rank k, c between k and l, and b above the higher rank:

        E[X_k^r] = n! / (a! b!) · I(a, b)        E[X_k X_l] = n! / (a! c! b!) · J(a, c, b)
    """
    n = len(first)
    mean, square = (n * binomials[n - 1, :n] * row >> guard for row in (first, second))
    if symmetric:
        mean, square = mean - mean[::-1], square + square[::-1]
    low, high = distinct_ranks(n, symmetric)
    apart = low < high
    a, c = low[apart], (high - low - 1)[apart]
    ways = (n * (n - 1) * binomials[n - 2, : n - 1])[a] * binomials[n - 2 - a, c]
    products = square[low]
    products[apart] = ways * pairs[c, a] >> guard
    return Moments(mean, products - (mean[low] * mean[high] >> bits), bits, symmetric)


def _pascal(size: int) -> Fixed:
    triangle = np.zeros((size, size), dtype=object)
    triangle[:, 0] = 1
    for row in range(1, size):
        triangle[row, 1:] = triangle[row - 1, 1:] + triangle[row - 1, :-1]
    return triangle
