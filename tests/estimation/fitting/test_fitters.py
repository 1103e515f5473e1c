import numpy as np
import pytest
from scipy import stats

from ostables import InputError, Tables, estimate, lookup
from ostables.estimation.fitting.models import make_fitter
from ostables.families import parse_models
from ostables.store.search import lookup_set
from ostables.tables.table import variance_of

FORMULA = Tables(defaults=False, formula="papers")


def lloyd(table, readings):
    """The textbook formulas with a plain inverse."""
    x, w = np.sort(readings), np.linalg.inv(table.cov)
    a = np.column_stack([np.ones(len(x)), table.mean])
    d = np.linalg.inv(a.T @ w @ a)
    pair = d @ a.T @ w @ x
    s2 = (x - a @ pair) @ w @ (x - a @ pair) / (len(x) - 2)
    return pair[0], np.sqrt(d[0, 0] * s2), pair[1], np.sqrt(d[1, 1] * s2), np.sqrt(s2)


@pytest.mark.parametrize(
    ("n", "models", "tables"),
    [
        (3, "classic", Tables()),
        (20, "auto", Tables()),
        (41, "auto", Tables()),
        (41, "classic", FORMULA),
        (30, "gumbel,normal,exponential", FORMULA),
        (200, "classic,gumbel", FORMULA),
        (200, "auto", FORMULA),
        (201, "classic", FORMULA),
        (20, "normal", Tables()),
    ],
)
def test_best_is_lloyds_fit_with_the_least_residual(n, models, tables):
    readings = np.random.default_rng(n).uniform(1, 2, n)
    result = estimate(readings, models, method="best", tables=tables)
    expected = {fit.model: lloyd(tables.lookup(fit.model, n), readings) for fit in result.fits}
    for fit in result.fits:
        assert fit[2:] == pytest.approx(expected[fit.model], rel=1e-6)
    assert result.model == min(expected, key=lambda model: expected[model][-1])
    found = (result.location, result.u_location, result.scale, result.u_scale)
    assert found == pytest.approx(expected[result.model][:4], rel=1e-6)
    assert result.coverage_factor == pytest.approx(stats.t.ppf(0.975, n - 2))


@pytest.mark.parametrize("n", [15, 100, 101, 1000])
def test_the_uniform_model_gives_the_midrange(n):
    readings = np.random.default_rng(n).uniform(size=n)
    result = estimate(readings, "uniform", method="best")
    assert result.location == pytest.approx((readings.min() + readings.max()) / 2, abs=1e-12)


def test_the_uniform_formula_is_exact():
    exact, formula = lookup("uniform", 41), FORMULA.lookup("uniform", 41)
    assert (exact.source, formula.source) == ("exact", "asymptotic")
    for name in ("mean", "cov", "weights"):
        assert getattr(formula, name) == pytest.approx(getattr(exact, name), rel=1e-12, abs=1e-13)


def test_the_formula_matches_its_definition():
    n = 9
    k = np.arange(1, n + 1)
    mean = stats.norm.ppf(k / (n + 1))
    density = stats.norm.pdf(mean)
    cov = np.minimum.outer(k, k) * (n + 1 - np.maximum.outer(k, k)) / (n * (n + 1) ** 2)
    table = FORMULA.lookup("normal", n)
    assert table.mean == pytest.approx(mean, abs=1e-14)
    assert table.cov == pytest.approx(cov / np.outer(density, density), rel=1e-13)
    assert table.weights @ np.column_stack([np.ones(n), mean]) == pytest.approx(np.eye(2))


def test_the_variance_of_a_weighted_sum_needs_no_dense_cov():
    table, row = FORMULA.lookup("gumbel", 30), np.random.default_rng(1).normal(size=30)
    assert variance_of(table, row) == pytest.approx(row @ table.cov @ row, rel=1e-12)


def test_a_dense_formula_cov_has_a_limit():
    table = lookup("normal", 5001)
    assert table.weights.shape == (2, 5001)
    with pytest.raises(InputError, match="5000"):
        _ = table.cov


@pytest.mark.parametrize("n", [10**4, 10**5])
@pytest.mark.parametrize(
    ("model", "law"), [("weibull:0.5", stats.weibull_min(0.5)), ("gamma:0.5", stats.gamma(0.5))]
)
def test_a_density_with_a_pole_is_fitted_at_large_n(model, law, n):
    result = estimate(law.rvs(n, random_state=1), model, method="best")
    fit, u_mean = result.fits[0], law.std() / np.sqrt(n)
    assert abs(fit.location - law.mean()) < 4 * u_mean
    assert 0.5 * u_mean < fit.u_location < 2 * u_mean
    assert fit.scale == pytest.approx(law.std(), rel=0.05)


@pytest.mark.parametrize(
    ("n", "models", "ranks"),
    [
        (15, "classic,gumbel", range(1, 13)),
        (41, "classic", range(1, 42)),
        (41, "classic", range(3, 40)),
        (40, "normal,gen_normal:0.5", range(1, 41)),
        (300, "auto", range(11, 291)),
        (301, "classic", range(11, 292)),
        (300, "classic", range(1, 250)),
        (300, "normal,weibull:0.5", range(1, 301)),
        (10**6, "normal,exponential", [1, 5, 1000, 400_000, 10**6]),
    ],
)
@pytest.mark.parametrize("formula", ["refined", "papers"])
def test_every_fitter_gives_lloyds_fit_of_the_selected_ranks(n, models, ranks, formula):
    files = Tables(formula=formula)
    tables = [table.select(ranks) for table in lookup_set(files, parse_models(models), n)]
    row = np.sort(np.random.default_rng(n).normal(size=len(ranks)))
    fitter = make_fitter(tables)
    expected = np.array([lloyd(table, row) for table in tables]).T
    for location, scale, variance in (fitter.fit_one(row), fitter.fit(row[None])[..., 0]):
        u_location, u_scale = np.sqrt(fitter.dispersion * variance)
        found = np.array([location, u_location, scale, u_scale, np.sqrt(variance)])
        assert found == pytest.approx(expected, rel=1e-5)
    log_dets = np.array([np.linalg.slogdet(table.cov)[1] for table in tables])
    assert np.diff(fitter.log_det) == pytest.approx(np.diff(log_dets), abs=1e-6)


@pytest.mark.parametrize(("n", "ranks"), [(9, [2, 8]), (9, [1, 2]), (200, [1, 200]), (200, [5, 9])])
def test_two_ranks_give_a_fit_and_no_scatter(n, ranks):
    table = lookup("normal", n).select(ranks)
    fitter, row = make_fitter([table]), 3 + 2 * table.mean
    for found in (fitter.fit_one(row), fitter.fit(row[None])):
        assert np.ravel(found) == pytest.approx([3, 2, np.nan], nan_ok=True)


def test_a_formulas_fitter_takes_memory_in_proportion_to_n():
    models = parse_models("auto")
    assert make_fitter(lookup_set(Tables(), models, 300)).nbytes < 100 * 300 * len(models)
