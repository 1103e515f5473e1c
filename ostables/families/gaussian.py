"""The standard normal law in float64, from the standard library.

Importing scipy for these would take longer than an estimate from a million readings.
"""

import math
from collections.abc import Callable

import numpy as np

from ostables.arrays import Floats


def normal_density(z: Floats) -> Floats:
    density: Floats = np.exp(-0.5 * z * z) / math.sqrt(math.tau)
    return density


def normal_cdf(z: Floats) -> Floats:
    return _each(math.erfc, z * -math.sqrt(0.5)) / 2


def normal_quantile(below: Floats) -> Floats:
    # Only the asymptotic formula gets here, so an estimate from stored tables skips this import.
    from statistics import NormalDist

    return _each(NormalDist().inv_cdf, below)


def _each(function: Callable[[float], float], values: Floats) -> Floats:
    results = np.fromiter(map(function, values.ravel().tolist()), np.float64, values.size)
    return results.reshape(values.shape)
