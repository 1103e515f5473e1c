"""The same cells give the same readings, or meet the same refusal, in every format."""

import io
import json
import math
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest

U = [4.998, 5.001, 4.997, 5.003, 4.999, 5.002, 4.996, 5.004]
T = [21.5, 21.7, 21.4, 21.6, 21.8, 21.3, 21.5, 21.6]


def records(columns):
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def rows(columns):
    return [list(columns), *zip(*columns.values(), strict=True)]


def xlsx(columns):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows(columns):
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


def ods_cell(value):
    """A dictionary gives the cell's attributes as they are."""
    kind, key = ("string", "string-value") if isinstance(value, str) else ("float", "value")
    plain = {"office:value-type": kind, f"office:{key}": value}
    attributes = (value if isinstance(value, dict) else plain).items()
    return "<table:table-cell " + " ".join(f'{k}="{v}"' for k, v in attributes) + "/>"


def ods(columns, other=None):
    """With an `other` sheet, that one is the open one."""

    def sheet(name, table):
        lines = ("".join(map(ods_cell, row)) for row in rows(table))
        body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
        return f'<table:table table:name="{name}">{body}</table:table>'

    sheets = sheet("A", columns) + (sheet("B", other) if other else "")
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f"<office:spreadsheet>{sheets}</office:spreadsheet>")
        archive.writestr("settings.xml", '<item config:name="ActiveTable">B</item>' * bool(other))
    return stream.getvalue()


def hdf5(columns):
    stream = io.BytesIO()
    with h5py.File(stream, "w", track_order=True) as file:
        for name, cells in columns.items():
            array = np.array(cells)
            file[name] = array.astype("S") if array.dtype.kind == "U" else array
    return stream.getvalue()


def batches(columns):
    whole = records(columns)
    return [{"node": "a", "rows": whole[k : k + 2]} for k in range(0, len(whole), 2)]


def json_lines(values):
    return "".join(json.dumps(value) + "\n" for value in values)


TYPED = {
    "JSON records": lambda columns: json.dumps(records(columns)),
    "JSON lists": lambda columns: json.dumps(columns, indent=1),
    "JSON of pandas": lambda columns: pd.DataFrame(columns).to_json(),
    "JSON of pandas by row": lambda columns: pd.DataFrame(columns).to_json(orient="index"),
    "JSON batches": lambda columns: json.dumps(batches(columns)),
    "JSON lines": lambda columns: json_lines(records(columns)),
    "JSON lines of batches": lambda columns: json_lines(batches(columns)),
    "JSON lines of lists": lambda columns: json_lines(one["rows"] for one in batches(columns)),
    "xlsx": xlsx,
    "ods": ods,
    "HDF5": hdf5,
}
FORMATS = TYPED | {"CSV": lambda c: "".join(",".join(map(str, row)) + "\n" for row in rows(c))}
every_format = pytest.mark.parametrize("save", FORMATS.values(), ids=FORMATS)


def spoilt(cell):
    return {"U": [*U[:3], cell, *U[4:]], "T": T}


@every_format
@pytest.mark.parametrize(
    ("cell", "advice", "flags", "value"),
    [
        ("OL", "--limits", {"limits": (0, 6)}, [math.inf]),
        ("n/a", "--nan omit", {"nan": "omit"}, []),
        (-9999, "--nan omit", {"nan": "omit"}, []),
        ("5.oo3", "--skip-text", {"skip_text": True}, []),
    ],
)
def test_a_spoilt_cell_costs_no_column(read, refusal, save, cell, advice, flags, value):
    content = save(spoilt(cell))
    assert "several columns" in refusal(content)
    assert advice in refusal(content, column="U")
    assert read(content, column="U", **flags).values.tolist() == U[:3] + value + U[4:]


@every_format
def test_an_empty_cell_is_passed_over(read, save):
    assert read(save(spoilt("")), column="U").values.tolist() == U[:3] + U[4:]


@every_format
def test_units_are_never_mixed(read, refusal, save):
    content = save({"U": [*U[:6], 4996.0, 5004.0], "unit": ["V"] * 6 + ["mV"] * 2})
    assert "--unit V" in refusal(content)
    readings = read(content, unit="V")
    assert (readings.values.tolist(), readings.unit) == (U, "V")


