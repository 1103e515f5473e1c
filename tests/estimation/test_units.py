import dataclasses
import importlib

import astropy.table
import astropy.units as au
import numpy as np
import pandas as pd
import pint
import pytest
from astropy.utils.masked import Masked

from ostables import Estimator, InputError, estimate, estimate_each, estimate_groups

Q = pint.UnitRegistry().Quantity
VALUES = np.random.default_rng(2).uniform(19, 21, 21)
PADDED, MASK = np.append(VALUES, 1e6), np.arange(22) == 21
CONSTANT = np.full(5, 20.0)


def astropy_quantity(value, unit):
    spelled = {"degC": au.deg_C, "degF": au.imperial.deg_F, "dBm": au.dB(au.mW)}
    return value * au.Unit(spelled.get(unit, unit))


@pytest.fixture(params=[Q, astropy_quantity], ids=["pint", "astropy"])
def quantity(request):
    return request.param


def in_unit(result, unit):
    return dataclasses.replace(result, unit=unit)


@pytest.mark.parametrize(
    "readings",
    [
        Q(VALUES, "mV"),
        [Q(value, "mV") for value in VALUES],
        pd.Series([Q(value, "mV") for value in VALUES], dtype=object),
        Q(np.ma.array(PADDED, mask=MASK), "mV"),
        VALUES * au.mV,
        list(VALUES * au.mV),
        Masked(PADDED * au.mV, MASK),
        list(Masked(PADDED * au.mV, MASK)),
        np.ma.array(PADDED * au.mV, mask=MASK),
        astropy.table.MaskedColumn(PADDED, mask=MASK, unit="mV"),
    ],
    ids=lambda readings: type(readings).__name__,
)
def test_a_quantity_gives_the_same_numbers_and_names_its_unit(readings):
    expected = in_unit(estimate(VALUES), "mV")
    assert estimate(readings) == Estimator(21)(readings) == expected
    assert str(estimate(readings)).splitlines()[0].endswith(") mV")


def test_pint_pandas():
    importlib.import_module("pint_pandas")  # It registers the type.
    column = pd.Series([*VALUES, None], dtype="pint[mV]")
    result = estimate_each(pd.DataFrame({"a": column}), nan_policy="omit")["a"]
    assert (result.location, result.unit) == (estimate(VALUES).location, "mV")
    assert "reading 22 (label 21)" in result.notes[0].message
    frame = pd.DataFrame(
        {"a": pd.Series([1.0], dtype="pint[V]"), "b": pd.Series([3000.0], dtype="pint[mV]")}
    )
    batch = Estimator(2).batch(frame)
    assert (batch.location.tolist(), batch.unit) == ([2.0], "V")


def test_a_pure_number_has_no_unit(quantity):
    assert estimate(quantity(VALUES, "")) == estimate(VALUES)


def test_items_are_converted_to_the_first_ones_unit(quantity):
    items = [None, quantity(293.15, "K"), quantity(22.0, "degC"), quantity(69.8, "degF")]
    result = estimate(items, nan_policy="omit")
    assert (result.location, result.scale, result.unit) == pytest.approx((294.15, 1, "K"))


@pytest.mark.parametrize(
    ("unit", "step", "expected"),
    [
        ("V", (5, "mV"), 0.005),
        ("degC", (10, "mK"), 0.01),
        ("degC", (0.1, "degC"), 0.1),
        ("K", (0.1, "degC"), 0.1),
        ("degC", (0.9, "degF"), 0.5),
        ("dBm", (0.5, "dB"), 0.5),
    ],
)
def test_a_resolution_converts_as_a_difference(quantity, unit, step, expected):
    readings, step = quantity(CONSTANT, unit), quantity(*step)
    estimator = Estimator(5, resolution=step)
    found = [
        estimate(readings, resolution=step).u_location,
        estimator(readings).u_location,
        estimator.batch([readings]).u_location[0],
        estimate_groups({"a": readings}, resolution=step)["a"].u_location,
    ]
    assert found == pytest.approx([expected / 12**0.5] * 4, rel=1e-14)


