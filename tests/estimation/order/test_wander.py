import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import fft, stats

from ostables import Estimator, estimate
from ostables.estimation.order.spectra import Spectra

SCRIPTS = Path(__file__).parents[3] / "scripts"
VALIDATION = runpy.run_path(str(SCRIPTS / "validate-coverage"))
RECORDS = runpy.run_path(str(SCRIPTS / "validate-records"))


def messages(result):
    return dict(result.notes)


@pytest.mark.parametrize("n", [8, 128, 129, 130, 1001])
def test_the_transform_is_scipys_up_to_sign(n):
    rows = np.random.default_rng(n).normal(size=(3, n))
    expected = fft.dct(rows, norm="ortho")[:, 1:]
    assert np.abs(Spectra(n).transform(rows).T) == pytest.approx(np.abs(expected), abs=1e-12)


@pytest.mark.parametrize("law", VALIDATION["WANDERING"])
@pytest.mark.parametrize(("n", "least"), [(21, 87), (61, 93), (300, 93)])
def test_correlated_readings_are_covered(law, n, least):
    assert VALIDATION["measure"](law, n, 20_000 if n == 21 else 3000, seed=1).coverage > least


@pytest.mark.parametrize("phi", [0.15, 0.5, 0.6, 0.7, 0.9])
def test_a_long_series_gets_about_the_effective_n_of_theory(phi):
    rows = VALIDATION["autoregressive"](phi)(np.random.default_rng(1), (9, 20_000))
    found = np.median([estimate(row, method="mean").n_effective for row in rows])
    assert found == pytest.approx(20_000 * (1 - phi) / (1 + phi), rel=0.25)


def test_the_bursts_of_a_random_walk_agree():
    rng = np.random.default_rng(2)
    record = rng.normal(size=60_000) + rng.normal(0, 0.3, 60_000).cumsum()
    ours, students, _ = RECORDS["bursts"](record, 61)
    assert students < 40
    assert ours > 84


@pytest.mark.parametrize("n", [21, 61, 200])
def test_the_bursts_of_real_records_agree(shared, n):
    paths = [path for path in (shared / "noise").glob("*.txt") if path.name[:4] != "per_"]
    figures = np.array([RECORDS["bursts"](np.loadtxt(path), n) for path in paths])
    assert figures[:, 0].mean() > {21: 93.0, 61: 90.0, 200: 89.0}[n]
    assert np.median(figures[:, 2]) < 1.2


@pytest.mark.parametrize(
    ("n", "period"), [(21, 8.01), (61, 20), (100, 20), (400, 8.01), (1000, 50)]
)
def test_regularly_sampled_hum_is_not_taken_for_wander(n, period):
    rng = np.random.default_rng(n)
    rows = np.sin(2 * np.pi * np.arange(n) / period + rng.uniform(0, 7, (40, 1)))
    results = list(map(Estimator(n), rows + rng.normal(0, 0.05, rows.shape)))
    assert np.mean([result.n_effective > n / 1.1 for result in results]) > 0.9
    told = [messages(result).get("autocorrelated", "too large") for result in results]
    assert np.mean(["too large" in message for message in told]) > 0.9


@pytest.mark.parametrize(("n", "period"), [(200, 20), (400, 8.3), (1000, 20)])
def test_nor_is_hum_under_noise(n, period):
    rng = np.random.default_rng(n)
    rows = np.sin(2 * np.pi * np.arange(n) / period + rng.uniform(0, 7, (60, 1)))
    results = list(map(Estimator(n), rows + rng.normal(size=rows.shape)))
    assert np.mean([result.n_effective > n / 1.1 for result in results]) > 0.7
    told = [messages(result).get("autocorrelated", "hum") for result in results]
    assert np.mean(["hum" in message for message in told]) > 0.7


@pytest.mark.parametrize("n", [21, 61, 400])
@pytest.mark.parametrize("rise", [10, 100, 1000])
def test_the_bursts_of_a_steady_drift_agree_however_little_noise_it_has(n, rise):
    record = np.arange(100 * n) * rise / n + np.random.default_rng(n).normal(size=100 * n)
    low, high = Estimator(n).batch(record.reshape(-1, n)).interval.T
    assert (
        np.mean(np.abs(np.diff(low + high)) < np.hypot((high - low)[1:], (high - low)[:-1])) > 0.9
    )


