from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ostables import InputError
from ostables.families import parse_model, parse_models
from ostables.families.law import FAMILIES

WITH_PARAMETER = [family for family, law in FAMILIES.items() if law.limits]


def names(spec):
    return [model.name for model in parse_models(spec)]


@pytest.mark.parametrize(
    "parameter", ["0.05", "1/20", "5e-2", "5E-2", ".05", "0.0500", "+0.05", "2/40", " 0.05 "]
)
def test_spellings_of_a_number_are_one_key(parameter):
    model = parse_model(f" Flat_NORMAL:{parameter}")
    assert model.name == "flat_normal:0.05"
    assert {model} == {parse_model("flat_normal:0.05")}


@pytest.mark.parametrize(
    ("spec", "name"),
    [("student:1e3", "student:1000"), ("trapezoid:0.0", "trapezoid:0"), ("gamma:4/6", "gamma:2/3")],
)
def test_names(spec, name):
    assert str(parse_model(spec)) == name


@given(st.fractions(0, 1, max_denominator=10**20))
def test_a_name_reads_back_as_the_same_model(top):
    assert parse_model(parse_model(f"trapezoid:{top}").name).parameter == top


@pytest.mark.parametrize("family", WITH_PARAMETER)
def test_a_parameter_just_outside_is_refused_with_the_range(family):
    low, high = FAMILIES[family].limits
    for outside in (Fraction(low) - Fraction(1, 10**9), Fraction(high) + Fraction(1, 10**9)):
        with pytest.raises(InputError, match=f"{family} needs a parameter from {low} to {high}"):
            parse_model(f"{family}:{outside}")


@pytest.mark.parametrize(
    "text", ["", "abc", "nan", "inf", "1/0", "1.2.3", "1:2", "1_0", "٣", "1e999999999", "9" * 5000]
)
def test_a_parameter_that_is_no_number_is_refused_briefly(text):
    with pytest.raises(InputError, match=r"from 0\.001 to 1000.*a decimal or a ratio") as refusal:
        parse_model(f"flat_normal:{text}")
    assert len(str(refusal.value)) < 200


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("gauss", r"unknown model 'gauss'.*normal.*student:<3 to 1000>.*auto, classic, flat"),
        ("student", "student needs a parameter from 3 to 1000"),
        ("normal:1", "normal takes no parameter"),
        ("classic", "is a set.*laplace, normal, uniform, arcsine"),
        ("trapezoid:1e-21", "at most 20 decimals"),
        (3, "given by name.*, not as 3"),
        (b"normal", "given by name"),
    ],
)
def test_a_refusal_names_the_remedy(spec, message):
    with pytest.raises(InputError, match=message):
        parse_model(spec)


@pytest.mark.parametrize("spec", ["flat_normal:0,5", "normal,trapezoid:0,5", "student:3, 5"])
def test_a_comma_after_a_parameter_is_explained(spec):
    with pytest.raises(InputError, match="write a decimal point, and the family before each"):
        parse_models(spec)


@pytest.mark.parametrize("spec", [0.95, b"normal", np.array("normal"), [None]])
def test_models_that_are_not_names_are_refused(spec):
    with pytest.raises(InputError, match="given by name"):
        parse_models(spec)


def test_sets_expand_in_order_without_repeats():
    assert names("Normal, CLASSIC,") == ["normal", "laplace", "uniform", "arcsine"]
    assert names(iter(["flat_normal:1/2", parse_model("gumbel"), "flat"])) == [
        "flat_normal:0.5",
        "gumbel",
        "flat_normal:20",
        "flat_normal:1",
        "flat_normal:0.05",
    ]
    assert names(None) == names("auto")


@pytest.mark.parametrize("spec", ["", " , ", []])
def test_no_model_at_all_is_refused(spec):
    with pytest.raises(InputError, match="no model was named"):
        parse_models(spec)


@pytest.mark.parametrize("family", list(FAMILIES))
def test_the_manual_lists_the_family_with_its_range(family):
    page = Path(__file__).parents[2] / "docs/reference/families.md"
    limits = FAMILIES[family].limits
    start = f"| `{family}:" if limits else f"| `{family}`"
    (row,) = (line for line in page.read_text("utf-8").splitlines() if line.startswith(start))
    assert limits is None or f"| {limits[0]} to {limits[1]} |" in row
