"""The names and units above a table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from statistics import median

from ostables.readings.axes import counts, has_axis_name, ticks
from ostables.readings.cells import Kind, is_timestamp, kind_of
from ostables.readings.layout.rows import NO_SEPARATOR, SPACES, Row, split, uncommented
from ostables.readings.layout.table import Role, TableSample
from ostables.readings.request import fold
from ostables.readings.units import is_unit, is_unit_heading, matcher, split_name, unit_of_cell

_MOST_ROWS = 3
_FARTHEST_ROW = 30
_names_a_stamp = matcher(r"(?i)(?:date\W*)?time(?:stamp)?")
_heads_the_axis_unit = matcher(r"(?i)(?:h|x|horizontal)[ _-]?units?")
_is_decorated_marker = matcher(
    r"(?i)[<*=~_$@-]{2,}\D*|[\[<{/$@&*]\D*(?:data|start|begin|end|head|values)\D*"
    r"|(?:begin|start|end)[ _](?:of[ _])?(?:data|header)\W*|data[ _](?:begin|start)\W*"
)
_CLOCK_NAME = re.compile(r"(?i)^$|time|clock|hour|elapsed|duration|utc|local")
_WORD = re.compile(r"\S+")
_LEGEND = re.compile(r"(?i)\W*(?:name|col(?:umn)?\.?) ?#?(\d+) ?[=:] *(([^:]+).*)")
_LETTERS = set("ACFHJKLMNSTWghlms")  # units that are as often names
_NO_UNIT = {"", "-", "1", "#", "[]", "()", "[-]", "unitless"}
_NO_UNIT |= {"Sequence", "TS", "RN", "Y_Unit_Label"}  # over the index: Rigol, Campbell, LabVIEW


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
        if self.units and (cell := self.units.cell(column)) not in _NO_UNIT:
            return unit_of_cell(cell) or cell
        return split_name(self.name(column))[1]

    @property
    def essential(self) -> list[Row]:
        """The rows that must come again, unchanged, for a later segment to be the same data."""
        return [*self.rows[:1], *filter(None, (self.units, self.doubtful))]


def has_name(cells: Iterable[str], typed: str) -> bool:
    """Whether a folded name that the user typed is in a cell, with or without the cell's unit."""
    return any(typed in (fold(cell), fold(split_name(cell)[0])) for cell in cells)


def find_header(table: TableSample, typed: Sequence[str] = ()) -> Header:
    """Take the rows just above the data that have a cell for each column, or else a comment.

    `typed` holds the folded names that the user asked for.
    """
    # Nobody asks for a row counter as the readings, so that name must belong to the next column.
    if any(has_name(row.cells[:1], name) for row in table.above[-1:] for name in typed):
        table = replace(table, is_first_name_wanted=True)
    plain = _above_markers(table) or _plain_rows(table)
    # If the first column has no name, the row may be a title, so other forms are tried first.
    is_whole = bool(plain) and bool(plain[0].cell(0))
    rows = plain if is_whole else _commented_rows(table) or plain or _placed_rows(table)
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
        cells = _aligned(row.text, table)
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
    if is_alone and table.width > 1 and table.separator != SPACES and not _aligned(row.text, table):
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
        fits = (_aligned(text, table) for text in texts if row.aside == "comment")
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
    is_axis = any(has_axis_name(c) and not unit_of_cell(c) for c in set(row.cells) - _NO_UNIT)
    if is_axis and not (is_under_axis and has_axis_name(row.cell(0))):
        return False
    cells = {row.cell(column) for column in table.numbers} - _NO_UNIT
    known = set(filter(unit_of_cell, cells))
    if known == cells or upper is None or any(split_name(cell)[1] for cell in cells - known):
        return bool(known) and known == cells
    # Beside unknown words, A, C and a leading ms are names, unless the first cell is empty.
    doubtful = (_LETTERS if row.cell(0) else set()) | (set() if is_under_axis else {row.cell(0)})
    is_named = all(upper.kind(column) is Kind.WORD for column in table.numbers)
    return bool(known - doubtful) and is_named and not is_unit_heading(upper.cell(0))


def _aligned(text: str, table: TableSample) -> list[str] | None:
    """Set a line's cells over the columns, or return None if they do not fit."""
    if table.separator == SPACES:
        fits = (_fitted(cells, text, table) for cells in _spaced_names(text))
        return next((_realigned(cells, "", table) for cells in fits if cells), None)
    cells = split(text, table.separator)
    # Names are lined up over wide columns with more tabs than one.
    if table.separator == "\t" and cells[0] and sum(map(bool, cells)) == table.width:
        cells = list(filter(None, cells))
    if len(cells) <= table.numbers[-1]:
        return _fitted(cells, text, table)
    cells = _realigned(cells, text, table)
    # A spreadsheet pads a title with separators.
    named = any(cells[column] for column in table.numbers if column)
    filled = median(sum(map(bool, row.cells)) for row in table.sample)
    is_full = table.numbers[0] == 0 and sum(map(bool, cells)) >= min(2, filled)
    return cells if named or is_full else None


