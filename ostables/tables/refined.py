"""The refined formula: the chain with the true means, variances and neighbours' correlations."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.families import Model
from ostables.families.model import quantile_curve
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.chain import ChainTable, gains
from ostables.tables.neighbours import Neighbours, outer_half


def refined_table(model: Model, n: int) -> ChainTable:
    """Return the table. It is exact for the two laws whose covariances are those of a chain."""
    if model.family == "uniform":
        exact = AsymptoticTable(model, n)
        return ChainTable(model, "refined", exact.mean, gains(exact), None)
    with np.errstate(under="ignore"):
        moments = _exponential(n) if model.family == "exponential" else _integrated(model, n)
        return ChainTable(model, "refined", moments.mean, *_bridge(moments))


def _exponential(n: int) -> Neighbours:
    """The gaps are independent exponentials with means 1/n, 1/(n−1) … 1."""
    gaps = 1 / np.arange(n, 0.0, -1)
    variance = np.cumsum(gaps * gaps)
    return Neighbours(np.cumsum(gaps) - 1, variance, np.log1p(gaps[1:] ** 2 / variance[:-1]))


def _integrated(model: Model, n: int) -> Neighbours:
    """Join the lower half to the upper, which is the lower half of the mirrored law."""
    curve = quantile_curve(model)
    lower = outer_half(curve, n, 1)
    upper = lower if model.symmetric else outer_half(curve, n, -1)
    half, rest = n // 2, (n + 1) // 2
    mean = np.concatenate([lower.mean[:half], -upper.mean[:rest][::-1]])
    if model.symmetric:
        mean[half:rest] = 0
    return Neighbours(
        mean,
        np.concatenate([lower.variance[:half], upper.variance[:rest][::-1]]),
        np.concatenate([lower.distance, upper.distance[: rest - 1][::-1]]),
    )


def _bridge(moments: Neighbours) -> tuple[Floats, Floats]:
    """Return the gains and the links.

    On a Brownian bridge over (0, 1), the variance at time t is t(1 − t), and −ln ρ² between two
    times is the difference of their logits.
    """
    n = len(moments.mean)
    logits = np.zeros(n)
    np.cumsum(moments.distance, out=logits[1:])
    logits -= logits[-1] / 2
    odds = np.exp(logits)
    remaining = 1 / (1 + odds)
    elapsed = odds * remaining
    steps = np.empty(n + 1)
    steps[0], steps[-1] = elapsed[0], remaining[-1]
    steps[1:-1] = np.expm1(moments.distance) * elapsed[:-1] * remaining[1:]
    root = math.sqrt(n + 1)
    return root * np.sqrt(elapsed * remaining / moments.variance), 1 / (root * np.sqrt(steps))
