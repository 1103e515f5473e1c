"""A closer look at the order of readings that did not pass for independent at first sight.

The inflation I is the Allan variance at the length of the burst over s²/n. It is read from the
cosine transform c₁ … c_{n−1} of the readings in time order. Powers c² are in units of s².
"""

import math
from dataclasses import replace

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.burst import Burst, amend, by_kind
from ostables.estimation.core.parts import LEAST_CHECKED, Numbers, constants
from ostables.estimation.core.steps import find_step
from ostables.estimation.core.summary import TINY
from ostables.estimation.inputs.options import Premises
from ostables.estimation.order import hum, one_way, spectra
from ostables.estimation.order.finding import HIGH_CORRELATION, INDEPENDENT, Finding, lag_bound

# A smooth drift is steeper than any of the spectra, which then understate it. So I is at least
# SMOOTH times the slowest cosine's power, times the 4th power of its share among SMOOTH_COSINES.
SMOOTH, SMOOTH_COSINES = 4.0, 8
# I is at most CAP times the mean power of the three slowest, so that quick changes do not count.
CAP = 8.0
# Up to this share of the readings between the limits are a few failures among many survivors.
FEW_INSIDE = 0.25
# The note speaks of a drift where the slowest cosine has this many times the next two's power.
_DRIFT_POWER = 4


class Examiner:
    """For bursts of one size."""

    def __init__(self, n: int, premises: Premises) -> None:
        self._n, self._premises, self._spectra = n, premises, spectra.Spectra(n)

    def examine(self, burst: Burst) -> Finding:
        """Look for wander, in what is left without the hum if there is some."""
        power = self._power(burst.series, burst.summary.variance)
        found = self._wander(burst.ops, power)
        return amend(burst, found, hum.strongest(power)[0], self._with_hum)

    def lost_order(self, burst: Burst) -> Finding:
        """Whether the readings run one way, and whether they have been sorted or rearranged.

        Those on a limit may have been listed apart from the rest, as survivors are. The rest then
        lie in one run, and show no wander of their own.
        """
        ops, premises, series, summary = burst.ops, self._premises, burst.series.T, burst.summary
        runs, ramp, lost = map(ops.values, one_way.runs_one_way(burst.series, summary.step))
        if premises.censors:
            inside = (series > summary.lowest) | (burst.low > premises.low)
            inside &= (series < summary.highest) | (burst.high < premises.high)
            first, count = inside.argmax(0), np.add.reduce(inside)
            apart = (first + count + inside[::-1].argmax(0) == self._n) & (count < self._n - 1)
            rest = by_kind(burst, [ops.values(first * apart), ops.values(count * apart)], _steady)
            lost, ramp = (lost | rest.sorted) > rest.ramp, (ramp | rest.ramp) > rest.sorted
        return Finding(one_way=runs, ramp=ramp, sorted=lost)

    def numbers(self) -> Numbers:
        n = self._n
        ramp, noise = one_way.unevenness_bounds(n)
        modules = globals(), vars(spectra), vars(hum), vars(one_way)
        return {
            "checks": {"low_unevenness": ramp},
            "wander": constants(*modules) | {"sorted_unevenness": noise},
            "spectra_log_prior": self._spectra.log_prior,
            "spectra_level": self._spectra.level,
            "_cosines": np.sin(np.arange(n, -3 * n, -1) * (math.pi / (2 * n))),
        }

    def _power(self, series: Floats, variance: Value) -> Floats:
        power: Floats = np.square(self._spectra.transform(series)) / variance
        return power

    def _with_hum(self, burst: Burst) -> Finding:
        ops, variance = burst.ops, burst.summary.variance
        power = self._power(burst.series, variance)
        line = hum.fit_line(burst, hum.strongest(power)[1])
        rest = self._power(line.residuals, variance)
        hums = ops.values(hum.is_hum(line, rest))
        share = line.share * hums
        found = self._wander(burst.ops, np.where(hums, (rest + TINY) / (1 - share), power))
        clipped = (burst.low <= self._premises.low) | (burst.high >= self._premises.high)
        level, noise = hum.tapered_mean(burst, line)
        return replace(
            found,
            inflation=1 + (found.inflation - 1) * (1 - share),
            period=hums * 2 * self._n / line.cosine,
            level=level,
            noise=noise,
            shift=hums * line.shift,
            in_step=hums * ops.values(hum.in_step(self._n, line.cosine, clipped)),
        )

    def _wander(self, ops: Arithmetic, power: Floats) -> Finding:
        excess, share = self._spectra.weigh(ops, power)
        if not ops.any(share > 0):
            return INDEPENDENT
        first, second, third = ops.values(power[:3])
        lead = first / (ops.values(np.add.reduce(power[:SMOOTH_COSINES])) + TINY)
        excess = ops.larger(excess, SMOOTH * first * lead**4 - 1)
        excess = ops.larger(ops.smaller(excess, CAP * (first + second + third) / 3 - 1), 0.0)
        drift = first > _DRIFT_POWER * (second + third)
        return Finding(1 + share * excess, drift)


def _steady(burst: Burst, first: int, count: int) -> Finding:
    """`sorted` where this run of the readings is sorted noise, or shows no wander."""
    ops, rest = burst.ops, burst.series[..., first : first + count]
    if count < LEAST_CHECKED:
        # So few show no order, unless they are much of the burst and advance evenly.
        if count < 3 or FEW_INSIDE * burst.series.shape[-1] >= count:
            return Finding(sorted=count > 0)
        return Finding(
            sorted=ops.values(one_way.unevenness(rest) >= one_way.unevenness_bounds(count)[1])
        )
    ordered = np.sort(rest)
    step = find_step(ordered, ops.values(ordered.T[-1] - ordered.T[0]) / 2, burst.stated)
    runs, ramp, lost = one_way.runs_one_way(rest, step)
    rest = rest - rest.mean(axis=-1, keepdims=True)
    products, squares = ops.dot(rest[..., 1:], rest[..., :-1]), ops.dot(rest, rest)
    steady = products < lag_bound(HIGH_CORRELATION, count) * squares
    return Finding(ramp=ops.values(ramp), sorted=ops.values(np.where(runs, lost, steady)))
