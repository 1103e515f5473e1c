"""The integrals that separate, from which the recurrence gets all the others."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ostables.arrays import Floats
from ostables.builder.fixed import Fixed, geometric_rows
from ostables.builder.residues import (
    MAX_TERMS,
    Recovery,
    limbs_of,
    primes_for,
    reduced,
    residues_of,
)
from ostables.builder.rule import QuadratureRule

# Enough at a time to keep BLAS busy, and few enough to bound the memory.
_TERMS_AT_ONCE = 2**18
_PRIMES_AT_ONCE = 32
_ROWS_AT_ONCE = 96
# No entry of `pairs` exceeds (∫ |x| dF)² ≤ 1 by more than the rule's error.
_PAIR_BITS = 8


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


def integrate(rule: QuadratureRule, n: int, progress: Callable[[float], None]) -> Integrals:
    """Apply the rule as if its nodes were exact, keeping the bits that the recurrence cancels.

    The multinomial factors and the recurrence together magnify rounding by at most 5^n.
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
    return Integrals(first, second, _whole_law(pairs.total(), first[:-1], rule, bits), bits)


def _whole_law(pairs: Fixed, first: Fixed, rule: QuadratureRule, bits: int) -> Fixed:
    """Add what a symmetric rule leaves out: both readings in the upper half, or one in each."""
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
        self._passed = np.zeros((len(self._primes), size, 1))
        # Blocks of rows, which leave out most of what lies below the antidiagonal.
        self._blocks = {
            a: np.zeros((len(self._primes), min(_ROWS_AT_ONCE, size - a), size - a), np.float32)
            for a in range(0, size, _ROWS_AT_ONCE)
        }

    def add(self, lower: Fixed, upper: Fixed) -> Iterator[float]:
        """Add the next panels' terms x F^a dF and x S^b dF, yielding the fraction done."""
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
        """Return the sums. Those below the antidiagonal mean nothing."""
        recover, size = Recovery(self._primes, self._shift), self._passed.shape[1]
        pairs = np.zeros((size, size), dtype=object)
        for a, block in self._blocks.items():
            rows = recover(block.reshape(len(block), -1).astype(np.float64))
            pairs[a : a + block.shape[1], : block.shape[2]] = rows.reshape(block.shape[1:])
        return pairs

    def _up_to_each_node(self, terms: Floats, some: slice) -> Floats:
        """Integrate each row of `terms` from the law's lower end up to every node."""
        primes, shares = self._primes[some], self._shares[some]
        by_panel = terms.reshape(*terms.shape[:2], -1, shares.shape[1])
        totals = np.concatenate([self._passed[some], by_panel.sum(axis=3)], axis=2)
        totals = reduced(totals.cumsum(axis=2), primes)
        self._passed[some] = totals[..., -1:]
        running = (terms.reshape(len(terms), -1, shares.shape[1]) @ shares).reshape(by_panel.shape)
        running += (totals[..., :-1] * self._one[some, None, None])[..., None]
        return reduced(running.reshape(terms.shape), primes)
