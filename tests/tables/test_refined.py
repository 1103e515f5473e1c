"""The refined formula against exact tables, closed forms and scipy's quadrature."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, special, stats

from ostables import Tables, estimate, lookup
from ostables.builder import build_entries
from ostables.families import MODEL_SETS, parse_model
from tests.families.ends import RANGE_ENDS

REFINED = Tables(defaults=False)
errors = runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "validate-formula"))["errors"]


def assert_nearly_exact(model, exact):
    found = errors(REFINED.lookup(model, exact.n), exact)
    assert found["estimate"] < 0.03
    assert found["u"] < 0.01
    assert found["means"] < 1e-4


@pytest.mark.parametrize("model", MODEL_SETS["auto"])
def test_the_default_models_are_nearly_exact(model):
    for n in (3, 6, 10, 24, 25, 26, 61, 100):
        assert_nearly_exact(model, lookup(model, n))


@pytest.mark.parametrize("model", ["student:3", "gen_normal:0.5", "weibull:0.5", "lognormal:2"])
def test_the_hardest_families_are_nearly_exact(model):
    for exact in build_entries(parse_model(model), [10, 25, 34]):
        assert_nearly_exact(model, exact)


def test_the_measure_finds_the_papers_formula_wanting():
    found = errors(
        Tables(defaults=False, formula="papers").lookup("arcsine", 41), lookup("arcsine", 41)
    )
    assert found["estimate"] > 0.2
    assert found["u"] > 0.4


@pytest.mark.parametrize("n", [2, 9, 24])
def test_a_small_table_has_every_covariance_right(n):
    (exact,) = build_entries(parse_model("gumbel"), [n])
    assert REFINED.lookup("gumbel", n).cov == pytest.approx(exact.cov, rel=2e-3)


@pytest.mark.parametrize("n", [101, 400, 401, 30_001, 10**6])
def test_the_logistic_means_and_variances_match_their_closed_forms(n):
    table, k, sd = lookup("logistic", n), np.arange(1, n + 1), np.pi / np.sqrt(3)
    assert np.abs(table.mean - (special.psi(k) - special.psi(k[::-1])) / sd).max() < 2e-5
    ranks = np.array([1, 2, 17, n // 3, n])
    variances = (special.polygamma(1, ranks) + special.polygamma(1, n + 1 - ranks)) / sd**2
    assert table.select(ranks).cov.diagonal() == pytest.approx(variances, rel=1e-3)


@pytest.mark.parametrize("n", [600, 200_000])
@pytest.mark.parametrize(
    ("model", "law"),
    [("normal", stats.norm()), ("lognormal:2", stats.lognorm(2)), ("student:3", stats.t(3))],
)
def test_the_mean_maximum_matches_a_direct_integral(model, law, n):
    def integrand(log_tail):
        tail = np.exp(log_tail)
        # An old scipy takes the lognormal's isf from 1 - tail, which rounds to 1.
        x = np.exp(2 * stats.norm.isf(tail)) if model == "lognormal:2" else law.isf(tail)
        return x * n * tail * np.exp((n - 1) * np.log1p(-tail))

    maximum = integrate.quad(integrand, -60, np.log(40 / n), epsabs=1e-7, epsrel=1e-9)[0]
    assert lookup(model, n).mean[-1] == pytest.approx((maximum - law.mean()) / law.std(), abs=1e-4)


@pytest.mark.parametrize("model", RANGE_ENDS)
def test_the_sums_that_every_law_has_hold_at_every_size(model):
    for n in (2, 7, 130, 5001):
        table = REFINED.lookup(model, n)
        assert table.formula == "refined"
        assert np.all(np.diff(table.mean) > 0)
        assert abs(table.mean.mean()) < 1e-5
        assert table.weights @ (3 + 2 * table.mean) == pytest.approx([3, 2], abs=1e-6)
        if n < 5001:
            assert table.cov.trace() + table.mean @ table.mean == pytest.approx(n, rel=1e-3)


@pytest.mark.parametrize("model", ["normal", "laplace", "arcsine"])
def test_there_is_no_step_where_the_shipped_tables_end(model):
    def u(table):
        return np.sqrt(np.diag(table.weights @ table.cov @ table.weights.T))

    before, last, first = (u(lookup(model, n)) for n in (99, 100, 101))
    assert first == pytest.approx(last * last / before, rel=0.005)


def test_a_strong_pole_leaves_the_scale_unbiased():
    law = stats.gamma(0.1)
    result = estimate(law.rvs(1500, random_state=1), law, method="best")
    assert abs(result.scale - law.std()) < 3 * result.u_scale < 0.4 * law.std()


def test_the_default_models_need_neither_scipy_nor_mpmath():
    program = (
        "import sys, numpy, ostables\n"
        "files = ostables.Tables(defaults=False)\n"
        "for n in (15, 150, 20000):\n"
        "    ostables.estimate(numpy.sin(numpy.arange(n)), tables=files)\n"
        "print({'scipy', 'mpmath'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
