"""--rows, --sheet, and ranges or lists in --column."""

import io
import json

import h5py
import numpy as np
import openpyxl
import pytest

import ostables
from ostables.cli.main import main

VALUES = np.round(np.random.default_rng(1).normal(5, 0.01, 60), 4)


def table(values=VALUES):
    return "n,U [V]\n" + "".join(f"{i},{v}\n" for i, v in enumerate(values, 1))


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def hdf5():
    with h5py.File(stream := io.BytesIO(), "w") as file:
        file["U"] = VALUES
        file["U"].attrs["units"] = "V"
    return stream.getvalue()


FORMATS = {
    "table": table,
    "comments and empty lines": lambda: table().replace("\n3,", "\n# note\n\n3,"),
    "repeated header": lambda: table().replace("\n9,", "\nn,U [V]\n9,"),
    "log": lambda: "".join(f"U={v} V\nrh={40 + i % 7} %\n" for i, v in enumerate(VALUES)),
    "one reply": lambda: ",".join(f"{v} V" for v in VALUES) + "\n",
    "JSON": lambda: json.dumps({"U": VALUES.tolist(), "unit": "V"}),
    "workbook": lambda: workbook({"a": [["U [V]"], *([v] for v in VALUES)]}),
    "HDF5": hdf5,
}


@pytest.mark.parametrize("rows", [(4, 12), (None, 7), (31, None), (1, 60), (60, 60), (2, 50)])
@pytest.mark.parametrize("name", FORMATS)
def test_rows_count_the_data_and_keep_the_unit(read, name, rows):
    found = read(FORMATS[name](), rows=rows, column="U" if name == "log" else None)
    assert found.values.tolist() == VALUES[(rows[0] or 1) - 1 : rows[1]].tolist()
    assert found.unit == "V"


def test_rows_across_blocks_account_for_every_line(read):
    values = np.round(np.random.default_rng(2).normal(5, 0.01, 100_000), 4)
    found = read(table(values), rows=(45_000, 60_000))
    assert found.values.tolist() == values[44_999:60_000].tolist()
    assert [(s.first, s.last) for s in found.skipped] == [(1, 1), (2, 45_000), (60_002, 100_001)]


def test_faults_outside_the_rows_do_not_matter(read):
    text = table(["OL", "NaN", "4.9o1", "", *VALUES]).replace("\n6,", "\nwarming up\n6,")
    found = read(text + "Mean,5.0\n", rows=(6, 64))
    assert found.values.tolist() == VALUES[1:].tolist()


def test_rows_do_not_pass_a_different_header(refusal):
    assert "line 10" in refusal(table().replace("\n9,", "\nn,I [mA]\n9,"), rows=(20, None))


@pytest.mark.parametrize("name", ["table", "HDF5", "one reply"])
def test_rows_beyond_the_data(read, refusal, name):
    assert "end at row 60" in refusal(FORMATS[name](), rows=(61, None))
    assert "end at row 60" in " ".join(read(FORMATS[name](), rows=(1, 70)).remarks)


@pytest.mark.parametrize("rows", [(0, 5), (5, 4), (1.5, 3), "4-12", 7, (1, 2, 3)])
def test_bad_rows(tmp_path, rows):
    with pytest.raises(ostables.InputError, match="rows"):
        ostables.read(tmp_path / "unopened", rows=rows)


@pytest.mark.parametrize(("flag", "n"), [("4-12", 9), ("-12", 12), ("51-", 10)])
def test_rows_on_the_command_line(tmp_path, capsys, flag, n):
    (path := tmp_path / "u.csv").write_text(table())
    assert main(["estimate", str(path), "--rows", flag, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["n"] == n


BLOCK = "part;a;b;c;note;2-3\nx;1,1;2,3;3,1;7;9,1\ny;1,2;2,2;3,2;8;9,2\nz;1,3;2,4;3,3;7;9,3\n"


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ("2-4", [1.2, 2.2, 3.2, 1.3, 2.4, 3.3]),
        ("2,4", [1.2, 3.2, 1.3, 3.3]),
        ("a,c", [1.2, 3.2, 1.3, 3.3]),
        ("3-4,6", [2.2, 3.2, 9.2, 2.4, 3.3, 9.3]),
        ("2-3", [9.2, 9.3]),
    ],
)
def test_a_rectangle_with_its_groups(read, column, expected):
    found = read(BLOCK, column=column, rows=(2, 3), group="part")
    assert found.values.tolist() == expected
    assert found.groups == tuple(g for g in "yz" for _ in range(len(expected) // 2))


def test_a_list_is_not_taken_for_a_cell_of_the_first_row(read):
    assert read(BLOCK, column="2,3").values.tolist() == [1.1, 2.3, 1.2, 2.2, 1.3, 2.4]


def test_bad_lists(refusal):
    assert 'no column "7"' in refusal(BLOCK, column="6-7")
    assert "twice" in refusal(BLOCK, column="2-4,3")
    assert "same column" in refusal(BLOCK, column="1-3", group="1")


SHEETS = {t: [["U"], [k + 0.1], [k + 0.2]] for k, t in enumerate(["Run A", "old", "1", "2024"])}


@pytest.mark.parametrize(
    ("sheet", "first"),
    [("run a", 0.1), ("2024", 3.1), ("3", 3.1), ("1", 2.1), (1, 0.1), ("old", 1.1)],
)
def test_a_sheet_by_name_or_number(read, sheet, first):
    assert read(workbook(SHEETS, hidden=["old"]), sheet=sheet).values[0] == first


def test_a_sheet_that_is_not_there(refusal):
    assert '1 "Run A", 2 "old"' in refusal(workbook(SHEETS), sheet="B")
    assert "leave out --sheet" in refusal(table(), sheet="1")
    assert "--sheet" in refusal(workbook(SHEETS), column="I")
