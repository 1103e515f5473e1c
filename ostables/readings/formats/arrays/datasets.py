"""The named arrays of a container, and the vectors that they hold."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.readings.formats.source import check_size
from ostables.readings.refusal import quote
from ostables.readings.units import split_name

Array = NDArray[Any]
Path = tuple[str, ...]  # from the outermost group inwards

_MOST_COLUMNS = 10_000
# Names of a matrix's axes, the clearest first, and whether the readings run along such an axis.
_AXIS_NAMES = (
    (r"(?i)time|zeit|date|epoch|^n?t$", True),
    (r"(?i)chan|^n?ch$|sensor|probe|station|device|instrument|site|electrode|signal", False),
    (r"(?i)sample|reading|record|obs|scan|repeat|rep$|shot|trial|step|point|meas", True),
)


class Rank(Enum):
    """How a vector is numbered. Programs rely on the column numbers of release 1.1."""

    USUAL = "numbered in the file's order"
    INTERNAL = "has its number, but is a library's bookkeeping and no column"
    LAST = "numbered after the others, as that release did not see it"


class Dataset(NamedTuple):
    """An array as its file declares it. `load` gives its first rows, or all of them for None."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    load: Callable[[int | None], Array]
    unit: str | None = None  # "" forbids the one in its name
    remarks: tuple[str, ...] = ()  # to be made if it is read
    labels: Sequence[str] = ()  # of a matrix's columns
    stored_as: Path = ()  # its path before a label replaced its name
    rank: Rank = Rank.USUAL
    step: float | None = None  # the seconds between the elements of a waveform
    dimensions: tuple[str, ...] = ()  # the name of each axis, if the file names them

    @classmethod
    def holding(cls, path: Path, array: Array) -> "Dataset":
        return cls(path, array.shape, array.dtype, lambda rows: array[:rows])

    def labelled(self, label: str) -> "Dataset":
        return self._replace(path=(*self.path[:-1], label), stored_as=self.path, labels=())


class Unread(NamedTuple):
    """A part of the file that may hold readings, but in a form that is not read."""

    path: Path
    what: str

    def __str__(self) -> str:
        return f"{quote('/'.join(self.path))} {self.what}" if self.path else self.what


Contents = Iterable[Dataset | Unread]


def vectors_of(dataset: Dataset | Unread, kinds: str = "fiuSUOM") -> Iterator[Dataset | Unread]:
    """Split records into their fields and a matrix into its columns. A lone value is a setting."""
    if isinstance(dataset, Unread):
        yield dataset
        return
    path, shape, dtype = dataset.path, dataset.shape, dataset.dtype
    sizes, size = [length for length in shape if length != 1], math.prod(shape)
    names = zip(dataset.dimensions, shape, strict=False)
    dataset = dataset._replace(dimensions=tuple(name for name, length in names if length != 1))
    is_table = dtype.kind in "fiuO" or dataset.labels

    @cache
    def load(rows: int | None) -> Array:
        if rows is not None and shape and shape[0] != 1:
            return dataset.load(rows).reshape([-1, *sizes[1:]])
        check_size(size * dtype.itemsize)
        return dataset.load(None).reshape(sizes or [1])[:rows]

    if dtype.names and size:
        for field in fields_of(dataset):
            yield from vectors_of(field, kinds + "b")
    elif size == 1 and path:
        return
    elif not size or len(sizes) > (2 if is_table else 1) or dtype.kind not in kinds:
        yield Unread(path, f"{dtype.name} values in the shape {shape}")
    elif len(sizes) < 2:
        vector = dataset._replace(shape=(size,), load=load)
        yield vector.labelled(*dataset.labels) if len(dataset.labels) == 1 else vector
    else:
        yield from _columns(dataset._replace(shape=tuple(sizes), load=load))


def fields_of(records: Dataset) -> Iterator[Dataset]:
    """Yield the fields of a record array. A unit in a field's name overrules the array's unit."""

    @cache
    def load(rows: int | None) -> Array:
        check_size(math.prod(records.shape) * records.dtype.itemsize * (rows is None))
        return records.load(rows)

    def field(name: str) -> Dataset:
        kind, path = records.dtype[name], (*records.path, name)
        unit = records.unit and (split_name(name)[1] or records.unit)
        return records._replace(
            path=path,
            shape=records.shape + kind.shape,
            dtype=kind.base,
            load=lambda rows: load(rows)[name],
            unit=unit,
            rank=Rank.LAST if kind.kind == "V" else records.rank,
        )

    return map(field, records.dtype.names or ())


def _runs_along_rows(matrix: Dataset) -> bool:
    """Whether each row is a channel. The names of the axes decide that, or else the shape."""
    for pattern, is_series in _AXIS_NAMES:
        found = [
            re.search(pattern, name.rpartition("/")[2]) is not None for name in matrix.dimensions
        ]
        if sum(found) == 1:
            return found[1] == is_series
    length, count = matrix.shape
    return bool(matrix.path) and count > 4 * length and not (matrix.labels or matrix.step)


def _columns(matrix: Dataset) -> Iterator[Dataset | Unread]:
    """Split a matrix into its channels."""
    path, (length, count) = matrix.path, matrix.shape
    if matrix.dtype.kind == "O":
        matrix = matrix._replace(rank=Rank.LAST)
    if is_wide := _runs_along_rows(matrix):
        remark = f"{quote('/'.join(path))} is {length} × {count}; each row was taken for a channel"
        matrix = matrix._replace(remarks=(*matrix.remarks, remark))
        length, count = count, length
    matrix = matrix._replace(dimensions=matrix.dimensions[is_wide:][:1])

    def column(index: int) -> Dataset:
        def load(rows: int | None) -> Array:
            return matrix.load(None)[index, :rows] if is_wide else matrix.load(rows)[:, index]

        own = path and (*path[:-1], f"{path[-1]}:{index + 1}")
        vector = matrix._replace(path=own, shape=(length,), load=load)
        return vector.labelled(matrix.labels[index]) if matrix.labels else vector

    if count > _MOST_COLUMNS:
        yield Unread(path, f"{matrix.dtype.name} values in the shape {matrix.shape}")
    else:
        yield from map(column, range(count))
