"""Convert any container of numbers to float64, or raise an error that names the bad value."""

import ctypes
import math
import numbers
import os
import reprlib
import sys
from collections.abc import Iterable, Mapping, Set, Sized
from itertools import islice
from typing import Any, NoReturn

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.positions import Namer, among, row_name
from ostables.estimation.inputs.scalars import (
    EXACT_INTEGERS,
    TOO_LARGE,
    is_number,
    missing_error,
    option_number,
    refuse_too_many,
    unwrapped,
)
from ostables.estimation.inputs.units import (
    Unit,
    in_common_unit,
    is_pint_dtype,
    may_have_unit,
    split_unit,
)
from ostables.limits import MAX_READINGS

# float64 holds every float and integer of up to this many bytes.
_EXACT_BYTES = {"f": 8, "i": 4, "u": 4}
ONE_COLUMN = "pass one column, or use estimate_each for columns and Estimator.batch for rows"


def is_missing(value: Any) -> bool:
    """True for NaN, and for None and pandas' NA, which mark a missing value among objects."""
    if not is_number(value):
        return value is None or type(value).__name__ == "NAType"
    return not isinstance(value, numbers.Rational) and math.isnan(option_number(value))


def as_array(readings: Any) -> tuple[Any, Unit | None]:
    """The readings as an array that keeps their exact values and their mask, and their unit."""
    if type(readings) is np.ndarray and readings.dtype.kind in "fiu":
        return readings, None
    readings, unit = split_unit(readings, "the argument")
    if isinstance(readings, str | bytes | bytearray | os.PathLike):
        shown = "a path" if isinstance(readings, os.PathLike) else _text(readings)
        raise InputError(
            f"readings must be numbers, not {shown}; "
            "to read a file, use ostables.read or the command `ostables estimate FILE`"
        )
    if type(readings).__name__ == "DataFrame" and _has_units(readings):
        return _collected(zip(*(column for _, column in readings.items()), strict=True)), None
    if hasattr(readings, "__array__") or isinstance(readings, memoryview | ctypes.Array):
        # asarray would drop the mask of an array that a wrapper hands over.
        given = np.asanyarray(readings)
        if given.dtype.kind == "f" and given.ndim == 1 and _holds_integers(readings):
            # A column with a missing value came as float64, which may have lost digits.
            given = _collected(readings.to_pylist() if hasattr(readings, "to_pylist") else readings)
    else:
        given = _collected(readings)
    if given.dtype.names:
        fields = reprlib.repr(given.dtype.names)
        raise InputError(
            f"readings must be numbers, not records with the fields {fields}; "
            f"pass one field, as in readings[{given.dtype.names[0]!r}]"
        )
    return _without_wrappers(given) if given.dtype == object and given.ndim == 1 else given, unit


def _holds_integers(column: Any) -> bool:
    """Whether a column of pandas, polars or pyarrow has an integer type."""
    kind = str(getattr(column, "dtype", getattr(column, "type", "")))
    return kind.lower().startswith(("int", "uint"))


def _has_units(frame: Any) -> bool:
    return any(map(is_pint_dtype, frame.dtypes))


def _collected(readings: Any) -> Any:
    """The items of an iterable, as an array of objects."""
    if isinstance(readings, Mapping | Set) or not isinstance(readings, Iterable):
        hint = "; pass its values" if hasattr(readings, "values") else ""
        if isinstance(readings, Mapping):
            hint = "; use estimate_each or estimate_groups"
        raise InputError(
            f"readings must be a sequence of numbers, not {type(readings).__name__}{hint}"
        )
    if isinstance(readings, range):
        readings = readings[: MAX_READINGS + 1]  # len() of a huge range overflows
    if isinstance(readings, Sized):
        refuse_too_many(len(readings))
    items = np.fromiter(islice(readings, MAX_READINGS + 1), dtype=object)
    refuse_too_many(len(items))
    return items


def _without_wrappers(given: Any) -> Any:
    """Replace each 0-d array by its scalar, and mask the items that are `numpy.ma.masked`."""
    items = np.asarray(given)
    if not any(issubclass(kind, np.ndarray) for kind in set(map(type, items))):
        return given
    mask = np.ma.getmask(given) | [_is_masked_scalar(item) for item in items]
    items = np.fromiter(map(unwrapped, items), dtype=object)
    return np.ma.array(items, mask=mask) if mask.any() else items


