"""Tables for their own users: `Table.moments`, and asking for an exact table."""

import math

import numpy as np
import pytest

from ostables import InputError, TableMissingError, Tables, lookup


@pytest.mark.parametrize(
    ("n", "d2", "d3"), [(2, 1.128, 0.853), (5, 2.326, 0.864), (10, 3.078, 0.797)]
)
def test_the_normal_range_gives_the_control_chart_constants(n, d2, d3):
    table = lookup("normal", n)
    assert table.source == "exact"
    assert table.moments("range") == pytest.approx((d2, d3), abs=5e-4)


def test_the_normal_pair_needs_no_build_and_equals_a_built_one(private_cache):
    table = lookup("normal", 2, exact=True)
    assert not list(private_cache.iterdir())
    built = Tables(defaults=False).lookup("normal", 2, exact=True)
    for name in ("mean", "cov", "weights"):
        assert getattr(table, name) == pytest.approx(getattr(built, name), abs=1e-15)


@pytest.mark.parametrize("n", [7, 8, 20_000])
def test_named_statistics_of_the_uniform_distribution(n):
    """On (0, 1), the range is Beta(n − 1, 2), and the other variances are classical too."""
    table, width = lookup("uniform", n), math.sqrt(12)
    spread = math.sqrt(2 * (n - 1) / (n + 2)) / (n + 1)
    assert table.moments("range") == pytest.approx((width * (n - 1) / (n + 1), width * spread))
    midrange = width / math.sqrt(2 * (n + 1) * (n + 2))
    assert table.moments("midrange") == pytest.approx((0, midrange), rel=1e-6, abs=1e-12)
    median = width / 2 * math.sqrt((1 if n % 2 else n / (n + 1)) / (n + 2))
    assert table.moments("median") == pytest.approx((0, median), abs=1e-12)


def test_weights_and_selections():
    table = lookup("laplace", 9)
    assert table.moments([1 / 9] * 9) == pytest.approx((0, 1 / 3), abs=1e-14)
    assert table.select([1, 4, 9]).moments("range") == pytest.approx(table.moments("range"))
    with pytest.raises(InputError, match="the median needs rank 5"):
        table.select([1, 4, 9]).moments("median")


@pytest.mark.parametrize(
    ("statistic", "words"),
    [
        ("mode", "one of range, median, midrange"),
        ([1, 2], r"3 finite numbers.*shape \(2,\)"),
        (np.ones((2, 3)), r"shape \(2, 3\)"),
        ([1, math.nan, 1], "finite"),
        (["1", "2", "3"], "finite numbers"),
        (None, "not None"),
    ],
)
def test_a_bad_statistic_is_refused(statistic, words):
    with pytest.raises(InputError, match=words):
        lookup("normal", 3).moments(statistic)


def test_an_approximate_table_names_the_call_that_builds_the_exact_one():
    assert "approximate; ostables.lookup('gumbel_min', 4, exact=True)" in repr(
        lookup("gumbel_min", 4)
    )
    minima = lookup("gumbel_min", 4, exact=True)
    assert repr(lookup("gumbel_min", 4)) == "Table(model='gumbel_min', n=4, source='exact')"
    # The smallest of n such values has the same distribution, moved down by ln n.
    assert minima.mean[0] == pytest.approx(-math.log(4) * math.sqrt(6) / math.pi, abs=1e-15)
    assert minima.cov[0, 0] == pytest.approx(1, abs=1e-15)


def test_an_exact_table_that_cannot_be_had_is_reported():
    with pytest.raises(TableMissingError, match="end at n = 1000"):
        lookup("normal", 1001, exact=True)
    with pytest.raises(TableMissingError, match="build it with"):
        Tables(on_miss="error").lookup("gumbel", 4, exact=True)
    assert "end at n = 1000" in repr(lookup("normal", 1001))
