"""Look for outliers. They get a note, and never change a result."""

import math
from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation import notes
from ostables.estimation.arithmetic import Value
from ostables.estimation.blend.wander import LEAST_CHECKED
from ostables.estimation.positions import Namer
from ostables.estimation.result import Note
from ostables.estimation.summary import Summary, ranks
from ostables.tables.table import Table

# How often a Laplace sample of known spread would hold a reading beyond the reach.
_OUTLIER_RISK = 0.02
# The Laplace law's central three quarters, in units of its decay length.
_LAPLACE_SPREAD = 2 * math.log(4)


def reach_for(n: int, tables: Sequence[Table]) -> float:
    """The outlier bound in spreads: a Laplace tail's, or a model's own where that is longer.

    A model's tail is continued as an exponential, whose decay length is the outermost mean gap.
    """
    if n < LEAST_CHECKED:
        return math.inf
    reach = math.log(n / _OUTLIER_RISK) / _LAPLACE_SPREAD
    for table in tables:
        mean, outside = table.mean.item, ranks(table.n).spread
        # The papers' outermost values are quantiles, not means, so they lie further in.
        gaps_beyond = -math.log(_OUTLIER_RISK)
        gaps_beyond = (
            gaps_beyond / math.log(2) if table.formula == "papers" else gaps_beyond - np.euler_gamma
        )
        for last, next_in in (mean(0), mean(1)), (mean(-1), mean(-2)):
            extreme = abs(last + gaps_beyond * (last - next_in) - mean(table.n // 2))
            reach = max(reach, extreme / (mean(-1 - outside) - mean(outside)))
    return reach


def beyond(reach: float, summary: Summary, step: Value) -> tuple[Value, Value]:
    """The distance from the median at which a reading is an outlier, and whether one is.

    `step` is the stated one even where that was overruled: among identical readings, spikes could
    pass for the step and so hide themselves.
    """
    median, bound = summary.median, reach * (summary.spread + step)
    return bound, (summary.highest - median > bound) | (median - summary.lowest > bound)


def note_on(readings: Floats, offsets: Floats, median: float, bound: float, name: Namer) -> Note:
    """The note for a sample that has outliers. All but `readings` are in working units."""
    distances = np.abs(offsets - median)
    index = int(distances.argmax())
    return notes.outliers(int(np.sum(distances > bound)), readings.item(index), name(index))
