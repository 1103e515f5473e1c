"""Applying the attributes of stored numbers: their scaling, their unit and their fill values.

The conventions are those of netCDF, NWB and Keysight's oscilloscopes.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ostables.readings.formats.arrays.datasets import Array, Dataset
from ostables.readings.refusal import listing, quote
from ostables.readings.units import UNIT, split_name

Attributes = Mapping[str, Any]

_UNIT_KEYS = ("units", "unit", "Units", "Unit", "UNITS", "unit_string", "YUnits")
# The names of the factor and the offset. A plain HDF5 file may follow any of these conventions.
_NETCDF, _NWB, _KEYSIGHT = (
    ("scale_factor", "add_offset"),
    ("conversion", "offset"),
    ("YInc", "YOrg"),
)
_NETCDF_KEY = re.compile(r"_Netcdf4\w+|_Unsigned|scale_factor|add_offset|valid_(?:range|min|max)")
# What netCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_DEFAULT_FILLS |= {"i8": -9223372036854775806, "u8": 18446744073709551614}
_BY_CHANCE = 0.005  # the share of sound records in which a run of readings passes for fills
_FLOAT_FILL = 9.969209968386869e36
_MAY_END_IN_A_UNIT = re.compile(rf"(?!(?i:ch|phase|probe|sensor|input)).+[ _](?!m?in$)({UNIT})")
_LIKE_A_SCALING = re.compile(
    r"(?i)(?!.*(?:time|clock|utc|sampl|trig|horiz|pixel|display)|(?:x|t|wf|ni)_|(?-i:X))"
    r".*(?:scal(?:e|ing)|gain|slope|intercept|offset|factor|multipl|calib|coef|conver|sensitiv"
    r"|lsb|per_?(?:count|bit)|y_?(?:inc|mult|ori?g|zero)).*"
)


def unpacked(
    stored: Dataset, own: Attributes, parent: Attributes, is_netcdf: bool, is_nwb: bool = False
) -> Dataset:
    """Apply a dataset's `own` attributes, and then those of its `parent` group."""
    unit = stated_unit(own) or split_name(stored.path[-1])[1] or _inherited(stored.path[-1], parent)
    are_counts = stored.dtype.kind in "iu"
    # A group's scaling applies to counts. For floats, it only records how they were measured.
    stated = {**(parent if are_counts else {}), **own}
    conventions = [_NETCDF] if is_netcdf else [_NWB] if is_nwb else [_NETCDF, _NWB, _KEYSIGHT]
    keys = next((pair for pair in conventions if _states(pair, own, parent, are_counts)), None)
    scale, offset = (stated.get(keys[0], 1), stated.get(keys[1], 0)) if keys else (1, 0)
    scale, offset = _numbers(scale), _numbers(offset)
    fits = {scale.shape, offset.shape} <= {(1,), stored.shape[1:]}
    applied = keys if keys and fits and stored.dtype.kind in "fiu" else ()
    left = [
        quote(key)
        for key, value in stated.items()
        if key not in applied and _LIKE_A_SCALING.fullmatch(key) and _changes(key, value)
    ]
    if left and stored.dtype.kind in "fiuV":
        remark = f"{listing(left)} may be a scaling, which was not applied, so no unit is given"
        stored, unit = stored._replace(remarks=(*stored.remarks, remark)), ""
    if stored.dtype.kind not in "fiu":
        return stored._replace(unit=unit)
    is_netcdf = is_netcdf or any(map(_NETCDF_KEY.fullmatch, own))

    def load(rows: int | None) -> Array:
        raw = _as_stored(stored.load(rows), stored.dtype, own)
        values = raw.astype(np.float64) * scale + offset if applied else raw
        missing = _are_missing(raw, stored.dtype, values, own, is_netcdf)
        return np.where(missing, np.nan, values) if missing.any() else values

    return stored._replace(load=load, unit=unit)


def positive(value: Any) -> float | None:
    """Return an attribute's value if it is one positive number."""
    numbers = _numbers(value)
    return float(numbers[0]) if numbers.shape == (1,) and 0 < numbers[0] < np.inf else None


def text_of(value: Any) -> str:
    items = np.ravel(value).tolist()
    text = items[0] if len(items) == 1 else ""
    text = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return text.strip() if isinstance(text, str) else ""


def stated_unit(attributes: Attributes) -> str | None:
    return next(filter(None, (text_of(attributes.get(key, "")) for key in _UNIT_KEYS)), None)


