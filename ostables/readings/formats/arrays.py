"""What the containers of named arrays share: each vector, or column of a matrix, is a column."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.errors import InputError
from ostables.limits import MAX_READINGS
from ostables.readings.checks.codes import check_codes
from ostables.readings.checks.misfits import check_extremes
from ostables.readings.choice import Found, read_columns
from ostables.readings.columns import Column
from ostables.readings.extraction.harvest import Harvest
from ostables.readings.formats.source import check_size
from ostables.readings.refusal import Refusal, listing, quote, too_many_readings
from ostables.readings.request import Request, position
from ostables.readings.result import Readings
from ostables.readings.units import split_name

Array = NDArray[Any]
Path = tuple[str, ...]  # from the outermost group inwards

_SAMPLE = 300
_MOST_COLUMNS = 10_000
_TEXT_FLAGS = ("skip", "decimal", "separator", "encoding", "unit")


class Dataset(NamedTuple):
    """An array as its file declares it. `load` gives its first rows, or all of them for None."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[int | None], Array]
    unit: str | None = None

    @classmethod
    def holding(cls, path: Path, array: Array) -> "Dataset":
        return cls(path, array.shape, array.dtype, lambda rows: array[:rows])


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Damage surfaces from a library's parser or decompressor, each in its own way."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise Refusal(f"the {what} is damaged or cut off", "save it again") from error


def read_datasets(
    datasets: list[Dataset], request: Request, what: str, remarks: Sequence[str] = ()
) -> Found:
    """Read the chosen columns among `datasets`, those of a `what` such as "HDF5 file"."""
    for flag in _TEXT_FLAGS:
        if getattr(request, flag):
            raise Refusal(f"the {what} has no lines of text", f"leave out --{flag}")
    vectors, unread = [], []
    for dataset in datasets:
        parts = _vectors(dataset)
        vectors += parts
        if not parts and math.prod(dataset.shape) != 1:
            name = quote("/".join(dataset.path)) + " " if dataset.path else ""
            unread.append(f"{name}{dataset.dtype.name} values in the shape {dataset.shape}")
    if not any(vector.dtype.kind in "fiu" for vector in vectors):
        cause = f"the {what} holds {listing(unread) or 'no series of numbers'}"
        raise Refusal(cause, "save a vector or a table of real numbers")
    if len(vectors) == 1 and (request.group or position(request.column or "1") not in (0, None)):
        raise Refusal(f"the {what} has one column", "leave out --column and --group")
    names = Counter(vector.path[-1:] for vector in vectors)
    columns = [_column(i, vector, names[vector.path[-1:]] == 1) for i, vector in enumerate(vectors)]
    said = [*dict.fromkeys(remarks), *([f"not read: {listing(unread)}"] if unread else [])]
    extract = partial(_extract, vectors, request, said)
    return read_columns(columns, request, extract, f"the {what}")


def _vectors(dataset: Dataset) -> list[Dataset]:
    """Split a matrix into its columns and records into their fields. A lone value is a setting."""
    path, shape, dtype = dataset.path, dataset.shape, dataset.dtype
    sizes, size = [length for length in shape if length != 1], math.prod(shape)
    is_setting = size == 1 and bool(path)
    if is_setting or not size or len(sizes) > (1 if dtype.names else 2):
        return []
    # The readings run down the rows, unless a named matrix is far wider than long.
    is_wide = len(sizes) == 2 and bool(path) and sizes[1] > 4 * sizes[0]
    length = max(sizes, default=1) if is_wide or len(sizes) < 2 else sizes[0]

    @cache
    def table(rows: int | None) -> Array:
        if rows is None or shape[:1] != (length,) or is_wide:
            check_size(size * dtype.itemsize)
            whole = dataset.load(None).reshape(sizes or [1])
            return (whole.T if is_wide else whole)[:rows]
        return dataset.load(rows).reshape([-1, *sizes[1:]])

    def part(key: Any, name: Path, kind: np.dtype[Any]) -> Dataset:
        return Dataset(name, (length,), kind, lambda rows: table(rows)[key], dataset.unit)

    if dtype.names:
        fields = [name for name in dtype.names if dtype[name].kind in "fiuSUOMb"]
        return [part(name, (*path, name), dtype[name]) for name in fields]
    if len(sizes) < 2:
        return [part(..., path, dtype)] if dtype.kind in ("fiuSUO" if path else "fiu") else []
    count = size // length if dtype.kind in "fiu" and size // length <= _MOST_COLUMNS else 0
    return [
        part((..., c), path and (*path[:-1], f"{path[-1]}:{c + 1}"), dtype) for c in range(count)
    ]


def _column(index: int, vector: Dataset, is_unique: bool) -> Column:
    """A column goes by its own name, and also answers to its path, as in "run/U" or "run.U"."""
    own, path = "".join(vector.path[-1:]), "/".join(vector.path)
    names = [own if is_unique else path, path, f"/{path}", ".".join(vector.path), own]
    unit = vector.unit or split_name(own)[1]
    cells, is_numeric = _texts(vector.load(_SAMPLE)), vector.dtype.kind in "fiu"
    return Column(index, names if path else [], unit, cells, is_numeric)


def _texts(array: Array) -> list[str]:
    cells = (c.decode("utf-8", "replace") if isinstance(c, bytes) else c for c in array.tolist())
    return [" ".join(str(cell).split()) for cell in cells]


def _extract(
    vectors: list[Dataset],
    request: Request,
    remarks: list[str],
    chosen: list[Column],
    group: Column | None,
) -> Readings:
    lengths = {vectors[column.index].shape[0] for column in (*chosen, *filter(None, [group]))}
    if len(lengths) > 1 or len({column.unit for column in chosen}) > 1:
        raise Refusal("the columns have different units or lengths", "choose one with --column")
    if not chosen[0].is_numeric:
        raise Refusal(f"column {chosen[0]} holds no numbers", "choose another with --column")
    length = lengths.pop()
    if length * len(chosen) > MAX_READINGS:
        raise too_many_readings()
    values = np.column_stack([vectors[column.index].load(None) for column in chosen])
    labels = _texts(vectors[group.index].load(None)) if group else []
    harvest = Harvest(remarks, "element")
    harvest.add(np.arange(length) + 1, values.astype(np.float64).ravel(), labels)
    check_codes(harvest, request, chosen[0])
    check_extremes(harvest)
    column = None if request.wants("all") and len(vectors) > 1 else chosen[0]
    return harvest.readings(column, chosen[0].unit, None)
