"""Turning what a caller passes into float64 readings and checked options."""

import ctypes
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Iterable, Mapping, Set, Sized
from dataclasses import dataclass
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.limits import MAX_LEVEL, MAX_READINGS, MIN_LEVEL

# Leaves room for an interval some hundred times the readings' range.
LARGEST_READING = 1e300
_FLOAT64 = np.dtype(np.float64)
_PLAIN_FLOAT = {float}
_TOO_LARGE = f"magnitudes above {LARGEST_READING:g} need a larger unit"


@dataclass(frozen=True)
class _Origin:
    """Where a working array lies in what the caller passed, so that errors name their positions."""

    first_row: int = 0
    unmasked: Any = None

    def reading(self, index: tuple[Any, ...]) -> str:
        if len(index) == 2:
            return f"the reading in row {self.first_row + index[0]} at index {index[1]}"
        place = index[0] if self.unmasked is None else self.unmasked[index[0]]
        return f"the reading at index {place}"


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
    if not np.ma.is_masked(given):
        return _to_floats(np.asarray(given), _Origin())
    origin = _Origin(unmasked=np.flatnonzero(~np.ma.getmask(given)))
    values = _to_floats(np.asarray(given)[origin.unmasked], origin)
    _refuse_unusable(values, origin)
    return values


def as_rows(rows: Any, n: int) -> Any:
    """An array of shape (M, n) that `block_of_rows` converts a block at a time."""
    given = _as_array(rows)
    if np.ma.is_masked(given):
        raise InputError("batch needs n readings in every row; estimate masked rows one by one")
    if given.ndim == 1 and given.dtype == object and len(given) and not _is_number(given[0]):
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
    return np.ascontiguousarray(_to_floats(rows[start : start + count], _Origin(start)))


def check_count(n: int, least: int) -> None:
    """Refuse a number of readings outside the limits."""
    if n > MAX_READINGS:
        raise InputError(f"one estimate takes at most {MAX_READINGS} readings; split the series")
    if n < least:
        raise InputError(f"too few readings: got {n}, and this estimate needs {least} or more")


def refuse_unusable(values: Floats, first_row: int = 0) -> None:
    """Raise for the first NaN, infinity or value too large to work with, if there is one."""
    _refuse_unusable(values, _Origin(first_row))


def _refuse_unusable(values: Floats, origin: _Origin) -> None:
    usable = np.abs(values) <= LARGEST_READING
    if not usable.all():
        index = np.unravel_index(np.argmin(usable), values.shape)
        _refuse_number(origin.reading(index), float(values[index]))


def _refuse_number(where: str, value: float) -> NoReturn:
    if math.isfinite(value):
        raise InputError(f"{where} is {value!r}; {_TOO_LARGE}")
    raise InputError(f"{where} is {'NaN' if math.isnan(value) else 'infinite'}; remove or mask it")


def check_level(level: Any) -> float:
    """The coverage probability as a float."""
    value = level if type(level) is float else option_number(level)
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
    value = option_number(resolution)
    if not 0 < value <= LARGEST_READING:
        raise InputError(
            f"resolution must be a positive number, the step between readings, not {resolution!r}"
        )
    return value


def option_number(value: Any) -> float:
    """A real number as a float, and NaN for anything else."""
    if type(value) is float:
        return value
    value = _unwrapped(value)
    try:
        return float(value) if _is_number(value) else math.nan
    except (ValueError, OverflowError):
        return math.nan


def _unwrapped(value: Any) -> Any:
    """The scalar in a 0-d array; anything else as it is."""
    return value[()] if type(value) is np.ndarray and value.ndim == 0 else value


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
    """An array of whatever type keeps the caller's values, and their mask, as they are."""
    _refuse_units(readings, "the argument")
    if isinstance(readings, str | bytes | bytearray | os.PathLike):
        shown = "a path" if isinstance(readings, os.PathLike) else _text(readings)
        raise InputError(
            f"readings must be numbers, not {shown}; "
            "to read a file, use the command `ostables estimate FILE`"
        )
    if hasattr(readings, "__array__") or isinstance(readings, memoryview | ctypes.Array):
        # asarray would drop the mask of an array that a wrapper hands over.
        given = np.asanyarray(readings)
    else:
        given = _collected(readings)
    if given.dtype.names:
        fields = reprlib.repr(given.dtype.names)
        raise InputError(
            f"readings must be numbers, not records with the fields {fields}; "
            f"pass one field, as in readings[{given.dtype.names[0]!r}]"
        )
    return _without_wrappers(given) if given.dtype == object and given.ndim == 1 else given


