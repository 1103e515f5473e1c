"""Whoever first finds a set's exact tables finds its calibration too."""

import numpy as np
import pytest

from ostables import Tables, estimate
from ostables.estimation.calibration import calibration_keys
from ostables.families import parse_models
from ostables.jobs import background_builder
from ostables.store.cache import Cache, CacheFile
from ostables.store.format.records import CALIBRATIONS
from ostables.store.lazy.in_process import build_records
from ostables.store.lazy.requests import BuildRequest, RequestQueue
from ostables.store.search import calibration_on_miss, has_exact, stored_calibration
from ostables.store.writing import Destination
from tests.store.sham import sham_calibration
from tests.store.support import run, spy_fixture, wait_for  # noqa: F401


def is_calibrated(tables, models, n):
    keys = calibration_keys(parse_models(models), [n], ladder=False)
    return all(stored_calibration(tables, key) is not None for key in keys)


@pytest.fixture
def serve(private_cache, monkeypatch):
    """Queue (tables, models, n), and run the builder here under a watch on all that it stores."""

    def call(*wishes):
        def add(file, records, patience=0):
            real_add(file, records)
            for tables, models, n in wishes:
                exact = has_exact(tables, parse_models(models), n)
                assert is_calibrated(tables, models, n) or not exact

        real_add, queue = CacheFile.add, RequestQueue(Cache(str(private_cache)))
        monkeypatch.setattr(CacheFile, "add", add)
        for tables, names, n in wishes:
            models = parse_models(names)
            missing = tuple(model for model in models if not has_exact(tables, (model,), n))
            queue.add(BuildRequest(models, missing, n))
        background_builder.serve(str(private_cache))
        assert [file.read_text() for file in queue.folder.iterdir()] == []
        for tables, models, n in wishes:
            assert has_exact(tables, parse_models(models), n) and is_calibrated(tables, models, n)

    monkeypatch.setattr("os.nice", lambda increment: 0, raising=False)
    monkeypatch.setattr(background_builder, "simulate_calibration", sham_calibration)
    return call


def test_sets_that_overlap_or_are_partly_shipped(serve, private_cache):
    sets = ["exponential,gumbel", "exponential", "normal,gumbel"]
    serve(*((Tables(), models, n) for models in sets for n in (3, 4)))
    files = {path.name.partition(".")[0] for path in private_cache.glob("*.h5")}
    assert files == {"exponential", "gumbel", CALIBRATIONS}


def test_a_set_that_lacks_only_its_calibration(serve):
    serve((Tables(), "normal,uniform", 4))


@pytest.mark.parametrize("n", [200, 1600])
def test_the_calibration_of_a_rung_builds_no_table(serve, private_cache, monkeypatch, n):
    monkeypatch.delattr(background_builder, "build_records")
    RequestQueue(Cache(str(private_cache))).add(BuildRequest(parse_models("gumbel"), (), n))
    serve()
    assert is_calibrated(Tables(), "gumbel", n)


def test_a_size_that_has_no_calibration(serve):
    serve((Tables(), "exponential", 2))


def test_a_set_that_is_partly_in_the_callers_own_file(serve, tmp_path):
    Destination(str(tmp_path / "a.h5")).add(build_records(parse_models("gumbel")[0], [3]))
    serve((Tables(tmp_path / "a.h5"), "exponential,gumbel", 3))


def test_a_caller_without_defaults_gets_copies_of_shipped_tables(serve, monkeypatch):
    monkeypatch.delattr(background_builder, "build_records")
    serve((Tables(defaults=False, on_miss="build"), "normal,uniform", 41))


def test_an_estimate_on_tables_from_the_background_simulates_nothing(monkeypatch, private_cache):
    run("import ostables; ostables.Tables(on_miss='background').lookup('exponential', 5)")
    wait_for(lambda: has_exact(Tables(), parse_models("exponential"), 5))
    monkeypatch.delattr("ostables.families.Model.sample")
    assert estimate([0.1, 0.2, 0.5, 0.9, 2.0], "exponential").source == "exact"
    wait_for(lambda: not [*(private_cache / "queue").glob("*.wanted")])


@pytest.mark.parametrize("on_miss", ["build", "background"])
def test_a_missing_calibration_is_cached_as_on_miss_says(spy, on_miss):
    (key,) = calibration_keys(parse_models("normal,uniform"), [5], ladder=False)
    assert calibration_on_miss(Tables(), key, None) is None
    values = calibration_on_miss(Tables(on_miss=on_miss), key, lambda: np.ones(3))
    assert (values is None) == (on_miss == "background")
    wait_for(lambda: stored_calibration(Tables(), key) is not None)
