"""Check the dictionary from `Estimate.to_dict`, and read a result's fields back from it."""

import math
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, NoReturn, TypeAlias

from ostables.errors import InputError
from ostables.estimation.inputs.scalars import is_number, option_number
from ostables.estimation.result.account import PARTS

# A reader gets a stored value and its place, such as "fits[0].weight", and returns the field.
_Reader: TypeAlias = Callable[[Any, str], Any]


def read_fields(record: Any, fit: Any, note: Any) -> dict[str, Any]:
    """The arguments of `Estimate`. `fit` and `note` are the classes `Fit` and `Note`."""
    if not isinstance(record, Mapping):
        hint = "; pass JSON text through json.loads" if isinstance(record, str | bytes) else ""
        raise InputError(
            f"from_dict needs the dictionary of to_dict(), not a {type(record).__name__}{hint}"
        )
    numbers = "location u_location scale u_scale level coverage_factor mean u_mean"
    first_release: dict[str, _Reader] = dict.fromkeys(numbers.split(), _number) | {
        "interval": _pair_of(_number),
        "dof": _optional(_number, math.inf),
        "n": _count,
        "method": _text,
        "model": _optional(_text),
        "source": _optional(_text),
        "fits": _list_of(fit, dict.fromkeys(fit._fields, _number) | {"model": _text}),
        "notes": _list_of(note, dict.fromkeys(note._fields, _text)),
    }
    later = {
        "scale_interval": _optional(_pair_of(_number)),
        "n_effective": _optional(_number),
        "unit": _optional(_text),
        "formula": _optional(_text),
        "span": _optional(_count),
    }
    return _read(dict.fromkeys(later) | dict(record), first_release | later, "")


def read_account(record: Mapping[str, Any]) -> dict[str, Any] | None:
    """The fields of the Account, which releases before 1.2 left out."""
    if record.get("budget") is None or record.get("account") is None:
        return None
    texts = _tuple_of(_text)
    readers = {
        "allowance": _optional(_number),
        "order": _text,
        "usual": _bounds,
        "rails": _pair_of(_optional(_number)),
        "clipped": _pair_of(lambda value, place: int(_number(value, place))),
        "treatment": _optional(_text),
        **dict.fromkeys(("options", "description", "assumptions"), texts),
    }
    budget = _read(record["budget"], dict.fromkeys(PARTS, _number), "budget.")
    return budget | _read(record["account"], readers, "account.")


def _read(record: Any, readers: Mapping[str, _Reader], place: str) -> dict[str, Any]:
    if not isinstance(record, Mapping):
        _refuse(record, place.rstrip("."), "a dictionary")
    if absent := [place + key for key in readers if key not in record]:
        raise InputError(f"this is not the dictionary of one result: it lacks {', '.join(absent)}")
    return {key: read(record[key], place + key) for key, read in readers.items()}


def _refuse(value: Any, place: str, kind: str) -> NoReturn:
    raise InputError(f"a result's {place} must be {kind}, not {reprlib.repr(value)}")


def _number(value: Any, place: str) -> float:
    number = option_number(value)
    if math.isnan(number):
        _refuse(value, place, "a number")
    return number


def _count(value: Any, place: str) -> int:
    # Some databases keep every number as a float.
    if not (is_number(value) and option_number(value).is_integer() and value > 0):
        _refuse(value, place, "a positive whole number")
    return int(value)


def _text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        _refuse(value, place, "text")
    return str(value)


def _pair_of(read: _Reader) -> _Reader:
    def read_pair(value: Any, place: str) -> Any:
        if not isinstance(value, list | tuple) or len(value) != 2:
            _refuse(value, place, "[low, high]")
        return _tuple_of(read)(value, place)

    return read_pair


def _bounds(value: Any, place: str) -> tuple[float, float]:
    low, high = _pair_of(_optional(_number, math.inf))(value, place)
    return -math.inf if value[0] is None else low, high


def _tuple_of(read: _Reader) -> _Reader:
    def read_items(value: Any, place: str) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple):
            _refuse(value, place, "a list")
        return tuple(read(item, f"{place}[{i}]") for i, item in enumerate(value))

    return read_items


def _optional(read: _Reader, default: Any = None) -> _Reader:
    return lambda value, place: default if value is None else read(value, place)


def _list_of(kind: Any, readers: Mapping[str, _Reader]) -> _Reader:
    def read(value: Any, place: str) -> tuple[Any, ...]:
        if not (isinstance(value, list | tuple) and all(isinstance(v, Mapping) for v in value)):
            _refuse(value, place, "a list of dictionaries")
        return tuple(kind(**_read(item, readers, f"{place}[{i}].")) for i, item in enumerate(value))

    return read
