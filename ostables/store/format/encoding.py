"""Turn tables and profiles into the bytes of a file: the same bytes for the same contents."""

from __future__ import annotations

import io
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5fd, h5g, h5p, h5s, h5t

from ostables.arrays import Floats
from ostables.store.format import hdf, profile
from ostables.store.format.inventory import TableKey, key_of
from ostables.store.format.records import (
    VERSION_ATTRIBUTE,
    CalibrationKey,
    StoredRecord,
    allowed_shapes,
    calibration_path,
    stored_cells,
    table_path,
    version_for,
)

if TYPE_CHECKING:
    from ostables.builder import Entry


def table_record(model: str, entry: Entry) -> StoredRecord:
    arrays = {"mean": entry.mean, "cov": pack_cov(entry.cov), "weights": entry.weights}
    return StoredRecord(table_path(model, entry.n), arrays, entry.digits)


def calibration_record(key: CalibrationKey, values: Floats) -> StoredRecord:
    return StoredRecord(calibration_path(key), {"values": values}, 0)


def pack_cov(cov: Floats) -> Floats:
    """The upper triangle by rows, or half of it if `cov` is symmetric about both diagonals."""
    packed: Floats = cov[stored_cells(len(cov), np.array_equal(cov, cov[::-1, ::-1]))]
    return packed


def encode(records: Iterable[StoredRecord]) -> bytes:
    """Return the bytes of a file that holds `records`, which come in order of path.

    It uses the oldest format version that can hold them, so that earlier releases can read it.
    The file is made in memory because HDF5 can crash when a write to a full disk fails.
    """
    stream = io.BytesIO()
    with _created(stream) as root:
        paths = []
        for record in records:
            _write_record(root, record)
            paths.append(record.path)
        index = ("\n".join(paths) + "\n").encode("ascii")
        _write_array(root, "index", "u1", np.frombuffer(index, np.uint8))
        _write_number(root, "index_checksum", zlib.crc32(index))
        sizes = [key.n for key in map(key_of, paths) if isinstance(key, TableKey)]
        _write_number(root, VERSION_ATTRIBUTE, version_for(max(sizes, default=0)))
    return stream.getvalue()


def encode_profile(stored: profile.StoredProfile) -> bytes:
    """The bytes of a profile's file: the same for the same profile."""
    text = np.frombuffer(json.dumps(stored.about, allow_nan=False).encode("ascii"), np.uint8)
    stream = io.BytesIO()
    with _created(stream) as root:
        _write_array(root, "about", "u1", text)
        for path, values in profile.arrays_of(stored):
            folder, _, key = path.rpartition("/")
            _write_array(_create_group(root, folder) if folder else root, key, "<f8", values)
        _write_number(root, "checksum", profile.checksum_of(text, stored))
        _write_number(root, VERSION_ATTRIBUTE, profile.VERSION)
    return stream.getvalue()


def _write_record(root: hdf.Group, record: StoredRecord) -> None:
    # Check the record as the reader will. One bad record would make the whole file unusable.
    key_of(record.path)
    group = _create_group(root, record.path)
    for name, shapes in allowed_shapes(record.path).items():
        if record.arrays[name].shape not in shapes:
            raise ValueError(f"{record.path}/{name} cannot have shape {record.arrays[name].shape}")
        _write_array(group, name, "<f8", record.arrays[name])
    _write_number(group, "digits", record.digits)
    _write_number(group, "checksum", record.checksum)


@contextmanager
def _created(stream: IO[bytes]) -> Iterator[hdf.Group]:
    with hdf.LIBRARY, h5py.File(_new_file(stream)) as file:
        yield h5g.open(file.id, b"/")


def _create_group(root: hdf.Group, path: str) -> hdf.Group:
    """Create a group and any missing parents."""
    group = root
    for name in path.encode().split(b"/"):
        if group.links.exists(name):
            group = h5g.open(group, name)
        else:
            group = h5g.create(group, name, gcpl=_without_time_stamps(h5p.GROUP_CREATE))
    return group


def _write_number(group: hdf.Group, name: str, value: int) -> None:
    attribute = h5a.create(group, name.encode(), h5t.STD_U32LE, h5s.create(h5s.SCALAR))
    attribute.write(np.array(value, np.uint32))


def _write_array(group: hdf.Group, name: str, dtype: str, values: hdf.Array) -> None:
    space = h5s.create_simple(values.shape)
    dataset = h5d.create(
        group, name.encode(), hdf.TYPES[dtype], space, dcpl=_without_time_stamps(h5p.DATASET_CREATE)
    )
    dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(values, dtype))


def _new_file(stream: IO[bytes]) -> Any:
    """An empty file in the 1.8 format. Older versions of h5py.File stamp its root with the time."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_libver_bounds(h5f.LIBVER_V18, h5f.LIBVER_V18)
    access.set_fileobj_driver(h5fd.fileobj_driver, stream)
    name = str(id(stream)).encode()
    return h5f.create(name, h5f.ACC_TRUNC, fcpl=_without_time_stamps(h5p.FILE_CREATE), fapl=access)


def _without_time_stamps(kind: Any) -> Any:
    """Creation properties without time stamps, so the same contents give the same bytes."""
    properties = h5p.create(kind)
    properties.set_obj_track_times(False)
    return properties
