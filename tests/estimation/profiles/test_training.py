"""What is learnt, against closed forms and simulated truth."""

import numpy as np
import pytest
from scipy import stats

import ostables
from ostables.estimation.profiles.noise_record import NoiseRecord, scrambled
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import bursts, draw, judge, learnt, row


@pytest.mark.parametrize(
    ("law", "n", "rule", "widest"),
    [
        (noise.normal, 5, "plain", 0.85),
        (noise.normal, 61, "plain", 1.1),
        (noise.uniform, 5, "sorted", 0.75),
        (noise.uniform, 61, "sorted", 0.40),
        (noise.arcsine, 61, "sorted", 0.12),
        (noise.hum, 61, "in_order", 0.12),
        (noise.spikes, 61, "sorted", 0.40),
        (noise.exponential, 21, "plain", 1.1),
        (noise.wander, 21, "plain", 5.6),
    ],
)
def test_coverage_and_width_over_students(law, n, rule, widest):
    rows = bursts(law, n, 8000)
    student = stats.t.ppf(0.975, n - 1) * stats.sem(rows, axis=1).mean()
    found = judge(learnt(law, n), rows)
    assert row(learnt(law, n))["rule"] == rule
    assert found.covered >= 0.935
    assert found.half_width <= widest * student
    assert found.noted < 0.01


def test_the_figures_of_ar1_noise_are_the_closed_forms():
    n, memory = 21, 0.9
    variance = np.mean(memory ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))))
    found = row(learnt(noise.wander, n))
    assert found["u"] == pytest.approx(variance**0.5, rel=0.06)
    assert found["mean_scatter"] == pytest.approx(variance**0.5, rel=0.06)
    assert found["claimed"] == pytest.approx(((1 - variance) / (n - 1)) ** 0.5, rel=0.04)


def test_uniform_noise_gets_the_midrange():
    rows = bursts(noise.uniform, 10, 500)
    batch = ostables.Estimator(10, profile=learnt(noise.uniform, 10)).batch(rows)
    midrange_sd = (6 / (11 * 12)) ** 0.5
    assert np.std(batch.location - (rows.min(1) + rows.max(1)) / 2) < 0.15 * midrange_sd
    assert row(learnt(noise.uniform, 10))["u"] == pytest.approx(midrange_sd, rel=0.06)


def test_a_small_gain_does_not_displace_the_mean():
    # At n = 3 the midrange of uniform readings has 0.9 of the mean's variance.
    assert row(learnt(noise.uniform, 3))["rule"] == "plain"


def test_a_sorted_rule_aims_at_the_mean_of_a_lopsided_law():
    def lopsided(rng, count):
        return rng.uniform(size=count) ** 2 - 1 / 3

    profile, rows = learnt(lopsided, 21), bursts(lopsided, 21)
    assert row(profile)["rule"] == "sorted"
    assert ostables.Estimator(21, profile=profile).batch(rows).location.mean() == pytest.approx(
        0, abs=0.006
    )


def test_a_record_whose_mean_is_off_by_chance_still_covers():
    records = [draw(noise.arcsine, 4000, seed) for seed in range(100)]
    unlucky = min(records, key=lambda x: abs(abs(x.mean()) / (0.5 / 4000) ** 0.5 - 2.4))
    assert judge(ostables.learn_profile(unlucky, 50), bursts(noise.arcsine, 50)).covered > 0.935


def test_a_high_level_allows_for_long_tails():
    found = judge(learnt(noise.exponential, 1), bursts(noise.exponential, 1, 50_000), level=0.99)
    assert found.covered > 0.987


def test_chance_in_the_tails_does_not_widen_normal_intervals():
    profiles = [ostables.learn_profile(draw(noise.normal, 1000, seed), 10) for seed in range(12)]
    results = [ostables.estimate(np.tile([-1, 1], 5), profile=each) for each in profiles]
    # A hundred bursts are credited with 67 degrees of freedom at most.
    factors = np.array([result.coverage_factor for result in results]) / stats.t.ppf(0.975, 67)
    assert 1 <= factors.min() <= factors.mean() < 1.022


