"""The refined formula: a Markov chain with the true means, variances and neighbours' correlations.

A chain's covariances of distant ranks are only approximate, which hardly changes an estimate. It
does matter in a very small sample, and for a density with a cusp or a dip. There the covariances
come from the module `series` instead.
"""

import math
from functools import lru_cache

import numpy as np

from ostables.arrays import Floats
from ostables.families import Model
from ostables.families.model import quantile_curve
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.chain import ChainTable, gains
from ostables.tables.neighbours import Neighbours, outer_half
from ostables.tables.series import SeriesTable, covariances
from ostables.tables.table import Ranks, Table

# The series is more accurate but takes O(n²). It is used for every distribution up to n =
# _LARGEST_SMALL, and for hard ones up to _LARGEST_SERIES.
_LARGEST_SMALL, _LARGEST_SERIES = 24, 1000
# A distribution is hard if, at one of these sizes, the estimates from its chain and from its series
# differ by more than _HARD times u. A lower value would use the slow series more often.
_TRIAL_SIZES, _HARD = (30, 150), 0.025


def refined_table(model: Model, n: int) -> Table:
    """Return the table. It is exact for the uniform and exponential families, which are chains."""
    if model.family == "uniform":
        exact = AsymptoticTable(model, n)
        return ChainTable(model, "refined", exact.mean, gains(exact), None)
    if model.family == "exponential":
        return _chain(model, _exponential(n), n)
    with np.errstate(under="ignore"):
        dense = n <= _LARGEST_SMALL or (n <= _LARGEST_SERIES and _is_hard(model))
        moments = _integrated(model, n)
        return _series(model, moments) if dense else _chain(model, moments, n)


def thinned_table(model: Model, n: int, ranks: Ranks) -> Table:
    """Return the chain of some ranks, in a time that hardly depends on n. See `formula_table`."""
    with np.errstate(under="ignore"):
        table = _chain(model, _integrated(model, n, ranks), n)
    table._selection = ranks, n
    return table


def _chain(model: Model, moments: Neighbours, n: int) -> Table:
    return ChainTable(model, "refined", moments.mean, *_bridge(moments, n, model.symmetric))


def _series(model: Model, moments: Neighbours) -> Table:
    cov = covariances(quantile_curve(model), moments)
    if model.symmetric:
        cov = (cov + cov[::-1, ::-1]) / 2
    return SeriesTable(model, moments.mean, cov, None)


@lru_cache(maxsize=256)
def _is_hard(model: Model) -> bool:
    # scripts/validate-formula shows that the smooth families need no trial.
    if model.built_in and quantile_curve(model).smooth:
        return False
    for n in _TRIAL_SIZES:
        moments = _integrated(model, n)
        series = _series(model, moments)
        best, apart = series.weights, _chain(model, moments, n).weights - series.weights
        error, variance = (np.diag(rows @ series.cov @ rows.T) for rows in (apart, best))
        if np.any(error > _HARD**2 * variance):
            return True
    return False


def _exponential(n: int) -> Neighbours:
    """Return the moments in closed form. The gaps are independent, with means 1/n, 1/(n−1) … 1."""
    gaps = 1 / np.arange(n, 0.0, -1)
    variance = np.cumsum(gaps * gaps)
    return Neighbours(np.cumsum(gaps) - 1, variance, np.log1p(gaps[1:] ** 2 / variance[:-1]))


def _integrated(model: Model, n: int, ranks: Ranks | None = None) -> Neighbours:
    """Integrate both halves and join them. The upper is the lower half of the mirror image."""
    curve = quantile_curve(model)
    size = n if ranks is None else len(ranks)
    half, rest = size // 2, (size + 1) // 2
    outer = np.arange(1, half + 2) if ranks is None else ranks[: half + 1]
    lower = outer_half(curve, n, outer, 1)
    upper = lower if model.symmetric else outer_half(curve, n, outer, -1)
    mean = np.concatenate([lower.mean[:half], -upper.mean[:rest][::-1]])
    if model.symmetric:
        mean[half:rest] = 0
    return Neighbours(
        mean,
        np.concatenate([lower.variance[:half], upper.variance[:rest][::-1]]),
        np.concatenate([lower.distance, upper.distance[: rest - 1][::-1]]),
    )


def _bridge(moments: Neighbours, n: int, symmetric: bool) -> tuple[Floats, Floats]:
    """Return the gains and the links of the chain that has these moments.

    On a Brownian bridge over (0, 1), the variance at the time t is t(1 − t). Between two times, −ln
    ρ² is the difference of their logits.
    """
    size = len(moments.mean)
    count = size // 2 + 1 if symmetric else size
    distance = moments.distance[: count - 1]
    logits = np.zeros(count)
    np.cumsum(distance, out=logits[1:])
    logits -= (logits[-1] + logits[size - count]) / 2
    odds = np.exp(logits)
    remaining = 1 / (1 + odds)
    elapsed = odds * remaining
    root = math.sqrt(n + 1)
    gain, links = np.empty(size), np.empty(size + 1)
    gain[:count] = root * np.sqrt(elapsed * remaining / moments.variance[:count])
    links[1:count] = 1 / (root * np.sqrt(np.expm1(distance) * elapsed[:-1] * remaining[1:]))
    links[0], links[-1] = (1 / (root * math.sqrt(step)) for step in (elapsed[0], remaining[-1]))
    if symmetric:
        gain[count:], links[count:] = gain[: size - count][::-1], links[: size + 1 - count][::-1]
    return gain, links
