"""The layout of a text. What the user does not state is guessed from the first lines."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ostables.readings.axes import counts, has_axis_name
from ostables.readings.cells import (
    Kind,
    are_numbers,
    has_decimals,
    has_summary_label,
    kind_of,
    rough_values,
)
from ostables.readings.columns import Column
from ostables.readings.layout.fragments import without_surplus_cells
from ostables.readings.layout.header import Header, find_header
from ostables.readings.layout.labels import Log
from ostables.readings.layout.notation import MARK_NAMES
from ostables.readings.layout.rows import CELLS, NO_SEPARATOR, Lines, declarations, make_row, split
from ostables.readings.layout.separator import detect_table
from ostables.readings.layout.table import TableSample, find_table
from ostables.readings.lines import Block
from ostables.readings.refusal import CUT_AT_TEXT, Refusal, Way, line_error, quote
from ostables.readings.request import SEPARATORS, ReadRequest, fold

_STARTS_WITH_NUMBER = re.compile(r"[^\w#]*\d")
_HAS_NUMBER = re.compile(r"(?!#).*\d")
_AMPLE_EVIDENCE = 1200
_MOST_CHARACTERS = 2**20
_ENOUGH_CHARACTERS, _ENOUGH_EVIDENCE = 2**16, 80
_WIDEST_ROW = 200_000
START_OF_A_REPLY = 10_000


@dataclass(frozen=True)
class Layout:
    table: TableSample  # the separator, and the first row of data
    header: Header  # the names and units
    columns: list[Column]
    decimal: str | None  # None leaves it to the numbers of the column that is read
    is_separator_stated: bool
    remarks: list[str]
    encoding: str | None = None  # None for a sheet

    def describe(self, mark: str) -> str:
        """Say what was settled, in the words of the flags that state it."""
        separator = self.table.separator
        name = next((name for name, text in SEPARATORS.items() if text == separator), separator)
        cells = "labelled values" if isinstance(self.table, Log) else f"separator {name}"
        text = f"encoding {self.encoding}, {cells}, " if self.encoding else ""
        return f"{text}decimal {MARK_NAMES[mark]}, data from line {self.table.sample[0].line}"

    def lines_above(self) -> Iterator[tuple[int, str]]:
        """Say what each line above the data is. Prose and its empty lines are one preamble."""
        parts = {row.line: "header" for row in self.header.essential}
        parts |= {self.header.units.line: "units"} if self.header.units else {}
        prose = [row.line for row in self.table.above if not row.aside and row.line not in parts]
        for row in self.table.above:
            is_prose = bool(prose) and prose[0] <= row.line <= prose[-1]
            yield row.line, parts.get(row.line) or (not is_prose and row.aside) or "preamble"


def columns_of(table: TableSample, header: Header) -> list[Column]:
    columns = []
    for index in range(table.width):
        cells, is_numeric = table.column(index, whole=True), _is_numeric(table, header, index)
        names = [row.cell(index) for row in header.rows]
        # A spreadsheet saves a merged heading over the first of its columns alone.
        is_merged = is_numeric and any(names[:1]) and not isinstance(table, Log)
        for level, row in enumerate(header.rows if is_merged else []):
            names[level] = next(filter(None, reversed(row.cells[: index + 1])), "")
        number = 0 if isinstance(table, Log) else index + 1
        columns.append(Column(index, names, header.unit(index), cells, is_numeric, number))
    return columns


def _is_numeric(table: TableSample, header: Header, index: int) -> bool:
    """Whether a column holds numbers more than words, and is no note beside the table."""
    usual = table.numbers
    if index in usual:
        return True
    is_note = index > 0 and any(map(has_summary_label, table.column(index - 1)))
    adjoins = bool(header.name(index)) or index - 1 in usual or index + 1 in usual
    return are_numbers(table.column(index)) and adjoins and not is_note


def first_lines(blocks: Iterable[Block]) -> Lines:
    """Take lines until they show the layout: past any preamble, and well into the data."""
    lines: Lines = []
    evidence = size = 0
    for number, text in (line for b in blocks for line in enumerate(b.lines(), b.first)):
        lines.append((number, text if len(text) <= _WIDEST_ROW else _start_of(text)))
        # A line that starts with text may be a setting, of which there can be hundreds.
        evidence += 4 if _STARTS_WITH_NUMBER.match(text) else bool(_HAS_NUMBER.match(text))
        size += len(text) + 1
        is_enough = size > _ENOUGH_CHARACTERS and evidence >= _ENOUGH_EVIDENCE
        if is_enough or evidence >= _AMPLE_EVIDENCE or size > _MOST_CHARACTERS:
            break
    return lines


def _start_of(reply: str) -> str:
    """Return the start of an instrument's one long reply, which shows how all of it is written."""
    start = reply[:START_OF_A_REPLY]
    return start[: next((end for s in ";\t ," if (end := start.rfind(s)) > 0), None)]


