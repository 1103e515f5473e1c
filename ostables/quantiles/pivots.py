"""The factors that turn estimates into confidence bounds.

Let a and b be the estimated mean and SD of a sample from the standard distribution. The
distributions of b and of (z − a) / b do not depend on the true parameters, so they are *pivots*.
If k is the q-quantile of (z − a) / b, then the true quantile lies below mean + sd · k with
probability q.

Both classes here answer the same three questions, each for a probability q:

- `factor(z, q)` is that k;
- `standard_bound(k, q)` is the same relation solved for z, which bounds a probability;
- `sd_ratio(q)` is the q-quantile of the true SD divided by the estimated one.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.quantiles.draws import RankWeights, lloyd_estimates, order_statistics, thinned
from ostables.tables.table import Table

# The time of a first fit grows with ranks × samples, and the simulation error falls with samples.
# These keep the time near half a second, and the error of a 95 % bound near 0.25 % of its distance
# from the estimate. scripts/validate-bounds measures that error.
_MOST_RANKS = 24
_MOST_SAMPLES = 2**19
_MOST_VALUES = 10**7
# The normal probability beyond this many SDs is far below the smallest that is reported.
_CERTAIN = 20


class SimulatedPivots(NamedTuple):
    """The pivots of Lloyd's estimates, from a simulation that is run when it is first needed.

    A large sample is simulated at some of its ranks only. Estimates from those ranks scatter up to
    a few percent more than estimates from all ranks. `shrinkage` removes that excess from the
    estimated quantile at `centre`, and from the estimated SD. These two are uncorrelated.
    """

    design: RankWeights
    centre: float = 0.0
    shrinkage: tuple[float, float] = (1.0, 1.0)

    @classmethod
    def of(cls, table: Table) -> SimulatedPivots:
        some = thinned(table, _MOST_RANKS)
        if some is table:
            return cls(RankWeights.of(table))
        weights = some.weights
        covariance, variance = weights @ some.cov @ weights[1]
        centre = float(-covariance / variance)
        rows = np.array([[1, centre], [0, 1]])
        whole, part = (
            [each.moments(row)[1] for row in rows @ each.weights] for each in (table, some)
        )
        return cls(RankWeights.of(some), centre, (whole[0] / part[0], whole[1] / part[1]))

    def factor(self, z: float, q: float) -> float:
        return _simulated_factor(self, z, q)

    def standard_bound(self, k: float, q: float) -> float:
        mean, sd = _simulate(self)
        return _quantile_of(mean + sd * k, q)

    def sd_ratio(self, q: float) -> float:
        return _simulated_sd_ratio(self, q)


class NormalPivots(NamedTuple):
    """The pivots of the mean and s of a complete normal sample: noncentral t and chi-square.

    These give the tolerance factors of the published tables, which users check against.
    """

    n: int

    def factor(self, z: float, q: float) -> float:
        from scipy.special import nctdtrit

        root = math.sqrt(self.n)
        return float(nctdtrit(self.n - 1, z * root, q)) / root

    def standard_bound(self, k: float, q: float) -> float:
        from scipy.special import nctdtrinc

        # scipy is accurate only for the smaller tail. The other follows by symmetry.
        if q < 0.5:
            return -self.standard_bound(-k, 1 - q)
        # scipy's search would take very long where the probability is 0 or 1 in any case.
        rough = k / self.sd_ratio(1 - q if k > 0 else q)
        if abs(rough) > _CERTAIN:
            return rough
        root = math.sqrt(self.n)
        return float(nctdtrinc(self.n - 1, 1 - q, k * root)) / root

    def sd_ratio(self, q: float) -> float:
        from scipy.special import chdtri

        return math.sqrt((self.n - 1) / float(chdtri(self.n - 1, q)))


# Each entry holds up to 8 MB.
@lru_cache(maxsize=8)
def _simulate(pivots: SimulatedPivots) -> tuple[Floats, Floats]:
    """Return the estimated mean and SD of many samples from the standard distribution."""
    design, centre, shrinkage = pivots
    count = min(_MOST_SAMPLES, _MOST_VALUES // len(design.ranks))
    weights = np.array(design.weights)
    mean, sd = np.hstack([lloyd_estimates(weights, x) for x in order_statistics(design, count)])
    error_at_centre = shrinkage[0] * (mean + (sd - 1) * centre)
    sd = 1 + shrinkage[1] * (sd - 1)
    mean = error_at_centre - (sd - 1) * centre
    # Next to an infinite density, values can round to the same float and give an SD of 0.
    return mean[sd > 0], sd[sd > 0]


@lru_cache(maxsize=4096)
def _simulated_factor(pivots: SimulatedPivots, z: float, q: float) -> float:
    mean, sd = _simulate(pivots)
    return _quantile_of((z - mean) / sd, q)


@lru_cache(maxsize=1024)
def _simulated_sd_ratio(pivots: SimulatedPivots, q: float) -> float:
    return _quantile_of(1 / _simulate(pivots)[1], q)


def _quantile_of(values: Floats, q: float) -> float:
    """Return the q-quantile, reordering `values`. This is much quicker than `np.quantile`."""
    place = round(q * (len(values) - 1))
    values.partition(place)
    return float(values[place])
