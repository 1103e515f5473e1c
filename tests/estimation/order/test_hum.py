import runpy
from pathlib import Path

import numpy as np
import pytest

from ostables import Estimator, estimate

VALIDATION = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "validate-coverage"))


def sine(n, period, count=400, noise=0.02):
    rng = np.random.default_rng(n)
    phases = np.arange(n) / period + rng.random((count, 1))
    return np.sin(2 * np.pi * phases) + rng.normal(0, noise, (count, n))


def coverage(rows, **options):
    low, high = Estimator(rows.shape[1], **options).batch(rows).interval.T
    return np.mean((low <= 0) & (high >= 0))


@pytest.mark.parametrize("law", VALIDATION["SAMPLED"])
@pytest.mark.parametrize("n", [21, 33, 70, 150, 300])
def test_regularly_sampled_waves_are_covered(law, n):
    figures = VALIDATION["measure"](law, n, 1000, seed=1)
    assert figures.coverage > 97
    assert figures.width < 1.4


@pytest.mark.parametrize("period", [2.3, 3.7, 8.01, 17, 29])
def test_a_clean_sine_leaves_only_its_noise(period):
    errors = Estimator(61).batch(sine(61, period)).location
    assert errors.std() < 1.5 * 0.02 / 61**0.5


@pytest.mark.parametrize("name", ["per_mains_a", "per_mains_b"])
def test_real_mains_scatter_far_less_than_their_mean(shared, name):
    rows = np.loadtxt(shared / "noise" / f"{name}.txt")[: 61 * 327].reshape(-1, 61)
    assert Estimator(61).batch(rows).location.std() < 0.05 * rows.mean(axis=1).std()


def test_the_report_says_so_and_independence_switches_it_off():
    readings = VALIDATION["SAMPLED"]["sine with 12 % of harmonic"](
        np.random.default_rng(1), (1, 70)
    )[0]
    result = estimate(readings)
    assert "ends tapered" in str(result)
    assert [note.code for note in result.notes] == ["autocorrelated"]
    stated, shuffled = estimate(readings, independent=True), np.sort(readings)
    assert stated.interval == pytest.approx(estimate(shuffled, independent=True).interval)
    assert abs(result.location) < abs(stated.location) / 5


@pytest.mark.parametrize("law", ["normal", "arcsine", "AR(1), φ = 0.8"])
@pytest.mark.parametrize("n", [21, 200])
def test_other_noise_rarely_passes_for_hum(law, n):
    rows = VALIDATION["LAWS"][law](np.random.default_rng(2), (300, n))
    told = [dict(result.notes).get("autocorrelated", "") for result in map(Estimator(n), rows)]
    assert np.mean(["as under hum" in message for message in told]) < 0.03


def test_a_glitch_in_hum_is_not_dropped():
    readings = np.append(sine(60, 7.3)[0], 30)
    assert estimate(readings).location == pytest.approx(readings.mean())


@pytest.mark.parametrize("method", ["blend", "robust"])
@pytest.mark.parametrize("period", [2, 3, 5, 7])
@pytest.mark.parametrize("n", [30, 151])
def test_a_clipped_sine_that_is_sampled_in_step_is_covered_and_told_why(n, period, method):
    rows = sine(n, period, noise=0.014)
    assert coverage(rows, limits=(None, 0.5), method=method) > 0.95
    result = estimate(max(rows, key=max), limits=(None, 0.5), method=method)
    assert "in step with it" in dict(result.notes)["autocorrelated"]


def test_sampling_in_step_is_noted_without_clipping_too():
    assert "in step with it" in dict(estimate(sine(60, 4)[0]).notes)["autocorrelated"]
    assert "in step" not in dict(estimate(sine(60, 4.13)[0]).notes)["autocorrelated"]


@pytest.mark.parametrize("amplitude", [0.6, 1, 1.13, 2.1])
def test_a_sine_does_not_average_out_the_step(amplitude):
    level = np.random.default_rng(1).random((100, 1))
    assert coverage(np.round(amplitude * sine(3000, 7.479, 100) + level) - level) > 0.95


def test_the_taper_does_not_let_in_slow_wander():
    rows = sine(1000, 7.479, 200) + 0.3 * sine(1000, 1000, 200, 0)[::-1]
    assert Estimator(1000).batch(rows).location.std() < 0.03


@pytest.mark.parametrize("n", [70, 150])
def test_a_wave_with_lost_samples_is_covered(n):
    rng = np.random.default_rng(n)
    times = np.cumsum(rng.geometric(0.9, (500, n)), axis=1)
    phases = rng.uniform(0.06, 0.47, (500, 1)) * times + rng.random((500, 1))
    assert coverage(VALIDATION["hum"](phases) + rng.normal(0, 0.014, (500, n))) > 0.95


@pytest.mark.parametrize(
    "options",
    [{"independent": True}, {"method": "best"}, {"method": "robust"}, {"limits": (None, 0.5)}],
)
def test_only_a_mean_is_said_to_average_hum_out(options):
    told = dict(estimate(VALIDATION["hum"](0.1337 * np.arange(700)), **options).notes)
    assert "an asymmetric waveform could shift it" in told["autocorrelated"]
