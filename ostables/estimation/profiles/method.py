"""The method "profile": a sort, a dot product, and a check that the burst is like the record."""

import math
from functools import partial, reduce
from operator import gt, or_, truediv

import numpy as np

from ostables.estimation.clipping.rails import note_clipped
from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.outliers import Outliers
from ostables.estimation.core.parts import EstimateRequest, Numbers, Stage
from ostables.estimation.core.rounding import NOTABLE_ROUNDING
from ostables.estimation.methods.method import Method
from ostables.estimation.profiles import wording
from ostables.estimation.profiles.call_constants import (
    EXPORTED_CONSTANTS,
    at_other_rate,
    call_constants,
)
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.diagnostics import (
    SLOW,
    SLOW_COSINES,
    SPREAD,
    reach_row,
    slow_rows,
    window_of,
)
from ostables.estimation.profiles.learnt_estimator import (
    IN_ORDER,
    LEADING_DIAGNOSTIC,
    plain_weights,
)
from ostables.estimation.profiles.use import ProfileUse

# If the share p of the readings is on a limit, the mean is off by under CLIPPED · p/(1 − p) SDs.
CLIPPED = 0.5


class Profiled(Method):
    """Applies a profile's estimator for one burst size."""

    name = "profile"
    options = ("limits",)
    least_readings = 1
    # An edge of the instrument's own distribution would be mistaken for saturation.
    counts_rails = False
    without_glitches = None
    templates = ("profile",)

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        use: ProfileUse = request.profile
        contents, about = use.contents, use.contents.about
        size = size_in(request.unit, about["unit"])
        learnt = self._learnt = contents.estimator(request.n, use.span).scaled(size)
        self._diagnostics = learnt.diagnostics()
        step = size * (about["resolution"] or 0.0)
        self._constants = constants = call_constants(learnt, request.level, step, use, size)
        self._always_unlike = bool(use.misfit) or at_other_rate(learnt, use)
        growth = use.misfit.growth if use.misfit else 1.0
        self._usual = [growth * value or math.inf for value in learnt.usual.tolist()]
        self._limits = [value or math.inf for value in learnt.limits.tolist()]
        self._leading, self._in_order = LEADING_DIAGNOSTIC[learnt.kind], learnt.kind == IN_ORDER
        self._plain = plain_weights(request.n, int(learnt.figures.trim))
        if (constants.rounding / learnt.u) ** 2 > NOTABLE_ROUNDING:
            self.notes["rounded"] = wording.rounded(step)
        if use.span is None and contents.has_short_span(request.n):
            self.notes["short_span"] = wording.short_span(about, learnt)
        self.noise = constants.noise
        # An outlier makes a burst unlike the record, unless the record had glitches too. In that
        # case it needs a note of its own, if the estimator gives it weight.
        glitchy = any(each["code"] == "glitches" for each in about["findings"])
        self.needs_step = glitchy and not learnt.figures.diagnostic_trim
        # A cached plan keeps the record in memory too.
        self.nbytes = contents.readings.nbytes + 8 * request.n * (request.n + 64)
        self.description, self.assumptions, self._order = wording.describe(
            about, learnt, request.unit
        )

    def answer(self, burst: Burst) -> Answer:
        ops, constants, unit = burst.ops, self._constants, burst.unit
        measured = self._measure(burst)
        readings = burst.series if self._in_order else burst.ordered
        location = ops.values(readings.dot(self._learnt.weights))
        scatter = (
            constants.scatter / unit * reduce(ops.larger, map(truediv, measured, self._usual), 1.0)
        )
        offset, rounding = constants.offset / unit, constants.rounding / unit
        variance, offset, rounding = scatter * scatter, offset * offset, rounding * rounding
        u = ops.sqrt(variance + offset + rounding)
        answer = self._with_scale(burst, location, u, constants.k, constants.dof)
        answer.wander = variance * (1 - constants.steady_share)
        answer.asymmetry, answer.rounding = offset, rounding

        unlike = burst.on_limit(self.request.premises) | self._always_unlike
        unlike |= (measured[self._leading] < constants.quiet) | (
            burst.stated * unit > constants.coarser
        )
        unlike = reduce(or_, map(gt, measured, self._limits), unlike)
        return self.add_notes(amend(burst, answer, unlike, self._unlike))

    def identical(self, burst: Burst) -> Answer:
        """Identical readings are compared with the record as usual, unless they are on a limit."""
        premises = self.request.premises
        answer = self.answer(burst)
        answer.note("constant", self.request.n > 1, wording.CONSTANT)
        on_limit = (burst.low <= premises.low) | (burst.low >= premises.high)
        return amend(burst, answer, on_limit, super().identical)

    def stages(self) -> list[Stage]:
        return [Outliers(self.request)] if self.needs_step else []

    def numbers(self) -> Numbers:
        learnt = self._learnt
        counts = {
            "in_order": int(self._in_order),
            "trim": int(learnt.figures.trim),
            "sign_trim": int(learnt.figures.diagnostic_trim),
            "window": window_of(learnt.predictor),
            "leading": self._leading,
        }
        exported = {key: getattr(self._constants, key) for key in EXPORTED_CONSTANTS}
        return {
            "profile": exported | counts | {"clipped": CLIPPED},
            "profile_weights": learnt.weights,
            "profile_reach": reach_row(learnt.weights),
            "profile_usual": learnt.usual,
            "profile_limits": learnt.limits,
            "profile_cosines": slow_rows(self.request.n),
            "profile_predictor": learnt.predictor,
            "profile_ranks": learnt.ranks.astype(int),
            "profile_gaps": np.append(learnt.gaps, 1.0),  # C has no empty array
        }

    def _measure(self, burst: Burst) -> list[Value]:
        """The diagnostics, in the readings' unit."""
        ops, unit = burst.ops, burst.unit
        measured = self._diagnostics.measure(
            ops, burst.series, burst.ordered, burst.summary.variance
        )
        return [each * unit for each in measured] if ops.any(unit != 1) else measured

    def _with_scale(self, burst: Burst, location: Value, u: Value, k: float, dof: float) -> Answer:
        """The scale is the burst's own SD, or the record's for a single reading."""
        constants, noise = self._constants, self._constants.noise / burst.unit
        scale = burst.ops.sqrt(burst.summary.variance) if self.request.n > 1 else noise
        # Where the scale is 0, `up` holds an upper bound on the noise.
        up = burst.ops.where(scale > 0, constants.scale_up, noise)
        answer = Answer(
            location, u, scale, scale * constants.scale_share, k, dof, constants.scale_down, up
        )
        answer.inflation, answer.method, answer.order = constants.inflation, self.name, self._order
        return answer

    def _unlike(self, burst: Burst) -> Answer:
        """The fallback: the plain estimator, with the larger of the record's u and the burst's.

        The burst's own u includes in full what its slowest cosines hold beyond white noise.
        """
        ops, constants, unit, n = burst.ops, self._constants, burst.unit, self.request.n
        measured = self._measure(burst)
        grown = ops.larger(measured[SPREAD] / constants.typical, measured[SLOW] / self._usual[SLOW])
        recorded = (constants.plain / unit * ops.larger(grown, 1.0)) ** 2
        white, slow = (measured[SPREAD] / unit) ** 2, (measured[SLOW] / unit) ** 2
        own = constants.own_share * ops.larger(white, slow - (min(SLOW_COSINES, n - 1) - 1) * white)
        variance = white if self._learnt.figures.trim else burst.summary.variance
        own = ops.larger(own, variance / n)
        coarser = burst.stated * unit > constants.coarser
        rounding = ops.larger(coarser * burst.stated**2 / 12, (constants.rounding / unit) ** 2)
        low = (burst.low <= self.request.premises.low) * burst.count_at(0)
        high = (burst.high >= self.request.premises.high) * burst.count_at(-1)
        odds = (low + high) / ops.larger(n - low - high, 1)
        clipping = (CLIPPED * odds) ** 2 * ops.larger(variance, (constants.noise / unit) ** 2)
        u = ops.sqrt(ops.larger(recorded, own) + rounding + clipping)
        location = ops.values(burst.ordered.dot(self._plain))
        answer = self._with_scale(burst, location, u, constants.unlike_k, constants.unlike_dof)
        answer.rounding, answer.clipping = rounding, clipping
        use = self.request.profile
        answer.description = (
            wording.fallen_back(use.contents.about["robust"]),
            *self.description[1:],
        )
        message = partial(wording.how_unlike, self._learnt, use, measured, low + high, coarser)
        answer.note("unlike_profile", True, message)
        if burst.ordered.ndim == 1 and low + high:
            told = ". u was widened for that; use a wider range."
            note_clipped(self.request, burst, answer, low, high, None, told)
        answer.notes |= (low + high > 0) * BITS["clipped"]
        return answer
