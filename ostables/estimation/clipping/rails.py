"""Count the readings on a stated limit, or on a saturation level (a rail) that was not stated.

Raising any of the constants below that is a count, a share or a score would give fewer false
alarms, and would miss more saturation.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ostables.estimation.core.answer import Answer, Clip
from ostables.estimation.core.arithmetic import Value, unless
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.parts import EstimateRequest, Numbers, PlanPart
from ostables.estimation.core.steps import TIE
from ostables.estimation.core.summary import TINY
from ostables.estimation.inputs.options import Premises

# Saturation needs at least LEAST_ON_RAIL tied readings, among LEAST_LEVELS different values.
LEAST_ON_RAIL, LEAST_LEVELS = 4, 5
# Take the readings on an extreme value and on the next NEAR_STEPS steps. Under a flat density, the
# extreme holds FLAT_SHARE of them. It counts as saturated if it holds more, by RAIL_SCORE standard
# errors. If the range exceeds LONG_RANGE SDs, the extreme may be the edge of a skewed distribution,
# and RAIL_SHARE replaces FLAT_SHARE.
NEAR_STEPS, FLAT_SHARE, RAIL_SHARE, RAIL_SCORE, LONG_RANGE = 3, 0.25, 0.35, 2.6, 3.5
# The readings of a sine pile up at the extremes too. So one of these statistics must be too high
# for a sine, by SINE_SCORE standard errors:
# - the range divided by the SD;
# - the extreme's share of all the readings;
# - its share of the readings in the outermost SINE_STEPS steps;
# - its excess over the outermost OPPOSITE_STEPS steps at the other end.
SINE_STEPS, OPPOSITE_STEPS, SINE_SCORE = 8, 2, 2.2

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "least_on_rail": LEAST_ON_RAIL,
    "least_levels": LEAST_LEVELS,
    "near_steps": NEAR_STEPS,
    "flat_share": FLAT_SHARE,
    "rail_share": RAIL_SHARE,
    "rail_score": RAIL_SCORE,
    "long_range": LONG_RANGE,
    "sine_steps": SINE_STEPS,
    "opposite_steps": OPPOSITE_STEPS,
    "sine_score": SINE_SCORE,
}


@dataclass(slots=True)
class _ClippedCount:
    PER_ROW: ClassVar = ("on_rail",)

    on_rail: Value = 0


class Saturation(PlanPart):
    """Finds clipped readings. It also looks inside the limits, where a converter may saturate."""

    templates = ("rails",)

    def __init__(self, premises: Premises) -> None:
        self._premises = premises

    def pattern(self, burst: Burst) -> tuple[Value, Value, Value] | None:
        """Return the counts on the low and the high level, and whether clipping was stated.

        The result is None if no row can have any clipped readings.
        """
        premises, summary = self._premises, burst.summary
        at_low, at_high = burst.low <= premises.low, burst.high >= premises.high
        tie = TIE * summary.spread
        tied_low = (summary.low_edge <= tie) & (not premises.below)
        tied_high = (summary.high_edge <= tie) & (not premises.above)
        stated = at_low | at_high | bool(premises.below or premises.above)
        if not burst.ops.any(stated | tied_low | tied_high):
            return None
        return _count(burst, 0, at_low, tied_low), _count(burst, -1, at_high, tied_high), stated

    def numbers(self) -> Numbers:
        return {"clipping": EXPORTED}


def _count(burst: Burst, end: int, at_limit: Value, tied: Value) -> Value:
    found = amend(burst, _ClippedCount(), unless(tied, at_limit), partial(_count_saturated, end))
    return amend(burst, found, at_limit, lambda rows: _ClippedCount(rows.count_at(end))).on_rail


def _count_saturated(end: int, burst: Burst) -> _ClippedCount:
    """Count the readings that are tied at one end, or give 0 if they do not look saturated."""
    summary, columns, count_of = burst.summary, burst.ordered.T, np.add.reduce
    n, step, tie = len(columns), summary.step, TIE * summary.spread
    width, depths = summary.highest - summary.lowest, np.abs(columns - columns[end])
    count, near = count_of(depths <= tie), count_of(depths < (NEAR_STEPS + 0.5) * step + tie)
    long = width * width > LONG_RANGE**2 * summary.variance
    share = FLAT_SHARE + long * (RAIL_SHARE - FLAT_SHARE)
    piled = count - share * near > RAIL_SCORE * np.sqrt(near * (share * (1 - share)))
    piled &= count >= LEAST_ON_RAIL
    if not piled.any():
        return _ClippedCount()
    # A sine's range is √8 SDs, with a standard error of 1/√n.
    too_long = long | (width - step > np.sqrt(summary.variance) * (8**0.5 + SINE_SCORE / n**0.5))
    last, outer = (np.arccos(np.maximum(1 - 2 * k * step / width, -1)) for k in (1, SINE_STEPS))
    within = count_of(depths <= (SINE_STEPS - 0.5) * step + tie)
    opposite = count_of(width - depths < (OPPOSITE_STEPS - 0.5) * step)
    scores = (
        _score(count, n, last / math.pi),
        _score(count, within, last / (outer + TINY)),
        _score(count, count + opposite, 0.5),
    )
    no_sine = too_long | (np.maximum.reduce(scores) > SINE_SCORE)
    levels = 1 + count_of(columns[1:] - columns[:-1] > tie)
    return _ClippedCount(burst.ops.values(count * (piled & no_sine & (levels >= LEAST_LEVELS))))


def _score(count: Value, among: Value, share: Value) -> Value:
    """Return by how many standard errors a binomial count exceeds its expected share.

    The arcsine transformation makes that standard error independent of the share.
    """
    return 2 * np.sqrt(among) * (np.arcsin(np.sqrt(count / among)) - np.arcsin(np.sqrt(share)))


def note_clipped(
    request: EstimateRequest,
    burst: Burst,
    answer: Answer,
    low: int,
    high: int,
    how: str | None,
    rest: str,
) -> None:
    """Add the note `clipped`, and record the counts and `how` they were treated (see `Account`).

    `low` and `high` count the readings on the two saturation levels. `rest` is the end of the
    message, after the words that say what was found.
    """
    counts = low + request.premises.below, high + request.premises.above
    answer.clip = clip = Clip(
        (burst.low if low else None, burst.high if high else None), counts, how
    )

    def message() -> str:
        sides, stated = [], how in ("trimmed", "ranks")
        for count, rail, side in zip(counts, clip.rails, ("below", "above"), strict=True):
            if rail is not None:
                sides.append(f"{count} at {rail:.15g}{f' or {side}' if stated else ''}")
            elif count:
                sides.append(f"{count} censored {side}")
        return f"The {request.total} readings include {' and '.join(sides)}{rest}"

    answer.note("clipped", True, message)


def about_saturation(premises: Premises, effect: str, aside: str = "") -> str:
    """Return the `rest` of a note on a saturation level that was not stated."""
    advice = (
        "That value is inside the stated limits. If the instrument clips there, make it the limit"
        if premises.censors
        else f"State the instrument's range with limits (--limits LOW,HIGH){aside}"
    )
    return f", which looks like the end of a range. {effect}. {advice}."
