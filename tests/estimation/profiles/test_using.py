"""Estimates with a profile: bursts like and unlike the record, groups, limits and units."""

import pickle
import subprocess
import sys
from functools import partial

import astropy.units
import numpy as np
import pint
import pytest

import ostables
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import UNLIKE, bursts, codes, draw, judge, learnt, row

Q = pint.UnitRegistry().Quantity


def unlike(result):
    return dict(result.notes).get("unlike_profile", "")


def test_one_reading_gets_the_records_scatter():
    result = ostables.estimate([7.25], profile=learnt(noise.normal, 1))
    assert (result.location, result.method, result.n, result.notes) == (7.25, "profile", 1, ())
    assert (result.u_location, result.scale) == pytest.approx((1, 1), rel=0.03)
    assert result.coverage_factor == pytest.approx(1.96, rel=0.03)
    assert "20000 readings" in str(result)


@pytest.mark.parametrize("law", [noise.normal, noise.uniform, noise.hum, noise.spikes])
def test_a_batch_gives_what_single_calls_do(law):
    estimator = ostables.Estimator(21, profile=learnt(law, 21), limits=(-200, 200))
    rows = bursts(law, 21, 40) * np.geomspace(0.1, 5, 40)[:, None]
    rows[20], rows[21, 4] = 3.0, np.inf
    batch = estimator.batch(rows)
    for index, result in enumerate(map(estimator, rows)):
        assert batch.interval[index] == pytest.approx(result.interval, rel=1e-9)
        assert batch.scale_interval[index] == pytest.approx(result.scale_interval, rel=1e-9)
        assert bool(batch.notes[index] & UNLIKE) == bool(unlike(result))
    assert 0 < np.mean(batch.notes & UNLIKE > 0) < 1


@pytest.mark.parametrize(
    ("law", "after", "words"),
    [
        (noise.normal, lambda rng, count: 2 * noise.normal(rng, count), "scatter"),
        (noise.uniform, lambda rng, count: 2 * noise.uniform(rng, count), "scatter"),
        (noise.hum, lambda rng, count: noise.hum(rng, count, 0.148), "another frequency"),
        (noise.normal, lambda rng, count: noise.normal(rng, count) / 1000, "scatter 0.00"),
    ],
)
def test_a_change_gets_the_note_and_the_mean(law, after, words):
    profile, rows = learnt(law, 21), bursts(after, 21)
    found = judge(profile, rows)
    assert found.covered >= 0.92
    assert found.noted >= 0.8
    burst = max(rows[:9], key=np.std)
    result = ostables.estimate(burst, profile=profile)
    assert words in unlike(result)
    assert result.location == pytest.approx(burst.mean())
    assert result.u_location >= 0.999 * burst.std(ddof=1) / 21**0.5


@pytest.mark.parametrize(("before", "after", "n"), [(0.06, 0.05, 21), (0.05, 0.0525, 61)])
def test_slow_hum_of_a_near_frequency_is_noticed(before, after, n):
    profile = ostables.learn_profile(draw(partial(noise.hum, frequency=before)), n)
    found = judge(profile, bursts(partial(noise.hum, frequency=after), n))
    assert min(found.covered, found.noted) > 0.92


@pytest.mark.parametrize(
    ("frequency", "n", "blind"), [(0.1234, 10, True), (0.0125, 61, True), (0.0235, 61, False)]
)
def test_a_result_says_when_it_cannot_check_the_hum(frequency, n, blind):
    record = draw(partial(noise.hum, frequency=frequency))
    text = str(ostables.estimate(record[:n], profile=ostables.learn_profile(record, n)))
    assert "hum of the record's frequency" in text
    assert ("too few readings to check" in text) == blind


def test_a_short_burst_on_the_crest_of_a_slower_hum_gets_a_safe_result():
    found = judge(learnt(noise.hum, 10), bursts(partial(noise.hum, frequency=0.03), 10))
    assert min(found.covered, found.noted) > 0.9


def test_twice_the_noise_is_noticed_under_wander():
    found = judge(learnt(noise.wander, 21), 2 * bursts(noise.wander, 21))
    assert found.covered > 0.9
    assert found.noted > 0.83


def test_hum_that_the_mean_cancelled_is_watched_too():
    def whole_periods(rng, count):
        return noise.hum(rng, count, 1 / 7)

    assert row(learnt(whole_periods, 21))["rule"] == "plain"
    found = judge(learnt(whole_periods, 21), bursts(noise.hum, 21))
    assert min(found.covered, found.noted) > 0.95


def test_stronger_hum_of_the_same_frequency_is_still_filtered():
    found = judge(learnt(noise.hum, 21), 1.3 * bursts(noise.hum, 21))
    assert found.noted < 0.2


def test_a_change_of_shape_at_the_same_sd_is_noticed():
    found = judge(learnt(noise.uniform, 21), bursts(noise.normal, 21))
    assert found.covered > 0.75
    assert judge(learnt(noise.uniform, 61), bursts(noise.normal, 61)).noted > 0.85


