"""The names and units above a table."""

import re
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from ostables.readings.axes import counts, has_axis_name
from ostables.readings.cells import Kind, is_timestamp
from ostables.readings.layout.alignment import LETTERS, NO_UNIT, aligned, placed_rows
from ostables.readings.layout.rows import NO_SEPARATOR, SPACES, Row, split, uncommented
from ostables.readings.layout.table import Role, TableSample
from ostables.readings.units import is_unit_heading, matcher, split_name, unit_of_cell

_MOST_ROWS = 3
_FARTHEST_ROW = 30
_heads_the_axis_unit = matcher(r"(?i)(?:h|x|horizontal)[ _-]?units?")
_is_decorated_marker = matcher(
    r"(?i)[<*=~_$@-]{2,}\D*|[\[<{/$@&*]\D*(?:data|start|begin|end|head|values)\D*"
    r"|(?:begin|start|end)[ _](?:of[ _])?(?:data|header)\W*|data[ _](?:begin|start)\W*"
)
_LEGEND = re.compile(r"(?i)\W*(?:name|col(?:umn)?\.?) ?#?(\d+) ?[=:] *(([^:]+).*)")


@dataclass(frozen=True)
class Header:
    """The header of a table.

    `rows` starts with the row of names, and each row has one cell for each column. `doubtful` is a
    row between the names and the data that may instead be a spoilt reading.
    """

    rows: list[Row] = field(default_factory=list)
    units: Row | None = None
    doubtful: Row | None = None

    def name(self, column: int) -> str:
        return self.rows[0].cell(column) if self.rows else ""

    def unit(self, column: int) -> str | None:
        if self.units and (cell := self.units.cell(column)) not in NO_UNIT:
            return unit_of_cell(cell) or cell
        return split_name(self.name(column))[1]

    @property
    def essential(self) -> list[Row]:
        """The rows that must come again, unchanged, for a later segment to be the same data."""
        return [*self.rows[:1], *filter(None, (self.units, self.doubtful))]


def find_header(table: TableSample) -> Header:
    """Take the rows just above the data that have a cell for each column, or else a comment."""
    plain = _above_markers(table) or _plain_rows(table)
    # If the first column has no name, the row may be a title, so other forms are tried first.
    is_whole = bool(plain) and bool(plain[0].cell(0))
    rows = plain if is_whole else _commented_rows(table) or plain or placed_rows(table)
    is_last = bool(rows) and rows[0].line == table.above[-1].line
    if (legend := _legend(table)) and (not is_last or _LEGEND.fullmatch(rows[0].text)):
        return Header(legend)
    # Campbell loggers mark their row of units. The "Min" under it means minimum, not minute.
    found = [row for row, upper in zip_longest(rows, rows[1:]) if _holds_units(row, upper, table)]
    units = next((row for row in found if row.cell(0) in ("TS", "RN")), found[0] if found else None)
    if units is None and len(rows) > 1 and _outranks(rows[1], rows[0], table):
        return Header([rows[1], rows[0], *rows[2:]], doubtful=rows[0])
    if units is None or len(rows) == 1:
        return Header(rows)
    # Names stand above their units, except in LabVIEW's files and under a scope's settings.
    index = rows.index(units)
    is_setting = index > 0 and is_unit_heading(units.cell(0))
    if is_setting and (0 in table.numbers or has_axis_name(rows[0].cell(0))):
        return Header(rows)
    names = rows[index + 1] if index + 1 < len(rows) else rows[0]
    return Header([names, *(row for row in rows if row is not names)], units)


def _legend(table: TableSample) -> list[Row]:
    """Read names that are listed one in a line: "# name 2 = t090C: Temperature [deg C]"."""
    found = [(row, match) for row in table.above if (match := _LEGEND.fullmatch(row.text.strip()))]
    if len(found) != table.width or not counts([float(match[1]) for _, match in found]):
        return []
    long = [match[2].partition(": ")[2] or match[2] for _, match in found]
    return [replace(found[0][0], cells=cells) for cells in (long, [m[3] for _, m in found])]


def _plain_rows(table: TableSample) -> list[Row]:
    """Return the header's rows, nearest to the data first."""
    rows = []
    for row in reversed(table.above[-_FARTHEST_ROW:]):
        if table.role(row) is Role.HOLLOW and not _is_headed_by_hash(row, table):
            continue
        cells = aligned(row.text, table)
        if cells is None or is_timestamp(row.text):
            break
        rows.append(Row(row.line, row.text, cells))
    return rows[: _MOST_ROWS if table.width > 1 else 2]


