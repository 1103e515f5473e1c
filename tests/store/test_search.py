import os
import pickle
import shutil
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.errors import InputError, TableFileError, TableMissingError
from ostables.families import parse_models
from ostables.store import places
from ostables.store.format import hdf
from ostables.store.format.encoding import calibration_record
from ostables.store.format.records import CalibrationKey
from ostables.store.memory import Memory
from ostables.store.search import (
    Tables,
    default_tables,
    formula_only,
    has_exact,
    lookup,
    lookup_set,
    stored_calibration,
    user_cache,
)
from ostables.store.writing import Destination
from tests.store.support import (
    VERSION_1,
    altered,
    posix_only,
    run,
    same_table,
    shipped_records,
    spoil,
    wait_for,
    write_file,
)


def marked_file(path, mark):
    """A file whose table for the normal at n = 5 shows which file it came from."""
    (record,) = shipped_records(["normal"], [5])
    Destination(str(path)).add([altered(record, "mean", lambda mean: np.full(5, mark))])
    return path


@pytest.fixture
def cached(private_cache):
    """The cache's file for the exponential, which holds n = 4."""
    return Path(shutil.copy(VERSION_1, private_cache / "exponential.v1.h5"))


def test_the_named_sets_are_shipped_from_3_to_100():
    models = parse_models("auto,classic,flat")
    assert all(has_exact(Tables(), models, n) for n in range(3, 101))


def test_spellings_of_a_model_find_one_table():
    table = lookup("flat_normal:0.05", 41)
    assert (table.model, table.n, table.source) == ("flat_normal:0.05", 41, "exact")
    assert same_table(lookup("Flat_Normal:1/20", np.int64(41)), table)
    assert not any(array.flags.writeable for array in (table.mean, table.cov, table.weights))


@pytest.mark.parametrize("n", [1, 10**7 + 1, 5.0, "5", True, None])
def test_a_bad_n_is_refused(n):
    with pytest.raises(InputError, match="n must be"):
        lookup("normal", n)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="asymptotic, build, background, error"):
        Tables(on_miss="wait")
    for file in (["a.h5"], "", None, 3):
        with pytest.raises(InputError, match="one path"):
            Tables(file)


def test_the_order_of_the_search(tmp_path, monkeypatch, private_cache):
    marked_file(private_cache / "normal.v1.h5", 9.0)
    assert lookup("normal", 5).mean[2] == 0
    one, two, three = (marked_file(tmp_path / f"{mark}.h5", mark) for mark in (1.0, 2.0, 3.0))
    monkeypatch.setenv("OSTABLES_PATH", os.pathsep.join([str(VERSION_1), str(two), "", str(one)]))
    assert lookup("normal", 5).mean[2] == 2
    assert Tables(VERSION_1, three, one).lookup("normal", 5).mean[2] == 3


def test_without_defaults_nothing_else_is_searched(tmp_path, monkeypatch, cached):
    monkeypatch.setenv("OSTABLES_PATH", str(VERSION_1))
    tables = Tables(write_file(tmp_path / "żółć 表.h5"), defaults=False)
    assert tables.lookup("normal", 5).source == "exact"
    assert tables.lookup("normal", 6).source == "asymptotic"
    assert tables.lookup("exponential", 4).source == "asymptotic"


def test_a_miss_uses_the_formula_and_writes_nothing(private_cache):
    assert lookup("normal", 101).source == "asymptotic"
    assert not list(private_cache.iterdir())


def test_a_set_is_all_exact_or_all_asymptotic():
    models = parse_models("normal,gumbel")
    assert [table.source for table in lookup_set(Tables(), models, 9)] == ["asymptotic"] * 2
    assert not has_exact(Tables(), models, 9)


def test_error_names_the_command(tmp_path):
    words = "for gumbel at n = 9; .* ostables build-tables --models normal,gumbel --n 9$"
    with pytest.raises(TableMissingError, match=words):
        lookup_set(Tables(on_miss="error"), parse_models("normal,gumbel"), 9)
    file = write_file(tmp_path / "app.h5")
    with pytest.raises(TableMissingError, match=r"--n 6 --out .*app\.h5"):
        Tables(file, defaults=False, on_miss="error").lookup("normal", 6)
    with pytest.raises(TableMissingError, match=r"--models auto --n 128 --out .*app\.h5"):
        lookup_set(Tables(file, on_miss="error"), parse_models("auto"), 128)


def test_above_500_nothing_is_built(private_cache):
    for on_miss in ("asymptotic", "build", "background"):
        assert Tables(on_miss=on_miss).lookup("normal", 1001).source == "asymptotic"
    assert not list(private_cache.iterdir())
    with pytest.raises(TableMissingError, match="no exact table can exist"):
        Tables(on_miss="error").lookup("normal", 1001)


