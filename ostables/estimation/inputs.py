"""Turning what a caller passes into float64 readings and checked options."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set, Sized
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from ostables._errors import InputError
from ostables._limits import MAX_LEVEL, MAX_READINGS, MIN_LEVEL
from ostables._types import Floats

# Leaves room for an interval some hundred times the readings' range.
LARGEST_READING = 1e300
_FLOAT64 = np.dtype(np.float64)
_PLAIN_FLOAT = {float}


def as_readings(readings: Any) -> Floats:
    """A 1-D float64 array of the readings, which may be the caller's own and must not be changed.

    A plain array is not searched for NaN here: the estimator sees one for free after its sort,
    and then calls `refuse_unusable`.
    """
    kind = type(readings)
    if kind is np.ndarray and readings.dtype is _FLOAT64 and readings.ndim == 1:
        plain: Floats = readings
        return plain
    if kind is list and len(readings) <= MAX_READINGS and set(map(type, readings)) == _PLAIN_FLOAT:
        return np.array(readings)
    given = _as_array(readings)
    if given.ndim != 1:
        raise InputError(
            f"readings must be one-dimensional, not of shape {given.shape}; "
            "pass one column, or use Estimator.batch for many rows"
        )
    check_count(len(given), 0)
    if not np.ma.isMaskedArray(given):
        return _to_floats(given)
    kept = ~np.ma.getmaskarray(given)
    if not kept.any():
        return np.empty(0)
    # Masked places hold a kept value meanwhile, so that errors name the caller's own positions.
    data = np.ma.getdata(given)
    filled = _to_floats(np.where(kept, data, data[kept][:1]))
    refuse_unusable(np.where(kept, filled, 0.0))
    return filled[kept]


def as_rows(rows: Any, n: int) -> Any:
    """An array of shape (M, n) that `block_of_rows` converts a block at a time."""
    if np.ma.is_masked(rows):
        raise InputError("batch needs n readings in every row; estimate masked rows one by one")
    given = _as_array(rows)
    if given.ndim == 1 and given.dtype == object and len(given):
        return np.array([_as_row(row, index, n) for index, row in enumerate(given)])
    if given.shape == (0,):
        return np.empty((0, n))
    if given.ndim != 2 or given.shape[1] != n:
        raise InputError(f"batch needs an array of shape (M, {n}), not {given.shape}")
    return np.asarray(given)


def _as_row(row: Any, index: int, n: int) -> Floats:
    try:
        values = as_readings(row)
    except InputError as error:
        raise InputError(f"row {index}: {error}") from None
    if len(values) != n:
        raise InputError(f"batch needs {n} readings in every row; row {index} has {len(values)}")
    return values


def block_of_rows(rows: Any, start: int, count: int) -> Floats:
    """Rows from `start` on as contiguous float64, perhaps the caller's own memory."""
    return np.ascontiguousarray(_to_floats(rows[start : start + count], start))


def check_count(n: int, least: int) -> None:
    """Refuse a number of readings outside the limits."""
    if n > MAX_READINGS:
        raise InputError(f"one estimate takes at most {MAX_READINGS} readings; split the series")
    if n < least:
        raise InputError(f"too few readings: got {n}, and this estimate needs {least} or more")


def refuse_unusable(values: Floats, first_row: int = 0) -> None:
    """Raise for the first NaN, infinity or value too large to work with, if there is one."""
    usable = np.abs(values) <= LARGEST_READING
    if not usable.all():
        index = np.unravel_index(np.argmin(usable), values.shape)
        value = float(values[index])
        problem = "remove or mask it"
        if math.isfinite(value):
            problem = f"magnitudes above {LARGEST_READING:g} need a larger unit"
        shown = "NaN" if math.isnan(value) else "infinite" if math.isinf(value) else repr(value)
        raise InputError(f"{_position(index, first_row)} is {shown}; {problem}")


def check_level(level: Any) -> float:
    """The coverage probability as a float."""
    value = _option_number(level)
    if MIN_LEVEL <= value <= MAX_LEVEL:
        return value
    percent = round(value / 100, 12) if math.isfinite(value) else 0.0
    hint = f"; for {value:g} % write {percent:g}" if MIN_LEVEL <= percent <= MAX_LEVEL else ""
    raise InputError(f"level must be from {MIN_LEVEL} to {MAX_LEVEL}, not {level!r}{hint}")


def check_resolution(resolution: Any) -> float:
    """The stated step as a float, with 0 standing for none."""
    if resolution is None:
        return 0.0
    _refuse_units(resolution, "resolution")
    value = _option_number(resolution)
    if not 0 < value <= LARGEST_READING:
        raise InputError(
            f"resolution must be a positive number, the step between readings, not {resolution!r}"
        )
    return value


