"""Quantiles, densities and random draws, against scipy.stats."""

import math
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from scipy import stats

from ostables.families import parse_model
from tests.families.ends import RANGE_ENDS

SCIPY = {
    "normal": stats.norm,
    "uniform": stats.uniform,
    "laplace": stats.laplace,
    "arcsine": stats.arcsine,
    "logistic": stats.logistic,
    "triangular": lambda: stats.triang(0.5),
    "trapezoid": lambda top: stats.trapezoid((1 - top) / 2, (1 + top) / 2),
    "student": stats.t,
    "gen_normal": stats.gennorm,
    "exponential": stats.expon,
    "gumbel": stats.gumbel_r,
    "gumbel_min": stats.gumbel_l,
    "rayleigh": stats.rayleigh,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
}
MODELS = [*RANGE_ENDS, "trapezoid:1/3", "gen_normal:1.5", "flat_normal:0.5"]
IN_SCIPY = [name for name in MODELS if not name.startswith("flat_normal")]


def ranks_to_check(n):
    """Both ends, the middle, and enough between them to land inside interpolated blocks."""
    spread = np.geomspace(1, (n + 1) // 2, 40).round().astype(int)
    return np.unique(np.concatenate([spread, n + 1 - spread]))


@pytest.mark.parametrize("n", [2, 41, 50_000])
@pytest.mark.parametrize("name", IN_SCIPY)
def test_quantiles_and_densities_match_scipy(name, n):
    model = parse_model(name)
    law = SCIPY[model.family](*([] if model.parameter is None else [float(model.parameter)]))
    ranks = ranks_to_check(n)
    x, density = (values[ranks - 1] for values in model.quantiles(n))
    expected = law.ppf(ranks / (n + 1))
    # Older scipy inverts Student's t to eight digits, and its arcsine density cancels at the top.
    tolerance = {"student": 1e-7, "arcsine": 1e-6}.get(model.family, 1e-10)
    assert x == pytest.approx((expected - law.mean()) / law.std(), rel=tolerance, abs=1e-12)
    assert density == pytest.approx(law.pdf(expected) * law.std(), rel=tolerance, abs=0)


@pytest.mark.parametrize("n", [2, 41, 50_000])
@pytest.mark.parametrize("b", ["0.001", "0.05", "1", "6.9", "7", "20", "1000"])
def test_flat_normal_inverts_its_cdf(b, n):
    """scipy lacks this law. The formulas change between b = 6.9 and 7."""
    mp = mpmath.MPContext()
    mp.dps = 40
    spread = mp.sqrt(1 + mp.mpf(b) ** 2)
    a, s = mp.sqrt(3) / spread, mp.mpf(b) / spread

    def g(z):
        return z * mp.ncdf(z) + mp.npdf(z)

    quantiles, densities = parse_model(f"flat_normal:{b}").quantiles(n)
    for rank in ranks_to_check(n)[::3].tolist():
        x = mp.mpf(quantiles[rank - 1])
        cdf = s * (g((x + a) / s) - g((x - a) / s)) / (2 * a)
        density = (mp.ncdf((x + a) / s) - mp.ncdf((x - a) / s)) / (2 * a)
        assert abs(cdf - mp.mpf(rank) / (n + 1)) / density < 1e-13
        assert abs(densities[rank - 1] / density - 1) < 1e-11


@pytest.mark.parametrize("nu", [3, 3.5, 200, 1000])
def test_student_inverts_its_cdf_far_into_the_tail(nu):
    below = np.geomspace(1e-26, 0.4999, 60)
    quantiles, _ = parse_model(f"student:{nu}").law.quantiles(below, 1 - below)
    with mpmath.workdps(30):
        cdf = [
            float(mpmath.betainc(nu / 2, 0.5, 0, nu / (nu + x**2), regularized=True)) / 2
            for x in map(mpmath.mpf, quantiles.tolist())
        ]
    assert cdf == pytest.approx(below, rel=1e-11, abs=0)


@pytest.mark.parametrize("name", MODELS)
def test_quantiles_rise_and_mirror(name):
    model = parse_model(name)
    x, density = model.quantiles(30_001)
    assert (np.diff(x) > 0).all()
    assert (density > 0).all()
    assert model.symmetric == np.array_equal(x, -x[::-1])


@pytest.mark.parametrize("name", MODELS)
def test_quantiles_survive_a_caller_who_traps_every_float_error(name):
    with np.errstate(all="raise"):
        parse_model(name).quantiles(4101)


@pytest.mark.parametrize("name", MODELS)
def test_draws_fall_evenly_between_the_quantiles(name):
    model = parse_model(name)
    draws = model.sample(np.random.default_rng(1), (1000, 100))
    assert draws.shape == (1000, 100)
    counts = np.bincount(np.searchsorted(model.quantiles(49)[0], draws.ravel()), minlength=50)
    assert stats.chisquare(counts).pvalue > 1e-4
    assert abs(draws.mean()) < 4 / math.sqrt(draws.size)


def test_the_shipped_models_need_neither_scipy_nor_mpmath():
    program = """
import sys, numpy as np
from ostables.families import parse_models
for model in parse_models("auto,classic,flat"):
    model.quantiles(20_000)
    model.sample(np.random.default_rng(1), 5)
print(sorted({"scipy", "mpmath"} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout.strip() == "[]", run.stderr
