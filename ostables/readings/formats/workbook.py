"""Excel workbooks: one sheet, read as tab-separated lines whose numbers are its rows'."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import IO, Any

from ostables.readings.cells import Kind, kind_of
from ostables.readings.choice import Found
from ostables.readings.formats.arrays import refusing_damage
from ostables.readings.formats.source import check_size
from ostables.readings.formats.text import read_table
from ostables.readings.layout.guess import first_lines, guess_layout
from ostables.readings.lines import Block, blocks, drop_lines
from ostables.readings.refusal import Refusal, listing, quote
from ostables.readings.request import Request, fold
from ostables.readings.units import split_name

_TYPES = "[Content_Types].xml"
_ROWS_TO_JUDGE_BY = 300
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # what a number format prints or pads with as it is
_STATISTIC = re.compile(
    r"\b(?:AVERAGE|SUM|SUBTOTAL|MEDIAN|STDEV|VAR|MIN|MAX|COUNT)[A-Z.]*\((?:\d+,)?"
    r"\$?(?P<column>[A-Z]+)\$?\d+:\$?(?P=column)\$?\d+\)"
)


def read_workbook(stream: IO[bytes], request: Request) -> Found:
    for flag in ("separator", "encoding"):
        if getattr(request, flag) is not None:
            raise Refusal("a workbook has cells of its own", f"leave out --{flag}")
    with refusing_damage("workbook"), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it leaves out, none of which hold values.
        warnings.filterwarnings("ignore", module="openpyxl")
        _check_archive(stream)
        with closing(_open(stream, True)) as values, closing(_open(stream, False)) as formulas:
            return _read_sheet(values, formulas, request)


def _check_archive(stream: IO[bytes]) -> None:
    """The list of content types names the main part, whatever that is called."""
    with zipfile.ZipFile(stream) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        types = archive.read(_TYPES) if _TYPES in archive.namelist() else b""
        if b"spreadsheetml" not in types:
            remedy = "unpack it, or save the readings as .xlsx, .npy or CSV"
            raise Refusal("the file is an archive but not an .xlsx workbook", remedy)


def _open(stream: IO[bytes], saved_results: bool) -> Any:
    try:
        from openpyxl import load_workbook
    except ImportError:
        remedy = "install ostables with its xlsx extra, or save the sheet as CSV"
        raise Refusal("reading .xlsx needs openpyxl", remedy) from None
    return load_workbook(stream, read_only=True, data_only=saved_results)


def _read_sheet(values: Any, formulas: Any, request: Request) -> Found:
    titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
    heads = {t: list(islice(_rows(values[t], formulas[t]), _ROWS_TO_JUDGE_BY)) for t in titles}
    title, others = _choose_sheet(heads, getattr(values.active, "title", None), request)
    remarks = [f"sheet {quote(title)} was read"] if len(values.worksheets) > 1 else []
    if others:
        remarks[0] += (
            f", not {listing(list(map(quote, others)))};"
            " to read another, save the workbook with that sheet open"
        )
    width = max(map(len, heads[title]), default=0)
    rows = _rows(values[title], formulas[title])
    # Parsing a sheet is slow, so its text is kept for each column that is read.
    text = list(blocks("\t".join(row + [""] * (width - len(row))) + "\n" for row in rows))

    def source() -> Iterator[Block]:
        return drop_lines(text, request.skip)

    try:
        layout = guess_layout(first_lines(source()), replace(request, separator="tab"))
        table = replace(layout.table, is_grid=True)
        layout = replace(layout, table=table, remarks=remarks + layout.remarks)
        return read_table(source, layout, request)
    except Refusal as refusal:
        cause = f"sheet {quote(title)}: {refusal.cause}"
        remedy = refusal.remedy.replace("leave out --separator", "put the readings in a column")
        raise Refusal(cause, remedy, *refusal.ways) from None


def _choose_sheet(
    heads: dict[str, list[list[str]]], active: str | None, request: Request
) -> tuple[str, list[str]]:
    """Return the sheet to read, and the others that hold numbers.

    Of the sheets that have the named columns it is the open one, unless that is a cover sheet
    with few numbers beside another's.
    """
    sizes = {
        title: sum(Kind.NUMBER in map(kind_of, row) for row in rows)
        for title, rows in heads.items()
    }
    named = [title for title in heads if _has_names(heads[title], request.names)] or list(heads)
    enough = min(max(sizes[title] for title in named) / 2, 10)
    fit = [title for title in named if sizes[title] >= enough]
    chosen = active if active is not None and active in fit else fit[0]
    return chosen, [title for title in heads if sizes[title] and title != chosen]


def _has_names(rows: list[list[str]], names: list[str]) -> bool:
    words = {cell for row in rows for cell in row if kind_of(cell) is Kind.WORD}
    return set(names) <= {fold(text) for word in words for text in (word, split_name(word)[0])}


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    # Some programs declare a sheet smaller than it is, and openpyxl would stop there.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for results, cells in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        yield [_text(result, cell) for result, cell in zip(results, cells, strict=True)]


def _text(result: Any, cell: Any) -> str:
    """Show a formula itself, to be refused, if it was never computed or sums up its own column."""
    value = result.value
    if cell.data_type == "f":
        formula = str(getattr(cell.value, "text", cell.value))
        statistic = _STATISTIC.search(formula)
        never_computed = value is None and result.data_type == "n"
        if never_computed or (statistic and statistic["column"] == cell.column_letter):
            value = formula
    if type(value) in (int, float) and "%" in _LITERAL.sub("", result.number_format or ""):
        # The sheet shows 0.0512 as 5.12 %, and saves it so as CSV.
        return f"{Decimal(repr(value)).scaleb(2):f} %"
    return "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value)).replace('"', "″")
