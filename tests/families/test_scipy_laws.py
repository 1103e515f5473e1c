"""scipy's distributions as models."""

import pickle

import numpy as np
import pytest
from scipy import stats

import ostables
from ostables import InputError, TableMissingError, Tables, estimate, lookup
from ostables.families import parse_model, parse_models
from ostables.tables.formulas import formula_table

newer = pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs scipy 1.15")
READINGS = np.random.default_rng(1).gumbel(size=30)


class ByDensity(stats.rv_continuous):
    def _pdf(self, x):
        return np.exp(-np.abs(x)) / 2


class ByCdf(stats.rv_continuous):
    def _cdf(self, x):
        return 1 / (1 + np.exp(-x))


class Power(stats.rv_continuous):
    exponent = 2.0

    def _pdf(self, x):
        return self.exponent * x ** (self.exponent - 1)


class Heavy(stats.rv_continuous):
    def _pdf(self, x):
        return 1 / (np.pi * (1 + x * x))


def histogram(counts):
    return stats.rv_histogram((np.array(counts), np.arange(len(counts) + 1.0)))


def assert_same_tables(law, name):
    assert parse_model(law).symmetric == parse_model(name).symmetric
    for n in (12, 2000):
        # Not `lookup`, which would give a twin of a built-in family that family's own table.
        found = formula_table(parse_model(law), n, "refined")
        expected = Tables(defaults=False).lookup(name, n)
        assert (found.source, found.formula) == ("asymptotic", "refined")
        assert found.mean == pytest.approx(expected.mean, abs=3e-5)
        ranks = [1, 2, n // 2, n // 2 + 1, n]
        variances = expected.select(ranks).cov.diagonal()
        assert found.select(ranks).cov.diagonal() == pytest.approx(variances, rel=2e-3)


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (stats.norm, "normal"),
        (stats.norm(1e9, 1e-9), "normal"),
        (stats.t(df=3, scale=2), "student:3"),
        (stats.expon(5), "exponential"),
        (stats.beta(0.5, b=0.5), "arcsine"),
        (stats.weibull_min(0.5, 1, 2), "weibull:0.5"),
        (ByDensity(), "laplace"),
        (ByCdf()(3, 2), "logistic"),
        (histogram([4, 4, 4]), "uniform"),
    ],
)
def test_a_scipy_law_has_the_tables_of_the_same_family(law, name):
    assert_same_tables(law, name)


@newer
def test_so_has_one_of_the_newer_kind():
    assert_same_tables(stats.Normal(mu=3, sigma=2), "normal")
    assert_same_tables(2 * stats.exp(stats.Normal()) + 1, "lognormal:1")
    assert_same_tables(stats.make_distribution(stats.gamma)(a=3.0), "gamma:3")


def test_the_law_of_minima_mirrors_that_of_maxima():
    mirrored = estimate(-READINGS, stats.gumbel_l(), method="best")
    expected = estimate(READINGS, "gumbel", method="best")
    assert (mirrored.model, -mirrored.location) == (
        "scipy.gumbel_l",
        pytest.approx(expected.location),
    )
    assert mirrored.u_location == pytest.approx(expected.u_location, rel=1e-4)
    both = estimate(-READINGS, ["normal", stats.gumbel_l()])
    assert {fit.model for fit in both.fits} == {"normal", "scipy.gumbel_l"}
    assert "scipy.gumbel_l" in str(both)


@pytest.mark.parametrize("kind", ["histogram", pytest.param("mixture", marks=newer)])
def test_a_law_with_a_dip_gets_the_uncertainty_that_its_own_draws_show(kind):
    rng, shape = np.random.default_rng(2), (4000, 40)
    if kind == "histogram":
        law = histogram([1, 5, 9, 0, 3])
        rows = (law.rvs(size=shape, random_state=rng) - law.mean()) / law.std()
    else:
        law = stats.Mixture([stats.Normal(mu=-2), stats.Normal(mu=2)])
        rows = (rng.normal(size=shape) + rng.choice([-2, 2], shape)) / np.sqrt(5)
    table = lookup(law, 40)
    u = np.sqrt(np.diag(table.weights @ table.cov @ table.weights.T))
    scores = (np.sort(rows) @ table.weights.T - [0, 1]) / u
    assert scores.mean(axis=0) == pytest.approx([0, 0], abs=0.06)
    assert scores.std(axis=0) == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("law", [stats.dweibull(0.4), stats.gennorm(0.2)])
