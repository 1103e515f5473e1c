"""Turning one row of data into its readings, with every check that needs only that row."""

import math
import re

from ostables.readings.axes import ENOUGH_ROWS
from ostables.readings.cells import (
    LEAST_OVERLOAD,
    Kind,
    ends_in_dash,
    has_summary_label,
    is_formula,
    kind_of,
    numeral,
)
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.layout.rows import NO_SEPARATOR, SPACES, Row, split, uncommented
from ostables.readings.layout.table import TableSample
from ostables.readings.refusal import CORRECT, DELETE, SKIP_TEXT, Refusal, Way, line_error, quote
from ostables.readings.units import power_of_ten, split_name


def take(plan: ReadPlan, row: Row) -> tuple[list[float], list[str]]:
    """Return the values, and the cells that they come from."""
    cells = list(row.cells) if plan.every_cell else [row.cell(column) for column in plan.columns]
    if any(cells) and any(_is_summary(plan, row, c) for c in (plan.table.lead, *plan.labels)):
        raise summary_error(row)
    if not (plan.every_cell or plan.table.is_grid) and _is_shifted(plan, row):
        raise _shifted_error(plan.table, row)
    if plan.signed and cells[0] and ends_in_dash(sign := row.cell(plan.columns[0] - 1)):
        cells[0] = sign + cells[0]
    places = zip(range(len(cells)) if plan.every_cell else plan.columns, cells, strict=True)
    cells = [_in_one_unit(plan, row, column, cell) for column, cell in places if cell]
    values = [plan.notation.read(cell, row.line, plan.request) for cell in cells]
    if not all(map(math.isnan, values)):
        _check_context(plan, row)
    return values, cells


def check_heading(plan: ReadPlan, row: Row) -> None:
    """Refuse a skipped line that changes the unit or the columns' order, such as "# U [mV]"."""
    column, text = plan.columns[0], uncommented(row.text)
    own, names = plan.header.name(column), split(text, plan.table.separator)
    name, unit = split_name(own)
    heading = unit and re.search(rf"(?<!\w){re.escape(name)}\s*(\[.*?\]|\(.*?\))", text)
    way = Way("skip", row.line - 1, "for the rows below it")
    if unit and heading and (found := split_name(heading[0])[1]) not in (None, unit):
        raise _mixed_units(row, found or "", unit, way)
    known = set(plan.header.rows[0].cells) if own else set()
    is_moved = own in names and len(names) == plan.table.width and names[column] != own
    if row.aside and is_moved and known.issuperset(names):
        raise row.error("puts the columns in another order", "split the file there", way)


def summary_error(row: Row) -> Refusal:
    return row.error("is a summary row, not a reading", DELETE, SKIP_TEXT)


def _in_one_unit(plan: ReadPlan, row: Row, column: int, cell: str) -> str:
    """Refuse a number in an unusual unit, or rewrite its exponent for the unit that was asked."""
    if (number := numeral(cell)) is None or kind_of(cell) is Kind.MARKER:
        return cell
    place = column + 1 if column + 1 in plan.unit_cells else min(plan.unit_cells, default=None)
    beside, usual = ("", "") if place is None else (row.cell(place), plan.unit_cells[place])
    if wanted := plan.request.unit:
        if (power := power_of_ten(number.unit or beside, wanted)) is None:
            problem = f"is not in {quote(wanted)} or a multiple of it"
            raise row.error(problem, "give --unit another unit, or leave it out", SKIP_TEXT)
        exponent = int(number.exponent[:5] or 0) + power * (abs(number.rough) < LEAST_OVERLOAD)
        return type(cell)(number.sign + number.digits + f"e{exponent}" * bool(exponent))
    if number.unit != plan.notation.unit:
        if plan.notation.unit:
            raise _mixed_units(row, number.unit, plan.notation.unit)
        problem = f"ends in {quote(number.unit)}, so it is not a number like the others"
        is_marked = plan.table.separator == NO_SEPARATOR and re.search(r" [A-Z]$", cell)
        ways = [Way("separator", "space", "if that letter is only a status mark")] * bool(is_marked)
        raise line_error(row.line, cell, problem, CORRECT, *ways, SKIP_TEXT)
    if beside.split() != usual.split():
        first = plan.table.sample[0]
        labels = [first.cell(c) for c in first.columns_of(Kind.WORD) if c < column]
        ways = [Way("column", label, "for the rows with that label") for label in labels]
        raise _mixed_units(row, beside, usual, *ways)
    return cell


