"""Fixed-point numbers: arrays of Python integers in units of 2**-bits.

Their sums and differences are exact, and the recurrence relies on that. They are also many times
faster than mpmath's floating-point numbers.
"""

from typing import Any, TypeAlias

import numpy as np

from ostables.arrays import Floats

Fixed: TypeAlias = np.ndarray[Any, np.dtype[np.object_]]


def from_floats(values: Floats, bits: int) -> Fixed:
    return np.array([int(value) for value in np.ldexp(values, bits)], dtype=object)


def to_floats(values: Fixed, bits: int) -> Floats:
    """Round correctly to float64."""
    floats: Floats = np.ldexp(values.astype(np.float64), -bits)
    return floats


def power(base: Fixed, exponent: int, bits: int) -> Fixed:
    """Raise to a positive power by repeated squaring."""
    result = base
    for digit in f"{exponent:b}"[1:]:
        result = result * result >> bits
        if digit == "1":
            result = result * base >> bits
    return result


def geometric_rows(first: Fixed, ratio: Fixed, count: int, ratio_bits: int) -> Fixed:
    """Return the rows first · ratio^a for a = 0…count−1, in the units of `first`."""
    rows = np.empty((count, len(first)), dtype=object)
    rows[0] = first
    for a in range(1, count):
        rows[a] = rows[a - 1] * ratio >> ratio_bits
    return rows
