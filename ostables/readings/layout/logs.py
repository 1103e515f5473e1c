"""Whether a text is to be read as a table, or as a log of labelled values."""

from typing import NoReturn

from ostables.readings.axes import find_axes
from ostables.readings.cells import Kind, kind_of
from ostables.readings.choice import ways_to_read
from ostables.readings.columns import Column, named, show
from ostables.readings.layout.guess import Layout, columns_of, guess_layout
from ostables.readings.layout.header import Header
from ostables.readings.layout.labels import MARKED, SENTENCE, UNMARKED, find_log, last_word
from ostables.readings.layout.records import repeats_of
from ostables.readings.layout.rows import Lines, Row
from ostables.readings.refusal import Refusal, Way
from ostables.readings.request import ANY_TEXT, ReadRequest, listed


def table_or_log(lines: Lines, request: ReadRequest) -> Layout:
    """Choose a table, unless a label was asked for or a table would misread the labels."""
    kinds = {match[1] for _, text in lines if "$" in text and (match := SENTENCE.fullmatch(text))}
    if request.separator is not None:
        return guess_layout(lines, request)
    if request.is_by_number and len(kinds) < 2:
        return _numbered_layout(lines, request)
    log = _log_layout(lines, request, MARKED)
    if log and len(kinds) > 1:
        return log if request.names or request.wants("each") else _refuse_to_choose(log)
    if log and _is_json(log):
        return log
    try:
        layout = guess_layout(lines, request)
        if not _has_names(layout, request):
            for labelled in (log, _log_layout(lines, request, UNMARKED)):
                if labelled and _has_names(labelled, request):
                    return labelled
        elif request.names and not (log and _has_names(log, request)):
            return layout
        if log is None or not _misreads(layout, log, request):
            return layout
    except Refusal as refusal:
        has_way = any(way.value != ANY_TEXT for way in refusal.ways)
        if log is None or (has_way and not (request.names and _has_names(log, request))):
            raise
    return log if request.single or request.wants("each") else _refuse_to_choose(log)


def _numbered_layout(lines: Lines, request: ReadRequest) -> Layout:
    """A column's number counts the cells of a table, or else the keys of JSON lines."""
    try:
        return guess_layout(lines, request)
    except Refusal as refusal:
        has_way = any(way.value != ANY_TEXT for way in refusal.ways)
        if has_way or (log := _log_layout(lines, request, MARKED)) is None:
            raise
    return log if _is_json(log) else _refuse_to_choose(log)


def _is_json(log: Layout) -> bool:
    rows = log.table.sample
    return 2 * sum(row.text.lstrip(" [").startswith("{") for row in rows) > len(rows)


def _refuse_to_choose(log: Layout) -> NoReturn:
    rows = log.table.sample
    found = _varying(log) or [column for column in log.columns if column.is_numeric]
    problem = f"holds labelled values: {show(found)}"
    if len(found) > 1:
        remedy = "give --column one of these labels, or several with commas between them"
        raise rows[0].error(problem, remedy, *ways_to_read(found, True))
    raise rows[0].error(problem, "", Way("column", found[0].name, "for the values with that label"))


def _log_layout(lines: Lines, request: ReadRequest, pattern: str) -> Layout | None:
    """Return the layout as a log, if it has one.

    A label can also be found by its last word, because the words before that may belong to other
    text.
    """
    if (log := find_log(lines, pattern, request)) is None:
        return None
    firsts = [f"{label} 1" if repeats_of(label, log.labels) else "" for label in log.labels]
    names = log.labels, map(last_word, log.labels), firsts
    header = Header([Row(0, "", list(cells)) for cells in names])
    return Layout(log, header, columns_of(log, header), request.mark, True, [])


def _has_names(layout: Layout, request: ReadRequest) -> bool:
    columns = layout.columns
    return all(
        named(columns, name) or all(named(columns, item) for item in listed(name))
        for name in request.names
    )


def _varying(layout: Layout) -> list[Column]:
    axes = find_axes(layout.columns)
    return [c for c in layout.columns if c.varies and c not in axes]


def _misreads(layout: Layout, log: Layout, request: ReadRequest) -> bool:
    """Whether reading the text as a table would mix up or lose labelled values.

    It would not if the labels are only settings or notes, or if they all belong to the table's one
    series.
    """
    rows, labelled = layout.table.sample, {row.line: row.cells for row in log.table.sample}
    shared, varying = [row for row in rows if row.line in labelled], _varying(layout)
    is_delimited = layout.table.separator in (*",;\t|",) and len(rows) > 1
    if max(labelled) < rows[0].line and (len(rows) > 2 or layout.header.rows):
        return False
    if 2 * len(shared) > len(rows) > 2:
        # In ping's output, "64 bytes" is constant, though the summary starts with "40 packets".
        varying = [c for c in varying if len({row.cell(c.index) for row in shared}) > 1]
    if not varying:
        most = max(len(column.trend) for column in layout.columns)
        return any(2 * len(column.trend) > most for column in _varying(log))
    if is_delimited and layout.header.rows and 2 * len(rows) > len(labelled):
        return False
    if len(shared) < 2:
        return 2 * len(rows) < max(len(column.trend) for column in log.columns)
    pairs = [(row.cell(varying[0].index), labelled[row.line]) for row in shared]
    if any(cell not in " ".join(values) for cell, values in pairs if kind_of(cell) is Kind.NUMBER):
        return False
    is_whole = any(value.startswith(pairs[0][0]) for value in pairs[0][1])
    firsts = {next(c for c, value in enumerate(values) if value) for _, values in pairs}
    below = sum(rows[0].line <= line <= rows[-1].line for line in labelled)
    is_one_series = len(varying) == len(firsts) == 1 and 4 * len(shared) > 3 * max(len(rows), below)
    return not ((is_whole and is_one_series) or request.group or request.wants("all"))
