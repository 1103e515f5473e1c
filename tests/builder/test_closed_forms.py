import pytest

from ostables import exact_moments
from tests.builder.exact import assert_digits, exponential_moments, mp, uniform_moments

at_each_precision = pytest.mark.parametrize("digits", [15, 30, 100])


@at_each_precision
@pytest.mark.parametrize(
    ("name", "closed_form"), [("uniform", uniform_moments), ("exponential", exponential_moments)]
)
def test_every_entry(name, closed_form, digits):
    n = 13
    mean, cov = exact_moments(name, n, digits)
    assert (mean.rows, mean.cols, cov.rows, cov.cols) == (n, 1, n, n)
    expected_mean, expected_cov = closed_form(n)
    for k in range(n):
        assert_digits(mean[k], expected_mean[k], digits)
    for (i, j), expected in expected_cov.items():
        assert_digits(cov[i, j], expected, digits)
        assert cov[j, i] == cov[i, j]


@at_each_precision
def test_normal(digits):
    mean, cov = exact_moments("normal", 5, digits)
    for row in cov.tolist():
        assert_digits(mp.fsum(row), 1, digits)
    angle = mp.asin(mp.one / 3) / mp.pi
    assert_digits(mean[4], 5 * (1 + 6 * angle) / (4 * mp.sqrt(mp.pi)), digits)
    assert_digits(mean[3], 5 * (1 - 6 * angle) / (2 * mp.sqrt(mp.pi)), digits)
    assert mean[2] == 0


@at_each_precision
def test_logistic(digits):
    """X_k is the logit of a beta variable, whose cumulants are polygamma functions."""
    n, variance = 8, mp.pi**2 / 3
    mean, cov = exact_moments("logistic", n, digits)
    for k in range(n):
        assert_digits(mean[k], (mp.psi(0, k + 1) - mp.psi(0, n - k)) / mp.sqrt(variance), digits)
        assert_digits(cov[k, k], (mp.psi(1, k + 1) + mp.psi(1, n - k)) / variance, digits)


@at_each_precision
def test_gumbel(digits):
    """The greatest of n readings has the same law, moved up by log n."""
    mean, cov = exact_moments("gumbel", 9, digits)
    assert_digits(mean[8], mp.log(9) * mp.sqrt(6) / mp.pi, digits)
    assert_digits(cov[8, 8], 1, digits)


def test_the_smallest_variance_keeps_its_digits():
    """The least of n Weibull readings has the same law, scaled by n^(−1/k)."""
    mean, cov = exact_moments("weibull:0.5", 30)
    assert_digits(mean[0], (mp.one / 30**2 - 1) / mp.sqrt(5), 30)
    assert_digits(cov[0, 0], mp.one / 30**4, 30)


def test_a_mean_that_vanishes_without_symmetry_is_zero():
    """gamma:0.5 is Z²/2 for a normal Z, so the integral is a plain one over |Z|."""
    with mp.workdps(40):
        third = mp.quad(
            lambda z: (2 * z * z - 1) * mp.erf(z) ** 2 * mp.erfc(z) * mp.exp(-z * z), [0, 2, 8]
        )
    assert abs(third) < 1e-38
    assert exact_moments("gamma:0.5", 4, 10)[0][2] == 0