def _collected(readings: Any) -> Any:
    """The items of an iterable, as an array of objects."""
    if isinstance(readings, Mapping | Set) or not isinstance(readings, Iterable):
        hint = "; for groups use estimate_groups" if isinstance(readings, Mapping) else ""
        raise InputError(
            f"readings must be a sequence of numbers, not {type(readings).__name__}{hint}"
        )
    if isinstance(readings, range):
        readings = readings[: MAX_READINGS + 1]  # len() of a vast range overflows
    if isinstance(readings, Sized):
        check_count(len(readings), 0)
    items = np.fromiter(islice(readings, MAX_READINGS + 1), dtype=object)
    check_count(len(items), 0)
    return items


def _without_wrappers(given: Any) -> Any:
    """Unwrap 0-d arrays, and mask the constant that a masked array yields in its masked places."""
    items = np.asarray(given)
    if not any(issubclass(kind, np.ndarray) for kind in set(map(type, items))):
        return given
    mask = np.ma.getmask(given) | [item is np.ma.masked for item in items]
    items = np.fromiter(map(_unwrapped, items), dtype=object)
    return np.ma.array(items, mask=mask) if mask.any() else items


def _to_floats(given: Any, origin: _Origin) -> Floats:
    kind = given.dtype.kind
    if kind == "f" and given.dtype.itemsize <= 8:
        return np.asarray(given, dtype=np.float64)
    if given.size == 0:
        return np.empty(given.shape)
    if kind not in "fiu":
        # One example of each type is enough, and far quicker than testing every value.
        examples = dict(zip(map(type, given.flat), given.flat, strict=True))
        if not all(map(_is_number, examples.values())):
            _refuse_first_unconvertible(given, origin)
    try:
        with np.errstate(over="ignore", under="ignore"):
            values: Floats = np.asarray(given, dtype=np.float64)
    except (OverflowError, ValueError):
        _refuse_first_unconvertible(given, origin)
    if not np.isfinite(values).all():
        _refuse_first_unconvertible(given, origin)
    _refuse_lost_digits(given, values, origin)
    return values


def _refuse_first_unconvertible(given: Any, origin: _Origin) -> NoReturn:
    index, value = next(
        (index, value)
        for index, value in np.ndenumerate(given)
        if not (_is_number(value) and math.isfinite(option_number(value)))
    )
    where = origin.reading(index)
    _refuse_units(value, where)
    if isinstance(value, str | bytes):
        raise InputError(f"{where} is {_text(value)}; convert it to a number")
    if isinstance(value, Iterable):
        raise InputError(
            f"readings must be one-dimensional, but {where} is a sequence; "
            "pass one column, or use Estimator.batch for many rows"
        )
    if not _is_number(value):
        raise InputError(f"{where} is {value!r:.60}, not a real number")
    number = option_number(value)
    if isinstance(value, numbers.Rational) or (math.isinf(number) and value != number):
        raise InputError(f"{where} is too large for float64; {_TOO_LARGE}")
    _refuse_number(where, number)


def _refuse_lost_digits(given: Any, values: Floats, origin: _Origin) -> None:
    """Refuse integers or Decimals whose scatter lies in digits that float64 does not hold."""
    rows, exact = values.reshape(-1, values.shape[-1]), given.reshape(-1, values.shape[-1])
    low, high = rows.min(axis=1), rows.max(axis=1)
    for row in np.flatnonzero(high / 2 - low / 2 <= 50 * np.spacing(np.abs(high))):
        # A numpy integer is rounded to float64 before it is compared with one.
        items = [int(v) if isinstance(v, np.integer) else v for v in exact[row].tolist()]
        if len(set(items)) == 1 or items == rows[row].tolist():
            continue
        which = "the readings" + (f" in row {origin.first_row + row}" if values.ndim == 2 else "")
        if abs(high[row]) < sys.float_info.min:
            raise InputError(f"{which} are too small for float64; use a smaller unit")
        raise InputError(
            f"{which} differ only beyond the 15 digits that float64 holds; "
            "subtract a nominal value from them first"
        )


def _text(text: str | bytes | bytearray) -> str:
    shown = str(text) if isinstance(text, str) else text[:100].decode(errors="replace")
    return f"the text {reprlib.repr(shown)}"
