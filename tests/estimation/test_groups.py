import math

import pytest
from scipy import stats

from ostables import InputError, estimate_groups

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


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({}, "too few"),
        ({"a": [1], "b": [2]}, "2 or more"),
        ({"a": [1, 2], "b": []}, "group 'b'.*too few"),
        ({"a": [1, math.nan]}, "group 'a'.*index 1 is NaN"),
        ([[1, 2], [3, 4]], "map each label"),
    ],
)
def test_bad_groups_are_refused(groups, cause):
    with pytest.raises(InputError, match=cause):
        estimate_groups(groups)
