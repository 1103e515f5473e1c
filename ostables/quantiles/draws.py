"""Simulated order statistics of a standard distribution. The draws are the same on every call."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.families import Model
from ostables.tables.table import Table, model_of

_SEED = 1
# This many samples at a time stay in the processor's cache.
_BLOCK = 4096
_PRIMES = [k for k in range(2, 400) if all(k % divisor for divisor in range(2, math.isqrt(k) + 1))]


class RankWeights(NamedTuple):
    """Lloyd's weights for some ranks of n values. Tuples make it usable as the key of a cache."""

    model: Model
    n: int
    ranks: tuple[int, ...]
    weights: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, table: Table) -> RankWeights:
        weights = tuple(map(tuple, table.weights.tolist()))
        return cls(model_of(table), table.n, tuple(table.ranks.tolist()), weights)


def thinned(table: Table, most: int) -> Table:
    """Select at most so many of a table's consecutive ranks, so that any n is quick to simulate.

    They lie closer together near both ends, where the values tell most about the scale.
    """
    count = len(table.mean)
    if count <= most:
        return table
    shares = (1 - np.cos(np.linspace(0, np.pi, most))) / 2
    places = np.arange(most) + np.rint(shares * (count - most)).astype(np.intp)
    return table.select(table.ranks[places])


def order_statistics(design: RankWeights, count: int) -> Iterator[Floats]:
    """Yield about `count` samples in blocks, with a row for each rank and a column for each sample.

    Only the wanted ranks are drawn. The gaps between sorted uniform values are proportional to
    independent exponential variables, and the sum of several such gaps is a gamma variable.

    A single gap is drawn from Richtmyer's quasi-random sequence, the multiples of the square root
    of a prime. That makes the simulation error several times smaller for a few observed values,
    where it would otherwise be largest.
    """
    rng = np.random.default_rng(_SEED)
    gaps = np.diff([0, *design.ranks, design.n + 1])
    strides, shifts = np.sqrt(_PRIMES[: len(gaps)]) % 1, rng.random(len(gaps))
    for start in range(0, count, _BLOCK):
        steps = np.arange(start, start + _BLOCK, dtype=np.float64)
        sums, total = np.empty((len(gaps), _BLOCK)), np.zeros(_BLOCK)
        for row, gap, stride, shift in zip(sums, gaps, strides, shifts, strict=True):
            if gap == 1:
                turns = shift + stride * steps
                spacing = -np.log(np.floor(turns) + 1 - turns)
            else:
                spacing = rng.standard_gamma(gap, _BLOCK)
            total = np.add(total, spacing, out=row)
        # A gap at either end may round to 0. Its infinite logit counts as the farthest one.
        with np.errstate(divide="ignore"):
            logits = np.log(sums[:-1] / (total - sums[:-1]))
        yield design.model.at_logits(logits)


def lloyd_estimates(weights: Floats, values: Floats) -> Floats:
    """Return the estimated mean and SD. `values` has a row for each rank.

    The values are measured from the first row, so that a large offset costs no digits.
    """
    # Not a matrix product, whose BLAS threads would only wait for each other at this size.
    estimates: Floats = np.einsum("ik,k...->i...", weights, values - values[0])
    estimates[0] += values[0]
    return estimates
