"""HDF5 files, and with them netCDF-4 and MATLAB's version 7.3."""

from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import Array, Dataset, Path, read_datasets, refusing_damage
from ostables.readings.refusal import Refusal, quote
from ostables.readings.request import Request

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_UNIT_ATTRIBUTES = ("units", "unit", "Units", "Unit", "UNITS", "unit_string", "YUnits")


def is_hdf5(start: bytes) -> bool:
    """The signature may follow a user block, such as MATLAB's of 512 bytes."""
    return any(start.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


def read_hdf5(stream: IO[bytes], request: Request) -> Found:
    import h5py

    with refusing_damage("HDF5 file"), h5py.File(stream, "r") as file:
        return read_datasets(list(_datasets(file, (), set())), request, "HDF5 file")


def _datasets(group: Any, prefix: Path, seen: set[Any]) -> Iterator[Dataset]:
    """Walk the hard links, each object once. Nothing that lies in another file is opened."""
    import h5py

    for name in group:
        link, path = group.get(name, getlink=True), (*prefix, name)
        if isinstance(link, h5py.ExternalLink):
            raise _elsewhere(path)
        # MATLAB keeps the contents of cells under names such as #refs#.
        if not isinstance(link, h5py.HardLink) or name.startswith("#") or group[name].id in seen:
            continue
        node = group[name]
        seen.add(node.id)
        if isinstance(node, h5py.Group):
            yield from _datasets(node, path, seen)
        elif isinstance(node, h5py.Dataset) and node.shape is not None:
            if node.is_virtual or node.external:
                raise _elsewhere(path)
            kind = _attribute(node, "MATLAB_class")
            is_no_data = kind in ("char", "logical") or "MATLAB_empty" in node.attrs
            # What was never written would read as zeros.
            if node.id.get_storage_size() and not (is_no_data or h5py.check_ref_dtype(node.dtype)):
                yield _dataset(node, path, bool(kind))


def _dataset(node: Any, path: Path, is_matlab: bool) -> Dataset:
    units = (_attribute(owner, key) for owner in (node, node.parent) for key in _UNIT_ATTRIBUTES)
    unit = next(filter(None, units), None)
    if is_matlab and node.dtype.names == ("real", "imag"):
        return Dataset(path, node.shape, np.dtype(complex), partial(_load, node, path))
    if is_matlab:  # which stores its matrices column by column
        load = partial(_load, node, path, None)
        return Dataset(path, node.shape[::-1], node.dtype, lambda rows: load().T[:rows], unit)
    return Dataset(path, node.shape, node.dtype, partial(_load, node, path), unit)


def _load(node: Any, path: Path, rows: int | None) -> Array:
    """Apply netCDF's conventions for packed and missing values, and Keysight's for counts."""
    if rows is None and node.chunks:
        needed = np.prod(np.ceil(np.divide(node.shape, node.chunks)))
        if node.id.get_num_chunks() < needed:
            raise Refusal(f"parts of {quote('/'.join(path))} were never written", "save it again")
    values: Array = node[:rows]
    if values.dtype.kind not in "fiu":
        return values
    for key in ("_FillValue", "missing_value"):
        if key in node.attrs:
            values = np.where(np.isin(values, node.attrs[key]), np.nan, values)
    if "scale_factor" in node.attrs or "add_offset" in node.attrs:
        scale, offset = node.attrs.get("scale_factor", 1), node.attrs.get("add_offset", 0)
        values = values.astype(np.float64) * scale + offset
    elif values.dtype.kind in "iu" and "YInc" in node.parent.attrs:
        scale, offset = node.parent.attrs["YInc"], node.parent.attrs.get("YOrg", 0)
        values = values.astype(np.float64) * scale + offset
    return values


def _attribute(node: Any, key: str) -> str:
    items = np.ravel(node.attrs.get(key, "")).tolist()
    text = items[0] if len(items) == 1 else ""
    text = text.decode("utf-8", "replace") if isinstance(text, bytes) else text
    return text.strip() if isinstance(text, str) else ""


def _elsewhere(path: Path) -> Refusal:
    cause = (
        f"{quote('/'.join(path))} is an external link or dataset, whose values lie in another file"
    )
    return Refusal(cause, "name that file, or save the values themselves")
