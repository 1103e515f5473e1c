"""Rows under the data that sum them up, found by arithmetic where no known word marks them."""

import re
from itertools import pairwise

import numpy as np

from ostables.arrays import Floats
from ostables.readings._cells import Numeral, numeral
from ostables.readings._codes import is_far
from ostables.readings._harvest import Harvest, Written
from ostables.readings._messages import DELETE, line_error

_MOST_ROWS = 6
_FEWEST_READINGS = 3


def check_summary(harvest: Harvest, per_row: int, remarks: list[str]) -> None:
    """Refuse a late row that equals a statistic of the readings above it, and stands out.

    One that does not stand out may be a reading, and only gets a remark.
    """
    tail = list(harvest.tail)
    doubts: list[str] = []
    for index in range(max(len(tail) - _MOST_ROWS, _FEWEST_READINGS), len(tail)):
        row = tail[index]
        above = harvest.values()[row.place % per_row : row.place : per_row]
        with np.errstate(over="ignore", invalid="ignore"):
            name = _statistic(tail[:index], tail[index:], above)
            doubts = doubts or _doubts(tail[:index], tail[index:], above)
        if name:
            problem = f"is the {name} of the readings above it, so it looks like a summary row"
            remedy = f"{DELETE}, or write it like the others if it is a reading"
            raise line_error(row.line, row.text, problem, remedy)
    remarks += doubts


def _statistic(before: list[Written], rest: list[Written], above: Floats) -> str | None:
    """Name the statistic of `above` that the first of the rows `rest` gives."""
    row = rest[0]
    if len(above) < _FEWEST_READINGS:
        return None
    if name := _distant_statistic(row, above):
        return name
    spread = float(np.ptp(above))
    if not (spread and _equals(row, float(above.mean()))):
        return None
    set_off = _is_set_off(row, before)
    labels = {_label(written) for written in before}
    labelled = len(labels) == 1 and _label(row) not in labels
    if (len(rest) == 1 and (set_off or labelled)) or any(
        _distant_statistic(later, above) for later in rest[1:]
    ):
        return "mean"
    stands_out = set_off or labelled or _is_longer(row, before)
    return "mean" if stands_out and _is_fine(row, above) else None


def _doubts(before: list[Written], rest: list[Written], above: Floats) -> list[str]:
    """Remark on the last rows if each is a statistic of `above` that could pass for a reading."""
    if len(above) < _FEWEST_READINGS or not _is_fine(rest[0], above):
        return []
    statistics = {"mean": float(above.mean())}
    set_off = _is_set_off(rest[0], before)
    if set_off or len(rest) > 1:
        statistics |= {"minimum": float(above.min()), "maximum": float(above.max())}
    if set_off:
        statistics["median"] = float(np.median(above))
    names = [next((k for k, v in statistics.items() if _equals(row, v)), None) for row in rest]
    if None in names or len(set(names)) < len(names):
        return []
    return [
        f"line {row.line}: {row.text} was read, but equals the {name} of the readings above it;"
        " delete it if it is a summary"
        for row, name in zip(rest, names, strict=True)
    ]


def _is_set_off(row: Written, before: list[Written]) -> bool:
    gaps = [b.line - a.line > 1 for a, b in pairwise([*before, row])]
    return gaps[-1] and not any(gaps[:-1])


def _is_fine(row: Written, above: Floats) -> bool:
    """Where the digits are coarse beside the scatter, a true reading often equals the mean."""
    return _rounding(row) < float(np.ptp(above)) / 50


def _distant_statistic(row: Written, above: Floats) -> str | None:
    """A sum, a count or a spread stands out by its size alone."""
    if not (row.value and is_far(row.value, above)):
        return None
    n, sd = len(above), float(above.std(ddof=1))
    statistics = [
        ("sum", float(above.sum())),
        ("standard deviation", sd),
        ("standard deviation", float(above.std())),
        ("standard uncertainty", sd / n**0.5),
        ("variance", sd * sd),
        ("range", float(np.ptp(above))),
    ]
    if row.value == n and _number(row).is_integer:
        return "number"
    return next((name for name, value in statistics if _equals(row, value)), None)


def _equals(row: Written, statistic: float) -> bool:
    return abs(row.value - statistic) <= _rounding(row)


def _rounding(row: Written) -> float:
    number = _number(row)
    exponent = max(min(int(number.exponent[:5] or 0), 300), -300)
    return max(0.5 * 10.0 ** (exponent - number.decimals), 1e-11 * abs(row.value))


def _is_longer(row: Written, before: list[Written]) -> bool:
    number = _number(row)
    longest = max(len(_number(written).digits) for written in before)
    # numpy.savetxt gives 18 decimals to a coarse reading too, which may well equal the mean.
    is_unrounded = number.decimals > 11 and float(f"{row.value:.11g}") != row.value
    return len(number.digits) > longest or is_unrounded


def _label(row: Written) -> str:
    """What is left of a line without its numbers: the same for "R9;4,98" and "R10;5,01"."""
    return re.sub(r"[\W\d]+", "", row.whole.replace(row.text, ""))


def _number(row: Written) -> Numeral:
    number = numeral(row.text)
    assert number is not None, "only numbers are harvested"
    return number
