"""Estimate from clipped rows, or refuse them.

`low` and `high` count the readings on the lower and the upper limit or saturation level.
"""

from collections.abc import Callable

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.clipping import centre
from ostables.estimation.clipping.rails import about_saturation, note_clipped
from ostables.estimation.core.answer import Answer, refusal
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import EstimateRequest, Numbers, PlanPart
from ostables.estimation.core.rounding import NOTABLE_STEP
from ostables.estimation.core.steps import find_step
from ostables.estimation.fitting.asymmetry import SLIGHT
from ostables.limits import MIN_MODEL_READINGS

# The gap next to a limit is compared with the GAPS_COMPARED gaps before it. More gaps would be less
# noisy, and depend more on the shape of the tail. Good readings fail the test with the probability
# GAP_RISK.
GAPS_COMPARED, GAP_RISK = 10, 0.002

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "notable_step": NOTABLE_STEP,
    "slight": SLIGHT,
    "min_model_readings": MIN_MODEL_READINGS,
    "gaps_compared": GAPS_COMPARED,
    "gap_risk": GAP_RISK,
}

_APART = (
    "The clipped readings lie too far from the rest to be the tail of the same noise, so the "
    "result may be far off. Check the limits, and remove readings that are faults."
)


class SymmetricClipping(PlanPart):
    """Treats clipped readings of noise that is only known to be symmetric."""

    templates = ("centre", "treatment")

    def __init__(self, request: EstimateRequest) -> None:
        self._request, self._offset = request, SLIGHT * request.premises.asymmetry

    def serves(self, low: int, high: int) -> bool:
        """Return whether enough readings are left for `trimmed`."""
        return centre.can_centre(self._request.total, *beyond_rest(self._request, low, high))

    def refusal(self, low: int, high: int) -> InputError:
        """Return the error to raise when too few are left."""
        return too_clipped(self._request.total, *beyond_rest(self._request, low, high))

    def trimmed(self, burst: Burst, low: int, high: int) -> Answer:
        """Return the answer for readings that are clipped or censored as stated."""
        request, counts = self._request, beyond_rest(self._request, low, high)
        n, cut = request.total, max(counts)
        if not self.serves(low, high):
            return refusal(burst.ops, self.refusal(low, high))
        rest, step = unclipped(burst, low, high)
        answer = centre.centre(burst.ops, rest, *counts, step, self._offset, request.level)
        answer.allowance = request.premises.asymmetry
        answer.coarse = step > NOTABLE_STEP * burst.ops.sqrt(burst.summary.variance)
        answer.note("poor_fit", stands_apart(burst, (low, high), counts, step, _laplace), _APART)
        result = centre.in_words(n, cut)
        text = (
            f", so this is the {result}{', extrapolated from the rest' * (2 * cut >= n)}. "
            "It assumes symmetric noise. For other data, such as life times, name the "
            "distribution as a model."
        )
        note_clipped(request, burst, answer, low, high, "trimmed", text)
        return answer

    def inferred(self, burst: Burst, low: int, high: int) -> Answer:
        """Return the answer for readings that only seem to be saturated."""
        request = self._request
        answer = centre.either_mean(burst, low, high, self._offset, request.level)
        answer.allowance = request.premises.asymmetry
        effect = (
            "The interval was widened to hold whether they are clipped or not"
            if self.serves(low, high)
            else "With so many, the true value may lie far beyond it, so do not use this result"
        )
        text = about_saturation(request.premises, effect)
        note_clipped(request, burst, answer, low, high, "inferred", text)
        return answer

    def numbers(self) -> Numbers:
        numbers = centre.numbers(self._request.n, self._request.level)
        numbers["clipping"] |= EXPORTED | {"offset": self._offset}
        return numbers


def too_clipped(n: int, below: int, above: int) -> InputError:
    """Return the error for a sample with too few readings that are not clipped or censored."""
    advice = (
        "that leaves too few for an unknown distribution. Name the distribution for the method "
        "blend, as in models='normal' (--models normal), or lose fewer readings"
        if n - below - above >= MIN_MODEL_READINGS
        else f"an estimate needs {MIN_MODEL_READINGS} or more between them"
    )
    return InputError(
        f"of {n} readings, {below} are clipped or censored below and {above} above, and {advice}"
    )


def identical_rest() -> InputError:
    """Return the error for a sample whose unclipped readings are all equal."""
    return InputError(
        "the readings that are not clipped or censored are identical, so they do not show "
        "where the others lie"
    )


def beyond_rest(request: EstimateRequest, low: int, high: int) -> tuple[int, int]:
    """Return the numbers of clipped and censored readings together, below and above the rest."""
    return low + request.premises.below, high + request.premises.above


def unclipped(burst: Burst, low: int, high: int) -> tuple[Floats, Value]:
    """Return the readings that are not clipped, and the resolution that they alone show."""
    rest = np.ascontiguousarray(burst.ordered[..., low : burst.ordered.shape[-1] - high])
    width = burst.ops.values(rest.T[-1] - rest.T[0])
    step = find_step(rest, width / 2, burst.stated)
    # If they are all equal, only their gap to the clipped readings shows the resolution.
    return rest, burst.ops.where(width > 0, step, burst.summary.step)


def _laplace(way: int, beyond: int, count: int) -> list[Floats]:
    """Return the expected gaps of a Laplace tail, inwards from `beyond` clipped readings."""
    return [1 / np.arange(beyond, beyond + count)]


def stands_apart(
    burst: Burst,
    on_rails: tuple[int, int],
    counts: tuple[int, int],
    step: Value,
    gaps_of_laws: Callable[[int, int, int], list[Floats]],
) -> Value:
    """Return whether a limit is too far from the other readings to be their tail, for every model.

    `gaps_of_laws(way, beyond, count)` gives each model's `count` expected gaps, inwards from a
    limit with `beyond` readings on it or past it. `way` is 1 at the lower limit and −1 at the
    upper.

    Gaps divided by their expected sizes are nearly independent exponential variables. So the ratio
    of the first to the mean of k others exceeds k (p^(−1/k) − 1) with the probability p.
    """
    count, apart = min(burst.ordered.shape[-1] - sum(on_rails), GAPS_COMPARED + 1), False
    for way, on_rail, beyond in zip((1, -1), on_rails, counts, strict=True):
        if on_rail:
            inward = burst.ordered.T[::way][on_rail - 1 : on_rail + count]
            gaps, too_far = np.abs(inward[1:] - inward[:-1]), True
            for expected in gaps_of_laws(way, beyond, count):
                others = (1 / expected[1:]).dot(gaps[1:]) + step / expected[-1]
                most = others * (GAP_RISK ** (-1 / (count - 1)) - 1)
                too_far = too_far & ((gaps[0] - step) / expected[0] > most)
            apart = apart | too_far
    return apart
