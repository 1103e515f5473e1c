"""One row of data to its readings. Every check that a row needs on its own is made here."""

from typing import NamedTuple

import numpy as np

from ostables.readings.cells import (
    Kind,
    ends_in_dash,
    has_summary_label,
    is_far,
    is_formula,
    numeral,
    rough_values,
)
from ostables.readings.extraction.plan import Plan
from ostables.readings.layout.notation import mixed_units
from ostables.readings.layout.rows import SPACES, Row
from ostables.readings.refusal import CORRECT, DELETE, OMIT_NAN, SKIP_TEXT, Refusal, Way


class Taken(NamedTuple):
    values: list[float]
    cells: list[str]  # as written, with those that are empty or were omitted
    omitted: int


def take(plan: Plan, row: Row) -> Taken:
    cells = list(row.cells) if plan.every_cell else [row.cell(column) for column in plan.columns]
    if any(cells):
        _check_labels(plan, row)
    if not (plan.every_cell or plan.table.is_grid):
        _check_width(plan, row)
    if plan.signed and cells[0] and ends_in_dash(sign := row.cell(plan.columns[0] - 1)):
        cells[0] = sign + cells[0]
    values, omitted = [], 0
    for cell in filter(None, cells):
        try:
            values.append(plan.notation.read(cell, row.line))
        except Refusal as refusal:
            if not (plan.request.nan == "omit" and OMIT_NAN in refusal.ways):
                raise
            omitted += 1
    if values:
        _check_context(plan, row)
    return Taken(values, cells, omitted)


def summary_error(row: Row) -> Refusal:
    return row.error("is a summary row, not a reading", DELETE, SKIP_TEXT)


def _check_labels(plan: Plan, row: Row) -> None:
    shape = plan.table.shape
    for column in (shape.lead, *plan.labels):
        label, after = row.cell(column), row.cell(column + 1)
        # Beside the table, a label may belong to a number of its own or start a remark.
        is_own = column + 1 not in shape.numbers and (column > shape.numbers[-1] or numeral(after))
        is_aside = after and (is_own or is_formula(after))
        is_remark = plan.table.is_grid and len(label.split()) > 2 and column > shape.lead
        if has_summary_label(label) and (column + 1 in plan.columns or not (is_aside or is_remark)):
            raise summary_error(row)


def _check_width(plan: Plan, row: Row) -> None:
    """A cell too many or too few may have moved the reading out of its column."""
    count, width, last = len(row.cells), plan.table.shape.width, plan.table.shape.numbers[-1]
    is_spaced = plan.table.separator == SPACES
    if count <= width:
        shifted = count < width and row.kind(last) is not Kind.NUMBER
    elif row.kind(last + 1) in (Kind.NUMBER, Kind.DAMAGED):
        # It is harmless with a name of its own, if it cannot be the rest of the number before it.
        before = numeral(row.cell(last))
        shifted = is_spaced or not (plan.header.name(last + 1) and before and not before.is_integer)
    else:
        # A message may start with a number: "3 retries left".
        usual = [cell for cell in plan.table.shape.examples if is_spaced and cell != row.cell(last)]
        own, others = rough_values([row.cell(last)]), np.array(rough_values(usual))
        shifted = len(others) > 4 and any(is_far(value, others) for value in own)
    if shifted:
        problem = f"has {count} cell{'s' * (count > 1)} where other rows have {width}"
        raise row.error(problem, CORRECT, SKIP_TEXT)


def _check_context(plan: Plan, row: Row) -> None:
    unanchored = (Kind.EMPTY,) if plan.table.is_grid else (Kind.EMPTY, Kind.WORD)
    if plan.anchor is not None and row.kind(plan.anchor) in unanchored:
        problem = "has no index or time, so it may be a summary and not a reading"
        raise row.error(problem, f"complete it, or {DELETE}", SKIP_TEXT)
    before = (row.cell(column - 1) for column in plan.columns if column)
    if plan.table.separator == SPACES and not plan.signed and any(map(ends_in_dash, before)):
        problem = "could be read two ways, as the dash may be a minus sign"
        raise row.error(problem, "join it to the number, or remove it")
    for column, unit in plan.unit_cells.items():
        if row.cell(column).split() != unit.split() and row.cell(column - 1):
            way = Way("column", plan.table.sample[0].cell(0), "for the rows so labelled")
            ways = [way] if row.kind(0) is Kind.WORD and not plan.header.rows else []
            raise mixed_units(row.line, row.text, row.cell(column), unit, *ways)
    if plan.group is not None and not row.cell(plan.group):
        raise row.error("has no group", "give every row its group's label")
