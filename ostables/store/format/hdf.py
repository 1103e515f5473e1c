"""The small subset of HDF5 that table files use, read with suspicion and written repeatably.

h5py's low-level calls are used because they follow no link and read no value unless told to,
and take a third of the time. Anything outside the subset raises ValueError.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import IO, Any, TypeAlias

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5fd, h5g, h5l, h5o, h5p, h5s, h5t

Group: TypeAlias = Any
Array: TypeAlias = np.ndarray[Any, Any]

# Superblocks before version 2 belong to files whose structure has no checksums. Damage to such
# a file can crash or hang the HDF5 library, so it never gets to see one.
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FIRST_CHECKED_SUPERBLOCK = 2
_TYPES = {"<f8": h5t.IEEE_F64LE, "u1": h5t.STD_U8LE}

# A fork waits until no file is open, or the child would inherit the library in mid-call.
_library = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_library.acquire, after_in_parent=_library.release, after_in_child=_library.release
    )


def has_checked_structure(stream: IO[bytes]) -> bool:
    """Whether the stream starts as an HDF5 file in the 1.8 format or a later one."""
    start = stream.read(len(_SIGNATURE) + 1)
    return start[:-1] == _SIGNATURE and start[-1] >= _FIRST_CHECKED_SUPERBLOCK


@contextmanager
def opened(stream: IO[bytes], mode: str) -> Iterator[Group]:
    """Open the root group over a Python stream, which keeps HDF5's own locks out of play."""
    with _library, h5py.File(_new_file(stream)) if mode == "w" else h5py.File(stream, "r") as file:
        yield h5g.open(file.id, b"/")


def open_group(root: Group, path: str) -> Group:
    group = root
    for name in path.split("/"):
        group = h5g.open(group, _hard_link(group, name))
    return group


def has_attribute(group: Group, name: str) -> bool:
    return bool(h5a.exists(group, name.encode()))


def read_number(group: Group, name: str) -> int:
    """Read a scalar uint32 attribute."""
    attribute = h5a.open(group, name.encode())
    if attribute.shape != () or attribute.get_type().get_class() != h5t.INTEGER:
        raise ValueError(f"attribute {name} is not one whole number")
    value = np.empty((), np.uint32)
    attribute.read(value, h5t.NATIVE_UINT32)
    return int(value)


def read_array(
    group: Group, name: str, dtype: str, shapes: Container[tuple[int, ...]] | None, max_bytes: int
) -> Array:
    """Read a dataset that lies in one piece in this file. `shapes=None` allows any vector."""
    dataset = h5d.open(group, _hard_link(group, name))
    # Before the shape: asking a virtual dataset for its shape opens the files it points to.
    layout = dataset.get_create_plist()
    if layout.get_layout() != h5d.CONTIGUOUS or layout.get_external_count():
        raise ValueError(f"{name} is chunked, virtual or stored in another file")
    if not dataset.get_type().equal(_TYPES[dtype]):
        raise ValueError(f"{name} has the wrong number type")
    shape = dataset.shape
    if shape is None or (len(shape) != 1 if shapes is None else shape not in shapes):
        raise ValueError(f"{name} has the wrong shape, {shape}")
    if shape[-1] > max_bytes:
        raise ValueError(f"{name} claims to be larger than the file")
    values = np.empty(shape, dtype)
    dataset.read(h5s.ALL, h5s.ALL, values, _TYPES[dtype])
    return values


def link_paths(root: Group) -> list[str]:
    """The path of every link in the file. Links to other files are listed, not followed."""
    paths: list[bytes] = []
    root.links.visit(paths.append)
    return [path.decode(errors="replace") for path in paths]


def attribute_names(root: Group, path: str) -> list[str]:
    """The attributes of the object at one of the `link_paths`, or of the root for ""."""
    names: list[bytes] = []
    h5a.iterate(h5o.open(root, _hard_link(root, path)) if path else root, names.append)
    return [name.decode(errors="replace") for name in names]


def create_group(root: Group, path: str) -> Group:
    """Create a group and any missing parents."""
    group = root
    for name in path.encode().split(b"/"):
        if group.links.exists(name):
            group = h5g.open(group, name)
        else:
            group = h5g.create(group, name, gcpl=_timeless(h5p.GROUP_CREATE))
    return group


def write_number(group: Group, name: str, value: int) -> None:
    attribute = h5a.create(group, name.encode(), h5t.STD_U32LE, h5s.create(h5s.SCALAR))
    attribute.write(np.array(value, np.uint32))


def write_array(group: Group, name: str, dtype: str, values: Array) -> None:
    space = h5s.create_simple(values.shape)
    dataset = h5d.create(
        group, name.encode(), _TYPES[dtype], space, dcpl=_timeless(h5p.DATASET_CREATE)
    )
    dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(values, dtype))


def _new_file(stream: IO[bytes]) -> Any:
    """An empty file in the 1.8 format. Older versions of h5py.File stamp its root with the time."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_libver_bounds(h5f.LIBVER_V18, h5f.LIBVER_V18)
    access.set_fileobj_driver(h5fd.fileobj_driver, stream)
    name = str(id(stream)).encode()
    return h5f.create(name, h5f.ACC_TRUNC, fcpl=_timeless(h5p.FILE_CREATE), fapl=access)


def _hard_link(group: Group, name: str) -> bytes:
    encoded = name.encode()
    if group.links.get_info(encoded).type != h5l.TYPE_HARD:
        raise ValueError(f"{name} is a link to another place")
    return encoded


def _timeless(kind: Any) -> Any:
    """Creation properties without time stamps, so the same contents give the same bytes."""
    properties = h5p.create(kind)
    properties.set_obj_track_times(False)
    return properties
