"""The checks that stand between a bad rule and a stored table."""

from dataclasses import replace

import pytest

from ostables import PrecisionError, exact_moments
from ostables.builder import build_entries, entries, panels, verification
from ostables.families import parse_model
from ostables.families.symmetric import Laplace, Uniform
from tests.builder.exact import assert_digits, exponential_moments


@pytest.fixture
def rules(monkeypatch):
    """The quadrature rules, as they are made."""
    made, make_rule = [], verification.make_rule

    def recording(*arguments):
        made.append(make_rule(*arguments))
        return made[-1]

    monkeypatch.setattr(verification, "make_rule", recording)
    return made


def start_at(monkeypatch, bits):
    monkeypatch.setattr(verification, "_accuracy", lambda *arguments: bits)


def test_the_two_rules_share_no_node(rules):
    exact_moments("arcsine", 10)
    coarse, fine = ({cdf / 2**rule.bits for cdf in rule.cdf.flat} for rule in rules)
    assert len(coarse & fine) <= 1 < len(coarse)  # Odd orders meet in a panel's middle.


def test_the_guard_bits_spare_a_refinement(rules):
    build_entries(parse_model("uniform"), [100])
    assert len(rules) == 2


def test_rules_that_disagree_are_refined(monkeypatch, rules):
    start_at(monkeypatch, 50)
    cov = exact_moments("exponential", 6)[1]
    assert len(rules) > 2
    for at, expected in exponential_moments(6)[1].items():
        assert_digits(cov[at], expected, 30)


def test_rules_that_never_agree_raise(monkeypatch, rules):
    start_at(monkeypatch, 30)
    with pytest.raises(PrecisionError, match="exponential at n = 6 do not agree to 60 digits"):
        exact_moments("exponential", 6, 60)
    assert len(rules) == 6


@pytest.mark.parametrize("field", ["mean", "distinct"])
def test_one_entry_wrong_in_its_30th_digit_is_caught(monkeypatch, rules, field):
    all_moments = verification.all_moments

    def damaged(*arguments):
        coarse = len(rules) % 2
        return (spoil(moments) if coarse else moments for moments in all_moments(*arguments))

    def spoil(moments):
        values = getattr(moments, field).copy()
        values[1] += values[1] // 10**30
        return replace(moments, **{field: values})

    monkeypatch.setattr(verification, "all_moments", damaged)
    exact_moments("uniform", 6, 28)
    with pytest.raises(PrecisionError, match="do not agree to 30 digits"):
        exact_moments("uniform", 6, 30)


def test_weights_must_agree_too(monkeypatch):
    weights = entries.lloyd_weights

    def depending_on_the_rule(moments):
        return weights(moments) + (moments.bits << (moments.bits - 100))

    monkeypatch.setattr(entries, "lloyd_weights", depending_on_the_rule)
    with pytest.raises(PrecisionError, match="uniform at n = 4"):
        build_entries(parse_model("uniform"), [4, 5])


def test_progress_rises_to_one_through_a_refinement(monkeypatch, rules):
    start_at(monkeypatch, 40)
    fractions = []
    build_entries(parse_model("arcsine"), [3, 9], fractions.append)
    assert len(rules) > 2
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] < fractions[-1] == 1


def test_a_density_that_does_not_total_one_is_refused(monkeypatch):
    monkeypatch.setattr(Uniform, "curve", lambda self, mp, t: (t, 0.5 + mp.mpf("1e-25")))
    with pytest.raises(PrecisionError, match="does not integrate to 1"):
        exact_moments("uniform", 3)


def test_a_tail_without_a_variance_is_refused(monkeypatch):
    monkeypatch.setattr(Laplace, "curve", lambda self, mp, t: (t, 1 / (mp.pi * (1 + t * t))))
    with pytest.raises(PrecisionError, match="too heavy"):
        exact_moments("laplace", 3)


def test_a_density_that_no_panel_resolves_is_refused(monkeypatch):
    monkeypatch.setattr(panels, "_MAX_TRIALS", 20)
    monkeypatch.setattr(Uniform, "curve", lambda self, mp, t: (t, mp.sinpi(10**6 * t) ** 2))
    with pytest.raises(PrecisionError, match="too rough"):
        exact_moments("uniform", 3)