@pytest.mark.parametrize(
    ("unit", "rail", "limit"),
    [
        ("V", 4.095, (4095, "mV")),
        ("degC", 0.0, (32, "degF")),
        ("degC", 20.7, (293.85, "K")),
        ("dBm", 20.0, (100, "mW")),
    ],
)
def test_a_limit_converts_as_a_point_and_still_meets_the_readings_on_it(
    quantity, unit, rail, limit
):
    values = np.minimum(rail + VALUES - 20.3, rail)
    expected = estimate(values, limits=(None, rail))
    readings, limits = quantity(values, unit), (None, quantity(*limit))
    estimator = Estimator(21, limits=limits)
    assert expected != estimate(values)
    assert in_unit(estimate(readings, limits=limits), None) == expected
    assert in_unit(estimator(readings), None) == expected
    assert estimator.batch([readings]).location == pytest.approx([expected.location])


def test_limits_may_be_one_quantity_of_two(quantity):
    limits = quantity(np.array([19_300.0, 20_700.0]), "mV")
    result = estimate(quantity(VALUES, "V"), limits=limits)
    assert result == in_unit(estimate(VALUES, limits=(19.3, 20.7)), "V")


def test_a_plain_option_is_in_the_readings_unit(quantity):
    assert estimate(quantity(CONSTANT, "mV"), resolution=3).u_location == pytest.approx(0.75**0.5)


def test_levels_are_averaged_as_levels_and_differ_by_decibels(quantity):
    result = estimate(quantity(np.array([-10.0, -20.0, -30.0]), "dBm"))
    assert result.location == -20
    lines = str(result).splitlines()
    assert lines[0].endswith(f" {result.unit}")
    assert lines[2].split()[-2:] == ["5.8", "dB"]  # 10/√3


def test_batch_names_the_unit(quantity):
    rows, expected = np.array([VALUES, VALUES + 1]), estimate(VALUES).location + np.arange(2)
    for given in (
        quantity(rows, "V"),
        [quantity(rows[0], "V"), quantity(1000 * rows[1], "mV")],
        [[quantity(value, "V") for value in row] for row in rows],
    ):
        batch = Estimator(21).batch(given)
        assert batch.location == pytest.approx(expected)
        assert list(pd.DataFrame(batch.to_dict())["unit"]) == [batch.unit] * 2 == ["V"] * 2


def test_groups_are_pooled_in_one_unit(quantity):
    groups = {"a": quantity(np.array([1.0, 3.0]), "V"), "b": quantity(np.array([5e3, 7e3]), "mV")}
    result = estimate_groups(groups)["b"]
    assert (result.location, result.scale, result.unit) == pytest.approx((6, 2**0.5, "V"))


def test_channels_keep_their_own_units():
    table = astropy.table.QTable({"U": VALUES * au.V, "I": VALUES * au.mA})
    assert {name: each.unit for name, each in estimate_each(table).items()} == {"U": "V", "I": "mA"}
    assert estimate_each(Q(np.c_[VALUES, VALUES], "V"))[1].unit == "V"


def test_units_that_do_not_agree_are_refused(quantity):
    volts, one = quantity(VALUES, "V"), quantity(1.0, "V")
    calls = [
        (lambda: estimate([one, 2.0]), "reading 2 has no unit"),
        (lambda: estimate([one, quantity(1.0, "s")]), "reading 2 is in 's'"),
        (lambda: estimate(VALUES, resolution=one), "the readings have no unit"),
        (lambda: estimate(VALUES, limits=(None, one)), "the readings have no unit"),
        (lambda: Estimator(21, resolution=one)(VALUES), "the readings have no unit"),
        (lambda: Estimator(21, limits=(one, None)).batch([VALUES]), "the readings have no unit"),
        (lambda: estimate(volts, resolution=quantity(1.0, "s")), "resolution is in 's'"),
        (lambda: estimate(volts, resolution=quantity(1.0, "dB")), "resolution is in 'dB'"),
        (lambda: estimate(volts, resolution=-one), "positive"),
        (lambda: estimate(volts, limits=(quantity(1.0, "s"), None)), "limits is in 's'"),
        (lambda: estimate(quantity(VALUES, "dBm"), resolution=quantity(1.0, "mW")), "'mW'"),
        (lambda: Estimator(21).batch([volts, VALUES]), "row 2 has no unit"),
        (lambda: estimate_groups({"a": volts, "b": VALUES}), "group 'b' has no unit"),
        (lambda: estimate([Q(1.0, "V"), 1.0 * au.V]), "all units from pint"),
    ]
    for call, cause in calls:
        with pytest.raises(InputError, match=cause):
            call()


def test_another_packages_unit_is_never_dropped_silently():
    class Foreign(np.ndarray):
        dimensionality = "V"

    with pytest.raises(InputError, match="cannot carry"):
        estimate(VALUES.view(Foreign))
