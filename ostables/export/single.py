"""What a header needs in order to work in `float`.

The templates are written once, with `double`. This module respells that code, rounds the numbers,
and replaces the guards against overflow and underflow by guards that suit a float.
"""

import re
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.estimation.core.parts import Numbers
from ostables.estimation.inputs.options import Premises

_FLOAT, _COUNT = np.finfo(np.float32), np.iinfo(np.int32)

# A float lies between about 1e-38 and 3e38. templates/single.h scales each burst to a range of
# about 2**16 working units. A larger range would let fourth powers overflow sooner. A smaller one
# would let the noise beside a huge glitch underflow sooner.
_GUARDS = {
    "range_exponent": 16,
    # A stated resolution sets the working unit once it is this many times the burst's range.
    "resolution_per_range": 256.0,
    # This leaves room for a coverage factor of a million.
    "largest_reading": 1e30,
    # In working units. A variance below this may have lost terms to underflow.
    "least_variance": 1e-34,
    # Readings form a blurred cluster if their gaps are below this share of their distance from the
    # middle reading. A larger share would widen u for more bursts whose result is in fact right.
    "blur": 64 * float(_FLOAT.eps),
    # The gaps beside the cluster must be above this share. Otherwise it is a chance pair in noise.
    "isolation": 1 / 16,
}
# These guards choose the working unit of a double, and templates/single.h does not read them.
_DOUBLE_GUARDS = ("small_range", "large_range", "largest_step")

# A profile is refused if float arithmetic could move its results by more than this share of u.
_MOST_ERROR = 0.01
# The SD of a profile's readings must lie in this range, so that all its figures are normal floats.
_NOISE_RANGE = 1e-25, 1e25

_FUNCTIONS = "acos", "asin", "exp", "fabs", "floor", "frexp", "ldexp", "log", "sqrt"
_SPELLINGS = {name: f"{name}f" for name in _FUNCTIONS} | {
    "pow": "ost_pow_",
    "double": "float",
    "DBL_MAX": "FLT_MAX",
    "HUGE_VAL": "INFINITY",
}
_TOKEN = re.compile(
    r"""/\*.*?\*/ | "[^"\n]*" | [A-Za-z_]\w* | (?P<real> \d+\.\d*(e[+-]?\d+)? | \d+e[+-]?\d+ )""",
    re.DOTALL | re.VERBOSE,
)


def float_code(code: str) -> str:
    """Respell the types, literals and libm calls of C code. Comments and strings are kept."""
    return _TOKEN.sub(
        lambda token: f"{token[0]}f" if token["real"] else _SPELLINGS.get(token[0], token[0]), code
    )


def float_numbers(numbers: Numbers, premises: Premises) -> Numbers:
    """The numbers of a header, rounded to float and with the guards of a float."""
    if "profile" in numbers:
        _check_profile(numbers)
    kept = {key: value for key, value in numbers["constants"].items() if key not in _DOUBLE_GUARDS}
    limits = _count_limit("low", premises.low) | _count_limit("high", premises.high)
    changed = numbers | {"constants": kept | _GUARDS, "count_limits": limits}
    return {name: _rounded(value) for name, value in changed.items()}


def _count_limit(side: str, limit: float) -> dict[str, float]:
    """Split a limit into an `int32_t` and a remainder, because a float cannot hold every count."""
    count = round(min(max(limit, _COUNT.min), _COUNT.max))
    return {f"{side}_count": count, f"{side}_remainder": float(limit - count)}


def _rounded(value: Any) -> Any:
    """Round every real number in `value` to the shortest decimal that gives its nearest float."""
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(_rounded, value)]
    reals = np.asarray(value)
    if reals.dtype.kind != "f":
        return value
    # A compiler warns of a literal that is too large or too small for its type.
    reals = np.where(np.abs(reals) < _FLOAT.tiny, 0, reals.clip(_FLOAT.min, _FLOAT.max))
    shortest = reals.astype(np.float32).astype(str).astype(np.float64)
    return shortest if isinstance(value, np.ndarray) else shortest.item()


def _check_profile(numbers: Numbers) -> None:
    """Refuse a profile whose results would be spoiled by the range or the digits of a float."""
    noise = numbers["profile"]["noise"]
    if not _NOISE_RANGE[0] <= noise <= _NOISE_RANGE[1]:
        raise InputError(
            f"cannot export this profile with --single: the SD of its readings is {noise:.2g}, "
            f"and a float needs it between {_NOISE_RANGE[0]:g} and {_NOISE_RANGE[1]:g}. "
            "Learn the profile in another unit, or export it without --single"
        )
    if (error := _relative_error(numbers)) > _MOST_ERROR:
        raise InputError(
            "cannot export this profile with --single: its weights need more digits than a float "
            "has. They cancel a signal, such as very clean hum, that is far larger than u. "
            f"Rounding could move a result by {error:.2g} u, and {_MOST_ERROR} u is allowed. "
            "Export the profile without --single"
        )


def _relative_error(numbers: Numbers) -> float:
    """Estimate how far float arithmetic can move a profile's location or u, as a share of u.

    Each term of a weighted sum has a relative error of about the float's epsilon, and the terms
    are of the size of the weight times the readings' SD. The location is one such sum. The
    prediction error is another, and u grows in proportion to it.
    """
    profile, predictor = numbers["profile"], numbers["profile_predictor"]
    term_error = float(_FLOAT.eps) * profile["noise"]
    u = np.linalg.norm([profile["scatter"], profile["offset"], profile["rounding"]])
    error = term_error * np.abs(numbers["profile_weights"]).sum() / u
    _, _, usual_prediction_error, _, _ = numbers["profile_usual"]
    if usual_prediction_error:
        gain = np.linalg.norm(predictor) / np.sqrt(profile["window"])
        error = max(error, term_error * gain / usual_prediction_error)
    return float(error)
