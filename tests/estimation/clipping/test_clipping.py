import math
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ostables import Estimator, InputError, estimate
from ostables.estimation.core.answer import BITS

VALIDATION = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "validate-coverage"))


@pytest.mark.parametrize("law", VALIDATION["CLIPPABLE"])
@pytest.mark.parametrize("n", [21, 100])
@pytest.mark.parametrize(("share", "step"), [(0.05, 0.005), (0.3, 0.005), (0.3, 0.3)])
def test_stated_limits_are_covered(law, n, share, step):
    assert VALIDATION["measure_clipped"](law, n, 4000, 1, share, step, True)[0] > 93


@pytest.mark.parametrize("law", VALIDATION["CLIPPABLE"])
@pytest.mark.parametrize(("n", "share"), [(61, 0.3), (100, 0.12), (400, 0.3)])
def test_a_rail_that_was_not_stated_is_noted_and_covered(law, n, share):
    coverage, noted = VALIDATION["measure_clipped"](law, n, 1000, 1, share, 0.005, False)
    assert min(coverage, noted) > 90


def test_a_small_share_on_a_rail_stands_out_from_a_flat_density():
    assert min(VALIDATION["measure_clipped"]("uniform", 400, 1000, 1, 0.05, 0.005, False)) > 90


@pytest.mark.parametrize("law", ["normal", "uniform", "arcsine"])
@pytest.mark.parametrize("n", [21, 400])
def test_rounding_alone_is_seldom_taken_for_a_rail(law, n):
    estimator = Estimator(n, method="mean")
    for step in (0.01, 0.05, 0.3, 1):
        rows = VALIDATION["rounded"](VALIDATION["INSIDE"][law], step)(
            np.random.default_rng(1), (1000, n)
        )
        assert np.mean(estimator.batch(rows).notes & BITS["clipped"] > 0) < 0.02, step


def test_a_clipped_sine():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, 100)
    readings = np.minimum(np.round(3850 + 300 * np.sin(phases)), 4095)
    inferred, stated = estimate(readings), estimate(readings, limits=(0, 4095))
    assert "--limits" in dict(inferred.notes)["clipped"]
    assert inferred.interval[0] <= stated.interval[0] < 3850 < stated.interval[1]
    assert stated.scale_interval[0] < 300 / math.sqrt(2) < stated.scale_interval[1]
    told = dict(estimate(readings, method="midrange").notes)["clipped"]
    assert "does not allow" in told and "use the method blend" in told


def test_the_trimmed_mean_is_scipys_with_tukey_and_mclaughlins_error():
    readings = np.random.default_rng(2).normal(size=40)
    cut = np.sort(readings)[-6]
    result = estimate(readings, limits=(None, cut), asymmetry=0, independent=True)
    squares = 40 * stats.mstats.winsorize(readings, (0.15, 0.15)).var()
    assert result.location == pytest.approx(stats.trim_mean(readings, 0.15))
    assert result.u_location == pytest.approx(math.sqrt(squares / (28 * 27)))
    assert (result.dof, result.n, result.fits) == (27, 40, ())


def test_a_true_mode_at_an_extreme_is_covered_and_so_is_its_scale():
    rng = np.random.default_rng(3)
    rows = np.where(rng.random((500, 1000)) < 0.3, 0, -rng.integers(1, 40, (500, 1000)))
    batch, sd = Estimator(1000).batch(rows), math.sqrt(0.7 * 40 * 79 / 6 - 14**2)
    for (low, high), truth in (batch.interval.T, -14), (batch.scale_interval.T, sd):
        assert np.mean((low < truth) & (high > truth)) > 0.95
    assert np.all(batch.notes & BITS["clipped"])


def test_a_rail_just_short_of_the_stated_limit_is_still_found():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, 100)
    readings = np.minimum(np.round(3850 + 300 * np.sin(phases)), 4095)
    result = estimate(readings, limits=(0, 4096))
    assert result.interval == estimate(readings).interval
    assert "inside the stated limits" in dict(result.notes)["clipped"]


