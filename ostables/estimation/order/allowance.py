"""Change an answer to allow for the wander and the hum that were found, and add the notes."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import Arithmetic, Value, unless
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.parts import EstimateRequest, Numbers
from ostables.estimation.core.rounding import NOTABLE_ROUNDING
from ostables.estimation.core.student import t_factor
from ostables.estimation.order import one_way, spectra
from ostables.estimation.order.diagnosis import INDEPENDENT, OrderDiagnosis, OrderPolicy
from ostables.estimation.order.messages import RAMP, OrderEffect, about_order

# The readings get a note from this inflation up. A smaller one widens u without a note, so that the
# note stays rare enough to be read.
NOTABLE_INFLATION = 3.0
# An effective n of m gives m − 1 degrees of freedom, but never fewer than this. A drift has an
# effective n below 1, yet several cosines measure its size. The inflation is also an average over
# all likely spectra, so it already includes much of its own uncertainty. A lower floor would count
# that twice, and make the intervals very wide.
LEAST_DOF = 5

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "notable_rounding": NOTABLE_ROUNDING,
    "notable_inflation": NOTABLE_INFLATION,
    "least_dof": LEAST_DOF,
}

# The note mentions sampling in step with the hum if that adds this share of u².
_NOTABLE_SHARE = 0.25


def allow(
    policy: OrderPolicy,
    burst: Burst,
    variance: Value,
    answer: Answer,
    found: OrderDiagnosis,
    lag: Value,
    correlated: Value,
) -> None:
    """Change the answer as the `policy` says, and add the notes.

    `variance`, `lag` and `correlated` describe the readings as they were examined, which may be
    winsorised. `lag` is their lag-1 autocorrelation, and `correlated` says that it, or the one at
    lag 2, is significant.
    """
    request, ops, premises = policy.request, burst.ops, policy.request.premises
    suspect = (found.inflation > 1) | (lag >= policy.high_lag) | (found.period > 0)
    way = amend(burst, INDEPENDENT, suspect, partial(one_way.lost_order, premises))
    found = replace(found, one_way=way.one_way, ramp=way.ramp)
    found = amend(burst, found, way.sorted, lambda _: OrderDiagnosis(sorted=True))

    # The tapered mean cancels hum, but it needs every reading to be valid. Otherwise the method's
    # result stays, and its u allows for the hum.
    whole = (answer.notes & (BITS["clipped"] | BITS["outliers"]) == 0) & policy.tapers
    hums, plain = found.period > 0, variance / request.n
    tapered = hums & whole
    inflation = found.inflation + unless(hums, whole) * found.shift**2 / plain
    trimmed = (answer.notes & BITS["clipped"] > 0) | (policy.cut > 0)
    in_step = trimmed * found.in_step * ops.larger(answer.scale**2, variance)
    locked = in_step > _NOTABLE_SHARE * answer.u**2
    if policy.widens:
        # Clipped or trimmed readings scatter less than the noise does. So the inflation is applied
        # to the method's own variance, if that is larger than s²/n.
        cut = burst.on_limit(premises)
        cut |= policy.cut > 0 or request.total > request.n
        own = cut * (answer.u**2 - answer.rounding - answer.asymmetry)
        wander = (inflation - 1) * ops.larger(plain, own) + in_step
        # A wave that gives no clean spectral line, for example because samples were lost, may be
        # asymmetric. u then covers the distance of the result from the mean.
        irregular = unless(correlated & whole, hums | found.sorted)
        gap = irregular * ops.larger((answer.location - burst.summary.mean) ** 2 - wander, 0.0)
        step = ops.larger(found.rounding - answer.rounding, 0.0)
        answer.u = ops.sqrt(answer.u**2 + gap + step)
        answer.asymmetry, answer.rounding = answer.asymmetry + gap, answer.rounding + step
        if ops.any(tapered):
            _take_tapered_mean(ops, answer, found, plain, tapered)
            answer.method = request.method
        _widen(ops, request, answer, inflation, wander)
        answer.coarse = answer.coarse | (found.rounding > NOTABLE_ROUNDING * answer.u**2)
        answer.order = "sorted" if found.sorted is True else answer.order
    if not premises.independent:
        answer.inflation = inflation

    notable = (inflation >= NOTABLE_INFLATION * math.sqrt(policy.samples)) | hums
    notable |= (lag <= policy.low_lag) | (lag >= policy.high_lag)
    effect = OrderEffect(policy.widens, tapered, answer.location == burst.summary.mean, locked)
    text = partial(about_order, request.n, found, lag, inflation, effect)
    answer.note("autocorrelated", unless(notable, found.ramp | found.sorted), text)
    answer.note("poor_fit", found.ramp, RAMP)


def numbers(policy: OrderPolicy) -> Numbers:
    """Return the data that the C templates need from the modules of the full analysis."""
    from ostables.estimation.order import hum

    n, level = policy.request.n, policy.request.level
    ramp, noise = one_way.unevenness_bounds(n)
    own = {"sorted_unevenness": noise, "tapers": int(policy.tapers), "cut": policy.cut}
    return {
        "checks": {"low_lag": policy.low_lag, "high_lag": policy.high_lag, "low_unevenness": ramp},
        "wander": EXPORTED | spectra.EXPORTED | hum.EXPORTED | one_way.EXPORTED | own,
        "t_factors": np.array([t_factor(level, dof) for dof in range(1, n)]),
        "_cosines": np.sin(np.arange(n, -1, -1) * (math.pi / (2 * n))),
    }


def _widen(
    ops: Arithmetic, request: EstimateRequest, answer: Answer, inflation: Value, variance: Value
) -> None:
    """Add the `variance` of wander to u², and lower the degrees of freedom to match."""
    answer.wander, answer.u = variance, ops.sqrt(answer.u**2 + variance)
    # The squares of the readings stay correlated for about half as long as the readings do.
    added = (inflation - 1) / (4 * request.n) * answer.scale**2
    answer.u_scale = ops.sqrt(answer.u_scale**2 + added)
    # The degrees of freedom are truncated to a whole number, as in GUM G.4.1.
    dof = ops.larger(ops.values(np.floor(request.n / inflation)) - 1, 1.0 * LEAST_DOF)
    fewer = (inflation > 1) & (dof < answer.dof)
    factors = np.zeros(np.shape(fewer))
    factors[fewer] = [t_factor(request.level, each) for each in np.asarray(dof)[fewer].tolist()]
    answer.k = ops.where(fewer, ops.values(factors), answer.k)
    answer.dof = ops.where(fewer, dof, answer.dof)


def _take_tapered_mean(
    ops: Arithmetic, answer: Answer, found: OrderDiagnosis, plain: Value, where: Value
) -> None:
    """Replace the result by the tapered mean in the rows `where`.

    The noise of the tapered mean can be measured, but a harmonic in step with the sampling cannot.
    So its interval is made as wide as the method's, and wide enough to reach the method's result.
    That widening stops at the `plain` variance s²/n.
    """
    wide = ops.larger(answer.u**2, ((found.level - answer.location) / answer.k) ** 2)
    own = found.noise + answer.rounding
    unseen = ops.larger(ops.smaller(wide, plain) - own, 0.0)
    answer.location = ops.where(where, found.level, answer.location)
    answer.u = ops.where(where, ops.sqrt(own + unseen), answer.u)
    answer.asymmetry = ops.where(where, unseen, answer.asymmetry)
    # This result uses no model, so the notes on the models' fit no longer apply.
    answer.retract("poor_fit", where)
    answer.retract("asymptotic", where)
    answer.fits = answer.allowance = None
    answer.description = ("mean with the ends tapered, which cancels regularly sampled hum",)
