"""The names and units above a table."""

import re
from dataclasses import dataclass, field
from statistics import median

from ostables.readings._cells import Kind, is_timestamp
from ostables.readings._rows import SPACES, Row, split, uncommented
from ostables.readings._series import counts, has_axis_name
from ostables.readings._table import Role, Table
from ostables.readings._units import is_unit, split_name, unit_of_cell

_MOST_ROWS = 3
_FARTHEST_ROW = 30
_NO_UNIT = {"", "-", "1", "#", "[]", "()", "[-]", "Sequence", "RN", "Y_Unit_Label"}


@dataclass(frozen=True)
class Header:
    """`rows` holds the names and then the header's other rows, each set over the data.

    `doubtful` is a row between the names and the data that may as well be a spoilt reading.
    """

    rows: list[Row] = field(default_factory=list)
    units: Row | None = None
    doubtful: Row | None = None

    def name(self, column: int) -> str:
        return self.rows[0].cell(column) if self.rows else ""

    def unit(self, column: int) -> str | None:
        if self.units and self.units.cell(column) not in _NO_UNIT:
            return unit_of_cell(self.units.cell(column))
        return split_name(self.name(column))[1]

    @property
    def essential(self) -> list[Row]:
        """The rows that must come again, unchanged, for a later segment to be the same data."""
        return [*self.rows[:1], *filter(None, (self.units, self.doubtful))]


def find_header(table: Table) -> Header:
    """Take the rows just above the data that have a cell for each column, or else a comment."""
    rows = _plain_rows(table) or _commented_rows(table)
    units = next((row for row in rows if _holds_units(row, table)), None)
    if units is None and len(rows) > 1 and _outranks(rows[1], rows[0], table):
        return Header([rows[1], rows[0], *rows[2:]], doubtful=rows[0])
    if units is None or len(rows) == 1:
        return Header(rows)
    # Names stand above their units, except in LabVIEW's files.
    index = rows.index(units)
    names = rows[index + 1] if index + 1 < len(rows) else rows[0]
    return Header([names, *(row for row in rows if row is not names)], units)


def _plain_rows(table: Table) -> list[Row]:
    """Return the header's rows, nearest to the data first."""
    most = _MOST_ROWS if table.shape.width > 1 else 2
    rows = []
    for row in reversed(table.above[-_FARTHEST_ROW:]):
        if table.shape.role(row) is Role.HOLLOW:
            continue
        cells = _aligned(row.text, table)
        if cells is None or is_timestamp(row.text):
            break
        rows.append(Row(row.line, row.text, cells))
    return rows[:most]


def _commented_rows(table: Table) -> list[Row]:
    rows = []
    for row in reversed(table.above[-_MOST_ROWS:]):
        cells = _aligned(uncommented(row.text), table) if row.aside == "comment" else None
        # Any remark fits over a single column, so there it must look like a name.
        if cells and (table.shape.width > 1 or _is_name(cells[0])):
            rows.append(Row(row.line, row.text, cells))
    return rows


def _is_name(text: str) -> bool:
    name, unit = split_name(text)
    return " " not in name or (unit is not None and text.endswith(("]", ")")))


def _outranks(upper: Row, lower: Row, table: Table) -> bool:
    """Whether the names are in the upper row: "U [V]" above "oops", or "t,U" above "start,4.9"."""
    last = table.shape.numbers[-1]
    if upper.kind(last) is not Kind.WORD or has_axis_name(lower.cell(0)):
        return False
    if table.shape.width == 1:
        name = upper.cell(0)
        is_name = split_name(name)[1] and _is_name(name) and not re.search("[:=]", name)
        return bool(is_name) and not split_name(lower.cell(0))[1]
    is_labelled = table.shape.lead > 0 and lower.cell(0) in filter(None, table.column(0))
    return is_labelled or lower.kind(last) in (Kind.NUMBER, Kind.DAMAGED, Kind.MARKER)


def _holds_units(row: Row, table: Table) -> bool:
    # "Time,T" under a line of settings names a temperature, and not the tesla.
    if any(has_axis_name(cell) and not unit_of_cell(cell) for cell in set(row.cells) - _NO_UNIT):
        return False
    cells = {row.cell(column) for column in table.shape.numbers} - _NO_UNIT
    return bool(cells) and all(map(unit_of_cell, cells))


def _aligned(text: str, table: Table) -> list[str] | None:
    """Set a line's cells over the columns, or return None if they do not fit."""
    if table.separator == SPACES:
        fits = (_fitted(cells, table) for cells in _spaced_names(text))
        return next(filter(None, fits), None)
    cells = split(text, table.separator)
    if len(cells) <= table.shape.numbers[-1]:
        return _fitted(cells, table)
    # A spreadsheet pads a title with separators.
    named = any(cells[column] for column in table.shape.numbers if column)
    return cells if named or (table.shape.numbers[0] == 0 and _is_full(cells, table)) else None


def _is_full(cells: list[str], table: Table) -> bool:
    return sum(map(bool, cells)) >= min(
        2, median(sum(map(bool, row.cells)) for row in table.sample)
    )


def _spaced_names(text: str) -> list[list[str]]:
    """List the ways to split names that may hold spaces themselves."""
    text = re.sub(r"^\s*Data:\s", "", text).strip()
    words: list[str] = []
    for word in split(text, SPACES):
        if words and word.startswith(("[", "(")) and not words[-1].endswith(("]", ")")):
            words[-1] += " " + word
        else:
            words.append(word)
    return [words, re.split(r"\s{2,}|\t", text)]


def _fitted(names: list[str], table: Table) -> list[str] | None:
    """Spread names over the columns, passing over those that often have none."""
    width = table.shape.width
    if len(names) == width:
        return names
    for nameless in _nameless_columns(names, table):
        if len(names) + len(nameless) == width:
            given = iter(names)
            return ["" if column in nameless else next(given) for column in range(width)]
    return None


def _nameless_columns(names: list[str], table: Table) -> list[set[int]]:
    """Units and the second half of a timestamp, then the row names that R and pandas write."""
    first, times = table.sample[0], table.shape.times
    units = {c + 1 for c in table.shape.numbers if is_unit(first.cell(c + 1))}
    clocks = {c + 1 for c in times if c + 1 in times or first.cell(c + 1) in ("AM", "PM")}
    options = [units, units | clocks]
    labelled = first.text.lstrip().startswith('"') or counts(table.trend(0))
    if labelled and names and not has_axis_name(names[0]):
        options.append({0})
    return options
