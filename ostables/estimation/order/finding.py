"""What the order of the readings shows."""

import math
from dataclasses import dataclass

from ostables.estimation.core.arithmetic import Value

# The readings get a note from a lag-1 autocorrelation of this many standard errors. A negative one
# only makes u cautious, so it needs more evidence.
HIGH_CORRELATION, LOW_CORRELATION = 2.8, -3.3


@dataclass(slots=True)
class Finding:
    """In working units. The defaults are those of independent readings."""

    inflation: Value = 1.0
    drift: Value = False  # the slowest cosine stands out from the next
    one_way: Value = False  # the readings never turn back
    ramp: Value = False  # they run one way, too evenly for sorted noise
    sorted: Value = False  # they seem to have been sorted, so their order is lost
    # Of hum: its period in readings, or 0 without any. For the rest see the module `hum`.
    period: Value = 0.0
    level: Value = 0.0
    noise: Value = 0.0
    shift: Value = 0.0
    in_step: Value = 0.0


INDEPENDENT = Finding()


def lag_bound(score: float, n: int) -> float:
    """The autocorrelation of n independent readings that lies so many standard errors out."""
    return score / math.sqrt(n) - 1 / n
