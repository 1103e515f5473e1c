"""Setting the names in a line over the columns that they belong to."""

import re
from collections.abc import Iterable
from dataclasses import replace
from statistics import median

from ostables.readings.axes import counts, has_axis_name, ticks
from ostables.readings.cells import Kind, kind_of
from ostables.readings.layout.rows import SPACES, Row, split
from ostables.readings.layout.table import TableSample
from ostables.readings.request import fold
from ostables.readings.units import is_unit, matcher, split_name

_names_a_stamp = matcher(r"(?i)(?:date\W*)?time(?:stamp)?")
_CLOCK_NAME = re.compile(r"(?i)^$|time|clock|hour|elapsed|duration|utc|local")
# A name that is missing here only makes the user give a column's number. A counter's name that is
# matched here would put every name over the wrong column.
_is_quantity = matcher(
    r"[A-HLMO-WYZ]\d*|(?i:(?:.*[\W_])?(?:temp|r?h\b|hum|press|volt|current|resist|power"
    r"|freq|mass|weight|force|length|width|height|depth|dist|diam|thick|speed|flow|conc|signal"
    r"|value|ph\b).*)"
)
_may_name_a_label = matcher(
    r"(?i).*(?:sample|specimen|part|piece|item|batch|lot|probe|sensor|device|unit|serial|station"
    r"|site|place|location|pos|point|channel|name|label|tag|code|test|trial|run|cycle|step|stamp"
    r"|nr|no|num|number|id|index|count)s?(?![a-z]).*"
)
_WORD = re.compile(r"\S+")
LETTERS = set("ACFHJKLMNSTWghlms")  # units that are as often names
NO_UNIT = {"", "-", "1", "#", "[]", "()", "[-]", "unitless"}
NO_UNIT |= {"Sequence", "TS", "RN", "Y_Unit_Label"}  # over the index: Rigol, Campbell, LabVIEW


def aligned(text: str, table: TableSample) -> list[str] | None:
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
        is_bare = spare > 0 and f", {name}" in text and name not in LETTERS
        if is_bare and is_unit(name) and not (mended[-1] in NO_UNIT or has_axis_name(mended[-1])):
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


def placed_rows(table: TableSample) -> list[Row]:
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


def _has_row_names(names: list[str], text: str, table: TableSample) -> bool:
    """Whether the first column holds the row names of R or pandas, and so has no name.

    A header may as well lack its last name, so a first column that counts is not enough. Either
    the rows are written in a way that only those programs use, or the names rule the other case
    out.
    """
    first, name = table.sample[0], names[0]
    if has_axis_name(name):
        return False
    is_quoted = first.text.lstrip().startswith('"')
    if not (is_quoted or counts(table.trend(0))):
        return False
    is_indented = table.separator == SPACES and _indent(text) > _indent(first.text) + 1
    # Nobody asks for a counter or for text as the readings, so such a name is out of place.
    others = [n for c, n in enumerate(names) if c == 0 or first.kind(c) is Kind.WORD]
    is_misplaced = any(has_name(others, typed) for typed in table.wanted)
    if table.width == 2 or is_indented or is_misplaced or _names_a_quantity(names):
        return True
    # R puts row names in quotes, and numbers not. Row names are all different.
    are_names = len(set(table.column(0))) == len(table.sample) and first.kind(0) is not Kind.TIME
    if not (is_quoted and are_names) or f'"{first.cell(table.numbers[-1])}"' in first.text[1:]:
        return False
    # Other programs quote words too, so the first name may be that of a column of words.
    return 0 in table.numbers or 1 not in table.numbers or not _may_name_a_label(name)


def _names_a_quantity(names: list[str]) -> bool:
    """Whether the first name is that of readings: "U [V]", "Temp", "ch1" or the x of "x y"."""
    name, stems = names[0], [re.sub(r"\d", "", name) for name in names]
    is_channel = stems[0] in stems[1:] or split_name(name)[1] is not None
    are_symbols = all(len(stem) == 1 for stem in stems) and name not in "ijk"
    return is_channel or are_symbols or (_is_quantity(name) and not _may_name_a_label(name))


def has_name(cells: Iterable[str], typed: str) -> bool:
    """Whether a folded name that the user typed is in a cell, with or without the cell's unit."""
    return any(typed in (fold(cell), fold(split_name(cell)[0])) for cell in cells)


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


def _fitted(names: list[str], text: str, table: TableSample) -> list[str] | None:
    """Spread too few names over the columns, or return None if that is not safe.

    The columns that may lack a name are units, the second half of a time stamp, and row names.
    """
    first, times, width = table.sample[0], table.times, table.width
    units = {c + 1 for c in table.numbers if is_unit(first.cell(c + 1))}
    clocks = {c + 1 for c in times if c + 1 in times or first.cell(c + 1) in ("AM", "PM")}
    has_row_names = bool(names) and _has_row_names(names, text, table)
    for nameless in (set(), units, units | clocks, {0} if has_row_names else units):
        if len(names) + len(nameless) == width:
            given = iter(names)
            return ["" if column in nameless else next(given) for column in range(width)]
    return None
