"""Reading a text file: guess its layout, then read its table. Workbooks use the second step too."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import IO

import numpy as np

from ostables.limits import MAX_READINGS
from ostables.readings.cells import numeral, rough_values
from ostables.readings.choice import Found, read_columns
from ostables.readings.columns import named, show
from ostables.readings.extraction.body import read_body
from ostables.readings.extraction.harvest import Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.selection import RowSelection
from ostables.readings.formats.source import chunks
from ostables.readings.formats.text.encoding import decode, detect_encoding
from ostables.readings.formats.text.labview import mask_headers
from ostables.readings.layout.alignment import has_name
from ostables.readings.layout.guess import START_OF_A_REPLY, Layout, first_lines, guess_layout
from ostables.readings.layout.logs import table_or_log
from ostables.readings.layout.rows import split
from ostables.readings.layout.table import TableSample
from ostables.readings.lines import Block, blocks, drop_lines, join_quoted_lines
from ostables.readings.refusal import Refusal, quote, too_many_readings
from ostables.readings.request import ANY_TEXT, ReadRequest, fold
from ostables.readings.series import read_series
from ostables.readings.timing.columns import find_timer
from ostables.readings.timing.settings import stated_step, stepped_times
from ostables.readings.turns import count_turns
from ostables.readings.units import is_unit

Blocks = Callable[[str], Iterator[Block]]

_DIGITS_TO_ZERO = bytes.maketrans(b"123456789\r", b"000000000\n")


def read_text(stream: IO[bytes], request: ReadRequest) -> Found:
    _refuse_too_many_rows(stream, request.skip)
    remarks: list[str] = []
    encoding = request.encoding or detect_encoding(stream, request.names, remarks)

    def source(_mark: str = ".") -> Iterator[Block]:
        whole = drop_lines(mask_headers(blocks(decode(stream, encoding))), request.skip)
        return chain(map(join_quoted_lines, islice(whole, 1)), whole)

    layout = table_or_log(first_lines(source()), request)
    layout = replace(layout, encoding=encoding, remarks=remarks + layout.remarks)
    return read_table(source, layout, request)


def read_table(source: Blocks, layout: Layout, request: ReadRequest) -> Found:
    """Read the chosen columns of a table.

    Each call of `source` gives the lines below --skip again, with stored numbers written in the
    given decimal mark.
    """
    table, first = layout.table, layout.table.sample[0]
    is_one_line = len(table.sample) == 1 and not layout.header.rows and len(table.numbers) > 1
    if is_one_line and not request.wants("all") and (period := _turns_in_reply(table)) > 1:
        if request.column is None:
            cause = f"line {first.line}: the numbers seem to take turns between {period} quantities"
            remedy = f"choose one with --column: {show(layout.columns[:period])}"
            raise Refusal(cause, remedy)
        source = partial(_folded, source, table, period)
        stated = replace(request, separator=table.separator[0])
        rows = guess_layout(first_lines(source(request.mark or ".")), stated)
        remark = f"line {first.line} was read and counted as lines of {period} numbers"
        layout = replace(rows, encoding=layout.encoding, remarks=[*layout.remarks, remark])
    elif is_one_line and request.column is None:
        request = replace(request, column="all")
    _refuse_unplaced_name(layout, request)
    extract = partial(read_series, partial(_fill, source, layout), layout, request)
    return read_columns(layout.columns, request, extract, f"line {first.line}: {quote(first.text)}")


def _refuse_unplaced_name(layout: Layout, request: ReadRequest) -> None:
    """Say why a name that the user can see in the file is not that of a column."""
    table, first = layout.table, layout.table.sample[0]
    for name in (name for name in request.names if not named(layout.columns, name)):
        for row in [row for row in table.above if not row.aside][-1:]:
            if len(row.cells) < table.width and has_name(row.cells, name):
                problem = f"has {len(row.cells)} names for {table.width} columns"
                remedy = f"add the missing name, or give --column a number: {show(layout.columns)}"
                raise row.error(
                    f"{problem}, so it is not clear which name belongs to which column", remedy
                )
        words = split(first.text, ANY_TEXT)
        for number, (word, after) in enumerate(pairwise(words), 2):
            if fold(word) == name and numeral(after) and not (table.is_grid or is_unit(word)):
                problem = f"has no colon or equals sign that makes {quote(word)} a label"
                raise first.error(problem, f"use --separator {ANY_TEXT} with --column {number}")


def _turns_in_reply(table: TableSample) -> int:
    """In one long reply of an instrument, quantities may take turns: voltage, time, voltage."""
    row = table.sample[0]
    cells = list(filter(None, row.cells))
    period = count_turns(np.array(rough_values(cells))) if len(cells) == len(table.numbers) else 1
    # Only the start of a very long reply is known here, so its length cannot be checked.
    return period if len(cells) % period == 0 or len(row.text) > START_OF_A_REPLY - 50 else 1


def _folded(source: Blocks, table: TableSample, period: int, mark: str) -> Iterator[Block]:
    """Break the reply into lines of `period` cells."""
    line, gap = table.sample[0].line, re.escape(table.separator.strip()) or r"\s"
    record = re.compile(rf"((?:[^{gap}\n]+[{gap}] *){{{period - 1}}}[^{gap}\n]+)[{gap}] *")
    for block in drop_lines(source(mark), line - 1):
        yield Block(block.first, record.sub(r"\1\n", block.text))


def _fill(source: Blocks, layout: Layout, plan: ReadPlan, harvest: Harvest) -> None:
    harvest.skip(np.arange(plan.request.skip) + 1, "--skip")
    for line, reason in layout.lines_above():
        harvest.skipped[reason].append(line)
    for row in layout.table.above:
        if row.aside in (None, "no value") and row not in layout.header.rows:
            harvest.strays.add_line(row)
    mark, sample, rows = plan.notation.mark, plan.table.sample, plan.request.rows
    body = drop_lines(source(mark), sample[0].line - 1)
    if rows and len(sample) == 1 and plan.request.wants("all"):
        # The readings of one long reply are its rows.
        read_body(body, plan, harvest)
        selection = RowSelection(rows)
        harvest.keep_only(selection.advance(len(harvest.values)))
        harvest.remarks += [*selection.finish(), "--rows counted the readings of the one line"]
    else:
        read_body(body, plan, harvest, rows, find_timer(layout, plan.columns, mark))
        is_untimed = harvest.times is None and len(harvest.lines)
        if is_untimed and (step := stated_step(layout, plan.columns[0])):
            harvest.times = stepped_times(step, harvest.lines, harvest.skipped)


def _refuse_too_many_rows(stream: IO[bytes], skip: int) -> None:
    """Count the lines that start with a number, which is far quicker than reading them."""
    if stream.seek(0, 2) <= 2 * MAX_READINGS:
        return
    if sum(max(map(chunk.count, b"\r\n")) for chunk in chunks(stream)) < MAX_READINGS + skip:
        return
    shapes = (chunk.translate(_DIGITS_TO_ZERO, b' \t+-."\0') for chunk in chunks(stream))
    rows, before = 0, b"\n"
    for shape in shapes:
        rows, before = rows + (before + shape).count(b"\n0"), shape[-1:] or before
    if rows > MAX_READINGS + skip:
        raise too_many_readings()
