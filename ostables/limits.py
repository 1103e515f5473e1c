"""The sizes that ostables accepts, and the check that enforces them."""

import operator
from typing import Any

from ostables.errors import InputError

MAX_READINGS = 10**7
# A fit of location and scale needs a third reading to estimate its own scatter.
MIN_MODEL_READINGS = 3
# The largest n of an exact table.
MAX_EXACT_N = 1000
# The largest n at which a formula's table gives its full covariance matrix (200 MB).
MAX_DENSE_N = 5000
# The most significant digits that `exact_moments` computes.
MAX_DIGITS = 100
# The range of the coverage probability.
MIN_LEVEL = 0.5
MAX_LEVEL = 0.999
# The largest file of readings.
MAX_FILE_BYTES = 2**30


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    """Return `value` as an int, or raise an InputError that states the valid range."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not low <= number <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return number
