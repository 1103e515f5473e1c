import dataclasses
import json
import math
import os
import pickle
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from threadpoolctl import ThreadpoolController

from ostables import Estimator, InputError, Tables, build_tables, estimate
from ostables.estimation import plan_cache as plans
from ostables.estimation.core.answer import BITS
from ostables.estimation.result import account_of
from ostables.families import parse_model

METHODS = ["blend", "robust", "best", "mean", "midrange", "median"]
FIELDS = ["location", "u_location", "scale", "u_scale"]


def awkward_rows(n, count=60):
    """Rows that take every branch: sharp, skewed, rounded, constant, tiny and huge."""
    rng = np.random.default_rng(n)
    shape = (count, n)
    normal = rng.normal(size=shape)
    return np.concatenate(
        [
            normal,
            np.sin(rng.uniform(0, 2 * np.pi, shape)),
            rng.exponential(size=shape),
            rng.uniform(size=shape).round(2),
            normal.round(0),
            (normal / 4).round(0),
            np.minimum(normal, 0.4),
            np.clip(normal, -1, 0.8).round(2),
            normal.cumsum(axis=1),
            np.sort(normal[:4]),
            np.sin(np.arange(n) * 0.7 + normal[:4, :1]),
            (np.arange(n) * [[1], [0.1]] + normal[:2] / 50).round([1, 0][n % 2]),
            normal[:3] * 1e-200,
            normal[:3] * 1e200,
            np.full((1, n), 7.0),
        ]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [3, 14, 15, 42, 101, 200])
@pytest.mark.parametrize("resolution", [None, 0.01])
def test_batch_gives_what_single_calls_give(method, n, resolution):
    assert_batch_is_single(Estimator(n, method=method, resolution=resolution), n)


@pytest.mark.parametrize(
    "options",
    [
        {"limits": (-1.2, 1)},
        {"limits": (None, 1), "resolution": 0.01},
        {"censored": (1, 3)},
        {"censored": (0, 4), "models": "gumbel,normal"},
        {"censored": (2, 0), "limits": (None, 1.5), "models": "normal", "method": "best"},
        {"asymmetry": 0.2, "independent": True, "level": 0.68},
    ],
    ids=str,
)
@pytest.mark.parametrize("n", [9, 30])
def test_batch_gives_what_single_calls_give_whatever_is_stated(options, n):
    assert_batch_is_single(Estimator(n, **options), n, 5)


def assert_batch_is_single(estimator, n, count=10):
    rows = awkward_rows(n, count)
    batch = estimator.batch(rows)
    for index, row in enumerate(rows):
        try:
            single = estimator(row)
        except InputError:
            assert np.isnan(batch.location[index])
            assert batch.notes[index] == BITS["clipped"]
            continue
        assert batch.notes[index] == sum(BITS[note.code] for note in single.notes), index
        for field in [*FIELDS, "interval", "scale_interval"]:
            expected = pytest.approx(getattr(single, field), 1e-9, 1e-11 * np.abs(row).max())
            assert getattr(batch, field)[index] == expected, (index, field)


def test_a_batch_runs_on_one_blas_thread_and_gives_the_setting_back():
    def threads():
        return {each["num_threads"] for each in blas.info()}

    blas, seen = ThreadpoolController().select(user_api="blas"), set()
    if not blas.info():
        pytest.skip("this numpy's BLAS has no thread setting")
    estimator = Estimator(41)
    method = estimator._plan.method
    real = method.answer
    method.answer = lambda *arguments: seen.update(threads()) or real(*arguments)
    rows = np.random.default_rng(1).normal(size=(500, 41))
    with blas.limit(limits=2):
        estimator.batch(rows)
        with pytest.raises(InputError):
            estimator.batch(rows * np.nan)
        assert (seen, threads()) == ({1}, {2})


def test_batches_in_several_threads_leave_the_host_its_blas_setting_and_the_say_over_it():
    program = """
import numpy, ostables, threadpoolctl
from concurrent.futures import ThreadPoolExecutor
def threads():
    return [each["num_threads"] for each in threadpoolctl.threadpool_info()]
before, rows = threads(), numpy.random.default_rng(1).normal(size=(2000, 41))
with ThreadPoolExecutor(3) as pool:
    list(pool.map(ostables.Estimator(41).batch, [rows] * 30))
    assert threads() == before
    with threadpoolctl.threadpool_limits(1):
        assert set(threads()) <= {1}
"""
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    assert subprocess.run([sys.executable, "-c", program], env=settings).returncode == 0