def test_one_huge_glitch_does_not_widen_the_other_bursts():
    record = draw(noise.normal)
    record[7000] = 1000
    profile, rows = ostables.learn_profile(record, 21), bursts(noise.normal, 21)
    assert judge(profile, rows).half_width < 1.15 * 1.96 / 21**0.5
    rows[:, 3] = 1000
    assert judge(profile, rows)[::2] == (1, 1)


def test_bursts_without_a_glitch_still_cover_the_mean_that_glitches_raise():
    record = draw(noise.normal)
    record[[3000, 9000]] = 2000
    found = judge(ostables.learn_profile(record, 100), bursts(noise.normal, 100), 4000 / 20_000)
    assert found.covered > 0.935


def test_a_robust_profile_aims_at_the_level_without_glitches():
    def glitching(rng, count):
        return rng.normal(size=count) + 500 * (rng.uniform(size=count) < 0.01)

    found = judge(learnt(glitching, 21, robust=True), bursts(glitching, 21))
    assert found.covered > 0.935
    assert found.half_width < 1.25 * 1.96 / 21**0.5
    assert found.noted < 0.01


@pytest.mark.parametrize("sd", [0.02, 0.2, 0.45])
@pytest.mark.parametrize("recorded_at", [0.0, 0.5])
def test_rounded_readings_are_covered_at_any_level(sd, recorded_at):
    record = np.round(recorded_at + max(sd, 0.15 - recorded_at) * draw(noise.normal))
    profile = ostables.learn_profile(record, [5, 30])
    for n, level in [(5, 0.5), (30, 0.25), (30, 0.5)]:
        found = judge(profile, np.round(level + sd * bursts(noise.normal, n)), level)
        assert found.covered >= 0.95
        assert found.noted < 0.01


@pytest.mark.parametrize(
    ("law", "sd", "n", "robust"),
    [(noise.normal, 0.3, 61, True), (noise.normal, 0.55, 61, True), (noise.arcsine, 3, 21, False)],
)
def test_rules_on_sorted_readings_allow_for_sticking_to_a_step(law, sd, n, robust):
    for recorded_at in (0.04, 0.27, 0.5):
        profile = ostables.learn_profile(np.round(recorded_at + sd * draw(law)), n, robust=robust)
        for level in (0, 0.25, 0.4):
            found = judge(profile, np.round(level + sd * bursts(law, n)), level)
            assert found.covered > 0.93
            assert found.noted < 0.02


def test_luck_does_not_displace_the_mean_on_a_short_record():
    records = [draw(noise.wander, 400, seed) for seed in range(25)]
    assert {row(ostables.learn_profile(each, 20))["rule"] for each in records} == {"plain"}


@pytest.mark.parametrize("level", [0.0, 0.3, 0.5])
def test_the_noise_under_the_rounding_is_found_at_any_level(level):
    record = NoiseRecord(0.25 * np.round(level + 0.4 * draw(noise.normal)), 0.0)
    assert record.step * record.unit == 0.25
    assert record.noise_in_steps == pytest.approx(0.4, rel=0.06)


def test_a_slow_swing_does_not_pass_for_drift():
    def swing(rng, count):
        return noise.hum(rng, count, 1 / 4000)

    assert judge(learnt(swing, 10), bursts(swing, 10)).covered > 0.935


def test_the_slow_alias_of_a_ripple_does_not_pass_for_drift():
    def ripple(rng, count):
        phase = (0.381 * np.arange(count) + rng.uniform()) % 1
        return phase - 0.5 + rng.normal(0, 0.004, count)

    # Means of 21 cancel all but the 21st harmonic, which comes round every 1000 readings.
    assert judge(learnt(ripple, 21), bursts(ripple, 21)).covered > 0.935


def test_neighbours_agree_where_they_differ_most():
    def swinging(rng, count):
        return noise.hum(rng, count, 1 / 6) + rng.normal(0, 0.8, count)

    # Bursts of 2 that start 2 to 4 apart are about half a period apart.
    means = np.convolve(draw(swinging), [0.5, 0.5], "valid")
    near = np.mean([np.mean((means[lag:] - means[:-lag]) ** 2) for lag in (2, 3, 4)]) / 2
    assert row(learnt(swinging, 2))["u"] == pytest.approx(near**0.5, rel=0.04)


