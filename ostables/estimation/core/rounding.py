"""The stage that adds a note when the resolution is coarse."""

import math

from ostables.estimation.core.answer import Answer
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import EstimateRequest, Numbers, Stage
from ostables.estimation.core.steps import STEP_SHARE, step_shows

# The resolution gets a note once it exceeds NOTABLE_STEP of the SD, or makes up NOTABLE_ROUNDING of
# u². Lower values would give notes on rounding that does no harm.
NOTABLE_STEP, NOTABLE_ROUNDING = 0.2, 0.25

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {"notable_step": NOTABLE_STEP, "notable_rounding": NOTABLE_ROUNDING}

ALLOWED, IGNORED = "The uncertainty allows for that", "The uncertainty does not allow for that"


class Rounding(Stage):
    """Adds the note `rounded`. `allowed` says whether the method's u includes the rounding."""

    templates = ("rounding",)
    reads = ("location", "coarse")
    changes_notes = ("rounded",)

    def __init__(self, request: EstimateRequest, allowed: bool) -> None:
        self._premises, self._allowed = request.premises, allowed

    def apply(self, burst: Burst, answer: Answer) -> None:
        large = burst.summary.step > NOTABLE_STEP * burst.ops.sqrt(burst.summary.variance)
        # Ties on a limit say nothing about the resolution. For such rows, the method has set
        # `coarse` from the readings between the limits.
        large &= (burst.low > self._premises.low) & (burst.high < self._premises.high)
        answer.note("rounded", answer.coarse | large, lambda: self._message(burst, answer))

    def numbers(self) -> Numbers:
        return {"constants": EXPORTED}

    def _message(self, burst: Burst, answer: Answer) -> str:
        effect = ALLOWED if self._allowed else IGNORED
        if self._allowed and answer.location == burst.summary.mean:
            effect = "The mean is given, as rounding affects it least, and u allows for the step"
        step, unit = burst.summary.step, burst.unit
        share, seen = step / burst.summary.variance**0.5, step_shows(burst.ordered, step)
        step = unit * step if step > burst.stated else burst.resolution
        return rounded_message(step, burst.resolution, share, seen, effect, burst.high - burst.low)


def limits_result(step: Value, u: Value) -> Value:
    """Return whether the resolution makes up a notable share of u²."""
    return STEP_SHARE * step * step > NOTABLE_ROUNDING * u * u


def rounded_message(
    step: float, stated: float, share: float, seen: bool, effect: str, width: float = math.inf
) -> str:
    """Return the text of the note `rounded`.

    `share` is the step divided by the SD. `seen` says that the step shows as a gap between
    readings, and was not inferred from the number of ties alone. `width` is the readings' range.
    """
    if width < stated / 2:
        verb = "are said to be"
        caveat = " They differ by less than half of that step, so check its value and its unit."
    elif step == stated:
        verb, caveat = "are", ""
    elif stated:
        verb, caveat = (
            "seem",
            f" They are equal too often for the stated resolution of {stated:.3g}.",
        )
    else:
        verb, caveat = "seem", " If the step is finer, state the resolution."
    found = f"{verb} rounded to steps of about {step:.3g}, or {share:.2g} of their SD"
    if not (seen or step == stated):
        found = "take only a few different values, as if coarsely rounded"
        caveat = caveat if stated else " If they are not, state the resolution."
    return f"The readings {found}. {effect}; record more digits or use a finer range.{caveat}"
