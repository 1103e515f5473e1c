import math

import numpy as np
import pytest

from ostables import Estimator, estimate

READINGS = [3.0, 9.0, 4.0, 1.0, 8.0, 5.0]  # mean 5, squares about it 46


def test_the_textbook_formulas():
    sd = math.sqrt(46 / 5)
    expected = {
        "mean": (5, sd / math.sqrt(6)),
        "midrange": (5, 8 / 5 * math.sqrt(7 / 16)),
        "median": (4.5, sd / math.sqrt(12)),
    }
    for method, pair in expected.items():
        result = estimate(READINGS, method=method)
        assert (result.location, result.u_location) == pytest.approx(pair, rel=1e-14)
        assert (result.mean, result.u_mean) == pytest.approx(expected["mean"], rel=1e-14)
        assert (result.method, result.model, result.fits) == (method, None, ())


@pytest.mark.parametrize("n", [4, 21, 100])
@pytest.mark.parametrize(
    ("method", "draw", "most"),
    [
        ("mean", lambda rng, shape: rng.normal(size=shape), 0.955),
        ("midrange", lambda rng, shape: rng.uniform(-1, 1, shape), 0.955),
        ("median", lambda rng, shape: rng.laplace(size=shape), 0.99),
    ],
)
def test_each_formula_covers_on_its_own_law(method, draw, most, n):
    batch = Estimator(n, method=method).batch(draw(np.random.default_rng(n), (20_000, n)))
    assert 0.945 < np.mean(batch.interval.prod(axis=1) < 0) < most


def test_numacc3_built_from_its_definition():
    """NIST StRD NumAcc3: certified mean 1000000.2 and SD 0.1."""
    result = estimate([1000000.2] + [1000000.1, 1000000.3] * 500, method="mean")
    assert result.location == pytest.approx(1000000.2, rel=1e-15)
    assert result.scale == pytest.approx(0.1, rel=1e-9)


def test_a_last_digit_that_flickers_once_is_not_a_precise_result():
    result = estimate([5.0] * 99 + [5.1])
    assert result.u_mean == pytest.approx(0.001)
    assert result.u_location == pytest.approx(math.hypot(0.001, 0.1 / math.sqrt(12)))


def test_noise_far_below_the_step_is_still_covered():
    rng = np.random.default_rng(1)
    truth = rng.uniform(size=4000)
    for noise in (0.05, 0.15, 0.3):
        rows = np.round(truth[:, np.newaxis] + rng.normal(0, noise, (4000, 100)))
        low, high = Estimator(100, resolution=1).batch(rows).interval.T
        assert np.mean((low <= truth) & (truth <= high)) > 0.93
