"""Numbers that are unlike the rest: a heading, a cut-off last line, or a lost decimal mark."""

import re
from decimal import Decimal

import numpy as np

from ostables.arrays import Floats
from ostables.readings.axes import ENOUGH_ROWS, counts
from ostables.readings.cells import finite, is_far, numeral, rough_values
from ostables.readings.extraction.harvest import TAIL_ROWS, Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.refusal import CORRECT, SKIP_TEXT, Refusal, Way, line_error, quote

_FEWEST_FLOATS = 100  # across the readings' range, as `estimate` requires


def check_first_row(harvest: Harvest, plan: ReadPlan) -> None:
    """Refuse a first row that may be a heading, such as a count, a year or the columns' numbers."""
    first, *rest = plan.table.sample
    cell, values = first.cell(plan.columns[0]), harvest.values
    number = numeral(cell)
    others = [n for row in rest if (n := numeral(row.cell(plan.columns[0])))]
    if plan.header.rows or not number or len(others) < 2 or harvest.lines[0] != first.line:
        return
    is_apart = is_far(values[0], values[len(plan.columns) :: len(plan.columns)])
    is_unlike = number.is_integer and not any(other.is_integer for other in others)
    # pandas heads nameless columns 0, 1, 2, and loggers number their channels from 1.
    words = re.findall(r'[^\s,;"]+', first.text)
    if words == ["0"] or (all(map(str.isdecimal, words)) and counts(rough_values(words))):
        # A program that writes "4.0", or every digit of a float, would not write a reading as "0".
        floats = any(other.digits[-2:] in (".0", ",0") or other.decimals > 6 for other in others)
        is_heading = is_apart or (is_unlike and floats)
        if first.line == 1 and words[0] == "0":
            harvest.remarks.append(
                f"line 1: {quote(first.text)} was read as data; if pandas wrote it as a heading,"
                " use --skip 1"
            )
    else:
        is_heading = is_apart and is_unlike and len(others) >= ENOUGH_ROWS - 1
    if is_heading:
        problem = "is unlike the readings below it and may be a heading"
        remedy = "write it with decimals if it is a reading"
        raise line_error(
            first.line, cell, problem, remedy, Way("skip", first.line, "to leave it out")
        )


def check_last_line(harvest: Harvest, plan: ReadPlan) -> None:
    """Notice a file that was cut off. It ends in a shortened number, with no line break."""
    if not harvest.tail or harvest.tail[-1].row.line != harvest.open_line:
        return
    last, values = harvest.tail[-1], harvest.values
    before = [written.text for written in harvest.tail][:-1]
    before += last.row.cells[:-1] if plan.every_cell else []
    if len(before) < ENOUGH_ROWS - 1 or not last.row.text.rstrip(' "').endswith(last.text):
        return
    form, *usual = (re.sub(r"\d", "0", re.sub("[-+−]", "", c)) for c in (last.text, *before))
    if not all(other.startswith(form) and other != form for other in usual):
        return
    # A program that drops trailing zeros seldom drops two, and then no other number ends in zero.
    padded = any(text.endswith("0") for text in before)
    unlikely = padded or min(other.count("0") for other in usual) - form.count("0") > 1
    if not (is_far(values[-1], values[:-1]) or (unlikely and not usual[0].isdigit())):
        remark = f"line {last.row.line} is short and has no line break; check that it is whole"
        harvest.remarks.append(remark)
    elif plan.request.skip_text:
        harvest.drop(np.arange(len(values)) == last.place, "cut off")
    else:
        problem = "is shorter than the other readings, as if the file was cut off"
        remedy = "end the line with a line break if it is whole"
        raise line_error(last.row.line, last.text, problem, remedy, SKIP_TEXT)


def check_digits(harvest: Harvest, plan: ReadPlan) -> None:
    """Refuse numbers whose scatter lies in digits that float64 does not hold."""
    cells = [w.row.cell(c) for w in harvest.tail for c in plan.columns[-TAIL_ROWS:]]
    numbers = [number for number in map(numeral, cells) if number]
    exact = {Decimal(n.plain(plan.notation.mark) or n.rough): n for n in numbers}
    is_merged = len(exact) > len(set(map(float, exact)))
    if is_merged or any(n.is_integer and own != Decimal(float(own)) for own, n in exact.items()):
        values = finite(harvest.values)
        low, high = float(values.min()), float(values.max())
        if (is_merged or low < high) and high - low <= _FEWEST_FLOATS * np.spacing(abs(high)):
            cause = (
                "the readings differ only beyond the 15 digits that a floating-point number holds"
            )
            raise Refusal(cause, "subtract a nominal value from them first")


def check_zeros(harvest: Harvest) -> None:
    """Remark on zeros at the end. A file that was not written completely may end in them."""
    values = harvest.values
    if not values[-2:].any() and is_far(0, start := np.trim_zeros(values, "b")[:-1]):
        line = harvest.lines[len(start) + 1]
        harvest.remarks.append(f"line {line} and all after it are 0; check that the file is whole")


def check_extremes(harvest: Harvest, drop: bool) -> None:
    """Refuse or `drop` a 499812 among readings like 4.99812. Other wild values get a remark."""
    values = finite(harvest.values)
    for place in (int(values.argmin()), int(values.argmax())):
        value, others = float(values[place]), np.delete(values, place)
        if len(values) < ENOUGH_ROWS or not is_far(value, others):
            continue
        where = harvest.where(int(np.argmax(harvest.values == value)))
        if not _has_lost_its_mark(value, others):
            harvest.remarks.append(f"{where} is far from all the other readings; check it")
        elif drop:
            harvest.drop(harvest.values == value, "no decimal mark")
        else:
            cause = f"{where} is like the other readings without their decimal mark"
            raise Refusal(cause, CORRECT, SKIP_TEXT)


def _has_lost_its_mark(value: float, others: Floats) -> bool:
    if not value.is_integer() or value % 100 == 0 or not (others % 1).any():
        return False
    low, high = float(others.min()), float(others.max())
    middle, spread = (low + high) / 2, high - low
    is_narrow = 10 * spread < abs(middle)
    return is_narrow and any(abs(value / 10**k - middle) <= 2 * spread for k in range(2, 16))