def test_a_spike_inside_a_law_does_not_shrink_u_in_a_large_sample(law):
    rows = law.rvs(size=(400, 3000), random_state=4) / law.std()
    batch = ostables.Estimator(3000, law, method="best").batch(rows)
    assert 0.7 < np.sqrt(np.mean(batch.location**2) / np.mean(batch.u_location**2)) < 1.1


def test_u_is_never_finer_than_the_law_is_tabulated():
    law = stats.beta(0.25, 0.25)
    result = estimate(law.rvs(5000, random_state=1), law, method="best")
    assert abs(result.scale - law.std()) < 2 * result.u_scale < 1e-6


def test_a_gap_is_refused_at_a_size_where_it_cannot_be_resolved():
    assert lookup(histogram([4, 0, 4]), 10_000).formula == "refined"
    with pytest.raises(InputError, match="has a gap"):
        lookup(histogram([4, 0, 4]), 10_001)
    for law in (histogram([400, 1, 400]), stats.t(2.2), stats.dweibull(2), stats.lognorm(3)):
        assert lookup(law, 10_001).formula == "refined"


@newer
def test_an_estimator_is_pickled_though_its_law_cannot_be():
    estimator = ostables.Estimator(30, stats.make_distribution(stats.gumbel_r)(), method="best")
    assert pickle.loads(pickle.dumps(estimator))(READINGS) == estimator(READINGS)


def test_draws_follow_the_law():
    law = stats.skewnorm(4)
    draws = parse_model(law).sample(np.random.default_rng(3), (100, 200))
    assert stats.kstest(law.mean() + law.std() * draws.ravel(), law.cdf).pvalue > 0.01


def test_equal_laws_are_one_model_and_different_ones_never():
    laws = [stats.gamma(2), stats.gamma(a=2.0, scale=5), stats.gamma(2.0000001)]
    laws += [histogram([1, 2, 3]), histogram([1, 2, 3]), histogram([1, 3, 2])]
    models = parse_models(laws)
    assert [model.name for model in models] == [
        "scipy.gamma(2)",
        "scipy.gamma(2.0000001)",
        "rv_histogram",
        "rv_histogram",
    ]
    assert len({model.stored_name for model in models}) == 4
    assert set(pickle.loads(pickle.dumps(models))) == set(models)
    first, second = (estimate(READINGS, law, method="best") for law in laws[-2:])
    assert first.location != second.location


def test_a_law_that_is_changed_in_place_is_a_new_model():
    law = Power(a=0, b=1)
    before = lookup(law, 2).mean[1]
    law.exponent = 1.0
    assert lookup(law, 2).mean[1] == pytest.approx(3**-0.5, abs=1e-5) != before


@pytest.mark.parametrize(
    ("law", "words"),
    [
        (stats.cauchy(), "no finite variance"),
        (stats.t(2), "no finite variance"),
        (stats.foldcauchy(2), "no finite variance"),
        (Heavy(), "no finite variance"),
        (Power(a=0, b=2), "adds up to 4"),
        (stats.poisson(3), "poisson is discrete"),
        (stats.multivariate_normal([0, 0]), "one variable"),
        (stats.norm([0, 1]), "arrays"),
        (stats.gamma, r"as in gamma\(a\)"),
        (stats.gamma(-1), "outside the range"),
        (stats.norm(0, 0), "scale above 0"),
        (ByCdf, "is a class"),
    ],
)
def test_what_cannot_be_a_model_is_refused_with_the_reason(law, words):
    with pytest.raises(InputError, match=words):
        estimate(READINGS, law)