def test_a_missing_named_file_is_an_error(tmp_path, monkeypatch):
    with pytest.raises(TableFileError, match=r"typo\.h5"):
        Tables(tmp_path / "typo.h5")
    tables = Tables(write_file(tmp_path / "a.h5"), write_file(tmp_path / "b.h5"))
    tables.lookup("normal", 5)
    (tmp_path / "b.h5").unlink()
    with pytest.raises(TableFileError, match=r"b\.h5"):
        tables.lookup("normal", 5)
    monkeypatch.setenv("OSTABLES_PATH", str(tmp_path))
    with pytest.raises(TableFileError, match="OSTABLES_PATH must list table files"):
        lookup("normal", 5)


def test_a_replaced_file_is_read_again(tmp_path):
    tables = Tables(marked_file(tmp_path / "a.h5", 1.0), defaults=False)
    assert tables.lookup("normal", 5).mean[0] == 1
    assert tables.lookup("normal", 6).source == "asymptotic"
    write_file(marked_file(tmp_path / "b.h5", 2.0), sizes=[6]).replace(tmp_path / "a.h5")
    assert tables.lookup("normal", 5).mean[0] == 2
    assert tables.lookup("normal", 6).source == "exact"


def test_a_cache_entry_that_arrives_later_is_found(private_cache):
    tables, models = Tables(), parse_models("exponential,normal")
    assert not has_exact(tables, models, 4)
    shutil.copy(VERSION_1, private_cache / "exponential.v1.h5")
    assert [table.source for table in lookup_set(tables, models, 4)] == ["exact"] * 2
    wait_for(lambda: has_exact(tables, models, 4))


def test_repeated_questions_spare_the_disk_until_this_process_writes(tmp_path, monkeypatch):
    monkeypatch.setattr("ostables.store.search._ANSWER_SECONDS", 3600)
    path = write_file(tmp_path / "a.h5")
    tables, normal = Tables(path, defaults=False), parse_models("normal")
    assert not has_exact(tables, normal, 6)
    with monkeypatch.context() as patch:
        patch.delattr(places.Place, "stamp")
        assert not has_exact(tables, normal, 6)
    write_file(path, sizes=[6])
    assert has_exact(tables, normal, 6)
    assert not has_exact(tables, parse_models("uniform"), 6)


def test_the_shared_instance_follows_the_environment(tmp_path, monkeypatch, cached):
    assert default_tables() is default_tables()
    assert lookup("exponential", 4).source == "exact"
    monkeypatch.setenv("OSTABLES_CACHE", str(tmp_path))
    assert lookup("exponential", 4).source == "asymptotic"


def test_formula_only_still_finds_calibrations():
    key = CalibrationKey(("normal",), 5, "asymptotic", 0)
    assert stored_calibration(formula_only(), key) is None
    user_cache().file("calibrations").add([calibration_record(key, np.ones(2))])
    tables = pickle.loads(pickle.dumps(formula_only()))
    assert stored_calibration(tables, key).tolist() == [1, 1]
    assert tables.lookup("normal", 5).source == "asymptotic"
    assert not has_exact(tables, parse_models("normal"), 5)


def test_a_set_opens_its_file_once(tmp_path, monkeypatch):
    models = parse_models("classic")
    monkeypatch.setenv("OSTABLES_PATH", str(write_file(tmp_path / "a.h5", map(str, models))))
    places.shipped_tables().paths()
    opens, real = [], hdf.opened
    monkeypatch.setattr(hdf, "opened", lambda *arguments: opens.append(1) or real(*arguments))
    for _ in range(2):
        lookup_set(Tables(), models, 5)
    assert len(opens) == 1


def test_a_relative_name_survives_pickling_and_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = Tables(write_file(Path("a.h5")), defaults=False, on_miss="error")
    monkeypatch.chdir(tmp_path.parent)
    copy = pickle.loads(pickle.dumps(tables))
    assert copy.lookup("normal", 5).source == "exact"
    with pytest.raises(TableMissingError):
        copy.lookup("normal", 6)


def test_memory_stays_within_its_limit(monkeypatch):
    monkeypatch.setattr(places, "memory", Memory(2**20))
    tracemalloc.start()
    for n in range(60, 101):
        lookup_set(Tables(), parse_models("classic"), n)  # 9 MB in all
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2 * 2**20


def test_threads_read_while_a_writer_replaces_the_file(tmp_path):
    path = write_file(tmp_path / "a.h5", sizes=range(3, 11))
    tables, written = Tables(path, defaults=False, on_miss="error"), threading.Event()

    def read(n):
        while not written.wait(0.001):
            assert same_table(tables.lookup("normal", n), lookup("normal", n))

    with ThreadPoolExecutor(4) as threads:
        readers = [threads.submit(read, n) for n in range(3, 7)]
        try:
            for n in range(11, 31):
                write_file(path, sizes=[n])
        finally:
            written.set()
        for reader in readers:
            reader.result()


