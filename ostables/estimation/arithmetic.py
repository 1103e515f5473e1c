"""Lets one formula serve a single estimate, in Python floats, and a batch, in arrays.

Python floats are ten times quicker than numpy for one value, and one text of each formula keeps
the two paths equal.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

# A float, or an array with one value for each row of a batch.
Value: TypeAlias = Any


class Arithmetic(NamedTuple):
    """The functions that have no operator."""

    larger: Callable[[Value, Value], Value]
    smaller: Callable[[Value, Value], Value]
    least: Callable[[Value], Value]
    sqrt: Callable[[Value], Value]
    log: Callable[[Value], Value]
    exp: Callable[[Value], Value]


# The builtin max and min take any number of arguments, and are three times slower for two.
def _larger(a: float, b: float) -> float:
    return b if b > a else a


def _smaller(a: float, b: float) -> float:
    return b if b < a else a


# `filled(Kind, values)` is the named tuple `Kind(*values)` in half the time. Give every field.
filled = tuple.__new__

FLOATS = Arithmetic(_larger, _smaller, min, math.sqrt, math.log, math.exp)
ARRAYS = Arithmetic(np.maximum, np.minimum, np.minimum.reduce, np.sqrt, np.log, np.exp)
