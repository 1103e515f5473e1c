"""The report, the advice on n, what is wrong with a record, and records that are refused."""

import json

import numpy as np
import pytest

import ostables
from tests.estimation.profiles import noise
from tests.estimation.profiles.noise import draw, learnt

WHITE, PLACES = draw(noise.normal, 6400), np.arange(6400)


def findings(record, sizes=5, **options):
    found = ostables.learn_profile(record, sizes, **options).to_dict()["findings"]
    return {each["code"]: each["message"] for each in found}


def text(profile):
    return " ".join(str(profile).split())


def test_the_default_sizes_end_where_the_record_does():
    profile = ostables.learn_profile(WHITE[:500])
    figures = json.loads(json.dumps(profile.to_dict(), allow_nan=False))
    assert [row["n"] for row in figures["sizes"]] == [1, 2, 3, 5, 10, 20, 25]
    assert len(str(profile).splitlines()) <= 32
    assert max(map(len, str(profile).splitlines())) < 80
    assert "short for n = 20 and above" in text(profile)
    assert {name for name in dir(profile) if name[0] != "_"} == {
        *("load", "save", "readings_for", "to_dict", "weights")
    }


def test_the_verdict():
    assert "Nothing beats the mean" in text(learnt(noise.normal, 5))
    assert "claims too little" not in text(learnt(noise.normal, 5))
    assert "claims too little" in text(learnt(noise.wander, 21))
    assert "It beats the mean at n = 61" in text(learnt(noise.uniform, 61))
    assert "mostly the ends" in text(learnt(noise.uniform, 61))
    assert "without extremes" in text(learnt(noise.spikes, 61))


def test_readings_for_follows_the_root_of_n():
    profile = ostables.learn_profile(WHITE, [1, 10])
    assert profile.readings_for(1.1) == 1
    assert profile.readings_for(0.52) == 4
    assert profile.readings_for(0.27) == pytest.approx(0.27**-2, abs=2)
    assert [row["n"] for row in profile.to_dict()["sizes"]] == [1, 10]
    with pytest.raises(ostables.InputError, match="positive"):
        profile.readings_for(0)


def test_averaging_stops_helping_under_drift():
    # Pairs of bursts show the variance 1/n + 1/2, which is within 21 % of its least from n = 10.
    profile = ostables.learn_profile(WHITE + 3**0.5 * PLACES / 6400, [1, 3, 12, 30, 100])
    assert profile.to_dict()["worth_taking"] == 12
    assert "more than 12 readings are not worth taking" in text(profile)
    assert "The level wanders" in text(profile)
    assert profile.readings_for(0.52) is None
    assert profile.readings_for(0.53, span=100) == 4


@pytest.mark.parametrize(
    ("record", "code", "words"),
    [
        (WHITE + 90 * (PLACES == 1234), "glitches", "at reading 1235"),
        (WHITE + 90 * (PLACES % 500 == 7), "glitches", "13 readings"),
        (WHITE + 5 * np.exp(-PLACES / 150), "warm_up", "The record starts"),
        (WHITE + 2 * (PLACES >= 4044), "step", "near reading 404"),
        (WHITE - 5 * (PLACES >= 6274), "step", "near reading 6275"),
        (WHITE + 5 * np.sin(PLACES * np.pi / 400), "swing", "period of about 800"),
        (np.repeat(WHITE[:1600], 4), "repeats", "75 %"),
        (np.round(5 * np.repeat(WHITE[:3200], 2)), "repeats", "polled"),
        (np.round(np.repeat(WHITE[:1280], 5)), "repeats", "polled"),
        (np.round(0.3 * WHITE) / 4, "coarse_steps", "steps of 0.25"),
        (WHITE + 30 * np.exp(-PLACES / 40), "warm_up", "--rows 201-"),
        (WHITE + 50 * (PLACES >= 4044), "step", "near reading 4045"),
        (np.where(PLACES < 4300, WHITE, 2.0), "frozen", "2100 readings, first at reading 4301"),
        (np.where(PLACES < 1300, WHITE, 0.0), "frozen", "5100 readings"),
        (np.where(PLACES < 4300, np.round(0.3 * WHITE + 0.5), 1), "coarse_steps frozen", "steps"),
        (WHITE + 4 * (PLACES * 0.12 % 1), "locked", "same 25 phases"),
    ],
)
def test_each_fault_is_found_alone(record, code, words):
    found = findings(record)
    assert list(found) == code.split()
    assert words in found[code.split()[0]]


@pytest.mark.parametrize(
    "record",
    [
        *(WHITE, np.round(0.7 * WHITE), WHITE + PLACES / 500, WHITE + 4 * (PLACES * 0.1003 % 1)),
        *(draw(law, 6400) for law in (noise.wander, noise.exponential)),
    ],
)
def test_sound_records_have_no_faults(record):
    assert findings(record) == {}


@pytest.mark.parametrize(("slope", "sd"), [(0.2, 0), (0.06, 0.15)])
def test_a_slow_level_is_not_taken_for_fast_polling(slope, sd):
    assert "repeats" not in findings(np.round(slope * PLACES + sd * WHITE))


