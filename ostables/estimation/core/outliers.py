"""The stage that looks for outliers. They get a note, and none is dropped."""

import math

import numpy as np

from ostables.estimation.core.answer import Answer
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import Numbers, Stage
from ostables.estimation.core.summary import ranks
from ostables.tables.table import Table

# How often a Laplace sample of known spread would hold a reading beyond the reach.
_OUTLIER_RISK = 0.02
# The Laplace law's central three quarters, in units of its decay length.
_LAPLACE_SPREAD = 2 * math.log(4)


class Outliers(Stage):
    """A reading is one if it lies further out than a Laplace tail, or the models', would put it."""

    templates = ("outliers",)

    def __init__(self, n: int, models_reach: float = 0.0) -> None:
        self._reach = max(math.log(n / _OUTLIER_RISK) / _LAPLACE_SPREAD, models_reach)

    def apply(self, burst: Burst, answer: Answer) -> None:
        summary = burst.summary
        # The stated step counts even where it was overruled: among identical readings, spikes
        # could pass for the step and so hide themselves.
        step = burst.ops.where(burst.stated > 0, burst.stated, summary.step)
        answer.reach = reach = self._reach * (summary.spread + step)
        far = (summary.highest - summary.median > reach) | (summary.median - summary.lowest > reach)
        answer.note("outliers", far, lambda: _message(burst, reach))

    def numbers(self) -> Numbers:
        return {"checks": {"reach": self._reach}}


def reach_of(table: Table) -> float:
    """How far from the median a model puts a reading, in spreads.

    Its tail is continued as an exponential, whose decay length is the outermost mean gap.
    """
    mean, outside = table.mean.item, ranks(table.n).spread
    gaps = -math.log(_OUTLIER_RISK)
    # The papers' outermost values are quantiles, not means, so they lie further in.
    gaps = gaps / math.log(2) if table.formula == "papers" else gaps - np.euler_gamma
    ends = (mean(0), mean(1)), (mean(-1), mean(-2))
    furthest = max(abs(last + gaps * (last - before) - mean(table.n // 2)) for last, before in ends)
    return furthest / (mean(-1 - outside) - mean(outside))


def _message(burst: Burst, reach: float) -> str:
    distances = np.abs(burst.series - burst.summary.median)
    count = int(np.sum(distances > reach))
    which = "1 reading lies" if count == 1 else f"{count} readings lie"
    return (
        f"{which} far from the rest (the farthest is {burst.cite(int(distances.argmax()))}). "
        "None was dropped; find the cause, and remove only readings known to be faulty."
    )
