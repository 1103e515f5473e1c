"""MATLAB's files up to version 7. Later ones are HDF5."""

import struct
import warnings
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import Dataset, Path, read_datasets, refusing_damage
from ostables.readings.formats.source import check_size
from ostables.readings.request import Request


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


def read_mat(stream: IO[bytes], request: Request) -> Found:
    from scipy.io import loadmat, whosmat

    file: Any = stream  # scipy takes a file object, though its annotations do not
    with refusing_damage("MAT file"), warnings.catch_warnings():
        # scipy warns of objects that it cannot rebuild, which hold no plain arrays.
        warnings.simplefilter("ignore")
        declared = whosmat(file)
        check_size(sum(8 * int(np.prod(shape, dtype=float)) for _, shape, _ in declared))
        names = [name for name, _, kind in declared if kind != "logical" and name[:2] != "__"]
        stream.seek(0)
        variables = loadmat(file, variable_names=names, simplify_cells=True)
        datasets = [d for name in names for d in _datasets((name,), variables.get(name))]
        return read_datasets(datasets, request, "MAT file")


def _datasets(path: Path, value: Any) -> Iterator[Dataset]:
    """Open structs, and take a field of a struct array for a column."""
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        fields = {key: [item.get(key) for item in value] for key in value[0]}
        value = {k: np.array(v) if all(map(np.isscalar, v)) else v for k, v in fields.items()}
    if isinstance(value, dict):
        for key, child in value.items():
            yield from _datasets((*path, key), child)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        if all(isinstance(item, str) for item in value):
            yield Dataset.holding(path, np.array(value, dtype=str))
        for number, child in enumerate(value, 1):
            yield from _datasets((*path[:-1], f"{path[-1]}{{{number}}}"), child)
    elif isinstance(value, np.ndarray) and value.ndim and not value.dtype.names:
        yield Dataset.holding(path, value)
