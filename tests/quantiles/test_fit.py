"""What `fit` accepts, what it warns of, and the forms of its result."""

import json
import math
import pickle

import numpy as np
import pandas as pd
import pint
import pytest
from scipy import stats

from ostables import InputError, TableMissingError, Tables, fit, read
from ostables.quantiles.report import rounded

LIVES = [321, 401, 512, 540, 652, 719, 810, 882, 1101, 1258]


def codes(result):
    return [note.code for note in result.notes]


def test_values_at_or_beyond_a_limit_are_censored_there():
    by_count = fit(LIVES, "weibull", censored=(2, 3))
    by_limits = fit(
        [0, 300, *LIVES, 1300, math.inf], "weibull", limits=(300, 1300), censored=(0, 1)
    )
    assert (by_limits.n, by_limits.censored) == (15, (2, 3))
    assert by_limits.intervals == by_count.intervals
    assert (codes(by_count), codes(by_limits)) == ([], ["approximate"])
    assert "2 censored below 300 and 3 censored above 1300" in str(by_limits)
    assert codes(fit(LIVES, "weibull", limits=(0, 5000))) == []


def test_a_limit_far_from_the_data_is_noted():
    stopped = fit(LIVES, "weibull", censored=(0, 5), limits=(None, 3000))
    assert codes(stopped) == ["approximate", "far_limit"]
    assert (
        "stop time 3000 lies far beyond the last observed value, 1258" in stopped.notes[1].message
    )
    assert "far_limit" in codes(fit(LIVES, "lognormal", censored=(5, 0), limits=(50, None)))


def test_two_values_are_enough_but_cannot_be_tested():
    life = fit([100, 250], "weibull", censored=(0, 8))
    assert (life.p_value, codes(life)) == (None, ["small_sample"])
    assert 0 < life.quantile(0.1).low < life.quantile(0.1).value < life.quantile(0.1).high
    assert "cannot be tested" in str(life)
    assert codes(fit(LIVES[:9], "weibull")) == ["small_sample"]


def test_a_wrong_distribution_is_noted():
    lives = np.exp(stats.norm.ppf(np.arange(1, 201) / 201))
    assert (codes(fit(lives, "weibull")), codes(fit(lives, "lognormal"))) == (["poor_fit"], [])


def test_only_heavy_ties_are_noted():
    x = np.random.default_rng(1).normal(size=40)
    assert "rounded" in codes(fit(np.round(2 * x), "normal"))
    assert "rounded" not in codes(fit(np.round(10 * x), "normal"))
    assert codes(fit([*LIVES, 652], "weibull")) == []


def test_survivors_that_were_listed_as_failures_are_noted():
    assert "tied_end" in codes(fit([*LIVES, 1500, 1500, 1500], "weibull"))
    assert "tied_end" in codes(fit([100, 100, *LIVES], "lognormal"))


def test_a_quantile_far_beyond_the_data_is_noted():
    life = fit(LIVES, "weibull")
    assert codes(life.quantile([0.02, 0.98])) == codes(life.probability(300)) == []
    for far in (life.quantile(0.005), life.quantile([0.5, 0.995]), life.probability(10)):
        assert codes(far) == ["extrapolated"]
    assert "Note (extrapolated)" in str(fit(LIVES, "weibull", censored=(0, 4000)))


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ([5, 0, 7], {}, "reading 2 is 0, but a weibull value must be above 0"),
        ([5, 7, -3], {"limits": (0, 9)}, "reading 3 is -3"),
        ([5, math.nan, 7], {}, "reading 2 is NaN"),
        ([5, None, 7], {}, "reading 2 is NaN or missing"),
        (pd.Series([5, 7, 0], index=[*"abc"]), {}, r"reading 3 \(label 'c'\) is 0"),
        ([5, 7, math.inf], {}, "reading 3 is inf; if it stands for a survivor"),
        ([5, 5, 5], {}, r"identical \(5\)"),
        ([5, 9, 9], {"limits": (None, 9)}, "at least 2 observed values.* 1, and 2 censored"),
        ([0] * 99 + [5e-324], {"law": "normal"}, "differ too little"),
        ([], {}, "at least 2"),
        ([5, "7"], {}, "reading 2 is the text"),
        ([5, 7], {"censored": 3}, r"censored must be \(below, above\)"),
        ([5, 7], {"censored": (0, 10**7)}, "at most 10000000"),
        ([5, 7], {"level": 95}, "write 0.95"),
        ([5, 7], {"tables": "app.h5"}, "ostables.Tables"),
        ([5, 7], {"law": "auto"}, "one distribution, such as weibull"),
    ],
)
def test_bad_input_is_refused_with_its_cause(values, options, words):
    with pytest.raises(InputError, match=words):
        fit(values, **{"law": "weibull"} | options)


