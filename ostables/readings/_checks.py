"""Numbers that parse well and yet are not readings."""

import math
import re
from itertools import pairwise

import numpy as np

from ostables._types import Floats
from ostables.readings._cells import Numeral, numeral
from ostables.readings._harvest import Harvest, Written
from ostables.readings._messages import DELETE, line_error
from ostables.readings._plan import Plan
from ostables.readings._series import ENOUGH_ROWS

# SCPI's infinity and not-a-number, and the largest float32 and float64.
_OVERLOAD_RANGES = ((9.899e37, 1.0001e38), (3.4e38, 3.403e38), (1.797e308, math.inf))
# -999, 9999.9, 1E+9 and the ends of 16 bits, in the form that `_is_filler` prints.
_FILLER = re.compile(r"9\.99+0*e\+\d+|1\.0*e\+(?:09|[1-9]\d)|3\.276[78]0*e\+04|6\.55350*e\+04")
_FAR = 10
_SUMMARY_ROWS = 6


def find_code(values: Floats) -> tuple[int, str] | None:
    """Return the place of the first value that is an instrument's code, and what it is."""
    low, high = float(values.min()), float(values.max())
    if not max(-low, high) < _OVERLOAD_RANGES[0][0]:
        sizes = np.abs(values)
        codes = np.isnan(values)
        for start, end in _OVERLOAD_RANGES:
            codes |= (sizes >= start) & (sizes <= end)
        if codes.any():
            place = int(codes.argmax())
            missing = math.isnan(values[place])
            return place, "is not a number" if missing else "is an overload code, not a reading"
    for extreme in (low, high):
        if _is_filler(extreme) and _is_far(extreme, values[values != extreme]):
            return int((values == extreme).argmax()), "looks like an overload or missing-value code"
    return None


def _is_filler(value: float) -> bool:
    return abs(value) >= 999 and _FILLER.fullmatch(f"{abs(value):.11e}") is not None


def _is_far(value: float, others: Floats) -> bool:
    """Whether a value is out by many times the others' range, and by much of its own size."""
    if len(others) < 2:
        return False
    low, high = float(others.min()), float(others.max())
    distance = max(low - value, value - high)
    return distance > _FAR * (high - low) and distance > 0.2 * abs(value)


def check_readings(harvest: Harvest, plan: Plan, remarks: list[str]) -> None:
    values = harvest.values()
    if found := find_code(values):
        place, problem = found
        raise line_error(harvest.line_of(place), f"{values[place]:.10G}", problem, DELETE)
    _check_first_row(values, plan)
    _check_last_line(harvest, plan, remarks)
    if len(plan.columns) == 1:
        _check_summary(harvest)


def _check_first_row(values: Floats, plan: Plan) -> None:
    """A count, a year or the "0" that pandas writes may stand where a header would."""
    first, *rest = plan.table.sample
    cell = first.cell(plan.columns[0])
    number = numeral(cell)
    others = [n for row in rest if (n := numeral(row.cell(plan.columns[0])))]
    if plan.header.rows or not (number and number.is_integer) or len(others) < ENOUGH_ROWS - 1:
        return
    if any(other.is_integer for other in others):
        return
    numbered = cell == "0" and min(other.decimals for other in others) > 6
    if numbered or _is_far(values[0], values[len(plan.columns) :: len(plan.columns)]):
        raise line_error(
            first.line,
            cell,
            "is unlike the readings below it and may be a heading",
            f"pass it with --skip {first.line}, or write it with decimals if it is a reading",
        )


def _check_last_line(harvest: Harvest, plan: Plan, remarks: list[str]) -> None:
    """A file that was cut off ends with no line break, in the start of a number like the others."""
    if harvest.ends_in_line_break or len(harvest.tail) < ENOUGH_ROWS:
        return
    *before, last = harvest.tail
    ends_the_file = not harvest.skipped or harvest.skipped[-1].last < last.line
    if not ends_the_file or plan.columns[-1] < plan.table.shape.width - 1:
        return
    form, usual = _form(last.text), [_form(written.text) for written in before]
    if not all(other.startswith(form) and other != form for other in usual):
        return
    values = harvest.values()
    # Programs that drop trailing zeros often lose one digit, seldom two, and never keep a zero.
    padded = any(written.text.endswith("0") for written in before)
    unlikely = padded or min(map(len, usual)) - len(form) > 1
    if _is_far(values[-1], values[:-1]) or (unlikely and not usual[0].isdigit()):
        raise line_error(
            last.line,
            last.text,
            "is shorter than the other readings, as if the file was cut off",
            "delete the line, or end it with a line break if it is whole",
        )
    remarks.append(f"line {last.line} is short and has no line break; check that it is whole")


def _form(cell: str) -> str:
    return re.sub(r"\d", "0", re.sub("[-+−]", "", cell))


def _check_summary(harvest: Harvest) -> None:
    """Find an unlabelled mean or sum: it equals that of the values before it, and stands out."""
    values, tail = harvest.values(), list(harvest.tail)
    for index in range(max(len(tail) - _SUMMARY_ROWS, 3), len(tail)):
        written, number = tail[index], numeral(tail[index].text)
        if number is None or not _stands_out(number, tail[: index + 1]):
            continue
        before = values[: written.place]
        if name := _statistic(values[written.place], number, before):
            problem = f"is the {name} of the readings above it, so it looks like a summary row"
            remedy = f"{DELETE}, or write it like the others if it is a reading"
            raise line_error(written.line, written.text, problem, remedy)


def _stands_out(number: Numeral, rows: list[Written]) -> bool:
    """Whether the last row is the only one set off by a gap, or is longer than all before it."""
    gaps = [b.line - a.line > 1 for a, b in pairwise(rows)]
    longer = len(number.digits) > max(len(n.digits) for r in rows[:-1] if (n := numeral(r.text)))
    return (gaps[-1] and not any(gaps[:-1])) or longer or number.decimals > 11


def _statistic(value: float, number: Numeral, before: Floats) -> str | None:
    with np.errstate(over="ignore", invalid="ignore"):
        total, spread = float(before.sum()), float(np.ptp(before))
    exponent = max(min(int(number.exponent[:5] or 0), 300), -300)
    rounding = max(0.5 * 10.0 ** (exponent - number.decimals), 2e-15 * abs(value))
    # Where the digits are coarse beside the scatter, a true reading often equals the mean.
    if not rounding < spread / 50:
        return None
    if abs(value - total / len(before)) <= rounding:
        return "mean"
    return "sum" if abs(value - total) <= rounding and _is_far(value, before) else None
