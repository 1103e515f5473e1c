"""Lets one formula serve both a single estimate, in Python floats, and a batch, in arrays.

For one value, Python floats are ten times quicker than numpy. In both cases the readings lie along
the last axis of an array.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.tables.table import Ranks

# A float, or an array with one value for each row of a batch.
Value: TypeAlias = Any

# A series with more readings than this is long. Its models are fitted to a subset of the ranks,
# which is much quicker and not quite exact. It also keeps no arrays of n coefficients in memory.
LONG_SERIES = 10**5
# A long series is summed in blocks of this many readings, which fit in the processor's cache.
_BLOCK = 2**14


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """The functions that have no operator, for floats (FLOATS) or for arrays (ARRAYS)."""

    larger: Callable[[Value, Value], Value]
    smaller: Callable[[Value, Value], Value]
    least: Callable[[Value], Value]
    where: Callable[[Value, Value, Value], Value]
    sqrt: Callable[[Value], Value]
    log: Callable[[Value], Value]
    exp: Callable[[Value], Value]
    any: Callable[[Value], Value]  # whether a condition holds for any row
    all: Callable[[Value], Value]
    values: Callable[[Any], Value]  # converts a result of numpy to one or more Values
    column: Callable[[Value], Any]  # shapes a Value to broadcast over the readings of its row
    dot: Callable[[Floats, Floats], Value]  # the sum of products in each row


# The built-in max and min are three times slower than these lambdas for two arguments.
FLOATS = Arithmetic(
    larger=lambda a, b: b if b > a else a,
    smaller=lambda a, b: b if b < a else a,
    least=min,
    where=lambda condition, a, b: a if condition else b,
    sqrt=math.sqrt,
    log=math.log,
    exp=math.exp,
    any=bool,
    all=bool,
    values=methodcaller("tolist"),
    column=np.array,
    dot=lambda a, b: float(a.dot(b)),
)
ARRAYS = Arithmetic(
    larger=np.maximum,
    smaller=np.minimum,
    least=np.minimum.reduce,
    where=np.where,
    sqrt=np.sqrt,
    log=np.log,
    exp=np.exp,
    any=np.any,
    all=np.all,
    values=np.asarray,
    column=lambda value: np.asarray(value)[..., np.newaxis],
    dot=lambda a, b: np.einsum("mk,mk->m", a, b),
)


def unless(condition: Value, exception: Value) -> Value:
    """Return `condition and not exception`, for booleans or for arrays of them."""
    return condition > exception


class CachedArray:
    """Gives the array `make(n)` when called. It keeps the array, unless the series is long."""

    def __init__(self, make: Callable[[int], Any], n: int) -> None:
        self._make, self._n = make, n
        self._made = make(n) if n <= LONG_SERIES else None

    def __call__(self) -> Any:
        return self._make(self._n) if self._made is None else self._made


class WeightedSums:
    """Call it with n readings to get several weighted sums of them.

    `weights(n, places)` returns one row for each sum, at places that count from 0. The weights of a
    long series are computed block by block, because all of them would take more memory than the
    readings do.
    """

    def __init__(self, weights: Callable[[int, Ranks], Floats], n: int) -> None:
        self._weights, self._n = weights, n
        self._all = weights(n, np.arange(n)) if n <= LONG_SERIES else None

    def __call__(self, readings: Floats) -> Value:
        if self._all is not None:
            return self._all.dot(readings.T)
        n, sums = self._n, 0.0
        for start in range(0, n, _BLOCK):
            weights = self._weights(n, np.arange(start, min(start + _BLOCK, n)))
            sums += weights.dot(readings.T[start : start + _BLOCK])
        return sums
