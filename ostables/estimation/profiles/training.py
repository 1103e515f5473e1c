"""Learn the estimator for one burst size: its weights, its uncertainty and its diagnostics."""

import math
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import ARRAYS
from ostables.estimation.profiles import candidates
from ostables.estimation.profiles.candidates import Candidate
from ostables.estimation.profiles.diagnostics import (
    DIAGNOSTICS,
    REACH,
    SHAPE,
    SLOW,
    SPREAD,
    SURPRISE,
    BurstDiagnostics,
)
from ostables.estimation.profiles.learnt_estimator import (
    IN_ORDER,
    LEADING_DIAGNOSTIC,
    PLAIN,
    SORTED,
    TAIL_SCORES,
    EstimatorFigures,
    LearntEstimator,
    plain_weights,
)
from ostables.estimation.profiles.noise_record import NoiseRecord
from ostables.estimation.profiles.pairs import (
    CLEARLY_WORSE,
    FARTHEST,
    FOLDS,
    PairedBursts,
    Pairs,
    at_worst_separation,
    differences,
    of_neighbours,
)
from ostables.estimation.profiles.quantisation import COARSE, UNDITHERED
from ostables.estimation.profiles.sizes import LEAST_BURSTS

# Learnt weights replace the mean only if they leave at most this share of its variance. On a short
# record they may win by chance, so the share is multiplied by exp(−CHANCE_MARGIN/√bursts).
LARGEST_VARIANCE_SHARE, CHANCE_MARGIN = 0.8, 1.5
# The degrees of freedom of u come from how u² varies between this many stretches of the record.
_STRETCHES, _LEAST_DOF = 8, 3.0
# The variance of a random walk is estimated with this many degrees of freedom for each span that
# fits into the record. Over the whole record it has 5/2 (the Cramér-von Mises distribution).
_DRIFT_DOF_PER_SPAN, _LEAST_DRIFT_DOF = 1.5, 2.5
# The semivariogram of the level is taken over stretches of at least this many bursts, and over at
# most this many stretches. Shorter stretches show faster changes, but also more noise.
_BURSTS_IN_STRETCH, _MOST_STRETCHES = 4, 256
# Its peak counts if it is this many times its first value. Noise alone gives lower peaks.
_CLEAR_PEAK = 2.0
# A drift that dominates the noise is followed in at least this many stretches, however long the
# bursts are. Fewer stretches would smooth its peak away.
_STRETCHES_FOR_DRIFT = 48
# The noise of future bursts varies as that of the stretches did. To allow for that, the variance
# of the estimated u² is multiplied by this factor.
FUTURE_NOISE_FACTOR = 3.0
# A burst with a glitch gets a wide interval of its own. Above this factor it is down-weighted, so
# that it does not also widen the intervals of usual bursts.
DOWNWEIGHT_ABOVE = 1.5
# For each kind of estimator and each diagnostic that it uses, two numbers. The first is the share
# of the record's bursts that count as usual. The second times the _RARE quantile is the threshold
# for the note `unlike_profile`. Lower numbers notice a change sooner, but widen u more often.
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
# An outermost reading counts as ignored if its weight is below this part of 1/n.
IGNORED_WEIGHT = 0.3
# A record is steady if its results have less than this many times the variance that pairs show.
STEADY = 1.2
# The standard error of a quantile of the errors, times the square root of the number of bursts.
TAIL_STANDARD_ERROR = 0.4
# A burst is too quiet if its leading diagnostic is below this part of the record's 0.2 % quantile.
QUIET = 0.4
# The cost of a whitening window grows with the square of its length. Under hum the window must
# still cover about one period, to show the hum's frequency.
_LONGEST_WINDOW, _LONGEST_FOR_HUM = 48, 200
# No figure is smaller than this part of the record's SD, where floating-point error would set it.
_FINEST = 1e-7


class _UsualError(NamedTuple):
    scatter: float
    bias: float
    dof: float
    tails: Floats


