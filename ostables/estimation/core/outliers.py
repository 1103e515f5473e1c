"""The stage that looks for outliers. They get a note, and no reading is dropped."""

import math

import numpy as np

from ostables.estimation.core.answer import Answer
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import LEAST_CHECKED, EstimateRequest, Numbers, Stage
from ostables.estimation.core.summary import ranks
from ostables.tables.table import Table

# The chance that a Laplace sample of known spread has a false outlier. A lower value gives fewer
# needless notes, and misses more small glitches.
_OUTLIER_RISK = 0.02
# The width of the central three quarters of a Laplace distribution, in decay lengths.
_LAPLACE_SPREAD = 2 * math.log(4)
# Many glitches widen the spread and so hide themselves. The spread therefore counts as at most this
# many times what the core suggests. A lower value would flag the tails of sharply peaked noise.
_CROWDED = 8


class Outliers(Stage):
    """Flags a reading that lies further out than a Laplace tail, or any model's, would put it.

    `models_reach` is the largest `reach_of` the models in use. `set_aside` is the number of
    readings that the method trims at each end.
    """

    reads = ("clip", "reach")
    changes = ("reach",)
    changes_notes = ("outliers",)

    def __init__(
        self, request: EstimateRequest, models_reach: float = 0.0, set_aside: int = 0
    ) -> None:
        self._premises, self._set_aside = request.premises, set_aside
        self._reach = max(math.log(request.n / _OUTLIER_RISK) / _LAPLACE_SPREAD, models_reach)
        self._per_core = _CROWDED * 0.75 / (1 - 2 * ranks(request.n).core / request.n)
        self.templates = ("outliers",) if request.n >= LEAST_CHECKED else ()

    def apply(self, burst: Burst, answer: Answer) -> None:
        if not self.templates:
            return
        summary, premises = burst.summary, self._premises
        # A stated resolution counts here even where the ties overruled it. Among identical
        # readings, spikes could otherwise pass for the resolution and so hide themselves.
        step = burst.ops.where(burst.stated > 0, burst.stated, summary.step)
        spread = burst.ops.smaller(summary.spread + step, self._per_core * (summary.core + step))
        answer.reach = reach = self._reach * spread
        far = (summary.highest - summary.median > reach) | (summary.median - summary.lowest > reach)
        # Where most readings are on a limit, the others are the real data and not outliers.
        far &= (burst.centre > premises.low) & (burst.centre < premises.high)
        answer.note("outliers", far, lambda: self._message(burst, answer))

    def numbers(self) -> Numbers:
        return (
            {"checks": {"reach": self._reach, "spread_per_core": self._per_core}}
            if self.templates
            else {}
        )

    def _message(self, burst: Burst, answer: Answer) -> str:
        reach, aside = answer.reach, max(self._set_aside, *answer.clip.clipped)
        distances = np.abs(burst.series - burst.summary.median)
        count = int(np.sum(distances > reach))
        which = "1 reading lies" if count == 1 else f"{count} readings lie"
        effect = "None was dropped; find the cause, and remove only readings known to be faulty"
        if self._set_aside:
            above = int(np.sum(burst.series - burst.summary.median > reach))
            effect = "Such readings are set aside"
            if max(above, count - above) > aside:
                effect = f"Only {aside} are set aside at each end, so they pull the result"
        return (
            f"{which} far from the rest (the farthest is "
            f"{burst.cite(int(distances.argmax()))}). {effect}."
        )


def reach_of(table: Table) -> float:
    """Return how far from the median a model can put a reading, in units of its spread.

    The model's tail is continued as an exponential, whose decay length is the outermost mean gap.
    """
    n, mean, outside = table.n, table.mean.item, ranks(table.n).spread
    places = outside, n // 2, n - 1 - outside
    lower, middle, upper = np.interp(places, table.ranks - 1, table.mean).tolist()
    gaps = -math.log(_OUTLIER_RISK)
    # The papers' formula gives quantiles and not means, and those lie further in.
    gaps = gaps / math.log(2) if table.formula == "papers" else gaps - np.euler_gamma
    ends = (mean(0), mean(1)), (mean(-1), mean(-2))
    furthest = max(abs(last + gaps * (last - before) - middle) for last, before in ends)
    return furthest / (upper - lower)
