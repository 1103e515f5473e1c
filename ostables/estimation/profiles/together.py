"""Check groups against a profile together: they show a change far sooner than each does alone."""

import math
from collections.abc import Iterable

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import FLOATS
from ostables.estimation.inputs.units import Unit
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.knowledge import largest_burst
from ostables.estimation.profiles.profile import Profile, knowledge_of
from ostables.estimation.profiles.signs import SIGNS, SLOW, SPREAD
from ostables.estimation.profiles.wording import Doubt

# The groups' mean of a sign must be off by so many standard errors, and by this factor. Groups
# that follow each other are not independent, so the first alone would raise false alarms.
SCORE, NOTABLE = 3.5, 1.25
# Less scatter than the record's matters only below this part of it.
QUIET = 0.5


def judged_together(profile: Profile, groups: Iterable[Floats], unit: Unit | None) -> Profile:
    """The profile itself, or a copy for which every burst is unlike the record."""
    known = knowledge_of(profile)
    working = known.about["sd"] * size_in(unit, known.about["unit"])
    meters, scores, ratios, squares, dof, can_be_quiet = {}, [], [], 0.0, 0, False
    for values in groups:
        n = len(values)
        # A group that is too long is refused by its own estimate, which names it.
        if n > largest_burst(known.about["readings"]):
            continue
        rule = known.rule(n)
        if not rule.varying[SPREAD]:
            continue
        if n not in meters:
            meters[n] = rule.signs()
        # Beyond this a group is unlike the record on its own, and squares might overflow.
        offsets = np.clip(values - np.sort(values)[n // 2], -1e6 * working, 1e6 * working) / working
        signs = np.array(meters[n].measure(FLOATS, offsets, np.sort(offsets))) * known.about["sd"]
        # One group's glitch must not condemn the others.
        capped, used = np.minimum(signs, rule.limits), rule.varying > 0
        scores.append(used * (capped - rule.typical) / np.where(used, rule.varying, 1))
        ratios.append(np.where(used, signs / np.where(used, rule.typical, 1), 1))
        squares += (n - 1) * (signs[SPREAD] / known.about["sd"]) ** 2
        dof, can_be_quiet = dof + n - 1, can_be_quiet or rule.figures.quiet > 0
    if len(scores) < 2:
        return profile
    score, ratio = np.sum(scores, axis=0) / math.sqrt(len(scores)), np.mean(ratios, axis=0)
    raised = [sign for sign in SIGNS if score[sign] > SCORE and ratio[sign] > NOTABLE]
    if can_be_quiet and score[SPREAD] < -SCORE and ratio[SPREAD] < QUIET:
        raised.append(SPREAD)
    if not raised:
        return profile
    sign = SPREAD if SPREAD in raised else max(raised, key=lambda each: score[each])
    growth = max(1.0, float(ratio[SPREAD]), float(ratio[SLOW]))
    sd = known.about["sd"] * math.sqrt(squares / dof)
    return Profile(known.doubted(Doubt(sign, float(ratio[sign]), growth, sd, dof)))
