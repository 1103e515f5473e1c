"""Lets one formula serve a single estimate, in Python floats, and a batch, in arrays.

Python floats are ten times quicker than numpy for one value. Readings lie along the last axis of
an array in both cases.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, TypeAlias

import numpy as np

from ostables.arrays import Floats

# A float, or an array with one value for each row of a batch.
Value: TypeAlias = Any

# For more readings than this, memory is scarcer than time: what can be made again is not kept.
LARGEST_KEPT = 2**21


@dataclass(frozen=True, slots=True)
class Arithmetic:
    """The functions that have no operator."""

    larger: Callable[[Value, Value], Value]
    smaller: Callable[[Value, Value], Value]
    least: Callable[[Value], Value]
    where: Callable[[Value, Value, Value], Value]
    sqrt: Callable[[Value], Value]
    log: Callable[[Value], Value]
    exp: Callable[[Value], Value]
    any: Callable[[Value], Value]  # whether it holds for any row
    all: Callable[[Value], Value]
    values: Callable[[Any], Value]  # what numpy returned, as a Value or a sequence of them
    column: Callable[[Value], Any]  # a Value, to be combined with each reading of its row
    dot: Callable[[Floats, Floats], Value]  # the sum of products in each row


# The builtin max and min take any number of arguments, and are three times slower for two.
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
    """`condition and not exception`, for booleans or arrays of them."""
    return condition > exception


class Kept:
    """Gives `make(n)`, which is made once unless n is above LARGEST_KEPT."""

    def __init__(self, make: Callable[[int], Floats], n: int) -> None:
        self._make, self._n = make, n
        self._made = make(n) if n <= LARGEST_KEPT else None

    def __call__(self) -> Floats:
        return self._make(self._n) if self._made is None else self._made
