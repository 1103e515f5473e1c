"""MATLAB's files up to version 7. Later ones are HDF5."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from ostables.readings.formats.arrays.datasets import Contents, Dataset, Path, Rank, Unread
from ostables.readings.formats.source import check_size


def is_mat(start: bytes) -> bool:
    """Version 4, which oscilloscopes still write, has no signature but a strict first record."""
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return True
    for order in "<>" if len(start) > 20 else "":
        kind, rows, columns, is_complex, size = struct.unpack_from(f"{order}5I", start)
        name = start[20 : 20 + min(size, 64)]
        is_named = name.endswith(b"\0") and name[:1].isalpha()
        if kind % 1000 < 53 and kind < 2000 and is_complex < 2 and rows * columns and is_named:
            return True
    return False


@contextmanager
def open_mat(stream: IO[bytes]) -> Iterator[Contents]:
    from scipy.io.matlab import matfile_version, varmats_from_mat

    file: Any = stream  # scipy takes a file object, though its annotations do not say so.
    with warnings.catch_warnings():
        # scipy warns of objects that it cannot rebuild, which hold no plain arrays.
        warnings.simplefilter("ignore")
        # One file for each variable, so that one which scipy cannot list does not hide the rest.
        is_split = matfile_version(file)[0] == 1
        files = [part for _, part in varmats_from_mat(file)] if is_split else [file]
        declared = [(part, one) for part in files for one in _declared(part)]
        check_size(sum(8 * int(np.prod(shape, dtype=float)) for _, (_, shape, _) in declared))
        found = [one for part, (name, _, kind) in declared for one in _loaded(part, name, kind)]
    yield found


def _declared(file: Any) -> Any:
    """Return the name, the shape and the class of each variable."""
    from scipy.io import whosmat

    try:
        return whosmat(file)
    except TypeError:  # An object such as a datetime, a string or a table declares no shape.
        return [("", (), "opaque")]


def _loaded(file: Any, name: str, kind: str) -> Contents:
    from scipy.io import loadmat

    if kind == "logical" or name.startswith("__"):
        return []
    if kind in ("opaque", "function"):
        return [Unread((name,) if name else (), "an object such as a datetime, string or function")]
    file.seek(0)
    return variable((name,), loadmat(file, variable_names=[name], simplify_cells=True).get(name))


def variable(path: Path, value: Any) -> Iterator[Dataset | Unread]:
    """Open structs and cell arrays. Single values in cells, or in a struct array, are a column."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        fields = {key: [item.get(key) for item in value] for key in value[0]}
        value = {k: np.array(v) if all(map(_is_number, v)) else v for k, v in fields.items()}
    if isinstance(value, list):
        value = np.fromiter(value, object)
    if isinstance(value, dict):
        for key, child in value.items():
            yield from variable((*path, key), child)
    elif not isinstance(value, np.ndarray) or value.dtype.names:
        yield from [Unread(path, "of a class that is not read")] * (not np.isscalar(value))
    elif value.dtype != object:
        yield from [Dataset.holding(path, value)] * (value.size > 0)
    elif all(np.isscalar(item) or getattr(item, "size", 1) == 0 for item in value.flat):
        cells = [item if np.isscalar(item) else "" for item in value.flat]
        table = Dataset.holding(path, np.array(cells, object).reshape(value.shape))
        yield table if _is_text(value) else table._replace(rank=Rank.LAST)
        for heading in filter(_is_text, value if value.ndim == 2 else ()):
            yield Dataset.holding(path, heading)._replace(rank=Rank.INTERNAL)
    else:
        for number, child in enumerate(value, 1):
            yield from variable((*path[:-1], f"{path[-1]}{{{number}}}"), child)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number)


def _is_text(cells: Any) -> bool:
    return all(isinstance(cell, str) for cell in cells)
