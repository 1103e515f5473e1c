"""The means, variances and neighbours' correlations of order statistics, from quantiles alone.

They are integrated numerically at a few ranks, the anchors. They are smooth functions of the logit
of the rank, so Chebyshev interpolation gives the other ranks. It works in blocks of ranks, and a
block is halved until its polynomial fits.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.families.quantile_curve import Points, QuantileCurve, locate
from ostables.tables.table import Ranks

# The first block ends at the rank _OUTER_RANKS. Each later block ends at up to _GROWTH times its
# first rank, and holds up to _LONGEST_BLOCK of the wanted ranks, which bounds the memory. A block
# has _ANCHORS anchors. More would fit longer blocks, and each costs an integral.
_OUTER_RANKS = 4
_ANCHORS = 14
_GROWTH = 64
_LONGEST_BLOCK = 2**14
# A block fits if its last two Chebyshev coefficients are below these tolerances. For the means,
# they must be below _MEAN_TOLERANCE, and below _SD_SHARE of the block's least SD. The other two are
# for the logarithms of the variances and of the distances. Tighter ones need more blocks.
_MEAN_TOLERANCE, _SD_SHARE, _VARIANCE_TOLERANCE, _DISTANCE_TOLERANCE = 1e-5, 1e-2, 5e-4, 1e-3
# Where ranks are skipped, the blocks are long, and the tolerances are multiplied by this. Otherwise
# the small jumps between blocks would show as spikes in the weights. It costs a few more blocks.
_THINNED_TOLERANCE = 0.01
# This many blocks are integrated together, which saves calls into numpy and costs memory.
_BLOCKS_AT_ONCE = 16
# The numbers of quadrature nodes over a rank's own distribution, and over the gap below it. The few
# are ten times quicker. A density with a kink needs the many, and so does n below 10 or above
# _LARGEST_FEW.
_FEW_NODES, _MANY_NODES = (32, 8), (160, 16)
_LARGEST_FEW = 400
# Near a strong pole of the density, neighbours lie closer together than float64 can resolve. So
# each gap gets an extra SD of _LEAST_SD + _LEAST_POLE_SD / n², which is too small to matter
# elsewhere.
_LEAST_SD, _LEAST_POLE_SD = 2e-15, 1e-6

Block = tuple[int, int]


class Neighbours(NamedTuple):
    """The mean and variance of each rank, and the distance −ln ρ² between each and the next."""

    mean: Floats
    variance: Floats
    distance: Floats


def outer_half(curve: QuantileCurve, n: int, ranks: Ranks, side: int) -> Neighbours:
    """Return the moments of rising `ranks` from 1 to n//2 + 1, which may skip some in between.

    If `side` is −1, they are those of the distribution's mirror image.
    """
    last = int(ranks[-1])
    nodes = _FEW_NODES if curve.smooth and 10 <= n <= _LARGEST_FEW else _MANY_NODES
    values = np.empty((3, len(ranks)))
    strictness = _THINNED_TOLERANCE if len(ranks) < last else 1.0
    edges = [1, min(_OUTER_RANKS, last)]
    while edges[-1] < last:
        furthest = min(int(ranks.searchsorted(edges[-1])) + _LONGEST_BLOCK, len(ranks) - 1)
        edges.append(min(_GROWTH * edges[-1], int(ranks[furthest])))
    pending = list(pairwise(edges))
    while pending:
        blocks, pending = tuple(pending[:_BLOCKS_AT_ONCE]), pending[_BLOCKS_AT_ONCE:]
        found = _integrate(curve, _stencil(n, blocks, side, nodes), side)
        for low, high in blocks:
            count = min(high - low + 1, _ANCHORS)
            anchored, found = found[:, :count], found[:, count:]
            inside = slice(*ranks.searchsorted([low, high + 1]))
            if count > high - low:
                values[:, inside] = anchored[:, ranks[inside] - low]
                continue
            # Measured from the first anchor, means that lie close together keep their digits.
            start = anchored[:, :1]
            series = (anchored - start) @ _to_series()
            # No detail is finer than the scatter of a rank, which is about √rank. So a block that
            # is shorter than that is not halved.
            if (high - low) ** 2 > low and not _fits(series / strictness, anchored[1].min()):
                middle = round(math.sqrt(low * high))
                pending += [(low, middle), (middle, high)]
            else:
                basis = _basis(n, low, high, ranks[inside].tobytes())
                values[:, inside] = start + series @ basis
    # Distances add up along a chain. Over skipped ranks, the midpoint rule gives their sum.
    steps, log_distance = np.diff(ranks), values[2]
    midway = log_distance[1:] - np.diff(log_distance) * (steps - 1) / (2 * steps)
    return Neighbours(values[0], np.exp(values[1]), steps * np.exp(midway))


def _fits(series: Floats, least_log_variance: float) -> bool:
    mean, variance, distance = np.abs(series[:, -2:]).max(axis=1).tolist()
    mean_tolerance = min(_MEAN_TOLERANCE, _SD_SHARE * math.exp(least_log_variance / 2))
    return bool(
        mean <= mean_tolerance
        and variance <= _VARIANCE_TOLERANCE
        and distance <= _DISTANCE_TOLERANCE
    )


def rank_rule(n: int, k: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the logits and weights of a quadrature rule over U_k, for a column of ranks k.

    U_k has the distribution Beta(k, n+1−k). The rule is the trapezoidal one in its logit, with a
    sinh transformation to reach the tails. Each rank gets one row.
    """
    rest = n + 1 - k
    stretch = (2.4 + 1.6 / np.minimum(k, rest)) * _even_steps(count)
    shift = 1.3 * np.sqrt(1 / k + 1 / rest) * np.sinh(stretch)
    log_density = k * shift - (n + 1) * np.log1p(k / (n + 1) * np.expm1(shift))
    weights = np.cosh(stretch) * np.exp(log_density)
    return np.log(k / rest) + shift, weights / weights.sum(axis=1, keepdims=True)


