"""Compare several groups with the record together. That shows a change far sooner than one does."""

import math
from collections.abc import Iterable

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import FLOATS
from ostables.estimation.inputs.units import Unit
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.diagnostics import DIAGNOSTICS, SLOW, SPREAD
from ostables.estimation.profiles.sizes import largest_burst
from ostables.estimation.profiles.use import GroupMisfit, ProfileUse
from ostables.report.profile import span_in_seconds
from ostables.report.quantities import spell_seconds

# The groups' mean of a diagnostic must exceed the record's by this many standard errors, and by
# this factor. Successive groups are not independent, so the first test alone raises false alarms.
LEAST_SCORE, LEAST_RATIO = 3.5, 1.25
# Less scatter than the record's matters only below this part of it.
QUIET = 0.5
# Groups may lie this many spans apart without a note, because u grows only slowly with the span.
_SPAN_TOLERANCE = 1.1


def group_misfit(
    use: ProfileUse, groups: Iterable[Floats], unit: Unit | None
) -> GroupMisfit | None:
    """How the groups differ from the record, or None if they are like it."""
    contents, sd = use.contents, use.contents.about["sd"]
    working = sd * size_in(unit, contents.about["unit"])
    meters, scores, ratios, squares, dof, can_be_quiet = {}, [], [], 0.0, 0, False
    for values in groups:
        n = len(values)
        # A group that is too long is refused later by its own estimate, which names it.
        if n > largest_burst(contents.about["readings"]):
            continue
        learnt = contents.estimator(n, use.span)
        if not learnt.varying[SPREAD]:
            continue
        if n not in meters:
            meters[n] = learnt.diagnostics()
        # Beyond this bound a group is unlike the record on its own, and squares might overflow.
        offsets = np.clip(values - np.sort(values)[n // 2], -1e6 * working, 1e6 * working) / working
        measured = np.array(meters[n].measure(FLOATS, offsets, np.sort(offsets))) * sd
        # The cap keeps one group's glitch from giving the note to all the others.
        capped, used = np.minimum(measured, learnt.limits), learnt.varying > 0
        scores.append(used * (capped - learnt.typical) / np.where(used, learnt.varying, 1))
        ratios.append(np.where(used, measured / np.where(used, learnt.typical, 1), 1))
        squares += (n - 1) * (measured[SPREAD] / sd) ** 2
        dof, can_be_quiet = dof + n - 1, can_be_quiet or learnt.figures.quiet > 0
    if len(scores) < 2:
        return None
    score, ratio = np.sum(scores, axis=0) / math.sqrt(len(scores)), np.mean(ratios, axis=0)
    changed = [i for i in DIAGNOSTICS if score[i] > LEAST_SCORE and ratio[i] > LEAST_RATIO]
    if can_be_quiet and score[SPREAD] < -LEAST_SCORE and ratio[SPREAD] < QUIET:
        changed.append(SPREAD)
    if not changed:
        return None
    named = SPREAD if SPREAD in changed else max(changed, key=lambda each: score[each])
    growth = max(1.0, float(ratio[SPREAD]), float(ratio[SLOW]))
    return GroupMisfit(named, float(ratio[named]), growth, sd * math.sqrt(squares / dof), dof)


def beyond_span(use: ProfileUse, n: int, apart: float, interval: float | None) -> str:
    """The message for groups of n that start `apart` seconds apart, or "" if the span allows that.

    `interval` is the groups' own, and serves if that of the record is unknown.
    """
    about, readings = use.contents.about, use.span_for(n)
    span = span_in_seconds(readings, about) or readings * (interval or math.inf)
    if apart <= _SPAN_TOLERANCE * span:
        return ""
    remedy = "state a longer span" if readings < about["readings"] else "learn from a longer record"
    return (
        f"The time stamps show that these groups lie up to {spell_seconds(apart)} apart, but u "
        f"holds only between results within {spell_seconds(span)}. To compare groups that lie "
        f"further apart, {remedy}."
    )
