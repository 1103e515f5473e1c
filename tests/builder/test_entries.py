"""The float64 numbers that get stored."""

from fractions import Fraction

import numpy as np
import pytest

from ostables import exact_moments
from ostables.builder import build_entries
from ostables.families import parse_model
from tests.builder.exact import assert_ulp, exponential_moments, mp, uniform_moments


@pytest.fixture(scope="module")
def normal():
    return {entry.n: entry for entry in build_entries(parse_model("normal"), [12, 41, 61, 100])}


@pytest.mark.parametrize("n", [41, 61, 100])
def test_normal_location_weights_are_equal(normal, n):
    assert normal[n].weights.shape == (2, n)
    for weight in normal[n].weights[0]:
        assert_ulp(weight, Fraction(1, n))


def test_one_pass_gives_what_a_single_size_gives(normal):
    """The weights are checked against mpmath's own linear algebra."""
    mean, cov = (mp.matrix(values.tolist()) for values in exact_moments("normal", 12, 40))
    design = mp.matrix([[1, value] for value in mean])
    solved = design.T * cov**-1
    expected = {"mean": mean, "cov": cov, "weights": (solved * design) ** -1 * solved}
    for field, values in expected.items():
        assert getattr(normal[12], field).ravel().tolist() == [float(value) for value in values]


def midrange_weights(n):
    ends = np.zeros((2, n), dtype=object)
    ends[0, [0, -1]] = 0.5
    half_range = (n + 1) / (2 * mp.sqrt(3) * (n - 1))
    ends[1, [0, -1]] = -half_range, half_range
    return ends


def exponential_weights(n):
    """The location is the mean, and the scale is n (mean − least) / (n − 1)."""
    return [[Fraction(1, n)] * n, [-1] + [Fraction(1, n - 1)] * (n - 1)]


@pytest.mark.parametrize(
    ("name", "moments", "weights"),
    [
        ("uniform", uniform_moments, midrange_weights),
        ("exponential", exponential_moments, exponential_weights),
    ],
)
def test_every_stored_number_is_within_one_ulp(name, moments, weights):
    entries = build_entries(parse_model(name), [100, 2, 41, 3, 41])
    assert [(entry.n, entry.digits) for entry in entries] == [(2, 30), (3, 30), (41, 30), (100, 30)]
    for entry in entries:
        mean, cov = moments(entry.n)
        for value, expected in zip(entry.mean, mean, strict=True):
            assert_ulp(value, expected)
        for at, expected in cov.items():
            assert_ulp(entry.cov[at], expected)
        assert np.array_equal(entry.cov, entry.cov.T)
        for value, expected in zip(entry.weights.flat, np.ravel(weights(entry.n)), strict=True):
            assert_ulp(value, expected)


def test_no_sizes_give_no_entries():
    assert build_entries(parse_model("normal"), []) == []