@posix_only("fork")
def test_a_fork_in_the_middle_of_another_threads_lookups():
    code = """
        import itertools, os, signal, threading, warnings
        from ostables.store.memory import memory
        from ostables.store.search import lookup

        def read():
            for n in itertools.cycle(range(3, 101)):
                lookup("normal", n)

        warnings.simplefilter("ignore", DeprecationWarning)
        memory._max_bytes = 0
        lookup("normal", 3)
        threading.Thread(target=read, daemon=True).start()
        for n in range(3, 23):
            if os.fork() == 0:
                signal.alarm(60)
                os._exit(lookup("uniform", n).source != "exact")
            assert os.wait()[1] == 0
        os._exit(0)
    """
    run(code)


def test_a_damaged_cache_file_is_set_aside(cached, caplog):
    spoil(cached, "exponential", 4)
    for _ in range(2):
        assert lookup("exponential", 4).source == "asymptotic"
    assert [path.name for path in cached.parent.iterdir()] == ["exponential.v1.h5.damaged"]
    (warning,) = caplog.messages
    assert str(cached) in warning and "set aside" in warning


@pytest.mark.parametrize("error", [OSError(5, "I/O error"), TimeoutError("watchdog")])
def test_a_passing_error_does_not_cost_a_good_cache_file(cached, monkeypatch, caplog, error):
    def fail_once(*arguments):
        monkeypatch.setattr(hdf, "open_group", open_group)
        raise error

    open_group = hdf.open_group
    monkeypatch.setattr(hdf, "open_group", fail_once)
    if isinstance(error, TimeoutError):
        with pytest.raises(TimeoutError):
            lookup("exponential", 4)
    assert lookup("exponential", 4).source == "exact"
    assert not caplog.messages


def test_a_damaged_cache_file_that_cannot_be_moved_is_ignored(cached, caplog):
    spoil(cached, "exponential", 4)
    cached.with_name(".exponential.v1.h5.lock").mkdir()
    for _ in range(2):
        assert lookup("exponential", 4).source == "asymptotic"
    assert not has_exact(Tables(), parse_models("exponential"), 4)
    (warning,) = caplog.messages
    assert "is ignored" in warning


def test_a_lookup_from_stored_tables_imports_nothing_heavy():
    code = """
        import sys, numpy, h5py
        before = set(sys.modules)
        from ostables.store.search import lookup
        assert lookup("normal", 41).source == "exact"
        print(*{name.partition(".")[0] for name in set(sys.modules) - before})
    """
    heavy = {"scipy", "mpmath", "filelock", "tqdm", "platformdirs", "tempfile", "multiprocessing"}
    assert not heavy & set(run(code).split())


def test_a_zipped_package_reads_its_tables_and_starts_its_helpers(tmp_path):
    package = Path(ostables.__file__).parent
    archive = shutil.make_archive(str(tmp_path / "lib"), "zip", package.parent, package.name)
    code = """
        import sys
        sys.path.insert(0, sys.argv[1])
        from ostables.jobs import build
        from ostables.store.search import lookup
        build.build_tables("exponential,uniform", [2], jobs=2)
        sources = lookup("normal", 41).source, lookup("uniform", 2).source
        print(sys.argv[1] in build.__file__, *sources)
    """
    assert run(code, archive, cwd=tmp_path) == "True exact exact"


def test_a_package_without_its_shipped_file_says_so(tmp_path):
    package = Path(ostables.__file__).parent
    shutil.copytree(package, tmp_path / "ostables", ignore=shutil.ignore_patterns("*.h5"))
    code = """
        from ostables.errors import TableFileError
        from ostables.store.search import lookup
        try:
            lookup("normal", 41)
        except TableFileError as error:
            print(error)
    """
    assert "reinstall ostables" in run(code, cwd=tmp_path)


def test_the_formula_is_chosen_shown_and_pickled():
    papers = pickle.loads(pickle.dumps(Tables(formula="papers")))
    assert "formula='papers'" in repr(papers)
    # The mean maximum is 3.092; the papers take the quantile at 600/601.
    for tables, formula, maximum in ((Tables(), "refined", 3.092), (papers, "papers", 2.936)):
        table = tables.lookup("normal", 600)
        assert (table.formula, round(table.mean[-1], 3)) == (formula, maximum)
        assert tables.lookup("normal", 60).formula is None
    assert formula_only().lookup("normal", 60).formula == "papers"
    with pytest.raises(InputError, match="refined, papers, not 'exact'"):
        Tables(formula="exact")


def test_on_miss_error_warns_of_a_calibration_that_it_has_to_simulate(caplog):
    readings, strict = np.sin(np.arange(23.0)), Tables(on_miss="error")
    ostables.estimate(readings, "auto", tables=strict)
    assert not caplog.text
    result = ostables.estimate(readings, ["logistic", "arcsine"], tables=strict)
    assert "no calibration is stored for arcsine,logistic at n = 23" in caplog.text
    assert result.interval == ostables.estimate(readings, ["logistic", "arcsine"]).interval
