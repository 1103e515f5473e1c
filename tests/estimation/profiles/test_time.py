"""The span, the interval between readings, and time stamps."""

from datetime import timedelta

import numpy as np
import pytest

import ostables
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import codes, draw

WALK = np.cumsum(draw(noise.normal))
WHITE = draw(noise.normal, 2000)


@pytest.fixture(scope="module")
def profile():
    return ostables.learn_profile(WHITE, 5, interval=2.0)


def logged(folder, times, values):
    """The result of reading a file with these times in seconds."""
    rows = (f"{time:.4f},{value:.4f}" for time, value in zip(times, values, strict=True))
    (folder / "log.csv").write_text("Time [s],U [V]\n" + "\n".join(rows))
    return ostables.read(folder / "log.csv")


def test_the_default_span_is_the_whole_record():
    # Under a drift of 1 in all, two readings at evenly spread separations differ by 1/√3 RMS.
    record = np.linspace(0, 1, 2000) + 0.001 * WHITE
    result = ostables.estimate([0.5], profile=ostables.learn_profile(record, 1))
    assert (result.span, result.notes) == (2000, ())
    assert result.u_location == pytest.approx(6**-0.5, rel=0.02)


@pytest.mark.parametrize("span", [1, 20, 100])
def test_results_a_whole_span_apart_agree(span):
    result = ostables.estimate([0.0], profile=ostables.learn_profile(WALK, 1), span=span)
    # Readings of a random walk that lie k apart differ by √k.
    assert result.u_location == pytest.approx((span / 2) ** 0.5, rel=0.12)
    later = np.cumsum(draw(noise.normal, 4000 * span, seed=2))[::span]
    assert np.mean(np.abs(np.diff(later)) <= 2**0.5 * result.interval[1]) > 0.93


def test_a_span_for_learning_is_the_default_of_estimates():
    burst, whole = WALK[:5], ostables.learn_profile(WALK, 5)
    short = ostables.learn_profile(WALK, 5, span="1 min", interval=timedelta(seconds=1))
    for span, same in ((None, 60), (20_000, None)):
        one = ostables.estimate(burst, profile=short, span=span)
        other = ostables.estimate(burst, profile=whole, span=same)
        assert (one.interval, one.span) == (other.interval, other.span)


@pytest.mark.parametrize(
    ("span", "readings"),
    [
        *((each, 150) for each in (150, "150", "5 min", "300s", timedelta(minutes=5))),
        (np.timedelta64(5, "m"), 150),
        ("0.5 h", 900),
        ("1.12 h", 2000),
        ("1 ms", 5),
    ],
)
def test_every_call_takes_a_span(profile, span, readings):
    burst, options = WHITE[:5], {"profile": profile, "span": span}
    result, estimator = ostables.estimate(burst, **options), ostables.Estimator(5, **options)
    assert result.span == estimator.batch([burst]).span == readings
    assert estimator(burst) == result == ostables.Estimate.from_dict(result.to_dict())
    assert ostables.estimate_each({1: burst}, **options)[1] == result
    assert ostables.estimate_groups({1: burst}, **options)[1] == result


@pytest.mark.parametrize(
    ("span", "words"),
    [
        *((each, "must be a positive") for each in (0, 2.5, True, "5 m", "soon", timedelta(0))),
        (2001, "longer than the record of 2000 readings"),
        ("2 h", "longer than the record of 1.11 h"),
    ],
)
def test_a_bad_span_is_refused(profile, span, words):
    with pytest.raises(ostables.InputError, match=words):
        ostables.estimate(WHITE[:5], profile=profile, span=span)


def test_a_span_needs_a_profile_and_a_time_needs_an_interval():
    for call in (ostables.estimate_each, ostables.estimate_groups):
        with pytest.raises(ostables.InputError, match=r"^span needs a profile"):
            call({1: WHITE[:5]}, span=10)
    with pytest.raises(ostables.InputError, match="span needs a profile"):
        ostables.estimate(WHITE[:5], span=10)
    with pytest.raises(ostables.InputError, match="interval between readings is unknown"):
        ostables.learn_profile(WHITE, 1, span="5 min")


