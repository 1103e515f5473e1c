"""The integrals that are computed by quadrature. The recurrence derives all others from them.

The integrand of each double integral here is a function of x times a function of y. All of these
integrals together are therefore one matrix product.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ostables.arrays import Floats
from ostables.builder.fixed import Fixed, geometric_rows
from ostables.builder.residues import (
    MAX_TERMS,
    ChineseRemainder,
    limbs_of,
    primes_for,
    reduced,
    residues_of,
)
from ostables.builder.rule import QuadratureRule

# The work is done in blocks. Larger blocks use BLAS better, and smaller blocks need less memory.
_TERMS_AT_ONCE = 2**18
_PRIMES_AT_ONCE = 32
_ROWS_AT_ONCE = 96
# Bits for the integer part of an entry of `pairs`. Apart from the error of the rule, no entry
# exceeds (∫ |x| dF)², which is at most 1.
_PAIR_BITS = 8


@dataclass(frozen=True)
class Integrals:
    """The integrals in units of 2**-bits. F is the distribution function, and S = 1 − F.

        first[a] = ∫ x F^a dF      second[a] = ∫ x² F^a dF             for a < n
        pairs[a, b] = ∬_{x<y} x y F(x)^a S(y)^b dF(x) dF(y)            for a + b ≤ n − 2

    For a symmetric distribution, `first` and `second` cover the lower half only.
    """

    first: Fixed
    second: Fixed
    pairs: Fixed
    bits: int


def integrate(rule: QuadratureRule, n: int, progress: Callable[[float], None]) -> Integrals:
    """Apply the rule, with enough guard bits for the cancellation in the recurrence.

    The multinomial factors and the recurrence together magnify rounding errors by at most 5^n.
    The nodes of the rule are treated as exact numbers, so only these sums need the guard bits.
    """
    bits = rule.bits + math.ceil(n * math.log2(5))
    first, second = np.zeros((2, n), dtype=object)
    pairs = _PairSums(rule, n - 1, bits)
    panels, order = rule.cdf.shape
    at_once = max(1, min(MAX_TERMS, _TERMS_AT_ONCE // n) // order)
    for start in range(0, panels, at_once):
        group = slice(start, start + at_once)
        cdf = rule.cdf[group].ravel()
        x, square = (
            terms[group].ravel() << (bits - rule.bits) for terms in (rule.first, rule.second)
        )
        lower = geometric_rows(x, cdf, n, rule.bits)
        first += lower.sum(axis=1)
        second += geometric_rows(square, cdf, n, rule.bits).sum(axis=1)
        upper = geometric_rows(x, (1 << rule.bits) - cdf, n - 1, rule.bits)
        for done in pairs.add(lower[:-1], upper):
            progress((start + done * len(cdf) / order) / panels)
    return Integrals(first, second, _add_upper_half(pairs.total(), first[:-1], rule, bits), bits)


def _add_upper_half(pairs: Fixed, first: Fixed, rule: QuadratureRule, bits: int) -> Fixed:
    """Add the pairs of readings that a rule for the lower half of a distribution leaves out.

    In those pairs, either both readings lie in the upper half, or one lies in each half.
    """
    if rule.symmetric:
        pairs = pairs + pairs.T
        for a, row in enumerate(pairs):
            row[: len(row) - a] -= first[a] * first[: len(row) - a] >> bits
    return pairs


class _PairSums:
    """The sums for `Integrals.pairs`, held as residues until every panel has been added."""

    def __init__(self, rule: QuadratureRule, size: int, bits: int) -> None:
        self._shift = bits + rule.bits
        self._primes = primes_for(bits + self._shift + _PAIR_BITS)
        self._shares = residues_of(limbs_of(rule.shares.T), self._primes)
        self._one = np.array([pow(2, rule.bits, p) for p in self._primes], dtype=np.float64)
        self._earlier_panels = np.zeros((len(self._primes), size, 1))
        # Only the entries on or above the antidiagonal are needed. Each block of rows is therefore
        # shorter than the one before it.
        self._blocks = {
            a: np.zeros((len(self._primes), min(_ROWS_AT_ONCE, size - a), size - a), np.float32)
            for a in range(0, size, _ROWS_AT_ONCE)
        }

    def add(self, lower: Fixed, upper: Fixed) -> Iterator[float]:
        """Add the terms x F^a dF and x S^b dF of the next panels, and yield the fraction done."""
        lower_limbs, upper_limbs = limbs_of(lower), limbs_of(upper)
        for start in range(0, len(self._primes), _PRIMES_AT_ONCE):
            some = slice(start, start + _PRIMES_AT_ONCE)
            primes = self._primes[some]
            inner = self._up_to_each_node(residues_of(lower_limbs, primes), some)
            outer = residues_of(upper_limbs, primes).transpose(0, 2, 1)
            for a, block in self._blocks.items():
                sums = inner[:, a : a + block.shape[1]] @ outer[..., : block.shape[2]]
                sums += block[some]
                block[some] = reduced(sums, primes)
            yield (start + len(primes)) / len(self._primes)

    def total(self) -> Fixed:
        """Return the sums. The entries below the antidiagonal are not valid."""
        recover, size = ChineseRemainder(self._primes, self._shift), self._earlier_panels.shape[1]
        pairs = np.zeros((size, size), dtype=object)
        for a, block in self._blocks.items():
            rows = recover(block.reshape(len(block), -1).astype(np.float64))
            pairs[a : a + block.shape[1], : block.shape[2]] = rows.reshape(block.shape[1:])
        return pairs

    def _up_to_each_node(self, terms: Floats, some: slice) -> Floats:
        """Integrate each row of `terms` from the lower end of the distribution up to every node."""
        primes, shares = self._primes[some], self._shares[some]
        by_panel = terms.reshape(*terms.shape[:2], -1, shares.shape[1])
        totals = np.concatenate([self._earlier_panels[some], by_panel.sum(axis=3)], axis=2)
        totals = reduced(totals.cumsum(axis=2), primes)
        self._earlier_panels[some] = totals[..., -1:]
        running = (terms.reshape(len(terms), -1, shares.shape[1]) @ shares).reshape(by_panel.shape)
        running += (totals[..., :-1] * self._one[some, None, None])[..., None]
        return reduced(running.reshape(terms.shape), primes)
