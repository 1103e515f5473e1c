"""Numbers that instruments and loggers write in place of a reading."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ostables.readings.cells import is_far
from ostables.readings.extraction.harvest import MISSING, Harvest
from ostables.readings.refusal import OMIT_NAN, Refusal

# SCPI's infinity, the largest float32, and what is near the largest float64.
_OVERLOAD_RANGES = ((9.899e37, 1.0001e38), (3.4e38, 3.403e38), (1.0001e300, math.inf))
_SCPI_NAN = 9.91e37
# With 11 decimals and an exponent.
_FILLER = re.compile(
    r"-9\.9+0*e\+01|-9\.990*e-29"  # -99 and -99.9, as 99.9 is too often a reading
    r"|-[67]\.9990*e\+03|-8\.88+9?0*e\+0[23]|-1\.270*e\+02|[-+](?:"  # Campbell, Onset, DS18B20
    r"9\.99+0*e\+(?!0[01])\d+|(?:1\.|9\.9)0*e\+(?:09|[1-9]\d)"  # 999, 9999.9, 1E+9, 9.9E+9
    r"|3\.276[78]0*e\+04|6\.55350*e\+04|2\.14748364[78]0*e\+09|4\.2949672950*e\+09)"  # 16, 32 bits
)


def _is_filler(value: float) -> bool:
    return _FILLER.fullmatch(f"{value:+.11e}") is not None


def check_codes(harvest: Harvest, omit: bool, noun: str, remedy: str) -> None:
    """Refuse the first code, or `omit` those for a missing reading. An overload always stops."""

    def refuse(codes: NDArray[np.bool_], problem: str, is_missing: bool) -> None:
        if codes.any() and not (is_missing and omit):
            place = int(codes.argmax())
            cause = f"{noun} {harvest.lines[place]}: {harvest.values[place]:.10G} {problem}"
            raise Refusal(cause, remedy, *[OMIT_NAN] * is_missing)
        if codes.any():
            harvest.drop(codes, MISSING)

    if not np.abs(harvest.values).max(initial=0) < _OVERLOAD_RANGES[0][0]:
        refuse(np.isnan(harvest.values), "is not a number", True)
        is_nan = np.isclose(harvest.values, _SCPI_NAN, rtol=1e-6)
        refuse(is_nan, "is SCPI's code for a missing reading or an overload", True)
        sizes = np.abs(harvest.values)
        overloads = [(sizes >= low) & (sizes <= high) for low, high in _OVERLOAD_RANGES]
        problem = "is an overload code, which --censored must count if it is left out"
        refuse(np.any(overloads, axis=0), problem, False)
    values = harvest.values
    ends = (values.min(), values.max()) if len(values) else ()
    if any(map(_is_filler, ends)):
        levels = np.unique(values)  # one code may hide behind another
        fillers = list(filter(_is_filler, {*levels[:2], *levels[-2:]}))
        others = values[~np.isin(values, fillers)]
        far = [filler for filler in fillers if is_far(filler, others)]
        refuse(np.isin(values, far), "looks like an overload or missing-value code", True)
