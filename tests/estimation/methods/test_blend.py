"""A quick form of scripts/validate-coverage.

The script draws the readings and measures the figures. The thresholds, and the cases that they
apply to, are written here, so that loosening the script cannot loosen these tests.
"""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from ostables import Estimator, Tables, build_tables, estimate
from ostables.estimation.calibration import calibration_keys
from ostables.estimation.calibration.simulation import calibrate
from ostables.families import MODEL_SETS, parse_model, parse_models
from ostables.store.search import lookup_set, stored_calibration

ROOT = Path(__file__).parents[3]
VALIDATION = runpy.run_path(str(ROOT / "scripts" / "validate-coverage"))
SAMPLES = 6000

IDEAL = {"asymmetry": 0, "independent": True}
CLASSIC = ["laplace", "normal", "uniform", "arcsine"]
AUTO = [*CLASSIC, "logistic", *(f"flat_normal:{b}" for b in (1, 0.5, 0.2, 0.05))]
SYMMETRIC = [*AUTO, "triangular", "student:5"]
ROUNDED = [f"{law} {step}" for law in CLASSIC for step in (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 1.0)]
OUTSIDE = [
    "exponential",
    "gumbel",
    "two peaks, 4 SD apart",
    "two peaks, 10 SD apart",
    "one 10 σ outlier",
    "sine with 1 % noise",
    "sine with 3 % noise",
]
# The greatest average width of the interval, divided by Student's width.
WIDEST = {
    21: {"laplace": 1.10, "normal": 1.16, "uniform": 0.94, "arcsine": 0.66},
    61: {"laplace": 0.96, "normal": 1.08, "uniform": 0.70, "arcsine": 0.42},
}
WIDEST_IF_IDEAL = {
    21: {"laplace": 1.10, "normal": 1.15, "uniform": 0.86, "arcsine": 0.56},
    61: {"laplace": 0.93, "normal": 1.05, "uniform": 0.64, "arcsine": 0.25},
}
# Each row is a distribution, the asymmetry that the user states, and the least coverage in percent.
SKEWED = [
    ("sine with 1 % of second harmonic", 0.04, 94.5),
    ("sine with 2 %", 0.04, 94.5),
    ("peaks of 70 % and 30 %, 4 SD apart", 0.04, 84),
    ("beta(0.5, 0.6) at 0.15", 0.15, 93),
    ("sine with 7 % at 0.1", 0.1, 93),
    ("sine with 14 % at 0.2", 0.2, 93),
]


def measure(law, n, **options):
    return VALIDATION["measure"](law, n, SAMPLES, seed=1, **options)


def slack(percent):
    """Three standard errors of a simulated coverage, in percent."""
    return 3 * math.sqrt(percent * (100 - percent) / SAMPLES)


@pytest.mark.parametrize("n", [15, 41, 100, 101, 300])
def test_coverage_and_u_hold_on_the_laws_of_the_set(n):
    for law in SYMMETRIC:
        figures = measure(law, n)
        assert figures.scale_coverage > 94 or law not in AUTO, law
        for level in (0.68, 0.95, 0.99) if n in (41, 101) else (0.95,):
            coverage = measure(law, n, level=level, **IDEAL).coverage
            assert coverage > 100 * level - slack(100 * level), (law, level)
        assert figures.u_share > 0.9 or figures.rms_error < 0.3, law


@pytest.mark.parametrize("n", [21, 100, 300])
@pytest.mark.parametrize(
    ("laws", "least", "behind"), [(ROUNDED, 93, 1), (OUTSIDE, 90, 2)], ids=["rounded", "outside"]
)
def test_coverage_holds_on_awkward_readings(laws, least, behind, n):
    for law in laws:
        figures = measure(law, n)
        assert figures.coverage > min(least, figures.mean_coverage - behind), law


@pytest.mark.parametrize("n", [21, 61])
def test_the_interval_is_no_wider_than_promised(n):
    for law, widest in WIDEST[n].items():
        # Wander's rare false alarms make the mean width noisy.
        assert VALIDATION["measure"](law, n, 40_000, seed=1).width < widest, law
    for law, widest in WIDEST_IF_IDEAL[n].items():
        assert measure(law, n, **IDEAL).width < widest, law


@pytest.mark.parametrize("n", [3, 8, 14, 21, 55, 61, 300])
def test_the_scales_interval_holds_and_is_not_too_wide(n):
    assert measure("normal", n).scale_width < 1.5
    for law in ("laplace", "arcsine"):
        assert measure(law, n).scale_coverage > 94, law


@pytest.mark.parametrize("n", [21, 61, 400])
def test_lopsided_laws_are_covered_within_the_asymmetry(n):
    for law, stated, least in SKEWED:
        assert measure(law, n, asymmetry=stated).coverage > least, law


def test_exact_symmetry_and_independence_give_the_first_releases_result():
    released = json.loads((ROOT / "tests/released/results.json").read_text())["estimate"]
    readings = np.loadtxt(ROOT / "data/voltage.csv", skiprows=2)
    result = estimate(readings, asymmetry=0, independent=True)
    assert result.location == pytest.approx(released["location"], rel=1e-12)
    # Loose enough for calibrations that were rebuilt with other random streams.
    assert result.u_location == pytest.approx(released["u_location"], rel=0.01)


def test_the_blend_tends_to_the_mean_as_n_grows():
    readings = np.random.default_rng(1).uniform(size=100_000)
    result = estimate(readings, independent=True)
    assert abs(result.location - result.mean) < 0.05 * result.u_mean
    assert result.u_location == pytest.approx(result.u_mean, rel=0.1)


def test_the_asymmetry_does_not_touch_a_skewed_model():
    readings = np.random.default_rng(1).exponential(size=40)
    one, other = (estimate(readings, "exponential", asymmetry=each) for each in (0, 0.3))
    assert one.interval == other.interval


@pytest.mark.parametrize(
    ("models", "n"),
    [("exponential", 25), ("gumbel,normal", 130), ("lognormal:0.5", 8), ("uniform", 4)],
)
def test_a_set_that_calibrates_itself_covers_its_own_laws(models, n):
    estimator = Estimator(n, models, independent=True)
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
    default, named = estimate(readings), estimate(readings, "uniform", asymmetry=0)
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
    tame = np.r_[0:11, 14:21, 24:31]
    # Loose enough for a numpy whose random streams differ.
    assert stored_calibration(files, key)[tame] == pytest.approx(fresh[tame], rel=0.015)


@pytest.mark.parametrize(("n", "step"), [(41, 0.15), (100, 0.08), (400, 0.02), (20_000, 0.002)])
def test_fine_rounding_neither_looks_like_a_poor_fit_nor_costs_the_gain(n, step):
    rows = VALIDATION["rounded"](VALIDATION["uniform"], step)(np.random.default_rng(n), (100, n))
    results = list(map(Estimator(n, asymmetry=0), rows))
    assert np.mean(["poor_fit" in dict(result.notes) for result in results]) < 0.1
    assert np.mean([result.u_location / result.u_mean for result in results]) < 0.8