class _Stencil(NamedTuple):
    """The points at which to evaluate the quantile function, and the weights of the two rules.

    The points are indexed by [the rank's own place and then the places below it, rank, node].
    `floor` is the variance that is added to every gap.
    """

    points: Points
    ranks: Floats
    floor: float
    weights: Floats
    gap_weights: Floats


@lru_cache(maxsize=4)
def _stencil(n: int, blocks: tuple[Block, ...], side: int, nodes: tuple[int, int]) -> _Stencil:
    """Return the quadrature rules for the blocks' anchors. All models share them.

    Given U_k, the rank below is U_k exp(−E/(k−1)) with E exponential, which suits Gauss–Laguerre
    quadrature. Rank 1 has no rank below, and gets a gap that is never used.
    """
    k = np.concatenate([_anchors(n, *block) for block in blocks])[:, None]
    own, weights = rank_rule(n, k, nodes[0])
    depths, gap_weights = _laguerre(nodes[1])
    logs = -np.log1p(np.exp(-own)) - depths / np.maximum(k - 1, 1)
    logits = logs - np.log(-np.expm1(logs))
    floor = (_LEAST_SD + _LEAST_POLE_SD / n**2) ** 2
    return _Stencil(locate(side * logits), k[:, 0], floor, weights, gap_weights)


def _integrate(curve: QuantileCurve, stencil: _Stencil, side: int) -> Floats:
    """Return each anchor's mean, ln variance and ln distance to the rank below.

    The gap G = X_k − X_{k−1} is integrated directly, so that nothing cancels. The regression of
    X_{k−1} on X_k has the slope 1 − Cov(G, X_k)/Var X_k, and leaves the variance Var G − Cov(G,
    X_k)²/Var X_k.
    """
    x = curve.at(stencil.points)
    centre = x[0, :, x.shape[2] // 2, None].copy()
    x -= centre
    x *= side
    own = x[0]
    gaps = (own - x[1:]).reshape(len(x) - 1, -1)
    # Rows: X, G, G², X² and XG, each given U_k.
    terms = np.empty((5, own.size))
    terms[0] = own.ravel()
    np.dot(stencil.gap_weights, gaps, out=terms[1])
    gaps *= gaps
    np.dot(stencil.gap_weights, gaps, out=terms[2])
    np.multiply(terms[:2], terms[0], out=terms[3:])
    means = np.einsum("mkj,kj->mk", terms.reshape(5, *own.shape), stencil.weights)
    mean, mean_gap, mean_square = means[:3]
    variance, shared = means[3:] - mean * means[:2]
    variance += stencil.floor * (stencil.ranks + 1)
    shared += stencil.floor
    left = mean_square + stencil.floor - mean_gap**2 - shared**2 / variance
    distance = np.log1p(left * variance / (variance - shared) ** 2)
    return np.array([mean + side * centre[:, 0], np.log(variance), np.log(distance)])


def _anchors(n: int, low: int, high: int) -> Floats:
    """Return a block's anchors: every rank of a short block, or Chebyshev points in the logit."""
    if high - low < _ANCHORS:
        return np.arange(low, high + 1.0)
    start, stop = (math.log(k / (n + 1 - k)) for k in (low, high))
    ranks: Floats = (n + 1) / (1 + np.exp(-start - (stop - start) * (1 + _chebyshev_points()) / 2))
    return ranks


@lru_cache(maxsize=4)
def _basis(n: int, low: int, high: int, packed_ranks: bytes) -> Floats:
    """Return the Chebyshev polynomials at ranks of a block. As bytes, the ranks can be a key."""
    ranks = np.r_[low, np.frombuffer(packed_ranks, np.intp), high]
    logits = np.log(ranks / (n + 1 - ranks))
    places = 2 * (logits[1:-1] - logits[0]) / (logits[-1] - logits[0]) - 1
    return np.polynomial.chebyshev.chebvander(places, _ANCHORS - 1).T


@cache
def _even_steps(count: int) -> Floats:
    return np.linspace(-1, 1, count)


@cache
def _chebyshev_points() -> Floats:
    return -np.cos(np.linspace(0, np.pi, _ANCHORS))


@cache
def _to_series() -> Floats:
    """Return the matrix that converts values at the Chebyshev points to coefficients."""
    values = np.polynomial.chebyshev.chebvander(_chebyshev_points(), _ANCHORS - 1)
    return np.asarray(np.linalg.inv(values.T), dtype=np.float64)


@cache
def _laguerre(count: int) -> tuple[Floats, Floats]:
    """Return 0 and the Gauss–Laguerre nodes along the first of three axes, and the weights."""
    nodes, weights = np.polynomial.laguerre.laggauss(count)
    return np.concatenate([[0], nodes])[:, None, None], weights
