"""`build_tables` in this process: what it stores, skips and refuses."""

import io
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from ostables import (
    InputError,
    OstablesError,
    TableFileError,
    Tables,
    build_tables,
    estimate,
    lookup,
)
from ostables.builder import Entry
from ostables.estimation.calibration import calibration_keys
from ostables.estimation.calibration.stored import simulate_calibration
from ostables.families import MODEL_SETS, parse_models
from ostables.jobs import build as building
from ostables.jobs.pack import pack
from ostables.store.format.encoding import table_record
from ostables.store.places import Place, shipped_calibrations, shipped_tables
from tests.store.sham import sham_calibration
from tests.store.support import (
    altered,
    calibrations_in,
    same_table,
    shipped_records,
    spoil,
    table_paths,
    write_file,
)

REBUILD = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "rebuild-tables"))["rebuild"]
CLASSIC = ",".join(sorted(MODEL_SETS["classic"]))


@pytest.fixture
def simulated(monkeypatch):
    """(models, source, n) of each simulation asked for. The numbers are made up."""
    calls = []

    def sham(key, files):
        calls.append((",".join(key.models), key.source, key.n))
        return sham_calibration(key, files)

    monkeypatch.setattr(building, "simulate_calibration", sham)
    return calls


@pytest.fixture
def copied_tables(monkeypatch):
    """Take tables from the shipped file, where a test is not about integrating them."""

    def copy(model, sizes, progress):
        return shipped_records([model.name], sizes)

    monkeypatch.setattr(building, "build_records", copy)
    return copy


def keys(models, sizes):
    wanted = calibration_keys(parse_models(models), sizes, ladder=True)
    return {(models, key.source, key.n) for key in wanted}


def test_workers_store_true_tables_and_calibrations_in_the_cache(private_cache):
    build_tables(["uniform", "exponential"], [2, 4], jobs=2)
    assert lookup("exponential", 2).mean == pytest.approx([-0.5, 0.5], rel=1e-15)
    assert same_table(
        Tables(private_cache / "uniform.v1.h5").lookup("uniform", 4), lookup("uniform", 4)
    )
    stored = calibrations_in(private_cache / "calibrations.v1.h5")
    assert set(stored) == keys("exponential,uniform", [4])
    models = parse_models("exponential,uniform")
    for key in calibration_keys(models, [4], ladder=True)[:2]:
        fresh = simulate_calibration(key, Tables())
        assert stored["exponential,uniform", key.source, key.n] == pytest.approx(fresh, rel=1e-6)


def test_the_list_and_each_named_set_get_a_calibration(tmp_path, simulated, copied_tables):
    out = tmp_path / "a.h5"
    build_tables(iter(["logistic", "Classic"]), 21, out)
    whole = "arcsine,laplace,logistic,normal,uniform"
    stored, ours = calibrations_in(out), calibrations_in(shipped_calibrations().name)
    assert set(stored) == keys(whole, [21]) | keys(CLASSIC, [21])
    assert set(simulated) == keys(whole, [21])
    assert all(stored[key] == ours[key] for key in keys(CLASSIC, [21]))


def test_a_built_file_alone_gives_the_shipped_numbers_at_any_size(
    tmp_path, monkeypatch, copied_tables
):
    build_tables("classic", 21, tmp_path / "app.h5")
    monkeypatch.delattr("ostables.estimation.calibration.simulation.calibrate")
    own = Tables(tmp_path / "app.h5", defaults=False)
    for n in (21, 150, 5000):
        readings = np.random.default_rng(n).uniform(size=n)
        expected = estimate(readings, "classic").interval
        assert estimate(readings, "classic", tables=own).interval == expected


def test_what_is_there_is_kept_and_skipped(tmp_path, simulated):
    out = write_file(tmp_path / "a.h5", ["normal", "uniform"], [5])
    sets = [parse_models("uniform")]
    assert building.build(sets, [4, 5], out, 1) == (str(out), 1, 1, len(keys("uniform", [4, 5])))
    assert len(table_paths(out)) == 3
    before = out.stat().st_ino
    assert building.build(sets, [4, 5], out, 1) == (str(out), 0, 2, 0)
    assert out.stat().st_ino == before
    assert building.build(sets, [3, 4], out, 1) == (str(out), 1, 1, 1)
    assert sorted(simulated) == sorted(keys("uniform", [3, 4, 5]))


def test_a_packed_file_gains_the_calibration_of_its_own_list(tmp_path, simulated, monkeypatch):
    pack(tmp_path / "a.h5", sets=[parse_models("normal,uniform")], sizes=[41])
    monkeypatch.delattr(building, "build_records")
    build_tables("normal,uniform", 41, tmp_path / "a.h5")
    assert set(calibrations_in(tmp_path / "a.h5")) == keys("normal,uniform", [41])


