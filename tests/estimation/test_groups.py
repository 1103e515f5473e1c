import math

import numpy as np
import pytest
from scipy import stats

from ostables import InputError, estimate, estimate_groups, read

# Linnik's ten angles, each read twice with one sextant, in arc seconds.
SEXTANT = [
    (20, 30), (10, 10), (20, 15), (30, 40), (40, 40),
    (35, 40), (20, 30), (30, 20), (40, 30), (55, 50),
]  # fmt: skip


def test_the_sextant_example():
    first = estimate_groups(dict(enumerate(SEXTANT)), level=0.99)[0]
    assert first.interval == pytest.approx((25 - 12.02, 25 + 12.02), abs=0.005)
    assert (first.dof, first.n) == (10, 2)


@pytest.mark.parametrize("gain", [1, 1e-200, 1e200])
def test_unequal_groups_and_a_single_reading(gain):
    groups = {"a": [1, 2, 6], "b": [10, 14], "c": [7]}  # squares 14 + 8 on 3 degrees of freedom
    results = estimate_groups({key: [gain * v for v in values] for key, values in groups.items()})
    for result, mean, n in zip(results.values(), (3, 12, 7), (3, 2, 1), strict=True):
        assert result.location / gain == pytest.approx(mean)
        assert result.u_location / gain == pytest.approx(math.sqrt(22 / 3 / n))
        assert result.coverage_factor == pytest.approx(stats.t.ppf(0.975, 3))


def test_groups_without_scatter_say_so():
    result = estimate_groups({"a": [1, 1], "b": [2, 2]}, resolution=1)["b"]
    assert (result.location, result.u_location) == (2, pytest.approx(1 / math.sqrt(12)))
    assert [note.code for note in result.notes] == ["constant"]


def test_groups_question_a_resolution_that_exceeds_their_range():
    result = estimate_groups({"a": [1.01, 1.02], "b": [1.03, 1.05]}, resolution=1)["a"]
    assert "check its value and its unit" in dict(result.notes)["rounded"]


def notes(groups):
    results = estimate_groups(dict(enumerate(groups)))
    return [{note.code: note.message for note in each.notes} for each in results.values()]


@pytest.mark.parametrize("gain", [1, 1e-200, 1e200])
def test_a_group_that_scatters_more_is_named(gain):
    groups = np.random.default_rng(1).normal(size=(6, 7))
    groups[2] *= 8
    found = notes(gain * groups)
    assert found.pop(2)["poor_fit"].startswith("Group 2: ")
    assert not any(found)


@pytest.mark.parametrize("gain", [1, 1e-200, 1e200])
def test_each_group_is_checked_for_outliers_and_drift(gain):
    groups = np.random.default_rng(2).normal(size=(3, 30))
    groups[0, 4] = 25
    groups[1] += np.linspace(0, 6, 30)
    glitch, drift, clean = notes(gain * groups)
    assert "reading 5" in glitch["outliers"]
    assert "drift" in drift["autocorrelated"]
    assert not clean


@pytest.mark.parametrize("shape", [(10, 2), (2, 10), (20, 8), (1, 30)])
@pytest.mark.parametrize("digits", [0, 6])
def test_sound_groups_rarely_get_a_note_of_their_own(shape, digits):
    studies = np.random.default_rng(3).normal(size=(300, *shape)).round(digits)
    codes = [set().union(*notes(groups)) - {"rounded", "constant"} for groups in studies]
    assert np.mean(list(map(bool, codes))) < 0.06


def test_groups_of_any_magnitude_can_be_mixed():
    rng = np.random.default_rng(4)
    for _ in range(300):
        gains = rng.choice([0, 5e-324, 1e-200, 1, 1e299], 3)
        groups = [gain * rng.integers(-2, 3, rng.integers(2, 12)) for gain in gains]
        for result in estimate_groups(dict(enumerate(groups))).values():
            assert math.isfinite(result.u_location)


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({}, "too few"),
        ({"a": [1], "b": [2]}, "2 or more"),
        ({"a": [1, 2], "b": []}, "group 'b'.*too few"),
        ({"a": [1, math.nan]}, "group 'a'.*reading 2 is NaN"),
        ([[1, 2], [3, 4]], "map each label"),
    ],
)
def test_bad_groups_are_refused(groups, cause):
    with pytest.raises(InputError, match=cause):
        estimate_groups(groups)


def test_a_spike_that_overrules_a_stated_step_is_still_noted():
    groups = {"a": [10] * 10, "b": [20] * 10, "c": [30] * 5 + [37] + [30] * 4}
    found = estimate_groups(groups, resolution=1)["c"].notes
    assert {note.code for note in found} >= {"outliers", "poor_fit"}


@pytest.mark.parametrize("size", [4, 10])
def test_groups_too_short_to_show_wander_alone_show_it_together(size):
    rng = np.random.default_rng(5)
    record = rng.normal(size=600) + rng.normal(0, 0.7, 600).cumsum()
    assert all(
        "Taken together" in each["autocorrelated"] for each in notes(record.reshape(-1, size))
    )


def test_a_group_says_what_it_assumes():
    report = str(estimate_groups({"a": [1, 2, 6], "b": [10, 14]})["a"])
    assert "independent readings" in report and "the same noise in every group" in report


def test_the_result_of_read_gives_its_groups_unit_and_omitted_readings(tmp_path):
    (tmp_path / "g.csv").write_text("at,U [V]\na,1\na,3\na,NaN\nb,5\nb,7\n")
    found = read(tmp_path / "g.csv", group="at", nan="omit")
    results = estimate_groups(found)
    assert {key: (each.location, each.unit) for key, each in results.items()} == {
        "a": (2, "V"),
        "b": (6, "V"),
    }
    assert [each.notes[0].code for each in results.values()] == ["omitted"] * 2
    with pytest.raises(InputError, match="estimate_groups"):
        estimate(found)