def _above_markers(table: TableSample) -> list[Row]:
    """Return the rows of a header that has a line such as "[Data]" or "<<< end >>>" under it."""
    above = list(table.above)
    while above and (above[-1].aside or _is_marker(above[-1], table)):
        above.pop()
    if all(row.aside for row in table.above[len(above) :]):
        return []
    rows = _plain_rows(replace(table, above=above))
    # A title or a setting may stand there too, so each column must have a name.
    is_named = bool(rows) and all(rows[-1].kind(c) is Kind.WORD for c in table.numbers)
    has_unit = any(split_name(cell)[1] for row in rows for cell in row.cells) or len(rows) > 1
    is_decorated = any(_is_decorated_marker(row.text.strip()) for row in table.above[len(above) :])
    is_wide = table.width > 2 or (table.width == 2 and is_decorated)
    is_clear = is_named and (has_unit or is_wide or has_axis_name(rows[0].cell(0)))
    is_prose = table.separator in (SPACES, NO_SEPARATOR) and bool(rows) and ":" in rows[0].text
    return rows if is_clear and not is_prose else []


def _is_marker(row: Row, table: TableSample) -> bool:
    cells = list(filter(None, row.cells))
    is_alone = len(cells) == 1 and cells[0] == row.cell(0)
    if is_alone and table.width > 1 and table.separator != SPACES and not aligned(row.text, table):
        return True
    return (is_alone or table.separator == SPACES) and _is_decorated_marker(" ".join(cells))


def _is_headed_by_hash(row: Row, table: TableSample) -> bool:
    """Whether a line's "#" is the name of its first column, and so no mark of a comment."""
    first, *rest = split(row.text, table.separator) or [""]
    if first != "#" or not rest or table.separator == SPACES:
        return False
    widest = max(len(list(filter(None, row.cells))) for row in table.sample)
    is_one_too_many = len(list(filter(None, rest))) == widest == table.width
    return '"#"' in row.text or counts(table.trend(0)) or not is_one_too_many


def _commented_rows(table: TableSample) -> list[Row]:
    rows = []
    for row in reversed(table.above[-_MOST_ROWS:]):
        # The mark of the comment may stand inside the quotes of the first name.
        opening = '"' if row.text.lstrip().startswith('"') else ""
        text = opening + uncommented(row.text).lstrip()
        texts = [text, row.text] if counts(table.trend(0)) else [text]
        fits = (aligned(text, table) for text in texts if row.aside == "comment")
        cells = next(filter(None, fits), None)
        # Any comment fits over a single column, so there it must look like a name.
        if cells and (table.width > 1 or _is_name(cells[0])):
            rows.append(Row(row.line, row.text, cells))
    return rows


def _is_name(text: str) -> bool:
    name, unit = split_name(text)
    return " " not in name or (unit is not None and text.endswith(("]", ")")))


def _outranks(upper: Row, lower: Row, table: TableSample) -> bool:
    """Whether the names are in the upper row: "U [V]" above "oops", or "t,U" above "start,4.9"."""
    last = table.numbers[-1]
    if upper.kind(last) is not Kind.WORD or has_axis_name(lower.cell(0)):
        return False
    if table.width == 1:
        name = upper.cell(0)
        is_name = split_name(name)[1] and _is_name(name) and not re.search("[:=]", name)
        return bool(is_name) and not split_name(lower.cell(0))[1]
    is_labelled = table.lead > 0 and lower.cell(0) in filter(None, table.column(0))
    return is_labelled or lower.kind(last) in (Kind.NUMBER, Kind.DAMAGED, Kind.MARKER)


def _holds_units(row: Row, upper: Row | None, table: TableSample) -> bool:
    """Whether a row holds nothing but units, or stands under names and holds some."""
    is_under_axis = upper is not None and has_axis_name(upper.cell(0))
    if row.cell(0) == "Y_Unit_Label" or (row.cell(0) in ("TS", "RN") and is_under_axis):
        return True
    if _heads_the_axis_unit(row.cell(0)):
        return False
    # "Time,T" under a line of settings names a temperature, and not the tesla.
    is_axis = any(has_axis_name(c) and not unit_of_cell(c) for c in set(row.cells) - NO_UNIT)
    if is_axis and not (is_under_axis and has_axis_name(row.cell(0))):
        return False
    cells = {row.cell(column) for column in table.numbers} - NO_UNIT
    known = set(filter(unit_of_cell, cells))
    if known == cells or upper is None or any(split_name(cell)[1] for cell in cells - known):
        return bool(known) and known == cells
    # Beside unknown words, A, C and a leading ms are names, unless the first cell is empty.
    doubtful = (LETTERS if row.cell(0) else set()) | (set() if is_under_axis else {row.cell(0)})
    is_named = all(upper.kind(column) is Kind.WORD for column in table.numbers)
    return bool(known - doubtful) and is_named and not is_unit_heading(upper.cell(0))
