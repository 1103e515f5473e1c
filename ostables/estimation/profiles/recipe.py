"""Learn the rule for one size: choose it, find its uncertainty, and what its bursts look like."""

import math
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import ARRAYS
from ostables.estimation.profiles import candidates
from ostables.estimation.profiles.candidates import Candidate
from ostables.estimation.profiles.pairs import FOLDS, Bursts, Pairs, deciding, differences
from ostables.estimation.profiles.record import Record
from ostables.estimation.profiles.rule import (
    IN_ORDER,
    LEADING_SIGN,
    PLAIN,
    SORTED,
    TAIL_SCORES,
    Figures,
    Rule,
    plain_weights,
)
from ostables.estimation.profiles.signs import REACH, SHAPE, SIGNS, SLOW, SPREAD, SURPRISE, Signs

# Below this noise, in steps, the scatter depends on where between two steps the level lies.
COARSE = 0.5
# A rule must leave at most this share of the plain rule's variance. Luck wins more where the record
# holds few bursts, so the share falls by exp(−LUCK/√bursts).
MUST_LEAVE, LUCK = 0.8, 1.5
_STRETCHES, _LEAST_DOF = 8, 3.0
# Bursts come later than the record, and their noise varies as its stretches' did. That multiplies
# the variance of u² by this.
LATER = 3.0
# Bursts that widen their own u by more than this count less towards that of the others.
OWN_AFFAIR = 1.5
# For each kind of rule and each sign that it uses: the share of the record's bursts that are
# usual, and how far beyond the `_RARE` point the limit lies.
WATCHED = {
    PLAIN: {SPREAD: (0.75, 1.12), SLOW: (0.9, 1.15), SURPRISE: (0.99, 1.15), REACH: (0.95, 1.15)},
    SORTED: {
        SPREAD: (0.9, 1.15),
        SLOW: (0.95, 1.15),
        SURPRISE: (0.99, 1.25),
        REACH: (0.75, 1.06),
        SHAPE: (0.9, 1.25),
    },
    IN_ORDER: {SPREAD: (0.99, 1.5), SLOW: (0.95, 1.5), SURPRISE: (0.75, 1.15)},
}
_RARE = 0.995
# A sorted rule ignores an outermost reading that has under this part of its weight in the mean.
IGNORED = 0.3
# A record is steady where its results have under so many times the variance that pairs show.
STEADY = 1.2
# The standard error of a quantile of the errors, times the root of the number of bursts.
CHANCE_TAIL = 0.4
# A burst is too quiet below this part of the leading sign's lowest 0.2 %.
QUIET = 0.4
# A window costs the square of its length. Only one of about a period shows the frequency of hum.
_LONGEST_WINDOW, _LONGEST_FOR_HUM = 48, 200
# No figure is finer than this share of the record's SD: arithmetic would decide.
_FINEST = 1e-7


class _Error(NamedTuple):
    scatter: float
    bias: float
    dof: float
    tails: Floats