@every_format
def test_a_summary_is_no_reading(read, refusal, save):
    content = save({"part": [*"abcdefg", "Mean"], "U": U})
    assert "summary" in refusal(content, column="U")
    assert read(content, column="U", skip_text=True).values.tolist() == U[:7]


@every_format
def test_readings_inside_text_are_not_passed_over_for_a_neighbour(refusal, save):
    assert "may hold the readings" in refusal(save({"U": [f"is {u}!" for u in U], "T": T}))


@pytest.mark.parametrize("save", TYPED.values(), ids=TYPED)
@pytest.mark.parametrize("decimal", [None, "point", "comma"])
def test_a_stored_number_needs_no_decimal_mark(read, save, decimal):
    values = [*U, 998, 1.002, 7, 3] * 5
    content = save({"U": values, "T": ["21,5", "21,75"] * 30})
    assert read(content, column="U", decimal=decimal).values.tolist() == values


@pytest.mark.parametrize("save", [xlsx, ods, TYPED["JSON records"], TYPED["JSON lines"]])
def test_only_text_has_a_decimal_mark_to_settle(read, refusal, save):
    content = save(spoilt("5,003"))
    assert "--decimal comma" in refusal(content, column="U")
    assert read(content, column="U", decimal="comma").values.tolist() == U


def test_skip_text_leaves_out_a_documents_overload_and_says_what_that_does(read):
    readings = read(json.dumps(spoilt("OL")), column="U", skip_text=True)
    assert readings.values.tolist() == U[:3] + U[4:]
    assert "biases" in readings.remarks[0]


