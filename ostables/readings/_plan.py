"""Everything that is decided from the first lines of a file, before its body is read."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from ostables.errors import InputError
from ostables.readings._cells import Kind, has_summary_label, kind_of
from ostables.readings._columns import Columns
from ostables.readings._fragments import refuse_halves, refuse_spaced_parts, refuse_surplus_cells
from ostables.readings._header import Header, find_header
from ostables.readings._messages import line_error, listing, quote
from ostables.readings._notation import Notation, detect_notation
from ostables.readings._request import Request, fold
from ostables.readings._rows import NO_SEPARATOR, declarations, make_row
from ostables.readings._separator import Lines, detect_table, table_with
from ostables.readings._series import ENOUGH_ROWS, counts, has_axis_name, rough_values
from ostables.readings._table import Table
from ostables.readings._units import stated_unit


@dataclass(frozen=True)
class Plan:
    """What to take from each row of the table, and what must hold there."""

    table: Table
    header: Header
    columns: list[int]
    every_cell: bool  # a bare block of numbers, whose rows may differ in length
    group: int | None
    notation: Notation
    signed: bool  # the sign has a cell of its own, as balances print it
    unit_cells: dict[int, str]  # the text that each column of units must keep to
    anchor: int | None  # an index or time, which every row of data has
    labels: list[int]  # the columns in which a word such as "Mean" would betray a summary
    description: str
    name: str | None
    unit: str | None


def make_plan(lines: Lines, request: Request, separator: str | None, remarks: list[str]) -> Plan:
    """Plan from the first lines. `separator` is given where the format fixes it."""
    declared = declarations([text for _, text in lines])
    table = _find_table(lines, request, separator or declared.get("sep"), remarks)
    header = find_header(table)
    refuse_surplus_cells(table, header)
    columns = Columns(table, header)
    group = None if request.group is None else columns.find(request.group, "--group")
    one_line = len(table.sample) == 1 and not header.rows and len(table.shape.numbers) > 1
    take_all = request.wants_all or (one_line and request.column is None)
    if take_all:
        chosen = _all_columns(columns, group, remarks)
    else:
        chosen = [_one_column(columns, request.column, group, remarks)]
    if group in chosen:
        raise InputError("--column and --group name the same column; change one of them")
    if "sep" not in declared:
        refuse_halves(table, header, chosen, group)
        refuse_spaced_parts(table, chosen)
    _remark_on_header(header, remarks)
    _remark_on_numbers_above(table, remarks)
    if group is None:
        _remark_on_labels(columns, remarks)
    notation = detect_notation(table, chosen, declared.get("decimal"), remarks)
    unit_cells = _unit_cells(table, {columns.unit_column(column) for column in chosen} - {group})
    lead = table.shape.lead
    return Plan(
        table=table,
        header=header,
        columns=chosen,
        every_cell=take_all and not header.rows and _is_bare_block(table, chosen),
        group=group,
        notation=notation,
        signed=len(chosen) == 1 and _has_sign_column(columns, chosen[0], remarks),
        # A column of units that may belong to other numbers still must not change.
        unit_cells=unit_cells or _unit_cells(table, {columns.sole_unit_column} - {group}),
        anchor=lead if lead in table.shape.times or lead in columns.axes else None,
        labels=_label_columns(table),
        description="all columns" if take_all else f"column {columns.label(chosen[0])}",
        name=None if take_all else header.name(chosen[0]) or None,
        unit=_unit(columns, chosen, notation, unit_cells, remarks),
    )


def _find_table(lines: Lines, request: Request, separator: str | None, remarks: list[str]) -> Table:
    table = table_with(lines, separator) if separator else detect_table(lines, request, remarks)
    if table is None:
        raise _no_numbers(lines, request.skip)
    return _below_numeric_header(table, request)


def _no_numbers(lines: Lines, skip: int) -> InputError:
    filled = [(number, text) for number, text in lines if text.strip()]
    if not filled:
        if skip:
            return InputError(f"nothing is left after --skip {skip}; skip fewer lines")
        return InputError("the file is empty; give it one reading a line")
    number, text = ([line for line in filled if re.search(r"\d", line[1])] or filled)[-1]
    if make_row(number, text, NO_SEPARATOR).aside == "comment":
        problem = "is a comment, and no other line is a row of numbers"
        return line_error(number, text, problem, "remove its first character if it holds a reading")
    return line_error(
        number,
        text,
        "is not a number or a row of numbers, and nor is any line before it",
        "write one reading a line, or pass a long preamble with --skip",
    )


def _below_numeric_header(table: Table, request: Request) -> Table:
    """A header passes for data if it numbers its columns or has a name such as "10V"."""
    first, *rest = table.sample
    numbered = first.cells == ["", *map(str, range(table.shape.width - 1))]
    typed = any(fold(first.cell(column)) in request.names for column in table.shape.numbers)
    if rest and ((numbered and rest[0].cell(0)) or typed or _numbers_the_columns(table)):
        return replace(table, above=[*table.above, first], sample=rest)
    return table


def _numbers_the_columns(table: Table) -> bool:
    """Whether the first row is "No.;1;2;3", or "1;2;3" above nothing but decimals."""
    rows = [[row.cell(column) for column in table.shape.numbers] for row in table.sample]
    if len(rows[0]) < 3 or not (all(map(str.isdecimal, rows[0])) and counts(rough_values(rows[0]))):
        return False
    are_decimals = not any(cell.isdecimal() for cells in rows[1:] for cell in cells)
    return are_decimals or has_axis_name(table.sample[0].cell(0))


def _one_column(columns: Columns, wanted: str | None, group: int | None, remarks: list[str]) -> int:
    if wanted is not None:
        column = columns.find(wanted, "--column")
        names = columns.header.rows[0].cells if columns.header.rows else []
        if wanted in names and names.index(wanted) != column:
            remarks.append(
                f"--column {wanted} counts columns;"
                f" the one headed {quote(wanted)} is column {names.index(wanted) + 1}"
            )
        return column
    column = columns.only_candidate(group)
    if column in columns.axes and len(columns.table.sample) >= ENOUGH_ROWS:
        remarks.append("the readings rise like an index or a time, but no other column fits")
    for axis in set(columns.axes) - {column, group}:
        if not (has_axis_name(columns.header.name(axis)) or counts(columns.table.trend(axis))):
            remarks.append(f"column {columns.label(axis)} was taken for a time or an index")
    return column


def _remark_on_labels(columns: Columns, remarks: list[str]) -> None:
    """A log may take turns between channels, whose readings do not belong together."""
    for column in range(columns.table.shape.numbers[-1]):
        cells = columns.table.column(column)
        is_text = all(kind_of(cell) is Kind.WORD for cell in cells)
        if is_text and 1 < len(set(cells)) <= len(cells) / 2:
            remarks.append(
                f"rows with different labels in column {columns.label(column)} were read together;"
                " --group keeps them apart"
            )


def _remark_on_header(header: Header, remarks: list[str]) -> None:
    if row := header.doubtful:
        remarks.append(
            f"line {row.line}: {quote(row.text)} was taken for part of the header;"
            " check that it does not stand for a reading"
        )


def _remark_on_numbers_above(table: Table, remarks: list[str]) -> None:
    """A shorter table in another layout passes for a preamble."""
    lines = [
        row.line
        for row in table.above
        if {kind_of(cell) for cell in row.cells if cell} - {Kind.TIME} == {Kind.NUMBER}
    ]
    if len(lines) > 2:
        remarks.append(
            f"lines {lines[0]}-{lines[-1]} hold numbers too, but in another layout,"
            " and were not read"
        )


def _all_columns(columns: Columns, group: int | None, remarks: list[str]) -> list[int]:
    """Take the numbers, and any near-numbers among them, so that those are refused."""
    table = columns.table
    chosen = set(columns.candidates(group))
    if group != 0 and not columns.header.name(0):
        _check_label(table, remarks)
    if len(table.sample) == 1:
        row = table.sample[0]
        units = {columns.unit_column(column) for column in chosen}
        filled = {c for c, cell in enumerate(row.cells) if cell and row.kind(c) is not Kind.TIME}
        chosen |= filled - units - {group} - ({0} if row.kind(0) is Kind.WORD else set())
    if left_out := [columns.label(c) for c in columns.numeric if c not in chosen and c != group]:
        remarks.append(f"left out as an index or time: column {listing(left_out)}")
    summaries = [c for c in sorted(chosen) if has_summary_label(columns.header.name(c))]
    if 0 < len(summaries) < len(chosen):
        named = listing(list(map(columns.label, summaries)))
        remarks.append(f"read too, though named like a summary: column {named}")
    return sorted(chosen)


def _check_label(table: Table, remarks: list[str]) -> None:
    """A prefix, as in "U: 4.98,4.97", leaves the first reading of a line in a cell of text."""
    row = table.sample[0]
    if row.kind(0) not in (Kind.WORD, Kind.DAMAGED):
        return
    *prefix, word = re.split(r"[\s=:(\[]", row.cell(0))
    # "Run 1" is a label even beside whole numbers.
    if prefix and not word.isdecimal() and table.shape.resembles(word):
        problem = "has text before what may be a reading"
        raise line_error(row.line, row.cell(0), problem, "remove the text, or the whole cell")
    remarks.append(f"left out as a label: {quote(row.cell(0))} in column 1")


def _is_bare_block(table: Table, chosen: list[int]) -> bool:
    filled = {c for row in table.sample for c in range(table.shape.width) if row.cell(c)}
    return filled <= set(chosen)


def _has_sign_column(columns: Columns, column: int, remarks: list[str]) -> bool:
    """A dash may be punctuation, but not in a nameless column that has plus signs too."""
    signs = set(columns.table.column(column - 1)) if column else set()
    if "+" not in signs or not signs <= {"+", "-", "−"} or columns.header.name(column - 1):
        return False
    remarks.append(f"the signs in column {column} were taken as those of the readings")
    return True


def _unit_cells(table: Table, found: set[int | None]) -> dict[int, str]:
    return {
        column: Counter(filter(None, table.column(column))).most_common(1)[0][0]
        for column in found
        if column is not None and any(table.column(column))
    }


def _label_columns(table: Table) -> list[int]:
    """Return the text columns before the last number, and a mostly empty one after it.

    One that keeps saying "Avg" or "Max" holds a setting or a name.
    """
    shape, after = table.shape, table.shape.numbers[-1] + 1
    is_margin = 2 * sum(map(bool, table.column(after))) <= len(table.sample)
    return [
        column
        for column in range(after + is_margin)
        if column not in shape.numbers + shape.times and not _keeps_saying(table.column(column))
    ]


def _keeps_saying(cells: list[str]) -> bool:
    most = max(Counter(filter(has_summary_label, cells)).values(), default=0)
    return most > max(len(cells) / 3, 1)


def _unit(
    columns: Columns,
    chosen: list[int],
    notation: Notation,
    unit_cells: dict[int, str],
    remarks: list[str],
) -> str | None:
    """The unit beside the numbers outranks the one in the header, and that the preamble's."""
    above = {unit for column in chosen if (unit := columns.header.unit(column))}
    if not above and set(columns.numeric) - set(columns.axes) == set(chosen):
        stated = {stated_unit(row.text) for row in columns.table.above} - {None}
        above = set(filter(None, stated)) if len(stated) == 1 else set()
    beside = {notation.unit} if notation.unit else set(unit_cells.values())
    units = sorted(beside or above)
    if len(units) > 1:
        line = columns.table.sample[0].line if beside else columns.header.essential[-1].line
        raise InputError(
            f"line {line}: the columns have different units, {listing(list(map(quote, units)))};"
            " choose one column with --column"
        )
    if beside and above - beside:
        remarks.append(f"the header says {quote(min(above))} but the rows say {quote(units[0])}")
    return units[0] if units else None
