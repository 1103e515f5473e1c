"""Simulate thresholds and coverage factors, for the blend and for fits to censored samples.

The error divided by its uncertainty does not depend on the true location or scale. So one
simulation serves every later estimate. It draws from each distribution of a set, and keeps the most
cautious value of each figure. It assumes exact symmetry and independence, since the allowances for
asymmetry and wander only add to u.
"""

import math
import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.calibration import LADDER, LEVELS, is_named
from ostables.estimation.core.answer import relative_u
from ostables.estimation.core.arithmetic import ARRAYS, Value
from ostables.estimation.core.mean import fourth_moment, mean_factor, sd_variance
from ostables.estimation.core.student import t_factor
from ostables.estimation.core.summary import LEAST_VARIANCE, TINY, Summariser, Summary
from ostables.estimation.fitting.judge import Thresholds, judge
from ostables.estimation.fitting.models import Models
from ostables.estimation.fitting.weigh import Average, mix, scale_floor
from ostables.families import Model
from ostables.tables.formulas import formula_table
from ostables.tables.table import Formula, Table

# Keeps these draws apart from those of any seed that a user would type.
_ENTROPY = 0x6F737461626C6573_63616C6962726174
# Each threshold is this quantile of its diagnostic. A higher one gives fewer needless fallbacks,
# and notices a poor fit later.
_THRESHOLD_QUANTILE = 0.98
# A diagnostic can be constant for a whole set, as location − mean is for the normal model. So the
# thresholds have these floors.
_LEAST_THRESHOLDS = (0.05, 0.05, 1.0)
# u is multiplied by a constant if its mean would otherwise be below this share of the RMS error.
_LEAST_U_SHARE = 0.95
# The factors aim above the level by this many standard errors of the simulation. A larger margin
# makes too low a coverage rarer, and the intervals wider.
_MARGIN = 1.5
# The candidates for the share of the scale's misses that lie above the truth. The one that gives
# the shortest interval is used.
_HIGH_SHARES = (0.15, 0.3, 0.5, 0.75, 0.95)
# The work for one calibration, in operations of about a nanosecond. More would give more precise
# factors, and a longer wait on first use.
_QUICK_BUDGET = 8e8
# Samples are drawn in blocks of this many readings, which bounds the memory.
_BLOCK_NUMBERS = 2**18

# A caller waits for this many samples at each new pattern of censoring. More would give more
# precise factors.
_CENSORED_SAMPLES = 10_000
# This share of good censored samples gets no note `poor_fit`.
_MISFIT_QUANTILE = 0.99
# With a fixed limit, or a test that stops at a set time (type I censoring), the number of remaining
# ranks is random. The location's interval then misses more often than simulated. So it is allowed
# only the share count / (count + _RANDOM_COUNT) of the misses, but at least _LEAST_MISSES. That
# makes it somewhat wide where the number is fixed.
_RANDOM_COUNT, _LEAST_MISSES = 3, 0.72


class _SimulatedFits(NamedTuple):
    """The fits to the simulated, uncensored samples of one distribution."""

    mixture: Average
    diagnostics: Value
    summary: Summary
    fourth: Floats


class _Errors(NamedTuple):
    """The sorted errors |location| and ln(scale), each divided by its uncertainty."""

    location: Floats
    scale: Floats


def calibrate(tables: Sequence[Table], *, hurry: bool = False) -> Floats:
    """Return the blend's calibration for these tables.

    `hurry` is for a caller who is waiting. It matters only for the named sets, whose shipped
    calibrations use more samples. Any other set gets the same numbers whether they are stored or
    not.
    """
    with np.errstate(under="ignore"):
        models = Models(tables)
        runs = [_simulate(models, law, _sample_count(models, hurry)) for law in models.laws]
    n, floor = models.count, scale_floor(models.count, len(tables))
    quantiles = [np.quantile(run.diagnostics, _THRESHOLD_QUANTILE, axis=1) for run in runs]
    thresholds = Thresholds(*np.maximum(np.max(quantiles, axis=0), _LEAST_THRESHOLDS).tolist())
    inflations, errors = zip(*(_judged(n, run, thresholds, floor) for run in runs), strict=True)
    inflation = max(*inflations, 1.0)
    student = np.array([t_factor(level, n - 1) for level in LEVELS])
    needs = np.array([_location_factor(n, errors, level) for level in LEVELS])
    factors = np.maximum.accumulate(np.maximum(needs / inflation, student))
    high = min(
        _HIGH_SHARES, key=lambda high: _scale_width(n, _scale_factors(n, errors, 0.95, high))
    )
    for_scale = np.maximum.accumulate([_scale_factors(n, errors, level, high) for level in LEVELS])
    return np.concatenate([thresholds, [inflation], factors / student, *(for_scale.T / student)])


