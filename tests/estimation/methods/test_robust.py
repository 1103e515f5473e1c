import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ostables import Estimator, InputError, estimate, estimate_each, simulate

VALIDATION = runpy.run_path(str(Path(__file__).parents[3] / "scripts" / "validate-coverage"))
NOISE = np.random.default_rng(1).normal(size=41)


def robust(readings, **options):
    return estimate(readings, method="robust", **options)


def coverage(rows, **options):
    low, high = Estimator(rows.shape[1], method="robust", **options).batch(rows).interval.T
    return np.mean((low <= 0) & (high >= 0))


def test_it_is_the_trimmed_mean_with_about_its_usual_standard_error():
    result = robust(NOISE, independent=True)
    assert result.location == pytest.approx(stats.trim_mean(NOISE, 0.2))
    assert result.u_location == pytest.approx(
        stats.mstats.trimmed_stde(NOISE, (0.2, 0.2)), rel=0.06
    )
    assert (result.method, result.dof, result.fits) == ("robust", 24, ())


@pytest.mark.parametrize("law", VALIDATION["GLITCHY"])
@pytest.mark.parametrize("n", [10, 13, 41])
def test_it_covers(law, n):
    assert VALIDATION["measure"](law, n, 10_000, seed=1, method="robust").coverage > 94


def test_it_costs_little_on_normal_noise_and_little_more_with_a_glitch():
    rows = np.random.default_rng(2).normal(size=(4000, 41))
    students = np.diff(Estimator(41, method="mean").batch(rows).interval).mean()
    clean = Estimator(41, method="robust").batch(rows)
    rows[:, 5] = 1e9
    glitchy = Estimator(41, method="robust").batch(rows)
    assert np.diff(clean.interval).mean() < 1.2 * students
    assert np.diff(glitchy.interval).mean() < 1.25 * students
    assert (clean.scale.mean(), glitchy.scale.mean()) == pytest.approx((1, 1), abs=0.04)
    assert np.mean((clean.scale_interval - 1).prod(axis=1) < 0) == pytest.approx(0.95, abs=0.015)


@pytest.mark.parametrize("glitch", [50, 1e9, 9.9e37])
@pytest.mark.parametrize("digits", [1, 9])
def test_the_size_of_a_glitch_does_not_matter(glitch, digits):
    near, far = (robust(np.append(NOISE.round(digits), each)) for each in (20, glitch))
    assert (*far.interval, far.scale) == pytest.approx((*near.interval, near.scale))
    assert "set aside" in dict(far.notes)["outliers"]


@pytest.mark.parametrize("sd", [0.1, 0.2, 0.3, 0.45, 0.7])
def test_coarse_steps_are_allowed_for(sd):
    rng = np.random.default_rng(3)
    level = rng.random((2000, 1))
    assert coverage(np.round(level + rng.normal(0, sd, (2000, 70))) - level, resolution=1) > 0.94


def test_glitches_among_identical_readings_do_not_pass_for_the_stated_step():
    result = robust([512] * 20 + [700, 1023] + [512] * 19, resolution=1)
    assert (result.location, result.u_location) == pytest.approx((512, 12**-0.5), abs=0.03)


def test_wander_is_found_despite_glitches_and_a_ramp_is_no_sorted_noise():
    rows = VALIDATION["autoregressive"](0.8)(np.random.default_rng(4), (1000, 100))
    rows[:, [3, 60]] = 1000, -400
    assert coverage(rows) > 0.93 > 0.6 > coverage(rows, independent=True)
    assert robust(np.arange(41) + NOISE / 50).n_effective < 2


@pytest.mark.parametrize("limit", [1.5, 0.5, 0.1])
def test_clipped_and_censored_readings(limit):
    rows = np.random.default_rng(5).normal(size=(2000, 41))
    rows[:, 0] = -1000
    assert coverage(rows, limits=(None, limit)) > 0.9
    rest = NOISE[limit > NOISE]
    censored = robust(rest, censored=(0, 41 - len(rest)), independent=True)
    assert robust(NOISE, limits=(None, limit), independent=True).interval == pytest.approx(
        censored.interval
    )


def test_readings_clipped_within_the_trimmed_share_change_nothing():
    assert robust(NOISE, limits=(-1.2, 1.2)).location == pytest.approx(robust(NOISE).location)
    with pytest.raises(InputError, match="for the method blend"):
        robust(NOISE, limits=(None, -1))


def test_too_few_to_trim_are_told_so():
    result = robust([1, 2, 9])
    assert (result.location, result.notes[0].code) == (4, "few_readings")


def test_channels_and_simulations_take_it():
    assert estimate_each({"a": NOISE}, method="robust")["a"] == robust(NOISE)
    study = simulate("student:3", 21, method="robust", samples=2000)
    assert study.location.rms_error < 0.8 * study.sample_mean.rms_error
    assert "method: robust; checked for wander" in str(study)


@pytest.mark.parametrize(
    "options", [{}, {"method": "median"}, {"models": "student:3"}, {"limits": (4.9998, None)}]
)
def test_the_note_of_another_method_says_what_it_would_give(options):
    readings = np.append(5 + NOISE / 1e4, 5.3)
    result = estimate(readings, **options)
    value, digits = re.search(
        r"--method robust.*: ([\d.]+)\((\d+)\)", dict(result.notes)["outliers"]
    ).groups()
    expected, last = (
        robust(readings, limits=options.get("limits")),
        10.0 ** -len(value.partition(".")[2]),
    )
    assert math.isclose(float(value), expected.location, abs_tol=last / 2)
    assert math.isclose(int(digits) * last, expected.u_location, abs_tol=last / 2)
    assert "name a model" not in str(result)


@pytest.mark.parametrize(("n", "share"), [(41, 0.1), (100, 0.05), (400, 0.1)])
def test_glitches_on_one_side_are_allowed_for(n, share):
    rng = np.random.default_rng(n)
    assert coverage(rng.normal(size=(2000, n)) + 100 * (rng.random((2000, n)) < share)) > 0.94


@pytest.mark.parametrize(("n", "count"), [(10, 2), (21, 4), (41, 8)])
def test_as_many_glitches_as_it_withstands_are_called_outliers(n, count):
    readings = np.append(600 + NOISE[: n - count], 100 * np.random.default_rng(n).random(count))
    assert "method robust" in dict(estimate(readings, independent=True).notes)["outliers"]


def test_more_glitches_than_it_sets_aside_are_told_of():
    readings = np.append(NOISE[:31], 1000 + NOISE[31:])
    assert "so they pull the result" in dict(robust(readings).notes)["outliers"]