def test_a_rail_stands_out_from_a_flat_density_in_coarser_steps():
    assert VALIDATION["measure_clipped"]("uniform", 400, 1000, 1, 0.1, 0.1, False)[0] > 90
    assert VALIDATION["measure_clipped"]("uniform", 100, 1000, 1, 0.15, 0.05, False)[0] > 90


@pytest.mark.parametrize("models", [None, "normal", "normal,gumbel"])
@pytest.mark.parametrize("way", [1, -1])
def test_overloads_far_from_the_rest_are_not_taken_for_its_tail(models, way):
    readings = np.random.default_rng(7).normal(size=30)
    readings[::5] = way * np.inf
    assert "poor_fit" in dict(estimate(readings, models, limits=(-100, 100)).notes)


@pytest.mark.parametrize("law", ["laplace", "normal", "arcsine"])
@pytest.mark.parametrize("step", [1e-9, 0.3])
def test_a_true_tail_is_seldom_said_to_stand_apart(law, step):
    draw = VALIDATION["rounded"](VALIDATION["INSIDE"][law], step)
    rows = draw(np.random.default_rng(8), (2000, 30))
    notes = Estimator(30, limits=(-1.3, 0.6)).batch(rows).notes
    assert np.mean(notes[notes & BITS["clipped"] > 0] & BITS["poor_fit"] > 0) < 0.015


def test_limits_that_no_reading_reaches_change_nothing():
    readings = np.random.default_rng(4).uniform(size=30)
    assert estimate(readings, limits=(-1, 2)) == estimate(readings)


def test_how_far_a_reading_lies_beyond_a_limit_does_not_matter():
    readings = np.random.default_rng(5).normal(size=30)
    results = [
        estimate(np.where(readings > 1, code, readings), limits=(None, 1))
        for code in (1, 9.9e37, np.inf)
    ]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("models", [None, "normal"])
def test_an_overload_code_may_serve_as_the_limit(models):
    readings = 5 + 1e-3 * np.random.default_rng(0).normal(size=30)
    readings[7] = 9.9e37
    near, far = (estimate(readings, models, limits=(None, high)) for high in (6, 9.9e37))
    assert (*far.interval, far.scale) == pytest.approx((*near.interval, near.scale), rel=1e-9)


def test_a_clipped_middle_is_continued_and_nearly_all_clipped_is_refused():
    readings = np.random.default_rng(6).normal(size=200)
    result = estimate(readings, limits=(None, -0.2))
    assert result.interval[0] < 0 < result.interval[1]
    assert "median, extrapolated" in dict(result.notes)["clipped"]
    with pytest.raises(InputError, match="Name the distribution"):
        estimate(readings, limits=(None, -1))
    assert "do not use" in dict(estimate(np.minimum(readings, -1)).notes)["clipped"]
    with pytest.raises(InputError, match="200 above"):
        estimate(readings, limits=(None, -9))


@pytest.mark.parametrize("method", ["blend", "robust"])
@pytest.mark.parametrize("n", [20, 41])
@pytest.mark.parametrize("digits", [1, 9])
def test_negated_readings_give_the_negated_result(method, n, digits):
    rows = np.random.default_rng(n).normal(np.linspace(-2, 0.3, 200)[:, None], 1, (200, n))
    up = Estimator(n, method=method, limits=(None, 0)).batch(rows.round(digits))
    down = Estimator(n, method=method, limits=(0, None)).batch(-rows.round(digits))
    np.testing.assert_allclose(up.interval, -down.interval[:, ::-1], atol=1e-9)
    np.testing.assert_allclose(up.scale, down.scale)


@pytest.mark.parametrize("way", [1, -1])
def test_float32_readings_reach_a_limit_after_they_were_widened(way):
    readings = way * np.minimum(np.random.default_rng(1).normal(4, 0.2, 41), 4.095).astype("f4")
    limits = (None, 4.095) if way > 0 else (-4.095, None)
    result = estimate(readings.tolist(), limits=limits)
    assert result == estimate(readings, limits=limits)
    assert "4.095 or" in dict(result.notes)["clipped"]


def test_a_float64_reading_just_inside_a_limit_stays_inside():
    readings = 1e7 - np.arange(20) % 7 / 10
    assert "clipped" not in dict(estimate(readings, limits=(None, 1e7 + 0.3)).notes)