def _mixed_units(row: Row, found: str, usual: str, *ways: Way) -> Refusal:
    """Return the refusal for another unit, or for none, as when a balance is not yet stable."""
    has = f"the unit {quote(found)}" if found else "no unit"
    problem = f"has {has} where other readings have the unit {quote(usual)}"
    way = Way("unit", usual, "to convert them all to that unit") if found else SKIP_TEXT
    return row.error(problem, "correct it, so that all readings are in one unit", *ways, way)


def _is_summary(plan: ReadPlan, row: Row, column: int) -> bool:
    """Whether a cell marks its row as a summary.

    Beside the table, a word such as "Mean" may instead label a number of its own, or start a
    remark.
    """
    table, label, after = plan.table, row.cell(column), row.cell(column + 1)
    is_own = column + 1 not in table.numbers and (column > table.numbers[-1] or numeral(after))
    is_remark = table.is_grid and len(label.split()) > 2 and column > table.lead
    is_aside = (after and is_own) or is_formula(after) or is_remark
    return has_summary_label(label) and (column + 1 in plan.columns or not is_aside)


def _is_shifted(plan: ReadPlan, row: Row) -> bool:
    """Whether an extra or a missing cell may have moved the reading out of its column."""
    table, last = plan.table, plan.table.numbers[-1]
    number, is_spaced = numeral(row.cell(last)), table.separator == SPACES
    if is_spaced and any(row.kind(column) is Kind.NUMBER for column in table.times):
        return True
    if len(row.cells) <= table.width:
        return len(row.cells) < table.width and row.kind(last) is not Kind.NUMBER
    if row.kind(last + 1) in (Kind.NUMBER, Kind.DAMAGED):
        # An extra number is harmless if the header names it and it cannot continue the one before.
        return is_spaced or not (plan.header.name(last + 1) and number and not number.is_integer)
    # A message may start with a count: "3 retries left".
    decimals = sum(n.decimals > 0 for n in map(numeral, table.examples) if n)
    return bool(is_spaced and number and number.is_integer and decimals > 0.8 * len(table.examples))


def _shifted_error(table: TableSample, row: Row) -> Refusal:
    """Return the refusal for a shifted row.

    Where columns of fixed width touch or are blank, the usual rows may be the wrong ones.
    """
    count = len(row.cells)
    if count == table.width and any(row.kind(column) is Kind.NUMBER for column in table.times):
        return row.error("has a number where other rows have a time", CORRECT, SKIP_TEXT)
    problem = f"has {count} cell{'s' * (count > 1)} where other rows have {table.width}"
    is_fixed = table.separator == SPACES and all(len(r.text) == len(row.text) for r in table.sample)
    if is_fixed and sum(len(r.cells) > table.width for r in table.sample) > ENOUGH_ROWS:
        return row.error(
            f"{problem}, because columns touch or are blank", "save it with separators"
        )
    return row.error(problem, CORRECT, SKIP_TEXT)


def _check_context(plan: ReadPlan, row: Row) -> None:
    lead = row.cell(plan.table.lead)
    is_label = kind_of(lead) is Kind.WORD and not (plan.table.is_grid or lead[0].isdecimal())
    # Among groups such as 1, 2 and "zero", a word is one more group.
    is_label &= plan.group != plan.table.lead
    if plan.is_anchored and (is_label or not lead):
        problem = "has no index or time, so it may be a summary and not a reading"
        raise row.error(problem, f"complete it, or {DELETE}", SKIP_TEXT)
    before = (row.cell(column - 1) for column in plan.columns if column)
    is_loose = plan.table.separator == SPACES and not (plan.signed or plan.request.separator)
    if is_loose and any(map(ends_in_dash, before)):
        problem = "could be read two ways, because the dash may be a minus sign"
        raise row.error(
            problem,
            "join the dash to the number",
            Way("separator", "space", "if the dash is not a minus sign"),
        )
    if plan.group is not None and not row.cell(plan.group):
        raise row.error("has no group", "give every row its group's label", SKIP_TEXT)