def learn_estimator(
    record: NoiseRecord, n: int, robust: bool, span: int, only_plain: bool = False
) -> LearntEstimator:
    """The estimator for bursts of n whose results are to agree within `span` ≥ n readings.

    With `only_plain`, no learnt weights compete with the mean or the trimmed mean.
    """
    trim = _trim(n) if robust else 0
    # A robust profile aims at the undisturbed level. A burst with more glitches than it trims
    # shows that by its own spread, and must not widen the intervals of all other bursts.
    pairs = Pairs(record, n, span, trim if robust else None)
    coarse = record.noise_in_steps < COARSE or record.rounding > UNDITHERED * record.step
    as_read, moved = pairs.as_read, pairs.moved()
    # With enough noise, only weights on sorted readings can stick to a quantisation step.
    linear = moved if coarse or trim else as_read
    weights = plain_weights(n, trim)
    sticking = pairs.sticking(moved, weights) if trim else 0.0
    plain = Candidate(PLAIN, weights, linear.results(weights), sticking)
    rivals, unit = [], record.unit
    # Cross-validation needs enough bursts, and a record may be frozen for most of its length.
    only_plain |= pairs.end_to_end < LEAST_BURSTS
    # Sorted weights would learn the few phases of a locked ripple, and later bursts have others.
    if n - 2 * trim > 2 and not (only_plain or record.locked):
        rivals += candidates.sorted_weights(pairs, moved, trim)
    if n > 2 and not (only_plain or robust):
        rivals.append(candidates.weights_in_order(pairs, linear))
    chosen = min([plain, *(each for each in rivals if _beats(each, plain, pairs))], key=_variance)

    bursts = moved if chosen.kind == SORTED else linear
    diagnostic_trim, filters = _diagnostic_filters(chosen, bursts, trim)
    meter = BurstDiagnostics(diagnostic_trim, chosen.weights, *filters)
    measured = np.array(meter.measure(ARRAYS, bursts.offsets, bursts.rows))
    floor = _FINEST * record.undisturbed_sd
    usual, limits = _thresholds(measured, chosen.kind, floor)
    capped = np.minimum(measured, limits[:, None])
    typical = capped.mean(axis=1)
    leading = meter.measure(ARRAYS, as_read.offsets, as_read.rows)[LEADING_DIAGNOSTIC[chosen.kind]]

    ratios = measured / np.where(usual, usual, np.inf)[:, None]
    # Cross-validated sorted weights aim a little differently in each fold, which is no drift.
    followed = moved.results(chosen.weights) if chosen.kind == SORTED else chosen.results
    error = _usual_error(pairs, chosen.results, ratios.max(axis=0, initial=1), robust, followed)
    spread = measured[SPREAD] / (typical[SPREAD] or 1)
    fallback = _usual_error(pairs, plain.results, spread, robust, plain.results)
    may_tie = record.noise_in_steps < COARSE * (2 if diagnostic_trim else 1)
    # Moving the level adds q²/6 to a reading's variance on average, but q²/4 midway between steps.
    midway = coarse * record.step / math.sqrt(12 * n)
    aliased = record.locked.offset if record.locked else 0.0
    plain_error = math.hypot(fallback.scatter, fallback.bias, sticking, midway, aliased, floor)
    figures = EstimatorFigures(
        kind=chosen.kind,
        trim=trim,
        diagnostic_trim=diagnostic_trim,
        span=span,
        dof=error.dof,
        over_record=float(chosen.results.std()) / max(_scatter(chosen.results), floor),
        scatter=unit * max(math.hypot(error.scatter, midway), floor),
        offset=unit * math.hypot(chosen.offset, error.bias, aliased),
        rounding=unit * record.rounding,
        plain_scatter=unit * plain_error,
        quiet=unit * QUIET * float(np.quantile(leading, 0.002)) * (not may_tie),
        mean_scatter=unit * _scatter(as_read.results(plain_weights(n, 0))),
        claimed=unit * math.sqrt(as_read.rows.var(axis=1).mean() / max(n - 1, 1)),
        trimmed_scatter=unit * _scatter(moved.results(plain_weights(n, _trim(n)))),
    )
    bounds = (unit * each for each in (usual, limits, typical, capped.std(axis=1)))
    return LearntEstimator(figures, chosen.weights, error.tails, *filters, *bounds)


def _trim(n: int) -> int:
    """The number of readings that the 20 % trimmed mean leaves out at each end."""
    return round(n / 5)


