import ctypes
import dataclasses
import itertools
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ostables import Estimator, InputError, estimate

COUNTS = [512, 498, 505, 530, 471, 489, 520, 503, 495, 517, 484, 509, 526, 477, 501, 493]


class Wrapper:
    """Hands over an array as netCDF variables do."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return self.array


class ForeignMasked(np.ndarray):
    """Carries a mask as astropy's `Masked` does, without being a numpy masked array."""

    @classmethod
    def hiding_zeros(cls, values):
        array = np.array(values).view(cls)
        array._mask = np.equal(values, 0)
        return array


@pytest.mark.parametrize(
    "make",
    [
        list,
        tuple,
        iter,
        lambda x: (float(v) for v in x),
        lambda x: np.array(x, dtype=np.uint16),
        lambda x: np.array(x, dtype=np.float32),
        lambda x: np.array(x, dtype=">f8"),
        lambda x: np.repeat(np.array(x, dtype=float), 2)[::2],
        lambda x: pd.Series(x, index=range(100, 100 - len(x), -1)),
        lambda x: pd.Series(x, dtype="Int64"),
        lambda x: [Decimal(v) for v in x],
        lambda x: [Fraction(v) for v in x],
        lambda x: np.ma.masked_invalid([np.nan, *x, np.inf]),
        lambda x: np.ma.masked_equal([*x, 0], 0),
        lambda x: list(np.ma.masked_equal([*x, 0], 0)),
        lambda x: pd.Series(list(np.ma.masked_equal([*x, 0], 0)), dtype=object),
        lambda x: np.ma.array([None, *x], mask=[1] + [0] * len(x)),
        lambda x: Wrapper(np.ma.masked_equal([*x, 0], 0)),
        lambda x: ForeignMasked.hiding_zeros([*x, 0]),
        lambda x: (ctypes.c_int16 * len(x))(*x),
        lambda x: memoryview(np.array(x, dtype=">f8")),
        lambda x: [np.array(v) for v in x],
    ],
)
def test_every_kind_of_sequence_gives_the_same_result(make):
    assert estimate(make(COUNTS)) == estimate(np.array(COUNTS, dtype=float))


def test_narrow_integers_do_not_wrap():
    assert estimate(np.array([-128, 127, 1], dtype=np.int8), method="midrange").location == -0.5


def test_the_callers_data_is_never_changed():
    rows = np.array([COUNTS, COUNTS[::-1]], dtype=float)
    kept = rows.copy()
    estimate(rows[0])
    Estimator(16).batch(rows)
    assert np.array_equal(rows, kept)


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([1.0, 2.0, np.nan], "reading 3 is NaN"),
        ([1.0, -np.inf, 2.0], "reading 2 is infinite"),
        (np.full(20, np.inf), "reading 1 is infinite"),
        ([1, Decimal("NaN"), 2], "reading 2 is NaN"),
        ([1, Decimal("sNaN"), 2], "reading 2"),
        ([1, Decimal("-Infinity"), 2], "reading 2 is infinite"),
        ([1, 10**5000, 2], "reading 2 is too large"),
        ([1, Decimal("1e400"), 2], "reading 2 is too large"),
        ([Decimal("1e-400"), Decimal("2e-400")], "too small"),
        (np.ma.array([None, "x", 1, 2], mask=[1, 0, 0, 0]), "reading 2 is the text 'x'"),
        ([b"1", b"2"], "reading 1 is the text '1'"),
        (Path("readings.csv"), "ostables estimate FILE"),
        (np.ones(3, dtype=[("t", float), ("v", float)]), r"fields \('t', 'v'\)"),
        (np.ma.ones(3, dtype=[("t", float), ("v", float)]), "pass one field"),
        (memoryview(np.ones((4, 4))), "one-dimensional"),
        (np.array([], dtype=complex), "too few"),
        ([1e308, -1e308], "reading 1 is 1e\\+308"),
        (np.ma.array([1.0, 2.0, np.nan, 3.0], mask=[1, 0, 0, 0]), "reading 3 is NaN"),
        (pd.Series([1, None, 3], dtype="Int64"), "reading 2"),
        ([1.0, None, 3.0], "reading 2 is None"),
        ([1.0, "2.0", 3.0], "reading 2 is the text '2.0'"),
        (np.array(["1", "2"]), "reading 1 is the text '1'"),
        ("1 2 3", "text"),
        ([1.0, 2j], "reading 2"),
        ([True, False, True], "reading 1"),
        (np.array([1, 2], dtype="timedelta64[ns]"), "reading 1"),
        (np.array([1, 2], dtype="datetime64[ns]"), "reading 1"),
        ([], "too few"),
        ([1.0], "too few"),
        (np.ma.masked_all(5), "too few"),
        (np.ones((4, 4)), "one-dimensional"),
        (pd.DataFrame({"a": [1, 2, 3]}), "one-dimensional"),
        ([[1, 2], [3]], "one-dimensional"),
        (5.0, "sequence"),
        ({1.0, 2.0, 3.0}, "sequence"),
        ({"a": [1, 2]}, "estimate_groups"),
        (range(10**30), "at most 10000000"),
        (np.broadcast_to(1.0, 10**7 + 1), "at most 10000000"),
        ([10**18 + 1, 10**18 + 2, 10**18 + 4], "nominal value"),
        (list(np.array([10**18 + 1, 10**18 + 2, 10**18 + 4])), "nominal value"),
        ([Decimal("1.00000000000000000001"), Decimal("1.00000000000000000002")], "nominal value"),
    ],
)
def test_unusable_readings_are_refused_with_the_cause(readings, cause):
    with pytest.raises(InputError, match=cause):
        estimate(readings)


