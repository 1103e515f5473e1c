"""Allow for an asymmetry of the noise that is too small for the readings to show.

All that the blend gains over the mean depends on symmetry. An asymmetry puts an unknown offset
between the blend and the true mean. So the result is shrunk towards the sample mean, as far as such
an offset could outweigh the gain. The prior of the offset is a mixture of two normal distributions,
a slight and a gross one.

Larger values of the constants down to NOISE_SHARE give better coverage on asymmetric noise, and
lose more of the gain on symmetric noise.
"""

import math
from typing import NamedTuple

from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.summary import TINY, Summary
from ostables.estimation.fitting.judge import Thresholds

# The SD of a slight offset, as a share of the stated asymmetry.
SLIGHT = 0.75
# The SD of a gross offset, in SDs of the readings.
GROSS = 0.3
# The prior probability of a gross offset is RARE + SOFT · min(U / u_mean², SOFTEST), where U is the
# blend's variance. It is lower for sharp edges, because they would reveal a gross asymmetry.
RARE, SOFT, SOFTEST = 0.002, 0.12, 0.5
# u has a floor. Without shrinkage, the floor is about REACH times the stated asymmetry. With full
# shrinkage, it is about NOISE_SHARE times the uncertainty of the mean. Real sine waves showed
# offsets of up to 1.75 times the default asymmetry, and twice REACH covers those.
REACH, NOISE_SHARE = 0.875, 0.7
# A blend that is no more precise than the mean can still differ from it. So the variance of their
# distance d is at least the smaller of LEAST_GAP · u_mean² and GAP_TIMES · d². Without this floor,
# any small distance would look like a gross offset.
LEAST_GAP, GAP_TIMES = 0.1, 4.0
# The thresholds of the L-skewness and of the distance from the mean rise by these multiples of
# asymmetry · √n. More room gives fewer needless fallbacks, and notices real skew later.
SKEW_ROOM, GAP_ROOM = 0.3, 1.0

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "slight": SLIGHT,
    "gross": GROSS,
    "rare": RARE,
    "soft": SOFT,
    "softest": SOFTEST,
    "reach": REACH,
    "noise_share": NOISE_SHARE,
    "least_gap": LEAST_GAP,
    "gap_times": GAP_TIMES,
    "skew_room": SKEW_ROOM,
    "gap_room": GAP_ROOM,
}


class Allowance(NamedTuple):
    """The constants of `allow` for one n and asymmetry."""

    slight_pull: float  # h = nε² / (1 + nε²) at the slight offset
    further_pull: float  # how much more it is at the gross one
    odds: float  # the ratio of the two likelihoods of d where d = 0
    reach: float  # REACH · asymmetry · √n


def allowance_for(n: int, asymmetry: float) -> Allowance:
    slight = 1 + n * (SLIGHT * asymmetry) ** 2
    gross = slight + n * GROSS**2
    reach = REACH * asymmetry * math.sqrt(n)
    return Allowance(1 - 1 / slight, 1 / slight - 1 / gross, math.sqrt(gross / slight), reach)


def widened_thresholds(thresholds: Thresholds, n: int, asymmetry: float) -> Thresholds:
    """Return the thresholds of the diagnostics for noise that may have this asymmetry.

    Without the extra room, the blend would fall back in just those samples whose mean is furthest
    off.
    """
    skew, misfit, gap = thresholds
    room = asymmetry * math.sqrt(n)
    return Thresholds(skew + SKEW_ROOM * room, misfit, gap + GAP_ROOM * room)


def allow(
    ops: Arithmetic,
    n: int,
    allowance: Allowance,
    location: Value,
    variance: Value,
    summary: Summary,
) -> tuple[Value, Value]:
    """Turn the blend's location b and variance U into ones that allow for an offset.

    Let d = x̄ − b, with the variance Δ = s²/n − U. For an offset of SD ε, the least mean squared
    error comes from

        h = nε² / (1 + nε²)      location = b + h d      u² = U + h Δ

    The slight and the gross ε are weighed by the likelihood of d, whose variance is Δ(1 + nε²). The
    scatter between their two locations is added to u².
    """
    slight_pull, further_pull, odds, reach = allowance
    larger, smaller = ops.larger, ops.smaller
    gap, mean_variance = summary.mean - location, summary.variance / n
    gap2 = gap * gap
    least = smaller(LEAST_GAP * mean_variance, GAP_TIMES * gap2) + TINY * mean_variance
    delta = larger(mean_variance - variance, least)
    chance = RARE + SOFT * smaller(variance / mean_variance, SOFTEST)
    gross = chance / (chance + (1 - chance) * odds * ops.exp(-0.5 * further_pull * gap2 / delta))
    pull = slight_pull + gross * further_pull
    mixed = variance + pull * delta + gross * (1 - gross) * (further_pull * further_pull) * gap2
    floor = reach + pull * (NOISE_SHARE - reach)
    return location + pull * gap, larger(mixed, floor * floor * delta)
