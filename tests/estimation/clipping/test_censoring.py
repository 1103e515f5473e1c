import numpy as np
import pytest
from scipy import stats

from ostables import Estimator, InputError, Tables, estimate, lookup
from ostables.families import parse_model

# Gupta 1952 (log10 of the days that mice lived), and Sarhan and Greenberg 1962 (strontium-90).
# The estimates were computed from exact moments, apart from this package.
PUBLISHED = [
    ([1.613, 1.644, 1.663, 1.732, 1.740, 1.763, 1.778], (0, 3), 1.745676726, 0.09100802061),
    ([8.2, 8.4, 9.1, 9.8, 9.9], (2, 3), 9.294081515, 1.693242708),
]


@pytest.mark.parametrize("method", ["blend", "best"])
@pytest.mark.parametrize(("readings", "censored", "location", "scale"), PUBLISHED)
def test_published_samples(readings, censored, location, scale, method):
    result = estimate(readings, "normal", censored=censored, method=method)
    assert (result.location, result.scale) == pytest.approx((location, scale), abs=1e-8)
    assert (result.n, result.mean) == (10, pytest.approx(np.mean(readings)))
    assert (result.model, result.source) == ("normal", "exact")


@pytest.mark.parametrize(
    ("n", "failed", "on_miss", "tolerance"),
    [(12, 7, "build", 1e-12), (40, 10, "asymptotic", 1e-4), (50_000, 12, "asymptotic", 1e-4)],
)
def test_the_censored_exponential_has_its_closed_form(n, failed, on_miss, tolerance):
    lives = np.sort(np.random.default_rng(n).exponential(100, n))[:failed] + 20
    scale = (np.sum(lives - lives[0]) + (n - failed) * (lives[-1] - lives[0])) / (failed - 1)
    tables = Tables(on_miss=on_miss)
    result = estimate(lives, "exponential", censored=(0, n - failed), tables=tables)
    expected = lives[0] + scale * (1 - 1 / n), scale, scale / np.sqrt(failed - 1)
    assert (result.location, result.scale, result.u_scale) == pytest.approx(expected, tolerance)


def coverage(intervals, truth):
    return 100 * np.mean((intervals[:, 0] < truth) & (truth < intervals[:, 1]))


@pytest.mark.parametrize(
    ("law", "n", "below", "above"),
    [
        ("normal", 10, 2, 3),
        ("exponential", 20, 0, 12),
        ("gumbel", 12, 4, 0),
        ("weibull:1.5", 400, 0, 200),
        ("uniform", 30, 3, 9),
        ("arcsine", 30, 0, 9),
        ("lognormal:1", 8, 0, 5),
    ],
)
def test_one_model_covers_its_law(law, n, below, above):
    rows = np.sort(parse_model(law).sample(np.random.default_rng(n), (8000, n)))
    rows = np.random.default_rng(1).permuted(rows[:, below : n - above], axis=1)
    batch = Estimator(rows.shape[1], law, censored=(below, above)).batch(rows)
    assert 94 < coverage(batch.interval, 0) < 97
    assert 94 < coverage(batch.scale_interval, 1) < 97


@pytest.mark.parametrize(
    ("law", "n"), [("normal", 20), ("exponential", 30), ("uniform", 20), ("exponential", 20)]
)
def test_one_model_covers_its_law_under_a_fixed_limit(law, n):
    rows = parse_model(law).sample(np.random.default_rng(n), (6000, n))
    batch = Estimator(n, law, limits=(None, np.quantile(rows, 0.75))).batch(rows)
    assert 94 < coverage(batch.interval, 0) < 97


def test_one_model_covers_rounded_readings_of_its_law():
    rng = np.random.default_rng(1)
    offsets = rng.uniform(0, 0.2, (4000, 1))
    rows = np.round((parse_model("uniform").sample(rng, (4000, 100)) + offsets) / 0.2) * 0.2
    rows = rng.permuted(np.sort(rows - offsets)[:, :90], axis=1)
    assert coverage(Estimator(90, "uniform", censored=(0, 10)).batch(rows).interval, 0) > 94


def test_a_stated_asymmetry_is_honoured_when_one_model_meets_a_limit():
    law = stats.beta(0.5, 0.6)
    estimator = Estimator(100, "arcsine", asymmetry=0.15, limits=(None, law.isf(0.03)))
    rows = law.rvs((1000, 100), random_state=1)
    assert coverage(estimator.batch(rows).interval, law.mean()) > 93


def test_survivors_of_a_time_that_the_law_cannot_reach_are_noted():
    hours = [41, 112, 160, 247, 305, 417, 468, 590, 690, 851, 905, 1130, 1204, 1466, 1580]
    for stop, noted in (1600, False), (16000, True):
        result = estimate(hours + [np.inf] * 5, "exponential", limits=(None, stop))
        assert ("poor_fit" in dict(result.notes)) == noted


def test_several_models_cover_each_of_their_laws():
    estimator = Estimator(20, "weibull:2,gumbel,normal", censored=(0, 10))
    for law in ("weibull:2", "gumbel", "normal"):
        rows = np.sort(parse_model(law).sample(np.random.default_rng(1), (4000, 30)))
        assert coverage(estimator.batch(rows[:, :20]).interval, 0) > 94, law


@pytest.mark.parametrize(
    "models", [None, "gumbel", stats.gumbel_l()], ids=["auto", "name", "scipy"]
)
def test_a_limit_and_a_count_give_the_same_result(models):
    readings = np.random.default_rng(2).gumbel(size=30)
    left = readings[readings < 1.5]
    one = estimate(readings, models, limits=(None, 1.5), independent=True)
    other = estimate(left, models, censored=(0, 30 - len(left)), independent=True)
    assert (*one.interval, one.scale, one.n) == pytest.approx((*other.interval, other.scale, 30))


def test_the_result_is_the_selected_tables():
    readings = np.sort(np.random.default_rng(3).logistic(size=25))[2:20]
    result = estimate(readings, "logistic", censored=(2, 5))
    weights = lookup("logistic", 25).select(range(3, 21)).weights
    assert (result.location, result.scale) == pytest.approx(weights @ readings)


def test_a_wrong_law_is_noted():
    readings = np.sort(np.random.default_rng(4).normal(size=300))[:200]
    assert "poor_fit" in dict(estimate(readings, "exponential", censored=(0, 100)).notes)
    assert "poor_fit" not in dict(estimate(readings, "normal", censored=(0, 100)).notes)


@pytest.mark.parametrize("method", ["mean", "midrange", "median"])
@pytest.mark.parametrize("stated", [{"limits": (0, 9)}, {"censored": (0, 1)}], ids=str)
def test_a_method_that_cannot_honour_them_refuses(method, stated):
    with pytest.raises(InputError, match="cannot honour"):
        estimate([1, 2, 3, 5], method=method, **stated)


def test_too_little_to_go_on_is_refused():
    with pytest.raises(InputError, match="Name the distribution"):
        estimate([1, 2, 3, 5], censored=(0, 20))
    with pytest.raises(InputError, match="3 or more between"):
        estimate([1, 2, 9, 9, 9], "normal", limits=(0, 9))
    with pytest.raises(InputError, match="identical"):
        estimate([4, 4, 4], "normal", censored=(0, 2))
    with pytest.raises(InputError, match="identical"):
        estimate([4, 4, 4, 9], "normal", limits=(0, 9))
