"""The estimates and bounds of `fit`, against reference values, closed forms and simulation."""

import csv
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from ostables import fit, lookup
from ostables.quantiles.pivots import NormalPivots, SimulatedPivots

# Mann and Fertig (1973): the first 10 failures among 13 aircraft components, in hours.
AIRCRAFT = [0.22, 0.5, 0.88, 1, 1.32, 1.33, 1.54, 1.76, 2.5, 3.0]


def test_the_reference_values(shared):
    lines = (shared / "reference/bounds.csv").read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    assert rows
    for row in rows:
        values = [float(text) for text in row["readings"].split()]
        fitted = fit(values, row["law"], censored=(0, int(row["above"])))
        found = fitted.quantile(float(row["p"]), side="lower")
        keys = "first_parameter", "second_parameter", "quantile"
        expected = [float(row[key]) for key in keys]
        assert [*fitted.parameters.values(), found.value] == pytest.approx(expected, rel=1e-5)
        distance = found.value - found.low
        assert found.low == pytest.approx(float(row["lower"]), abs=0.01 * distance)


@pytest.mark.parametrize(("n", "p", "k"), [(2, 0.1, 20.581), (10, 0.1, 2.355), (10, 0.01, 3.981)])
def test_a_complete_normal_sample_gets_the_published_tolerance_factor(n, p, k):
    x = np.random.default_rng(1).normal(50, 3, n)
    expected = x.mean() - k * x.std(ddof=1)
    assert fit(x, "normal").quantile(p, "lower").low == pytest.approx(expected, abs=2e-3)
    assert fit(x, stats.norm()).quantile(p, "lower").low == pytest.approx(expected, abs=2e-3)
    logarithm = math.log(fit(np.exp(x), "lognormal").quantile(p, "lower").low)
    assert logarithm == pytest.approx(expected, abs=2e-3)


def test_normal_parameters_get_the_intervals_of_student_and_of_chi_square():
    x = np.random.default_rng(2).normal(size=7)
    intervals = fit(x, "normal", level=0.9).intervals
    assert intervals["mean"] == pytest.approx(stats.t.interval(0.9, 6, x.mean(), stats.sem(x)))
    squares = 6 * x.var(ddof=1) / stats.chi2.ppf([0.95, 0.05], 6)
    assert intervals["sd"] == pytest.approx(np.sqrt(squares))


def test_the_simulation_error_is_small_for_two_values_where_the_tails_are_heaviest():
    """Lloyd's SD of two normal values is s·√(π/2), so the noncentral t gives the exact factors."""
    simulated, exact = SimulatedPivots.of(lookup("normal", 2)), NormalPivots(2)
    for z in (-2.3, 0.0, 1.3):
        for q in (0.025, 0.05, 0.95, 0.975):
            expected = exact.factor(z, q) / math.sqrt(math.pi / 2)
            assert simulated.factor(z, q) - z == pytest.approx(expected - z, rel=0.004)


@pytest.mark.parametrize(("n", "observed"), [(12, 8), (10**5, 9), (400, 400)])
def test_the_exponential_sd_gets_its_chi_square_interval(n, observed):
    x = np.sort(np.random.default_rng(3).exponential(size=n))[:observed]
    fitted = fit(x, "exponential", censored=(0, n - observed))
    total = np.sum(x - x[0]) + (n - observed) * (x[-1] - x[0])
    sd = total / (observed - 1)
    assert fitted.parameters["sd"] == pytest.approx(sd)
    expected = 2 * total / stats.chi2.ppf([0.975, 0.025], 2 * observed - 2)
    assert np.array(fitted.intervals["sd"]) - sd == pytest.approx(expected - sd, rel=0.01)


