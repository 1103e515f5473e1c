"""Every family's exact table, at both ends of its parameter's range."""

import numpy as np
import pytest
from scipy import special

from ostables import exact_moments
from ostables.builder import build_entries
from ostables.families import parse_model
from tests.builder.exact import assert_digits, mp
from tests.families.ends import RANGE_ENDS


def flat_normal(b):
    """X − Y is a normal plus a triangular variable, so E|X − Y| is a second difference."""
    w = mp.sqrt(6) / b

    def twice_integrated(z):
        return (z**3 + 3 * z) * mp.erf(z / mp.sqrt(2)) / 6 + (z**2 + 2) * mp.npdf(z) / 3

    return mp.sqrt(2) * (twice_integrated(w) - twice_integrated(0)) / w**2, 1 + 1 / b**2


def trapezoid(top):
    """X is the sum of two uniforms, with half-widths p and q."""
    p, q = (1 + top) / 2, (1 - top) / 2
    return p / 3 + q**2 / (6 * p) - q**3 / (30 * p**2), (p**2 + q**2) / 3


def student(nu):
    greater = 2 * mp.sqrt(nu) * mp.beta(0.5, nu - 0.5) / ((nu - 1) * mp.beta(0.5, nu / 2) ** 2)
    return greater, nu / (nu - 2)


def gen_normal(p):
    """|X|^p is a gamma variable, and E[max] = E[|X| if |X| > |Y|]."""
    share = mp.betainc(1 / p, 2 / p, 0, 0.5, regularized=True)
    return share * mp.gamma(2 / p) / mp.gamma(1 / p), mp.gamma(3 / p) / mp.gamma(1 / p)


def weibull(k):
    mean = mp.gamma(1 + 1 / k)
    return mean * (1 - 2 ** (-1 / k)), mp.gamma(1 + 2 / k) - mean**2


# For two readings: E[max] − E[X], which is half of Gini's mean difference, and Var X.
PAIR = {
    "normal": lambda: (1 / mp.sqrt(mp.pi), 1),
    "uniform": lambda: (1, 3),
    "laplace": lambda: (0.75, 2),
    "arcsine": lambda: (4 / mp.pi**2, 0.5),
    "logistic": lambda: (1, mp.pi**2 / 3),
    "triangular": lambda: (7, 150),
    "trapezoid": trapezoid,
    "flat_normal": flat_normal,
    "student": student,
    "gen_normal": gen_normal,
    "exponential": lambda: (0.5, 1),
    "gumbel": lambda: (mp.log(2), mp.pi**2 / 6),
    "gumbel_min": lambda: (mp.log(2), mp.pi**2 / 6),
    "rayleigh": lambda: weibull(mp.mpf(2)),
    "weibull": weibull,
    "gamma": lambda k: (1 / mp.beta(0.5, k), k),
    "lognormal": lambda s: (mp.erf(s / 2), mp.expm1(s**2)),
}


@pytest.mark.parametrize("name", [*RANGE_ENDS, "trapezoid:1/3"])
def test_two_readings_to_30_digits(name):
    model = parse_model(name)
    parameters = [] if model.parameter is None else [mp.convert(model.parameter)]
    excess, variance = PAIR[model.family](*parameters)
    mean, cov = exact_moments(name, 2)
    assert_digits(mean[1], excess / mp.sqrt(variance), 30)
    # min · max is the product of the two readings, whose mean is 0.
    assert_digits(cov[0, 1], excess**2 / mp.convert(variance), 30)


def moments_from_quantiles(model, n):
    """Return the means and variances, by the trapezoidal rule over logit(F) in float64."""
    law, logit = model.law, np.arange(-120, 120, 1 / 128) + 1 / 256
    below, above = special.expit(logit), special.expit(-logit)
    if law.symmetric:
        x = -np.sign(logit) * law.quantiles(np.minimum(below, above), np.maximum(below, above))[0]
    else:
        x = law.quantiles(below, above)[0]
    centre, sd = law.mean_and_sd()
    x, ranks = (x - centre) / sd, np.arange(1, n + 1)[:, None]
    density = below**ranks * above ** ranks[::-1]
    density /= density.sum(axis=1, keepdims=True)
    mean = density @ x
    return mean, (density * (x - mean[:, None]) ** 2).sum(axis=1)


@pytest.mark.parametrize("name", RANGE_ENDS)
def test_the_exact_and_float64_sides_are_one_law(name):
    model, n = parse_model(name), 7
    (entry,) = build_entries(model, [n])
    mean, variance = moments_from_quantiles(model, n)
    # The rule above ignores kinks.
    assert entry.mean == pytest.approx(mean, abs=1e-5)
    assert entry.cov.diagonal() == pytest.approx(variance, rel=1e-4, abs=0)
    assert entry.cov.sum() == pytest.approx(n, rel=1e-14, abs=0)
    design = np.stack([np.ones(n), entry.mean])
    solved = np.linalg.solve(entry.cov, design.T).T
    assert entry.weights == pytest.approx(np.linalg.solve(solved @ design.T, solved), abs=1e-9)