def test_a_first_estimate_imports_nothing_slow_that_it_does_not_use():
    program = """
import sys, numpy, h5py
before = set(sys.modules)
import ostables
ostables.estimate([k * k % 97 / 7 for k in range(41)])
print(*{"numpy.random", "html", "threadpoolctl", "scipy"} & (set(sys.modules) - before))
"""
    assert subprocess.check_output([sys.executable, "-c", program]).split() == []


def test_each_n_is_planned_once_however_many_there_are(monkeypatch):
    readings, sizes = np.random.default_rng(1).normal(size=300), range(10, 301)
    monkeypatch.setattr(plans, "_kept", {})
    first = [estimate(readings[:n]) for n in sizes]
    monkeypatch.delattr("ostables.estimation.plan_cache.Plan")
    assert [estimate(readings[:n]) for n in sizes] == first


def test_more_sizes_than_fit_in_memory_still_find_most_of_their_plans(monkeypatch):
    readings, sizes, made = np.random.default_rng(1).normal(size=200), range(161, 181), []
    monkeypatch.setattr(plans, "_kept", {})
    for n in sizes:
        estimate(readings[:n])
    room = sum(plan.nbytes for plan in plans._kept.values()) - 1
    make = plans.Plan
    monkeypatch.setattr(plans, "_kept", {})
    monkeypatch.setattr(plans, "_MAX_BYTES", room)
    monkeypatch.setattr(plans, "Plan", lambda *request: made.append(request) or make(*request))
    for n in [*sizes] * 5:
        estimate(readings[:n])
    assert len(sizes) < len(made) < 3 * len(sizes)
    assert sum(plan.nbytes for plan in plans._kept.values()) <= room


@pytest.mark.parametrize(("n", "options"), [(41, {}), (150, {}), (12, {"censored": (0, 3)})])
def test_an_estimator_can_be_sent_to_another_process(n, options):
    estimator, readings = Estimator(n, "classic", **options), awkward_rows(n, 1)[0]
    assert pickle.loads(pickle.dumps(estimator))(readings) == estimator(readings)


@pytest.mark.parametrize("n", [2, 3, 10, 200, 200_000])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_the_means_scale_interval_is_chi_squares(n, level):
    result = estimate(np.random.default_rng(n).normal(size=n), method="mean", level=level)
    tails = stats.chi2.ppf([(1 + level) / 2, (1 - level) / 2], n - 1)
    assert result.scale_interval == pytest.approx(result.scale * np.sqrt((n - 1) / tails), rel=1e-7)


@pytest.mark.parametrize(("method", "law"), [("midrange", "uniform"), ("median", "laplace")])
@pytest.mark.parametrize("n", [5, 50])
def test_a_formulas_scale_interval_holds_on_its_law(method, law, n):
    rows = parse_model(law).sample(np.random.default_rng(n), (10_000, n))
    low, high = Estimator(n, method=method).batch(rows).scale_interval.T
    assert 0.94 < np.mean((low < 1) & (high > 1)) < 0.985


def test_the_budget_adds_up_to_u():
    estimator = Estimator(41)
    for row in awkward_rows(41, 10):
        result = estimator(row)
        assert math.hypot(*account_of(result)[:5]) == pytest.approx(result.u_location, 1e-9, 0)


def test_batch_takes_lists_and_no_rows():
    estimator = Estimator(3)
    assert estimator.batch([[1, 2, 6], [2, 4, 6]]).location.tolist() == [3, 4]
    assert estimator.batch([]).interval.shape == (0, 2)


def test_batch_memory_does_not_grow_with_the_rows():
    estimator = Estimator(41)

    def beyond_output(count):
        rows = np.random.default_rng(1).normal(size=(count, 41)).astype(np.float32)
        tracemalloc.start()
        estimator.batch(rows)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - (8 * 8 + 4) * count

    assert beyond_output(150_000) < 1.05 * beyond_output(50_000)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("n", [5, 41, 300])