@pytest.mark.parametrize("document", [U, {"U": U}, records({"U": U}), [[1, 4.5], [2, 4.25]]])
@pytest.mark.parametrize("indent", [None, 1])
def test_a_document_that_is_cut_off_is_never_read(refusal, document, indent):
    text = json.dumps(document, indent=indent)
    for end in range(len(text) // 2, len(text)):
        assert "JSON document is cut off" in refusal(text[:end])


def test_settings_are_no_series(refusal):
    assert "no series" in refusal(json.dumps({"setup": {"gain": 1.5, "rate": 20, "range": 3}}))


@pytest.mark.parametrize(("names", "offset"), [("ab", 0), ("aa", 50)])
def test_a_list_of_channels_is_no_batch(read, refusal, names, offset):
    lists = (records({"name": names, "U": [u, u + offset]}) for u in U)
    text = json_lines({"probes": probes} for probes in lists)
    assert "several columns" in refusal(text)
    assert read(text, column="probes.0.U").values.tolist() == U


def test_an_ods_shows_its_percentages_errors_and_formulas(read, refusal):
    def stored(value, kind="float", **more):
        return {"office:value-type": kind, "office:value": value} | more

    readings = read(ods({"p": [stored(0.05125, "percentage"), stored(0.07, "percentage")]}))
    assert (readings.values.tolist(), readings.unit) == ([5.125, 7], "%")
    total = ods({"U": [*U, stored(5.004, **{"table:formula": "of:=MAX([.A2:.A9])"})]})
    assert "a total of the data" in refusal(total)
    assert read(total, skip_text=True).values.tolist() == U
    error = {"table:formula": "of:=1/0", "calcext:value-type": "error"}
    assert "--nan omit" in refusal(ods(spoilt(error)), column="U")
    assert "never computed" in refusal(ods(spoilt({"table:formula": "of:=1/2"})), column="U")


def test_the_open_sheet_of_an_ods_is_read(read):
    assert read(ods({"T": T}, {"U": U})).values.tolist() == U


@every_format
def test_zeros_at_the_end_are_pointed_out(read, save):
    (remark,) = read(save({"U": [*U, 0.0, 0.0, 0.0, 0.0]})).remarks
    assert "all after it are 0" in remark


def test_a_damaged_batch_does_not_vanish(read, refusal):
    text = json_lines(batches({"U": U})).replace("5.003}", "5.003,}")
    assert refusal(text).startswith("line 2: ")
    assert read(text, skip_text=True).values.tolist() == U[:2] + U[4:]


def test_rows_come_in_the_order_of_their_numbers(read):
    frame = json.loads(pd.DataFrame({"U": U + T}).to_json())
    assert read(json.dumps(frame, sort_keys=True)).values.tolist() == U + T


@every_format
def test_a_column_of_units_belongs_to_the_column_that_it_names(read, refusal, save):
    units = {"U_unit": ["V"] * 6 + ["mV"] * 2, "T_unit": ["K"] * 8}
    content = save({"U": [*U[:6], 4996.0, 5004.0], "T": T} | units)
    assert "--unit V" in refusal(content, column="U")
    assert read(content, column="U", unit="V").values.tolist() == U
    assert read(content, column="T").unit == "K"


@every_format
def test_converting_units_makes_no_candidate_of_a_constant(read, save):
    content = save({"unit": ["V"] * 6 + ["mV"] * 2, "ch": [1] * 8, "U": [*U[:6], 4996.0, 5004.0]})
    assert read(content, unit="V").values.tolist() == U


@pytest.mark.parametrize("save", [json.dumps, json_lines])
def test_a_number_beside_a_batch_counts_once(read, save):
    content = save(
        [one | {"seq": k, "env": {"T": T[k]}} for k, one in enumerate(batches({"U": U}))]
    )
    assert read(content, column="T").values.tolist() == T[:4]
    assert read(content, column="U").values.tolist() == U
    assert read(content, column="U", group="seq").groups == tuple("00112233")


@pytest.mark.parametrize("sizes", [(1, 0, 7), (*[1] * 60, 4)])
def test_batches_may_have_any_size(read, sizes):
    values = iter(U * 8)
    text = json_lines({"rows": [{"U": next(values)} for _ in range(size)]} for size in sizes)
    assert read(text).values.tolist() == (U * 8)[: sum(sizes)]


def test_a_record_that_is_cut_off_in_its_reading(read, refusal):
    text = json_lines(records({"T": T, "U": [5.0, *U[1:]]}))[:-4]
    assert refusal(text, column="U").startswith("line 8: ")
    assert read(text, column="U", skip_text=True).values.tolist() == [5.0, *U[1:7]]
    assert read(text, column="T").values.tolist() == T


@pytest.mark.parametrize("rows", [2, 8])
def test_pandas_may_write_the_names_apart(read, rows):
    text = pd.DataFrame({"T": T, "R": T, "U [V]": U})[:rows].to_json(orient="split")
    for column in ("U", "5", "data/3"):
        readings = read(text, column=column)
        assert (readings.values.tolist(), readings.unit) == (U[:rows], "V")


def test_a_bare_list_is_checked_like_any_document(read, refusal):
    assert read(json.dumps(U), decimal="comma").values.tolist() == U
    assert "beyond the 15 digits" in refusal(json.dumps([2**60 + k % 3 for k in range(9)]))


@pytest.mark.parametrize("formula", ["of:=[.B2]*2", "of:='raw data'.A2"])
def test_no_flag_drops_a_formula_that_was_never_computed(refusal, formula):
    content = ods({"U": spoilt({"table:formula": formula})["U"]})
    assert "recalculate" in refusal(content, skip_text=True)


@pytest.mark.parametrize("cell", ["", "OL", "nan", "---", "no link", "0x138B"])
def test_a_time_is_not_read_for_want_of_readings(read, refusal, cell):
    times = [0.506, 1.015, 1.518, 2.011, 2.52, 3.024, 3.519]
    text = "".join(f"{time},{cell}\n" for time in times)
    message = refusal(text)
    assert "may hold the readings" in message
    assert "--separator" not in message
    assert read(text, column="1").values.tolist() == times


def test_an_overload_may_start_with_the_displays_point(read):
    text = "".join(f"{u} V DC\n" for u in spoilt(".OL")["U"])
    assert read(text, limits=(0, 6)).values.tolist() == [*U[:3], math.inf, *U[4:]]


def test_a_date_after_the_unit_in_a_heading(read):
    assert read(FORMATS["CSV"]({"U [V] 3/4/2021": U})).unit == "V"


def test_an_iso_time_before_the_first_cell(read):
    lines = (f"2024-01-01T11:00:0{k} {U[k]},{T[k]}\n" for k in range(8))
    assert read("".join(lines), column="1").values.tolist() == U


def test_an_ods_formula_may_give_the_empty_string(read, monkeypatch):
    plain, blank = ods_cell, {"table:formula": "of:=T(1)"}

    def as_libreoffice_writes_it(value):
        return plain(value).replace("/>", "><text:p/></table:table-cell>")

    monkeypatch.setitem(globals(), "ods_cell", as_libreoffice_writes_it)
    assert read(ods({"U": [*U, blank, blank]})).values.tolist() == U
