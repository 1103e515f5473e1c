"""Reading a workbook. One sheet is chosen, and each of its rows is read as a line."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import islice, starmap
from typing import IO

from ostables.readings.cells import NEVER_COMPUTED, Kind, Number, kind_of
from ostables.readings.choice import Found
from ostables.readings.formats.grid import cell_of, lines_of
from ostables.readings.formats.source import refusing_damage
from ostables.readings.formats.text.tables import read_table
from ostables.readings.formats.workbooks.sheets import Book, Cell, open_book
from ostables.readings.layout.alignment import has_name
from ostables.readings.layout.guess import first_lines, guess_layout
from ostables.readings.layout.rows import CELLS, Row
from ostables.readings.lines import Block, drop_lines
from ostables.readings.refusal import Refusal, listing, quote
from ostables.readings.request import ReadRequest, fold, position

Rows = list[list[str]]

_ROWS_TO_JUDGE_BY = 300
# A statistic of a range in one column, such as B2:B9 or [.B2:.B9], or of a named column.
_STATISTIC = re.compile(
    r"\b(?:AVERAGE|SUM|SUBTOTAL|AGGREGATE|MEDIAN|STDEV|VAR|MIN|MAX|COUNT|TRIMMEAN)[A-Z.]*\("
    r"(?:\d+[,;] ?)*(?:(?:\[\.)?\$?(?P<letters>[A-Z]+)\$?\d+:\.?\$?(?P=letters)\$?\d+"
    r"|\w*\[(?P<name>[^]@]+)\])"
)


def read_workbook(stream: IO[bytes], request: ReadRequest) -> Found:
    for flag in ("separator", "encoding"):
        if getattr(request, flag) is not None:
            raise Refusal(
                f"--{flag} is for text files, and this is a workbook", f"leave out --{flag}"
            )
    with refusing_damage("workbook"), open_book(stream) as book:
        if request.sheet is None:
            title, others = _choose_sheet(book, request)
        else:
            title, others = _find_sheet(book, request.sheet), []
        rows = _texts(book.rows(title), book)
    remarks = [f"sheet {quote(title)} was read"] * (len(book.titles) > 1) + [*book.remarks]
    if others:
        remarks[0] += f", not {listing(list(map(quote, others)))}; choose another with --sheet"
    try:
        return _read_sheet(rows, request, remarks)
    except Refusal as refusal:
        cause = f"sheet {quote(title)}: {refusal.cause}"
        other = f"choose another sheet with --sheet: {listing(list(map(quote, others)))}"
        remedy = "; or ".join(filter(None, [refusal.remedy, other * bool(others)]))
        raise Refusal(cause, remedy, *refusal.ways) from None


def _read_sheet(rows: Rows, request: ReadRequest, remarks: list[str]) -> Found:
    def source(mark: str) -> Iterator[Block]:
        return drop_lines(lines_of(rows, mark), request.skip)

    layout = guess_layout(first_lines(source(".")), replace(request, separator=CELLS))
    # The rows as they are stored know which cells are numbers.
    sample = [Row(row.line, row.text, rows[row.line - 1]) for row in layout.table.sample]
    table = replace(layout.table, sample=sample)
    return read_table(
        source, replace(layout, table=table, remarks=remarks + layout.remarks), request
    )


def _find_sheet(book: Book, wanted: str | int) -> str:
    """Look a sheet up by its name, or else by its number among the visible sheets.

    A name wins, because sheets are often named by a year or a run's number.
    """
    titles, text = book.titles, str(wanted)
    names = [] if isinstance(wanted, int) else [*titles, *book.hidden]
    found = [t for t in names if t == text] or [t for t in names if fold(t) == fold(text)]
    found = found or [title for place, title in enumerate(titles) if place == position(text)]
    if len(found) != 1:
        known = listing([f"{number} {quote(title)}" for number, title in enumerate(titles, 1)])
        raise Refusal(f"there is no sheet {quote(text)}", f"give --sheet one of these: {known}")
    return found[0]


def _choose_sheet(book: Book, request: ReadRequest) -> tuple[str, list[str]]:
    """Return the sheet to read, and the other sheets that hold numbers.

    Among the sheets that have the named columns, the open one is preferred. It is passed over if it
    is a cover sheet, with few numbers compared with another.
    """
    heads = {t: _texts(islice(book.rows(t), _ROWS_TO_JUDGE_BY), book) for t in book.titles}
    sizes = {
        title: sum(Kind.NUMBER in map(kind_of, row) for row in rows)
        for title, rows in heads.items()
    }
    named = [title for title in heads if _has_names(heads[title], request.names)] or list(heads)
    enough = min(max(sizes[title] for title in named) / 2, 10)
    fit = [title for title in named if sizes[title] >= enough]
    chosen = book.active if book.active is not None and book.active in fit else fit[0]
    return chosen, [title for title in heads if sizes[title] and title != chosen]


def _has_names(rows: Rows, names: list[str]) -> bool:
    words = {cell for row in rows for cell in row if kind_of(cell) is Kind.WORD}
    return all(has_name(words, name) for name in names)


def _texts(sheet: Iterable[list[Cell]], book: Book) -> Rows:
    from openpyxl.utils import get_column_letter

    rows = list(sheet)
    width = max(map(len, rows[:_ROWS_TO_JUDGE_BY]), default=0)
    # A writer that computes nothing stores 0 for every formula.
    computed = {c for row in rows for c, cell in enumerate(row) if cell.formula and cell.value}
    names = {(c, cell.value) for row in rows[:_ROWS_TO_JUDGE_BY] for c, cell in enumerate(row)}

    def text(column: int, cell: Cell) -> str:
        """Return a cell's text. A summary or an uncomputed formula is shown, to be refused."""
        found = _STATISTIC.search(cell.formula)
        is_own = found and found["letters"] == get_column_letter(column + 1)
        if is_own or (found and found["name"] and (column, found["name"]) in names):
            return cell_of(cell.formula)
        if cell.is_total and (cell.formula or isinstance(cell_of(cell.value), Number)):
            return cell_of(cell.formula or f"={cell.value}")
        is_stale = book.is_stale and cell.value == 0 and column not in computed
        if cell.formula and (cell.value is None or is_stale):
            return cell_of(cell.formula + NEVER_COMPUTED)
        if cell.is_percentage and type(cell.value) in (int, float):
            # The sheet shows 0.0512 as 5.12 %, and saves it so as CSV.
            return Number(f"{Decimal(repr(cell.value)).scaleb(2):f} %")
        return "" if cell.value is None else cell_of(cell.value)

    return [[*starmap(text, enumerate(row)), *[""] * (width - len(row))] for row in rows]
