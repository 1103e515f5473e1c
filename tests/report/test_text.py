import dataclasses
import math

import pytest

from ostables.estimation.result import Estimate, Fit, Note
from ostables.report import text

BLEND = Estimate(
    location=4.998714,
    u_location=0.000123,
    scale=0.00291,
    u_scale=0.000151,
    interval=(4.99843, 4.998998),
    level=0.95,
    coverage_factor=2.309,
    dof=7.94,
    n=41,
    mean=4.9988,
    u_mean=0.000454,
    method="blend",
    model="uniform",
    source="exact",
    fits=(
        Fit("normal", 0.125, 4.9988, 0.0005, 0.003, 0.0003, 0.0032),
        Fit("uniform", 0.875, 4.998702, 0.0001, 0.0029, 0.0001, 0.003),
    ),
    notes=(Note("rounded", "The readings are rounded."),),
)


def describe(estimate, unit=None):
    return text.describe(estimate.to_dict(), unit)


def describe_groups(estimates, unit=None):
    return text.describe_groups({key: each.to_dict() for key, each in estimates.items()}, unit)


def changed(**fields):
    return dataclasses.replace(BLEND, **fields)


def test_the_whole_report():
    assert describe(BLEND, "V").splitlines() == [
        "4.99871(12) V",
        "",
        "standard uncertainty  0.00012 V",
        "95 % interval         4.99843 to 4.99900 V",
        "coverage factor       2.31 (7.9 degrees of freedom)",
        "plain mean            4.99880(45) V",
        "SD of one reading     0.00291(15) V",
        "readings              41",
        "method                blend of 2 models, led by uniform",
        "tables                exact",
        "assumes               noise that is symmetric about the true value",
        "",
        "model    weight  location       SD",
        "uniform  87.5 %   4.99870  0.00290",
        "normal   12.5 %   4.99880  0.00300",
        "",
        "Note (rounded): The readings are rounded.",
    ]


def test_str_is_the_report_in_ascii():
    assert str(BLEND).startswith("4.99871(12)\n")
    assert str(BLEND).isascii()


def test_models_that_gave_way_to_the_mean_are_not_shown():
    text = describe(changed(method="mean"))
    assert "not used" in text
    assert not any(word in text for word in ("uniform", "weight", "exact"))


def test_a_skewed_model_lifts_the_assumption_of_symmetry():
    assert "symmetric" not in describe(changed(fits=(BLEND.fits[0]._replace(model="gumbel"),)))


def test_best_admits_that_it_chose():
    assert "best of 2 models: uniform (u ignores that choice)" in describe(changed(method="best"))


@pytest.mark.parametrize(
    ("dof", "words"), [(math.inf, "infinite degrees"), (1.0, "1 degree"), (40.0, "40 degrees")]
)
def test_degrees_of_freedom(dof, words):
    assert f"({words} of freedom)" in describe(changed(dof=dof))


def test_a_level_keeps_its_decimals():
    assert "68.27 % interval" in describe(changed(level=0.6827))


def test_control_codes_in_units_and_labels_are_spelled_out():
    text = describe_groups({"a\x1b[2J\n\u202eb": BLEND}, "\x9bV\r")
    assert r"a\x1b[2J \u202eb" in text
    assert all(line.isprintable() for line in text.split("\n"))


def test_a_note_that_all_groups_share_is_given_once():
    assert describe_groups({"a": BLEND, "b": BLEND}).count("Note (rounded)") == 1
