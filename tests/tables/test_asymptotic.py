import pytest

from ostables.families import parse_model
from ostables.tables.asymptotic import AsymptoticTable


@pytest.mark.parametrize("model", ["weibull:0.5", "gamma:0.5", "lognormal:2", "arcsine"])
@pytest.mark.parametrize("n", [3, 1000, 100_000])
def test_the_weights_stay_unbiased_where_the_density_has_a_pole(model, n):
    table = AsymptoticTable(parse_model(model), n)
    assert table.weights @ (3 + 2 * table.mean) == pytest.approx([3, 2], abs=1e-7)
