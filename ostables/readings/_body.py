"""Reading every line of the data by the plan, and accounting for each line that gives nothing."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from ostables.errors import InputError
from ostables.readings._bulk import BulkReader
from ostables.readings._cells import (
    Kind,
    ends_in_dash,
    has_summary_label,
    is_timestamp,
    kind_of,
    numeral,
)
from ostables.readings._harvest import Harvest
from ostables.readings._messages import DELETE, line_error
from ostables.readings._notation import mixed_units
from ostables.readings._plan import Plan
from ostables.readings._rows import BLANK, SPACES, Row, make_row, uncommented
from ostables.readings._series import has_axis_name
from ostables.readings._table import Role
from ostables.readings._text import Block
from ostables.readings._units import split_name

_CLOSING_WORD = re.compile(r"end|eof|done|stop|fin|complete|ok|koniec|кінець|конец", re.IGNORECASE)
_EMPTY_ROW = re.compile(rf"\n([{BLANK}]*\n)")
_ASIDE = re.compile(rf"\n(?:[{BLANK}]*\n|# )")
# Also "S12", and the "Apr 98" or "04.12.2024" that a spreadsheet makes of a number.
_ONE_WORD = re.compile(r"\w[\w.,-]*|\w{3} \d\d")
_DIGIT = re.compile(r"\d")
_FEW_LINES = 32
_SHORT_BLOCK = 2**12
_LONG_LINE = 2**16
_LONGEST_INTERRUPTION = 10_000


def read_body(source: Iterable[Block], plan: Plan, harvest: Harvest) -> None:
    """Read blocks that start at the first row of data into `harvest`."""
    body = _Body(plan, harvest)
    for block, is_last in _with_last(source):
        body.read(block, is_last)
    body.finish()


def _with_last(source: Iterable[Block]) -> Iterator[tuple[Block, bool]]:
    """Mark the last block, and see that it is long enough to hold the last readings."""
    held = None
    for block in source:
        if held and len(block.text) < _SHORT_BLOCK:
            held = Block(held.first, held.text + block.text)
            continue
        if held:
            yield held, False
        held = block
    if held:
        yield held, True


class _Body:
    def __init__(self, plan: Plan, harvest: Harvest) -> None:
        self._plan = plan
        self._shape = plan.table.shape
        self._harvest = harvest
        self._bulk = BulkReader(plan)
        self._has_asides = False
        self._is_dated = any(is_timestamp(row.text) for row in plan.table.above[-2:])
        # Text among the data: a repeated header, a footer or a fault, as what follows will show.
        self._interruption: list[Row] = []

    def read(self, block: Block, is_last: bool) -> None:
        """Read a block in bulk, or else halve it to close in on the irregular lines.

        The last lines of the file are always read one by one, for the checks on them.
        """
        if not (is_last or self._interruption) and self._read_in_bulk(block):
            return
        middle = block.text.rfind("\n", 0, len(block.text) // 2) + 1
        before = block.text.count("\n", 0, middle)
        if before < _FEW_LINES // 2:
            for number, text in enumerate(block.lines(), block.first):
                self._read_line(number, text)
            self._harvest.ends_in_line_break = block.text.endswith("\n")
            return
        ends_early = is_last and not _DIGIT.search(block.text, middle)
        self.read(Block(block.first, block.text[:middle]), ends_early)
        self.read(Block(block.first + before, block.text[middle:]), is_last)

    def _read_in_bulk(self, block: Block) -> bool:
        """Read regular lines, and the empty lines and comments among them, or else read nothing."""
        empty = _EMPTY_ROW.search(block.text, 0, _SHORT_BLOCK)
        if empty and self._read_double_spaced(block, empty[1]):
            return True
        # Once a file has shown such lines, it is cheaper to look for them than to fail on them.
        if not (self._has_asides and _ASIDE.search(block.text)) and (
            found := self._bulk.read(block.text)
        ):
            count = len(found[0]) // len(self._plan.columns)
            self._harvest.add_run(np.arange(count, dtype=np.intc) + block.first, *found)
            return True
        lines = block.lines()
        is_kept = [line[:2] != "# " and bool(line.strip(BLANK)) for line in lines]
        if all(is_kept) or not any(is_kept) or not block.text.endswith("\n"):
            return False
        found = self._bulk.read("\n".join(compress(lines, is_kept)) + "\n")
        if found is None:
            return False
        self._has_asides = True
        numbers, kept = np.arange(len(lines), dtype=np.intc) + block.first, np.array(is_kept)
        self._harvest.add_run(numbers[kept], *found)
        for number in numbers[~kept].tolist():
            if (text := lines[number - block.first]).strip(BLANK):
                self._read_line(number, text)
            else:
                self._harvest.skip(number, "empty")
        return True

    def _read_double_spaced(self, block: Block, empty: str) -> bool:
        """Read rows with the line `empty` between each two, as Python's csv leaves on Windows."""
        text = block.text.removeprefix(empty)
        # A block may end before its last row's empty line, and the next then starts with that.
        is_cut = not text.endswith("\n" + empty)
        rows = text.replace("\n" + empty, "\n")
        count = (len(text) - len(rows)) // len(empty) + is_cut
        if not (rows.endswith("\n") and rows.count("\n") == count):
            return False
        if (found := self._bulk.read(rows)) is None:
            return False
        lead = int(block.text.startswith(empty))
        first = block.first + lead
        self._harvest.add_run(2 * np.arange(count, dtype=np.intc) + first, *found)
        self._harvest.skip_spacing(first + 1 - 2 * lead, first + 2 * (count - is_cut) - 1)
        return True

    def finish(self) -> None:
        for row in self._interruption:
            if _is_summary(row):
                raise _summary_error(row)
        if self._interruption and self._stands_for_a_reading(self._interruption[0]):
            row = self._interruption[0]
            raise line_error(row.line, row.text, "is not a number", f"correct it, or {DELETE}")
        last = next((row for row in reversed(self._interruption) if not row.aside), None)
        if last and self._shape.lead and _is_header(last):
            problem = "looks like a header with no rows under it, and only settings above"
            raise line_error(last.line, last.text, problem, f"add the readings, or {DELETE}")
        self._skip_interruption("footer")

    def _stands_for_a_reading(self, row: Row) -> bool:
        """Right under the last reading, a row's label or one word in its column is no footer."""
        plan, tail = self._plan, self._harvest.tail
        if not tail or row.line != tail[-1].line + 1:
            return False
        if self._shape.lead and row.cell(0) in filter(None, plan.table.column(0)):
            return True
        cell = row.cell(plan.columns[0]).removesuffix(plan.notation.unit).strip()
        is_word = _ONE_WORD.fullmatch(cell) is not None and not _CLOSING_WORD.match(cell)
        in_place = plan.columns[0] == self._shape.lead and len(row.cells) == self._shape.width
        return in_place and is_word

    def _read_line(self, number: int, text: str) -> None:
        separator = self._plan.table.separator
        pieces = _pieces(text, separator) if self._plan.every_cell and separator else [text]
        for piece in pieces:
            is_reply = self._plan.every_cell and len(piece) >= _LONG_LINE and not self._interruption
            if is_reply and (values := self._bulk.read_reply(piece)) is not None:
                self._harvest.add_run(np.array([number], dtype=np.intc), values, [])
            else:
                self._read_row(make_row(number, piece, separator))

    def _read_row(self, row: Row) -> None:
        role = self._shape.role(row)
        if role is Role.DATA:
            self._resume()
            self._take(row)
        elif role is not Role.HOLLOW or self._interruption:
            self._interruption.append(row)
            if len(self._interruption) > _LONGEST_INTERRUPTION:
                raise self._interrupted()
        else:
            self._check_comment(row)
            self._harvest.skip(row.line, row.aside or "no value")

    def _check_comment(self, row: Row) -> None:
        """A comment may head a new section in another unit: "# U [mV]" after "# U [V]"."""
        name, unit = split_name(self._plan.name or "")
        if row.aside != "comment" or not unit:
            return
        heading = re.search(rf"(?<!\w){re.escape(name)}\s*(\[.*?\]|\(.*?\))", uncommented(row.text))
        if heading and (found := split_name(heading[0])[1]) not in (None, unit):
            raise mixed_units(row.line, row.text, found or "", unit)

    def _resume(self) -> None:
        """Data may go on after text only if that text repeats the header, or dates each reading."""
        if not self._interruption:
            return
        if self._is_dated and all(
            row.aside or is_timestamp(row.text) for row in self._interruption
        ):
            self._skip_interruption("time")
            return
        texts = {row.text.strip() for row in self._interruption}
        needed = {row.text.strip() for row in self._plan.header.essential}
        if not needed or not needed <= texts:
            raise self._interrupted()
        self._skip_interruption("repeated header")
        self._harvest.segments += 1

    def _interrupted(self) -> InputError:
        row = self._interruption[0]
        if _is_summary(row):
            return _summary_error(row)
        return line_error(
            row.line,
            row.text,
            "is not a number or a row like those around it",
            f"correct it, {DELETE}, or use --skip {row.line - 1} if the readings only start below",
        )

    def _skip_interruption(self, reason: str) -> None:
        for row in self._interruption:
            self._harvest.skip(row.line, row.aside or reason)
        self._interruption.clear()

    def _take(self, row: Row) -> None:
        plan = self._plan
        self._check_labels(row)
        if plan.every_cell:
            cells = row.cells
        else:
            self._check_width(row)
            cells = [row.cell(column) for column in plan.columns]
        filled = list(filter(None, cells))
        if not filled:
            self._harvest.skip(row.line, "no value")
            return
        is_first = row.line == plan.table.sample[0].line and not plan.header.rows
        remedy = f"use --skip {row.line} if it is a heading" if is_first else DELETE
        if plan.signed and ends_in_dash(sign := row.cell(plan.columns[0] - 1)):
            filled[0] = sign + filled[0]
        values = [plan.notation.read(cell, row.line, remedy) for cell in filled]
        self._check_context(row)
        self._harvest.add_row(row, values, filled[-1], self._group(row))
        self._harvest.empty_cells += cells[: len(plan.columns)].count("")

    def _check_labels(self, row: Row) -> None:
        for column in (self._shape.lead, *self._plan.labels):
            # A label with a number to its right is a note beside the table.
            is_aside = column > self._shape.numbers[-1] and row.cell(column + 1)
            if has_summary_label(row.cell(column)) and not is_aside:
                raise _summary_error(row)

    def _check_width(self, row: Row) -> None:
        """A cell too many or too few may have moved the reading out of its column."""
        count, width, last = len(row.cells), self._shape.width, self._shape.numbers[-1]
        if count > width:
            is_number = row.kind(last + 1) in (Kind.NUMBER, Kind.DAMAGED)
            shifted = is_number and not self._is_optional(row, last + 1)
        else:
            shifted = count < width and row.kind(last) is not Kind.NUMBER
        if shifted:
            problem = f"has {count} cell{'s' * (count > 1)} where other rows have {width}"
            raise line_error(row.line, row.text, problem, f"correct it, or {DELETE}")

    def _is_optional(self, row: Row, column: int) -> bool:
        """Whether a cell has a name of its own, and cannot be the rest of the number before it."""
        before = numeral(row.cell(column - 1))
        is_whole = before is not None and not before.is_integer
        named = bool(self._plan.header.name(column))
        return named and is_whole and self._plan.table.separator != SPACES

    def _check_context(self, row: Row) -> None:
        anchor = self._plan.anchor
        if anchor is not None and row.kind(anchor) in (Kind.EMPTY, Kind.WORD):
            problem = "has no index or time, so it may be a summary and not a reading"
            raise line_error(row.line, row.text, problem, f"complete it, or {DELETE}")
        if self._plan.table.separator == SPACES and self._follows_a_dash(row):
            problem = "could be read two ways, as the dash may be a minus sign"
            raise line_error(row.line, row.text, problem, "join it to the number, or remove it")
        for column, unit in self._plan.unit_cells.items():
            if row.cell(column).split() != unit.split() and row.cell(column - 1):
                raise mixed_units(row.line, row.text, row.cell(column), unit)

    def _follows_a_dash(self, row: Row) -> bool:
        before = (row.cell(column - 1) for column in self._plan.columns if column)
        return not self._plan.signed and any(map(ends_in_dash, before))

    def _group(self, row: Row) -> str | None:
        if self._plan.group is None:
            return None
        if label := row.cell(self._plan.group):
            return label
        raise line_error(row.line, row.text, "has no group", "give every row its group's label")


def _is_header(row: Row) -> bool:
    names = list(filter(None, row.cells))
    return len(names) > 1 and has_axis_name(names[0]) and set(map(kind_of, names)) == {Kind.WORD}


def _is_summary(row: Row) -> bool:
    label = next(filter(None, row.cells), "")
    return has_summary_label(label) and any(map(str.isdigit, row.text))


def _summary_error(row: Row) -> InputError:
    return line_error(row.line, row.text, "is a summary row, not a reading", DELETE)


def _pieces(text: str, separator: str) -> Iterator[str]:
    """Cut an instrument's one long reply into rows, so that its cells are not all held at once."""
    start = 0
    quoted = '"' in text
    while not quoted and (end := text.find(separator, start + _LONG_LINE)) >= 0:
        yield text[start:end]
        start = end + len(separator)
    yield text[start:]
