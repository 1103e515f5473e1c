import re

import numpy as np
import pytest
from scipy import signal

from ostables import Estimator, Tables, estimate


def notes(readings, **options):
    return {note.code: note.message for note in estimate(readings, **options).notes}


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("n", [15, 41, 100, 300])
def test_clean_normal_readings_rarely_get_a_note(n):
    estimator = Estimator(n)
    results = map(estimator, normal((2000, n)).round(3))
    noted = [any(note.code != "asymptotic" for note in result.notes) for result in results]
    assert np.mean(noted) < 0.04


def test_few_readings():
    assert "15 or more" in notes(normal(14))["few_readings"]
    assert notes(normal(15)) == {}


def test_asymptotic_names_the_formula_and_urges_no_build():
    refined = notes(normal(101))["asymptotic"]
    assert "refined" in refined
    assert "build" not in refined
    assert "papers'" in notes(normal(101), tables=Tables(formula="papers"))["asymptotic"]


def test_tables_that_were_not_used_get_no_note():
    assert set(notes(np.random.default_rng(3).exponential(size=300))) == {"poor_fit"}


@pytest.mark.parametrize("step", [0.5, 0.3183, 10 / 4096 * 200])
@pytest.mark.parametrize("spoil", ["none", "printed", "arithmetic"])
def test_the_step_is_inferred_without_being_a_round_decimal(step, spoil):
    readings = np.round(normal(80) / step) * step + 100.123
    if spoil == "printed":
        readings = readings.round(3)
    elif spoil == "arithmetic":
        tare = normal(80, seed=1)
        readings = (readings + tare) - tare
    found = re.search(r"steps of about ([\d.]+),", notes(readings)["rounded"])
    assert float(found[1]) == pytest.approx(step, rel=0.01)


def test_one_reading_off_the_grid_does_not_hide_the_rounding():
    readings = np.round(4 * np.sin(np.random.default_rng(1).uniform(0, 7, 200)) + 0.3)
    readings[0] += 0.001
    assert "rounded" in notes(readings)
    assert estimate(readings).method == "mean"


def test_a_stated_resolution_is_used():
    readings = np.random.default_rng(2).uniform(size=60)
    assert estimate(readings, resolution=0.05).u_location > estimate(readings).u_location
    assert "0.3" in notes(readings, resolution=0.3)["rounded"]


def test_a_stated_step_gives_way_to_a_coarser_grid():
    rng = np.random.default_rng(6)
    truth = rng.uniform(0, 1, 4000)
    rows = np.round((truth[:, None] + np.sin(rng.uniform(0, 2 * np.pi, (4000, 100)))) * 70) / 70
    estimator = Estimator(100, resolution=1e-4)
    low, high = estimator.batch(rows).interval.T
    assert np.mean((low < truth) & (truth < high)) > 0.95
    assert estimator(rows[0]).interval == pytest.approx((low[0], high[0]), rel=1e-12)
    found = notes(np.round(normal(40) * 2) / 2, resolution=0.1)["rounded"]
    assert re.search("steps of about 0.5,.*stated resolution of 0.1", found)


@pytest.mark.parametrize("readings", [[10] * 20 + [110], [10, 110] * 10])
def test_two_levels_do_not_overrule_a_stated_step(readings):
    result = estimate(readings, resolution=1)
    assert result.u_location == pytest.approx(result.u_mean, rel=0.01)
    assert "rounded" not in dict(result.notes)


def test_spikes_that_overrule_a_stated_step_are_still_outliers():
    readings = [10] * 9 + [110] + [10] * 11 + [-80]
    assert "the farthest is 110," in notes(readings, resolution=1)["outliers"]
    assert "outliers" not in notes([10] * 9 + [11] + [10] * 11, resolution=1)


def test_only_a_stated_step_is_given_as_a_fact():
    readings = [10.012, 10.047, 10.012, 10.083]
    assert re.search("seem rounded.*state the resolution", notes(readings)["rounded"])
    assert "rounded" not in notes(readings, resolution=0.001)
    stated = notes([10.0, 10.0, 10.1, 10.0], resolution=0.1)["rounded"]
    assert "are rounded to steps of about 0.1" in stated
    assert "its unit" not in stated


@pytest.mark.parametrize("method", ["blend", "robust", "mean"])
@pytest.mark.parametrize("resolution", [1, 1e300])
def test_a_resolution_beyond_the_range_of_the_readings_is_questioned(method, resolution):
    found = notes([10.012, 10.047, 10.012, 10.083], resolution=resolution, method=method)
    assert "check its value and its unit" in found["rounded"]


def test_robust_asks_for_as_many_readings_as_it_needs_to_set_one_aside():
    assert "Take 4 or more" in notes([1, 2, 100], method="robust")["few_readings"]
    assert estimate([1, 2, 3, 100], method="robust").location == 2.5


@pytest.mark.parametrize(
    ("method", "own", "other", "n"),
    [
        ("midrange", "uniform", "normal", 100),
        ("median", "laplace", "uniform", 100),
        ("best", "normal", "exponential", 500),
    ],
)
def test_a_method_that_assumes_a_law_says_when_it_is_wrong(method, own, other, n):
    estimator, rng = Estimator(n, method=method), np.random.default_rng(5)

    def share_noted(law):
        results = map(estimator, getattr(rng, law)(size=(300, n)))
        return np.mean([any(note.code == "poor_fit" for note in each.notes) for each in results])

    assert share_noted(own) < 0.02
    assert share_noted(other) > 0.95


