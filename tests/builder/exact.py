"""High-precision arithmetic for the expected values, apart from mpmath's global context."""

import math
from fractions import Fraction

import mpmath

mp = mpmath.MPContext()
mp.dps = 130


def assert_digits(value, expected, digits):
    """Check significant digits. An expected zero must be met exactly."""
    value, expected = mp.convert(value), mp.convert(expected)
    assert abs(value - expected) <= abs(expected) * mp.mpf(10) ** -digits


def assert_ulp(value, expected):
    assert abs(mp.mpf(value) - mp.convert(expected)) <= math.ulp(value)


def uniform_moments(n):
    """Return the means, and the covariances by (row, column) on and above the diagonal."""
    mean = [mp.sqrt(3) * (2 * k - n - 1) / (n + 1) for k in range(1, n + 1)]
    cov = {
        (i, j): Fraction(12 * (i + 1) * (n - j), (n + 1) ** 2 * (n + 2))
        for j in range(n)
        for i in range(j + 1)
    }
    return mean, cov


def exponential_moments(n):
    """The gaps between ranks are independent exponentials with means 1/n, 1/(n−1), …"""
    mean, variance = (
        [sum(Fraction(1, (n - i) ** power) for i in range(k + 1)) for k in range(n)]
        for power in (1, 2)
    )
    return [m - 1 for m in mean], {(i, j): variance[i] for j in range(n) for i in range(j + 1)}