def test_the_report_gives_u_against_the_separation():
    profile = ostables.learn_profile(WALK, 1, interval="2 s")
    rows = profile.to_dict()["separations"]
    assert [row["span"] for row in rows] == [2, 5, 30, 300, 1800, 20_000]
    assert rows[2]["u"] == ostables.estimate([0.0], profile=profile, span="1 min").u_location
    assert "10 min (300 readings)" in str(profile)


def test_a_gap_is_a_finding_and_counts_towards_the_records_duration(tmp_path):
    times = np.arange(2000) + 1600 * (np.arange(2000) >= 700)
    profile = ostables.learn_profile(logged(tmp_path, times, WHITE), 5)
    [finding] = profile.to_dict()["findings"]
    assert finding["code"] == "gaps"
    assert "jump by 26.7 min after reading 700" in finding["message"]
    assert ostables.estimate(WHITE[:5], profile=profile, span="1 h").span == 2000


def test_coarse_time_stamps_are_no_gaps(tmp_path):
    record = logged(tmp_path, np.floor(1.1 * np.arange(2000)), WHITE)
    assert ostables.learn_profile(record, 5).to_dict()["findings"] == []


@pytest.mark.parametrize(("interval", "unlike"), [(0.5, True), (2.2, False), (20, True)])
def test_a_burst_at_another_rate_is_unlike_the_record(profile, tmp_path, interval, unlike):
    burst = logged(tmp_path, interval * np.arange(5), WHITE[:5])
    result = ostables.estimate(burst, profile=profile)
    assert (codes(result), result.unit) == (["unlike_profile"] * unlike, "V")
    assert ("apart, and not 2 s" in str(result).replace("\n ", "")) == unlike
    assert ostables.Estimator(5, profile=profile)(burst) == result
    # Five readings that are four times as fast may be worth only 1.25.
    assert result.u_location >= 0.9 * (5 * min(interval / 2, 1)) ** -0.5


def test_a_hum_filter_bears_no_change_of_rate(tmp_path):
    profile = ostables.learn_profile(draw(noise.hum, 2000), 5, interval=1)
    burst = noise.hum(np.random.default_rng(3), 5, 1.1 * 0.1234)
    result = ostables.estimate(logged(tmp_path, 1.1 * np.arange(5), burst), profile=profile)
    assert codes(result) == ["unlike_profile"]
    assert result.interval[0] < 0 < result.interval[1]


def test_a_drift_as_slow_as_the_span_leaves_few_degrees_of_freedom():
    drifting, steady = (ostables.learn_profile(record, 1) for record in (WALK, WHITE))
    assert ostables.estimate([0.0], profile=drifting).dof < 15
    assert ostables.estimate([0.0], profile=drifting, span=20).dof > 50
    assert ostables.estimate([0.0], profile=steady).dof > 50


@pytest.mark.parametrize(
    ("apart", "span", "interval", "remedy"),
    [
        (300, "5 min", 2.0, None),
        (3600, None, 2.0, None),
        (3600, "5 min", 2.0, "within 5 min. To compare groups that lie further apart, state"),
        (3600, 150, None, "up to 1 h apart, but u holds only between results within 5 min"),
        (9000, None, 2.0, "learn from a longer record"),
    ],
)
def test_groups_beyond_the_span_get_a_note(tmp_path, apart, span, interval, remedy):
    rows = (f"{2 * (i % 5) + apart * (i // 5)},{'ab'[i // 5]},{WHITE[i]:.4f}" for i in range(10))
    (tmp_path / "log.csv").write_text("Time [s],Pan,U [V]\n" + "\n".join(rows))
    results = ostables.estimate_groups(
        ostables.read(tmp_path / "log.csv", group="Pan"),
        profile=ostables.learn_profile(WHITE, 5, interval=interval),
        span=span,
    )
    for result in results.values():
        assert codes(result) == ["short_span"] * bool(remedy)
        assert all(remedy in note.message for note in result.notes)


def test_a_random_walk_over_the_whole_record_has_few_degrees_of_freedom():
    # The variance of a Wiener process about its mean has the mean 1/6 and the variance 1/45. That
    # gives 2.5 degrees of freedom. A sixth of u² lies within the stretches, and counts for more.
    walks = np.cumsum(draw(noise.normal, 9000).reshape(9, -1), axis=1)
    dofs = [ostables.estimate([0.0], profile=ostables.learn_profile(x, 1)).dof for x in walks]
    assert np.median(dofs) < 2.5 / (5 / 6) ** 2
