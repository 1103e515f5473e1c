"""Allow for a law that is lopsided by too little for the readings to show it.

All that the blend gains over the mean rests on symmetry, so it is drawn towards the mean as far
as an unseen offset between the two could outweigh that gain.
"""

import math
from typing import NamedTuple

from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.summary import TINY, Summary
from ostables.estimation.fitting.judge import Limits

# The offset's SD as a share of the stated asymmetry.
SLIGHT = 0.75
# The SD of a gross offset, in SDs of the readings.
GROSS = 0.3
# A gross offset has the chance RARE + SOFT · min(U / u_mean², SOFTEST): sharp edges show it.
RARE, SOFT, SOFTEST = 0.002, 0.12, 0.5
# u is at least REACH times the stated asymmetry, and NOISE_SHARE times the mean's noise, each as
# far as the result takes them up. Real sines were found at up to 1.75 times the default.
REACH, NOISE_SHARE = 0.875, 0.7
# A blend as wide as the mean still differs from it, unless it is the mean. So the variance of their
# distance d is at least the smaller of LEAST_GAP · u_mean² and GAP_TIMES · d².
LEAST_GAP, GAP_TIMES = 0.1, 4.0
# How far the limits of the L-skewness and of the distance from the mean move, per asymmetry · √n.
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


def widened_limits(limits: Limits, n: int, asymmetry: float) -> Limits:
    """The judge's limits for a law that may be this lopsided.

    It would otherwise give way in just those samples whose mean is furthest off.
    """
    skew, misfit, gap = limits
    room = asymmetry * math.sqrt(n)
    return Limits(skew + SKEW_ROOM * room, misfit, gap + GAP_ROOM * room)


def allow(
    ops: Arithmetic,
    n: int,
    allowance: Allowance,
    location: Value,
    variance: Value,
    summary: Summary,
) -> tuple[Value, Value]:
    """Take the blend's location b and variance U to those that allow for an offset.

    With d = x̄ − b and its variance Δ = s²/n − U, an offset of SD ε is best met by

        h = nε² / (1 + nε²)      location = b + h d      u² = U + h Δ

    A slight and a gross ε are weighed by the likelihood of d, whose variance is then Δ(1 + nε²),
    and the spread between their locations is added.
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
