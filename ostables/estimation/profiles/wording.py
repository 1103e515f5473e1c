"""What a result says about the profile that it rests on."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ostables.estimation.inputs.units import Unit
from ostables.estimation.profiles.call_constants import at_other_rate
from ostables.estimation.profiles.diagnostics import DIAGNOSTICS, SHAPE, SLOW, SPREAD, SURPRISE
from ostables.estimation.profiles.learnt_estimator import IN_ORDER, LearntEstimator
from ostables.estimation.profiles.use import ProfileUse
from ostables.report.profile import origin, spell_span
from ostables.report.quantities import spell_seconds, two_digits

_HOW = {
    SLOW: "drift {} times as much",
    SURPRISE: "follow another pattern in time, as under hum of another frequency",
    SHAPE: "have a distribution of another shape",
}
_PLAIN = {False: "mean", True: "trimmed mean"}
_SCATTER = "scatter {} times as much"
# More scatter raises every diagnostic. So where the SD has grown by _MORE_SCATTER, another
# diagnostic is named only if it has grown _WELL_AHEAD times as much.
_MORE_SCATTER, _WELL_AHEAD = 1.1, 2.0

_LOCKED = (
    "a ripple locked to the sampling, at the record's phase",
    "  (u does not include its unknown error at other phases;",
    "  to avoid it, change the rate and learn a new profile)",
)
CONSTANT = (
    "The readings are identical, so u rests on the profile alone. Check that the channel is live."
)


def describe(
    about: Mapping[str, Any], learnt: LearntEstimator, unit: Unit | None
) -> tuple[tuple[str, ...], tuple[str, ...], str]:
    """The report's lines on the method, those on what it assumes, and the one on the span."""
    method = [f"profile: {learnt.words}", f"learnt from {origin(about)}"]
    if label := about.get("label"):
        method.append(f"for {label}")
    assumes = ["readings taken at the record's rate and settings"]
    if about["unit"] and not (unit and unit.text):
        assumes.append(f"readings in {about['unit']}, as the record is")
    if learnt.kind == IN_ORDER:
        unchecked = " (too few readings to check)" * learnt.blind_to_hum
        assumes.append(f"hum of the record's frequency{unchecked}")
    if any(each["code"] == "locked" for each in about["findings"]):
        assumes += _LOCKED
    if about["robust"]:
        assumes.append("glitches are no part of the quantity")
        if learnt.figures.trim:
            assumes.append("the other noise is symmetric, as trimming needs")
        if len(learnt.weights) - 2 * learnt.figures.trim == 1:
            assumes.append("the middle reading is no glitch (too few to check)")
    span = f"results compared within {spell_span(learnt.figures.span, about)}"
    return tuple(method), tuple(assumes), span


def fallen_back(robust: bool) -> str:
    """The line on the method for a burst that is unlike the record."""
    return f"profile: the {_PLAIN[robust]}, as the readings are unlike the record"


def rounded(step: float) -> str:
    """The message of the note `rounded`."""
    return (
        f"The instrument's resolution of {step:.3g} limits this result, because its noise does not "
        "average the rounding out. The uncertainty allows for that. Use a finer range."
    )


def short_span(about: Mapping[str, Any], learnt: LearntEstimator) -> str:
    """The message of the note `short_span`."""
    found = learnt.figures
    return (
        f"This u holds only between results within {found.span:.0f} readings of each other. Over "
        f"the whole record, results scatter {two_digits(found.over_record)} times as much. Release "
        "1.2 chose that span. Learn the profile again, or state the span that you need, such as "
        f"--span {about['readings']} (span={about['readings']}) for the whole record."
    )


def how_unlike(
    learnt: LearntEstimator,
    use: ProfileUse,
    measured: Sequence[float],
    clipped: int,
    coarser: bool,
) -> str:
    """The message of the note `unlike_profile`."""
    about, misfit = use.contents.about, use.misfit
    if clipped:
        how = "reach a limit"
    elif coarser:
        how = "have a coarser resolution"
    elif at_other_rate(learnt, use):
        own, recorded = (spell_seconds(about["interval"] * by) for by in (use.interval_ratio, 1))
        how = f"were taken {own} apart, and not {recorded}"
    elif misfit:
        how = _HOW.get(misfit.diagnostic, _SCATTER).format(two_digits(misfit.ratio))
    else:
        how = _largest_change(learnt, measured) if measured[SPREAD] else "do not scatter"
    whose = "Together, the groups' readings" if misfit else "These readings"
    return (
        f"{whose} are unlike the profile's record: they {how}. The result is therefore the "
        f"{_PLAIN[about['robust']]}, with a cautious u. Check the unit, the rate and the settings, "
        "and look for a glitch. If the instrument has changed, learn a new profile."
    )


def _largest_change(learnt: LearntEstimator, measured: Sequence[float]) -> str:
    beyond = [index for index in DIAGNOSTICS if 0 < learnt.limits[index] < measured[index]]
    ratios = np.array(measured) / np.where(learnt.typical > 0, learnt.typical, math.inf)
    index = max(beyond, key=ratios.__getitem__, default=SPREAD)
    if ratios[SPREAD] > max(_MORE_SCATTER, ratios[index] / _WELL_AHEAD):
        index = SPREAD
    return _HOW.get(index, _SCATTER).format(two_digits(ratios[index]))
