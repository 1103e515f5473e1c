"""The cells of a workbook's sheets: openpyxl reads .xlsx, and calamine .ods and .xls."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from html import escape, unescape
from itertools import zip_longest
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import fromstring

from ostables.readings.formats.source import check_size, opening
from ostables.readings.refusal import Refusal

_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # what a number format prints or pads with as it is
_TABLE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/table"
_ODS_CELL = re.compile(
    r"""<table:table-cell((?:\s+[\w:-]+=(?:"[^"]*"|'[^']*'))*)(?=(\s*>\s*<text:p)?)"""
)
_ODS_REPEAT = re.compile(r'\stable:number-columns-repeated="\d+"')


class Cell(NamedTuple):
    value: Any  # None if there is none
    formula: str = ""
    is_percentage: bool = False
    is_total: bool = False  # in the total row of a table


class Book(NamedTuple):
    titles: list[str]  # of the visible sheets
    hidden: list[str]
    active: str | None
    rows: Callable[[str], Iterator[list[Cell]]]
    is_stale: bool = False  # its writer left the formulas for the next program to compute
    remarks: tuple[str, ...] = ()


def open_book(stream: IO[bytes]) -> AbstractContextManager[Book]:
    if not opening(stream).startswith(b"PK"):
        return nullcontext(_xls(stream))
    archive = zipfile.ZipFile(stream)
    check_size(sum(member.file_size for member in archive.infolist()))
    # The list of content types names the main part, whatever that is called.
    if "spreadsheetml" in _part(archive, "[Content_Types].xml"):
        return _xlsx(stream, archive)
    if "opendocument.spreadsheet" in _part(archive, "mimetype"):
        return nullcontext(_ods(stream, archive))
    remedy = "unpack it, or save the readings as .xlsx, .npy or CSV"
    raise Refusal("the file is an archive but not an .xlsx or .ods workbook", remedy)


def _part(archive: zipfile.ZipFile, name: str) -> str:
    return archive.read(name).decode("utf-8", "replace") if name in archive.namelist() else ""


@contextmanager
def _xlsx(stream: IO[bytes], archive: zipfile.ZipFile) -> Iterator[Book]:
    from openpyxl import load_workbook

    def rows(title: str) -> Iterator[list[Cell]]:
        totals = set(_totals(archive, values[title]))
        # Some programs declare a sheet smaller than it is, and openpyxl would stop there.
        values[title].reset_dimensions()
        formulas[title].reset_dimensions()
        pairs = zip(values[title].iter_rows(), formulas[title].iter_rows(), strict=True)
        for line, (results, cells) in enumerate(pairs, 1):
            places = enumerate(zip(results, cells, strict=True), 1)
            yield [_xlsx_cell(*pair, (line, column) in totals) for column, pair in places]

    with warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it leaves out, none of which hold values.
        warnings.filterwarnings("ignore", module="openpyxl")
        with (
            closing(load_workbook(stream, read_only=True, data_only=True)) as values,
            closing(load_workbook(stream, read_only=True)) as formulas,
        ):
            titles = [sheet.title for sheet in values.worksheets if sheet.sheet_state == "visible"]
            # openpyxl reports this flag as set where the file does not have it.
            parts = (n for n in archive.namelist() if re.fullmatch(r"xl/[^/]*book[^/]*\.xml", n))
            is_stale = any(re.search('fullCalcOnLoad="[1t]', _part(archive, n)) for n in parts)
            hidden = [sheet.title for sheet in values.worksheets if sheet.title not in titles]
            yield Book(titles, hidden, getattr(values.active, "title", None), rows, is_stale)


def _xlsx_cell(result: Any, cell: Any, is_total: bool) -> Cell:
    formula = str(getattr(cell.value, "text", cell.value)) if cell.data_type == "f" else ""
    value = "" if result.value is None and result.data_type != "n" else result.value
    return Cell(value, formula, "%" in _LITERAL.sub("", result.number_format or ""), is_total)


def _totals(archive: zipfile.ZipFile, sheet: Any) -> Iterator[tuple[int, int]]:
    """Yield the cells of the tables' total rows, which a sheet that is only read does not list."""
    from openpyxl.packaging.relationship import get_dependents
    from openpyxl.worksheet.cell_range import CellRange

    links = "{}/_rels/{}.rels".format(*sheet._worksheet_path.rsplit("/", 1))
    for link in get_dependents(archive, links).find(_TABLE) if links in archive.namelist() else ():
        table = fromstring(archive.read(link.target))
        if table.get("totalsRowCount", "0") != "0":
            yield from CellRange(table.attrib["ref"]).bottom


def _xls(stream: IO[bytes]) -> Book:
    titles, hidden, sheet = _calamine(stream)
    remark = "an .xls shows only values: 5 % is 0.05; errors and uncomputed formulas are empty"
    return Book(
        titles, hidden, None, lambda t: ([*map(Cell, row)] for row in sheet(t)), False, (remark,)
    )


def _ods(stream: IO[bytes], archive: zipfile.ZipFile) -> Book:
    """Open an .ods file.

    calamine gives only values. To get formulas and formats, it also reads a copy in which each
    cell's attributes are its value.
    """

    def noted(cell: re.Match[str]) -> str:
        if not re.search('formula=|"percentage"', cell[1]):
            return cell[0]
        # A formula whose result is the empty string has a paragraph, but no type of value.
        attributes = cell[1] + " value-type=" * bool(cell[2])
        value = f'office:value-type="string" office:string-value="{escape(attributes)}"'
        return f"<table:table-cell{''.join(_ODS_REPEAT.findall(cell[1]))} {value}"

    with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        for name in ("mimetype", "META-INF/manifest.xml", "content.xml"):
            target.writestr(name, _ODS_CELL.sub(noted, _part(archive, name)))
    (titles, hidden, values), (*_, notes) = _calamine(stream), _calamine(copy)

    def rows(title: str) -> Iterator[list[Cell]]:
        for row, beside in zip_longest(values(title), notes(title), fillvalue=()):
            yield [_ods_cell(v, str(note)) for v, note in zip_longest(row, beside, fillvalue="")]

    active = re.search('"ActiveTable"[^>]*>([^<]+)', _part(archive, "settings.xml"))
    return Book(titles, hidden, unescape(active[1]) if active else None, rows)


def _ods_cell(value: Any, attributes: str) -> Cell:
    formula = re.search(r"""table:formula=(["'])(?:\w+:)?(.*?)\1""", attributes)
    if 'value-type="error"' in attributes:
        return Cell("#N/A")
    value = None if formula and "value-type=" not in attributes else value
    return Cell(value, unescape(formula[2]) if formula else "", '="percentage"' in attributes)


def _calamine(
    stream: IO[bytes],
) -> tuple[list[str], list[str], Callable[[str], Iterator[list[Any]]]]:
    """Return the titles of the visible and the hidden sheets, and a function for their rows."""
    import python_calamine as calamine

    stream.seek(0)
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
    except calamine.CalamineError:
        cause = "the workbook is damaged, has a password or is another kind of document"
        raise Refusal(cause, "save it again, as .xlsx or CSV") from None

    def rows(title: str) -> Iterator[list[Any]]:
        for row in book.get_sheet_by_name(title).to_python(skip_empty_area=False):
            yield [
                int(v) if type(v) is float and v.is_integer() and abs(v) < 1e15 else v for v in row
            ]

    sheets = book.sheets_metadata
    titles = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
    return titles, [sheet.name for sheet in sheets if sheet.name not in titles], rows