def learn_rule(record: Record, n: int, robust: bool, span: int | None) -> Rule:
    """The rule for bursts of n. `span` is None where the record is to decide."""
    span = record.span(n) if span is None else max(span, n)
    pairs, trim = Pairs(record, n, span), _trim(n) if robust else 0
    coarse = record.noise_in_steps < COARSE
    as_read, moved = pairs.as_read, pairs.moved()
    # Only weights on sorted readings can stick to a step where the noise is larger.
    linear = moved if coarse or trim else as_read
    weights = plain_weights(n, trim)
    sticking = pairs.sticking(moved, weights) if trim else 0.0
    plain = Candidate(PLAIN, weights, linear.results(weights), sticking)
    rivals = [candidates.sorted_rule(pairs, moved, trim)] if n - 2 * trim > 2 else []
    if n > 2 and not robust:
        rivals.append(candidates.in_order_rule(pairs, linear))
    apart, unit = len(record.values) / n, record.unit
    chosen = min([plain, *(each for each in rivals if _beats(each, plain, apart))], key=_variance)

    bursts = moved if chosen.kind == SORTED else linear
    sign_trim, filters = _sign_filters(chosen, bursts, trim)
    meter = Signs(sign_trim, chosen.weights, *filters)
    signs = np.array(meter.measure(ARRAYS, bursts.offsets, bursts.rows))
    floor = _FINEST * float(record.values.std())
    usual, limits = _bounds(signs, chosen.kind, floor)
    capped = np.minimum(signs, limits[:, None])
    typical = capped.mean(axis=1)
    leading = meter.measure(ARRAYS, as_read.offsets, as_read.rows)[LEADING_SIGN[chosen.kind]]

    ratios = signs / np.where(usual, usual, np.inf)[:, None]
    error = _error(chosen.results, ratios.max(axis=0, initial=1), apart)
    fallback = _error(plain.results, signs[SPREAD] / (typical[SPREAD] or 1), apart)
    may_tie = record.noise_in_steps < COARSE * (2 if sign_trim else 1)
    # Moving adds q²/6 to a reading's variance on average, but q²/4 midway between two steps.
    midway = coarse * record.step / math.sqrt(12 * n)
    figures = Figures(
        kind=chosen.kind,
        trim=trim,
        sign_trim=sign_trim,
        span=span,
        dof=error.dof,
        over_record=float(chosen.results.std()) / max(_scatter(chosen.results), floor),
        scatter=unit * max(math.hypot(error.scatter, midway), floor),
        offset=unit * math.hypot(chosen.offset, error.bias),
        rounding=unit * record.rounding,
        plain_scatter=unit * math.hypot(fallback.scatter, fallback.bias, sticking, midway, floor),
        quiet=unit * QUIET * float(np.quantile(leading, 0.002)) * (not may_tie),
        mean_scatter=unit * _scatter(as_read.results(plain_weights(n, 0))),
        claimed=unit * math.sqrt(as_read.rows.var(axis=1).mean() / max(n - 1, 1)),
        trimmed_scatter=unit * _scatter(moved.results(plain_weights(n, _trim(n)))),
    )
    bounds = (unit * each for each in (usual, limits, typical, capped.std(axis=1)))
    return Rule(figures, chosen.weights, error.tails, *filters, *bounds)


def _trim(n: int) -> int:
    return round(n / 5)


def _sign_filters(
    chosen: Candidate, bursts: Bursts, trim: int
) -> tuple[int, tuple[Floats, Floats, Floats]]:
    """The trim, and the predictor, ranks and gaps, with which the signs are measured.

    Readings that the rule all but ignores must neither raise an alarm nor hide a change.
    """
    if chosen.kind != SORTED:
        longest = _LONGEST_FOR_HUM if chosen.kind == IN_ORDER else _LONGEST_WINDOW
        return trim, (_predictor(bursts, trim, longest), np.zeros(1), np.ones(0))
    n = len(chosen.weights)
    if n > 3 and n * np.abs(chosen.weights[[0, -1]]).min() < IGNORED:
        trim = _trim(n)
    return trim, (_predictor(bursts, trim, _LONGEST_WINDOW), *_gaps(bursts, trim))


def _scatter(results: Floats) -> float:
    return math.sqrt(deciding(np.square(differences(results))).mean() / 2)


def _variance(candidate: Candidate) -> float:
    return _scatter(candidate.results) ** 2 + candidate.offset**2


def _beats(rival: Candidate, plain: Candidate, bursts: float) -> bool:
    """Whether it wins in every stretch of the record, and clearly overall."""
    ours, theirs = (
        np.square(differences(each.results)).reshape(FOLDS, -1).sum(axis=1)
        for each in (rival, plain)
    )
    share = MUST_LEAVE * math.exp(-LUCK / math.sqrt(bursts))
    return bool((ours < theirs).all()) and _variance(rival) < share * _variance(plain)


