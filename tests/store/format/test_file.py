"""The file format: what is written, what old releases wrote, and what the docs say of it."""

import re
import time
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest

from ostables.builder import Entry
from ostables.cli.main import main
from ostables.store.format.encoding import calibration_record, encode, pack_cov, table_record
from ostables.store.format.inventory import TableKey, key_of, spell_sizes
from ostables.store.format.records import CalibrationKey, calibration_path, table_path, unpack_cov
from ostables.store.places import Place, shipped_tables
from ostables.store.search import Tables, stored_calibration
from tests.store.support import VERSION_1, shipped_records

PAGE = Path(__file__).parents[3] / "docs/reference/file-format.md"


@pytest.mark.parametrize("n", [2, 3, 4, 7, 10])
def test_covariances_are_packed_by_the_symmetries_they_have(n):
    noise = np.random.default_rng(n).random((n, n))
    symmetric = noise + noise.T
    mirrored = symmetric + symmetric[::-1, ::-1]
    for cov, length in [(symmetric, n * (n + 1) // 2), (mirrored, (n + 1) ** 2 // 4)]:
        assert pack_cov(cov).shape == (length,)
        assert np.array_equal(unpack_cov(pack_cov(cov), n), cov)


@pytest.mark.parametrize("model", ["normal", "flat_normal:0.05", "gen_normal:10/3"])
def test_a_path_spells_its_key(model):
    assert key_of(table_path(model, 41)) == TableKey(model, 41)
    key = CalibrationKey((model, "uniform"), 10_000, "asymptotic", 3)
    assert key_of(calibration_path(key)) == key


@pytest.mark.parametrize(
    "path", ["", "tables/normal/none/1001", "tables/normal/none/05", "tables/../none/5", "other/1"]
)
def test_other_paths_are_refused(path):
    with pytest.raises(ValueError, match="neither"):
        key_of(path)


def test_sizes_are_spelled_as_ranges():
    assert spell_sizes([9, 3, 4, 5, 7, 10, 4]) == "3-5,7,9-10"


def test_a_record_that_could_not_be_read_back_is_not_written():
    key = CalibrationKey(("normal",), 5, "exact", 1)
    with pytest.raises(ValueError, match="shape"):
        encode([calibration_record(key, np.zeros(257))])


def test_the_bytes_do_not_depend_on_the_clock():
    records = shipped_records(["normal"], range(10, 30))
    first = encode(records)
    time.sleep(1.1)  # HDF5's time stamps count seconds.
    assert encode(records) == first


def test_the_frozen_version_1_file_still_gives_its_numbers():
    tables = Tables(VERSION_1, defaults=False, on_miss="error")
    normal = tables.lookup("normal", 2)
    assert normal.mean == pytest.approx([-(np.pi**-0.5), np.pi**-0.5], rel=1e-15)
    assert normal.cov[0] == pytest.approx([1 - 1 / np.pi, 1 / np.pi], rel=1e-15)

    exponential = tables.lookup("exponential", 4)
    steps = 1 / np.array([4, 3, 2, 1])
    variances = np.cumsum(steps**2)
    assert exponential.mean == pytest.approx(np.cumsum(steps) - 1, rel=1e-14)
    assert exponential.cov == pytest.approx(np.minimum.outer(variances, variances), rel=1e-15)
    assert exponential.weights[0] == pytest.approx([0.25] * 4, rel=1e-15)

    assert tables.lookup("flat_normal:2/6", 4).model == "flat_normal:1/3"
    assert tables.lookup("flat_normal:1/20", 4).model == "flat_normal:0.05"
    key = CalibrationKey(("flat_normal:1/3", "normal"), 1000, "asymptotic", 0)
    assert stored_calibration(tables, key).tolist() == [1.5, 2.5, np.inf]
    assert main(["verify", str(VERSION_1)]) == 0


def test_the_shipped_file_is_small_and_sound():
    assert Path(shipped_tables().name).stat().st_size <= 12e6
    assert main(["verify", shipped_tables().name]) == 0


@pytest.fixture
def read_table_of_the_page():
    code = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)[0]
    assert "ostables." not in code
    names = {}
    exec(code, names)
    return names["read_table"]


@pytest.mark.parametrize(
    ("file", "model", "n"),
    [
        (VERSION_1, "exponential", 4),
        (VERSION_1, "flat_normal:1/3", 4),
        (VERSION_1, "normal", 2),
        (shipped_tables().name, "flat_normal:0.05", 41),
    ],
)
def test_the_format_page_reads_a_table_with_plain_h5py(read_table_of_the_page, file, model, n):
    table = Tables(file, defaults=False, on_miss="error").lookup(model, n)
    mean, cov, weights = read_table_of_the_page(file, model, n)
    assert np.array_equal(mean, table.mean)
    assert np.array_equal(cov, table.cov)
    assert np.array_equal(weights, table.weights)


def test_the_index_and_a_calibration_are_as_the_page_describes():
    path = "calibrations/0/flat_normal=1_3,normal/asymptotic/1000"
    with h5py.File(VERSION_1, "r") as file:
        index = file["index"][:].tobytes()
        assert zlib.crc32(index) == file.attrs["index_checksum"]
        assert index.decode() == "".join(f"{p}\n" for p in sorted(Place(str(VERSION_1)).paths()))
        contents = path.encode() + bytes(4) + file[path]["values"][:].tobytes()
        assert zlib.crc32(contents) == file[path].attrs["checksum"]


@pytest.mark.parametrize(("n", "version"), [(500, 1), (501, 2)])
def test_only_a_table_above_500_raises_the_version(tmp_path, n, version):
    uniform, file = Tables(defaults=False).lookup("uniform", n), tmp_path / "large.h5"
    entry = Entry(n, uniform.mean, uniform.cov, uniform.weights, 15)
    file.write_bytes(encode([table_record("uniform", entry)]))
    with h5py.File(file) as opened:
        assert opened.attrs["ostables_format"] == version
    table = Tables(file, on_miss="error").lookup("uniform", n)
    assert np.array_equal(table.cov, uniform.cov)