def test_identical_readings_may_be_of_different_types():
    assert estimate([Decimal(1), np.int64(1), Fraction(1), 1.0]).location == 1


def test_an_endless_generator_is_refused():
    with pytest.raises(InputError, match="at most"):
        estimate(itertools.repeat(1.0))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"models": "gauss"}, "normal"),
        ({"models": "flat_normal:-1"}, "0.001"),
        ({"method": "mode"}, "blend, best, mean, midrange, median"),
        ({"method": ["mean"]}, "unknown method"),
        ({"level": 95}, "write 0.95"),
        ({"level": 0.3}, "0.5 to 0.999"),
        ({"level": "0.95"}, "0.5 to 0.999"),
        ({"level": np.nan}, "0.5 to 0.999"),
        ({"resolution": -1}, "positive"),
        ({"resolution": np.inf}, "positive"),
        ({"tables": "app.h5"}, "Tables"),
        ({"asymmetry": -0.1}, "from 0 to 1"),
        ({"asymmetry": 4}, "write 0.04"),
        ({"asymmetry": None}, "from 0 to 1"),
        ({"asymmetry": np.nan}, "from 0 to 1"),
        ({"independent": "no"}, "True or False"),
        ({"limits": 4095}, r"\(low, high\)"),
        ({"limits": "05"}, r"\(low, high\)"),
        ({"limits": {0, 5}}, r"\(low, high\)"),
        ({"limits": (0, 1, 2)}, r"\(low, high\)"),
        ({"limits": (5, 5)}, "low below high"),
        ({"limits": (np.nan, 5)}, "low end"),
        ({"limits": (0, "5")}, "high end"),
        ({"limits": (np.inf, None)}, "low end"),
        ({"censored": 3}, r"\(below, above\)"),
        ({"censored": (0, -1)}, "whole number"),
        ({"censored": (0, 1.5)}, "whole number"),
    ],
)
def test_bad_options_are_refused_with_the_choices(options, cause):
    with pytest.raises(InputError, match=cause):
        estimate(COUNTS, **options)
    with pytest.raises(InputError, match=cause):
        Estimator(16, **options)


def test_a_model_needs_three_readings():
    assert estimate([1, 2]).location == 1.5
    with pytest.raises(InputError, match="3 or more"):
        estimate([1, 2], "normal")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (np.ones((2, 5)), r"\(M, 16\)"),
        (np.ones(16), r"\(M, 16\)"),
        (COUNTS, r"\(M, 16\)"),
        (np.array([COUNTS, np.add(COUNTS, 10**18)]), "row 2.*nominal value"),
        (Wrapper(np.ma.masked_equal([COUNTS], 505)), "masked"),
        ([COUNTS, COUNTS[1:]], "row 2 has 15"),
        ([COUNTS, [*COUNTS[1:], "x"]], "row 2.*reading 16"),
        (np.ma.masked_equal([COUNTS], 505), "masked"),
        (
            np.where(np.arange(160_000).reshape(-1, 16) == 159_999, np.nan, 1),
            "reading 16 of row 10000",
        ),
    ],
)
def test_bad_rows_are_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        Estimator(16).batch(rows)


def test_an_estimator_takes_only_its_own_n():
    with pytest.raises(InputError, match="takes 21 readings, not 16"):
        Estimator(21)(COUNTS)


@pytest.mark.parametrize(
    "options",
    [
        {"limits": (None, None)},
        {"limits": np.array([-np.inf, np.inf])},
        {"censored": [0, np.int64(0)]},
        {"asymmetry": Fraction(1, 25), "independent": np.False_},
        {"nan_policy": "omit"},
    ],
)
def test_other_spellings_of_the_defaults(options):
    assert estimate(COUNTS, **options) == estimate(COUNTS)


