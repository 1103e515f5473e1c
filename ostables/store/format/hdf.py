"""Read the small subset of HDF5 that ostables uses, without trusting the file.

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
from h5py import h5a, h5d, h5g, h5l, h5s, h5t

Group: TypeAlias = Any
Array: TypeAlias = np.ndarray[Any, Any]

# Superblocks before version 2 belong to files whose structure has no checksums. Damage to such
# a file can crash or hang the HDF5 library, so such a file is refused before HDF5 opens it.
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FIRST_CHECKED_SUPERBLOCK = 2
TYPES = {"<f8": h5t.IEEE_F64LE, "u1": h5t.STD_U8LE}

# A fork waits until no file is open. Otherwise the child would inherit an unfinished HDF5 call.
LIBRARY = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=LIBRARY.acquire, after_in_parent=LIBRARY.release, after_in_child=LIBRARY.release
    )


def has_checked_structure(stream: IO[bytes]) -> bool:
    """Whether the stream starts as an HDF5 file in the 1.8 format or a later one."""
    start = stream.read(len(_SIGNATURE) + 1)
    return start[:-1] == _SIGNATURE and start[-1] >= _FIRST_CHECKED_SUPERBLOCK


@contextmanager
def opened(stream: IO[bytes]) -> Iterator[Group]:
    """Open the root group over a Python stream, so that HDF5 does not lock the file."""
    with LIBRARY, h5py.File(stream, "r") as file:
        yield h5g.open(file.id, b"/")


def open_group(root: Group, path: str) -> Group:
    group = root
    for name in path.split("/"):
        group = h5g.open(group, hard_link(group, name))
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
    dataset = h5d.open(group, hard_link(group, name))
    # Check the layout first. Asking a virtual dataset for its shape opens the files it points to.
    layout = dataset.get_create_plist()
    if layout.get_layout() != h5d.CONTIGUOUS or layout.get_external_count():
        raise ValueError(f"{name} is chunked, virtual or stored in another file")
    if not dataset.get_type().equal(TYPES[dtype]):
        raise ValueError(f"{name} has the wrong number type")
    shape = dataset.shape
    if shape is None or (len(shape) != 1 if shapes is None else shape not in shapes):
        raise ValueError(f"{name} has the wrong shape, {shape}")
    if shape[-1] > max_bytes:
        raise ValueError(f"{name} claims to be larger than the file")
    values = np.empty(shape, dtype)
    dataset.read(h5s.ALL, h5s.ALL, values, TYPES[dtype])
    return values


def hard_link(group: Group, name: str) -> bytes:
    encoded = name.encode()
    if group.links.get_info(encoded).type != h5l.TYPE_HARD:
        raise ValueError(f"{name} is a link to another place")
    return encoded
