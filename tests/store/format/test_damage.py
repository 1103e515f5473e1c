"""A bad file gives the right numbers or a TableFileError: never wrong numbers, never a miss."""

import os
import shutil
import zlib

import h5py
import numpy as np
import pytest

from ostables.errors import TableFileError
from ostables.store.format.encoding import calibration_record
from ostables.store.format.records import CalibrationKey
from ostables.store.search import Tables, stored_calibration
from ostables.store.writing import Destination
from tests.store.support import altered, posix_only, same_table, shipped_records, write_file

# More than eight, so that HDF5 keeps the group's links in a heap and a B-tree.
SIZES = range(3, 13)
KEY = CalibrationKey(("normal",), 5, "exact", 0)
ENTRY = "tables/normal/none/5"


@pytest.fixture
def good(tmp_path):
    path = write_file(tmp_path / "good.h5", sizes=SIZES)
    Destination(str(path)).add([calibration_record(KEY, np.arange(3.0))])
    return path


@pytest.fixture
def copy(good):
    return shutil.copy(good, good.with_name("copy.h5"))


def damaged_copies(contents, rng):
    for position in [*range(64), *rng.choice(len(contents), 900, replace=False)]:
        flipped = bytearray(contents)
        flipped[position] ^= int(rng.choice([1, 128, 255, rng.integers(1, 256)]))
        yield flipped
    for length in [0, 8, 9, len(contents) - 1, *rng.choice(len(contents), 60)]:
        yield contents[:length]
    for start in rng.choice(len(contents) - 512, 60):
        yield contents[:start] + bytes(512) + contents[start + 512 :]


def test_over_a_thousand_damaged_copies(good, tmp_path):
    truth = Tables(good, defaults=False)
    outcomes = []
    for number, contents in enumerate(damaged_copies(good.read_bytes(), np.random.default_rng(1))):
        path = tmp_path / f"{number}.h5"
        path.write_bytes(contents)
        try:
            tables = Tables(path, defaults=False)
            assert stored_calibration(tables, KEY).tolist() == [0, 1, 2], number
            for n in SIZES:
                assert same_table(tables.lookup("normal", n), truth.lookup("normal", n)), number
            outcomes.append("right")
        except TableFileError as error:
            assert path.name in str(error) and "\n" not in str(error)
            outcomes.append("refused")
        path.unlink()
    assert len(outcomes) > 1000
    assert outcomes.count("refused") > outcomes.count("right")


def replacing(name, make):
    def edit(file, good):
        del file[name]
        make(file, name, str(good))

    return edit


def external_link(file, name, good):
    file[name] = h5py.ExternalLink(good, name)


def soft_link(file, name, good):
    file[name] = h5py.SoftLink(f"/{name}")


def external_storage(file, name, good):
    with h5py.File(good, "r") as source:
        offset = source[name].id.get_offset()
    file.create_dataset(name, (5,), "<f8", external=[(good, offset, 40)])


def virtual(file, name, good):
    layout = h5py.VirtualLayout((5,), "<f8")
    layout[:] = h5py.VirtualSource(good, name, (5,))
    file.create_virtual_dataset(name, layout)


def dataset(**options):
    return lambda file, name, good: file.create_dataset(name, **options)


def another_entry(file, name, good):
    file.copy("tables/normal/none/6", name)


def attribute(place, name, value):
    def edit(file, good):
        file[place].attrs[name] = value

    return edit


EDITS = {
    "external dataset": (replacing(f"{ENTRY}/mean", external_link), "link"),
    "external entry": (replacing(ENTRY, external_link), "link"),
    "external top group": (replacing("tables", external_link), "link"),
    "external index": (replacing("index", external_link), "link"),
    "link to itself": (replacing(ENTRY, soft_link), "link"),
    "external storage": (replacing(f"{ENTRY}/mean", external_storage), "another file"),
    "virtual dataset": (replacing(f"{ENTRY}/mean", virtual), "virtual"),
    "absurd shape": (replacing(f"{ENTRY}/cov", dataset(shape=(10**8, 10**8), dtype="f8")), "shape"),
    "absurd index": (replacing("index", dataset(shape=(2**50,), dtype="u1")), "larger than"),
    "no shape": (replacing(f"{ENTRY}/cov", dataset(data=h5py.Empty("f8"))), "shape"),
    "chunks": (replacing(f"{ENTRY}/mean", dataset(shape=(5,), dtype="f8", chunks=True)), "chunked"),
    "never written": (replacing(f"{ENTRY}/mean", dataset(shape=(5,), dtype="f8")), "checksum"),
    "text": (replacing(f"{ENTRY}/mean", dataset(data=["a"] * 5)), "number type"),
    "group for a dataset": (replacing(f"{ENTRY}/mean", lambda f, n, _: f.create_group(n)), ENTRY),
    "deleted entry": (replacing(ENTRY, lambda *_: None), ENTRY),
    "entry of another n": (replacing(ENTRY, another_entry), "shape"),
    "more digits claimed": (attribute(ENTRY, "digits", 31), "checksum"),
    "text for a checksum": (attribute(ENTRY, "checksum", "none"), "whole number"),
    "index checksum": (attribute("/", "index_checksum", 0), "index"),
    "newer format": (attribute("/", "ostables_format", 3), "version 3.*upgrade"),
}


@pytest.mark.parametrize("name", EDITS)
def test_an_edited_file_is_refused(good, copy, name):
    edit, message = EDITS[name]
    with h5py.File(copy, "r+") as file:
        edit(file, good)
    with pytest.raises(TableFileError, match=message):
        Tables(copy).lookup("normal", 5)


def test_the_checksum_covers_the_key(copy):
    with h5py.File(copy, "r+") as file:
        file.move("tables/normal", "tables/uniform")
        index = file.pop("index")[:].tobytes().replace(b"tables/normal", b"tables/uniform")
        file["index"] = np.frombuffer(index, np.uint8)
        file.attrs["index_checksum"] = zlib.crc32(index)
    with pytest.raises(TableFileError, match=r"uniform.*checksum"):
        Tables(copy).lookup("uniform", 5)


def test_nan_under_a_matching_checksum_is_refused(tmp_path):
    (record,) = shipped_records(["normal"], [5])
    Destination(str(tmp_path / "a.h5")).add([altered(record, "cov", lambda cov: cov * np.nan)])
    with pytest.raises(TableFileError, match="NaN"):
        Tables(tmp_path / "a.h5").lookup("normal", 5)


@pytest.mark.parametrize("libver", ["earliest", "latest"])
def test_a_foreign_hdf5_file_is_refused(tmp_path, libver):
    with h5py.File(tmp_path / "scope.h5", "w", libver=libver) as file:
        file["trace"] = [1.0, 2.0]
    with pytest.raises(TableFileError, match="not an ostables table file"):
        Tables(tmp_path / "scope.h5")


@posix_only("named pipes")
def test_a_named_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(TableFileError, match="device"):
        Tables(tmp_path / "pipe")
