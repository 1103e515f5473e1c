"""Reading every line of the data in turn, and recording why a line gives no reading."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.readings.axes import ENOUGH_ROWS, has_axis_name
from ostables.readings.cells import (
    Kind,
    finite,
    has_summary_label,
    is_far,
    is_timestamp,
    rough_values,
)
from ostables.readings.extraction.bulk import FAST, FATES, NO_VALUE, SLOW, BulkReader
from ostables.readings.extraction.harvest import TAIL_ROWS, Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.row import check_heading, summary_error, take
from ostables.readings.extraction.selection import UNSELECTED, RowSelection
from ostables.readings.layout.labels import Log
from ostables.readings.layout.rows import SPACES, Row
from ostables.readings.layout.table import Role
from ostables.readings.lines import Block
from ostables.readings.refusal import CORRECT, CUT_AT_TEXT, DELETE, SKIP_TEXT, Refusal, Way
from ostables.readings.request import RowRange
from ostables.readings.timing.columns import RowTimer
from ostables.readings.units import is_unit, split_name

_CLOSING_WORD = re.compile(r"end|eof|done|stop|fin|complete|ok|koniec|кінець|конец", re.IGNORECASE)
# This also matches "S12", and the "Apr 98" or "04.12.2024" that a spreadsheet makes of a number.
_ONE_WORD = re.compile(r"\w[\w.,-]*|\w{3} \d\d")
_LONG_LINE = 2**16
_LONGEST_INTERRUPTION = 10_000


def read_body(
    source: Iterable[Block],
    plan: ReadPlan,
    harvest: Harvest,
    rows: RowRange | None = None,
    timer: RowTimer | None = None,
) -> None:
    """Read the selected `rows` into `harvest`. The blocks start at the first row of data."""
    body = _Body(plan, harvest, RowSelection(rows), timer)
    for block in source:
        body.read(block)
    body.finish()


class _FastLines(NamedTuple):
    """The lines of a block that numpy has read, and what it found in each."""

    places: NDArray[np.intp]
    values: Floats
    groups: list[str]
    times: NDArray[Any] | None


class _Body:
    def __init__(
        self, plan: ReadPlan, harvest: Harvest, selection: RowSelection, timer: RowTimer | None
    ) -> None:
        self._plan, self._table, self._harvest = plan, plan.table, harvest
        self._selection, self._timer = selection, timer
        self._is_log = isinstance(plan.table, Log)
        self._bulk = BulkReader(plan)
        self._is_dated = any(is_timestamp(row.text) for row in plan.table.above[-2:])
        self._segments, self._empty_cells = 1, 0
        # Text among the data. What follows shows whether it is a header, a footer or a fault.
        self._interruption: list[Row] = []
        self._is_in_another_table = False

    def read(self, block: Block) -> None:
        """Read runs of regular lines in bulk, and the lines between them one by one."""
        lines = block.lines()
        if self._selection.has_ended:
            return self._harvest.skip(block.first + np.arange(len(lines)), UNSELECTED)
        fates, fast = self._sort(block, lines)
        start = 0
        for stop in [*np.flatnonzero(fates == SLOW).tolist(), len(lines)]:
            while start < stop and (self._interruption or self._is_in_another_table):
                self._read_line(block.first + start, lines[start])
                start += 1
            if start < stop:
                self._read_run(block.first, start, fates[start:stop], fast)
            if stop < len(lines):
                self._read_line(block.first + stop, lines[stop])
            start = stop + 1
        if self._timer:
            self._timer.end_block()
        if not block.text.endswith("\n"):
            self._harvest.open_line = block.first + len(lines) - 1

    def _sort(self, block: Block, lines: list[str]) -> tuple[NDArray[np.uint8], _FastLines]:
        if len(block.text) > _LONG_LINE * len(lines):
            fates, values, groups = np.full(len(lines), SLOW), np.empty((0, 0)), list[str]()
        else:
            fates, values, groups = self._bulk.read(block.text, lines)
        places, times = np.flatnonzero(fates == FAST), None
        if self._timer and len(places):
            fast = lines if len(places) == len(lines) else [lines[p] for p in places.tolist()]
            if (times := self._bulk.read_times(block.text, fast, self._timer)) is None:
                self._timer = None
        # Any block may be the last, and the checks need the last rows as they were written.
        fates[places[-TAIL_ROWS:]] = SLOW
        return fates, _FastLines(places, values, groups, times)

    def _read_run(self, first: int, start: int, fates: NDArray[np.uint8], fast: _FastLines) -> None:
        """Read regular lines, from the place `start` in a block that begins with line `first`."""
        harvest, lines = self._harvest, first + start + np.arange(len(fates))
        rows = np.flatnonzero((fates == FAST) | (fates == NO_VALUE))
        selected = self._selection.advance(len(rows))
        if len(selected) < len(rows) or self._selection.has_ended:
            low, high = (rows[selected[0]], rows[selected[-1]] + 1) if selected else (0, 0)
            high = high if self._selection.has_ended or not selected else len(fates)
            harvest.skip(np.r_[lines[:low], lines[high:]], UNSELECTED)
            start, lines, fates = start + low, lines[low:high], fates[low:high]
        run = slice(*np.searchsorted(fast.places, [start, start + len(fates)]))
        if len(fast.places[run]):
            harvest.add(first + fast.places[run], fast.values[run].ravel(), fast.groups[run])
            harvest.tail.clear()
            if self._timer and fast.times is not None:
                self._timer.add(fast.times[run], fast.values.shape[1])
        for fate in range(FAST + 1, fates.max(initial=0) + 1):
            harvest.skip(lines[fates == fate], FATES[fate])

    def finish(self) -> None:
        self._harvest.remarks += self._selection.finish()
        if self._timer and len(self._harvest.values):
            self._harvest.times = self._timer.times()
        if self._interruption and not self._plan.request.skip_text:
            self._check_footer()
        self._skip_interruption("footer")
        if self._segments > 1:
            remark = f"{self._segments} segments with the same header were joined"
            self._harvest.remarks.append(remark)
        if self._empty_cells:
            self._harvest.remarks.append(f"empty cells left out: {self._empty_cells}")

    def _read_line(self, number: int, text: str) -> None:
        if self._selection.has_ended:
            return self._harvest.skipped[UNSELECTED].append(number)
        separator = self._table.separator
        is_cut = self._plan.every_cell and separator
        for piece in _pieces(text, separator) if is_cut else [text]:
            is_reply = self._plan.every_cell and len(piece) >= _LONG_LINE and not self._interruption
            if is_reply and (values := self._bulk.read_reply(piece)) is not None:
                self._harvest.add(np.array([number]), values, [])
                self._harvest.tail.clear()
                self._timer = None
            else:
                for row in self._table.rows(number, piece):
                    self._read_row(row)

    def _read_row(self, row: Row) -> None:
        role = self._table.role(row)
        is_beside = self._table.is_grid and not any(map(row.cell, self._plan.columns))
        if role is Role.DATA:
            if self._interruption:
                self._resume()
            self._take(row)
        elif self._interruption or (role is Role.TEXT and not is_beside):
            self._interruption.append(row)
            if len(self._interruption) > _LONGEST_INTERRUPTION:
                self._resume()
        else:
            if row.aside == "comment":
                check_heading(self._plan, row)
            if role is Role.HOLLOW and not row.aside:
                self._selection.advance(1)
            self._skip(row, "remark" if role is Role.TEXT else "no value")

    def _take(self, row: Row) -> None:
        plan, harvest = self._plan, self._harvest
        if self._is_in_another_table:
            return self._skip(row, "another table")
        # In a log, the lines that hold only other labels are not rows of this column.
        is_row = not self._is_log or any(map(row.cell, plan.columns))
        if is_row and not self._selection.advance(1):
            return self._skip(row, UNSELECTED)
        try:
            values, cells = take(plan, row)
        except Refusal as refusal:
            if plan.request.skip_text and SKIP_TEXT in refusal.ways:
                return self._skip(row, "text")
            first, *rest = self._table.sample
            is_lone = not rest or len(rest[0].cells) == self._table.width
            is_heading = row.line == first.line and is_lone and not plan.header.rows
            if is_heading and set(refusal.ways) <= {SKIP_TEXT}:
                refusal.ways = (Way("skip", row.line, "if it is a heading"), *refusal.ways)
            if plan.is_wrapped and plan.request.column:  # whose number would then be another's
                refusal.remedy = f"leave out --column and use {CUT_AT_TEXT}"
            elif plan.is_wrapped:
                refusal.ways = (*refusal.ways, CUT_AT_TEXT)
            raise
        if not values:
            return self._skip(row, "no value")
        groups = [] if plan.group is None else [row.cell(plan.group)]
        harvest.add_row(row, values, cells[-1], groups)
        harvest.strays.add_repeats(row)
        if self._timer:
            self._timer.add_row(row.text, row.cell, len(values))
        self._empty_cells += sum(not row.cells[c] for c in plan.columns if c < len(row.cells))

    def _skip(self, row: Row, reason: str) -> None:
        reason = row.aside or reason
        self._harvest.skipped[reason].append(row.line)
        # In a table, a row with no value is explained: its numbers are those of other columns.
        if reason in ("footer", "repeated header") or (reason == "no value" and self._is_log):
            self._harvest.strays.add_line(row)

    def _skip_interruption(self, reason: str) -> None:
        for row in self._interruption:
            self._skip(row, reason)
        self._interruption.clear()

    def _resume(self) -> None:
        """Decide what the text among the data was, now that more data follow it.

        It is allowed if it repeats the header, dates each reading, lies before --rows, or is
        skipped with --skip-text.
        """
        rows = [row for row in self._interruption if not row.aside]
        needed = {row.text.strip() for row in self._plan.header.essential}
        if self._is_dated and all(is_timestamp(row.text) for row in rows):
            self._skip_interruption("time")
        elif needed and needed <= {row.text.strip() for row in self._interruption}:
            self._skip_interruption("repeated header")
            self._segments += 1
            self._is_in_another_table = False
        elif not (self._selection.has_started or any(map(self._is_heading, rows))):
            self._skip_interruption(UNSELECTED)
        elif self._plan.request.skip_text:
            for row in rows:
                check_heading(self._plan, row)
            self._is_in_another_table |= any(map(self._is_heading, rows))
            reason = "summary" if has_summary_label(rows[-1].text.strip(' "')) else "text"
            self._skip_interruption("another table" if self._is_in_another_table else reason)
        elif self._is_summary(rows[0]):
            raise summary_error(rows[0])
        else:
            problem = "is not a number or a row like those around it"
            raise rows[0].error(problem, CORRECT, *self._ways_past(rows))

    def _ways_past(self, rows: list[Row]) -> Iterator[Way]:
        """Yield the flags that get past a text, without joining two tables or two levels."""
        above, line = finite(self._harvest.values), rows[0].line
        later = [row.cell(self._plan.columns[0]) for row in self._table.sample if row.line > line]
        below = np.array(rough_values(later))
        is_apart = len(above) > 0 and is_far(float(np.median(above)), below)
        is_headed = any(map(self._is_heading, rows))
        # A few bare numbers between two stretches of text may be a logger's settings.
        is_titled = not self._plan.header.rows and any(not r.aside for r in self._table.above)
        is_enclosed = is_titled and self._table.width == 1 and len(above) < ENOUGH_ROWS
        if (is_apart or is_headed or is_enclosed) and len(below) > 1:
            last = rows[-1].line if is_enclosed and not is_headed else line - 1
            yield Way("skip", last, "if the readings only start below")
        if (is_headed or is_apart) and len(above) > 2 and self._plan.request.rows is None:
            yield Way("rows", (None, self._selection.count), "to stop before that line")
        if is_headed and len(above) > 2:
            yield SKIP_TEXT._replace(case="to read only the rows above it")
        elif not (is_headed or is_apart):
            doubt = " if the numbers above are readings too" * is_enclosed
            yield SKIP_TEXT._replace(case=SKIP_TEXT.case + doubt)

    def _is_heading(self, row: Row) -> bool:
        """Whether a line of text names columns, and so starts another table."""
        names = list(filter(None, row.cells))
        known = {cell for heading in self._plan.header.rows for cell in heading.cells}
        if not names or any(row.kind(c) is Kind.NUMBER for c in range(len(row.cells))):
            return False
        is_split = len(names) > 1 and self._table.separator != SPACES
        is_named = has_axis_name(names[0]) or len(names) == self._table.width > 2
        is_known = len(names) == self._table.width and bool(known.intersection(names))
        has_units = any(is_unit(split_name(name)[1] or "") for name in names)
        return (is_split and is_named) or is_known or has_units

    def _is_summary(self, row: Row) -> bool:
        """Whether a line sums up the readings, and not just another column."""
        is_whole = len(row.cells) == self._table.width
        if is_whole and not any(map(row.cell, self._plan.columns)):
            return False
        label = next(filter(None, row.cells), "")
        return has_summary_label(label) and any(map(str.isdigit, row.text))

    def _check_footer(self) -> None:
        rows = [row for row in self._interruption if not row.aside]
        for row in filter(self._is_summary, rows):
            raise summary_error(row)
        if self._stands_for_a_reading(rows[0]):
            raise rows[0].error("is not a number", CORRECT, SKIP_TEXT)
        if self._table.lead and has_axis_name(rows[-1].cell(0)) and self._is_heading(rows[-1]):
            problem = (
                "looks like a header with no rows under it, and the numbers above it are settings"
            )
            raise rows[-1].error(problem, f"add the readings, or {DELETE}")

    def _stands_for_a_reading(self, row: Row) -> bool:
        """Whether a line directly under the last reading is a spoilt reading, and not a footer.

        It is one if it has a row's label, or if it has a single word in the readings' column.
        """
        plan, table, tail = self._plan, self._table, self._harvest.tail
        if not tail or row.line != tail[-1].row.line + 1:
            return False
        if table.lead and row.cell(0) in filter(None, self._table.column(0)):
            return True
        cell = row.cell(plan.columns[0]).removesuffix(plan.notation.unit).strip()
        is_word = _ONE_WORD.fullmatch(cell) is not None and not _CLOSING_WORD.match(cell)
        return is_word and plan.columns[0] == table.lead and len(row.cells) == table.width


def _pieces(text: str, separator: str) -> Iterator[str]:
    """Cut an instrument's one long reply into rows, so that its cells are not all held at once."""
    start, is_quoted = 0, '"' in text
    while not is_quoted and (end := text.find(separator, start + _LONG_LINE)) >= 0:
        yield text[start:end]
        start = end + len(separator)
    yield text[start:]
