"""Check the options of an estimate, including what the caller states about the readings."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.scalars import LARGEST_READING, option_number
from ostables.estimation.inputs.series import is_narrow
from ostables.limits import MAX_LEVEL, MAX_READINGS, MIN_LEVEL, whole_number

if TYPE_CHECKING:
    from ostables.estimation.inputs.units import Unit

DEFAULT_ASYMMETRY = 0.04
# The median of any distribution lies within one SD of its mean.
MAX_ASYMMETRY = 1.0
NONE_CENSORED = (0, 0)
_LARGEST_FLOAT32 = 3e38


class Premises(NamedTuple):
    """The checked `asymmetry`, `independent`, `limits` and `censored` of an estimate.

    A limit that was not stated is infinite.
    """

    asymmetry: float = DEFAULT_ASYMMETRY
    independent: bool = False
    low: float = -math.inf
    high: float = math.inf
    below: int = 0
    above: int = 0

    @property
    def censors(self) -> bool:
        """Whether readings may be clipped or censored, so that only a bound on them is known."""
        return bool(self.below or self.above or self.low > -math.inf or self.high < math.inf)


_DEFAULTS = Premises()


def check_premises(
    asymmetry: Any = DEFAULT_ASYMMETRY,
    independent: Any = False,
    limits: Any = None,
    censored: Any = NONE_CENSORED,
    unit: Unit | None = None,
) -> Premises:
    """The premises that the arguments of `estimate` stand for, with readings in `unit`."""
    if (
        asymmetry is DEFAULT_ASYMMETRY
        and independent is False
        and limits is None
        and censored is NONE_CENSORED
    ):
        return _DEFAULTS
    if type(independent) is not bool and not isinstance(independent, np.bool_):
        raise InputError(f"independent must be True or False, not {independent!r:.60}")
    low, high = (-math.inf, math.inf) if limits is None else check_limits(limits, unit)
    below, above = censored if censored is NONE_CENSORED else _check_censored(censored)
    return Premises(_check_asymmetry(asymmetry), bool(independent), low, high, below, above)


def _check_asymmetry(asymmetry: Any) -> float:
    value = option_number(asymmetry)
    if 0 <= value <= MAX_ASYMMETRY:
        return value
    hint = f"; for {value:g} % write {value / 100:g}" if MAX_ASYMMETRY < value <= 100 else ""
    raise InputError(
        f"asymmetry must be from 0 to {MAX_ASYMMETRY:g}, in SDs of the noise, "
        f"not {asymmetry!r:.60}{hint}"
    )


def unit_of_limits(limits: Any) -> Unit | None:
    """The unit of the first limit that has one."""
    ends = () if limits is None else _limit_pair(limits)
    return next(filter(None, (split_option(end, "limits")[1] for end in ends)), None)


def _limit_pair(limits: Any) -> tuple[Any, Any]:
    return _pair(limits, "limits must be (low, high), where either may be None")


def check_limits(limits: Any, unit: Unit | None) -> tuple[float, float]:
    """The two limits in the readings' `unit`."""
    low, high = _limit_pair(limits)
    low = _check_limit(low, "the low end of limits", -math.inf, unit)
    high = _check_limit(high, "the high end of limits", math.inf, unit)
    if low >= high:
        raise InputError(f"limits must be (low, high) with low below high, not ({low}, {high})")
    return low, high


def _check_limit(limit: Any, what: str, absent: float, unit: Unit | None) -> float:
    if limit is None:
        return absent
    value, own = option_quantity(limit, what, unit)
    if own and unit:
        value = unit.point(value, own, what)
    if value == absent or abs(value) <= LARGEST_READING:
        return value
    raise InputError(
        f"{what} must be None or a number no larger than {LARGEST_READING:g}, not {limit!r:.60}"
    )


