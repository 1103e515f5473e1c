"""What a calibration of the blend holds, and the key under which it is stored.

A calibration is one vector. It starts with the thresholds of the three diagnostics, and a
multiplier of u. Three rows follow, each with one value for each of LEVELS: the coverage factor, and
the factors by which the scale's interval reaches down and up. These are divided by Student's t(n −
1).

A change to the simulation needs a new RECIPE, and the shipped calibrations must then be rebuilt.
"""

from collections.abc import Iterable

import numpy as np

from ostables.arrays import Floats
from ostables.families import MODEL_SETS, Model
from ostables.limits import MIN_MODEL_READINGS
from ostables.store.format.records import CalibrationKey
from ostables.tables.table import Source

RECIPE = 2
LEVELS = (0.5, 0.6, 0.68, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999)
THRESHOLDS, INFLATION, FACTORS = slice(0, 3), 3, slice(4, None)
SIZE = FACTORS.start + 3 * len(LEVELS)
# From n = 101 up, calibrations are simulated only at these sizes, which are called rungs. Other
# sizes are interpolated between them. The rungs use a formula's tables, and no exact ones.
LADDER = (101, 200, 400, 800, 1600)


def key_for(models: Iterable[Model], n: int, source: Source) -> CalibrationKey:
    """Return the key of a set's calibration. The order of the models does not matter."""
    return CalibrationKey(tuple(sorted(model.stored_name for model in models)), n, source, RECIPE)


def calibration_keys(
    models: tuple[Model, ...], sizes: Iterable[int], ladder: bool = False
) -> list[CalibrationKey]:
    """Return the keys that a table file should hold for one set, with the whole `ladder` if asked.

    The source "exact" also serves the refined formula. The source "asymptotic" is for the papers'
    formula, whose ladder is stored only for the named sets.
    """
    needed = {rung for n in sizes if n >= MIN_MODEL_READINGS for rung in rungs_for(n)}
    keys = [key_for(models, n, "exact") for n in sorted(needed.union(LADDER if ladder else ()))]
    return keys + [key_for(models, n, "asymptotic") for n in LADDER if ladder and is_named(models)]


def rungs_for(n: int) -> tuple[int, ...]:
    """Return the one or two sizes that give the calibration of n. The last serves larger n."""
    if n <= LADDER[0] or n in LADDER:
        return (n,)
    low = sum(rung < n for rung in LADDER) - 1
    return LADDER[low : low + 2]


def calibration_fault(values: Floats) -> str | None:
    """Return what is wrong with a stored calibration of this RECIPE, or None."""
    if len(values) != SIZE:
        return "it has the wrong number of values"
    if not np.all(np.isfinite(values) & (values > 0)):
        return "a value is not a positive number"
    if values[INFLATION : FACTORS.start + len(LEVELS)].min() < 1:
        return "it would shrink the uncertainty, or give a coverage factor below Student's"
    return None


def is_named(models: Iterable[Model]) -> bool:
    """Return whether the models are one of the named sets, such as "auto"."""
    names = {model.stored_name for model in models}
    return any(names == set(members) for members in MODEL_SETS.values())
