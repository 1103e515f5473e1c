"""What to take from each row of a table, and what must hold there."""

import re
from collections import Counter
from dataclasses import dataclass

from ostables.readings.axes import find_axes
from ostables.readings.cells import Kind, has_summary_label, kind_of
from ostables.readings.columns import Column
from ostables.readings.layout.fragments import refuse_fragments
from ostables.readings.layout.guess import Layout
from ostables.readings.layout.header import Header
from ostables.readings.layout.labels import Log
from ostables.readings.layout.notation import Notation, detect_notation
from ostables.readings.layout.table import Table
from ostables.readings.refusal import Refusal, Way, line_error, listing, quote
from ostables.readings.request import Request
from ostables.readings.units import is_unit, is_unit_heading


@dataclass(frozen=True)
class Plan:
    request: Request
    table: Table
    header: Header
    columns: list[int]
    every_cell: bool  # a bare block of numbers, whose rows may differ in length
    group: int | None
    notation: Notation
    unit: str | None
    signed: bool  # the sign has a cell of its own, as balances print it
    unit_cells: dict[int, str]  # the text that each column of units must keep to
    anchor: int | None  # an index or time, which every row of data has
    labels: list[int]  # the columns in which a word such as "Mean" would betray a summary


def make_plan(
    layout: Layout, request: Request, chosen: list[Column], by: Column | None, remarks: list[str]
) -> Plan:
    """Plan to read the columns `chosen`, grouped `by` another."""
    table, header, group = layout.table, layout.header, by.index if by else None
    columns = [column.index for column in chosen]
    axes = [column.index for column in find_axes(layout.columns)]
    # Only then does a unit that is stated for no column in particular belong to these.
    are_all = {c.index for c in layout.columns if c.is_numeric} - set(axes) == set(columns)
    if request.wants("all"):
        columns = _with_near_numbers(layout, columns, group, remarks)
    if not layout.is_separator_stated:
        refuse_fragments(table, header, columns, by)
    if group is None:
        _remark_on_labels(layout, remarks)
    notation = detect_notation(table, columns, layout.decimal, remarks)
    headed = {c.index for c in layout.columns if is_unit_heading(c.name)}
    sole = headed if len(headed) == 1 else set()
    beside = {column + 1 for column in columns if _holds_units(layout, column + 1)}
    own_units = _usual_cells(table, (beside or (sole if are_all else set())) - {group})
    in_rows = {notation.unit} if notation.unit else set(own_units.values())
    above = {unit for column in columns if (unit := header.unit(column))}
    filled = {c for row in table.sample for c in range(table.shape.width) if row.cell(c)}
    return Plan(
        request=request,
        table=table,
        header=header,
        columns=columns,
        every_cell=request.wants("all") and not header.rows and filled <= set(columns),
        group=group,
        notation=notation,
        unit=_one_unit(table, in_rows, above or _stated_units(table, columns, are_all), remarks),
        signed=len(columns) == 1 and _has_sign_column(layout, columns[0], remarks),
        # A column of units that may belong to other numbers still must not change.
        unit_cells=own_units or _usual_cells(table, sole - {group}),
        anchor=_anchor(table, axes),
        labels=_label_columns(table),
    )


def _with_near_numbers(
    layout: Layout, columns: list[int], group: int | None, remarks: list[str]
) -> list[int]:
    """Add the spoilt cells of a file of one line, so that those are refused."""
    table, row = layout.table, layout.table.sample[0]
    if group != 0 and not layout.header.name(0) and row.kind(0) in (Kind.WORD, Kind.DAMAGED):
        # A prefix, as in "U: 4.98,4.97", leaves the first reading of a line in a cell of text.
        *prefix, word = re.split(r"[\s=:(\[]", row.cell(0))
        if prefix and not word.isdecimal() and table.shape.resembles(word):
            problem = "has text before what may be a reading"
            raise line_error(row.line, row.cell(0), problem, "remove the text, or the whole cell")
        remarks.append(f"left out as a label: {quote(row.cell(0))} in column 1")
    if len(table.sample) > 1:
        return columns
    filled = {c for c, cell in enumerate(row.cells) if cell and row.kind(c) is not Kind.TIME}
    units = {column + 1 for column in columns if _holds_units(layout, column + 1)}
    label = {0} if row.kind(0) is Kind.WORD else set()
    return sorted(set(columns) | (filled - units - label - {group}))


