"""A column that is a statistic of its neighbours, such as their mean, and so holds no readings."""

import numpy as np

from ostables.arrays import Floats
from ostables.readings.cells import has_summary_label, numeral
from ostables.readings.columns import Column, as_range
from ostables.readings.refusal import Refusal, Way

# Coarse readings may equal the mean of their neighbours in every row. A column is refused only if
# the chance of that is below this value, or if its name also says that it is a summary.
_BY_CHANCE = 0.005
_MOST_COLUMNS = 200  # A wider table is a block of readings that no spreadsheet has summed.


def refuse_derived_column(columns: list[Column]) -> None:
    """Compare each column with all those to its left, and the first with all the others."""
    rows = min(len(column.cells) for column in columns)
    if not rows or not 2 < len(columns) <= _MOST_COLUMNS:
        return
    numbers = [list(map(numeral, column.cells[:rows])) for column in columns]
    values = np.array([[n.rough if n else np.nan for n in column] for column in numbers])
    steps = np.array([min((n.step for n in column if n), default=0.0) for column in numbers])
    count = len(columns)
    for place, others in [*((p, slice(p)) for p in range(2, count)), (0, slice(1, count))]:
        is_named = has_summary_label(columns[place].name)
        with np.errstate(all="ignore"):
            name = _statistic(values[place], values[others], steps[place], is_named)
        if name:
            cause = f"column {columns[place]} is the {name} of the columns beside it"
            way = Way("column", as_range(columns[others]), "to read only those columns")
            raise Refusal(cause, "give a range that includes it, if it holds readings", way)


def _statistic(own: Floats, others: Floats, step: float, is_named: bool) -> str | None:
    """`others` has a row for each column, and `step` is the last digit of `own`."""
    counts = np.isfinite(others).sum(axis=0)
    is_full = np.isfinite(own) & (counts > 1)
    own, others, counts = own[is_full], others[:, is_full], counts[is_full]
    if not len(own):
        return None
    sums, scatter = np.nansum(others, axis=0), np.nanmax(others, 0) - np.nanmin(others, 0)
    tolerance = 0.51 * step + 1e-9 * np.abs(own)
    # A sum may have been taken before its terms were rounded.
    for name, expected, slack in (
        ("mean", sums / counts, 1),
        ("sum", sums, counts**0.5),
        ("standard deviation", np.nanstd(others, axis=0, ddof=1), 1),
        ("standard deviation", np.nanstd(others, axis=0), 1),
        ("range", scatter, 1),
    ):
        fits = np.abs(own - expected) <= slack * tolerance
        room = scatter + np.abs(expected - sums / counts)
        chance = np.prod(np.fmin(2 * slack * tolerance / room, 1)[fits]) * len(others)
        # One reading may well equal the mean of the others, but not their sum.
        is_telling = chance < _BY_CHANCE and (len(own) > 1 or room > 5 * scatter)
        # A row of standard deviations under the table does not fit, nor does a corrected cell.
        # Coarse readings also fit in most rows, but then they fit the next row as well.
        is_steady = np.mean(np.abs(np.roll(own, 1) - expected) <= slack * tolerance) > 0.5
        may_misfit = 0 if is_steady and not is_named else len(own) // 5
        if np.count_nonzero(~fits) <= may_misfit and (is_telling or (is_named and scatter.any())):
            return name
    return None
