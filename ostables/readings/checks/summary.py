"""Summary rows under the data that have no label such as "Mean". Arithmetic finds them."""

import re

import numpy as np

from ostables.arrays import Floats
from ostables.readings.cells import Kind, finite, is_far, kind_of, numeral
from ostables.readings.extraction.harvest import Harvest, Written
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.refusal import DELETE, SKIP_TEXT, line_error

_MOST_ROWS = 6
_FEWEST_READINGS = 3
_MANY_LEVELS = 25


def check_summary(harvest: Harvest, plan: ReadPlan) -> None:
    """Refuse or drop a late row that is a statistic of those above it, and stands out.

    One that does not stand out may be a reading, and only gets a remark.
    """
    tail, doubts, per_row = list(harvest.tail), list[str](), len(plan.columns)
    for index in range(max(len(tail) - _MOST_ROWS, _FEWEST_READINGS), len(tail)):
        first = tail[index]
        above = finite(harvest.values[first.place % per_row : first.place : per_row])
        if len(above) < _FEWEST_READINGS:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            name = _statistic(tail[:index], tail[index:], above, plan)
            doubts = doubts or _doubts(tail[:index], tail[index:], above)
        if name and plan.request.skip_text:
            harvest.drop(harvest.lines == first.row.line, "summary")
            return check_summary(harvest, plan)
        if name:
            problem = f"is the {name} of the readings above it, so it looks like a summary row"
            remedy = f"{DELETE}, or write it like the others if it is a reading"
            raise line_error(first.row.line, first.text, problem, remedy, SKIP_TEXT)
    harvest.remarks += doubts


def _statistic(
    before: list[Written], rest: list[Written], above: Floats, plan: ReadPlan
) -> str | None:
    """Name the statistic of `above` that the first of the rows `rest` gives."""
    first, *later = rest
    if name := _distant_statistic(first, above):
        return name
    if not (_equals(first, above.mean()) and np.ptp(above)) or _is_measured(first, plan):
        return None
    # A word in a row with its own time or index is an event, such as a logger's "Stopped".
    labels = set() if plan.is_anchored else set(map(_label, before))
    is_marked = _is_set_off(first, before) or (len(labels) == 1 and _label(first) not in labels)
    if (is_marked and not later) or any(_distant_statistic(other, above) for other in later):
        return "mean"
    # numpy.savetxt gives 18 decimals to a coarse reading too, which may well equal the mean.
    is_unrounded = first.number.decimals > 11 and float(f"{first.value:.11g}") != first.value
    is_longer = len(first.number.digits) > max(len(other.number.digits) for other in before)
    is_unlike = is_longer or (is_unrounded and _rounding(first) < np.ptp(above) / 10_000)
    # A coarse reading may equal the mean by chance, but then ordinary readings follow it.
    ends = (above.min(), above.max(), np.median(above))
    is_last = all(other.value in ends or is_far(other.value, above) for other in later)
    stands_out = is_marked or (is_unlike and is_last and first.value not in above)
    return "mean" if stands_out and _is_fine(first, above) else None


def _is_measured(written: Written, plan: ReadPlan) -> bool:
    """Whether this row is measured data, as another channel's value in it is not a mean."""
    for column in set(plan.table.numbers) - set(plan.columns):
        values, own = plan.table.trend(column), numeral(written.row.cell(column))
        if own and len(values) > _FEWEST_READINGS and min(values) < own.rough < max(values):
            error = 3 * np.std(values) / len(values) ** 0.5 + 10.0**-own.decimals
            if abs(own.rough - np.mean(values)) > error:
                return True
    return False


def _doubts(before: list[Written], rest: list[Written], above: Floats) -> list[str]:
    """Remark on the last rows if each is a statistic of `above` that could pass for a reading."""
    # Coarse readings often equal their own minimum, maximum or mean.
    levels = len(set(above[-4 * _MANY_LEVELS :].tolist()))
    if levels <= min(max(len(above) / 2, 2), _MANY_LEVELS) or not _is_fine(rest[0], above):
        return []
    statistics, set_off = {"mean": above.mean()}, _is_set_off(rest[0], before)
    if set_off or len(rest) > 1:
        statistics |= {"minimum": above.min(), "maximum": above.max()}
    if set_off:
        statistics["median"] = np.median(above)
    names = [next((k for k, v in statistics.items() if _equals(w, v)), None) for w in rest]
    if None in names or len(set(names)) < len(names):
        return []
    return [
        f"line {w.row.line}: {w.text} was read, but equals the {name} of the readings above it;"
        " delete it if it is a summary"
        for w, name in zip(rest, names, strict=True)
    ]


def _distant_statistic(written: Written, above: Floats) -> str | None:
    """Name the sum, count or spread that a value equals, if it lies far from the readings."""
    if not (written.value and is_far(written.value, above)):
        return None
    n, sd = len(above), above.std(ddof=1)
    if written.value == n and written.number.is_integer:
        return "number"
    statistics = {
        "sum": [above.sum()],
        "standard deviation": [sd, above.std()],
        "standard uncertainty": [sd / n**0.5],
        "variance": [sd * sd],
        "range": [np.ptp(above)],
    }
    return next((k for k in statistics if any(_equals(written, v) for v in statistics[k])), None)


def _is_set_off(written: Written, before: list[Written]) -> bool:
    return written.is_after_gap and not any(other.is_after_gap for other in before)


def _is_fine(written: Written, above: Floats) -> bool:
    """Whether the last digit is so fine that a reading would seldom equal the mean."""
    return bool(_rounding(written) < np.ptp(above) / 50)


def _equals(written: Written, statistic: float) -> bool:
    return abs(written.value - statistic) <= _rounding(written)


def _rounding(written: Written) -> float:
    return max(0.5 * written.number.step, 1e-13 * abs(written.value))


def _label(written: Written) -> str:
    """Return a line's words without digits. They are the same for "R9;4,98" and "R10;5,01"."""
    cells = (c for c in written.row.cells if kind_of(c) in (Kind.WORD, Kind.DAMAGED))
    return re.sub(r"[\W\d]+", "", "".join(cells))
