import mpmath
import numpy as np
import pytest

from ostables import InputError, exact_moments
from ostables.builder import build_entries, verification
from ostables.families import parse_model
from ostables.families.symmetric import Normal
from tests.builder.exact import assert_digits, mp


@pytest.fixture
def no_integration(monkeypatch):
    monkeypatch.setattr(verification, "make_rule", lambda *arguments: pytest.fail("work began"))


@pytest.mark.parametrize("n", [1, 1001, 10**30, -3, 5.0, "5", True, None])
def test_a_bad_size_is_refused_before_any_work(no_integration, n):
    with pytest.raises(InputError, match="from 2 to 1000"):
        exact_moments("normal", n)
    with pytest.raises(InputError, match="from 2 to 1000"):
        build_entries(parse_model("normal"), [3, n])


def test_a_vast_range_of_sizes_is_refused_at_its_first_bad_one(no_integration):
    with pytest.raises(InputError, match="not 1001"):
        build_entries(parse_model("normal"), range(3, 10**18))


@pytest.mark.parametrize("digits", [0, 101, 10**9, 30.5, None])
def test_bad_digits_are_refused_before_any_work(no_integration, digits):
    with pytest.raises(InputError, match="digits must be a whole number from 1 to 100"):
        exact_moments("normal", 5, digits)


def test_the_least_size_and_digits_as_numpy_integers():
    mean, _ = exact_moments("NORMAL", np.int8(2), np.int8(1))
    assert_digits(mean[1], 1 / mp.sqrt(mp.pi), 1)


def test_the_users_precision_is_neither_used_nor_changed(monkeypatch):
    seen, curve = set(), Normal.curve

    def watching(*arguments):
        seen.add(mpmath.mp.dps)
        return curve(*arguments)

    monkeypatch.setattr(Normal, "curve", watching)
    with mpmath.workdps(3):
        mean, cov = exact_moments("normal", 2)
        seen.add(mpmath.mp.dps)
    assert seen == {3}
    assert isinstance(cov, mpmath.matrix)
    assert_digits(mean[1], 1 / mp.sqrt(mp.pi), 30)
    assert_digits(cov[0, 1], 1 / mp.pi, 30)
