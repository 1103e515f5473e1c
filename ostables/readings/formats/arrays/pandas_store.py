"""The columns of a DataFrame or a Series in pandas' HDFStore, in the table or the fixed format."""

import io
import math
import pickle
import pickletools
import re
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from ostables.readings.formats.arrays.datasets import (
    Array,
    Contents,
    Dataset,
    Rank,
    Unread,
    fields_of,
)
from ostables.readings.formats.arrays.scaling import Attributes, text_of
from ostables.readings.formats.grid import cell_of
from ostables.readings.units import seconds_in, split_name

# Gives the values and the attributes of another dataset in the frame's group.
Member = Callable[[str], tuple[Array, Attributes]]

_LEVEL_SEPARATOR = ", "


def frame_columns(
    stored: Dataset, own: Attributes, frame: Attributes, member: Member
) -> Iterator[Dataset | Unread]:
    """pandas keeps the columns of one type in a block, and stores their names apart from it."""
    name = stored.path[-1]
    if stored.dtype.names:
        for field in fields_of(stored):
            key = field.path[-1]
            labels = _pickled_names(own[f"{key}_kind"]) if key.startswith("values_block") else []
            kind = own.get(f"{key}_dtype", own.get(f"{key}_kind"))
            if text_of(own.get(f"{key}_meta", "")) == "category":
                field, kind = _categories(field, member)
            yield from _block(field, labels or [(key,)], kind)
    elif name.endswith("_values"):
        labels = _stored_names(name.replace("_values", "_items"), frame, member)
        yield from _block(stored, labels, own.get("value_type"))
    elif name == "values":
        title = text_of(frame.get("name"))
        yield from _block(stored, [(title,)] * (title[-1:] not in "."), own.get("value_type"))
    elif name in ("axis1", "index"):
        yield from _block(stored, [("index",)], own.get("kind"))
    else:
        yield stored._replace(rank=Rank.INTERNAL)


def _categories(codes: Dataset, member: Member) -> tuple[Dataset, Any]:
    """Replace a categorical's codes by its values, and return pandas' name for their type."""
    table, attributes = member(f"meta/{codes.path[-1]}/meta/table")
    # The code -1 means that the value is missing, and picks the one that is appended here.
    values = np.append(table["values"], b"" if table["values"].dtype.kind == "S" else np.nan)
    decoded = codes._replace(dtype=values.dtype, load=lambda rows: values[codes.load(rows)])
    return decoded, attributes.get("values_dtype")


def _block(block: Dataset, labels: list[tuple[str, ...]], kind: Any) -> Contents:
    """Each label has one part for each level of column names."""
    names = list(map(_LEVEL_SEPARATOR.join, labels))
    if block.dtype.kind == "O":
        return [
            Unread(block.labelled(n).path, "of pickled objects") for n in names or block.path[-1:]
        ]
    block = block._replace(labels=names if len(names) == math.prod(block.shape[1:]) else ())
    if labels and len(labels[0]) > 1:
        block = block._replace(unit="")  # In ("U", "A"), the A may as well be a channel.
    if not (times := re.match(r"(datetime|timedelta)64(?:\[(\w+))?", text_of(kind))):
        return [block]
    dtype = np.dtype(f"{times[1]}64[{times[2] or 'ns'}]")
    if dtype.kind == "M":
        return [block._replace(dtype=dtype, load=lambda n: block.load(n).astype(dtype))]
    return [_durations(block, dtype, place) for place in range(math.prod(block.shape[1:]))]


def _durations(block: Dataset, dtype: np.dtype[Any], place: int) -> Dataset:
    """Convert one column of time differences to the unit in its name, or else to seconds."""
    column = block.labelled(block.labels[place]) if block.labels else block
    unit = split_name(column.path[-1])[1] or ""
    unit, seconds = (unit, length) if (length := seconds_in(unit)) else ("s", 1.0)

    def load(rows: int | None) -> Array:
        ticks = block.load(rows)
        durations = ticks.reshape(len(ticks), -1)[:, place].astype(dtype)
        return np.asarray(durations / np.timedelta64(round(seconds * 1e9), "ns"))

    return column._replace(shape=block.shape[:1], dtype=np.dtype(float), load=load, unit=unit)


def _stored_names(key: str, frame: Attributes, member: Member) -> list[tuple[str, ...]]:
    """Names with several levels are stored as the values of each level and indices into them."""
    if count := int(frame.get(f"{key}_nlevels", 0)):
        levels = [member(f"{key}_level{n}")[0][member(f"{key}_label{n}")[0]] for n in range(count)]
    else:
        levels = [member(key)[0]]
    return list(zip(*(map(cell_of, level.tolist()) for level in levels), strict=True))


class _PlainUnpickler(pickle.Unpickler):
    """Builds only lists, tuples, text and numbers. It never imports or calls anything."""

    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"{module}.{name} is not a plain value")


def _pickled_names(pickled: bytes) -> list[tuple[str, ...]]:
    try:
        names = _PlainUnpickler(io.BytesIO(pickled), encoding="utf-8").load()
    except pickle.UnpicklingError:  # Some name is an object, so pick out what is plain.
        steps = pickletools.genops(bytes(pickled))
        names = [value for step, value, _ in steps if re.search("UNICODE|STRING|INT", step.name)]
    return [tuple(map(str, name if isinstance(name, tuple) else [name])) for name in names]
