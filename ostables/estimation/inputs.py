"""Turning what a caller passes into float64 readings and checked options."""

import math
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.conversion import (
    EXACT_INTEGERS,
    ONE_COLUMN,
    TOO_LARGE,
    as_array,
    is_missing,
    is_number,
    missing_error,
    option_number,
    refuse_too_many,
    split_item_units,
    to_floats,
)
from ostables.estimation.conversion import LARGEST_READING as LARGEST_READING
from ostables.estimation.positions import Namer, among, by_count, in_rows, namer_for, row_name
from ostables.estimation.units import Unit, in_common_unit, may_have_unit, split_unit
from ostables.limits import MAX_LEVEL, MAX_READINGS, MIN_LEVEL

_FLOAT64 = np.dtype(np.float64)
_FLOATS, _INTS = {float, np.float64}, {int}


class Series(NamedTuple):
    """One series of readings, and what a result must know of how they were passed.

    `values` may be the caller's own memory, and may still hold NaN and infinities.
    """

    values: Floats
    name: Namer = by_count
    unit: Unit | None = None
    # The type they came in, whose rounding may have moved a reading off a limit.
    dtype: Any = _FLOAT64
    omitted: int = 0
    first_omitted: str = ""


def plain_readings(readings: Any) -> Floats | None:
    """A 1-D float64 array as it is, a list of plain numbers as one, and None for anything else.

    These are not searched for NaN: the estimator sees one for free after its sort, and then calls
    `refuse_unusable`.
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


def as_series(readings: Any, omit: bool = False) -> Series:
    """The readings without those that are masked, and with `omit` without those that are NaN."""
    if type(readings) is Series:
        return readings
    plain = plain_readings(readings)
    if plain is not None and not (omit and np.isnan(plain).any()):
        return Series(plain)
    given, unit = as_array(readings if plain is None else plain)
    if given.ndim != 1:
        raise InputError(
            f"readings must be one-dimensional, not of shape {given.shape}; {ONE_COLUMN}"
        )
    refuse_too_many(len(given))
    items, name = np.asarray(given), namer_for(readings)
    if items is not given and np.ma.is_masked(given):
        items, name = _without(np.ma.getmask(given), items, name)
    if unit is None:
        items, unit = split_item_units(items, name)
    omitted, first = 0, ""
    if omit and (missing := _missing(items)).any():
        omitted, first = int(missing.sum()), name(int(missing.argmax()))
        if len(items) - omitted < 2:
            raise InputError(f"too few readings: {omitted} of the {len(items)} are NaN")
        items, name = _without(missing, items, name)
    return Series(to_floats(items, name), name, unit, items.dtype, omitted, first)


def as_readings(readings: Any) -> Floats:
    """The values of `as_series`."""
    return as_series(readings).values


def _without(unwanted: Any, items: Any, name: Namer) -> tuple[Any, Namer]:
    kept = np.flatnonzero(~unwanted)
    return items[kept], among(kept, name)


def _missing(items: Any) -> Any:
    if items.dtype == object:
        return np.fromiter(map(is_missing, items), dtype=bool)
    return np.isnan(items) if items.dtype.kind == "f" else np.zeros(len(items), dtype=bool)


def rows_and_unit(rows: Any, n: int) -> tuple[Any, Unit | None]:
    """An array of shape (M, n) that `block_of_rows` converts a block at a time, and its unit."""
    given, unit = as_array(rows)
    if np.ma.is_masked(given):
        raise InputError("batch needs n readings in every row; estimate masked rows one by one")
    if given.shape == (0,):
        return np.empty((0, n)), unit
    if given.ndim == 1 and given.dtype == object and not is_number(given[0]):
        parts = [_as_row(row, index, n) for index, row in enumerate(given)]
        converted, unit = in_common_unit(parts, row_name)
        return np.array(converted), unit
    if given.ndim != 2 or given.shape[1] != n:
        raise InputError(f"batch needs an array of shape (M, {n}), not {given.shape}")
    given = np.asarray(given)
    if unit is None and given.dtype == object:
        items, unit = split_item_units(given.ravel(), in_rows(n))
        return items.reshape(given.shape), unit
    return given, unit


def as_rows(rows: Any, n: int) -> Any:
    """The array of `rows_and_unit`."""
    return rows_and_unit(rows, n)[0]


def _as_row(row: Any, index: int, n: int) -> tuple[Any, Unit | None]:
    try:
        series = as_series(row)
    except InputError as error:
        raise InputError(f"{row_name(index)}: {error}") from None
    if len(series.values) != n:
        raise InputError(
            f"batch needs {n} readings in every row; {row_name(index)} has {len(series.values)}"
        )
    return series.values.astype(series.dtype if is_narrow(series.dtype) else float), series.unit


def is_narrow(dtype: Any) -> bool:
    """Whether this is a float type of fewer digits than float64."""
    return bool(dtype.kind == "f" and dtype.itemsize < 8)


def block_of_rows(rows: Any, start: int, count: int) -> Floats:
    """Rows from `start` on as contiguous float64, perhaps the caller's own memory."""
    block = rows[start : start + count]
    return np.ascontiguousarray(to_floats(block, in_rows(rows.shape[1], start), start))


def check_count(n: int, least: int) -> None:
    """Refuse a number of readings outside the limits."""
    refuse_too_many(n)
    if n < least:
        raise InputError(f"too few readings: got {n}, and this estimate needs {least} or more")


def refuse_unusable(values: Floats, first_row: int = 0, name: Namer = by_count) -> None:
    """Raise for the first NaN, infinity or value too large to work with, if there is one."""
    usable = np.abs(values) <= LARGEST_READING
    if usable.all():
        return
    index = int(np.argmin(usable))
    where = (in_rows(values.shape[1], first_row) if values.ndim == 2 else name)(index)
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


def check_level(level: Any) -> float:
    """The coverage probability as a float."""
    value = level if type(level) is float else option_number(level)
    if MIN_LEVEL <= value <= MAX_LEVEL:
        return value
    percent = round(value / 100, 12) if math.isfinite(value) else 0.0
    hint = f"; for {value:g} % write {percent:g}" if MIN_LEVEL <= percent <= MAX_LEVEL else ""
    raise InputError(f"level must be from {MIN_LEVEL} to {MAX_LEVEL}, not {level!r}{hint}")


def check_resolution(resolution: Any, unit: Unit | None = None) -> float:
    """The stated step as a float in the readings' `unit`, with 0 standing for none."""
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
    """`split_unit`, but quick for the plain numbers that options mostly are."""
    kind = type(option)
    if option is None or kind is float or kind is int or not may_have_unit(kind):
        return option, None
    return split_unit(option, what)


def check_nan_policy(nan_policy: Any) -> bool:
    """Whether NaN are to be omitted."""
    if not isinstance(nan_policy, str) or nan_policy not in ("raise", "omit"):
        raise InputError(f'nan_policy must be "raise" or "omit", not {nan_policy!r:.60}')
    return nan_policy == "omit"
