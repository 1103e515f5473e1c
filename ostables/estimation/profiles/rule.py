"""What a profile knows about bursts of one size. The manual gives its stored form."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.student import t_factor
from ostables.estimation.profiles.signs import REACH, SPREAD, SURPRISE, Signs

PLAIN, SORTED, IN_ORDER = range(3)
# For each kind of rule, the sign that follows its error most closely.
LEADING_SIGN = (SPREAD, REACH, SURPRISE)
# The tails of a rule's errors are kept at the levels of so many SDs of a normal law.
TAIL_SCORES = (1.0, 1.5, 2.0, 2.5, 3.0)
# A burst shows that its hum has another frequency only from so many readings, and about a period.
# The mean of a period or more keeps under this part of the hum's SD.
_CHECKS_HUM, _OF_A_PERIOD = 15, 0.25


class Figures(NamedTuple):
    """The single numbers of a rule. From `scatter` on they are in the readings' unit."""

    kind: float
    trim: float  # readings left out at each end
    sign_trim: float  # the same for the signs
    span: float  # results agree within so many readings
    dof: float  # of `scatter`
    over_record: float  # how many times more the results scatter over the whole record
    scatter: float  # of the rule's results, on readings that it was not fitted to
    offset: float  # how far the rule may aim from the level
    rounding: float
    plain_scatter: float  # of the plain rule, for a burst unlike the record
    quiet: float  # a leading sign below this is unlike the record
    mean_scatter: float
    claimed: float  # the RMS of s/√n
    trimmed_scatter: float


class Rule(NamedTuple):
    """The weights of one size, their uncertainty, and what bursts of the record looked like.

    `usual`, `limits`, `typical` and `varying` have an entry for each sign, which is 0 where the
    rule does not use it. Above `usual` u grows in proportion, and above `limits` a burst is unlike
    the record. `typical` and `varying` are the sign's mean and SD.
    """

    figures: Figures
    weights: Floats
    tails: Floats  # how far the errors' quantiles lie beyond a normal law's
    predictor: Floats
    ranks: Floats
    gaps: Floats
    usual: Floats
    limits: Floats
    typical: Floats
    varying: Floats

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "Rule":
        return cls(Figures(*arrays["figures"].tolist()), *(arrays[key] for key in cls._fields[1:]))

    def arrays(self) -> dict[str, Floats]:
        return {key: np.array(value, np.float64) for key, value in self._asdict().items()}

    @property
    def kind(self) -> int:
        return int(self.figures.kind)

    @property
    def u(self) -> float:
        """The standard uncertainty of a usual burst."""
        return math.hypot(self.figures.scatter, self.figures.offset, self.figures.rounding)

    @property
    def blind_to_hum(self) -> bool:
        """Whether the rule cancels hum whose frequency a burst is too short to check."""
        n, kept = len(self.weights), self.figures.mean_scatter
        sd = math.hypot(kept, self.figures.claimed * math.sqrt(n - 1))
        return self.kind == IN_ORDER and (n < _CHECKS_HUM or kept > _OF_A_PERIOD * sd)

    @property
    def words(self) -> str:
        """The rule in plain words, short enough for a table."""
        n, trim = len(self.weights), int(self.figures.trim)
        if self.kind == IN_ORDER:
            return "weights in time order"
        if self.kind == PLAIN:
            return "the reading" if n == 1 else "the trimmed mean" if trim else "the mean"
        quarter = max(n // 4, 1)
        low, high = self.weights[:quarter].sum(), self.weights[-quarter:].sum()
        if abs(low - high) > 0.5:
            return f"sorted, mostly the {'lowest' if low > high else 'highest'}"
        if self.figures.sign_trim:
            return "sorted, without extremes"
        return f"sorted, mostly the {'ends' if low + high > 2 * quarter / n else 'middle'}"

    def scaled(self, size: float) -> "Rule":
        """The same rule for readings in a unit of which the record's is `size`."""
        plain = Figures._fields.index("scatter")
        figures = Figures(*self.figures[:plain], *(size * each for each in self.figures[plain:]))
        signs = {
            key: size * getattr(self, key) for key in ("usual", "limits", "typical", "varying")
        }
        return self._replace(figures=figures, **signs)

    def coverage_factor(self, level: float) -> float:
        """Student's t and the tails hold for the scatter, and the normal law for the rest of u."""
        found, score = self.figures, t_factor(level, math.inf)
        k = t_factor(level, found.dof) * float(np.interp(score, TAIL_SCORES, self.tails))
        return math.hypot(k * found.scatter, score * found.offset, score * found.rounding) / self.u

    def signs(self) -> Signs:
        trim = int(self.figures.sign_trim)
        return Signs(trim, self.weights, self.predictor, self.ranks, self.gaps)


def plain_weights(n: int, trim: int) -> Floats:
    """The mean of the sorted readings without `trim` at each end."""
    weights = np.zeros(n)
    weights[trim : n - trim] = 1 / (n - 2 * trim)
    return weights
