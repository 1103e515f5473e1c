"""Numbers that instruments and loggers write in place of a reading."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.estimation.inputs.options import check_premises
from ostables.readings.cells import LEAST_OVERLOAD, finite, is_far
from ostables.readings.columns import Column
from ostables.readings.extraction.harvest import Harvest
from ostables.readings.refusal import DELETE, OMIT_NAN, OVERLOAD, Refusal
from ostables.readings.request import ReadRequest

# SCPI's infinity, the largest float32, and what is near the largest float64.
_OVERLOAD_RANGES = ((LEAST_OVERLOAD, 1.0001e38), (3.4e38, 3.403e38), (1.0001e300, math.inf))
_SCPI_NAN, _SEABIRD_NAN = 9.91e37, -9.99e-29
_MANY_READINGS = 10
_IF_A_LIMIT = "if the instrument's range ends at that value, state it with --limits LOW,HIGH"
# The usual codes for a missing reading, as they are written with 11 decimals and an exponent.
_FILLER = re.compile(
    r"-9\.9+0*e\+01"  # -99 and -99.9, as 99.9 is too often a reading
    r"|-[67]\.9990*e\+03|-8\.88+9?0*e\+0[23]|-1\.270*e\+02|[-+](?:"  # Campbell, Onset, DS18B20
    r"9\.99+0*e\+(?!0[01])\d+|(?:1\.|9\.9)0*e\+(?:09|[1-9]\d)"  # 999, 9999.9, 1E+9, 9.9E+9
    r"|3\.276[78]0*e\+04|6\.55350*e\+04|2\.14748364[78]0*e\+09|4\.2949672950*e\+09)"  # 16, 32 bits
)


def check_codes(harvest: Harvest, request: ReadRequest, column: Column) -> None:
    """Refuse the first code, unless --nan omit lets it pass as missing or --limits as clipped."""
    values, limits = harvest.values, check_premises(limits=request.limits)

    def settle(
        codes: NDArray[np.bool_], value: float, may_pass: bool, problem: str, remedy: str = DELETE
    ) -> None:
        if codes.any() and not may_pass:
            advice = (remedy, OMIT_NAN) if math.isnan(value) else (OVERLOAD,)
            raise Refusal(f"{harvest.where(int(codes.argmax()))} {problem}", *advice)
        harvest.mark(codes, value)

    omit = request.nan == "omit"
    if not np.abs(values).max(initial=0) < LEAST_OVERLOAD:
        settle(np.isnan(values), math.nan, omit, "is not a number")
        is_nan = np.isclose(values, _SCPI_NAN, rtol=1e-6)
        settle(is_nan, math.nan, omit, "is SCPI's code for a missing reading or an overload")
        sizes = np.abs(values)
        over = np.any([(sizes >= low) & (sizes <= high) for low, high in _OVERLOAD_RANGES], axis=0)
        rest, below = values[~over & ~np.isnan(values)], over & (values < 0)
        # Many meters write the same OL or 9.9E37 at both ends of their range.
        middle = limits.low / 2 + limits.high / 2
        if request.limits and len(rest) and np.median(rest) < min(middle, 0):
            unsigned = over & ~below & np.isfinite(values)
            if unsigned.any() and limits.high < math.inf:
                cause = f"line {harvest.lines[unsigned][0]}: the overload has no sign"
                raise Refusal(
                    cause,
                    "give --limits only the end of the range that was exceeded, as in -10, or ,10",
                )
            below |= unsigned
        settle(below, -math.inf, limits.low > -math.inf, "is an overload code")
        settle(over & ~below, math.inf, limits.high < math.inf, "is an overload code")
    far = _fillers(finite(values), (limits.low, limits.high))
    is_code = np.isin(values, [*far, _SEABIRD_NAN])
    settle(is_code, math.nan, omit, "looks like an overload or missing-value code", _IF_A_LIMIT)
    if not np.isfinite(values).any():
        raise Refusal(f"column {column} holds no numbers", "choose another with --column")


def _fillers(values: Floats, limits: tuple[float, float]) -> list[float]:
    """Return the usual codes that lie far from the other values. A value on a limit is no code."""
    if not len(values) or not any(map(_is_filler, (values.min(), values.max()))):
        return []
    levels = np.unique(values)  # one code may hide behind another
    fillers = [v for v in {*levels[:2], *levels[-2:]} if _is_filler(v) and v not in limits]
    others = values[~np.isin(values, fillers)]
    far = [filler for filler in fillers if is_far(filler, others) or _is_apart(filler, others)]
    # -127 is the DS18B20 sensor's error code. Beside other temperatures or counts, it is a reading.
    if -127 in far:
        low, high, are_whole = others.min(), others.max(), not (others % 1).any()
        if low < -55 or high > 125 or (are_whole and low <= 0 <= high):
            far.remove(-127)
    return far


def _is_apart(filler: float, others: Floats) -> bool:
    """Whether a code lies outside many readings of a wide range, such as sunlight or wind.

    Beside such readings, even a code is not many ranges away.
    """
    if len(others) < _MANY_READINGS:
        return False
    return filler < 0 <= others.min() or is_far(filler, others, ranges=1)


def _is_filler(value: float) -> bool:
    return _FILLER.fullmatch(f"{value:+.11e}") is not None