def within_limits(readings: Floats, premises: Premises) -> Floats:
    """Replace each reading that lies beyond a limit by that limit.

    Readings may have been float32 before they were passed as float64. A reading at the limit 4.095
    is then 4.0949998. It is replaced too, if float32 holds every reading of its row exactly.
    """
    within = readings.clip(premises.low, premises.high)
    for limit in premises.low, premises.high:
        held = float(np.float32(limit)) if abs(limit) < _LARGEST_FLOAT32 else limit
        if premises.low < held < premises.high and (near := within == held).any():
            with np.errstate(over="ignore", under="ignore"):
                near &= (readings.astype(np.float32) == readings).all(axis=-1, keepdims=True)
            within[near] = limit
    return within


def onto_limits(values: Any, dtype: Any, premises: Premises, converted: bool) -> Any:
    """Replace a reading by a limit if they differ only by floating-point rounding.

    As float32, a reading of 4.095 lies below a limit of 4.095. The same can happen to a reading of
    4095 mV that was `converted` to volts.
    """
    if values.dtype.kind != "f" or not (converted or is_narrow(dtype)):
        return values
    for limit in filter(math.isfinite, (premises.low, premises.high)):
        with np.errstate(over="ignore", under="ignore"):
            held = float(dtype.type(limit)) if is_narrow(dtype) else limit
        if math.isfinite(held):
            values = np.asarray(values, dtype=np.float64)
            values = np.where(np.abs(values - held) <= 2 * math.ulp(held), limit, values)
    return values


def _check_censored(censored: Any) -> tuple[int, int]:
    expected = "censored must be (below, above), the numbers of readings missing at each end"
    below, above = (
        whole_number(count, "each count in censored", 0, MAX_READINGS)
        for count in _pair(censored, expected)
    )
    return below, above


def _pair(given: Any, expected: str) -> tuple[Any, Any]:
    """The two items of a sequence. Sets and text are refused, with the message `expected`."""
    ordered = isinstance(given, (tuple, list)) or getattr(given, "ndim", 0) == 1
    if not ordered or len(given) != 2:
        raise InputError(f"{expected}, not {given!r:.60}")
    first, second = given
    return first, second


def check_level(level: Any) -> float:
    """The coverage probability as a float."""
    value = level if type(level) is float else option_number(level)
    if MIN_LEVEL <= value <= MAX_LEVEL:
        return value
    percent = round(value / 100, 12) if math.isfinite(value) else 0.0
    hint = f"; for {value:g} % write {percent:g}" if MIN_LEVEL <= percent <= MAX_LEVEL else ""
    raise InputError(f"level must be from {MIN_LEVEL} to {MAX_LEVEL}, not {level!r}{hint}")


def check_resolution(resolution: Any, unit: Unit | None = None) -> float:
    """The stated resolution as a float in the readings' `unit`, or 0 if none was stated."""
    if resolution is None:
        return 0.0
    if type(resolution) is float and 0 < resolution <= LARGEST_READING:
        return resolution
    value, own = option_quantity(resolution, "resolution", unit)
    if own and unit:
        value = unit.difference(value, own, "resolution")
    if not 0 < value <= LARGEST_READING:
        raise InputError(
            f"resolution must be a positive number, the step between readings, not {resolution!r}"
        )
    return value


def option_quantity(option: Any, what: str, unit: Unit | None) -> tuple[float, Unit | None]:
    """An option's number, or NaN, and its unit. It may have one only if the readings do."""
    number, own = split_option(option, what)
    if own and not unit:
        raise InputError(
            f"{what} is in '{own.text}', but the readings have no unit; give one to both or neither"
        )
    return option_number(number), own


def split_option(option: Any, what: str) -> tuple[Any, Unit | None]:
    """The same as `split_unit`, with a quick path for plain numbers."""
    if option is None or type(option) in (float, int):
        return option, None
    from ostables.estimation.inputs.units import may_have_unit, split_unit

    return split_unit(option, what) if may_have_unit(type(option)) else (option, None)


def check_nan_policy(nan_policy: Any) -> bool:
    """Whether NaN are to be omitted."""
    if not isinstance(nan_policy, str) or nan_policy not in ("raise", "omit"):
        raise InputError(f'nan_policy must be "raise" or "omit", not {nan_policy!r:.60}')
    return nan_policy == "omit"