@pytest.mark.parametrize(("n", "periods"), [(1000, 2.5), (1000, 4.5), (10_000, 5.5)])
def test_the_part_of_a_period_that_is_left_over_is_covered(n, periods):
    rng = np.random.default_rng(n)
    rows = np.sin(2 * np.pi * periods * np.arange(n) / n + rng.uniform(0, 7, (100, 1)))
    low, high = Estimator(n).batch(rows + rng.normal(0, 0.3, rows.shape)).interval.T
    assert np.mean((low < 0) & (high > 0)) > 0.93


def test_coarse_readings_that_run_one_way_are_told_of_both_causes():
    readings = np.repeat([10.1, 10.2, 10.3, 10.4, 10.5], [2, 5, 7, 4, 2])
    told = messages(estimate(readings))["autocorrelated"]
    assert "as in a drift" in told and "merely sorted, state independent" in told
    assert "merely sorted" in messages(estimate(readings, method="mean"))["autocorrelated"]


def test_a_drift_under_hum_is_still_found():
    time = np.arange(200)
    assert estimate(np.sin(time * 0.7) + time / 200).n_effective < 20


def test_stated_independence_and_the_other_methods_keep_u_and_get_the_note():
    readings = np.random.default_rng(3).normal(size=60) + np.linspace(0, 4, 60)
    widened, kept = estimate(readings), estimate(readings, independent=True)
    assert widened.u_location > 4 * kept.u_location
    assert widened.u_scale > kept.u_scale
    assert (kept.n_effective, kept.location) == (60, widened.location)
    assert "was widened" in messages(widened)["autocorrelated"]
    plain = estimate(readings, method="mean")
    assert plain.u_location == plain.u_mean
    assert all("too small" in messages(each)["autocorrelated"] for each in (kept, plain))


def test_sorted_noise_is_not_widened_but_a_rounded_drift_is():
    noise = np.sort(np.random.default_rng(4).normal(size=50).round(2))
    assert estimate(noise).interval == estimate(noise, independent=True).interval
    drift = estimate(np.round(np.linspace(5, 5.004, 40), 3))
    assert drift.u_location > 0.001
    assert "drift" in messages(drift)["autocorrelated"]


@pytest.mark.parametrize("n", [21, 200, 1000])
@pytest.mark.parametrize("digits", [1, 2])
def test_a_rounded_warm_up_does_not_pass_for_sorted_noise(n, digits):
    warm_up = np.round(20 - np.exp(-3 * np.arange(n) / n), digits)
    assert estimate(warm_up).n_effective < n / 5
    lives = np.sort(np.random.default_rng(n).exponential(size=n).round(digits))
    assert estimate(lives).n_effective == n


@pytest.mark.parametrize("place", [0, 700])
def test_an_outlier_does_not_hide_wander(place):
    rows = VALIDATION["autoregressive"](0.95)(np.random.default_rng(5), (200, 2000))
    rows[:, place] += 50
    low, high = Estimator(2000).batch(rows).interval.T
    assert np.mean((low < 0) & (high > 0)) > 0.9


@pytest.mark.parametrize("method", ["blend", "robust"])
@pytest.mark.parametrize("phi", [0.7, 0.95])
def test_wander_takes_degrees_of_freedom(method, phi):
    rows = VALIDATION["autoregressive"](phi)(np.random.default_rng(6), (30, 200))
    wandering = [each for each in map(Estimator(200, method=method), rows) if each.n_effective < 40]
    assert len(wandering) > 15
    for result in wandering:
        assert result.dof == max(math.floor(result.n_effective) - 1, 5)
        assert result.coverage_factor == pytest.approx(stats.t.ppf(0.975, result.dof))


@pytest.mark.parametrize("survivors", [20, 100])
@pytest.mark.parametrize(
    "lives",
    [
        [112, 305, 417, 690, 851],
        [100, 200, 300, 400, 500],
        [690, 112, 851, 305, 417, 40, 220, 770, 515],
    ],
)
@pytest.mark.parametrize("way", [1, -1])
def test_survivors_that_are_listed_apart_are_no_drift(lives, survivors, way):
    readings = [*lives, *[math.inf] * survivors][::way]
    result, stated = (
        estimate(readings, "weibull:2", limits=(None, 900), independent=each)
        for each in (False, True)
    )
    assert result.interval == stated.interval
    assert not {"outliers", "autocorrelated", "rounded"} & {*dict(result.notes)}


@pytest.mark.parametrize("noise", [0.01, 1])
def test_a_drift_into_a_limit_is_still_one(noise):
    rows = np.arange(41) + np.random.default_rng(7).normal(0, noise, (50, 41))
    assert max(each.n_effective for each in map(Estimator(41, limits=(5, 33)), rows)) < 3