def _error(results: Floats, growth: Floats, bursts: float) -> _Error:
    """The error of a usual burst's result, from a record that holds so many `bursts` end to end.

    A burst with a glitch widens its own interval, and must not widen all the others. But those
    then lack the glitches' share of the mean, which is the bias.
    """
    excess = np.maximum(growth / OWN_AFFAIR, 1) ** 2
    apart = differences(results)
    squares = deciding(apart**2 / excess.reshape(2, -1).sum(axis=0))
    bias = float(np.mean(apart * differences(1 / excess)) / 2 / np.mean(1 / excess))
    variance = float(squares.mean())
    if not variance:
        return _Error(0.0, bias, bursts, np.ones(len(TAIL_SCORES)))
    shares = squares.reshape(_STRETCHES, -1).mean(axis=1) / variance
    dof = 2 * _STRETCHES / LATER / max(float(shares.var(ddof=1)), _STRETCHES / bursts)
    levels = [math.erf(score / math.sqrt(2)) for score in TAIL_SCORES]
    # A steady record shows single errors, whose tails are heavier than those of differences.
    singles = (results - results.mean()) ** 2 / excess
    errors = singles if singles.mean() < STEADY * (variance + bias**2) else squares
    beyond = np.sqrt(np.quantile(errors, levels) / errors.mean()) / TAIL_SCORES
    tails = np.maximum(beyond - CHANCE_TAIL / bursts**0.5, 1)
    # Few bursts reach the last quantiles, so those are taken to be no lighter than that at 2 SDs.
    tails[2:] = np.maximum.accumulate(tails[2:])
    return _Error(math.sqrt(variance), bias, max(dof, _LEAST_DOF), tails)


def _bounds(signs: Floats, kind: int, floor: float) -> tuple[Floats, Floats]:
    """Each sign's usual size and its limit; 0 where it is not watched, or is always 0."""
    usual, limits = np.zeros((2, len(SIGNS)))
    if signs[SPREAD].any():
        for sign, (share, margin) in WATCHED[kind].items():
            # A sensor that repeats itself gives mostly zeros, which say nothing of the size.
            shown = signs[sign][signs[sign] > floor]
            points = np.quantile(shown, [share, _RARE]) if len(shown) else (floor, floor)
            usual[sign], limits[sign] = points[0], margin * points[1]
    return usual, limits


def _predictor(bursts: Bursts, trim: int, longest: int) -> Floats:
    """For each reading of a window, the filter of sum 0 that leaves what is new in it.

    They whiten the window, so that what they leave is its Mahalanobis distance. The last ends in 1.
    """
    n = bursts.rows.shape[1]
    if n == 1:
        return np.zeros(1)
    length = math.ceil(n / math.ceil(n / longest))
    low, high = bursts.rows[:, trim, None], bursts.rows[:, -1 - trim, None]
    changes = np.diff(np.clip(bursts.offsets[:, :length], low, high))
    products = changes.T @ changes
    root = np.linalg.cholesky(products + (1e-10 * np.trace(products) + 1e-100) * np.eye(length - 1))
    filters = np.linalg.solve(root / root[-1, -1], np.diff(np.eye(length), axis=0))
    triangle: Floats = np.pad(filters, ((1, 0), (0, 0)))[np.tril_indices(length)]
    return triangle


def _gaps(bursts: Bursts, trim: int) -> tuple[Floats, Floats]:
    """Ranks from end to end, and the RMS of each gap between them as a share of the largest."""
    n = bursts.rows.shape[1]
    low = trim + np.array([0, *(2**power for power in range(10))])
    low = low[low < n / 2]
    ranks = np.union1d(low, n - 1 - low)
    sizes = np.sqrt(np.square(np.diff(bursts.rows[:, ranks])).mean(axis=0))
    return ranks.astype(np.float64), np.maximum(sizes / sizes.max(), 1e-4)
