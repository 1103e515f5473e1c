"""What the caller states about the readings, beyond their values."""

import math
from typing import NamedTuple

DEFAULT_ASYMMETRY = 0.04


class Premises(NamedTuple):
    """The checked `asymmetry`, `independent`, `limits` and `censored` of an estimate.

    A limit that was not stated is infinite.
    """

    asymmetry: float = DEFAULT_ASYMMETRY
    independent: bool = False
    low: float = -math.inf
    high: float = math.inf
    below: int = 0
    above: int = 0

    @property
    def censors(self) -> bool:
        """Whether some readings may be known only by their side."""
        return bool(self.below or self.above or self.low > -math.inf or self.high < math.inf)
