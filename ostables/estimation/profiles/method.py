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
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.profile import knowledge_of
from ostables.estimation.profiles.rule import IN_ORDER, LEADING_SIGN, plain_weights
from ostables.estimation.profiles.signs import (
    SLOW,
    SLOW_COSINES,
    SPREAD,
    reach_row,
    slow_rows,
    window_of,
)
from ostables.estimation.profiles.terms import terms_for
from ostables.estimation.profiles.wording import (
    CONSTANT,
    describe,
    fallen_back,
    how_unlike,
    rounded,
)

# With the share p of the readings on a limit, the mean is off by under CLIPPED · p/(1 − p) SDs.
CLIPPED = 0.5


class Profiled(Method):
    """Applies the rule that a profile has for bursts of this size."""

    name = "profile"
    options = ("limits",)
    least_readings = 1
    # An edge of the instrument's own law looks like a rail, and the record has shown that law.
    counts_rails = False
    without_glitches = None
    templates = ("profile",)

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        known = knowledge_of(request.profile)
        size = size_in(request.unit, known.about["unit"])
        rule = self._rule = known.rule(request.n).scaled(size)
        self._doubt, self._signs = known.doubt, rule.signs()
        step = size * (known.about["resolution"] or 0.0)
        self._terms = terms = terms_for(rule, request.level, step, self._doubt, size)
        self._usual = [value or math.inf for value in rule.usual.tolist()]
        self._limits = [value or math.inf for value in rule.limits.tolist()]
        self._leading, self._in_order = LEADING_SIGN[rule.kind], rule.kind == IN_ORDER
        self._robust = known.about["robust"]
        self._plain = plain_weights(request.n, int(rule.figures.trim))
        if (terms.rounding / rule.u) ** 2 > NOTABLE_ROUNDING:
            self.notes["rounded"] = rounded(step)
        self.noise = terms.noise
        # An outlier is unlike the record, unless that had some too. It then needs its own note,
        # if the rule gives it weight.
        glitchy = any(each["code"] == "glitches" for each in known.about["findings"])
        self.needs_step = glitchy and not rule.figures.sign_trim
        # A plan that is kept keeps the record too.
        self.nbytes = known.readings.nbytes + 8 * request.n * (request.n + 64)
        self.description, self.assumptions, self._order = describe(known.about, rule, request.unit)

    def answer(self, burst: Burst) -> Answer:
        ops, terms, unit = burst.ops, self._terms, burst.unit
        signs = self._measure(burst)
        readings = burst.series if self._in_order else burst.ordered
        location = ops.values(readings.dot(self._rule.weights))
        scatter = terms.scatter / unit * reduce(ops.larger, map(truediv, signs, self._usual), 1.0)
        offset, rounding = terms.offset / unit, terms.rounding / unit
        variance, offset, rounding = scatter * scatter, offset * offset, rounding * rounding
        u = ops.sqrt(variance + offset + rounding)
        answer = self._with_scale(burst, location, u, terms.k, terms.dof)
        answer.wander = variance * (1 - terms.steady_share)
        answer.asymmetry, answer.rounding = offset, rounding

        unlike = burst.on_limit(self.request.premises) | bool(self._doubt)
        unlike |= (signs[self._leading] < terms.quiet) | (burst.stated * unit > terms.coarser)
        unlike = reduce(or_, map(gt, signs, self._limits), unlike)
        return self.add_notes(amend(burst, answer, unlike, self._unlike))

    def identical(self, burst: Burst) -> Answer:
        """Readings without scatter are as usual as the record says, unless they are on a limit."""
        premises = self.request.premises
        answer = self.answer(burst)
        answer.note("constant", self.request.n > 1, CONSTANT)
        on_limit = (burst.low <= premises.low) | (burst.low >= premises.high)
        return amend(burst, answer, on_limit, super().identical)

    def stages(self) -> list[Stage]:
        return [Outliers(self.request)] if self.needs_step else []

    def numbers(self) -> Numbers:
        rule = self._rule
        counts = {
            "in_order": int(self._in_order),
            "trim": int(rule.figures.trim),
            "sign_trim": int(rule.figures.sign_trim),
            "window": window_of(rule.predictor),
            "leading": self._leading,
        }
        return {
            "profile": self._terms._asdict() | counts | {"clipped": CLIPPED},
            "profile_weights": rule.weights,
            "profile_reach": reach_row(rule.weights),
            "profile_usual": rule.usual,
            "profile_limits": rule.limits,
            "profile_cosines": slow_rows(self.request.n),
            "profile_predictor": rule.predictor,
            "profile_ranks": rule.ranks.astype(int),
            "profile_gaps": np.append(rule.gaps, 1.0),  # C has no empty array
        }

    def _measure(self, burst: Burst) -> list[Value]:
        """The signs, in the readings' unit."""
        ops, unit = burst.ops, burst.unit
        signs = self._signs.measure(ops, burst.series, burst.ordered, burst.summary.variance)
        return [sign * unit for sign in signs] if ops.any(unit != 1) else signs

    def _with_scale(self, burst: Burst, location: Value, u: Value, k: float, dof: float) -> Answer:
        """The scale is the burst's own SD, or the record's for a single reading."""
        terms, noise = self._terms, self._terms.noise / burst.unit
        scale = burst.ops.sqrt(burst.summary.variance) if self.request.n > 1 else noise
        # Beside a scale of 0, `up` is a bound on the noise.
        up = burst.ops.where(scale > 0, terms.scale_up, noise)
        answer = Answer(location, u, scale, scale * terms.scale_share, k, dof, terms.scale_down, up)
        answer.inflation, answer.method, answer.order = terms.inflation, self.name, self._order
        return answer

    def _unlike(self, burst: Burst) -> Answer:
        """The plain rule, with the larger of the record's u and the burst's own.

        Its own counts in full whatever the slowest cosines hold beyond white noise.
        """
        ops, terms, unit, n = burst.ops, self._terms, burst.unit, self.request.n
        signs = self._measure(burst)
        grown = ops.larger(signs[SPREAD] / terms.typical, signs[SLOW] / self._usual[SLOW])
        recorded = (terms.plain / unit * ops.larger(grown, 1.0)) ** 2
        white, slow = (signs[SPREAD] / unit) ** 2, (signs[SLOW] / unit) ** 2
        own = terms.own_share * ops.larger(white, slow - (min(SLOW_COSINES, n - 1) - 1) * white)
        variance = white if self._rule.figures.trim else burst.summary.variance
        own = ops.larger(own, variance / n)
        coarser = burst.stated * unit > terms.coarser
        rounding = ops.larger(coarser * burst.stated**2 / 12, (terms.rounding / unit) ** 2)
        low = (burst.low <= self.request.premises.low) * burst.count_at(0)
        high = (burst.high >= self.request.premises.high) * burst.count_at(-1)
        odds = (low + high) / ops.larger(n - low - high, 1)
        clipping = (CLIPPED * odds) ** 2 * ops.larger(variance, (terms.noise / unit) ** 2)
        u = ops.sqrt(ops.larger(recorded, own) + rounding + clipping)
        location = ops.values(burst.ordered.dot(self._plain))
        answer = self._with_scale(burst, location, u, terms.unlike_k, terms.unlike_dof)
        answer.rounding, answer.clipping = rounding, clipping
        answer.description = fallen_back(self._robust), *self.description[1:]
        message = partial(
            how_unlike, self._rule, self._robust, signs, low + high, coarser, self._doubt
        )
        answer.note("unlike_profile", True, message)
        if burst.ordered.ndim == 1 and low + high:
            told = ". u was widened for that; use a wider range."
            note_clipped(self.request, burst, answer, low, high, None, told)
        answer.notes |= (low + high > 0) * BITS["clipped"]
        return answer
