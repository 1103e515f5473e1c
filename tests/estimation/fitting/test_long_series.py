"""A long series is fitted at a subset of its ranks. The fit to all of them is the reference."""

import numpy as np
import pytest
from scipy import fft, stats

from ostables import Estimator, TableMissingError, Tables, estimate
from ostables.estimation.order import spectra
from ostables.families import parse_model

N = 100_003
RNG = np.random.default_rng(1)
READINGS = {law: parse_model(law).sample(RNG, (N,)) for law in ("normal", "uniform", "student:3")}
READINGS |= {"rounded": READINGS["uniform"].round(3), "skewed": RNG.exponential(size=N)}


def with_all_ranks(monkeypatch, *arguments, **options):
    with monkeypatch.context() as patch:
        patch.setattr("ostables.estimation.fitting.models.LONG_SERIES", N)
        return Estimator(*arguments, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"asymmetry": 0},
        {"models": "exponential,gumbel,normal", "method": "best"},
        {"models": "classic", "method": "best", "tables": Tables(formula="papers")},
        {"models": "normal", "limits": (-1.5, 1)},
    ],
    ids=["blend", "best", "papers", "limits"],
)
def test_the_subset_gives_the_fit_of_all_the_ranks(monkeypatch, options):
    thinned, full = Estimator(N, **options), with_all_ranks(monkeypatch, N, **options)
    assert thinned._plan.method.models.nbytes < full._plan.method.models.nbytes / 2
    for readings in READINGS.values():
        found, expected = thinned(readings), full(readings)
        assert found.location == pytest.approx(expected.location, abs=0.02 * expected.u_location)
        assert found.scale == pytest.approx(expected.scale, abs=0.02 * expected.u_scale)
        assert found.u_location == pytest.approx(expected.u_location, rel=0.005)
        assert (found.method, found.model) == (expected.method, expected.model)
        assert [note.code for note in found.notes] == [note.code for note in expected.notes]
        assert [fit[-1] for fit in found.fits] == pytest.approx(
            [fit[-1] for fit in expected.fits], rel=0.005
        )


def test_sharp_edges_keep_their_gain_in_a_long_series():
    readings = READINGS["uniform"]
    result = estimate(readings, asymmetry=0)
    assert result.model == "uniform"
    assert result.u_location < result.u_mean / 100
    midrange = (readings.min() + readings.max()) / 2
    assert result.location == pytest.approx(midrange, abs=0.01 * result.u_location)


def test_a_few_failures_among_very_many_units_get_the_closed_form_scale():
    n, failures = 10**6, np.sort(np.random.default_rng(2).exponential(size=10**6))[:30]
    result = estimate(failures, "exponential", censored=(0, n - 30))
    time_on_test = (failures - failures[0]).sum() + (n - 30) * (failures[-1] - failures[0])
    assert result.scale == pytest.approx(time_on_test / 29, rel=1e-3)


def test_a_batch_of_long_rows_gives_what_single_calls_give():
    estimator, rows = Estimator(N), [*READINGS.values()][:2]
    singles = [(each.location, each.u_location) for each in map(estimator, rows)]
    batch = estimator.batch(rows)
    assert np.c_[batch.location, batch.u_location] == pytest.approx(np.array(singles), rel=1e-7)


def test_a_repeated_estimate_of_a_long_series_keeps_its_plan(monkeypatch):
    readings = np.random.default_rng(4).normal(size=10**6)
    first = estimate(readings)
    monkeypatch.delattr("ostables.estimation.plan_cache.Plan")
    assert estimate(readings) == first


def test_a_long_series_needs_tables_that_allow_a_formula():
    with pytest.raises(TableMissingError, match=str(N)):
        estimate(READINGS["normal"], tables=Tables(on_miss="error"))


@pytest.mark.parametrize("kind", ["white", "walk", "drift", "late step"])
def test_a_stretched_series_keeps_its_slow_cosines(monkeypatch, kind):
    monkeypatch.setattr(spectra, "_LONGEST_EXACT", 0)
    time, noise = np.arange(N), READINGS["normal"]
    series = {
        "white": noise,
        "walk": noise.cumsum(),
        "drift": noise + time / 100,
        "late step": noise + 30 * (time > N - 50),
    }[kind]
    found = spectra.Spectra(N).transform(series)
    assert len(found) + 1 == 100_100  # 2² · 5² · 7 · 11 · 13
    expected = fft.dct(series, norm="ortho")[1:21]
    assert abs(found[:20]) == pytest.approx(abs(expected), rel=0.02, abs=0.015)


def test_a_stretched_random_walk_keeps_its_uncertainty(monkeypatch):
    rows = np.random.default_rng(6).normal(size=(8, N)).cumsum(axis=1)
    expected = Estimator(N, "classic").batch(rows).u_location
    monkeypatch.setattr(spectra, "_LONGEST_EXACT", 0)
    assert Estimator(N, "classic").batch(rows).u_location == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("rate", [40 / N, 0.7, 3.14])
def test_hum_in_a_stretched_series_is_found_and_cancelled(monkeypatch, rate):
    readings = stats.norm(5, 0.01).rvs(N, random_state=3) + np.sin(rate * np.arange(N) + 1)
    expected = Estimator(N, "classic")(readings)
    monkeypatch.setattr(spectra, "_LONGEST_EXACT", 0)
    found = Estimator(N, "classic")(readings)
    assert found.location == pytest.approx(expected.location, abs=0.01 * 0.01 / np.sqrt(N))
    assert found.u_location == pytest.approx(expected.u_location, rel=0.02)
    assert "hum" in found.notes[0].message
    assert found.n_effective == pytest.approx(expected.n_effective, rel=0.05)


@pytest.mark.parametrize("glitch", [1e3, 9.9e37])
@pytest.mark.parametrize("method", ["blend", "robust"])
def test_a_single_precision_spectrum_finds_wander_under_hum_and_a_glitch(
    monkeypatch, method, glitch
):
    n = 100_100  # It needs no stretching, so only the precision differs.
    noise, steps = np.random.default_rng(5).normal(size=(2, n))
    readings = 1e-8 * (noise + 0.01 * steps.cumsum() + 3 * np.sin(0.7 * np.arange(n)))
    readings[n // 3] = glitch
    expected = Estimator(n, method=method)(readings)
    monkeypatch.setattr(spectra, "_LONGEST_EXACT", 0)
    found = Estimator(n, method=method)(readings)
    assert found.u_location == pytest.approx(expected.u_location, rel=1e-4, abs=0)
    assert found.n_effective == pytest.approx(expected.n_effective, rel=1e-4)
    assert found.notes == expected.notes
    assert method == "blend" or found.n_effective < n / 100


def test_hum_is_cancelled_in_every_block_of_a_long_series():
    noise = 1e-4 * READINGS["normal"]
    result = estimate(5 + noise + np.sin(2 * np.pi * 40.3 / N * np.arange(N) + 1))
    assert abs(result.mean - 5) > 1e-3
    assert result.location == pytest.approx(5, abs=2e-6)