def _diagnostic_filters(
    chosen: Candidate, bursts: PairedBursts, trim: int
) -> tuple[int, tuple[Floats, Floats, Floats]]:
    """The trim, and the predictor, ranks and gaps, with which the diagnostics are measured.

    Readings that the weights almost ignore must neither raise an alarm nor hide a change.
    """
    if chosen.kind != SORTED:
        longest = _LONGEST_FOR_HUM if chosen.kind == IN_ORDER else _LONGEST_WINDOW
        return trim, (_predictor(bursts, trim, longest), np.zeros(1), np.ones(0))
    n = len(chosen.weights)
    if n > 3 and n * np.abs(chosen.weights[[0, -1]]).min() < IGNORED_WEIGHT:
        trim = _trim(n)
    return trim, (_predictor(bursts, trim, _LONGEST_WINDOW), *_gaps(bursts, trim))


def _scatter(results: Floats) -> float:
    return math.sqrt(at_worst_separation(np.square(differences(results))).mean() / 2)


def _variance(candidate: Candidate) -> float:
    return _scatter(candidate.results) ** 2 + candidate.offset**2


def _beats(rival: Candidate, plain: Candidate, pairs: Pairs) -> bool:
    """Whether the rival wins clearly overall, and within every quarter of the record.

    The second condition keeps a single event, such as one glitch, from deciding.
    """
    first, second = pairs.fold.reshape(2, -1)
    ours, theirs = (
        np.bincount(first, np.square(differences(each.results)) * (first == second), FOLDS)
        for each in (rival, plain)
    )
    share = LARGEST_VARIANCE_SHARE * math.exp(-CHANCE_MARGIN / math.sqrt(pairs.end_to_end))
    return bool((ours < theirs).all()) and _variance(rival) < share * _variance(plain)


def _usual_error(
    pairs: Pairs, results: Floats, growth: Floats, robust: bool, followed: Floats
) -> _UsualError:
    """The error of a usual burst's result.

    `growth` is the factor by which each burst widens its own u. Bursts that widen it much are
    down-weighted. The usual bursts then lack the glitches' share of the mean, and that is their
    bias. A robust profile does not aim at the mean, so it has no such bias. `followed` are the
    results from which the level is followed along the record.
    """
    bursts = pairs.end_to_end
    excess = np.maximum(growth / DOWNWEIGHT_ABOVE, 1) ** 2
    apart = differences(results)
    squares = at_worst_separation(apart**2 / excess.reshape(2, -1).sum(axis=0))
    bias = float(np.mean(apart * differences(1 / excess)) / 2 / np.mean(1 / excess)) * (not robust)
    variance = float(squares.mean())
    if not variance:
        return _UsualError(0.0, bias, max(bursts, _LEAST_DOF), np.ones(len(TAIL_SCORES)))
    shares = squares.reshape(_STRETCHES, -1).mean(axis=1) / variance
    variation = max(float(shares.var(ddof=1)), _STRETCHES / bursts)
    noise_dof = 2 * _STRETCHES / FUTURE_NOISE_FACTOR / variation
    # A record holds few independent samples of a drift as slow as its span. The share of u² that
    # is due to such a drift enters by the Welch-Satterthwaite formula.
    drift = _drift_share(pairs, results, 1 / excess, variance)
    drift_dof = max(_DRIFT_DOF_PER_SPAN * len(pairs.record.values) / pairs.span, _LEAST_DRIFT_DOF)
    dof = 1 / (1 / noise_dof + drift**2 / drift_dof)
    levels = [math.erf(score / math.sqrt(2)) for score in TAIL_SCORES]
    # A steady record shows single errors, whose tails are heavier than those of differences.
    singles = (results - results.mean()) ** 2 / excess
    errors = singles if singles.mean() < STEADY * (variance + bias**2) else squares
    beyond = np.sqrt(np.quantile(errors, levels) / errors.mean()) / TAIL_SCORES
    tails = np.maximum(beyond - TAIL_STANDARD_ERROR / bursts**0.5, 1)
    # Few bursts reach the last quantiles, so those are taken to be no lighter than that at 2 SDs.
    tails[2:] = np.maximum.accumulate(tails[2:])
    worst = variance + _excess_of_worst_separation(pairs, followed, 1 / excess)
    scatter = math.sqrt(worst if worst > CLEARLY_WORSE * variance else variance)
    return _UsualError(scatter, bias, max(dof, _LEAST_DOF), tails)


