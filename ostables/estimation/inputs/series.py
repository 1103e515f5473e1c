"""A series of readings in float64. A plain list or array needs no import of `conversion`."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.positions import Namer, by_count
from ostables.estimation.inputs.scalars import (
    EXACT_INTEGERS,
    LARGEST_READING,
    TOO_LARGE,
    missing_error,
    refuse_too_many,
)
from ostables.limits import MAX_READINGS

if TYPE_CHECKING:
    from ostables.estimation.inputs.units import Unit

_FLOAT64 = np.dtype(np.float64)
_FLOATS, _INTS = {float, np.float64}, {int}


class Series(NamedTuple):
    """One series of readings, and the facts about their container that a result needs.

    `values` may be the caller's own memory, and may still hold NaN and infinities.
    """

    values: Floats
    name: Namer = by_count
    unit: "Unit | None" = None
    # The original type. Its rounding may have moved a clipped reading away from its limit.
    dtype: Any = _FLOAT64
    omitted: int = 0
    first_omitted: str = ""
    interval: float | None = None  # the seconds between readings, if a file stated them


def plain_readings(readings: Any) -> Floats | None:
    """The quick path for a 1-D float64 array or a list of plain numbers. Others give None.

    The readings are not searched for NaN here. The sort puts a NaN last, so the estimator finds it
    at no cost, and then calls `refuse_unusable`.
    """
    kind = type(readings)
    if kind is np.ndarray and readings.dtype is _FLOAT64 and readings.ndim == 1:
        plain: Floats = readings
        return plain
    if (kind is list or kind is tuple) and len(readings) <= MAX_READINGS:
        kinds = set(map(type, readings))
        if kinds <= _FLOATS or (kinds == _INTS and max(map(abs, readings)) < EXACT_INTEGERS):
            return np.array(readings, _FLOAT64)
    return None


def is_narrow(dtype: Any) -> bool:
    """Whether this is a float type of fewer digits than float64."""
    return bool(dtype.kind == "f" and dtype.itemsize < 8)


def check_count(n: int, least: int) -> None:
    """Refuse a number of readings outside the limits."""
    refuse_too_many(n)
    if n < least:
        raise InputError(f"too few readings: got {n}, and this estimate needs {least} or more")


def refuse_unusable(values: Floats, name: Namer = by_count) -> None:
    """Raise for the first NaN, infinity or value too large to work with, if there is one."""
    usable = np.abs(values) <= LARGEST_READING
    if usable.all():
        return
    index = int(np.argmin(usable))
    where = name(index)
    value = values.item(index)
    if math.isnan(value):
        raise missing_error(where, "NaN") from None
    if math.isfinite(value):
        raise InputError(f"{where} is {value!r}; {TOO_LARGE}") from None
    counts, ends = ("(0, count)", "(None, high)") if value > 0 else ("(count, 0)", "(low, None)")
    raise InputError(
        f"{where} is infinite, and just dropping it would bias the result. For a survivor of a "
        f"life test, give estimate the finite readings with censored={counts}; for an overload, "
        f"give it the range with limits={ends}"
    ) from None