def _option_number(value: Any) -> float:
    try:
        return float(value) if _is_number(value) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _is_number(value: Any) -> bool:
    """True for real numbers, Decimals included, and false for booleans and durations."""
    if isinstance(value, bool | np.timedelta64):
        return False
    return isinstance(value, numbers.Real) or (
        isinstance(value, numbers.Number) and not isinstance(value, numbers.Complex)
    )


def _refuse_units(value: Any, what: str) -> None:
    """Refuse pint and astropy quantities, whose unit numpy would drop."""
    for holder in (value, getattr(value, "dtype", None)):
        if hasattr(holder, "dimensionality") or hasattr(holder, "to_value") or _pint_dtype(holder):
            unit = getattr(holder, "units", None) or getattr(holder, "unit", "")
            raise InputError(
                f"{what} has the unit '{unit}', which the result cannot carry; pass the plain "
                "numbers (.magnitude in pint) and attach the unit to the result"
            )


def _pint_dtype(holder: Any) -> bool:
    return type(holder).__name__ == "PintType"


def _as_array(readings: Any) -> Any:
    """An array of whatever type keeps the caller's values as they are."""
    _refuse_units(readings, "the argument")
    if isinstance(readings, np.ndarray):
        return readings
    if isinstance(readings, str | bytes | bytearray):
        raise InputError(
            f"readings must be numbers, not the text {reprlib.repr(readings)}; "
            "to read a file, use the command `ostables estimate FILE`"
        )
    if isinstance(readings, Mapping | Set) or not isinstance(readings, Iterable):
        hint = "; for groups use estimate_groups" if isinstance(readings, Mapping) else ""
        raise InputError(
            f"readings must be a sequence of numbers, not {type(readings).__name__}{hint}"
        )
    if hasattr(readings, "__array__"):
        return np.asarray(readings)
    if isinstance(readings, range):
        readings = readings[: MAX_READINGS + 1]  # len() of a vast range overflows
    if isinstance(readings, Sized):
        check_count(len(readings), 0)
    items = np.fromiter(islice(readings, MAX_READINGS + 1), dtype=object)
    check_count(len(items), 0)
    # Iterating over a masked array yields this constant in the masked places.
    masked = [item is np.ma.masked for item in items]
    return np.ma.array(items, mask=masked) if any(masked) else items


def _to_floats(given: Any, first_row: int = 0) -> Floats:
    kind = given.dtype.kind
    if kind == "f" and given.dtype.itemsize <= 8:
        return np.asarray(given, dtype=np.float64)
    if kind not in "fiu":
        # One example of each type is enough, and far quicker than testing every value.
        examples = dict(zip(map(type, given.flat), given.flat, strict=True))
        if not all(map(_is_number, examples.values())):
            _refuse_first_unconvertible(given, first_row)
    try:
        with np.errstate(over="ignore"):
            values: Floats = np.asarray(given, dtype=np.float64)
    except (OverflowError, ValueError):
        _refuse_first_unconvertible(given, first_row)
    _refuse_lost_digits(given, values)
    return values


def _refuse_first_unconvertible(given: Any, first_row: int) -> NoReturn:
    index, value = next(
        (index, value)
        for index, value in np.ndenumerate(given)
        if not math.isfinite(_option_number(value))
    )
    where = _position(index, first_row)
    _refuse_units(value, where)
    if isinstance(value, str | bytes):
        raise InputError(f"{where} is the text {reprlib.repr(str(value))}; convert it to a number")
    if isinstance(value, Iterable):
        raise InputError(
            f"readings must be one-dimensional, but {where} is a sequence; "
            "pass one column, or use Estimator.batch for many rows"
        )
    raise InputError(f"{where} is {reprlib.repr(value)}, not a finite real number")


def _refuse_lost_digits(given: Any, values: Floats) -> None:
    """Refuse integers or Decimals whose scatter lies in digits that float64 does not hold."""
    if values.size == 0 or not np.isfinite(values).all():
        return
    rows, exact = values.reshape(-1, values.shape[-1]), given.reshape(-1, values.shape[-1])
    low, high = rows.min(axis=1), rows.max(axis=1)
    for row in np.flatnonzero(high / 2 - low / 2 <= 50 * np.spacing(np.abs(high))):
        items = exact[row].tolist()
        if len(set(items)) > 1 and items != rows[row].tolist():
            raise InputError(
                "the readings differ only beyond the 15 digits that float64 holds; "
                "subtract a nominal value from them first"
            )


def _position(index: tuple[Any, ...], first_row: int) -> str:
    if len(index) == 1:
        return f"the reading at index {index[0]}"
    return f"the reading in row {first_row + index[0]} at index {index[1]}"
