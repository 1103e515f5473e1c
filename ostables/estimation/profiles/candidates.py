"""The weights that may beat the mean. They are fitted by ridge regression and cross-validated."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.profiles.learnt_estimator import IN_ORDER, SORTED, plain_weights
from ostables.estimation.profiles.pairs import FOLDS, PairedBursts, Pairs, differences

_RIDGES = (1e-8, 1e-5, 1e-3, 0.03, 0.3)
# Neighbouring ranks share one weight. No such block holds more than this part of the readings.
_WIDEST_BLOCK = 1 / 10
# Sorted weights have an offset, because the record's own mean is uncertain. It is the same in
# every result, so u allows for this many of its SDs.
OFFSET_ALLOWANCE = 1.5
# The magnitudes of sorted weights may add up to this at most. Sound weights stay below 3.4. Larger
# ones extrapolate far outside the burst, towards rare readings that it does not hold.
LARGEST_WEIGHT_SUM = 4.0


class Candidate(NamedTuple):
    """A set of weights. Each of `results` comes from weights fitted without its own burst."""

    kind: int
    weights: Floats
    results: Floats
    offset: float = 0.0


def block_edges(n: int, trim: int) -> Any:
    """Ranks that cut sorted readings into blocks, which are narrow in the tails."""
    kept, edges = n - 2 * trim, [0]
    while (edge := edges[-1] + max(min(edges[-1] // 2, int(_WIDEST_BLOCK * kept)), 1)) <= kept / 2:
        edges.append(edge)
    return trim + np.union1d(edges, kept - np.array(edges))


def sorted_weights(pairs: Pairs, bursts: PairedBursts, trim: int) -> list[Candidate]:
    """Lloyd's estimator, or no candidate if its weights would extrapolate.

    It is the mean, or the trimmed mean, corrected by a regression on the gaps between the blocks.
    The correction is constrained to average 0, so that it does not move the aim at any scale.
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

    fits = _cross_validated(pairs, results, gaps, fit)
    sound = [each for each in fits if np.abs(plain + to_gaps @ each[0]).sum() <= LARGEST_WEIGHT_SUM]
    if not sound:
        return []
    gains, held_out = sound[0]
    offset = float(np.std(gaps @ gains)) * (pairs.n / len(pairs.record.values)) ** 0.5
    weights = plain + to_gaps @ gains
    offset = math.hypot(OFFSET_ALLOWANCE * offset, pairs.sticking(bursts, weights))
    return [Candidate(SORTED, weights, held_out, offset)]


def weights_in_order(pairs: Pairs, bursts: PairedBursts) -> Candidate:
    """The symmetric FIR filter of gain 1 whose results differ least between bursts."""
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

    return Candidate(IN_ORDER, *_cross_validated(pairs, bursts.centre, bursts.offsets, fit)[0])


def _cross_validated(
    pairs: Pairs, base: Floats, features: Floats, fit: Callable[[Any], Floats]
) -> list[tuple[Floats, Floats]]:
    """For each ridge, the gains and the cross-validated results. The best ridge comes first.

    A result is base + features · gains. `fit` takes a mask of the bursts that it may use, and
    returns a column of gains for each ridge.
    """
    results = np.empty((len(base), len(_RIDGES)))
    for fold in range(FOLDS):
        unseen = pairs.fold == fold
        results[unseen] = base[unseen, None] + features[unseen] @ fit(~unseen)
    gains, errors = fit(np.ones(len(base), bool)), np.square(differences(results)).sum(axis=0)
    return [(gains[:, ridge], results[:, ridge]) for ridge in errors.argsort(kind="stable")]


def _both(seen: Any) -> Any:
    """The mask of the pairs whose two bursts may both be used."""
    return seen.reshape(2, -1).all(axis=0)
