"""The rules that may beat the plain one, each fitted on some stretches and tried on another."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.profiles.pairs import FOLDS, Bursts, Pairs, differences
from ostables.estimation.profiles.rule import IN_ORDER, SORTED, plain_weights

_RIDGES = (1e-8, 1e-5, 1e-3, 0.03, 0.3)
# Sorted readings share a weight in blocks, none of which holds more than this part of them.
_WIDEST_BLOCK = 1 / 10
# The learnt offset is the same in every result, so u allows for this many of its SDs.
OFFSET_ALLOWANCE = 1.5


class Candidate(NamedTuple):
    """`results` has one for each burst, from weights that were fitted without it."""

    kind: int
    weights: Floats
    results: Floats
    offset: float = 0.0


def block_edges(n: int, trim: int) -> Any:
    """Ranks that cut the sorted readings into blocks: narrow at the ends, where laws differ."""
    kept, edges = n - 2 * trim, [0]
    while (edge := edges[-1] + max(min(edges[-1] // 2, int(_WIDEST_BLOCK * kept)), 1)) <= kept / 2:
        edges.append(edge)
    return trim + np.union1d(edges, kept - np.array(edges))


def sorted_rule(pairs: Pairs, bursts: Bursts, trim: int) -> Candidate:
    """Lloyd's estimate: the plain rule less the gaps between blocks that predict its error.

    The correction has mean 0, so the rule aims where the plain one does, at any scale.
    """
    edges, ranks = block_edges(pairs.n, trim), np.arange(pairs.n)[:, None]
    blocks = ((edges[:-1] <= ranks) & (ranks < edges[1:])) / np.diff(edges)
    to_gaps, plain = np.diff(blocks), plain_weights(pairs.n, trim)
    gaps, results = bursts.rows @ to_gaps, bursts.results(plain)
    apart, errors = differences(gaps), differences(results)

    def fit(seen: Any) -> Floats:
        both = _both(seen)
        products, mean = apart[both].T @ apart[both], gaps[seen].mean(axis=0)
        sizes = np.diag(products) + 1e-12 * np.trace(products) + 1e-100
        targets = np.column_stack([apart[both].T @ errors[both], mean])
        fitted = []
        for ridge in _RIDGES:
            free, along = np.linalg.solve(products + np.diag(ridge * sizes), targets).T
            fitted.append(free - along * (mean @ free) / (mean @ along or 1))
        return -np.transpose(fitted)

    gains, held_out = _cross_validated(pairs, results, gaps, fit)
    offset = float(np.std(gaps @ gains)) * (pairs.n / len(pairs.record.values)) ** 0.5
    weights = plain + to_gaps @ gains
    offset = math.hypot(OFFSET_ALLOWANCE * offset, pairs.sticking(bursts, weights))
    return Candidate(SORTED, weights, held_out, offset)


def in_order_rule(pairs: Pairs, bursts: Bursts) -> Candidate:
    """The symmetric weights in time order, of sum 1, whose results differ least."""
    n = pairs.n
    place = np.arange(n)
    mirror = np.equal.outer(np.minimum(place, place[::-1]), np.arange((n + 1) // 2)) * 1.0
    apart = (differences(bursts.offsets) + differences(bursts.centre)[:, None]) @ mirror
    counts = mirror.sum(axis=0)

    def fit(seen: Any) -> Floats:
        chosen = apart[_both(seen)]
        products = chosen.T @ chosen
        size = np.diag(counts * (np.trace(products) / n + 1e-100))
        fitted = np.transpose([np.linalg.solve(products + r * size, counts) for r in _RIDGES])
        weights: Floats = mirror @ (fitted / (counts @ fitted))
        return weights

    return Candidate(IN_ORDER, *_cross_validated(pairs, bursts.centre, bursts.offsets, fit))


def _cross_validated(
    pairs: Pairs, base: Floats, features: Floats, fit: Callable[[Any], Floats]
) -> tuple[Floats, Floats]:
    """The gains for base + features · gains at the best ridge, and the results on unseen bursts.

    `fit` takes a mask of the bursts that it may see, and gives a column of gains for each ridge.
    """
    results = np.empty((len(base), len(_RIDGES)))
    for fold in range(FOLDS):
        unseen = pairs.fold == fold
        results[unseen] = base[unseen, None] + features[unseen] @ fit(~unseen)
    best = np.square(differences(results)).sum(axis=0).argmin()
    return fit(np.ones(len(base), bool))[:, best], results[:, best]


def _both(seen: Any) -> Any:
    return seen.reshape(2, -1).all(axis=0)
