"""Results within a span also lie within every longer one, so u never falls with the span."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ostables
from ostables.estimation.profiles.profile import contents_of
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import draw

LENGTH = 600
PLACES = np.arange(LENGTH)


def assert_never_falls(profile, n, spans):
    values = [contents_of(profile).estimator(n, span).u for span in sorted(spans)]
    assert all(np.diff(values) >= -1e-12 * values[-1])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from([noise.normal, noise.uniform, noise.hum, noise.spikes]),
    seed=st.integers(0, 1000),
    walk=st.sampled_from([0, 0.02, 0.3]),
    period=st.floats(5, 2000),
    n=st.sampled_from([1, 4, 11]),
    robust=st.booleans(),
    default=st.none() | st.integers(1, LENGTH),
    spans=st.lists(st.integers(1, LENGTH), min_size=4, max_size=6),
)
def test_u_never_falls_with_the_span(kind, seed, walk, period, n, robust, default, spans):
    level = walk * np.cumsum(draw(noise.normal, LENGTH, seed + 1))
    level += seed % 2 * np.sin(2 * np.pi * PLACES / period)
    record = draw(kind, LENGTH, seed) + level
    profile = ostables.learn_profile(record, n, robust=robust, span=default)
    assert_never_falls(profile, n, [*spans, 2 * n, default or n, LENGTH])


def test_the_same_holds_around_a_span_that_release_1_2_stored():
    profile = ostables.Profile.load(Path(__file__).parents[2] / "released" / "profile3.h5")
    assert_never_falls(profile, 5, [5, 7, 9, 10, 11, 20, 100, 300, 600])


def test_the_whole_record_covers_its_worst_separation():
    # Half a period apart, a sine of amplitude 1 differs by √2 RMS. That needs u = 1.
    record = np.sin(2 * np.pi * np.arange(4000) / 1000) + 0.05 * draw(noise.normal, 4000)
    profile = ostables.learn_profile(record, 1)
    results = [ostables.estimate([0.0], profile=profile, span=each) for each in (500, 1000, None)]
    assert [each.u_location for each in results] == pytest.approx([1, 1, 1], rel=0.05)
    in_report = [row["u"] for row in profile.to_dict()["separations"]]
    assert in_report == sorted(in_report)


def test_a_span_changes_nothing_without_drift():
    record = draw(noise.normal, 8000)
    profile = ostables.learn_profile(record, 5)
    near, far = (ostables.estimate(3 * record[:5], profile=profile, span=s) for s in (50, None))
    assert near.interval == far.interval


@pytest.mark.parametrize("seed", [3, 4])
def test_a_chance_peak_of_the_semivariogram_does_not_widen_u(seed):
    row = noise.row(ostables.learn_profile(draw(noise.normal, LENGTH, seed), 10))
    assert row["u"] < 1.05 * row["mean_scatter"]


@pytest.mark.parametrize("n", [10, 100, 200, 300])
def test_long_bursts_do_not_average_a_random_walk_away(n):
    random = np.random.default_rng(1)
    record = np.cumsum(random.normal(0, 0.002, 9000)) + random.normal(0, 0.03, 9000)
    means = np.convolve(record, np.ones(n) / n, "valid")
    worst = max(np.mean((means[lag:] - means[:-lag]) ** 2) / 2 for lag in range(n, 3000, 20))
    u = contents_of(ostables.learn_profile(record, n)).estimator(n).u
    assert u == pytest.approx(worst**0.5, rel=0.04)