def _levels(pairs: Pairs, results: Floats, weights: Floats, count: int) -> tuple[Floats, Any]:
    """The mean result in each of `count` stretches, and the index of each burst's stretch.

    Stretches that hold no burst are left out.
    """
    stretch = (pairs.position * count).astype(np.intp)
    totals = np.bincount(stretch, weights)
    levels = np.bincount(stretch, weights * results)[totals > 0] / totals[totals > 0]
    return levels, np.cumsum(totals > 0)[stretch] - 1


def _excess_of_worst_separation(pairs: Pairs, results: Floats, weights: Floats) -> float:
    """How much more the level varies at its worst separation within the span than in the pairs.

    A level that moves away and comes back differs most at a separation in the middle of the span,
    where few pairs lie. The semivariogram of the level shows that peak.
    """
    count = min(math.ceil(pairs.end_to_end / _BURSTS_IN_STRETCH), _MOST_STRETCHES)
    peak, first, in_pairs = _semivariogram(pairs, results, weights, count)
    # With long bursts, the first value already holds much of a drift, so the peak is not clear. But
    # whole stretches then differ more than neighbouring bursts do, which noise alone cannot cause.
    if peak > of_neighbours(differences(results) ** 2).mean() / 2:
        if count < _STRETCHES_FOR_DRIFT:
            peak, _, in_pairs = _semivariogram(pairs, results, weights, _STRETCHES_FOR_DRIFT)
    elif peak <= _CLEAR_PEAK * first:
        return 0.0
    return peak - in_pairs


def _semivariogram(
    pairs: Pairs, results: Floats, weights: Floats, count: int
) -> tuple[float, float, float]:
    """The peak, the first value and the pairs' value of the semivariogram of `count` stretches."""
    levels, stretch = _levels(pairs, results, weights, count)
    lags = range(1, int(len(levels) * min(pairs.span / len(pairs.record.values), FARTHEST)) + 1)
    values = [float(np.mean((levels[lag:] - levels[:-lag]) ** 2)) / 2 for lag in lags] or [0.0]
    in_pairs = float(at_worst_separation(differences(levels[stretch]) ** 2).mean()) / 2
    return max(values), values[0], in_pairs


def _drift_share(pairs: Pairs, results: Floats, weights: Floats, variance: float) -> float:
    """The share of the results' variance that lies between the stretches of the record.

    Over a short span, `variance` is less than that of all results, and then takes its place.
    """
    levels, _ = _levels(pairs, results, weights, _STRETCHES)
    overall = float(np.average((results - levels.mean()) ** 2, weights=weights))
    return min(float(levels.var()) / (min(variance, overall) or variance), 1)


def _thresholds(measured: Floats, kind: int, floor: float) -> tuple[Floats, Floats]:
    """Each diagnostic's usual size and its threshold. Both are 0 if it is not used."""
    usual, limits = np.zeros((2, len(DIAGNOSTICS)))
    if measured[SPREAD].any():
        for index, (share, margin) in WATCHED[kind].items():
            # A sensor that repeats its readings gives mostly zeros, which say nothing of the size.
            shown = measured[index][measured[index] > floor]
            points = np.quantile(shown, [share, _RARE]) if len(shown) else (floor, floor)
            usual[index], limits[index] = points[0], margin * points[1]
    return usual, limits


def _predictor(bursts: PairedBursts, trim: int, longest: int) -> Floats:
    """The whitening filters of a window: for each reading, the error of its linear prediction.

    Each filter has the sum 0, and the last one ends in 1. The norm of their outputs is
    proportional to the window's Mahalanobis distance.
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


def _gaps(bursts: PairedBursts, trim: int) -> tuple[Floats, Floats]:
    """Ranks from end to end, and the RMS of each gap between them as a share of the largest."""
    n = bursts.rows.shape[1]
    low = trim + np.array([0, *(2**power for power in range(10))])
    low = low[low < n / 2]
    ranks = np.union1d(low, n - 1 - low)
    sizes = np.sqrt(np.square(np.diff(bursts.rows[:, ranks])).mean(axis=0))
    return ranks.astype(np.float64), np.maximum(sizes / sizes.max(), 1e-4)
