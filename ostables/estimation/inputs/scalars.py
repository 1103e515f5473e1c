"""Check single numbers, and the size and the number of readings."""

import math
import numbers
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.limits import MAX_READINGS

# Up to here, an interval of several hundred times the readings' range does not overflow.
LARGEST_READING = 1e300
TOO_LARGE = f"magnitudes above {LARGEST_READING:g} need a larger unit"
# float64 holds every integer below this.
EXACT_INTEGERS = 2.0**53


def option_number(value: Any) -> float:
    """A real number as a float, and NaN for anything else."""
    if type(value) is float:
        return value
    if type(value) is int and abs(value) < EXACT_INTEGERS:
        return float(value)
    value = unwrapped(value)
    try:
        return float(value) if is_number(value) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def unwrapped(value: Any) -> Any:
    """The scalar in a 0-d array. Any other value is returned as it is."""
    return value[()] if type(value) is np.ndarray and value.ndim == 0 else value


def is_number(value: Any) -> bool:
    """True for real numbers, Decimals included, and false for booleans and durations."""
    if isinstance(value, bool | np.timedelta64):
        return False
    return isinstance(value, numbers.Real) or (
        isinstance(value, numbers.Number) and not isinstance(value, numbers.Complex)
    )


def refuse_too_many(n: int) -> None:
    if n > MAX_READINGS:
        raise InputError(f"one estimate takes at most {MAX_READINGS} readings; split the series")


def missing_error(where: str, shown: str) -> InputError:
    return InputError(
        f"{where} is {shown}; to leave such readings out, "
        'give nan_policy="omit" to estimate or estimate_each'
    )