def guess_layout(lines: Lines, request: ReadRequest) -> Layout:
    """Guess the layout. A flag overrules the file's own declaration, which overrules the guess."""
    declared, remarks = declarations(lines), list[str]()
    separator = declared.get("sep") if request.delimiter is None else request.delimiter
    if separator is None:
        table = detect_table(lines, request, remarks)
    else:
        table = find_table(lines, separator)
    if table is None:
        raise _no_numbers(lines, request)
    table = _below_numeric_header(table, request)
    decimal = request.mark or declared.get("decimal")
    table = replace(table, wanted=tuple(replace(request, group=None).names))
    table = without_surplus_cells(table, lines, decimal)
    header = find_header(table)
    if row := header.doubtful:
        remarks.append(
            f"line {row.line}: {quote(row.text)} was taken for part of the header;"
            " check that it does not stand for a reading"
        )
    names = split(header.rows[0].text, table.separator) if header.rows else []
    if 1 < len(names) < table.width and not header.name(0) and table.sample[0].cell(0).isdecimal():
        remarks.append("the header has too few names, so column 1 was taken for row numbers")
    # A shorter table with another layout would be taken for a preamble.
    kinds = ({kind_of(cell) for cell in row.cells if cell} - {Kind.TIME} for row in table.above)
    numeric = [r.line for r, kind in zip(table.above, kinds, strict=True) if kind == {Kind.NUMBER}]
    if len(numeric) > 2:
        remarks.append(f"lines {numeric[0]}-{numeric[-1]} hold numbers too, but were not read")
    return Layout(table, header, columns_of(table, header), decimal, separator is not None, remarks)


def _no_numbers(lines: Lines, request: ReadRequest) -> Refusal:
    filled = [(number, text) for number, text in lines if text.strip()]
    if not filled and request.skip:
        return Refusal(f"nothing is left after --skip {request.skip}", "skip fewer lines")
    if not filled:
        return Refusal("the file is empty", "write one reading on each line")
    number, text = ([line for line in filled if re.search(r"\d", line[1])] or filled)[-1]
    if make_row(number, text, NO_SEPARATOR).aside == "comment":
        problem = "is a comment, and no other line is a row of numbers"
        return line_error(number, text, problem, "remove its first character if it holds a reading")
    problem = "is not a number or a row of numbers, and no line before it is one"
    if request.separator == CELLS:
        return line_error(number, text, problem, "put the readings in a column, as plain numbers")
    remedy = (
        "write one reading on each line" if request.separator is None else "leave out --separator"
    )
    marks = [*filter(str.isprintable, re.findall(r"\.\d+([^\w\s.,+\"-])[-\d]", text))][:1]
    ways = [Way("separator", mark, "if that separates the cells") for mark in marks]
    is_framed = len({re.sub(r"-?\d+", "0", line) for _, line in filled[-3:]}) == 1 < len(filled)
    ways += [CUT_AT_TEXT] * (has_decimals(text) or (is_framed and not re.search(r"\d\W\d", text)))
    return line_error(number, text, problem, remedy, *ways)


def _below_numeric_header(table: TableSample, request: ReadRequest) -> TableSample:
    """Move the data's start below a header that looks like data, such as "1;2;3" or "10V"."""
    first, *rest = table.sample
    names, *rows = [[row.cell(column) for column in table.numbers] for row in table.sample]
    known = {fold(cell) for row in find_header(table).rows for cell in row.cells}
    # Under a header, a cell "2,3" is a reading, even if --column 2,3 lists those two columns.
    typed = set(request.names) - known - {request.column if known and request.is_by_number else ""}
    is_typed = any(fold(name) in typed for name in names)
    by_pandas = first.cells == ["", *map(str, range(table.width - 1))]
    # "No.;1;2;3", or "1;2;3" above nothing but decimals.
    is_counted = len(names) > 2 and all(map(str.isdecimal, names)) and counts(rough_values(names))
    is_unlike = has_axis_name(first.cell(0)) or not any(c.isdecimal() for r in rows for c in r)
    if rest and (is_typed or (by_pandas and rest[0].cell(0)) or (is_counted and is_unlike)):
        return replace(table, above=[*table.above, first], sample=rest)
    return table
