"""Reports of results that the estimator gave, read as a user would."""

import math
import re

import numpy as np
import pytest

from ostables import estimate

RNG = np.random.default_rng(1)
CLIPPED = np.minimum(np.round(3850 + 300 * np.sin(RNG.uniform(0, 2 * np.pi, 100))), 4095)
TWO_LEVELS = np.where(RNG.random(21) < 0.3, 1.6e-7, 0)
NORMAL = RNG.normal(size=21)
LIVES = [112, 305, 417, 690, 851, 1204, 1580]
NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"


@pytest.mark.parametrize(
    ("readings", "options", "cause"),
    [
        (TWO_LEVELS, {}, "rounding"),
        (CLIPPED, {}, "clipping"),
        (CLIPPED, {"limits": (0, 4095)}, "clipping"),
        (LIVES, {"censored": (0, 3)}, "clipping"),
        (NORMAL.cumsum(), {}, "wander"),
        (np.sin(RNG.uniform(0, 2 * np.pi, 21)), {"asymmetry": 0.2}, "asymmetry"),
    ],
)
def test_the_printed_budget_adds_up_to_u(readings, options, cause):
    result = estimate(readings, **options)
    rows = re.findall(rf"^(\w+) +({NUMBER}) +(\d+) %  [a-z]", str(result), re.M)
    parts = {name: float(u) for name, u, _ in rows}
    assert parts.pop("combined") == pytest.approx(result.u_location, rel=0.05)
    assert cause in parts
    assert math.hypot(*parts.values()) == pytest.approx(result.u_location, rel=0.04)
    assert sum(int(share) for *_, share in rows[:-1]) == pytest.approx(100, abs=2)


@pytest.mark.parametrize(
    ("readings", "exponents"),
    [
        (TWO_LEVELS, {"e-08"}),
        (1 + 1e-8 * NORMAL.round(), set()),
        (5000 * NORMAL.round(), set()),
        (np.append(1e-5 + 1e-7 * NORMAL, 2e-5), set()),
    ],
)
def test_notes_keep_to_the_reports_notation(readings, exponents):
    result = estimate(readings)
    assert any(re.search(r"\de[-+]\d", note.message) for note in result.notes)
    assert set(re.findall(r"e[-+]\d+", str(result))) == exponents


@pytest.mark.parametrize(
    ("readings", "options", "named"),
    [
        (NORMAL, {}, ["asymmetry", "profile", "limits"]),
        (TWO_LEVELS, {"independent": True}, ["independent", "limits"]),
        (NORMAL, {"method": "best"}, ["limits"]),
        (NORMAL, {"method": "mean"}, []),
        (CLIPPED, {"method": "median"}, []),
    ],
)
def test_only_options_that_the_method_heeds_are_named(readings, options, named):
    assert re.findall(r"\(see (\w+)=\)", str(estimate(readings, **options))) == named


def test_the_plain_mean_says_what_it_leaves_out():
    assert "740(200), without the censored" in str(estimate(LIVES, censored=(0, 3)))
    assert "with clipped readings as read" in str(estimate(CLIPPED, limits=(0, 4095)))


def test_the_report_leaves_out_what_asks_nothing_of_its_reader():
    result = estimate(np.sin(np.random.default_rng(2).uniform(0, 2 * np.pi, 150)))
    assert (len(result.fits), result.notes[-1].code) == (9, "asymptotic")
    assert "\narcsine " in str(result)
    assert "laplace" not in str(result) and "Note" not in str(result)