def test_the_papers_formula_is_said_to_bias_a_skewed_model():
    options = {"method": "best", "tables": Tables(formula="papers")}
    assert "location" in notes(normal(120), models="gumbel", **options)["asymptotic"]
    assert "location" not in notes(normal(120), **options)["asymptotic"]


def test_alternating_readings_get_no_absurd_effective_n():
    assert "period of about 2 readings" in notes([1.0, 2.0] * 50)["autocorrelated"]
    swings = np.diff(np.random.default_rng(1).normal(size=1000), 12)
    assert "effective n is over 9880, not 988" in notes(swings)["autocorrelated"]


def test_skewed_readings_get_the_mean_and_say_why():
    readings = np.random.default_rng(3).exponential(size=100)
    result = estimate(readings)
    assert (result.method, result.interval) == ("mean", estimate(readings, method="mean").interval)
    assert "the mean is given" in notes(readings)["poor_fit"]


def test_best_owns_up_to_a_fit_that_is_too_good():
    assert "too close" in notes(np.argsort(normal(20)), method="best")["poor_fit"]


@pytest.mark.parametrize("n", [15, 41, 1000])
def test_an_outlier_is_named_and_kept(n):
    readings = normal(n)
    readings[6] = -14
    result = estimate(readings)
    assert "-14, reading 7" in notes(readings)["outliers"]
    assert (result.n, result.mean) == (n, pytest.approx(readings.mean()))


def test_a_named_long_tail_is_not_called_outliers():
    estimator = Estimator(100, "exponential", method="best")
    results = map(estimator, np.random.default_rng(4).exponential(size=(300, 100)))
    assert np.mean([any(n.code == "outliers" for n in result.notes) for result in results]) < 0.05


@pytest.mark.parametrize("rho", [0.8, -0.5])
def test_autocorrelation_comes_with_an_effective_n(rho):
    readings = signal.lfilter([1], [1, -rho], normal(5000))
    found = re.search(r"effective n is about (\d+)", notes(readings)["autocorrelated"])
    assert int(found[1]) == pytest.approx(5000 * (1 - rho) / (1 + rho), rel=0.3)


def test_a_drift_too_slow_for_lag_one_is_found():
    readings = normal(1000) + np.linspace(0, 0.7, 1000)
    assert "drift" in notes(readings)["autocorrelated"]


@pytest.mark.parametrize("direction", [1, -1])
def test_sorted_readings_are_not_called_autocorrelated(direction):
    assert "autocorrelated" not in notes(np.sort(normal(60).round(1))[::direction])


@pytest.mark.parametrize("n", [15, 50, 500])
@pytest.mark.parametrize("method", ["blend", "mean", "best"])
def test_a_drift_that_outruns_the_noise_does_not_pass_for_sorted_readings(n, method):
    time = np.arange(n) + 0.05 * normal(n)
    for readings in (time, 20 + 5 * np.exp(-3 * time / n)):
        found = [
            note for note in estimate(readings, method=method).notes if note.code == "poor_fit"
        ]
        assert ["drift or a sweep" in note.message for note in found] == [True]


@pytest.mark.parametrize("n", [8, 15, 100])
@pytest.mark.parametrize("step", [1e-9, 0.01, 0.05, 0.3])
def test_sorted_noise_is_rarely_taken_for_a_ramp(n, step):
    rows = np.sort(np.round(np.random.default_rng(7).uniform(size=(500, n)) / step))
    results = map(Estimator(n, method="mean"), rows)
    assert np.mean([any(note.code == "poor_fit" for note in r.notes) for r in results]) < 0.005


def test_no_step_is_named_that_the_readings_contradict():
    two_levels = np.tile([0.0, 0.02, 0.04, 1.5, 1.52, 1.54], 4)
    assert "steps of" not in dict(estimate(two_levels).notes)["rounded"]
    assert "steps of about 0.02" in dict(estimate(two_levels % 1.5).notes)["rounded"]


@pytest.mark.parametrize("dropouts", [1, 3, 8])
@pytest.mark.parametrize("fill", [np.mean, lambda row: np.floor(np.mean(row)) + 0.5])
def test_dropouts_that_were_filled_in_do_not_hide_the_step(dropouts, fill):
    rng = np.random.default_rng(dropouts)
    levels = rng.random((1000, 1))
    rows = np.round(levels + 0.4 * 2**0.5 * np.sin(rng.uniform(0, 2 * np.pi, (1000, 100))))
    rows[:, 10 : 10 + 10 * dropouts : 10] = [[fill(row)] for row in rows]
    low, high = Estimator(100).batch(rows - levels).interval.T
    assert np.mean((low < 0) & (high > 0)) > 0.9
    assert "steps of about 1," in notes(rows[np.argmax(rows.std(axis=1))])["rounded"]


def test_a_narrow_cluster_far_from_a_rail_is_no_level():
    cluster = 4000 + np.repeat(np.arange(-5, 6), [1, 1, 2, 3, 2, 2, 4, 2, 1, 1, 1])
    assert "clipped" in notes(np.append(np.full(10, 3550), cluster))
