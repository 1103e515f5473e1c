"""What a result says of the profile that it rests on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ostables.estimation.inputs.units import Unit
from ostables.estimation.profiles.rule import IN_ORDER, Rule
from ostables.estimation.profiles.signs import SHAPE, SIGNS, SLOW, SPREAD, SURPRISE
from ostables.report.profile import NOTABLE, origin, two_digits

_HOW = {
    SLOW: "drift {} times as much",
    SURPRISE: "follow another pattern in time, as under hum of another frequency",
    SHAPE: "are spread in another shape",
}
_PLAIN = {False: "mean", True: "trimmed mean"}
_SCATTER = "scatter {} times as much"
_MORE_SCATTER, _WELL_AHEAD = 1.1, 2.0

CONSTANT = (
    "The readings are identical, so u rests on the profile alone. Check that the channel is live."
)


class Doubt(NamedTuple):
    """What several groups show together against the profile. `sd` is their pooled SD."""

    sign: int
    ratio: float  # that sign over its mean in the record
    growth: float  # of the plain rule's u
    sd: float
    dof: int


def describe(
    about: Mapping[str, Any], rule: Rule, unit: Unit | None
) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    """The lines on the method and on what it assumes, and the one on the readings' order."""
    method = f"profile: {rule.words}", f"learnt from {origin(about)}"
    assumes = ["readings taken at the record's rate and settings"]
    if about["unit"] and not (unit and unit.text):
        assumes.append(f"readings in {about['unit']}, as the record is")
    if rule.kind == IN_ORDER:
        unchecked = " (too few readings to check)" * rule.blind_to_hum
        assumes.append(f"hum of the record's frequency{unchecked}")
    if about["robust"]:
        assumes.append("glitches are no part of the quantity")
    order, span, more = "no wander beyond the record's", rule.figures.span, rule.figures.over_record
    if more > NOTABLE:
        order = f"results are compared within {span:.0f} readings (else {more:.1f} times u)"
    return method, tuple(assumes), order


def fallen_back(robust: bool) -> str:
    return f"profile: the {_PLAIN[robust]}, as the readings are unlike the record"


def rounded(step: float) -> str:
    return (
        f"The instrument's steps of {step:.3g} are coarse beside its noise, and limit this result. "
        "The uncertainty allows for that; use a finer range."
    )


def how_unlike(
    rule: Rule,
    robust: bool,
    signs: Sequence[float],
    clipped: int,
    coarser: bool,
    doubt: Doubt | None,
) -> str:
    """The message of the note `unlike_profile`."""
    beyond = [sign for sign in SIGNS if 0 < rule.limits[sign] < signs[sign]]
    if clipped:
        how = "reach a limit"
    elif coarser:
        how = "have a coarser resolution"
    elif not (doubt or signs[SPREAD]):
        how = "do not scatter"
    elif doubt:
        how = _HOW.get(doubt.sign, _SCATTER).format(two_digits(doubt.ratio))
    else:
        ratios = np.array(signs) / np.where(rule.typical > 0, rule.typical, math.inf)
        sign = max(beyond, key=ratios.__getitem__, default=SPREAD)
        # More scatter raises every sign, so another is named only where it is well ahead.
        if ratios[SPREAD] > max(_MORE_SCATTER, ratios[sign] / _WELL_AHEAD):
            sign = SPREAD
        how = _HOW.get(sign, _SCATTER).format(two_digits(ratios[sign]))
    whose = "Together, the groups' readings" if doubt else "These readings"
    return (
        f"{whose} are unlike the profile's record: they {how}. So the {_PLAIN[robust]} is given, "
        "with a safe u. Check the unit, rate and settings, look for a glitch, or learn anew."
    )
