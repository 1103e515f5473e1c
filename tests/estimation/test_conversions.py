import dataclasses
import math
import pickle
import sys

import GTC
import pytest
from scipy import stats

import ostables

READINGS = [10.3, 9.8, 10.1, 10.6, 9.7, 10.25]


@pytest.fixture
def mean():
    return ostables.estimate(READINGS, method="mean")


def test_the_mean_converts_to_gtcs_own_type_a_estimate(mean):
    ours, theirs = mean.to_gtc(), GTC.type_a.estimate(READINGS)
    assert (ours.x, ours.u, ours.df) == pytest.approx((theirs.x, theirs.u, theirs.df), rel=1e-12)


def test_gtc_recovers_a_blends_interval_from_the_degrees_of_freedom():
    result = ostables.estimate(stats.uniform.rvs(size=21, random_state=1))
    number = result.to_gtc()
    half_width = GTC.reporting.k_factor(number.df, 95) * number.u
    assert result.method == "blend"
    assert (number.x - half_width, number.x + half_width) == pytest.approx(result.interval)


def test_gtc_takes_infinite_degrees_of_freedom(mean):
    assert dataclasses.replace(mean, dof=math.inf).to_gtc().df == math.inf


def test_a_ufloat_propagates(mean):
    doubled = 2 * mean.to_ufloat()
    assert doubled.nominal_value == pytest.approx(2 * sum(READINGS) / 6)
    assert doubled.std_dev == pytest.approx(2 * stats.sem(READINGS))


@pytest.mark.parametrize(("method", "package"), [("to_gtc", "GTC"), ("to_ufloat", "uncertainties")])
def test_a_missing_library_is_named(mean, monkeypatch, method, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ostables.OstablesError, match=f"pip install {package}"):
        getattr(mean, method)()


def test_one_result_is_one_quantity():
    result, other = (ostables.estimate([9.0, 10.0, 11.0]) for _ in range(2))
    u = result.u_location
    assert (result.to_gtc() + result.to_gtc()).u == pytest.approx(2 * u)
    assert (result.to_ufloat() + result.to_ufloat()).s == pytest.approx(2 * u)
    assert (result.to_gtc() + other.to_gtc()).u == pytest.approx(2**0.5 * u)
    assert b"GTC" not in pickle.dumps(result)