def _realigned(names: list[str], text: str, table: TableSample) -> list[str]:
    """Realign the names where a comma splits "T, °C", or a date stands apart from its time."""
    if _has_a_tag(names, table):
        return names[1:]
    mended = names[:1]
    for name in names[1:]:
        spare = len(names) - table.width - sum(done.count(", ") for done in mended)
        is_bare = spare > 0 and f", {name}" in text and name not in _LETTERS
        if is_bare and is_unit(name) and not (mended[-1] in _NO_UNIT or has_axis_name(mended[-1])):
            mended[-1] += f", {name}"
        else:
            mended.append(name)
    for c in table.times:
        first, second = [*mended[c : c + 2], "", ""][:2]
        is_date = c + 1 in table.times and ":" not in table.sample[0].cell(c)
        if len(mended) > table.width and c + 1 in table.numbers and _names_a_stamp(first + second):
            mended[c : c + 2] = [f"{first} {second}"]
        elif is_date and _names_a_stamp(first) and not _CLOCK_NAME.search(second):
            mended.insert(c + 1, "")
    return mended if len(mended) > table.numbers[-1] else names


def _has_a_tag(names: list[str], table: TableSample) -> bool:
    """Whether a word that heads no column stands before the time's name: "Headers,time,x"."""
    first, second = (c in table.times or ticks(table.trend(c)) for c in (0, 1))
    is_late = len(names) > table.width and has_axis_name(names[1]) and not has_axis_name(names[0])
    return is_late and first and not second and 1 in table.numbers


def _placed_rows(table: TableSample) -> list[Row]:
    """Over columns of fixed width, each word belongs to the column that it stands nearest."""
    above = next((row for row in reversed(table.above) if not row.aside), Row(0, "", []))
    text = above.text if table.separator == SPACES else ""
    spans = [[word.span() for word in _WORD.finditer(row.text)] for row in table.sample[:5]]
    is_fixed = all(len(row) == table.width for row in spans) and all(
        any(len(set(edge)) == 1 for edge in zip(*column, strict=True))
        for column in zip(*spans, strict=True)
    )
    if not is_fixed or len(re.findall(r"\S  ", text)) < 2 or re.search("[:=\t]", text):
        return []
    names = [""] * table.width
    for word in _WORD.finditer(text.rstrip("| ")):
        gaps = [max(start, word.start()) - min(end, word.end()) for start, end in spans[0]]
        column = min(reversed(range(table.width)), key=gaps.__getitem__)
        names[column] = f"{names[column]} {word[0]}".lstrip()
    are_words = all(kind_of(names[column]) is Kind.WORD for column in table.numbers)
    return [replace(above, cells=names)] * are_words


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


def _has_row_names(name: str, text: str, table: TableSample) -> bool:
    """Whether the first column holds the row names of R or pandas, and `name` heads the second.

    A header may as well lack its last name, so a first column that counts is not enough.
    """
    first = table.sample[0]
    if has_axis_name(name):
        return False
    if first.text.lstrip().startswith('"'):
        # R puts row names in quotes, and numbers not. Row names are all different.
        are_names = (
            len(set(table.column(0))) == len(table.sample) and first.kind(0) is not Kind.TIME
        )
        is_like_r = table.separator.isspace() or counts(table.trend(0))
        if are_names and is_like_r and f'"{first.cell(table.numbers[-1])}"' not in first.text[1:]:
            return True
    elif not counts(table.trend(0)):
        return False
    is_indented = table.separator == SPACES and _indent(text) > _indent(first.text) + 1
    is_quantity = table.is_first_name_wanted or split_name(name)[1] is not None
    return table.width == 2 or is_indented or (is_quantity and counts(table.trend(0)))


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


def _fitted(names: list[str], text: str, table: TableSample) -> list[str] | None:
    """Spread too few names over the columns, or return None if that is not safe.

    The columns that may lack a name are units, the second half of a time stamp, and row names.
    """
    first, times, width = table.sample[0], table.times, table.width
    units = {c + 1 for c in table.numbers if is_unit(first.cell(c + 1))}
    clocks = {c + 1 for c in times if c + 1 in times or first.cell(c + 1) in ("AM", "PM")}
    has_row_names = bool(names) and _has_row_names(names[0], text, table)
    for nameless in (set(), units, units | clocks, {0} if has_row_names else units):
        if len(names) + len(nameless) == width:
            given = iter(names)
            return ["" if column in nameless else next(given) for column in range(width)]
    return None