@newer
def test_the_newer_kind_is_refused_alike():
    with pytest.raises(InputError, match="no finite variance"):
        lookup(stats.make_distribution(stats.cauchy)(), 5)
    with pytest.raises(InputError, match="arrays"):
        lookup(stats.Normal(mu=[0, 1]), 5)
    with pytest.raises(InputError, match="location near 0"):
        lookup(stats.truncate(stats.Normal(mu=1e9, sigma=1e-6), lb=1e9), 5)


def test_a_scipy_law_is_never_stored(private_cache, caplog):
    law = stats.skewnorm(3)
    for store in (ostables.build_tables, ostables.exact_moments):
        with pytest.raises(InputError, match="never stored"):
            store(law, 5)
    with pytest.raises(TableMissingError, match="never stored"):
        Tables(on_miss="error").lookup(law, 5)
    for on_miss in ("build", "background"):
        assert estimate(READINGS, law, tables=Tables(on_miss=on_miss)).formula == "refined"
    assert not list(private_cache.iterdir())
    assert caplog.text.count("scipy.skewnorm(3) is a scipy distribution") == 1
    with pytest.raises(TableMissingError, match=r"never stored.*leave out exact=True"):
        lookup(law, 5, exact=True)
    assert "write it as an ostables.Law" in repr(lookup(law, 5))


@pytest.mark.parametrize(
    ("law", "name"),
    [
        (stats.norm(10, 2), "normal"),
        (stats.uniform(), "uniform"),
        (stats.laplace, "laplace"),
        (stats.logistic(), "logistic"),
        (stats.arcsine(), "arcsine"),
        (stats.triang(0.5), "triangular"),
        (stats.trapezoid(0.3, 0.7), "trapezoid:0.4"),
        (stats.t(4.5), "student:4.5"),
        (stats.gennorm(1.3), "gen_normal:1.3"),
        (stats.expon(), "exponential"),
        (stats.gumbel_r(), "gumbel"),
        (stats.gumbel_l(), "gumbel_min"),
        (stats.rayleigh(), "rayleigh"),
        (stats.weibull_min(2.2), "weibull:2.2"),
        (stats.gamma(3), "gamma:3"),
        (stats.chi2(5), "gamma:2.5"),
        (stats.lognorm(0.3), "lognormal:0.3"),
    ],
)
def test_a_twin_has_the_quantiles_of_its_family(law, name):
    model, logits = parse_model(law), np.linspace(-8, 8, 17)
    assert model.twin == parse_model(name)
    assert model.at_logits(logits) == pytest.approx(model.twin.at_logits(logits), abs=1e-4)


@pytest.mark.parametrize(
    "law", [stats.t(2.5), stats.triang(0.4), stats.trapezoid(0.2, 0.7), stats.skewnorm(1)]
)
def test_other_shapes_have_no_twin(law):
    assert parse_model(law).twin is None


def test_a_twin_uses_the_exact_tables_and_keeps_its_own_name():
    table, family = lookup(stats.norm(10, 2), 5), lookup("normal", 5)
    assert (table.source, table.model, family.model) == ("exact", "scipy.norm", "normal")
    assert np.array_equal(table.cov, family.cov)
    assert estimate(READINGS, [stats.norm(), "normal", stats.laplace()]).source == "exact"
    assert lookup(stats.expon(), 3, exact=True).mean == pytest.approx([-2 / 3, -1 / 6, 5 / 6])
    assert lookup("exponential", 3).source == "exact"


@newer
def test_the_label_shows_no_location_or_scale():
    for law in (stats.Normal(mu=10, sigma=2), stats.Normal(), 2 * stats.Normal() + 10):
        assert repr(lookup(law, 5)) == "Table(model='scipy.norm', n=5, source='exact')"
    skewed = stats.exp(stats.Normal())
    assert lookup(2 * skewed + 10, 5).model == lookup(skewed, 5).model
    assert lookup(-2 * skewed, 5).mean == pytest.approx(-lookup(skewed, 5).mean[::-1], abs=1e-4)
