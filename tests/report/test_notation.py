import decimal
import math
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ostables.report.notation import Notation


def concise(value, u):
    return Notation.suiting([(value, u)]).concise(value, u)


def beside(number, value, u):
    return Notation.suiting([(value, u)]).beside(number, value, u)


def two_digits(u):
    return Notation.suiting([(0.0, u)]).two_digits(u)


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [
        (100.02147, 0.00035, "100.02147(35)"),  # GUM 7.2.2
        (10.05762, 0.027, "10.058(27)"),  # GUM 7.2.6
        (4.998714, 0.0001234, "4.99871(12)"),
        (-4.998714, 0.0001234, "-4.99871(12)"),
        (1.23456, 0.0996, "1.23(10)"),
        (1.23456, 0.0994, "1.235(99)"),
        (1.23456, 0.0995, "1.23(10)"),
        (9.9996, 0.012, "10.000(12)"),
        (2.675, 0.145, "2.68(15)"),  # both lie just below their tie as floats
        (2.665, 0.12, "2.66(12)"),
        (25.0, 3.79, "25.0(38)"),
        (1234.5, 9.96, "1234(10)"),
        (1234.5, 99.6, "1230(100)"),
        (99999.0, 120.0, "100000(120)"),
        (0.0, 0.012, "0.000(12)"),
        (-0.0001, 0.012, "0.000(12)"),
        (3.0, 1200.0, "0(1200)"),
        (931.0, 176.0, "930(180)"),
        (5.4321e9, 1.2e6, "5.4321(12)e+09"),
        (1e-9, 0.0, "1(0)e-09"),
        (10000000.2, 0.0032, "10000000.2000(32)"),
        (6.62607015e-34, 8.1e-42, "6.626070150(81)e-34"),
        (1.5e200, 2.5e198, "1.500(25)e+200"),
        (0.0, 5e-324, "0.0(50)e-324"),
        (5.0, 0.0, "5.0(0)"),
        (0.0, 0.0, "0.0(0)"),
        (1.0, 2.5e-30, "1.0(2.5e-30)"),
        (1.0, math.inf, "1.0(inf)"),
        (np.float64(5.0), np.float64(0.0), "5.0(0)"),
        (np.float64(5.0), np.float64(0.25), "5.00(25)"),
    ],
)
def test_concise(value, u, text):
    assert concise(value, u) == text


@pytest.mark.parametrize(
    ("u", "text"),
    [(0.0996, "0.10"), (1.2e-4, "0.00012"), (1e-9, "1.0e-09"), (12.3, "12"), (995, "1000")],
)
def test_two_digits(u, text):
    assert two_digits(u) == text


def test_other_numbers_follow_the_result():
    assert beside(4.998456, 4.99871, 0.00012) == "4.99846"
    assert beside(9.87e-10, 1.01e-9, 1.2e-11) == "0.987e-09"
    assert beside(5.125, 5.125, 0.0) == "5.125"


@given(st.floats(1e-300, 1e290), st.floats(-1e10, 1e10))
def test_the_text_reads_back_within_half_a_last_digit(u, ratio):
    value = u * ratio
    mantissa, digits, power = re.fullmatch(
        r"(-?[\d.]+)\(([1-9]\d0*)\)(?:e([+-]\d+))?", concise(value, u)
    ).groups()
    scale = Fraction(10) ** int(power or 0)
    written = scale / 10 ** len(mantissa.partition(".")[2])
    last = written * 10 ** (len(digits) - 2)
    assert abs(Fraction(mantissa) * scale - Fraction(repr(value))) <= last / 2
    assert abs(int(digits) * written - Fraction(repr(u))) <= last / 2


def test_the_callers_decimal_context_has_no_effect():
    hostile = decimal.Context(prec=2, rounding=decimal.ROUND_DOWN, traps=[decimal.Inexact])
    with decimal.localcontext(hostile):
        assert concise(-100.021476, 0.000346) == "-100.02148(35)"
