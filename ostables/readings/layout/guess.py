"""The layout of a text: one guess from its first lines, but for what the user has stated."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from ostables.readings.axes import counts, find_axes, has_axis_name
from ostables.readings.cells import Kind, has_summary_label, kind_of, rough_values
from ostables.readings.choice import ways_to_read
from ostables.readings.columns import Column, named, show
from ostables.readings.layout.fragments import refuse_surplus_cells
from ostables.readings.layout.header import Header, find_header
from ostables.readings.layout.labels import MARKED, UNMARKED, Log, find_log, last_word
from ostables.readings.layout.notation import MARK_NAMES
from ostables.readings.layout.rows import NO_SEPARATOR, Lines, Row, declarations, make_row
from ostables.readings.layout.separator import detect_table
from ostables.readings.layout.table import Table, find_table
from ostables.readings.lines import Block
from ostables.readings.refusal import Refusal, Way, line_error, quote
from ostables.readings.request import SEPARATORS, Request, fold, position

_STARTS_WITH_NUMBER = re.compile(r"[^\w#]*\d")
_HAS_NUMBER = re.compile(r"(?!#).*\d")
_AMPLE_EVIDENCE = 1200
_MOST_CHARACTERS = 2**20
_ENOUGH_CHARACTERS, _ENOUGH_EVIDENCE = 2**16, 80
_WIDEST_ROW = 200_000
_START_OF_A_REPLY = 2000


@dataclass(frozen=True)
class Layout:
    table: Table  # the separator, and the first row of data
    header: Header  # the names and units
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

    @cached_property
    def columns(self) -> list[Column]:
        return [self._column(index) for index in range(self.table.shape.width)]

    def _column(self, index: int) -> Column:
        cells, is_numeric = self.table.whole_column(index), self._is_numeric(index)
        names = [row.cell(index) for row in self.header.rows]
        # A spreadsheet saves a merged heading over the first of its columns alone.
        for level, row in enumerate(self.header.rows if is_numeric and any(names[:1]) else []):
            names[level] = next(filter(None, reversed(row.cells[: index + 1])), "")
        return Column(index, names, self.header.unit(index), cells, is_numeric)

    def _is_numeric(self, index: int) -> bool:
        """Whether a column holds numbers more than words, and is no note beside the table."""
        usual = self.table.shape.numbers
        if index in usual:
            return True
        kinds = Counter(map(kind_of, self.table.column(index)))
        is_note = index > 0 and any(map(has_summary_label, self.table.column(index - 1)))
        adjoins = bool(self.header.name(index)) or index - 1 in usual or index + 1 in usual
        return kinds[Kind.NUMBER] > kinds[Kind.WORD] + kinds[Kind.TIME] and adjoins and not is_note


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
    """The start of one long reply shows how all of it is written."""
    start = reply[:_START_OF_A_REPLY]
    return start[: next((end for s in ";\t ," if (end := start.rfind(s)) > 0), None)]


def guess_layout(lines: Lines, request: Request) -> Layout:
    """Take the text for a table, unless its values are labelled and a table would misread them."""
    if request.separator is not None or position(request.column or "") is not None:
        return table_layout(lines, request)
    log = _log_layout(lines, request, MARKED)
    rows = log.table.sample if log else []
    if log and 2 * sum(row.text.lstrip().startswith("{") for row in rows) > len(rows):
        return log
    try:
        layout = table_layout(lines, request)
        if not _has_names(layout, request):
            for labelled in (log, _log_layout(lines, request, UNMARKED)):
                if labelled and _has_names(labelled, request):
                    return labelled
        if log is None or _is_table(layout, log, request):
            return layout
    except Refusal as refusal:
        if log is None or (refusal.ways and not (request.names and _has_names(log, request))):
            raise
    if request.single or request.wants("each"):
        return log
    found = _varying(log) or [column for column in log.columns if column.is_numeric]
    problem = f"holds labelled values: {show(found)}"
    if len(found) > 1:
        raise rows[0].error(problem, "choose one with --column", *ways_to_read(found, True))
    raise rows[0].error(problem, "", Way("column", found[0].name, "for those so labelled"))


def _log_layout(lines: Lines, request: Request, pattern: str) -> Layout | None:
    """A label also answers to its last word, as the words before it may belong to other text."""
    if (log := find_log(lines, pattern)) is None:
        return None
    rows = [Row(0, "", list(log.labels)), Row(0, "", list(map(last_word, log.labels)))]
    return Layout(log, Header(rows), request.mark, True, [])


def _has_names(layout: Layout, request: Request) -> bool:
    return all(named(layout.columns, name) for name in request.names)


def _is_table(layout: Layout, labelled: Layout, request: Request) -> bool:
    """Whether labelled values are only settings or notes, or one series that a table reads too."""
    rows, log = layout.table.sample, {row.line: row for row in labelled.table.sample}
    shared, varying = [row for row in rows if row.line in log], _varying(layout)
    if len(shared) < 2 or (len(rows) > 2 and layout.header.rows and len(shared) < len(rows) / 3):
        is_below = max(log) < rows[0].line and (len(rows) > 2 or bool(layout.header.rows))
        return is_below or 2 * len(rows) >= max(len(c.trend) for c in labelled.columns)
    if not varying:
        return not _varying(labelled)
    pairs = [(row.cell(varying[0].index), log[row.line].cells) for row in shared]
    if any(cell not in " ".join(values) for cell, values in pairs if kind_of(cell) is Kind.NUMBER):
        return True
    is_whole = any(value.startswith(pairs[0][0]) for value in pairs[0][1])
    leading = {next(c for c, value in enumerate(log[row.line].cells) if value) for row in shared}
    is_one_series = (
        is_whole and len(varying) == len(leading) == 1 and 4 * len(shared) > 3 * len(rows)
    )
    return is_one_series or request.group is not None or request.wants("all")


def _varying(layout: Layout) -> list[Column]:
    axes = find_axes(layout.columns)
    return [c for c in layout.columns if c.is_numeric and len(set(c.trend)) > 1 and c not in axes]


def table_layout(lines: Lines, request: Request) -> Layout:
    """A flag outranks what the file declares of itself, and that the guess."""
    declared, remarks = declarations(lines), list[str]()
    separator = declared.get("sep") if request.delimiter is None else request.delimiter
    if separator is None:
        table = detect_table(lines, request, remarks)
    else:
        table = find_table(lines, separator)
    if table is None:
        raise _no_numbers(lines, request.skip)
    table = _below_numeric_header(table, request)
    header = find_header(table)
    refuse_surplus_cells(table, header)
    if row := header.doubtful:
        remarks.append(
            f"line {row.line}: {quote(row.text)} was taken for part of the header;"
            " check that it does not stand for a reading"
        )
    # A shorter table in another layout passes for a preamble.
    kinds = ({kind_of(cell) for cell in row.cells if cell} - {Kind.TIME} for row in table.above)
    numeric = [r.line for r, kind in zip(table.above, kinds, strict=True) if kind == {Kind.NUMBER}]
    if len(numeric) > 2:
        remarks.append(f"lines {numeric[0]}-{numeric[-1]} hold numbers too, but were not read")
    decimal = request.mark or declared.get("decimal")
    return Layout(table, header, decimal, separator is not None, remarks)


def _no_numbers(lines: Lines, skip: int) -> Refusal:
    filled = [(number, text) for number, text in lines if text.strip()]
    if not filled and skip:
        return Refusal(f"nothing is left after --skip {skip}", "skip fewer lines")
    if not filled:
        return Refusal("the file is empty", "give it one reading a line")
    number, text = ([line for line in filled if re.search(r"\d", line[1])] or filled)[-1]
    if make_row(number, text, NO_SEPARATOR).aside == "comment":
        problem = "is a comment, and no other line is a row of numbers"
        return line_error(number, text, problem, "remove its first character if it holds a reading")
    problem = "is not a number or a row of numbers, and nor is any line before it"
    ways = [
        Way("separator", c, "if that parts the cells")
        for c in re.findall(r"\.\d+([^\w\s.+\"-])[-\d]", text)[:1]
    ]
    return line_error(number, text, problem, "write one reading a line", *ways)


def _below_numeric_header(table: Table, request: Request) -> Table:
    """A header passes for data if it numbers its columns or has a name such as "10V"."""
    first, *rest = table.sample
    names, *rows = [[row.cell(column) for column in table.shape.numbers] for row in table.sample]
    known = {fold(cell) for row in find_header(table).rows for cell in row.cells}
    is_typed = any(fold(name) in set(request.names) - known for name in names)
    by_pandas = first.cells == ["", *map(str, range(table.shape.width - 1))]
    # "No.;1;2;3", or "1;2;3" above nothing but decimals.
    is_counted = len(names) > 2 and all(map(str.isdecimal, names)) and counts(rough_values(names))
    is_unlike = has_axis_name(first.cell(0)) or not any(c.isdecimal() for r in rows for c in r)
    if rest and (is_typed or (by_pandas and rest[0].cell(0)) or (is_counted and is_unlike)):
        return replace(table, above=[*table.above, first], sample=rest)
    return table
