import datetime
import io
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.table import Table

import ostables

RUN = [["n", "U [V]"], [1, 4.5], [2, 4.25], [3, 4.75]]


def workbook(active=0, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.active = active
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def edited(content, old, new):
    """Change the first sheet's XML, to say what openpyxl cannot write."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            data = source.read(name)
            if name.endswith("sheet1.xml"):
                data = data.replace(b"<v />", b"<v/>").replace(b"<v></v>", b"<v/>")
                assert old in data
                data = data.replace(old, new)
            target.writestr(name, data)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("form", "values", "unit"),
    [("0.00%", [5.12, 7], "%"), ('0.00"%"', [0.0512, 0.07], None), ("0\\%", [0.0512, 0.07], None)],
)
def test_percentages_are_read_as_the_sheet_shows_them(read, form, values, unit):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row, value in enumerate([0.0512, 0.07], 1):
        book.active.cell(row, 1, value).number_format = form
    book.save(stream)
    readings = read(stream.getvalue())
    assert (readings.values.tolist(), readings.unit) == (values, unit)


def test_a_table_away_from_the_corner(read):
    when = datetime.datetime(2024, 3, 14, 8, 15)
    rows = [["Bench 2"], [], [None, "when", "U\n[V]"], [None, when, 0.123], [None, when, 1e-7]]
    readings = read(workbook(Data=rows))
    assert readings.values.tolist() == [0.123, 1e-7]
    assert (readings.column, readings.unit, readings.remarks) == ('column 3 "U [V]"', "V", ())
    assert [run.last for run in readings.skipped] == [1, 2, 3]


def test_numbers_stored_as_text(read):
    assert read(workbook(S=[["4,5"], [" 4,25"], [5]])).values.tolist() == [4.5, 4.25, 5]
    assert read(workbook(S=[[4.5], ["4.25"], [5]])).values.tolist() == [4.5, 4.25, 5]


def test_a_cover_sheet_is_passed_over(read):
    readings = read(workbook(Cover=[["Room", 23]], Data=RUN, Empty=[]))
    assert readings.values.tolist() == [4.5, 4.25, 4.75]
    assert readings.remarks[0].startswith('sheet "Data" was read, not "Cover"')


def test_of_like_sheets_the_open_one_is_read(read):
    assert read(workbook(active=1, A=RUN, B=[[1.5], [2.5], [2.0]])).values[0] == 1.5


def test_a_column_name_chooses_the_sheet(read):
    assert read(workbook(A=[["I"], [1.5], [2.5], [2.0]], B=RUN), column="u").values[0] == 4.5


def test_a_formula_gives_its_saved_result(read):
    content = edited(workbook(S=[*RUN, [4, "=9/2"]]), b"<v/>", b"<v>4.5</v>")
    assert read(content).values.tolist() == [4.5, 4.25, 4.75, 4.5]


def test_a_formula_that_sums_up_its_column_is_refused(refusal):
    content = edited(workbook(S=[[4.5], [4.3], ["=AVERAGE(A1:A2)"]]), b"<v/>", b"<v>4.4</v>")
    assert 'line 3: "=AVERAGE(A1:A2)"' in refusal(content)


@pytest.mark.parametrize("cell", ["=9/2", "#N/A", "4.5o", True, datetime.date(2024, 5, 4)])
def test_a_cell_that_is_no_reading(refusal, cell):
    assert refusal(workbook(S=[*RUN, [4, cell]])).startswith('sheet "S": line 5: ')


def test_a_sheet_that_understates_its_size(read):
    assert len(read(edited(workbook(S=RUN), b"A1:B4", b"A1:B2")).values) == 3


def test_damage(refusal):
    assert "damaged" in refusal(workbook(S=RUN)[:-40])
    assert "damaged" in refusal(edited(workbook(S=RUN), b"</sheetData>", b""))


def test_another_kind_of_archive(refusal):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("content.xml", "")
    assert "not an .xlsx" in refusal(stream.getvalue())


def test_without_openpyxl(refusal, monkeypatch):
    content = workbook(S=RUN)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "xlsx extra" in refusal(content)


@pytest.mark.parametrize(
    "rows",
    [
        [[1, 4.5], [2, 4.25], ["=SUM(A2:A3)", 4.75]],
        [[1, 4.5], ["probe was moved", 4.25], [3, 4.75]],
        [[1, 4.5], ["probe was moved"], [2, 4.25], [3, 4.75]],
        [[1, 4.5], [2, 4.25, "max load reached"], [3, 4.75]],
        [[1, 4.5], [2, 4.25, 17], [3, 4.75]],
        [*RUN[1:], ["=SUM(A2:A4)"]],
        [*RUN[1:], ["Total", None, 12]],
    ],
)
def test_a_sum_or_a_remark_in_another_column_is_no_obstacle(read, rows):
    assert read(workbook(S=[RUN[0], *rows]), column="U").values.tolist() == [4.5, 4.25, 4.75]


@pytest.mark.parametrize("last", [["Mean", 4.5], [None, "=AVERAGE(B2:B4)"]])
def test_a_summary_of_the_readings_is_refused_or_left_out(read, refusal, last):
    content = workbook(S=[*RUN, last])
    assert "--skip-text" in refusal(content)
    assert read(content, skip_text=True).values.tolist() == [4.5, 4.25, 4.75]


def test_the_main_part_may_have_any_name(read):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(S=RUN))) as source,
        zipfile.ZipFile(stream, "w") as target,
    ):
        for name in source.namelist():
            data = source.read(name).replace(b"xl/workbook.xml", b"xl/book2.xml")
            target.writestr(name.replace("workbook.xml", "book2.xml"), data)
    assert read(stream.getvalue()).values.tolist() == [4.5, 4.25, 4.75]


def test_a_piped_workbook(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(workbook(S=RUN))))
    assert ostables.read("-").values.tolist() == [4.5, 4.25, 4.75]


def test_a_sheet_without_numbers_blames_no_flag(refusal):
    assert "--" not in refusal(workbook(Run=RUN[:1]))


def test_a_cell_that_starts_like_a_comment_hides_no_later_one(read):
    rows = [[1, "# new probe", 4.5], [2, "ok", 4.25], [3, "#-1", 4.75]] * 20
    assert read(workbook(S=rows), column="3").values.tolist() == [4.5, 4.25, 4.75] * 20


@pytest.mark.parametrize("total", [4.75, "=SUBTOTAL(104,Run[U])", "=B2+B3"])
def test_the_total_row_of_a_table_is_no_reading(read, refusal, total):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["U"], [4.5], [4.25], [4.75], [total]]:
        book.active.append(row)
    book.active.add_table(Table(displayName="Run", ref="A1:A5", totalsRowCount=1))
    book.save(stream)
    assert "a total of the data; use --skip-text" in refusal(stream.getvalue())
    assert read(stream.getvalue(), skip_text=True).values.tolist() == [4.5, 4.25, 4.75]


@pytest.mark.parametrize("stored", [b"<v/>", b"<v>0</v>"])
def test_formulas_that_were_never_computed(refusal, stored):
    rows = [["raw", "U"], *([v, f"=AVERAGE(A{k}:A4)"] for k, v in enumerate([4.5, 4.25, 4.75], 2))]
    content = edited(workbook(S=rows), b"<v/>", stored)
    assert "may hold the readings" in refusal(content)
    assert "recalculate it" in refusal(content, column="U", skip_text=True)


def test_a_computed_zero_is_a_reading(read):
    content = edited(workbook(S=[[0.5], ["=1-1"], ["=1/4"]]), b"1-1</f><v/>", b"1-1</f><v>0</v>")
    assert read(edited(content, b"<v/>", b"<v>0.25</v>")).values.tolist() == [0.5, 0, 0.25]


def test_an_xls(read, refusal):
    """The file has a cover sheet, and then a time and "U [V]" from the cell B2 on."""
    content = (Path(__file__).parent / "run.xls").read_bytes()
    readings = read(content, decimal="comma")
    assert (readings.values.tolist(), readings.unit) == ([4.998, 5, 4.997, 5.001], "V")
    assert readings.column == 'column 3 "U [V]"'
    assert "damaged" in refusal(content[:2000])
