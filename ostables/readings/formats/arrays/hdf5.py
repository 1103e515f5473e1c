"""HDF5 files, and with them netCDF-4, NWB, pandas' stores and MATLAB's version 7.3."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

import numpy as np

from ostables.readings.formats.arrays.datasets import Array, Contents, Dataset, Path, Rank, Unread
from ostables.readings.formats.arrays.mat import variable
from ostables.readings.formats.arrays.pandas_store import frame_columns
from ostables.readings.formats.arrays.scaling import Attributes, positive, text_of, unpacked
from ostables.readings.formats.source import check_size
from ostables.readings.refusal import Refusal, quote
from ostables.readings.units import seconds_in

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_hdf5(start: bytes) -> bool:
    """The signature may follow a user block, such as MATLAB's of 512 bytes."""
    return any(start.startswith(_SIGNATURE, offset) for offset in (0, 512, 1024, 2048))


@contextmanager
def open_hdf5(stream: IO[bytes]) -> Iterator[Contents]:
    import h5py

    with h5py.File(stream, "r") as file:
        yield _datasets(file, (), {file.id})


def _members(group: Any) -> Iterator[tuple[str, Any]]:
    """Follow the hard links. Nothing that lies in another file is opened."""
    import h5py

    for name in group:
        link = group.get(name, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            raise _elsewhere(f"{group.name}/{name}")
        # MATLAB keeps the contents of cells under #refs#.
        if isinstance(link, h5py.HardLink) and not name.startswith("#"):
            yield name, group[name]


def _datasets(group: Any, prefix: Path, seen: set[Any]) -> Iterator[Dataset | Unread]:
    import h5py

    shared = _attributes(group)
    for name, node in _members(group):
        if node.id in seen:
            continue
        seen.add(node.id)
        path, own = (*prefix, name), _attributes(node)
        if isinstance(node, h5py.Group) and "MATLAB_sparse" not in own:
            members = _datasets(node, path, seen)
            # These hold PyTables' indices and the categories of pandas' categoricals.
            is_internal = name.startswith("_i_") or (name == "meta" and "pandas_type" in shared)
            yield from _internal(members) if is_internal else members
        elif "MATLAB_class" in own | shared:
            yield from _matlab_variable(path, node)
        elif not isinstance(node, h5py.Dataset) or "not a netCDF var" in text_of(own.get("NAME")):
            continue
        elif what := _obstacle(node):
            yield from [Unread(path, what)] * (node.size not in (None, 0, 1))
        elif "pandas_type" in shared:
            yield from frame_columns(
                _stored(path, node),
                own,
                shared,
                lambda key: (_load(group[key], None), _attributes(group[key])),
            )
        else:
            if "conversion" in own and name == "data" and "channel_conversion" in group:
                own["conversion"] = own["conversion"] * _load(group["channel_conversion"], None)
            stored = _stored(path, node)._replace(
                step=_step(name, group, shared), dimensions=_dimensions(node)
            )
            yield _with_conventions(stored, node, own, shared)


def _with_conventions(stored: Dataset, node: Any, own: Attributes, shared: Attributes) -> Dataset:
    """Apply the attributes. Unwritten chunks may be read if their fill value means "missing"."""
    is_netcdf, is_nwb = ("_NCProperties" in node.file.attrs), ("nwb_version" in node.file.attrs)
    if node.chunks and node.dtype.kind in "fiu":
        with suppress(RuntimeError):  # Old files may define no fill value.
            fill = Dataset.holding(stored.path, np.array([node.fillvalue], node.dtype))
            is_filled = np.isnan(unpacked(fill, own, shared, is_netcdf, is_nwb).load(None)).all()
            stored = stored._replace(load=partial(_load, node, is_filled=bool(is_filled)))
    return unpacked(stored, own, shared, is_netcdf, is_nwb)


def _step(name: str, group: Any, shared: Attributes) -> float | None:
    """Return the seconds between samples, as NWB and Keysight's oscilloscopes state them."""
    if name == "data" and "starting_time" in dict(_members(group)):
        rate = positive(group["starting_time"].attrs.get("rate"))
        return rate and 1 / rate
    step, scale = positive(shared.get("XInc")), seconds_in(text_of(shared.get("XUnits")))
    return step * scale if step and scale else None


def _dimensions(node: Any) -> tuple[str, ...]:
    """Return the names of the axes: those of netCDF's dimensions, or else HDF5's labels."""
    if node.is_scale and node.ndim == 1:
        return (node.name,)
    try:
        names = tuple(axis[0].name if len(axis) else axis.label for axis in node.dims)
    except (RuntimeError, OSError, KeyError):  # A copied dataset may refer to scales that are gone.
        return ()
    return names if all(names) else ()


def _stored(path: Path, node: Any) -> Dataset:
    return Dataset(path, node.shape, node.dtype, partial(_load, node))


def _internal(members: Contents) -> Iterator[Dataset]:
    return (one._replace(rank=Rank.INTERNAL) for one in members if isinstance(one, Dataset))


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
    # Such a dataset would be read as zeros.
    if not node.id.get_storage_size():
        return "whose values were never written"
    return "of references" if h5py.check_ref_dtype(node.dtype) else None


def _load(node: Any, rows: int | None, is_filled: bool = False) -> Array:
    _check_place(node)
    if rows is None:
        check_size(node.size * node.dtype.itemsize)
    if rows is None and node.chunks and not is_filled:
        needed = np.prod(np.ceil(np.divide(node.shape, node.chunks)))
        if node.id.get_num_chunks() < needed:
            raise Refusal(f"parts of {quote(node.name[1:])} were never written", "save it again")
    try:
        return np.asarray(node[:rows] if node.shape else node[()])
    except OSError:
        _check_filters(node)
        raise


def _check_filters(node: Any) -> None:
    from h5py.h5z import filter_avail

    settings = node.id.get_create_plist()
    for code, *_, name in map(settings.get_filter, range(settings.get_nfilters())):
        if not filter_avail(code):
            cause = f"{quote(node.name[1:])} is compressed with {quote(text_of(name) or str(code))}"
            raise Refusal(cause, "save it with zlib (gzip), or with no compression")


def _check_place(node: Any) -> None:
    if node.is_virtual or node.external:
        raise _elsewhere(node.name)


def _elsewhere(path: str) -> Refusal:
    problem = "is an external link or dataset, whose values lie in another file"
    remedy = "name that file, or save the values themselves"
    return Refusal(f"{quote(path.strip('/'))} {problem}", remedy)


def _matlab_variable(path: Path, node: Any) -> Iterator[Dataset | Unread]:
    import h5py

    is_array = isinstance(node, h5py.Dataset)
    if is_array and "MATLAB_object_decode" in node.attrs:
        yield from _internal([_stored(path, node)])
    is_cell = is_array and h5py.check_ref_dtype(node.dtype)
    for part in variable(path, _matlab_value(node)):
        yield part._replace(rank=Rank.LAST) if is_cell and isinstance(part, Dataset) else part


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