@pytest.mark.parametrize(
    ("shift", "gain"), [(1e9, 1), (0, 1e-200), (0, 1e200), (3, -2), (0, 1e-29)]
)
def test_the_result_follows_a_shift_or_a_gain(method, n, shift, gain):
    # On this grid, adding 1e9 is exact.
    readings = np.random.default_rng(n).integers(0, 2**20, n) / 2**20
    plain = estimate(readings, method=method)
    moved = estimate(shift + gain * readings, method=method)
    assert moved.location == pytest.approx(
        shift + gain * plain.location, rel=1e-15 if shift > 3 else 1e-12, abs=0
    )
    for field in FIELDS[1:]:
        expected = abs(gain) * getattr(plain, field)
        assert getattr(moved, field) == pytest.approx(expected, rel=1e-9, abs=0)
    assert [note.code for note in moved.notes] == [note.code for note in plain.notes]


@settings(max_examples=400)
@given(
    st.lists(st.floats(-1e300, 1e300) | st.sampled_from([0.0, 1.0]), min_size=3, max_size=30),
    st.sampled_from(METHODS),
    st.sampled_from([None, "classic"]),
    st.none() | st.floats(5e-324, 1e300),
)
def test_any_finite_readings_give_a_finite_result(readings, method, models, resolution):
    result = estimate(readings, models, method=method, resolution=resolution)
    assert json.dumps(result.to_dict(), allow_nan=False)
    assert result.interval[0] <= result.location <= result.interval[1]
    assert result.u_location >= 0


@pytest.mark.parametrize("method", METHODS)
def test_identical_readings(method):
    bare = estimate([4.5] * 20, method=method)
    assert (bare.location, bare.u_location, bare.interval) == (4.5, 0, (4.5, 4.5))
    stated = estimate([4.5] * 20, method=method, resolution=0.1)
    assert stated.u_location == pytest.approx(0.1 / math.sqrt(12))
    assert [note.code for note in bare.notes + stated.notes] == ["constant"] * 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0.5, 0.6827, 0.95, 0.999])
@pytest.mark.parametrize("n", [21, 150])
def test_dof_gives_the_coverage_factor(method, level, n):
    result = estimate(np.random.default_rng(2).uniform(size=n), method=method, level=level)
    assert stats.t.ppf((1 + level) / 2, result.dof) == pytest.approx(result.coverage_factor)
    half = result.coverage_factor * result.u_location
    assert result.interval == pytest.approx((result.location - half, result.location + half))


def test_an_estimate_is_frozen_and_can_be_pickled():
    result = estimate(np.random.default_rng(3).uniform(size=30))
    assert pickle.loads(pickle.dumps(result)) == result == dataclasses.replace(result)
    assert sum(fit.weight for fit in result.fits) == pytest.approx(1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.location = 0


def test_fits_that_are_not_yet_formed_are_listed_and_pickled_as_a_field():
    result = estimate(np.random.default_rng(3).uniform(size=30))
    assert "fits" in dir(result)
    fields = [field.name for field in dataclasses.fields(result)]
    assert list(vars(pickle.loads(pickle.dumps(result)))) == [*fields, "_account"]


def test_threads_can_share_an_estimator():
    estimator, rows = Estimator(41), awkward_rows(41)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(estimator, rows)) == [estimator(row) for row in rows]


def test_estimate_picks_up_tables_built_later():
    readings = np.random.default_rng(4).gumbel(size=6)
    assert estimate(readings, "gumbel", method="best").source == "asymptotic"
    build_tables(["gumbel"], [6], jobs=1)
    assert estimate(readings, "gumbel", method="best").source == "exact"


def test_one_missing_model_puts_the_whole_set_on_the_formula():
    readings = np.random.default_rng(5).normal(size=20)
    mixed = estimate(readings, ["normal", "triangular"], method="best")
    formula = estimate(readings, "normal", method="best", tables=Tables(defaults=False))
    assert mixed.source == "asymptotic"
    assert mixed.fits[0].scale == pytest.approx(formula.scale)


def test_a_million_readings_need_memory_in_proportion():
    readings = np.random.default_rng(6).uniform(-1, 1, 10**6)
    tracemalloc.start()
    result = estimate(readings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12 * readings.nbytes
    assert result.source == "asymptotic"
    assert result.interval[0] < 0 < result.interval[1]


def test_stored_tables_need_neither_scipy_nor_mpmath():
    program = """
import sys, numpy as np, ostables
rng = np.random.default_rng(1)
for readings in (rng.uniform(size=41), rng.exponential(size=99), [1, 2, 4]):
    for method in ("blend", "best", "mean", "midrange", "median"):
        str(ostables.estimate(readings, method=method))
ostables.estimate(rng.uniform(size=20), "normal,flat_normal:0.5")
print(sorted({"scipy", "mpmath"} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr
