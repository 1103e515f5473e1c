"""HDF5 files, and with them netCDF-4, NWB, pandas' stores and MATLAB's version 7.3."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import numpy as np

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import read_datasets
from ostables.readings.formats.datasets import Array, Dataset, Path, Unread
from ostables.readings.formats.mat import variable
from ostables.readings.formats.pandas_store import frame_columns
from ostables.readings.formats.scaling import text_of, unpacked
from ostables.readings.formats.source import check_size, refusing_damage
from ostables.readings.refusal import Refusal, quote
from ostables.readings.request import Request

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(start: bytes) -> bool:
    """The signature may follow a user block, such as MATLAB's of 512 bytes."""
    return any(start.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def read_hdf5(stream: IO[bytes], request: Request) -> Found:
    import h5py

    with refusing_damage("HDF5 file"), h5py.File(stream, "r") as file:
        return read_datasets(_datasets(file, (), {file.id}), request, "HDF5 file")


def _members(group: Any) -> Iterator[tuple[str, Any]]:
    """Follow the hard links. Nothing that lies in another file is opened."""
    import h5py

    for name in group:
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            raise _elsewhere(f"{group.name}/{name}")
        # MATLAB keeps the contents of cells under #refs#, and PyTables its indexes under _i_.
        if isinstance(link, h5py.HardLink) and not name.startswith(("#", "_i_")):
            yield name, group[name]


def _datasets(group: Any, prefix: Path, seen: set[Any]) -> Iterator[Dataset | Unread]:
    import h5py

    shared = _attributes(group)
    for name, node in _members(group):
        if node.id in seen:
            continue
        seen.add(node.id)
        path, own = (*prefix, name), _attributes(node)
        if "MATLAB_class" in own:
            yield from variable(path, _matlab_value(node))
        elif isinstance(node, h5py.Group):
            yield from _datasets(node, path, seen)
        elif not isinstance(node, h5py.Dataset) or "not a netCDF var" in text_of(own.get("NAME")):
            continue
        elif what := _obstacle(node):
            yield from [Unread(path, what)] * (node.size not in (None, 0, 1))
        else:
            stored = Dataset(path, node.shape, node.dtype, partial(_load, node))
            if "pandas_type" in shared:
                yield from frame_columns(stored, own, shared, lambda key: _load(group[key], None))
                continue
            if "conversion" in own and name == "data" and "channel_conversion" in group:
                own["conversion"] = own["conversion"] * _load(group["channel_conversion"], None)
            yield unpacked(stored, own, shared, "_NCProperties" in node.file.attrs)


def _attributes(node: Any) -> dict[str, Any]:
    """Return those that are numbers or text, as h5py cannot read every other kind."""
    found = {}
    for key in node.attrs:
        with suppress(OSError, TypeError):
            found[key] = node.attrs[key]
    return found


def _obstacle(node: Any) -> str | None:
    import h5py

    _check_place(node)
    # It would read as zeros.
    if not node.id.get_storage_size():
        return "whose values were never written"
    is_ragged = node.dtype.kind == "O" and not h5py.check_string_dtype(node.dtype)
    return "of references or of arrays that differ in length" if is_ragged else None


def _load(node: Any, rows: int | None) -> Array:
    _check_place(node)
    if rows is None:
        check_size(node.size * node.dtype.itemsize)
    if rows is None and node.chunks:
        needed = np.prod(np.ceil(np.divide(node.shape, node.chunks)))
        if node.id.get_num_chunks() < needed:
            raise Refusal(f"parts of {quote(node.name[1:])} were never written", "save it again")
    return np.asarray(node[:rows] if node.shape else node[()])


def _check_place(node: Any) -> None:
    if node.is_virtual or node.external:
        raise _elsewhere(node.name)


def _elsewhere(path: str) -> Refusal:
    problem = "is an external link or dataset, whose values lie in another file"
    remedy = "name that file, or save the values themselves"
    return Refusal(f"{quote(path.strip('/'))} {problem}", remedy)


def _matlab_value(node: Any) -> Any:
    """Return a variable in the form that scipy gives those of older versions, or None."""
    import h5py

    kind = text_of(node.attrs.get("MATLAB_class", ""))
    if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
        return None
    if isinstance(node, h5py.Group):
        return {name: _matlab_value(member) for name, member in _members(node)}
    if "MATLAB_empty" in node.attrs or kind == "logical":
        return ""
    values = _load(node, None).T.squeeze()  # MATLAB stores its matrices column by column
    if kind == "char":
        return values.astype("<u2").tobytes().decode("utf-16-le", "replace")
    if h5py.check_ref_dtype(node.dtype):
        return np.frompyfunc(lambda ref: _matlab_value(node.file[ref]), 1, 1)(np.atleast_1d(values))
    return (values["real"] + 1j * values["imag"] if values.dtype.names else values)[()]
