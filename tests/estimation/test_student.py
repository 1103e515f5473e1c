import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ostables.estimation.core.student import t_dof, t_factor

levels = st.floats(0.5, 0.999)


@given(levels, st.floats(0, 7).map(lambda power: 10**power))
def test_factor_matches_scipy(level, dof):
    assert t_factor(level, dof) == pytest.approx(stats.t.ppf((1 + level) / 2, dof), rel=1e-8)


@given(levels)
def test_factor_matches_closed_forms(level):
    assert t_factor(level, 1) == pytest.approx(math.tan(math.pi * level / 2), rel=1e-12)
    assert t_factor(level, 2) == pytest.approx(level * math.sqrt(2 / (1 - level**2)), rel=1e-12)
    assert math.erf(t_factor(level, math.inf) / math.sqrt(2)) == pytest.approx(level, rel=1e-14)


@given(levels, st.floats(1, 1e4))
def test_dof_inverts_the_factor(level, dof):
    assert t_dof(level, t_factor(level, dof)) == pytest.approx(dof, rel=1e-6)


def test_a_factor_below_the_normal_one_has_infinite_dof():
    assert t_dof(0.95, 1.9) == math.inf


@pytest.mark.parametrize("level", [0.95, 0.99, 0.999])
@pytest.mark.parametrize("dof", [1.01, 1.3, 1.7, 2.5])
def test_a_large_factor_has_its_degrees_of_freedom(level, dof):
    assert t_dof(level, stats.t.ppf((1 + level) / 2, dof)) == pytest.approx(dof)
