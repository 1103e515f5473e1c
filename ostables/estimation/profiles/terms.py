"""The numbers that a call needs of a rule, worked out once for a size and a level."""

import math
from typing import NamedTuple

from ostables.estimation.core.answer import student_factor
from ostables.estimation.core.parts import LEAST_CHECKED
from ostables.estimation.core.steps import OVERRULING_GAP
from ostables.estimation.core.student import t_dof, t_factor
from ostables.estimation.profiles.rule import PLAIN, Rule
from ostables.estimation.profiles.signs import SPREAD
from ostables.estimation.profiles.wording import Doubt


class Terms(NamedTuple):
    """From `scatter` on they are in the readings' unit."""

    k: float
    dof: float
    unlike_k: float
    unlike_dof: float
    scale_down: float
    scale_up: float
    scale_share: float  # the relative u of a burst's SD
    inflation: float  # n over the effective n
    steady_share: float  # of the scatter's square; the rest is wander
    own_share: float  # takes a sign's square to the plain rule's variance
    scatter: float
    offset: float
    rounding: float
    plain: float  # the plain rule's scatter
    typical: float  # the spread at which that holds
    quiet: float
    coarser: float  # a stated step above this is not the record's
    noise: float  # the SD of one reading


def terms_for(rule: Rule, level: float, step: float, doubt: Doubt | None, size: float) -> Terms:
    """`rule` and `step` are in the readings' unit, in which the record's is `size`."""
    found, n = rule.figures, len(rule.weights)
    k = rule.coverage_factor(level)
    kept, kept_for_signs = n - 2 * found.trim, n - 2 * found.sign_trim
    plain, own_dof = found.plain_scatter, kept - 1 or found.dof
    if doubt:
        plain, own_dof = max(plain * doubt.growth, size * doubt.sd / math.sqrt(n)), doubt.dof
    unlike_k = max(k, t_factor(level, own_dof))
    scale_dof = n - 1 or round(found.dof)
    typical = float(rule.typical[SPREAD])
    varying = float(rule.varying[SPREAD]) / typical if typical and not found.sign_trim else 0.0
    inflation = max((found.mean_scatter / found.claimed) ** 2, 1.0) if found.claimed else 1.0
    recorded = typical if found.trim else found.claimed * math.sqrt(n)
    noise = max(recorded, found.plain_scatter)
    if rule.blind_to_hum:
        # So short a burst cannot show how much of a slower hum its mean keeps.
        plain = max(plain, noise)
    return Terms(
        k,
        t_dof(level, k),
        unlike_k,
        t_dof(level, unlike_k),
        *student_factor(scale_dof, level)[2:4],
        scale_share=max(1 / math.sqrt(2 * scale_dof), varying if n >= LEAST_CHECKED else 0.0),
        inflation=inflation,
        steady_share=1 / inflation if rule.kind == PLAIN else 1.0,
        own_share=(n - 1) / max(kept_for_signs * (kept_for_signs - 1), 1),
        scatter=found.scatter,
        offset=found.offset,
        rounding=found.rounding,
        plain=plain,
        typical=typical or noise,
        quiet=found.quiet,
        coarser=max(OVERRULING_GAP * step, noise),
        noise=noise,
    )