def test_a_bad_question_is_refused_with_its_cause():
    life = fit(LIVES, "weibull")
    for p, words in (0, "not 0"), (1, "not 1"), ([0.5, 10], "write 0.1"), (math.nan, "NaN"):
        with pytest.raises(InputError, match=words):
            life.quantile(p)
    with pytest.raises(InputError, match="x must be a number"):
        life.probability("500")
    with pytest.raises(InputError, match="side must be one of both, lower, upper"):
        life.quantile(0.1, "left")


def test_the_tables_argument_is_used():
    with pytest.raises(TableMissingError):
        fit(LIVES[:3], "weibull", tables=Tables(on_miss="error"))
    approximate = fit(LIVES[:3], "weibull").parameters
    exact = fit(LIVES[:3], "weibull", tables=Tables(on_miss="build")).parameters
    assert exact != approximate == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "names", "family"),
    [
        ("Weibull", "shape scale", "weibull_min"),
        ("lognormal", "mu sigma", "lognorm"),
        ("gumbel", "mode scale", "gumbel_r"),
        ("gumbel_min", "mode scale", "gumbel_l"),
        ("weibull:2", "mean sd", "weibull_min"),
        ("flat_normal:0.5", "mean sd", "flat_normal:0.5"),
        (stats.gumbel_r(), "mean sd", "gumbel_r"),
        (stats.skewnorm(4), "mean sd", "scipy.skewnorm(4)"),
    ],
)
def test_the_parameters_and_the_scipy_distribution(law, names, family):
    fitted, p = fit(LIVES, law), np.array([[0.01, 0.3], [0.6, 0.999]])
    frozen, quantiles = fitted.to_scipy(), fitted.quantile(p).value
    assert ([*fitted.parameters], frozen.dist.name) == (names.split(), family)
    assert frozen.ppf(p) == pytest.approx(quantiles)
    assert frozen.cdf(quantiles) == pytest.approx(p)
    assert frozen.pdf(quantiles[0, 1]) == pytest.approx(
        2e-4 / np.diff(frozen.ppf([0.2999, 0.3001]))[0], rel=1e-4
    )
    if names == "mean sd":
        assert [frozen.mean(), frozen.std()] == pytest.approx([*fitted.parameters.values()])


def test_units_are_kept_and_converted():
    units = pint.UnitRegistry()
    life = fit(np.array([*LIVES, 1500]) * units.hour, "weibull", limits=(None, 60 * units.day))
    assert (life.unit, life.censored) == ("h", (0, 1))
    assert life.probability(10 * units.day).value == pytest.approx(life.probability(240).value)


def test_the_result_of_read_is_accepted_and_its_missing_values_are_noted(tmp_path):
    (tmp_path / "lives.csv").write_text("\n".join(map(str, ["Life [h]", "NaN", *LIVES])))
    life = fit(read(tmp_path / "lives.csv", nan="omit"), "weibull")
    assert (life.unit, life.parameters) == ("h", fit(LIVES, "weibull").parameters)
    assert codes(life) == ["omitted"]


def test_the_result_is_strict_json_and_can_be_pickled():
    life = fit([1e-200, 1e200], "weibull", level=0.999)
    assert json.loads(json.dumps(life.to_dict(), allow_nan=False)) == life.to_dict()
    assert life.to_dict()["intervals"]["scale"][1] is None
    assert str(pickle.loads(pickle.dumps(life))) == str(life)


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ([419.27, 177.52], "419.3 177.5"),
        ([123456.0, 0.00123456], "123500 0.001235"),
        ([1000000.1234, 1000000.0876], "1000000.123 1000000.088"),
        ([0.0, -1.5, None], "0 -1.500 out of range"),
    ],
)
def test_an_estimate_is_printed_with_the_digits_that_its_bounds_need(numbers, text):
    assert " ".join(rounded(numbers)) == text


def test_a_distribution_that_usually_starts_at_zero_says_that_it_is_shifted():
    def is_noted(law):
        return "shifted" in [note.code for note in fit(LIVES[:4], law).notes]

    assert all(map(is_noted, ["exponential", "weibull:2", stats.expon()]))
    assert not any(map(is_noted, ["weibull", "lognormal", "gumbel"]))