@pytest.mark.parametrize(
    "make",
    [
        lambda x: np.array([np.nan, *x[:5], np.nan, *x[5:]]),
        lambda x: [np.nan, *map(float, x), np.nan],
        lambda x: np.array([np.nan, *x, np.nan], dtype=np.float32),
        lambda x: [None, *x, Decimal("NaN")],
        lambda x: pd.Series([None, *x, None], dtype="Int64"),
        lambda x: pd.Series([pd.NA, *x, pd.NA], dtype=object),
        lambda x: np.ma.masked_equal([np.nan, 0, *x, np.nan], 0),
    ],
)
def test_nan_are_omitted_and_counted(make):
    result, clean = estimate(make(COUNTS), nan_policy="omit"), estimate(COUNTS)
    note, *others = result.notes
    assert note.code == "omitted"
    assert note.message.startswith("2 readings were missing and were left out, from reading 1")
    assert dataclasses.replace(result, notes=tuple(others)) == clean
    with pytest.raises(InputError, match=r'reading 1.*nan_policy="omit"'):
        estimate(make(COUNTS))


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        ([np.nan, 1.0, np.inf, 2.0], "reading 3 is infinite"),
        ([None, 1, 10**400, 2], "reading 3 is too large"),
        ([None, 1, "", 2], "reading 3 is the text"),
        ([np.nan] * 5, "5 of the 5 are NaN"),
    ],
)
def test_only_nan_are_omitted(readings, cause):
    with pytest.raises(InputError, match=cause):
        estimate(readings, nan_policy="omit")


@pytest.mark.parametrize("policy", ["propagate", None, True])
def test_an_unknown_nan_policy_is_refused(policy):
    with pytest.raises(InputError, match='"raise" or "omit"'):
        estimate(np.array(COUNTS, dtype=float), nan_policy=policy)


@pytest.mark.parametrize(
    ("value", "advice"), [(np.inf, r"censored=\(0, count"), (-np.inf, r"censored=\(count, 0")]
)
def test_an_infinity_points_to_censoring_and_never_to_masking(value, advice):
    with pytest.raises(InputError, match=f"{advice}.*limits=") as caught:
        estimate([*COUNTS, value])
    assert "mask" not in str(caught.value)


@pytest.mark.parametrize(
    ("index", "label"),
    [
        (list("abc"), "'b'"),
        (np.array([10, 20, 30]), "20"),
        (pd.date_range("2025-01-01", periods=3), "2025-01-02 00:00:00"),
        (pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)]), "('a', 2)"),
        (["unit", "dimensionality", "to_value"], "'dimensionality'"),
    ],
)
def test_an_error_gives_a_series_own_label(index, label):
    with pytest.raises(InputError) as caught:
        estimate(pd.Series([1.0, np.nan, 2.0], index=index))
    assert str(caught.value).startswith(f"reading 2 (label {label}) is NaN")


def test_a_note_counts_readings_as_they_were_passed():
    spiked = [0, np.nan, *COUNTS, 9000]
    result = estimate(np.ma.masked_equal(spiked, 0), nan_policy="omit")
    assert "reading 19" in {note.code: note.message for note in result.notes}["outliers"]
    series = pd.Series(spiked[1:], index=list("abcdefghijklmnopqr"))
    assert "reading 18 (label 'r')" in " ".join(str(estimate(series, nan_policy="omit")).split())


@pytest.mark.parametrize(
    "make", [np.array, list, pd.Series, np.float32, lambda x: [Decimal(v) for v in x]]
)
def test_an_infinite_reading_beyond_a_limit_is_just_beyond_it(make):
    estimator, beyond = Estimator(18, limits=(400, 600)), make([-np.inf, *COUNTS, np.inf])
    expected = estimator([400, *COUNTS, 600])
    assert estimate(beyond, limits=(400, 600)).interval == expected.interval
    assert estimator.batch([beyond]).interval[0] == pytest.approx(expected.interval)
    with pytest.raises(InputError, match=r"reading 18 .*is infinite"):
        estimate(beyond, limits=(400, None))


def test_a_float32_reading_lies_on_the_limit_that_it_was_rounded_from():
    narrow = np.minimum(np.array(COUNTS) / 125, 4.095).astype(np.float32)
    wide = np.where(narrow == narrow.max(), 4.095, narrow.astype(float))
    assert float(narrow.max()) < 4.095
    estimator = Estimator(16, limits=(None, 4.095))
    assert estimate(narrow, limits=(None, 4.095)) == estimator(narrow) == estimator(wide)
    assert estimator(wide).location != estimate(wide).location
    for rows in (narrow[np.newaxis], [narrow]):
        assert estimator.batch(rows).location == pytest.approx([estimator(wide).location])


def test_integers_keep_their_digits_beside_a_missing_value():
    column = pd.Series([2**60 + 1, None, 2**60 + 5, 2**60 + 3], dtype="Int64")
    with pytest.raises(InputError, match="subtract a nominal value"):
        estimate(column, nan_policy="omit")
    assert estimate(column - 2**60, nan_policy="omit").location == 3


@pytest.mark.parametrize("method", ["blend", "robust", "median"])
def test_the_smallest_floats_give_a_result(method):
    assert estimate([0] * 6 + [-5e-324] * 2, method=method).location == 0