def test_a_large_sample_gets_the_precision_of_all_its_ranks():
    """The best Laplace location has the SD σ/√(2n). The simulated ranks alone give 3 % more."""
    n = 10**5
    fitted = fit(np.random.default_rng(4).laplace(size=n), "laplace")
    low, high = fitted.intervals["mean"]
    expected = 1.96 * fitted.parameters["sd"] / math.sqrt(2 * n)
    assert (high - low) / 2 == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("law", "truth", "parameters", "n", "censored"),
    [
        ("weibull", stats.weibull_min(1.7, scale=900), (1.7, 900), 10, (0, 5)),
        ("lognormal", stats.lognorm(0.8, scale=math.e), (1, 0.8), 12, (4, 2)),
        ("gumbel", stats.gumbel_r(30, 4), (30, 4), 3, (0, 0)),
    ],
)
def test_coverage_and_the_rejection_rate(law, truth, parameters, n, censored):
    """A quick check within about three standard errors. scripts/validate-bounds is precise."""
    rows = np.sort(truth.rvs((1200, n), random_state=5))[:, censored[0] : n - censored[1]]
    true_values, outcomes = [truth.ppf(0.1), *parameters], []
    for row in rows:
        fitted = fit(row, law, censored=censored, level=0.8)
        b10 = fitted.quantile(0.1)
        low, high = np.array([(b10.low, b10.high), *fitted.intervals.values()]).T
        outcomes.append([*(low > true_values), *(high < true_values), fitted.p_value < 0.1])
    assert np.mean(outcomes, axis=0) == pytest.approx(0.1, abs=0.028)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "gumbel_min", "weibull:2", "student:4"])
def test_a_bound_on_a_probability_inverts_the_bound_on_its_quantile(law):
    fitted, p = fit(AIRCRAFT, law), np.array([1e-6, 0.1, 0.5, 0.99])
    quantiles = fitted.quantile(p)
    assert fitted.probability(quantiles.value).value == pytest.approx(p, rel=1e-9)
    assert fitted.probability(quantiles.low).high == pytest.approx(p, rel=1e-4)
    assert fitted.probability(quantiles.high).low == pytest.approx(p, rel=1e-4)


@pytest.mark.parametrize("law", ["weibull", "normal", "uniform", "exponential"])
def test_probabilities_far_outside_the_data(law):
    found = fit(AIRCRAFT, law).probability([-math.inf, -1e300, -1e12, 1e40, math.inf])
    assert found.value.tolist() == found.low.tolist() == found.high.tolist() == [0, 0, 0, 1, 1]


def test_one_sided_bounds_end_at_the_end_of_the_possible_range():
    life, wide = (fit(AIRCRAFT, "weibull", level=level) for level in (0.95, 0.9))
    lower, upper = life.quantile(0.1, "lower"), life.quantile(0.1, "upper")
    assert (lower.low, upper.high) == (wide.quantile(0.1).low, wide.quantile(0.1).high)
    assert (upper.low, lower.high) == (0, math.inf)
    assert fit(AIRCRAFT, "normal").quantile(0.1, "upper").low == -math.inf
    assert (life.probability(1, "upper").low, life.probability(1, "lower").high) == (0, 1)


def test_the_distribution_of_minima_mirrors_that_of_maxima():
    minima = fit(AIRCRAFT, "gumbel_min", censored=(0, 3))
    maxima = fit(np.negative(AIRCRAFT), "gumbel", censored=(3, 0))
    mode, scale = maxima.parameters.values()
    assert minima.parameters == pytest.approx({"mode": -mode, "scale": scale})
    assert minima.quantile(0.1).low == pytest.approx(-maxima.quantile(0.9).high, rel=0.01)


@pytest.mark.parametrize("law", ["normal", "gumbel"])
@pytest.mark.parametrize(("offset", "factor"), [(1e9, 1), (0, 1e-200), (0, 1e200)])
def test_the_result_follows_a_change_of_unit(law, offset, factor):
    plain, moved = fit(AIRCRAFT, law), fit(offset + factor * np.array(AIRCRAFT), law)
    low = (moved.quantile(0.1).low - offset) / factor
    assert (low, moved.p_value) == pytest.approx((plain.quantile(0.1).low, plain.p_value), abs=1e-4)


def test_another_process_and_another_order_give_the_same_result():
    program = f"import ostables; print(ostables.fit({AIRCRAFT[::-1]}, 'weibull').to_dict())"
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip() == str(fit(AIRCRAFT, "weibull").to_dict())
