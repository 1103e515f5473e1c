"""The numbers that an estimate needs, worked out once for a learnt estimator and a level."""

import math
from typing import NamedTuple

from ostables.estimation.core.answer import student_factor
from ostables.estimation.core.parts import LEAST_CHECKED
from ostables.estimation.core.steps import OVERRULING_GAP
from ostables.estimation.core.student import t_dof, t_factor
from ostables.estimation.profiles.diagnostics import SPREAD
from ostables.estimation.profiles.learnt_estimator import IN_ORDER, PLAIN, LearntEstimator
from ostables.estimation.profiles.use import ProfileUse

# A burst is unlike the record if its rate differs by more than this factor. Time stamps are often
# coarse, so a smaller factor would raise false alarms.
OTHER_RATE = 1.25


class CallConstants(NamedTuple):
    """Those from `scatter` on are in the readings' unit."""

    k: float
    dof: float
    unlike_k: float  # for a burst that is unlike the record
    unlike_dof: float
    scale_down: float
    scale_up: float
    scale_share: float  # the relative u of a burst's SD
    inflation: float  # n over the effective n
    steady_share: float  # the share of the scatter's square that is not wander
    own_share: float  # this times a diagnostic's square is the plain estimator's variance
    scatter: float
    offset: float
    rounding: float
    plain: float  # the plain estimator's scatter
    typical: float  # the spread of a burst for which `plain` holds
    quiet: float
    coarser: float  # a stated resolution above this is not that of the record
    noise: float  # the SD of one reading


# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED_CONSTANTS = (
    *("k", "dof", "unlike_k", "unlike_dof", "scale_down", "scale_up", "scale_share", "inflation"),
    *("steady_share", "own_share", "scatter", "offset", "rounding", "plain", "typical", "quiet"),
    *("coarser", "noise"),
)


def at_other_rate(learnt: LearntEstimator, use: ProfileUse) -> bool:
    """Whether the burst's rate is clearly not the record's. A hum filter bears no change at all."""
    change = max(use.interval_ratio, 1 / use.interval_ratio)
    return change > (1 if learnt.kind == IN_ORDER else OTHER_RATE)


def call_constants(
    learnt: LearntEstimator, level: float, step: float, use: ProfileUse, size: float
) -> CallConstants:
    """`learnt` and `step` are in the readings' unit, in which the record's unit has this `size`."""
    found, n = learnt.figures, len(learnt.weights)
    k = learnt.coverage_factor(level)
    kept, diagnosed = n - 2 * found.trim, n - 2 * found.diagnostic_trim
    plain, own_dof = found.plain_scatter, kept - 1 or found.dof
    scale_dof = n - 1 or round(found.dof)
    typical = float(learnt.typical[SPREAD])
    shows_sd = typical and not found.diagnostic_trim
    varying = float(learnt.varying[SPREAD]) / typical if shows_sd else 0.0
    inflation = max((found.mean_scatter / found.claimed) ** 2, 1.0) if found.claimed else 1.0
    recorded = typical if found.trim else found.claimed * math.sqrt(n)
    noise = max(recorded, found.plain_scatter)
    other_rate = at_other_rate(learnt, use)
    if learnt.blind_to_hum or (other_rate and learnt.kind == IN_ORDER):
        # The burst may cover only a small part of a period, and its mean then keeps the hum.
        plain = noise
    elif other_rate:
        # A faster burst takes less time, so it may average the noise over fewer of its changes.
        plain = min(plain / math.sqrt(min(use.interval_ratio, 1)), noise)
    typical = typical or noise
    if misfit := use.misfit:
        # The groups set a new typical spread. Only a burst beyond that widens its u further.
        plain = max(plain, found.plain_scatter * misfit.growth, size * misfit.sd / math.sqrt(n))
        typical, own_dof = typical * misfit.growth, misfit.dof
    unlike_k = max(k, t_factor(level, own_dof))
    return CallConstants(
        k,
        t_dof(level, k),
        unlike_k,
        t_dof(level, unlike_k),
        *student_factor(scale_dof, level)[2:4],
        scale_share=max(1 / math.sqrt(2 * scale_dof), varying if n >= LEAST_CHECKED else 0.0),
        inflation=inflation,
        steady_share=1 / inflation if learnt.kind == PLAIN else 1.0,
        own_share=(n - 1) / max(diagnosed * (diagnosed - 1), 1),
        scatter=found.scatter,
        offset=found.offset,
        rounding=found.rounding,
        plain=plain,
        typical=typical,
        quiet=found.quiet,
        coarser=max(OVERRULING_GAP * step, noise),
        noise=noise,
    )
