"""What a profile knows about bursts of one size. docs/reference/file-format.md has its layout."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.student import t_factor
from ostables.estimation.profiles.diagnostics import REACH, SPREAD, SURPRISE, BurstDiagnostics

# The kinds of estimator: the mean or the trimmed mean, learnt weights on the sorted readings, and
# learnt weights on the readings in time order.
PLAIN, SORTED, IN_ORDER = range(3)
# For each kind, the diagnostic that follows its error most closely.
LEADING_DIAGNOSTIC = (SPREAD, REACH, SURPRISE)
# The quantiles of the errors are kept at the levels that these normal scores have.
TAIL_SCORES = (1.0, 1.5, 2.0, 2.5, 3.0)
# A burst can show that its hum has another frequency only if it has this many readings, and covers
# about a period. Its mean then keeps less than _OF_A_PERIOD of the hum's SD.
_CHECKS_HUM, _OF_A_PERIOD = 15, 0.25


class EstimatorFigures(NamedTuple):
    """The scalars of a learnt estimator. Those from `scatter` on are in the readings' unit."""

    kind: float
    trim: float  # the readings that the plain estimator leaves out at each end
    diagnostic_trim: float  # the readings that the diagnostics Winsorise at each end
    span: float  # results agree if they lie within this many readings of each other
    dof: float  # of `scatter`
    over_record: float  # the scatter over the whole record, divided by that within the span
    scatter: float  # the cross-validated SD of a usual burst's result
    offset: float  # the standard uncertainty of the level that the weights aim at
    rounding: float  # the standard uncertainty of the rounding bias
    plain_scatter: float  # the plain estimator's u without rounding, which is used as a fallback
    quiet: float  # a burst whose leading diagnostic is below this is unlike the record
    mean_scatter: float  # the SD of the mean, over all bursts
    claimed: float  # the RMS of s/√n, over all bursts
    trimmed_scatter: float  # the SD of the 20 % trimmed mean, over all bursts


class LearntEstimator(NamedTuple):
    """The weights for one size, their uncertainty, and what the record's bursts looked like.

    `usual`, `limits`, `typical` and `varying` have an entry for each diagnostic, which is 0 if it
    is not used. Above `usual`, u grows in proportion. Above `limits`, a burst is unlike the record.
    `typical` and `varying` are the diagnostic's mean and SD.
    """

    figures: EstimatorFigures
    weights: Floats
    tails: Floats  # the errors' quantiles divided by those of a normal distribution
    predictor: Floats
    ranks: Floats
    gaps: Floats
    usual: Floats
    limits: Floats
    typical: Floats
    varying: Floats

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> "LearntEstimator":
        """The estimator whose `arrays()` these are."""
        return cls(
            EstimatorFigures(*arrays["figures"].tolist()), *(arrays[key] for key in cls._fields[1:])
        )

    def arrays(self) -> dict[str, Floats]:
        """The stored form."""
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
        """Whether the weights cancel hum whose frequency a burst is too short to check."""
        n, kept = len(self.weights), self.figures.mean_scatter
        sd = math.hypot(kept, self.figures.claimed * math.sqrt(n - 1))
        return self.kind == IN_ORDER and (n < _CHECKS_HUM or kept > _OF_A_PERIOD * sd)

    @property
    def words(self) -> str:
        """The estimator in plain words, short enough for a table."""
        n, trim = len(self.weights), int(self.figures.trim)
        if self.kind == IN_ORDER:
            return "weights in time order"
        if self.kind == PLAIN:
            return "the reading" if n == 1 else "the trimmed mean" if trim else "the mean"
        quarter = max(n // 4, 1)
        low, high = self.weights[:quarter].sum(), self.weights[-quarter:].sum()
        if abs(low - high) > 0.5:
            return f"sorted, mostly the {'lowest' if low > high else 'highest'}"
        if self.figures.diagnostic_trim:
            return "sorted, without extremes"
        return f"sorted, mostly the {'ends' if low + high > 2 * quarter / n else 'middle'}"

    def scaled(self, size: float) -> "LearntEstimator":
        """The same estimator in another unit, in which the record's unit has this size."""
        plain = EstimatorFigures._fields.index("scatter")
        figures = EstimatorFigures(
            *self.figures[:plain], *(size * each for each in self.figures[plain:])
        )
        bounds = {
            key: size * getattr(self, key) for key in ("usual", "limits", "typical", "varying")
        }
        return self._replace(figures=figures, **bounds)

    def widened(self, scatter: float) -> "LearntEstimator":
        """The same estimator with a further, independent scatter of the level."""
        names = "scatter", "plain_scatter", "mean_scatter", "trimmed_scatter"
        wider = {name: math.hypot(getattr(self.figures, name), scatter) for name in names}
        return self._replace(figures=self.figures._replace(**wider))

    def coverage_factor(self, level: float) -> float:
        """Student's t and the tails apply to the scatter. The rest of u is taken as normal."""
        found, score = self.figures, t_factor(level, math.inf)
        k = t_factor(level, found.dof) * float(np.interp(score, TAIL_SCORES, self.tails))
        return math.hypot(k * found.scatter, score * found.offset, score * found.rounding) / self.u

    def diagnostics(self) -> BurstDiagnostics:
        """What measures the diagnostics of a burst for this estimator."""
        trim = int(self.figures.diagnostic_trim)
        return BurstDiagnostics(trim, self.weights, self.predictor, self.ranks, self.gaps)


def plain_weights(n: int, trim: int) -> Floats:
    """The weights of the mean of sorted readings, with `trim` left out at each end."""
    weights = np.zeros(n)
    weights[trim : n - trim] = 1 / (n - 2 * trim)
    return weights
