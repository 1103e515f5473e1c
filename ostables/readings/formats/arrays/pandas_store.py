"""The columns of a DataFrame or a Series in pandas' HDFStore, of the table or the fixed format."""

import math
import pickletools
import re
from collections.abc import Callable, Iterator
from typing import Any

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


def frame_columns(
    stored: Dataset, own: Attributes, frame: Attributes, sibling: Callable[[str], Array]
) -> Iterator[Dataset | Unread]:
    """pandas keeps the columns of one type in a block, and their names apart from it."""
    name = stored.path[-1]
    if stored.dtype.names:
        for field in fields_of(stored):
            key = field.path[-1]
            is_block = key.startswith("values_block")
            labels = _pickled_names(own[f"{key}_kind"]) if is_block else []
            kind = own.get(f"{key}_dtype", own.get(f"{key}_kind"))
            yield from _block(field, labels or [key], kind)
    elif name.endswith("_values"):
        items = sibling(name.replace("_values", "_items"))
        yield from _block(stored, list(map(cell_of, items.tolist())), own.get("value_type"))
    elif name == "values":
        title = text_of(frame.get("name"))
        yield from _block(stored, [title] * (title[-1:] not in "."), own.get("value_type"))
    elif name in ("axis1", "index"):
        yield from _block(stored, ["index"], own.get("kind"))
    else:
        yield stored._replace(rank=Rank.INTERNAL)


def _block(block: Dataset, labels: list[str], kind: Any) -> Contents:
    if block.dtype.kind == "O":
        names = labels or block.path[-1:]
        return [Unread(block.labelled(name).path, "of pickled objects") for name in names]
    block = block._replace(labels=labels if len(labels) == math.prod(block.shape[1:]) else ())
    if not (times := re.match(r"datetime64(?:\[(\w+))?", text_of(kind))):
        return [block]
    dtype = np.dtype(f"M8[{times[1] or 'ns'}]")
    return [
        block._replace(dtype=dtype, load=lambda n: block.load(n).astype(dtype).astype("M8[ms]"))
    ]


def _pickled_names(pickled: bytes) -> list[str]:
    """Pick the names out of a pickled list, which is never run."""
    steps = pickletools.genops(bytes(pickled))
    return [str(value) for step, value, _ in steps if re.search("UNICODE|STRING|INT", step.name)]
