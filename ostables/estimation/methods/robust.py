"""The method `robust`: a trimmed mean, which gives the level of the readings without glitches."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from ostables.estimation.clipping import centre
from ostables.estimation.clipping.rails import about_saturation, note_clipped
from ostables.estimation.clipping.treatment import beyond_rest, too_clipped
from ostables.estimation.core import rounding
from ostables.estimation.core.answer import Answer, refusal
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.chi_square import sd_factors
from ostables.estimation.core.outliers import Outliers
from ostables.estimation.core.parts import EstimateRequest, Numbers, Stage
from ostables.estimation.core.rounding import ALLOWED, NOTABLE_STEP, rounded_message
from ostables.estimation.core.steps import find_step
from ostables.estimation.core.student import t_factor
from ostables.estimation.core.summary import LEAST_VARIANCE
from ostables.estimation.methods.method import Method
from ostables.estimation.order.diagnosis import OrderPolicy
from ostables.estimation.order.wander import Wander

# The share of the readings that is set aside at each end. A larger share resists more glitches, and
# is less precise on normal noise.
_TRIMMED = 0.2
# If the central readings lie on one or two levels, scale² is at most about FEW_STEPS · q². The
# result then hardly follows a change of less than the resolution q, so q²/12 is added to u². For a
# larger scale, that term fades exponentially at the rate FADING. Slower fading is safer, and widens
# u where noise already dithers the rounding.
FEW_STEPS, FADING = 0.3, 11.0
# A reading this many scales from the result counts as a glitch. A lower value would count the tails
# of ordinary noise too, and widen u needlessly.
GLITCH = 5.0

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "notable_step": NOTABLE_STEP,
    "few_steps": FEW_STEPS,
    "fading": FADING,
    "glitch": GLITCH,
}

_NORMAL = NormalDist()


class Robust(Method):
    """The trimmed mean.

    The `scale` comes from the range of the readings that are kept. It is the SD that normal noise
    would need in order to give that range.
    """

    name = "robust"
    options = ("independent", "limits")
    without_glitches = None
    templates = ("method", "centre", "robust")

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        n = request.total
        self._cut = cut = min(round(_TRIMMED * n), (n - 2) // 2)
        dof = 1 / (2 * _span(n, cut + 1, n - cut)[1] ** 2)
        self._scale_factors = sd_factors(request.level, dof)
        self.description = (f"robust: mean without the outermost {cut} at each end",)
        self.assumptions = ("the level of the central readings is wanted, not the mean of all",)
        if not cut:
            self.description = ("robust, but with too few readings to set any aside",)
            self.notes["few_readings"] = (
                f"{n} readings are too few to set any aside, so the result is their mean. "
                "Take 4 or more, so that a glitch can be set aside."
            )
        if not self._serves(*beyond_rest(request, 0, 0)):
            raise too_clipped(n, *beyond_rest(request, 0, 0))

    def answer(self, burst: Burst, low: int = 0, high: int = 0) -> Answer:
        """Return the trimmed mean. It trims at least as many readings as are clipped."""
        ops, n, level = burst.ops, self.request.total, self.request.level
        below, above = beyond_rest(self.request, low, high)
        rest = burst.ordered[..., low : self.request.n - high]
        # The resolution and the scale come from readings that are neither clipped nor set aside.
        first, last = max(self._cut, below), n - 1 - max(self._cut, above)
        first, last = (first, last) if first < last else (below, n - 1 - above)
        central = np.ascontiguousarray(rest[..., first - below : last + 1 - below])
        width = ops.values(central.T[-1] - central.T[0])
        elsewhere = ops.where(burst.stated > 0, burst.stated, burst.summary.step)
        step = ops.where(width > 0, find_step(central, width, burst.stated), elsewhere)

        room = step
        # Ties are spread over their step. A stated step that is too large would move them past
        # their neighbours, so the step that the readings show is the most that is used.
        if ops.any(burst.stated):
            room = ops.where(width > 0, find_step(central, width, 0 * step), step)
        rest = centre.unrounded(ops, rest, ops.smaller(step, room))
        cut = max(self._cut, below, above)
        if cut == self._cut or centre.can_trim(n, cut):
            kept = rest[..., cut - below : n - cut - below]
            location, variance, dof = centre.trimmed_mean(ops, kept, cut)
        else:
            location, variance, dof = centre.median(ops, rest, below, above)
        # Without this factor, the 95 % interval of Tukey and McLaughlin misses in 6.5 % of normal
        # samples of 13.
        variance = variance * (dof + 2) / (dof + 1)
        location = ops.where(width > 0, location, ops.values(central.T[0]))
        span, relative = _span(n, first + 1, last + 1)
        scale = ops.values(rest.T[last - below] - rest.T[first - below]) / span
        spread = ops.larger(scale * scale - FEW_STEPS * step * step, 0.0)
        bias = step * step / 12 * ops.exp(-FADING * spread / (step * step + LEAST_VARIANCE))
        # Each surplus glitch on one side shifts the readings that are kept by half a rank.
        distances = burst.ordered - ops.column(location)
        far, count = ops.column(GLITCH * scale + LEAST_VARIANCE), np.add.reduce
        excess = ops.values(count(distances >= far, -1) - count(distances <= -far, -1))
        asymmetry_variance = (excess / 2 * span * scale / (last - first)) ** 2
        # LEAST_VARIANCE keeps u above 0 when a glitch is so large that the other squares underflow.
        u = ops.sqrt(variance + bias + asymmetry_variance + LEAST_VARIANCE)
        factor = t_factor(level, dof), 1.0 * dof, *self._scale_factors
        answer = Answer(location, u, scale, relative * scale, *factor, rounding=bias)
        answer.method, answer.asymmetry = self.name, asymmetry_variance

        def rounded() -> str:
            found = burst.unit * step if step > burst.stated else burst.resolution
            share, whole = step / scale, burst.high - burst.low
            return rounded_message(found, burst.resolution, share, width > 0, ALLOWED, whole)

        answer.note("rounded", step > NOTABLE_STEP * scale, rounded)
        return self.add_notes(answer)

    def clipped(self, burst: Burst, low: int, high: int, stated: bool) -> Answer:
        request, counts = self.request, beyond_rest(self.request, low, high)
        if not self._serves(*counts):
            if stated:
                return refusal(burst.ops, too_clipped(request.total, *counts))
            return super().clipped(burst, low, high, stated)
        answer, cut = self.answer(burst, low, high), max(counts)
        effect = "They are among the readings that are set aside"
        if cut > self._cut:
            result = centre.in_words(request.total, cut)
            answer.description = (f"robust: {result}",)
            effect = f"This is therefore the {result}"
        text = f". {effect}." if stated else about_saturation(request.premises, effect)
        note_clipped(request, burst, answer, low, high, "trimmed" if stated else "inferred", text)
        return answer

    def stages(self) -> list[Stage]:
        wander = Wander(
            OrderPolicy(self.request, True, cut=min(self._cut, (self.request.n - 2) // 2))
        )
        return [Outliers(self.request, set_aside=self._cut), wander]

    def numbers(self) -> Numbers:
        n, (down, up) = self.request.n, self._scale_factors
        return centre.numbers(n, self.request.level) | {
            "constants": rounding.EXPORTED,
            "robust": EXPORTED | {"cut": self._cut, "scale_down": down, "scale_up": up},
            "normal_scores": np.array([_score(n, rank) for rank in range(1, n + 1)]),
        }

    def _serves(self, below: int, above: int) -> bool:
        return max(below, above) <= self._cut or centre.can_centre(self.request.total, below, above)


@lru_cache(maxsize=1024)
def _span(n: int, low: int, high: int) -> tuple[float, float]:
    """Return the mean distance between two ranks of n normal readings, and its relative SD."""
    (a, by_a), (b, by_b) = _score(n, low), _score(n, high)
    p, q = low / (n + 1), high / (n + 1)
    variance = p * (1 - p) * by_a**2 + q * (1 - q) * by_b**2 - 2 * p * (1 - q) * by_a * by_b
    return b - a, math.sqrt(variance / n) / (b - a)


def _score(n: int, rank: int) -> tuple[float, float]:
    """Return Blom's mean of a normal order statistic, and the quantile function's slope there."""
    score = _NORMAL.inv_cdf((rank - 3 / 8) / (n + 1 / 4))
    return score, 1 / _NORMAL.pdf(score)