def test_calibrations_that_wait_to_be_stored_survive_an_interrupt(
    tmp_path, simulated, copied_tables, monkeypatch
):
    sham = building.simulate_calibration

    def interrupted(key, files):
        if key.n == 7:
            raise KeyboardInterrupt
        return sham(key, files)

    monkeypatch.setattr(building, "simulate_calibration", interrupted)
    monkeypatch.setattr("ostables.jobs.write_buffer._WORK_PER_STORE", 1e12)
    with pytest.raises(KeyboardInterrupt):
        build_tables("normal", range(3, 9), tmp_path / "a.h5")
    assert sorted(n for *_, n in calibrations_in(tmp_path / "a.h5")) == [3, 4, 5, 6]


def test_a_terminal_gets_progress_bars(tmp_path, simulated, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    build_tables("uniform", 3, tmp_path / "a.h5")
    assert "tables: 100%" in terminal.getvalue()
    assert "calibrations: 100%" in terminal.getvalue()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"sizes": 1001}, "2 to 1000"),
        ({"sizes": range(3, 10**18)}, "2 to 1000"),
        ({"sizes": "3-5"}, "whole number"),
        ({"sizes": []}, "no size"),
        ({"models": "cauchy"}, "unknown model"),
        ({"models": []}, "no model"),
        ({"jobs": 0}, "jobs must be"),
        ({"out": ""}, "one path"),
        ({"out": 3}, "one path"),
    ],
)
def test_bad_arguments_are_refused(private_cache, arguments, words):
    with pytest.raises(InputError, match=words):
        build_tables(**{"models": "normal", "sizes": 5} | arguments)
    assert not list(private_cache.iterdir())


def test_a_bad_destination_is_refused_before_the_work_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.delattr(building, "build_records")
    readings, damaged = tmp_path / "readings.csv", write_file(tmp_path / "a.h5")
    readings.write_text("1\n2\n")
    spoil(damaged)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for out, words in [
        (readings, "not an ostables table file"),
        (damaged, "damaged"),
        (tmp_path, "folder"),
        (readings / "a.h5", "cannot write"),
    ]:
        with pytest.raises(TableFileError, match=words):
            build_tables("uniform", 3, out)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("name", ["t.csv", "T.CSV", "t.h5.json", "t.txt", "t.xlsx", "t.npz", "t.h"])
def test_a_name_that_promises_another_format_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=r"is HDF5.*show MODEL N --csv"):
        build_tables("uniform", 3, tmp_path / name)
    with pytest.raises(InputError, match="is HDF5"):
        pack(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["t", "t.hdf5", "t.dat", "t.v1.2", "t.csv.h5", "old.csv"])
def test_other_names_and_existing_table_files_are_taken(tmp_path, simulated, copied_tables, name):
    write_file(tmp_path / "old.csv")
    build_tables("uniform", 3, tmp_path / name)
    assert pack(tmp_path / name, [tmp_path / name], [parse_models("uniform")]).tables == 1


def test_the_cache_keeps_large_tables_from_the_first_release(private_cache, simulated, monkeypatch):
    def flat(model, sizes, progress):
        entries = (Entry(n, np.arange(n * 1.0), np.eye(n), np.ones((2, n)), 30) for n in sizes)
        return [table_record(model.stored_name, entry) for entry in entries]

    monkeypatch.setattr(building, "build_records", flat)
    build_tables("uniform", [500, 501])
    for version, n in [(1, 500), (2, 501)]:
        held = table_paths(private_cache / f"uniform.v{version}.h5")
        assert held == {f"tables/uniform/none/{n}"}
        assert Tables(on_miss="error").lookup("uniform", n).source == "exact"
    assert pack(private_cache / "all.h5", sizes=[500, 501]).tables == 2


def test_with_no_home_a_build_says_what_to_set(monkeypatch):
    monkeypatch.setenv("OSTABLES_CACHE", "")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda *_, **__: "~/.cache/ostables")
    with pytest.raises(TableFileError, match="no home folder; set OSTABLES_CACHE"):
        build_tables("uniform", 3)


def test_the_rebuild_starts_from_scratch_and_repeats_its_bytes(tmp_path, simulated, monkeypatch):
    pack(tmp_path / "few.h5", [shipped_tables().name], sizes=[3])
    monkeypatch.setitem(
        REBUILD.__globals__, "shipped_tables", lambda: Place(str(tmp_path / "few.h5"))
    )
    one, other = write_file(tmp_path / "one.h5", sizes=[9]), tmp_path / "other.h5"
    for out in (one, other):
        REBUILD("calibrations", str(out), [3], 1)
    assert one.read_bytes() == other.read_bytes()
    sets = [",".join(sorted(members)) for members in MODEL_SETS.values()]
    assert set(simulated) == set(calibrations_in(one)) == {k for s in sets for k in keys(s, [3])}


def test_a_rebuild_that_fails_verification_keeps_the_old_file(
    tmp_path, simulated, copied_tables, monkeypatch
):
    def wrong(*arguments):
        return [altered(record, "cov", lambda cov: cov * 2) for record in copied_tables(*arguments)]

    monkeypatch.setattr(building, "build_records", wrong)
    out = write_file(tmp_path / "a.h5")
    before = out.read_bytes()
    with pytest.raises(OstablesError, match="dropped"):
        REBUILD("tables", str(out), [3], 1)
    assert out.read_bytes() == before