@lru_cache(maxsize=4096)
def calibrate_censored(
    laws: tuple[Model, ...],
    formula: Formula,
    pattern: tuple[int, int, int],
    combine: Callable[..., Average],
    level: float,
) -> list[float]:
    """Return the coverage factor, the two factors of the scale, and the threshold of the misfit.

    `pattern` counts the ranks that are censored below, those that remain, and those censored above.
    `combine` is `average` or `choose`.
    """
    below, count, _ = pattern
    ranks = range(below + 1, below + count + 1)
    models = Models([formula_table(law, sum(pattern), formula).select(ranks) for law in laws])
    misses = _allowed_misses(_CENSORED_SAMPLES, level)
    fewer_misses = misses * max(count / (count + _RANDOM_COUNT), _LEAST_MISSES)
    needs = []
    for law in laws:
        with np.errstate(under="ignore"):
            rows = law.at_logits(_draw_logits(_generator(law, *pattern), *pattern))
            centre = rows[:, count // 2].copy()
            rows -= centre[:, np.newaxis]
            tiny = TINY * (rows.var(axis=1) + LEAST_VARIANCE)
            found = combine(ARRAYS, count, models.terms, models.fit(rows), tiny)
        errors = _errors(found.location + centre, found.variance, found.scale, found.scale_variance)
        factors = _exceeded(errors.location, fewer_misses), _exceeded(errors.scale, misses / 2)
        up = _exceeded(-errors.scale[::-1], misses / 2)
        needs.append((*factors, up, np.quantile(found.misfit, _MISFIT_QUANTILE)))
    cautious: list[float] = np.max(needs, axis=0).tolist()
    return cautious


def _generator(law: Model, *sizes: int) -> "np.random.Generator":
    return np.random.default_rng([_ENTROPY, *sizes, zlib.crc32(law.name.encode())])


def _errors(
    location: Floats, variance: Floats, scale: Floats, scale_variance: Floats, floor: float = 0.0
) -> _Errors:
    relative = relative_u(ARRAYS, scale, np.sqrt(scale_variance), floor)
    return _Errors(np.sort(np.abs(location) / np.sqrt(variance)), np.sort(np.log(scale) / relative))


def _allowed_misses(samples: int, level: float) -> float:
    """Return how many of the simulated intervals may miss the truth."""
    return max(samples * (1 - level) - _MARGIN * math.sqrt(samples * level * (1 - level)), 0)


def _exceeded(errors: Floats, misses: float) -> float:
    """Return the value that this many of the sorted errors exceed."""
    return float(errors[-1 - int(misses)])


def _sample_count(models: Models, hurry: bool) -> int:
    """Return the number of samples to draw from each distribution.

    It comes from a count of operations and not from a clock, so that every machine agrees.
    """
    n, count = models.count, len(models.laws)
    fitting = n * n / (40 if models.symmetric else 20) + n
    thorough = not hurry and is_named(models.laws)
    budget = _QUICK_BUDGET * (5 if thorough else 1)
    if n >= LADDER[0]:
        # A waiting caller may need two rungs, so each gets less. The few shipped rungs get more.
        fitting, budget = 4 * n, budget * (4 if thorough else 0.25)
    cost = count * (20 * n + 200 + count * (fitting + 60))
    return int(min(max(budget / cost, 500), 100_000 if thorough else 12_000 * count))


def _simulate(models: Models, law: Model, samples: int) -> _SimulatedFits:
    n = models.count
    summarise, rng, step = Summariser(n), _generator(law, n), max(1, _BLOCK_NUMBERS // n)
    fits, summaries, fourths = [], [], []
    for start in range(0, samples, step):
        rows = law.sample(rng, (min(step, samples - start), n))
        rows.sort(axis=1)
        fits.append(models.fit(rows))
        summaries.append(summarise(ARRAYS, rows, None))
        fourths.append(fourth_moment(ARRAYS, rows, summaries[-1].mean))
    summary = Summary(*np.hstack([each.values() for each in summaries]))
    mixture, diagnostics = mix(ARRAYS, n, models.terms, np.concatenate(fits, axis=2), summary)
    mixture.weights.clear()
    return _SimulatedFits(mixture, diagnostics, summary, np.concatenate(fourths))


def _judged(
    n: int, run: _SimulatedFits, thresholds: Thresholds, floor: float
) -> tuple[float, tuple[_Errors, _Errors]]:
    """Return the multiplier of u for one distribution, and the errors of the blend and the mean.

    The mean's errors are those of the samples in which the blend falls back.
    """
    mixed, diagnostics, summary, fourth = run
    variance, _, to_mean, _ = judge(ARRAYS, n, thresholds, diagnostics, mixed.variance, summary)
    own = [each[~to_mean] for each in (mixed.location, variance, mixed.scale, mixed.scale_variance)]
    mean, s2, fourth = (each[to_mean] for each in (summary.mean, summary.variance, fourth))
    means = _errors(mean, s2 / n, np.sqrt(s2), sd_variance(ARRAYS, n, s2, fourth))
    inflation = _LEAST_U_SHARE * math.sqrt(np.mean(own[0] ** 2)) / float(np.sqrt(own[1]).mean())
    return inflation, (_errors(own[0], own[1], own[2], own[3], floor), means)


def _left_to_blend(own: _Errors, means_missed: Value, level: float) -> float:
    """Return how many of the blend's own intervals may miss the truth.

    Samples that fell back to the mean use up some of the allowed misses. The blend gets the rest,
    but at least half.
    """
    allowed = _allowed_misses(len(own.location) + len(means_missed), level)
    return max(allowed - float(np.sum(means_missed)), allowed / 2)


def _location_factor(n: int, errors: Sequence[tuple[_Errors, _Errors]], level: float) -> float:
    student = t_factor(level, n - 1)
    return max(
        _exceeded(own.location, _left_to_blend(own, means.location > student, level))
        for own, means in errors
    )


def _scale_factors(
    n: int, errors: Sequence[tuple[_Errors, _Errors]], level: float, high: float
) -> list[float]:
    """Return how far down and up the scale's interval must reach.

    The share `high` of the allowed misses goes to estimates above the truth.
    """
    theirs, least = mean_factor(n, level), t_factor(level, math.inf) / 2
    pairs = []
    for own, means in errors:
        missed = (means.scale > theirs.scale_down) | (means.scale < -theirs.scale_up)
        pairs.append((own.scale, _left_to_blend(own, missed, level)))
    down = max(least, *(_exceeded(own, high * misses) for own, misses in pairs))
    up = max(least, *(_exceeded(-own[::-1], misses - np.sum(own > down)) for own, misses in pairs))
    return [down, up]


def _scale_width(n: int, factors: list[float]) -> float:
    """Return the relative width of the scale's interval that these factors give normal readings."""
    down, up = (factor / math.sqrt(2 * n) for factor in factors)
    return math.exp(up) - math.exp(-down)


def _draw_logits(rng: "np.random.Generator", below: int, count: int, above: int) -> Floats:
    """Draw logit(U) for the remaining ranks of uniform samples, from their exponential spacings."""
    gaps = rng.standard_exponential((_CENSORED_SAMPLES, count + 1))
    gaps[:, 0] = rng.standard_gamma(below + 1, _CENSORED_SAMPLES)
    gaps[:, -1] = rng.standard_gamma(above + 1, _CENSORED_SAMPLES)
    sums = np.cumsum(gaps, axis=1)
    return np.log(sums[:, :-1] / (sums[:, -1:] - sums[:, :-1]))