def test_the_scrambled_numbers_are_splitmix64s():
    # The first outputs for the seed 0, whose last mixing step changes only the low bits.
    published = np.array([0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F], float)
    assert scrambled(np.arange(3)) == pytest.approx(published / 2**64, abs=1e-9)


@pytest.mark.parametrize(("size", "level"), [(1e-200, 0), (1e200, 0), (1e-3, 1e7)])
def test_any_magnitude_gives_the_same_result(size, level):
    record, burst = draw(noise.uniform, 2000), draw(noise.uniform, 10, seed=3)
    plain = ostables.estimate(burst, profile=ostables.learn_profile(record, 10))
    profile = ostables.learn_profile(level + size * record, 10)
    moved = ostables.estimate(level + size * burst, profile=profile)
    assert (moved.location - level) / size == pytest.approx(plain.location, abs=1e-4)
    assert moved.u_location / size == pytest.approx(plain.u_location, rel=1e-4)


@pytest.mark.parametrize(("name", "gain"), [("range_ble_rssi_a", 4), ("per_mains_b", 30)])
def test_real_records_with_a_gain(shared, name, gain):
    first, second = np.array_split(np.loadtxt(shared / "noise" / f"{name}.txt"), 2)
    rows = second[: len(second) // 21 * 21].reshape(-1, 21)
    batch = ostables.Estimator(21, profile=ostables.learn_profile(first, 21)).batch(rows)
    half, apart = batch.interval[:, 1] - batch.location, np.diff(batch.location)
    assert gain * apart.std() < np.diff(rows.mean(axis=1)).std()
    assert np.mean(np.abs(apart) <= np.hypot(half[1:], half[:-1])) >= 0.93


def test_a_burst_of_about_a_period_shows_that_slow_hum_has_changed():
    def hum(period, shape):
        phases = np.arange(shape[1]) / period + rng.random((shape[0], 1))
        return np.sin(2 * np.pi * phases) + rng.normal(0, 0.03, shape)

    rng = np.random.default_rng(1)
    profile = ostables.learn_profile(hum(80, (1, 8000))[0], 70)
    assert judge(profile, hum(80 / 1.2, (300, 70))).covered > 0.92


@pytest.mark.parametrize("seed", range(4))
def test_sorted_weights_do_not_extrapolate_towards_rare_stalls(seed):
    record = draw(noise.stalls, 10_000, seed)
    profile = ostables.learn_profile(record, [10, 21])
    for n in (10, 21):
        rows = record[: 400 * n].reshape(400, n)
        location = ostables.Estimator(n, profile=profile).batch(rows).location
        assert (np.abs(location - rows.mean(axis=1)) <= 2 * np.ptp(rows, axis=1)).all()


@pytest.mark.parametrize("n", [1, 2, 5, 21])
def test_stalls_do_not_widen_a_robust_profile(n):
    calm = ostables.learn_profile(0.07 * draw(noise.normal), n, robust=True)
    assert row(learnt(noise.stalls, n, True))["u"] == pytest.approx(row(calm)["u"], rel=0.1)


@pytest.mark.parametrize("dropout", [0.0, 9.9e37])
def test_one_dropout_does_not_widen_a_robust_profile(dropout):
    record = 1e7 + 0.001 * draw(noise.normal, 5000)
    record[777] = dropout
    one, twenty = ostables.learn_profile(record, [1, 20], robust=True).to_dict()["sizes"]
    # The 20 % trimmed mean of normal readings has 1.14 times the variance of their mean.
    assert (one["u"], twenty["u"]) == pytest.approx((0.001, 0.001 * (1.14 / 20) ** 0.5), rel=0.1)


def test_a_robust_profile_withstands_stalls_in_over_a_tenth_of_the_readings():
    record = draw(noise.normal) + 1e4 * draw(noise.exponential, seed=4) ** 2 * (
        draw(noise.uniform, seed=5) > 1.3
    )
    assert row(ostables.learn_profile(record, 5, robust=True))["u"] < 0.8


def test_glitches_that_a_burst_cannot_notice_count_as_noise_if_they_are_frequent():
    def two_levels(rng, count):
        return rng.normal(size=count) + 100 * (np.arange(count) % 50 < 8)

    first, second = bursts(two_levels, 1, 8000)[:, 0].reshape(2, -1)
    half = np.diff(ostables.estimate([0.0], profile=learnt(two_levels, 1, True)).interval) / 2
    assert np.mean(np.abs(first - np.roll(second, 20)) <= 2**0.5 * half) > 0.93


@pytest.mark.parametrize(("amplitude", "frequency"), [(2, 0.1234), (1, 0.1234), (4, 0.137)])
def test_hum_does_not_dither_the_rounding(amplitude, frequency):
    def counts(level, shape):
        phases = frequency * np.arange(shape[1]) + rng.random((shape[0], 1))
        return np.round(level + amplitude * np.sin(2 * np.pi * phases) + rng.normal(0, 0.06, shape))

    rng = np.random.default_rng(1)
    profile = ostables.learn_profile(counts(0, (1, 10_000))[0], [21, 200])
    for n in (21, 200):
        for level in (0.15, 0.25, 0.35, 0.5):
            assert judge(profile, counts(level, (200, n)), level).covered >= 0.93


def test_normal_noise_of_a_step_dithers_the_rounding():
    assert NoiseRecord(np.round(draw(noise.normal)), 0.0).rounding < 1e-6


@pytest.mark.parametrize("frequency", [0.1, 0.12, 0.10002])
def test_ripple_at_or_near_a_simple_fraction_of_the_rate_is_covered_at_any_phase(frequency):
    def sawtooth(shape):
        phases = frequency * np.arange(shape[1]) + rng.random((shape[0], 1))
        return phases % 1 - 0.5 + rng.normal(0, 0.003, shape)

    rng = np.random.default_rng(1)
    profile = ostables.learn_profile(sawtooth((1, 10_000))[0], 50)
    assert judge(profile, sawtooth((500, 50))).covered >= 0.93


def test_a_frozen_stretch_does_not_shrink_u():
    record = draw(noise.normal, 6000)
    record[4000:] = record[3999]
    assert row(ostables.learn_profile(record, 4))["u"] == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("amplitude", "sd", "period"), [(0.7, 0.1, 9.13), (0.6, 0.2, 5.77), (1.1, 0.1, 199.3)]
)
def test_small_rounded_hum_is_not_taken_for_dither(amplitude, sd, period):
    def rounded(rng, count, level=0.0):
        phases = 2 * np.pi * (np.arange(count) / period + rng.uniform())
        return np.round(level + amplitude * np.sin(phases) + rng.normal(0, sd, count))

    profile = ostables.learn_profile(draw(rounded, 6000), 200)
    for level in (0.15, 0.25, 0.35, 0.5):
        rows = bursts(lambda rng, count, level=level: rounded(rng, count, level), 200, 100)
        assert judge(profile, rows, level).covered >= 0.93


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_random_noise_of_a_step_is_a_dither_even_if_it_is_slow(memory):
    record = np.round(draw(lambda rng, count: noise.wander(rng, count, memory), 6000))
    assert NoiseRecord(record, 1.0).rounding < 0.01 * NoiseRecord(record, 1.0).step


@pytest.mark.parametrize("phases", [4, 20])
def test_a_locked_sawtooth_is_covered_at_other_phases(phases):
    def sawtooth(count, start):
        return (np.arange(count) / phases + start) % 1 - 0.5

    profile = ostables.learn_profile(sawtooth(3000, 0.13) + 0.003 * draw(noise.normal, 3000), 60)
    rows = sawtooth(60, np.linspace(0, 1, 199)[:, None]) + 0.003 * bursts(noise.normal, 60, 199)
    assert judge(profile, rows).covered >= 0.93


@pytest.mark.parametrize("phases", [2, 3])
def test_a_ripple_with_too_few_phases_is_named_and_gets_no_allowance(phases):
    record = np.cos(2 * np.pi * np.arange(3000) / phases) + 0.1 * draw(noise.normal, 3000)
    profile = ostables.learn_profile(record, 6)
    [finding] = profile.to_dict()["findings"]
    assert finding["code"] == "locked"
    assert "u does not include that error" in finding["message"]
    result = ostables.estimate(record[:6], profile=profile)
    assert noise.row(profile)["u"] == pytest.approx(0.1 / 6**0.5, rel=0.1)
    assert "u does not include its unknown error" in str(result)