def test_the_gain_of_robust_is_what_a_robust_profile_finds():
    record = WHITE + 300 * (PLACES == 1234)
    promised = findings(record, 20)["glitches"].split(" to ")[-1].split()[0]
    robust = ostables.learn_profile(record, 20, robust=True)
    assert float(promised) == pytest.approx(noise.row(robust)["u"], rel=0.05)


def test_robust_is_recommended_for_stalls():
    message = findings(draw(noise.stalls), 21)["glitches"]
    assert "use --robust" in message
    assert float(message.split(" to ")[-1].split()[0]) == pytest.approx(0.07 / 21**0.5, rel=0.15)


@pytest.mark.parametrize("robust", [False, True])
def test_the_mean_does_not_beat_itself(robust):
    profile = ostables.learn_profile(draw(noise.spikes), 2, robust=robust)
    assert ("not clearly below the mean's" if robust else "Nothing beats the mean") in text(profile)
    assert noise.row(profile)["mean_u"] == noise.row(profile)["u"]


def test_a_robust_profile_is_compared_with_what_the_mean_would_give():
    plain, robust = (noise.row(learnt(noise.stalls, 21, each)) for each in (False, True))
    assert (plain["rule"], plain["u"]) == ("plain", robust["mean_u"])


def test_a_long_run_under_coarse_rounding_is_not_frozen():
    level = 0.5 * np.sin(PLACES * np.pi / 1600) ** 2
    assert "frozen" not in findings(np.round(level + 0.15 * WHITE))


@pytest.mark.parametrize(
    ("record", "options", "words"),
    [
        (WHITE[:199], {}, "needs 200 readings or more, and got 199"),
        ([2.5] * 300, {}, "constant"),
        (np.where(PLACES == 41, np.nan, WHITE), {}, "reading 42 of the record is NaN"),
        (np.where(PLACES == 41, np.inf, WHITE), {}, "reading 42 of the record is infinite"),
        (WHITE.reshape(2, -1), {}, "one-dimensional"),
        (WHITE, {"sizes": 321}, "serve up to n = 320"),
        (WHITE, {"sizes": [0]}, "from 1 to 1000"),
        (WHITE, {"sizes": []}, "empty"),
        (WHITE, {"span": 6401}, "span"),
        (WHITE, {"robust": "no"}, "True or False"),
        (WHITE, {"resolution": -1}, "resolution"),
        (WHITE, {"resolution": 1e30}, "far larger than the record's range"),
        (WHITE, {"interval": 0}, "interval"),
        (WHITE, {"label": 5}, "label must be text"),
    ],
)
def test_bad_input_is_refused(record, options, words):
    with pytest.raises(ostables.InputError, match=words):
        ostables.learn_profile(record, **options)


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    "record",
    [PLACES[:200], PLACES[:200] % 2, PLACES[:200] == 50, np.sin(PLACES[:200]), PLACES[:200] // 100],
)
def test_degenerate_records_give_finite_results(record, robust):
    record = record.astype(float)
    profile = ostables.learn_profile(record, [1, 2, 3, 4, 10], robust=robust)
    assert str(profile)
    for n in (1, 2, 3, 4, 10):
        for burst in (record[45 : 45 + n], WHITE[:n]):
            result = ostables.estimate(burst, profile=profile)
            assert 0 < result.u_location < np.inf
            assert np.isfinite([*result.interval, *result.scale_interval]).all()


@pytest.mark.parametrize(
    ("record", "robust", "claim", "true"),
    [
        (WHITE, False, "narrower interval at small n", True),
        (np.round(0.3 * WHITE), False, "narrower interval at small n", False),
        (draw(noise.hum, 2000), True, "Nothing beats the mean", False),
        (draw(noise.stalls, 2000), False, "if its glitches belong to the quantity", True),
    ],
)
def test_the_verdict_claims_only_what_is_true(record, robust, claim, true):
    assert (claim in text(ostables.learn_profile(record[:2000], 5, robust=robust))) == true


@pytest.mark.parametrize("n", [2, 5])
def test_a_robust_result_says_that_trimming_needs_symmetry(n):
    result = ostables.estimate(WHITE[:n], profile=learnt(noise.normal, n, robust=True))
    assert ("noise is symmetric" in str(result)) == (n > 2)


def test_more_readings_are_not_advised_against_a_warm_up():
    # The warm-up adds a variance of about 30² · 100/2/6400 = 7 at every n, and the noise only 1/n.
    record, sizes = WHITE + 30 * np.exp(-PLACES / 100), [1, 3, 10, 30, 100]
    profile = ostables.learn_profile(record, sizes)
    assert profile.to_dict()["worth_taking"] <= 3
    assert "u leaves out a slow disturbance" in text(profile)


@pytest.mark.parametrize("kind", [noise.spikes, noise.stalls, noise.wander])
def test_glitches_and_wander_are_no_slow_disturbance(kind):
    profile = ostables.learn_profile(draw(kind, 6400), [1, 10, 50])
    assert profile.to_dict()["advice"]["disturbed_from"] is None
