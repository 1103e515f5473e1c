"""Simulate the blend's limits and coverage factors for one model set and n.

Error over uncertainty does not depend on the true location or scale, so one simulation serves
every later estimate. The result is one vector: three limits and the inflation of u; and then, for
each of LEVELS and over Student's t(n − 1), the coverage factors, and the factors by which the
scale's interval reaches down and up. It is made for exact symmetry and independence, since the
allowances for asymmetry and wander only add to u.
"""

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, Value
from ostables.estimation.blend import RECIPE
from ostables.estimation.blend.judge import judge
from ostables.estimation.blend.mean import fourth_moment, mean_factor, sd_variance
from ostables.estimation.blend.weigh import Mixture, mix, model_terms, scale_floor
from ostables.estimation.fitting import make_fitter
from ostables.estimation.methods.answer import relative_u
from ostables.estimation.student import t_factor
from ostables.estimation.summary import Summariser, Summary
from ostables.families import MODEL_SETS, Model
from ostables.limits import MIN_MODEL_READINGS
from ostables.store.format.records import CalibrationKey
from ostables.tables.table import Source, Table, model_of

LEVELS = (0.5, 0.6, 0.68, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
LIMITS, INFLATION, FACTORS = slice(0, 3), 3, slice(4, None)
SIZE = FACTORS.start + 3 * len(LEVELS)
# Sizes from the first rung up are interpolated between these, which need no exact table.
LADDER = (101, 200, 400, 800, 1600)

# Keeps these draws apart from those of any seed that a user would type.
ENTROPY = 0x6F737461626C6573_63616C6962726174
_LIMIT_QUANTILE = 0.98
# A sign that is constant over a set's laws, as location − mean is for the normal, needs a floor.
_LEAST_LIMITS = (0.05, 0.05, 1.0)
# The mean of u is raised, if need be, to this share of the RMS error.
_LEAST_U_SHARE = 0.95
# Factors aim this many standard errors of the simulation above the level.
_MARGIN = 1.5
# Shares of the scale's misses that may lie above the truth. The one that is shortest is taken.
_HIGH_SHARES = (0.15, 0.3, 0.5, 0.75, 0.95)
# In operations of about a nanosecond.
_QUICK_BUDGET = 8e8
_BLOCK_NUMBERS = 2**18


class _Run(NamedTuple):
    """The samples of one law."""

    mixture: Mixture
    summary: Summary
    fourth: Floats


def key_for(models: Iterable[Model], n: int, source: Source) -> CalibrationKey:
    """The address of a set's calibration; the order of the models does not matter."""
    return CalibrationKey(tuple(sorted(model.stored_name for model in models)), n, source, RECIPE)


def calibration_keys(
    models: tuple[Model, ...], sizes: Iterable[int], ladder: bool = False
) -> list[CalibrationKey]:
    """What a table file should hold for one model set, with the whole `ladder` if asked.

    The source "exact" serves the refined formula too. "asymptotic" is for the papers' formula,
    whose ladder is kept for the named sets alone.
    """
    needed = {rung for n in sizes if n >= MIN_MODEL_READINGS for rung in rungs_for(n)}
    keys = [key_for(models, n, "exact") for n in sorted(needed.union(LADDER if ladder else ()))]
    return keys + [key_for(models, n, "asymptotic") for n in LADDER if ladder and _is_named(models)]


def rungs_for(n: int) -> tuple[int, ...]:
    """The one or two sizes whose calibrations give that of n. The top rung serves all above it."""
    if n <= LADDER[0] or n in LADDER:
        return (n,)
    low = sum(rung < n for rung in LADDER) - 1
    return LADDER[low : low + 2]


def allowed_misses(samples: int, level: float) -> float:
    """How many of the simulated intervals may miss the truth."""
    return max(samples * (1 - level) - _MARGIN * math.sqrt(samples * level * (1 - level)), 0)


def calibrate(tables: Sequence[Table], *, hurry: bool = False) -> Floats:
    """Simulate each law of the set, and take the most cautious value of everything.

    `hurry` is for a caller who is waiting. It matters only for the named sets, whose calibrations
    are shipped; any other set gets the same numbers whether they were stored or not.
    """
    n = tables[0].n
    with np.errstate(under="ignore"):
        runs = _simulate(tables, _sample_count(tables, hurry))
    quantiles = [np.quantile(run.mixture.signs, _LIMIT_QUANTILE, axis=1) for run in runs]
    limits = np.maximum(np.max(quantiles, axis=0), _LEAST_LIMITS)
    verdicts = [judge(ARRAYS, n, limits.tolist(), run.mixture, run.summary) for run in runs]
    judged = [(run, each[0], each[2]) for run, each in zip(runs, verdicts, strict=True)]
    needs = np.array([_needs(n, *each) for each in judged]).max(axis=0)
    inflation = max(needs[0], 1.0)
    student = np.array([t_factor(level, n - 1) for level in LEVELS])
    factors = np.maximum.accumulate(np.maximum(needs[1:] / inflation, student))
    errors = [
        _scale_errors(n, run, to_mean, scale_floor(n, len(tables))) for run, _, to_mean in judged
    ]
    high = min(
        _HIGH_SHARES, key=lambda high: _scale_width(n, _scale_factors(n, errors, 0.95, high))
    )
    for_scale = np.maximum.accumulate([_scale_factors(n, errors, level, high) for level in LEVELS])
    return np.concatenate([limits, [inflation], factors / student, *(for_scale.T / student)])


def calibration_fault(values: Floats) -> str | None:
    """What is wrong with a stored calibration of this RECIPE, if anything."""
    if len(values) != SIZE:
        return "it has the wrong number of values"
    if not np.all(np.isfinite(values) & (values > 0)):
        return "a value is not a positive number"
    if values[INFLATION : FACTORS.start + len(LEVELS)].min() < 1:
        return "it would shrink the uncertainty, or give a coverage factor below Student's"
    return None


def _is_named(models: Iterable[Model]) -> bool:
    names = {model.stored_name for model in models}
    return any(names == set(members) for members in MODEL_SETS.values())


def _sample_count(tables: Sequence[Table], hurry: bool) -> int:
    """Samples for each law, from a count of operations so that every machine agrees."""
    n, count = tables[0].n, len(tables)
    symmetric = all(model_of(table).symmetric for table in tables)
    fitting = n * n / (40 if symmetric else 20) + n
    thorough = not hurry and _is_named(map(model_of, tables))
    budget = _QUICK_BUDGET * (5 if thorough else 1)
    if n >= LADDER[0]:
        # A waiting caller may need two rungs, while the shipped file holds only a few.
        fitting, budget = 4 * n, budget * (4 if thorough else 0.25)
    cost = count * (20 * n + 200 + count * (fitting + 60))
    return int(min(max(budget / cost, 500), 100_000 if thorough else 12_000 * count))


def _simulate(tables: Sequence[Table], samples: int) -> list[_Run]:
    n = tables[0].n
    fitter, summariser = make_fitter(tables), Summariser(n)
    terms = model_terms(tables, fitter)
    step = max(1, _BLOCK_NUMBERS // n)
    runs = []
    for table in tables:
        rng = np.random.default_rng([ENTROPY, n, zlib.crc32(table.model.encode())])
        fits, summaries, fourths = [], [], []
        for start in range(0, samples, step):
            rows = model_of(table).sample(rng, (min(step, samples - start), n))
            rows.sort(axis=1)
            fits.append(fitter.fit(rows))
            summaries.append(np.array(summariser.many(rows, None)))
            fourths.append(fourth_moment(rows, summaries[-1][0]))
        summary = Summary(*np.concatenate(summaries, axis=1))
        mixture = mix(ARRAYS, n, terms, np.concatenate(fits, axis=2), summary)
        runs.append(_Run(mixture._replace(weights=[]), summary, np.concatenate(fourths)))
    return runs


def _needs(n: int, run: _Run, variance: Floats, to_mean: Value) -> list[float]:
    """The inflation of u that one law needs, and then its coverage factor at each level.

    Samples that fall back to the mean miss as Student's t misses. The blend gets what they leave
    of the allowed misses, but at least half.
    """
    mixture, summary, _ = run
    errors, u = np.abs(mixture.location[~to_mean]), np.sqrt(variance[~to_mean])
    mean_ratios = np.abs(summary.mean[to_mean]) / np.sqrt(summary.variance[to_mean] / n)
    ratios = np.sort(errors / u)[::-1]
    samples = len(to_mean)
    needs = [_LEAST_U_SHARE * math.sqrt(np.mean(errors**2)) / float(u.mean())]
    for level in LEVELS:
        allowed = allowed_misses(samples, level)
        left = max(allowed - np.sum(mean_ratios > t_factor(level, n - 1)), allowed / 2)
        needs.append(float(ratios[int(left)]))
    return needs


def _scale_errors(n: int, run: _Run, to_mean: Value, floor: float) -> tuple[Floats, Floats]:
    """ln(scale) over its relative u: sorted for the blend's samples, and then for the mean's."""
    variance = run.summary.variance
    scale = np.where(to_mean, np.sqrt(variance), run.mixture.scale)
    u2 = np.where(to_mean, sd_variance(ARRAYS, n, variance, run.fourth), run.mixture.scale_variance)
    errors = np.log(scale) / relative_u(ARRAYS, scale, np.sqrt(u2), floor * ~to_mean)
    return np.sort(errors[~to_mean]), errors[to_mean]


def _scale_factors(
    n: int, errors: list[tuple[Floats, Floats]], level: float, high: float
) -> list[float]:
    """How far down and up the scale's interval must reach. Misses are shared as in `_needs`."""
    theirs, least = mean_factor(n, level), t_factor(level, math.inf) / 2
    left = []
    for own, means in errors:
        allowed = allowed_misses(len(own) + len(means), level)
        left.append(
            max(allowed - np.sum((means > theirs.down) | (means < -theirs.up)), allowed / 2)
        )
    pairs = [(own, misses) for (own, _), misses in zip(errors, left, strict=True)]
    down = max(least, *(own[-1 - int(high * misses)] for own, misses in pairs))
    up = max(least, *(-own[int(misses - np.sum(own > down))] for own, misses in pairs))
    return [down, up]


def _scale_width(n: int, factors: list[float]) -> float:
    """The width that these factors give a normal law's scale."""
    down, up = (factor / math.sqrt(2 * n) for factor in factors)
    return math.exp(up) - math.exp(-down)
