"""What the order of the readings shows, and how a method responds to it."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.parts import EstimateRequest

# The readings get a note when their lag-1 autocorrelation is this many standard errors from 0.
# Smaller values would give more notes on independent readings. A negative correlation only makes u
# too large, so it needs more evidence.
HIGH_CORRELATION, LOW_CORRELATION = 2.8, -3.3


@dataclass(slots=True)
class OrderDiagnosis:
    """What the order shows, in working units. The defaults describe independent readings."""

    PER_ROW: ClassVar = (
        *("inflation", "drift", "one_way", "ramp", "sorted", "line"),
        *("period", "level", "noise", "shift", "in_step", "rounding"),
    )

    inflation: Value = 1.0  # the factor by which wander raises the variance of the mean
    drift: Value = False  # the slowest cosine is much stronger than the next two
    one_way: Value = False  # the readings are monotonic
    ramp: Value = False  # they are monotonic, and too evenly spaced for sorted noise
    sorted: Value = False  # they seem to have been sorted, so their order is lost
    line: Value = 0  # the cosine from which a spectral line is sought, or 0 if there is none
    # The remaining fields describe hum.
    period: Value = 0.0  # in readings, or 0 if there is no hum
    level: Value = 0.0  # the tapered mean
    noise: Value = 0.0  # the variance of the tapered mean
    shift: Value = 0.0  # what the hum adds to the plain mean
    in_step: Value = 0.0  # the variance from aliased harmonics, relative to that of the readings
    rounding: Value = 0.0  # the variance of the rounding bias that the hum does not average out


INDEPENDENT = OrderDiagnosis()


class OrderPolicy:
    """How a method responds to the order of its readings.

    - `widens`: u allows for wander and hum, unless the readings are stated to be independent.
      Otherwise they only get a note.
    - `tapers`: with hum, the tapered mean replaces the method's result.
    - `cut`: the method trims this many readings at each end, so the order is examined after
      winsorising as many.
    - `samples`: this many samples are checked together, so a note needs a larger inflation.
    """

    def __init__(
        self,
        request: EstimateRequest,
        widens: bool,
        tapers: bool = False,
        cut: int = 0,
        samples: int = 1,
    ) -> None:
        self.request, self.cut, self.samples = request, cut, samples
        self.widens = widens and not request.premises.independent
        self.tapers = tapers and self.widens
        self.low_lag = lag_bound(LOW_CORRELATION, request.n)
        self.high_lag = lag_bound(HIGH_CORRELATION, request.n)


def lag_bound(score: float, n: int) -> float:
    """Return the autocorrelation that is `score` standard errors from that of white noise."""
    return score / math.sqrt(n) - 1 / n
