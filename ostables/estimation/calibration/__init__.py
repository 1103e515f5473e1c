"""What a calibration of the blend holds, and under which key it is stored.

It is one vector: three limits and the inflation of u; and then, for each of LEVELS and over
Student's t(n − 1), the coverage factors, and the factors by which the scale's interval reaches down
and up. A change to what is simulated needs a new RECIPE and rebuilt shipped calibrations.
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
LIMITS, INFLATION, FACTORS = slice(0, 3), 3, slice(4, None)
SIZE = FACTORS.start + 3 * len(LEVELS)
# Sizes from the first rung up are interpolated between these, which need no exact table.
LADDER = (101, 200, 400, 800, 1600)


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
    return keys + [key_for(models, n, "asymptotic") for n in LADDER if ladder and is_named(models)]


def rungs_for(n: int) -> tuple[int, ...]:
    """The one or two sizes whose calibrations give that of n. The top rung serves all above it."""
    if n <= LADDER[0] or n in LADDER:
        return (n,)
    low = sum(rung < n for rung in LADDER) - 1
    return LADDER[low : low + 2]


def calibration_fault(values: Floats) -> str | None:
    """What is wrong with a stored calibration of this RECIPE, if anything."""
    if len(values) != SIZE:
        return "it has the wrong number of values"
    if not np.all(np.isfinite(values) & (values > 0)):
        return "a value is not a positive number"
    if values[INFLATION : FACTORS.start + len(LEVELS)].min() < 1:
        return "it would shrink the uncertainty, or give a coverage factor below Student's"
    return None


def is_named(models: Iterable[Model]) -> bool:
    names = {model.stored_name for model in models}
    return any(names == set(members) for members in MODEL_SETS.values())
