"""A quick form of scripts/validate-coverage. Bounds are the targets less three standard errors."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from ostables import Estimator, Tables, build_tables, estimate
from ostables.estimation.blend.calibrate import calibrate, calibration_keys
from ostables.families import MODEL_SETS, parse_model, parse_models
from ostables.store.search import lookup_set, stored_calibration

VALIDATION = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "validate-coverage"))
SAMPLES = 6000


def measure(law, n):
    return VALIDATION["measure"](law, n, SAMPLES, seed=1)


def slack(percent):
    return 3 * math.sqrt(percent * (100 - percent) / SAMPLES)


@pytest.mark.parametrize("n", [15, 41, 100, 101, 300])
def test_coverage_and_u_hold_on_the_laws_of_the_set(n):
    for law in VALIDATION["INSIDE"]:
        figures = measure(law, n)
        for level, coverage in figures.coverage.items():
            assert coverage > 100 * level - slack(100 * level), (law, level)
        assert figures.u_share > 0.9 or figures.rms_error < 0.3, law


@pytest.mark.parametrize("n", [21, 100, 300])
@pytest.mark.parametrize(("laws", "least", "behind"), [("ROUNDED", 93, 1), ("OUTSIDE", 90, 2)])
def test_coverage_holds_on_awkward_readings(laws, least, behind, n):
    for law in VALIDATION[laws]:
        figures = measure(law, n)
        assert figures.coverage[0.95] > min(least, figures.mean_coverage - behind), law


@pytest.mark.parametrize("n", [21, 61])
def test_the_interval_is_no_wider_than_promised(n):
    for law, widest in VALIDATION["WIDEST"][n].items():
        assert measure(law, n).width < widest, law


@pytest.mark.parametrize(
    ("models", "n"),
    [("exponential", 25), ("gumbel,normal", 130), ("lognormal:0.5", 8), ("uniform", 4)],
)
def test_a_set_that_calibrates_itself_covers_its_own_laws(models, n):
    estimator = Estimator(n, models)
    for model in parse_models(models):
        batch = estimator.batch(model.sample(np.random.default_rng(n), (SAMPLES, n)))
        assert 100 * np.mean(batch.interval.prod(axis=1) < 0) > 95 - slack(95)


def test_a_named_skewed_law_is_fitted_and_not_refused():
    rows = parse_model("exponential").sample(np.random.default_rng(1), (200, 41))
    estimator = Estimator(41, "exponential", tables=Tables(on_miss="build"))
    results = [estimator(row) for row in rows]
    assert np.mean([result.method == "blend" for result in results]) > 0.9
    assert np.mean([result.scale for result in results]) == pytest.approx(1, abs=0.05)


def test_few_readings_give_the_mean_unless_models_are_named():
    readings = np.random.default_rng(1).uniform(size=14)
    default, named = estimate(readings), estimate(readings, "uniform")
    assert (default.method, default.location) == ("mean", pytest.approx(readings.mean()))
    assert named.method == "blend"
    assert named.location == pytest.approx((readings.min() + readings.max()) / 2)


def test_the_order_of_readings_and_of_models_does_not_matter():
    readings = np.random.default_rng(2).uniform(size=30)
    one = estimate(readings, "classic")
    other = estimate(readings[::-1], MODEL_SETS["classic"][::-1])
    assert other.interval == pytest.approx(one.interval, rel=1e-12)


def test_a_stored_calibration_equals_one_made_on_the_spot(tmp_path):
    readings = np.random.default_rng(3).uniform(size=16)
    build_tables(["uniform", "normal"], [16], out=tmp_path / "app.h5", jobs=1)
    files = Tables(tmp_path / "app.h5", defaults=False)
    (key,) = calibration_keys(parse_models("uniform,normal"), [16])
    assert stored_calibration(files, key) is not None
    stored = estimate(readings, "uniform,normal", tables=files)
    assert stored.interval == pytest.approx(
        estimate(readings, "uniform,normal").interval, rel=1e-12
    )


@pytest.mark.parametrize("name", list(MODEL_SETS))
def test_the_shipped_file_holds_every_calibration_of_the_named_sets(name):
    files = Tables()
    keys = calibration_keys(parse_models(name), range(3, 101), ladder=True)
    assert len(keys) > 98
    assert [key for key in keys if stored_calibration(files, key) is None] == []


def test_the_shipped_calibration_belongs_to_todays_blend():
    """Fails when the blend changes and the shipped file is not rebuilt."""
    files = Tables()
    (key,) = calibration_keys(parse_models("auto"), [17])
    fresh = calibrate(lookup_set(files, parse_models(key.models), 17))
    # Loose enough for a numpy whose random streams differ.
    assert stored_calibration(files, key)[:-3] == pytest.approx(fresh[:-3], rel=0.015)


@pytest.mark.parametrize(("n", "step"), [(41, 0.15), (100, 0.08), (400, 0.02), (20_000, 0.002)])
def test_fine_rounding_neither_looks_like_a_poor_fit_nor_costs_the_gain(n, step):
    rows = VALIDATION["rounded"](VALIDATION["uniform"], step)(np.random.default_rng(n), (100, n))
    results = list(map(Estimator(n), rows))
    assert np.mean(["poor_fit" in dict(result.notes) for result in results]) < 0.1
    assert np.mean([result.u_location / result.u_mean for result in results]) < 0.8