def _is_masked_scalar(item: Any) -> bool:
    return isinstance(item, np.ndarray) and item.ndim == 0 and np.ma.is_masked(item)


def split_item_units(items: Any, name: Namer) -> tuple[Any, Unit | None]:
    """Convert items that are quantities to numbers in the first one's unit, and return it too."""
    if items.dtype != object or not any(map(may_have_unit, set(map(type, items)))):
        return items, None
    present = [index for index, item in enumerate(items) if not is_missing(item)]
    parts = [split_unit(items[index], name(index)) for index in present]
    converted, unit = in_common_unit(parts, among(present, name))
    bare = items.copy()
    for index, number in zip(present, converted, strict=True):
        bare[index] = np.asarray(number)[()] if isinstance(number, np.ndarray) else number
    return bare, unit


def to_floats(given: Any, name: Namer, first_row: int = 0) -> Floats:
    """`given` as float64, which may share its memory. NaN and infinities are kept."""
    kind = given.dtype.kind
    if given.dtype.itemsize <= _EXACT_BYTES.get(kind, -1):
        return np.asarray(given, dtype=np.float64)
    if given.size == 0:
        return np.empty(given.shape)
    if kind not in "fiu":
        # One example of each type is enough, and far quicker than testing every value.
        examples = dict(zip(map(type, given.flat), given.flat, strict=True))
        if not all(map(is_number, examples.values())):
            _refuse_first_unconvertible(given, name)
    try:
        with np.errstate(over="ignore", under="ignore"):
            values: Floats = np.asarray(given, dtype=np.float64)
    except (OverflowError, ValueError):
        _refuse_first_unconvertible(given, name)
    if kind in "iu" and np.abs(values).max() < EXACT_INTEGERS:
        return values
    if not all(map(_is_convertible, given[np.isinf(values)])):
        _refuse_first_unconvertible(given, name)
    _refuse_lost_digits(given, values, first_row)
    return values


def _is_convertible(value: Any) -> bool:
    try:
        return is_number(value) and (not math.isinf(number := float(value)) or value == number)
    except (OverflowError, ValueError):
        return False


def _refuse_first_unconvertible(given: Any, name: Namer) -> NoReturn:
    index, value = next(item for item in enumerate(given.flat) if not _is_convertible(item[1]))
    where = name(index)
    if isinstance(value, str | bytes):
        raise InputError(f"{where} is {_text(value)}; convert it to a number")
    if is_missing(value):
        raise missing_error(where, f"{value!r:.60}")
    if isinstance(value, Iterable):
        raise InputError(
            f"readings must be one-dimensional, but {where} is a sequence; {ONE_COLUMN}"
        )
    if not is_number(value):
        raise InputError(f"{where} is {value!r:.60}, not a real number")
    raise InputError(f"{where} is too large for float64; {TOO_LARGE}")


def _refuse_lost_digits(given: Any, values: Floats, first_row: int) -> None:
    """Refuse integers or Decimals whose scatter lies in digits that float64 does not hold."""
    rows, exact = values.reshape(-1, values.shape[-1]), given.reshape(-1, values.shape[-1])
    low, high = rows.min(axis=1), rows.max(axis=1)
    with np.errstate(invalid="ignore"):  # a row may hold an infinity
        narrow = high / 2 - low / 2 <= 50 * np.spacing(np.abs(high))
    for row in np.flatnonzero(narrow):
        # A numpy integer is rounded to float64 before it is compared with one.
        items = [int(v) if isinstance(v, np.integer) else v for v in exact[row].tolist()]
        if len(set(items)) == 1 or items == rows[row].tolist():
            continue
        which = "the readings" + (
            f" in {row_name(first_row + int(row))}" if values.ndim == 2 else ""
        )
        if abs(high[row]) < sys.float_info.min:
            raise InputError(f"{which} are too small for float64; use a smaller unit")
        raise InputError(
            f"{which} differ only beyond the 15 digits that float64 holds; "
            "subtract a nominal value from them first"
        )


def _text(text: str | bytes | bytearray) -> str:
    shown = str(text) if isinstance(text, str) else text[:100].decode(errors="replace")
    return f"the text {reprlib.repr(shown)}"