def _remark_on_labels(layout: Layout, remarks: list[str]) -> None:
    """A log may take turns between channels, whose readings do not belong together."""
    for column in layout.columns[: layout.table.shape.numbers[-1]]:
        is_text = all(kind_of(cell) is Kind.WORD for cell in column.cells)
        if is_text and 1 < len(set(column.cells)) <= len(column.cells) / 2:
            remarks.append(
                f"rows with different labels in column {column} were read together;"
                " --group keeps them apart"
            )


def _holds_units(layout: Layout, column: int) -> bool:
    cells, name = list(filter(None, layout.table.column(column))), layout.header.name(column)
    if 2 * len(cells) <= len(layout.table.sample):
        return False
    if not name:
        return sum(map(is_unit, cells)) >= 0.75 * len(cells)
    # Under a name of its own, a column of letters such as A and C holds labels.
    return is_unit_heading(name) or (all(map(is_unit, cells)) and max(map(len, cells)) > 1)


def _usual_cells(table: Table, columns: set[int]) -> dict[int, str]:
    counted = {column: Counter(filter(None, table.column(column))) for column in columns}
    return {column: cells.most_common(1)[0][0] for column, cells in counted.items() if cells}


def _stated_units(table: Table, columns: list[int], are_all: bool) -> set[str]:
    """Find a setting such as "Unit: mV" or "Vertical Units,V,A", above the data or beside them."""
    units = set()
    for row in table.above + table.sample:
        heading, *cells = re.split(r'["\s]*[:=,;\t]["\s]*', row.text.strip(' "'))
        if cells and is_unit_heading(heading):
            own = [row.cell(column) for column in columns if is_unit(row.cell(column))]
            units |= set(own or filter(is_unit, cells[:1] if are_all else []))
    return units if len(units) == 1 else set()


def _one_unit(table: Table, in_rows: set[str], above: set[str], remarks: list[str]) -> str | None:
    """The unit beside the numbers outranks the one above them."""
    units = sorted(in_rows or above)
    if len(units) > 1:
        cause = f"the columns have different units, {listing(list(map(quote, units)))}"
        way = Way("column", "each", "for one result a column")
        raise Refusal(f"line {table.sample[0].line}: {cause}", "choose one with --column", way)
    if in_rows and above - in_rows:
        remarks.append(f"the header says {quote(min(above))} but the rows say {quote(units[0])}")
    return units[0] if units else None


def _has_sign_column(layout: Layout, column: int, remarks: list[str]) -> bool:
    """A dash may be punctuation, but not in a nameless column that has plus signs too."""
    signs = set(layout.table.column(column - 1)) if column else set()
    if "+" not in signs or not signs <= {"+", "-", "−"} or layout.header.name(column - 1):
        return False
    remarks.append(f"the signs in column {column} were taken as those of the readings")
    return True


def _anchor(table: Table, axes: list[int]) -> int | None:
    """A time that is written only at the start of each burst vouches for no row."""
    lead = table.shape.lead
    is_sparse = table.column(lead)[:-6].count("") > max(len(table.sample) // 10, 2)
    is_axis = lead in table.shape.times or lead in axes
    return lead if is_axis and not (is_sparse or isinstance(table, Log)) else None


def _label_columns(table: Table) -> list[int]:
    """Return the text columns before the last number, and a mostly empty one after it.

    One that keeps saying "Avg" or "Max" holds a setting or a name.
    """
    shape, after = table.shape, table.shape.numbers[-1] + 1
    is_margin = 2 * sum(map(bool, table.column(after))) <= len(table.sample)
    columns = set(range(after + is_margin)) - set(shape.numbers + shape.times)
    said = {c: Counter(filter(has_summary_label, table.column(c))).values() for c in columns}
    return [c for c in columns if max(said[c], default=0) <= max(len(table.sample) / 3, 1)]
