"""Simulates the blend's limits and coverage factors for one model set and n.

Error over uncertainty does not depend on the true location or scale, so one simulation serves
every later estimate. The result is one vector: three limits, the inflation of u, and for each of
LEVELS the coverage factor over Student's t(n − 1).
"""

import math
import zlib
from collections.abc import Iterable, Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS
from ostables.estimation.blend import RECIPE
from ostables.estimation.blend.judge import judge
from ostables.estimation.blend.weigh import Mixture, mix, model_terms
from ostables.estimation.fitting import make_fitter
from ostables.estimation.student import t_factor
from ostables.estimation.summary import Summariser, Summary
from ostables.families import MODEL_SETS, Model
from ostables.limits import MIN_MODEL_READINGS
from ostables.store.format.records import CalibrationKey
from ostables.tables.table import Source, Table, model_of

LEVELS = (0.5, 0.6, 0.68, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
LIMITS, INFLATION, FACTORS = slice(0, 3), 3, slice(4, None)
# With the formula's tables, sizes from the first rung up are interpolated between these.
LADDER = (101, 200, 400, 800, 1600)

# Keeps these draws apart from those of any seed that a user would type.
_ENTROPY = 0x6F737461626C6573_63616C6962726174
_LIMIT_QUANTILE = 0.98
# A sign that is constant over a set's laws, as location − mean is for the normal, needs a floor.
_LEAST_LIMITS = (0.05, 0.05, 1.0)
# The mean of u is raised, if need be, to this share of the RMS error.
_LEAST_U_SHARE = 0.95
# Factors aim this many standard errors of the simulation above the level.
_MARGIN = 1.5
# In operations of about a nanosecond.
_QUICK_BUDGET = 8e8
_BLOCK_NUMBERS = 2**18


def key_for(models: Iterable[Model], n: int, source: Source) -> CalibrationKey:
    """The address of a set's calibration; the order of the models does not matter."""
    return CalibrationKey(tuple(sorted(model.name for model in models)), n, source, RECIPE)


def calibration_keys(
    models: tuple[Model, ...], sizes: Iterable[int], ladder: bool = False
) -> list[CalibrationKey]:
    """What a table file should hold for one model set."""
    keys = [key_for(models, n, "exact") for n in sizes if n >= MIN_MODEL_READINGS]
    return keys + [key_for(models, n, "asymptotic") for n in LADDER if ladder]


def calibrate(tables: Sequence[Table], *, hurry: bool = False) -> Floats:
    """Simulate each law of the set, and take the most cautious value of everything.

    `hurry` is for a caller who is waiting. It matters only for the named sets, whose calibrations
    are shipped; any other set gets the same numbers whether they were stored or not.
    """
    n = tables[0].n
    with np.errstate(under="ignore"):
        runs = _simulate(tables, _sample_count(tables, hurry))
    quantiles = [np.quantile(mixture.signs, _LIMIT_QUANTILE, axis=1) for mixture, _ in runs]
    limits = np.maximum(np.max(quantiles, axis=0), _LEAST_LIMITS)
    needs = np.array([_needs(n, limits.tolist(), *run) for run in runs]).max(axis=0)
    inflation = max(needs[0], 1.0)
    student = np.array([t_factor(level, n - 1) for level in LEVELS])
    factors = np.maximum.accumulate(np.maximum(needs[1:] / inflation, student))
    return np.concatenate([limits, [inflation], factors / student])


def calibration_fault(values: Floats) -> str | None:
    """What is wrong with a stored calibration of this RECIPE, if anything."""
    if len(values) != FACTORS.start + len(LEVELS):
        return "it has the wrong number of values"
    if not np.all(np.isfinite(values) & (values > 0)):
        return "a value is not a positive number"
    if min(values[INFLATION], *values[FACTORS]) < 1:
        return "it would shrink the uncertainty, or give a coverage factor below Student's"
    return None


def _sample_count(tables: Sequence[Table], hurry: bool) -> int:
    """Samples for each law, from a count of operations so that every machine agrees."""
    n, count = tables[0].n, len(tables)
    symmetric = all(model_of(table).symmetric for table in tables)
    fitting = n * n / (40 if symmetric else 20) + n
    named = any({table.model for table in tables} == set(own) for own in MODEL_SETS.values())
    thorough = named and not hurry
    budget = _QUICK_BUDGET * (5 if thorough else 1)
    if tables[0].source == "asymptotic" and n >= LADDER[0]:
        # A waiting caller may need two rungs, while the shipped file holds only a few.
        fitting, budget = 4 * n, budget * (4 if thorough else 0.25)
    cost = count * (20 * n + 200 + count * (fitting + 60))
    return int(min(max(budget / cost, 500), 100_000 if thorough else 12_000 * count))


def _simulate(tables: Sequence[Table], samples: int) -> list[tuple[Mixture, Summary]]:
    n = tables[0].n
    fitter, summariser = make_fitter(tables), Summariser(n)
    terms = model_terms(tables, fitter)
    step = max(1, _BLOCK_NUMBERS // n)
    runs = []
    for table in tables:
        rng = np.random.default_rng([_ENTROPY, n, zlib.crc32(table.model.encode())])
        fits, summaries = [], []
        for start in range(0, samples, step):
            rows = model_of(table).sample(rng, (min(step, samples - start), n))
            rows.sort(axis=1)
            fits.append(fitter.fit(rows))
            summaries.append(np.array(summariser.many(rows, None)))
        summary = Summary(*np.concatenate(summaries, axis=1))
        mixture = mix(ARRAYS, n, terms, np.concatenate(fits, axis=2), summary)
        runs.append((mixture._replace(weights=[]), summary))
    return runs


def _needs(n: int, limits: list[float], mixture: Mixture, summary: Summary) -> list[float]:
    """The inflation of u that one law needs, and then its coverage factor at each level.

    Samples that fall back to the mean miss as Student's t misses. The blend gets what they leave
    of the allowed misses, but at least half.
    """
    variance, _, to_mean, _ = judge(ARRAYS, n, limits, mixture, summary)
    errors, u = np.abs(mixture.location[~to_mean]), np.sqrt(variance[~to_mean])
    mean_ratios = np.abs(summary.mean[to_mean]) / np.sqrt(summary.variance[to_mean] / n)
    ratios = np.sort(errors / u)[::-1]
    samples = len(to_mean)
    needs = [_LEAST_U_SHARE * math.sqrt(np.mean(errors**2)) / float(u.mean())]
    for level in LEVELS:
        allowed = samples * (1 - level) - _MARGIN * math.sqrt(samples * level * (1 - level))
        left = max(allowed - np.sum(mean_ratios > t_factor(level, n - 1)), allowed / 2, 0)
        needs.append(float(ratios[int(left)]))
    return needs