def _inherited(name: str, parent: Attributes) -> str | None:
    """Return the group's unit, unless the name may end in another unit, as "I_A" does."""
    unit, own = stated_unit(parent), _MAY_END_IN_A_UNIT.fullmatch(name)
    return None if own and own[1] != unit else unit


def _states(keys: tuple[str, str], own: Attributes, parent: Attributes, are_counts: bool) -> bool:
    if keys[0] == "YInc":
        return are_counts and "YInc" in parent
    return keys[0] in own or (keys[1] == "add_offset" and keys[1] in own)


def _numbers(value: Any) -> Array:
    """Return an attribute's numbers, which may be written as text. Other things give none."""
    found = np.ravel(value)
    try:
        return found if found.dtype.kind in "fiu" else np.array([float(text_of(value))])
    except ValueError:
        return np.empty(0)


def _changes(key: str, value: Any) -> bool:
    neutral = 0 if re.search("(?i)offset|intercept|ori?g|zero", key) else 1
    return bool((_numbers(value) != neutral).any())


def _as_stored(values: Array, kind: np.dtype[Any], own: Attributes) -> Array:
    """Classic netCDF has signed integers only, and marks those that are meant as unsigned."""
    is_unsigned = text_of(own.get("_Unsigned", "")).lower() == "true"
    if is_unsigned and values.dtype.kind == "i" and kind.kind in "iu":
        return values.astype(f"u{kind.itemsize}")
    return values


def _are_missing(
    raw: Array, kind: np.dtype[Any], values: Array, own: Attributes, is_netcdf: bool
) -> Array:
    def stated(key: str) -> Array:
        return _as_stored(_numbers(own.get(key, ())), raw.dtype, own)

    codes = [*stated("_FillValue"), *stated("missing_value")]
    missing = np.zeros(raw.shape, bool)
    if "_FillValue" not in own and raw.dtype.kind == "f":
        codes.append(np.float32(_FLOAT_FILL))
    elif "_FillValue" not in own and is_netcdf and kind.str[1:] in _DEFAULT_FILLS:
        # netCDF fills by the stored type, whatever _Unsigned says.
        fill = _as_stored(np.array([_DEFAULT_FILLS[kind.str[1:]]], kind), kind, own)[0]
        if raw.dtype.kind == kind.kind:
            codes.append(fill)
        else:
            missing = _are_unwritten(raw.ravel(), fill).reshape(raw.shape)
    with np.errstate(over="ignore"):
        for code in codes:
            own_precision, code = _in_common(raw, code)
            missing |= own_precision == code
        lows = [*stated("valid_range")[:1], *stated("valid_min")]
        highs = [*stated("valid_range")[1:2], *stated("valid_max")]
        for is_beyond, limits in ((np.less, lows), (np.greater, highs)):
            for limit in limits:
                # If packed integers have a limit that is a float, it applies to the unpacked
                # values.
                is_unpacked = raw.dtype.kind != "f" and limit.dtype.kind == "f"
                missing |= is_beyond(*_in_common(values if is_unpacked else raw, limit))
    return missing


def _are_unwritten(counts: Array, fill: int) -> Array:
    """Read as unsigned, the fill value lies at mid-scale, where a true reading may equal it.

    It is a fill if it lies far from the readings, or in a run that is too long for chance.
    """
    is_fill: Array = counts == fill
    others = counts[~is_fill].astype(np.float64)
    if not (is_fill.any() and len(others)):
        return is_fill
    if max(others.min() - fill, fill - others.max()) > max(np.ptp(others), 2):
        return is_fill
    repeating = np.count_nonzero(np.diff(others) == 0) / len(others)
    edges = np.flatnonzero(np.diff(is_fill, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    shares = np.maximum((is_fill.sum() - lengths + 1) / (len(counts) - lengths + 2), repeating)
    # A run could start anywhere, but only one run can end the record.
    places = np.where(edges[1::2] == len(counts), 1, len(counts))
    is_fill[is_fill] = ((lengths > 1) & (places * shares**lengths < _BY_CHANCE)).repeat(lengths)
    return is_fill


def _in_common(values: Array, number: Any) -> tuple[Array, Any]:
    """Bring floats of two types to the coarser one, as -999.9 differs between them."""
    if values.dtype.kind == number.dtype.kind == "f":
        kind = min(values.dtype, number.dtype, key=lambda kind: kind.itemsize)
        return values.astype(kind, copy=False), number.astype(kind)
    return values, number
