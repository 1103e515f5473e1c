"""Numbers that instruments and loggers write in place of a reading."""

import math
import re

import numpy as np

from ostables.arrays import Floats

# SCPI's infinity and not-a-number, the largest float32, and what is near the largest float64.
_OVERLOAD_RANGES = ((9.899e37, 1.0001e38), (3.4e38, 3.403e38), (1.0001e300, math.inf))
# In the form that `_is_filler` prints.
_FILLER = re.compile(
    r"-9\.90*e\+01|-9\.99+0*e\+01|[-+](?:"  # -99 and -99.9, as 99.9 is too often a reading
    r"9\.99+0*e\+(?!0[01])\d+|(?:1\.|9\.9)0*e\+(?:09|[1-9]\d)"  # 999, 9999.9, 1E+9, 9.9E+9
    r"|3\.276[78]0*e\+04|6\.55350*e\+04|2\.14748364[78]0*e\+09|4\.2949672950*e\+09)"  # 16, 32 bits
)
_FAR = 10


def find_code(values: Floats) -> tuple[int, str] | None:
    """Return the place of the first value that is an instrument's code, and what it is."""
    low, high = float(values.min()), float(values.max())
    if not max(-low, high) < _OVERLOAD_RANGES[0][0]:
        sizes = np.abs(values)
        codes = np.isnan(values)
        for start, end in _OVERLOAD_RANGES:
            codes |= (sizes >= start) & (sizes <= end)
        if codes.any():
            place = int(codes.argmax())
            missing = math.isnan(values[place])
            return place, "is not a number" if missing else "is an overload code, not a reading"
    if fillers := list(filter(_is_filler, (low, high))):
        others = values[~np.isin(values, fillers)]
        if far := [filler for filler in fillers if is_far(filler, others)]:
            place = int(np.isin(values, far).argmax())
            return place, "looks like an overload or missing-value code"
    return None


def _is_filler(value: float) -> bool:
    return _FILLER.fullmatch(f"{value:+.11e}") is not None


def is_far(value: float, others: Floats) -> bool:
    """Whether a value is out by many times the others' range, and by much of its own size."""
    if len(others) < 2:
        return False
    low, high = float(others.min()), float(others.max())
    distance = max(low - value, value - high)
    # Counts that happen to be all the same still move in steps of one.
    spread = high - low or float(low.is_integer())
    return distance > _FAR * spread and distance > 0.2 * abs(value)
