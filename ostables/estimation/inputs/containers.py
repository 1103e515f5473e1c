"""Take a series, or the rows of a batch, out of any supported container."""

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.conversion import (
    ONE_COLUMN,
    as_array,
    is_missing,
    split_item_units,
    to_floats,
)
from ostables.estimation.inputs.positions import (
    Namer,
    among,
    by_count,
    in_rows,
    namer_for,
    row_name,
)
from ostables.estimation.inputs.scalars import is_number, refuse_too_many
from ostables.estimation.inputs.series import Series, is_narrow, plain_readings
from ostables.estimation.inputs.units import Symbol, Unit, in_common_unit


def as_series(readings: Any, omit: bool = False, least: int = 2) -> Series:
    """The readings as a Series. Masked readings are left out.

    With `omit`, NaN readings are left out too, and `least` readings or more must remain.
    """
    if type(readings) is Series:
        return readings
    plain = plain_readings(readings)
    if plain is not None and not (omit and np.isnan(plain).any()):
        return Series(plain)
    if is_read_result(readings):
        if readings.groups:
            raise InputError("these readings were read in groups; pass them to estimate_groups")
        return read_series(readings)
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
        if len(items) - omitted < least:
            raise InputError(f"too few readings: {omitted} of the {len(items)} are NaN")
        items, name = _without(missing, items, name)
    return Series(to_floats(items, name), name, unit, items.dtype, omitted, first)


def is_read_result(given: Any) -> bool:
    """Whether this comes from `read`. The reader is a layer above, so its class is not imported."""
    return hasattr(type(given), "skipped") and hasattr(given, "values")


def read_series(found: Any) -> Series:
    """The result of `read` as one series, with its unit and interval."""
    series = Series(found.values, unit=Symbol(found.unit) if found.unit else None)
    if found.omitted:
        # Omitted readings keep their places, so that a message counts readings as the file does.
        kept = np.delete(np.arange(len(found.values) + found.omitted), found._gaps)
        name, first = among(kept, by_count), by_count(int(found._gaps[0]))
        series = series._replace(name=name, omitted=found.omitted, first_omitted=first)
    return series._replace(interval=found.interval)


def _without(unwanted: Any, items: Any, name: Namer) -> tuple[Any, Namer]:
    kept = np.flatnonzero(~unwanted)
    return items[kept], among(kept, name)


def _missing(items: Any) -> Any:
    if items.dtype == object:
        return np.fromiter(map(is_missing, items), dtype=bool)
    return np.isnan(items) if items.dtype.kind == "f" else np.zeros(len(items), dtype=bool)


def rows_and_unit(rows: Any, n: int) -> tuple[Any, Unit | None]:
    """The rows as an array of shape (M, n), and their unit. `block_of_rows` converts them later."""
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


def block_of_rows(rows: Any, start: int, count: int) -> Floats:
    """`count` rows from `start` on, as contiguous float64. They may share the caller's memory."""
    block = rows[start : start + count]
    return np.ascontiguousarray(to_floats(block, in_rows(rows.shape[1], start), start))
