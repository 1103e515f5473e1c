import numpy as np
import pytest

from ostables import TableFileError, TableMissingError, Tables, estimate
from ostables.estimation.calibration import calibration_keys
from ostables.families import parse_models
from ostables.jobs.pack import pack
from ostables.store.format.encoding import calibration_record
from ostables.store.format.records import CalibrationKey
from ostables.store.writing import Destination
from tests.store.support import (
    VERSION_1,
    altered,
    calibrations_in,
    shipped_records,
    spoil,
    table_paths,
    write_file,
)


def calibrated(path, model, n, value):
    """A file with one table and its calibration."""
    key = CalibrationKey((model,), n, "exact", 0)
    Destination(str(write_file(path, [model], [n]))).add(
        [calibration_record(key, np.full(1, value))]
    )
    return path


def test_a_cut_file_gives_the_same_numbers_without_simulating(tmp_path, monkeypatch):
    out = tmp_path / "app.h5"
    flat = parse_models("flat")
    calibrations = len(calibration_keys(flat, [21, 41], ladder=True))
    assert pack(out, sets=[flat], sizes=[21, 41]) == (8, calibrations)
    monkeypatch.delattr("ostables.estimation.calibration.simulation.calibrate")
    for n, on_miss in [(41, "error"), (300, "asymptotic")]:
        readings = np.random.default_rng(n).uniform(size=n)
        own = Tables(out, defaults=False, on_miss=on_miss)
        assert (
            estimate(readings, "flat", tables=own).to_dict() == estimate(readings, "flat").to_dict()
        )
    with pytest.raises(TableMissingError):
        estimate(readings[:22], "flat", tables=Tables(out, defaults=False, on_miss="error"))


def test_a_merge_holds_everything_and_the_order_does_not_change_its_bytes(tmp_path):
    files = [
        calibrated(tmp_path / "a.h5", "normal", 5, 1.0),
        calibrated(tmp_path / "b.h5", "uniform", 6, 2.0),
        write_file(tmp_path / "c.h5", sizes=[5, 7]),
    ]
    assert pack(tmp_path / "one.h5", files) == (3, 2)
    assert calibrations_in(tmp_path / "one.h5") == {
        ("normal", "exact", 5): [1],
        ("uniform", "exact", 6): [2],
    }
    pack(files[0], files[::-1])
    assert files[0].read_bytes() == (tmp_path / "one.h5").read_bytes()


def test_with_no_file_named_the_cache_is_packed_too(tmp_path, private_cache):
    (private_cache / "exponential.v1.h5").write_bytes(VERSION_1.read_bytes())
    pack(tmp_path / "a.h5", sets=[parse_models("exponential,laplace")], sizes=[4])
    assert table_paths(tmp_path / "a.h5") == {"tables/exponential/none/4", "tables/laplace/none/4"}


def test_of_two_machines_calibrations_the_first_is_kept(tmp_path):
    files = [calibrated(tmp_path / f"{value}.h5", "normal", 5, value) for value in (1.01, 1.0)]
    pack(tmp_path / "a.h5", files)
    assert calibrations_in(tmp_path / "a.h5") == {("normal", "exact", 5): [1.01]}


def test_tables_may_differ_in_rounding_and_no_more(tmp_path):
    (record,) = shipped_records(["normal"], [5])
    good, near, far = (tmp_path / name for name in ("good.h5", "near.h5", "far.h5"))
    write_file(good)
    Destination(str(near)).add([altered(record, "cov", lambda cov: np.nextafter(cov, 1))])
    Destination(str(far)).add([altered(record, "cov", lambda cov: cov * (1 + 1e-13))])
    pack(tmp_path / "a.h5", [good, near])
    with pytest.raises(TableFileError, match="disagree about tables/normal/none/5"):
        pack(tmp_path / "a.h5", [far, good])
    assert (tmp_path / "a.h5").read_bytes() == good.read_bytes()


@pytest.mark.parametrize(
    ("models", "sizes", "command"),
    [
        ("normal,gumbel", None, "--models gumbel --n SIZES"),
        (None, [5, 6, 7], "--models MODELS --n 6-7"),
        ("normal", [4, 5], "--models normal --n 4"),
    ],
)
def test_a_missing_table_stops_the_pack(tmp_path, models, sizes, command):
    source = write_file(tmp_path / "a.h5")
    with pytest.raises(TableMissingError, match=f"ostables build-tables {command}$"):
        pack(tmp_path / "b.h5", [source], models and [parse_models(models)], sizes)
    assert list(tmp_path.iterdir()) == [source]


def test_damage_is_not_copied_and_other_files_are_not_replaced(tmp_path):
    source, readings = write_file(tmp_path / "a.h5"), tmp_path / "readings.csv"
    readings.write_text("1\n2\n")
    with pytest.raises(TableFileError, match="not an ostables table file"):
        pack(readings, [source])
    assert readings.read_text() == "1\n2\n"
    spoil(source)
    with pytest.raises(TableFileError, match="checksum"):
        pack(tmp_path / "b.h5", [source])
    assert not (tmp_path / "b.h5").exists()