def test_softer_edges_are_noticed_by_the_gaps():
    def blurred(rng, count):
        return 0.93 * noise.arcsine(rng, count) + rng.normal(0, 0.06, count)

    assert judge(learnt(noise.arcsine, 61), bursts(blurred, 61)).noted > 0.2


def test_spikes_hide_neither_more_noise_nor_a_drift():
    drifting = bursts(noise.spikes, 61) + np.linspace(-1.5, 1.5, 61)
    assert judge(learnt(noise.spikes, 61), drifting).noted > 0.9
    assert judge(learnt(noise.spikes, 61), 2 * bursts(noise.spikes, 61)).noted > 0.9


def test_a_drift_that_the_record_lacked_widens_u():
    rows = (draw(noise.normal, 61 * 200) + 0.04 * np.arange(61 * 200)).reshape(-1, 61)
    estimator = ostables.Estimator(61, profile=learnt(noise.normal, 61))
    assert "drift" in unlike(estimator(rows[0]))
    batch = estimator.batch(rows)
    half = batch.interval[:, 1] - batch.location
    # The drift's own SD over a burst counts in full, where s/√n would be 0.16.
    assert np.median(half) > 0.9 * 1.96 * 0.04 * 61 / 12**0.5


def test_identical_readings_never_get_a_u_of_zero():
    stuck = ostables.estimate([5.0] * 21, profile=learnt(noise.normal, 21))
    assert codes(stuck) == ["unlike_profile", "constant"]
    assert stuck.u_location == pytest.approx(21**-0.5, rel=0.1)
    coarse = ostables.learn_profile(np.round(0.2 * draw(noise.normal)), 21)
    usual = ostables.estimate([5.0] * 21, profile=coarse)
    assert codes(usual) == ["rounded", "constant"]
    assert usual.u_location > np.exp(-2 * (np.pi * 0.2) ** 2) / np.pi * 0.9


def test_a_coarser_resolution_is_unlike_the_record():
    result = ostables.estimate([20.0], profile=learnt(noise.normal, 1), resolution=10)
    assert "coarser resolution" in unlike(result)
    assert result.u_location == pytest.approx((1 + 100 / 12) ** 0.5, rel=0.02)


@pytest.mark.parametrize("limit", [1.5, 0.5, -0.5])
def test_readings_on_a_limit_are_unlike_the_record_and_still_covered(limit):
    estimator = ostables.Estimator(61, profile=learnt(noise.normal, 61), limits=(None, limit))
    rows = bursts(noise.normal, 61, 1000)
    batch = estimator.batch(rows)
    assert np.array_equal(batch.notes & 128 > 0, rows.max(axis=1) >= limit)
    assert np.mean(np.abs(batch.location) <= batch.interval[:, 1] - batch.location) > 0.935
    result = estimator(rows[rows.max(axis=1).argmax()])
    assert "reach a limit" in unlike(result)
    assert "clipped" in codes(result)
    with pytest.raises(ostables.InputError, match="clipped"):
        estimator([9.0] * 61)


def test_a_glitch_on_a_limit_costs_a_robust_profile_little():
    burst = np.append(draw(noise.normal, 20), 8190)
    result = ostables.estimate(burst, profile=learnt(noise.normal, 21, True), limits=(None, 8190))
    assert abs(result.location) < 2 * result.u_location < 1


def test_a_glitch_like_the_records_widens_u_and_is_named():
    record, burst = draw(noise.normal, 2000), draw(noise.normal, 20, seed=3)
    record[700], burst[4] = 100, 60
    result = ostables.estimate(burst, profile=ostables.learn_profile(record, 20))
    assert codes(result) == ["outliers"]
    assert abs(result.location) < 2 * result.u_location


def test_censored_readings_are_refused():
    with pytest.raises(ostables.InputError, match="censored"):
        ostables.estimate([1, 2, 3], profile=learnt(noise.normal, 5), censored=(0, 2))


def groups_of(law, sd, seed):
    rows = sd * draw(law, 50, seed).reshape(10, 5)
    return {f"at {level}": level + burst for level, burst in enumerate(rows)} | {"one": [10.0]}


def test_groups_like_the_record_get_their_own_results():
    profile, alarms = learnt(noise.wander, 5), 0
    for seed in range(40):
        groups = groups_of(noise.wander, 1, seed)
        results = ostables.estimate_groups(groups, profile=profile)
        alone = {key: ostables.estimate(each, profile=profile) for key, each in groups.items()}
        alarms += any(results[key].interval != alone[key].interval for key in groups)
    assert alarms <= 1


@pytest.mark.parametrize("sd", [2, 0.2])
def test_groups_together_show_a_change_that_none_shows_alone(sd):
    profile, covered = learnt(noise.normal, 5), []
    for seed in range(30):
        *results, one = ostables.estimate_groups(
            groups_of(noise.normal, sd, seed), profile=profile
        ).values()
        assert all("Together" in unlike(result) for result in [*results, one])
        assert one.u_location == pytest.approx(max(sd, 1), rel=0.35)
        covered += [r.interval[0] <= level <= r.interval[1] for level, r in enumerate(results)]
    assert np.mean(covered) > 0.92
    assert not ostables.estimate([1.0], profile=profile).notes


