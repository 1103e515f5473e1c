"""What the order of the readings shows, and how a method takes that."""

import math
from dataclasses import dataclass
from typing import ClassVar

from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.parts import EstimateRequest

# The readings get a note from a lag-1 autocorrelation of this many standard errors. A negative one
# only makes u cautious, so it needs more evidence.
HIGH_CORRELATION, LOW_CORRELATION = 2.8, -3.3


@dataclass(slots=True)
class OrderDiagnosis:
    """In working units. The defaults are those of independent readings."""

    PER_ROW: ClassVar = (
        *("inflation", "drift", "one_way", "ramp", "sorted", "line"),
        *("period", "level", "noise", "shift", "in_step", "rounding"),
    )

    inflation: Value = 1.0
    drift: Value = False  # the slowest cosine stands out from the next
    one_way: Value = False  # the readings never turn back
    ramp: Value = False  # they run one way, too evenly for sorted noise
    sorted: Value = False  # they seem to have been sorted, so their order is lost
    line: Value = 0  # the cosine from which a spectral line is sought, or 0 if there is none
    # Of hum: its period in readings, or 0 without any. For the rest see the module `hum`.
    period: Value = 0.0
    level: Value = 0.0
    noise: Value = 0.0
    shift: Value = 0.0
    in_step: Value = 0.0
    rounding: Value = 0.0


INDEPENDENT = OrderDiagnosis()


class OrderPolicy:
    """How a method takes the order of its readings.

    If it `widens`, and the readings are not stated to be independent, u allows for wander and hum.
    Otherwise they only get a note. If it `tapers` too, hum gives the tapered mean. Where it sets a
    `cut` aside at each end, those readings are moved onto the nearest one that is kept. Where
    several `samples` are checked together, it takes more inflation to be notable.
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
    """The autocorrelation of n independent readings that lies so many standard errors out."""
    return score / math.sqrt(n) - 1 / n
