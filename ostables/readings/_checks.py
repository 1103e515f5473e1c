"""Numbers that parse well and yet are not readings."""

import re

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.readings._cells import numeral
from ostables.readings._codes import find_code, is_far
from ostables.readings._harvest import Harvest
from ostables.readings._messages import DELETE, line_error, quote
from ostables.readings._plan import Plan
from ostables.readings._rows import make_row
from ostables.readings._series import ENOUGH_ROWS, counts, rough_values
from ostables.readings._summary import check_summary

_MOST_QUANTITIES = 6
_VALUES_TO_SHOW_TURNS = 600


def check_readings(harvest: Harvest, plan: Plan, remarks: list[str]) -> None:
    values = harvest.values()
    if found := find_code(values):
        place, problem = found
        raise line_error(harvest.line_of(place), f"{values[place]:.10G}", problem, DELETE)
    _check_first_row(values, plan, remarks)
    _check_last_line(harvest, plan, remarks)
    check_summary(harvest, len(plan.columns), remarks)
    _check_extremes(harvest, remarks)


def _check_first_row(values: Floats, plan: Plan, remarks: list[str]) -> None:
    """A count, a year or the columns' numbers may stand where a header would."""
    first, *rest = plan.table.sample
    cell = first.cell(plan.columns[0])
    number = numeral(cell)
    others = [n for row in rest if (n := numeral(row.cell(plan.columns[0])))]
    if plan.header.rows or not number or len(others) < 2:
        return
    below = values[len(plan.columns) :: len(plan.columns)]
    are_decimals = not any(other.is_integer for other in others)
    # pandas heads nameless columns 0, 1, 2, and loggers number their channels from 1.
    words = re.findall(r'[^\s,;"]+', first.text)
    numbered = words == ["0"] or (all(map(str.isdecimal, words)) and counts(rough_values(words)))
    if numbered:
        # Whatever writes 4.0 or every digit of a float does not write a reading as "0".
        floats = any(other.digits[-2:] in (".0", ",0") or other.decimals > 6 for other in others)
        is_heading = is_far(values[0], below) or (are_decimals and floats and number.is_integer)
    else:
        is_unlike = number.is_integer and are_decimals and len(others) >= ENOUGH_ROWS - 1
        is_heading = is_unlike and is_far(values[0], below)
    if is_heading:
        raise line_error(
            first.line,
            cell,
            "is unlike the readings below it and may be a heading",
            f"pass it with --skip {first.line}, or write it with decimals if it is a reading",
        )
    if numbered and first.line == 1 and words[0] == "0":
        remarks.append(
            f"line 1: {quote(first.text)} was read as data; if pandas wrote it as a heading,"
            " use --skip 1"
        )


def _check_last_line(harvest: Harvest, plan: Plan, remarks: list[str]) -> None:
    """A file that was cut off ends with no line break, in the start of a number like the others."""
    if harvest.ends_in_line_break or not harvest.tail:
        return
    last = harvest.tail[-1]
    before = [written.text for written in harvest.tail][:-1]
    if plan.every_cell:
        before += make_row(last.line, last.whole, plan.table.separator).cells[:-1]
    if len(before) < ENOUGH_ROWS - 1:
        return
    ends_the_file = not harvest.skipped or harvest.skipped[-1].last < last.line
    if not ends_the_file or plan.columns[-1] < plan.table.shape.width - 1:
        return
    form, usual = _form(last.text), list(map(_form, before))
    if not all(other.startswith(form) and other != form for other in usual):
        return
    values = harvest.values()
    # Programs that drop trailing zeros often lose one digit, seldom two, and never keep a zero.
    padded = any(text.endswith("0") for text in before)
    unlikely = padded or min(other.count("0") for other in usual) - form.count("0") > 1
    if is_far(values[-1], values[:-1]) or (unlikely and not usual[0].isdigit()):
        raise line_error(
            last.line,
            last.text,
            "is shorter than the other readings, as if the file was cut off",
            "delete the line, or end it with a line break if it is whole",
        )
    remarks.append(f"line {last.line} is short and has no line break; check that it is whole")


def _form(cell: str) -> str:
    return re.sub(r"\d", "0", re.sub("[-+−]", "", cell))


def _check_extremes(harvest: Harvest, remarks: list[str]) -> None:
    """Refuse 499812 among readings like 4.99812. Other wild values only get a remark."""
    values = harvest.values()
    for place in (int(values.argmin()), int(values.argmax())):
        value, others = float(values[place]), np.delete(values, place)
        if len(values) < ENOUGH_ROWS or not is_far(value, others):
            continue
        line, text = harvest.line_of(place), f"{value:.12G}"
        if _has_lost_its_mark(value, others):
            problem = "is like the other readings without their decimal mark"
            raise line_error(line, text, problem, f"correct it, or {DELETE}")
        remarks.append(f"line {line}: {text} is far from all the other readings; check it")


def _has_lost_its_mark(value: float, others: Floats) -> bool:
    if not value.is_integer() or value % 100 == 0 or not (others % 1).any():
        return False
    low, high = float(others.min()), float(others.max())
    middle, spread = (low + high) / 2, high - low
    is_narrow = 10 * spread < abs(middle)
    return is_narrow and any(abs(value / 10**k - middle) <= 2 * spread for k in range(2, 16))


def check_one_quantity(values: Floats, line: int) -> None:
    """A reply may run voltage, time, voltage, time: every k-th value then keeps to itself."""
    start = values[:_VALUES_TO_SHOW_TURNS]
    if len(set(start.tolist())) <= 2:
        return
    for period in range(2, min(_MOST_QUANTITIES, len(start) // 4) + 1):
        for own in (start[offset::period] for offset in range(period)):
            low, high = float(own.min()), float(own.max())
            alone = np.count_nonzero((start >= low) & (start <= high)) == len(own)
            if alone and 20 * (high - low) < np.ptp(start) and len(values) % period == 0:
                raise InputError(
                    f"line {line}: the numbers seem to take turns between {period} quantities;"
                    f" write {period} to a line, or take them as one with --column all"
                )