def test_groups_together_show_hum_of_another_frequency():
    rows = bursts(partial(noise.hum, frequency=0.148), 7, 40)[:, :5]
    results = ostables.estimate_groups(dict(enumerate(rows)), profile=learnt(noise.hum, 5)).values()
    assert all("another frequency" in unlike(result) for result in results)
    assert np.mean([r.interval[0] <= 0 <= r.interval[1] for r in results]) > 0.9


def test_a_slight_change_does_not_condemn_many_groups():
    groups = dict(enumerate(1.1 * bursts(noise.normal, 10, 300)))
    results = ostables.estimate_groups(groups, profile=learnt(noise.normal, 10))
    assert sum(bool(unlike(result)) for result in results.values()) < 10


def test_one_groups_glitch_does_not_condemn_the_others():
    groups = groups_of(noise.normal, 1, 1)
    groups["at 3"][2] = 1e200
    results = ostables.estimate_groups(groups, profile=learnt(noise.normal, 5))
    assert [key for key, result in results.items() if unlike(result)] == ["at 3"]


@pytest.mark.parametrize(
    ("recorded", "given", "size"),
    [
        (Q(1, "V"), Q(1, "mV"), 1000),
        (Q(1, "inch"), Q(1, "mm"), 25.4),
        (Q(1, "degC"), Q(1, "degF"), 1.8),
        (Q(1, "kohm"), 1 * astropy.units.ohm, 1000),
        (1 * astropy.units.min, 1 * astropy.units.s, 60),
    ],
)
def test_units_are_converted(recorded, given, size):
    def having(unit, values):
        return Q(values, unit.units) if isinstance(unit, pint.Quantity) else values * unit.unit

    profile = ostables.learn_profile(having(recorded, draw(noise.uniform, 2000)), 5)
    burst = draw(noise.uniform, 5, seed=4)
    plain = ostables.estimate(burst, profile=profile)
    converted = ostables.estimate(having(given, size * burst), profile=profile)
    assert converted.interval == pytest.approx(size * np.array(plain.interval))
    assert not converted.notes


def test_another_kind_of_quantity_is_refused():
    profile = ostables.learn_profile(Q(draw(noise.normal, 200), "V"), 2)
    with pytest.raises(ostables.InputError, match=r"in 'mA' and the profile is in 'V'"):
        ostables.estimate(Q([1.0, 2.0], "mA"), profile=profile)


def test_a_size_that_is_not_stored_is_learnt_as_it_would_have_been(tmp_path):
    learnt(noise.uniform, 5).save(tmp_path / "p.h5")
    burst = draw(noise.uniform, 10, seed=5)
    stored = ostables.estimate(burst, profile=learnt(noise.uniform, 10))
    assert ostables.estimate(burst, profile=tmp_path / "p.h5") == stored
    copy = pickle.loads(pickle.dumps(learnt(noise.uniform, 5)))
    assert ostables.estimate(burst, profile=copy) == stored


def test_what_an_estimate_loads(tmp_path):
    ostables.learn_profile(draw(noise.uniform, 2000), 3).save(tmp_path / "p.h5")
    program = """
import sys, ostables
def loaded(word): return [name for name in sys.modules if word in name]
ostables.estimate(range(20))
assert not loaded("ostables.estimation.profiles") + loaded("format.profile")
ostables.estimate([1, 2, 3], profile="p.h5")
assert not loaded("profiles.training") + loaded("store.writing")
assert not loaded("format.encoding") + loaded("format.inventory")
ostables.estimate([1, 2, 3, 4], profile="p.h5")
assert loaded("profiles.training") and not loaded("scipy") + loaded("mpmath")
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)


def test_much_noisier_groups_get_the_u_of_single_estimates():
    profile, groups = learnt(noise.normal, 5), dict(enumerate(100 * bursts(noise.normal, 5, 20)))
    found = [each.u_location for each in ostables.estimate_groups(groups, profile=profile).values()]
    assert np.median(found) == pytest.approx(100 / 5**0.5, rel=0.2)


def test_each_channel_can_have_its_own_profile():
    channels = dict.fromkeys("abc", draw(noise.normal, 5, seed=3))
    profiles = {"a": learnt(noise.normal, 5), "b": learnt(noise.wander, 5), "c": None}
    results = ostables.estimate_each(channels, profile=profiles, span=50)
    for label, profile in profiles.items():
        alone = ostables.estimate(channels[label], profile=profile, span=profile and 50)
        assert results[label] == alone
    with pytest.raises(ostables.InputError, match="no entry for the channel 'b'"):
        ostables.estimate_each(channels, profile={"a": None})


@pytest.mark.parametrize(("law", "in_time_order"), [(noise.hum, True), (noise.uniform, False)])
def test_the_weights_give_the_result(law, in_time_order):
    profile, burst = learnt(law, 21), draw(law, 16, seed=3)
    weights = profile.weights(16)
    assert (weights.in_time_order, type(2 * weights)) == (in_time_order, np.ndarray)
    result = weights @ (burst if in_time_order else np.sort(burst))
    weights[:] = 0
    assert result == pytest.approx(ostables.estimate(burst, profile=profile).location)
