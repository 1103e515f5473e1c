"""From the separable integrals to the means and covariances of every sample size."""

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
        """Spread `distinct`, as it is or converted, over the whole covariance matrix."""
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
    """Yield the moments of each size, smallest first, holding one size's integrals at a time."""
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
    """Raise the degree of I(a, b) = ∫ x^r F^a S^b dF, indexed by a, given its new I(·, 0).

    I(a, b+1) = I(a, b) − I(a+1, b)
    """
    row = [highest]
    for value in previous[::-1]:
        row.append(value - row[-1])
    return np.array(row[::-1], dtype=object)


def _next_pairs(previous: Fixed, separable: Fixed) -> Fixed:
    """Raise the degree of J, indexed by [c, a], given its new J(·, 0, ·) as an antidiagonal.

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
    """Scale the integrals of one size, and drop the guard bits.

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
