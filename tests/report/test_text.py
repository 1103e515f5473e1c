import dataclasses
import math
import re

import pytest

from ostables import estimate
from ostables.estimation.result import Estimate, Fit, Note
from ostables.estimation.result.account import Account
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
    scale_interval=(0.002631, 0.003277),
    n_effective=41.0,
)
ACCOUNT = Account(
    scatter=0.000123,
    rounding=0.0,
    asymmetry=0.0,
    wander=0.0,
    clipping=0.0,
    allowance=0.04,
    order="checked",
    usual=(-math.inf, math.inf),
    rails=(None, None),
    clipped=(0, 0),
    treatment=None,
    options=("asymmetry", "independent", "limits"),
)


def describe(estimate, unit=None, flags=True, **account):
    record = estimate.to_dict() | ACCOUNT._replace(**account).as_keys()
    return text.describe(record, unit, flags)


def describe_groups(estimates, unit=None):
    return text.describe_groups({key: each.to_dict() for key, each in estimates.items()}, unit)


def changed(**fields):
    return dataclasses.replace(BLEND, **fields)


def test_the_whole_report():
    parts = {"scatter": 0.8 * 0.000123, "asymmetry": 0.6 * 0.000123, "rounding": 0.000001}
    assert describe(BLEND, "V", **parts).splitlines() == [
        "4.99871(12) V",
        "",
        "standard uncertainty  0.00012 V",
        "95 % interval         4.99843 to 4.99900 V",
        "coverage factor       2.31 (7.9 degrees of freedom)",
        "plain mean            4.99880(45) V",
        "SD of one reading     0.00291(15) V",
        "its 95 % interval     0.00263 to 0.00328 V",
        "readings              41",
        "method                blend of 2 models, led by uniform",
        "tables                exact",
        "assumes               noise symmetric to 0.04 SD (see --asymmetry)",
        "                      no wander slower than this series (see --profile)",
        "                      no reading clipped (see --limits)",
        "",
        "budget              u  of u^2",
        "scatter    0.000098 V    64 %  the readings' random noise",
        "asymmetry  0.000074 V    36 %  the noise may be skewed",
        "combined   0.000123 V   100 %  root sum of squares",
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


def test_models_that_fell_back_to_the_mean_are_not_shown():
    text = describe(changed(method="mean"))
    assert "fell back to the mean" in text
    assert not any(word in text for word in ("uniform", "weight", "exact"))


@pytest.mark.parametrize(
    ("account", "said", "unsaid"),
    [
        ({}, "symmetric to 0.04 SD (see asymmetry=)", "budget"),
        ({"allowance": 0.0}, "exactly symmetric", "0 SD"),
        ({"allowance": None}, "no reading clipped", "symmetric"),
        ({"order": "assumed"}, "independent readings (see independent=)", "wander"),
        ({"order": "sorted"}, "sorted ones show no wander", "independent="),
        ({"order": "few"}, "too few to show wander", "independent="),
        (
            {"treatment": "ranks", "clipped": (0, 3)},
            "3 censored above the rest",
            "no reading clipped",
        ),
    ],
)
def test_the_report_says_what_was_assumed(account, said, unsaid):
    report = describe(BLEND, flags=False, **account)
    assert said in report
    assert unsaid not in report


@pytest.mark.parametrize(("treatment", "asks"), [("trimmed", False), ("inferred", True)])
def test_a_clipped_result_names_its_rails_and_no_tables(treatment, asks):
    result = changed(fits=(), model=None, unit="V")
    report = describe(result, treatment=treatment, rails=(4.995, 5.0), clipped=(1, 12))
    assert re.search(r"1 at or below 4.995 V\n +12 at or above 5 V\n", report)
    assert "trimmed" in report
    assert ("--limits" in report, "tables" in report) == (asks, False)


def test_a_mean_with_a_larger_u_than_the_plain_means_says_why():
    two_levels = changed(
        method="mean",
        location=4.8e-8,
        u_location=2.9e-7,
        interval=(-5.4e-7, 6.3e-7),
        mean=4.8e-8,
        u_mean=1.7e-8,
        scale=2.2e-7,
        u_scale=1.2e-8,
        scale_interval=(2e-7, 2.5e-7),
    )
    report = describe(two_levels, scatter=1.7e-8, rounding=2.895e-7)
    assert "mean, with u widened for rounding" in report
    assert "0.48(17)e-07" in report
    assert set(re.findall(r"e-\d+", report)) == {"e-07"}
    assert "u widened" in str(two_levels)  # without an account


@pytest.mark.parametrize(
    ("effective", "words"),
    [(40.8, "41\n"), (None, "41\n"), (12.4, "41, worth 12 independent"), (2.26, "41, worth 2.3 ")],
)
def test_the_effective_n_is_shown_where_it_is_less(effective, words):
    assert f"readings              {words}" in describe(changed(n_effective=effective))


@pytest.mark.parametrize(
    ("formula", "words"),
    [("refined", "refined formula"), ("papers", "papers' formula"), (None, "asymptotic")],
)
def test_the_formula_is_named(formula, words):
    assert words in describe(changed(source="asymptotic", formula=formula))


def test_a_models_name_is_only_text():
    assert "gamma(a=2)" in describe(changed(fits=(BLEND.fits[0]._replace(model="gamma(a=2)"),)))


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


def test_the_budget_of_robust_names_one_sided_glitches():
    readings = [0.1 * (k * 7 % 20) + 0.003 * k for k in range(20)] + [50, 60, 70]
    assert "glitches lie mostly on one side" in str(estimate(readings, method="robust"))
