import csv
import io
import json
import math
import subprocess
import sys

import numpy as np
import pytest

import ostables
from ostables.store.search import formula_only


def test_the_report_leads_with_the_result_and_accounts_for_the_file(run, write):
    path = write("# bench 3", "Index,Voltage [V]", "1,4.0", "2,5.0", "# pause", "3,6.5", "4,4.5")
    status, out, err = run("estimate", path)
    lines = out.splitlines()
    assert (status, err, lines[0]) == (0, "", "5.00(54) V")  # s = 1.080 from 4 readings
    (read,) = (line for line in lines if line.startswith("Read 4 readings"))
    assert "Voltage" in read
    assert "Skipped lines 1, 5: comment" in out


def test_many_skipped_lines_are_counted(run, write):
    path = write(*(line for i in range(100) for line in (i % 7 + 0.5, "# tick")))
    assert "16, 18, 20 and 90 more up to line 200" in run("estimate", path).out


def test_double_spacing_is_listed_in_short(run, write):
    path = write(*(line for i in range(100) for line in (i % 7 + 0.5, "")))
    assert "Skipped lines 2, 4, 6, ..., 200: empty" in run("estimate", path).out
    assert "Skipped lines 2, 4: empty" in run("estimate", write(1.5, "", 1.7, "", 1.4)).out


def test_the_example_beats_the_mean_and_covers_the_truth(run, data):
    result = json.loads(run("estimate", data / "voltage.csv", "--json").out)
    assert result["interval"][0] < 5 < result["interval"][1]
    assert result["u_location"] < result["u_mean"] / 2
    assert result["notes"] == []


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--method median --level 0.9", {"method": "median", "level": 0.9}),
        ("--method best --models normal,laplace", {"method": "best", "models": "normal,laplace"}),
        ("--resolution 0.001", {"resolution": 0.001}),
        ("--method best --asymptotic", {"method": "best", "tables": formula_only()}),
    ],
)
def test_json_is_what_python_gives(run, write, flags, options):
    values = np.random.default_rng(3).uniform(size=21).tolist()
    status, out, err = run("estimate", write(*values), "--json", *flags.split())
    assert status == 0
    assert json.loads(out) == ostables.estimate(values, **options).to_dict()
    assert "Read 21 readings" in err


def test_naming_the_default_models_uses_them_on_few_readings(run, write):
    path = write(*np.random.default_rng(3).uniform(size=10))
    assert json.loads(run("estimate", path, "--json").out)["method"] == "mean"
    assert json.loads(run("estimate", path, "--json", "--models", "auto").out)["method"] == "blend"


def test_column_and_skip(run, write):
    path = write("7,7", "1.5,10", "2.5,30", "1.0,26")
    assert json.loads(run("estimate", path, "--column", 2, "--skip", 1, "--json").out)["mean"] == 22


def test_the_guessed_layout_is_shown(run, write):
    out = run("estimate", write("Bench", "n;U", "1;4,5", "2;4,7", "3;4,4")).out
    assert "Layout: encoding utf-8, separator semicolon, decimal comma, data from line 3" in out


def test_each_channel_gets_its_own_result(run, write):
    path = write("n,U [V],I [mA]", "1,4.0,10", "2,5.0,", "3,6.5,30", "4,4.5,26")
    results = json.loads(run("estimate", path, "--column", "each", "--json").out)
    figures = {name: (one["n"], one["mean"], one["unit"]) for name, one in results.items()}
    assert figures == {"U [V]": (4, 5, "V"), "I [mA]": (3, 22, "mA")}
    out = run("estimate", path, "--column", "each").out
    assert out.startswith("U [V]: 5.00(54) V\n")
    assert 'column 3 "I [mA]"\n  Skipped line 3: no value\n' in out
    assert out.count("Skipped line 1: header") == 1


def test_a_channel_that_gives_no_result_is_named(refused, write):
    assert 'column 1 "U": ' in refused("estimate", write("U,I", "4.0,1.5"), "--column", "each")


def test_a_stuck_channel_has_a_result_that_says_so(run, write):
    path = write("U,stuck,dead", *(f"{value},2.5,NaN" for value in (4.0, 5.0, 6.5, 4.5)))
    _, out, err = run("estimate", path, "--column", "each", "--json")
    codes = {name: [n["code"] for n in one["notes"]] for name, one in json.loads(out).items()}
    assert [name for name in codes if "constant" in codes[name]] == ["stuck"]
    assert 'left out with too few numbers: column 3 "dead"' in err


@pytest.mark.parametrize("word", ["inf", "OL", "9.9E37"])
def test_overloads_are_clipped_readings_as_in_python(run, write, tmp_path, word):
    values = np.random.default_rng(3).normal(9.9, 0.1, 40)
    path = write(*(word if value > 10 else value for value in values))
    out = run("estimate", path, "--limits", ",10", "--json", "--plot", tmp_path / "a.png").out
    expected = ostables.estimate(np.where(values > 10, math.inf, values), limits=(None, 10))
    assert json.loads(out) == expected.to_dict()
    assert "clipped" in [note.code for note in expected.notes]


@pytest.mark.parametrize("separator", ["\n", ","])
def test_notes_count_the_omitted_readings_as_in_python(run, write, separator):
    values = np.random.default_rng(3).normal(5, 0.1, 60)
    values[[2, 3, 10]], values[20] = math.nan, 9.5
    text = separator.join(map(str, values)).replace("nan", "-9999", 1)
    notes = json.loads(run("estimate", write(text), "--nan", "omit", "--json").out)["notes"]
    assert notes == ostables.estimate(values, nan_policy="omit").to_dict()["notes"]
    assert any("reading 21" in note["message"] for note in notes)


def test_what_the_flags_leave_out_is_counted_and_listed(run, refused, write):
    path = write("U [V]", 4.0, "NaN", 5.0, "KEY DOWN", 6.5, "nan", 4.5)
    assert "use --nan omit" in refused("estimate", path)
    assert "use --skip-text" in refused("estimate", path, "--nan", "omit")
    _, out, err = run("estimate", path, "--nan", "omit", "--skip-text", "--json")
    result = json.loads(out)
    assert (result["n"], result["mean"], result["unit"]) == (4, 5, "V")
    (note,) = (note for note in result["notes"] if note["code"] == "omitted")
    assert "2" in note["message"]
    assert "Skipped lines 3, 7: missing reading (2 in all)" in err
    assert "Skipped line 5: text" in err


def test_a_text_file_loads_no_library_for_another_format(data):
    code = (
        "import sys; from ostables.cli.main import main; main(['estimate', sys.argv[1]]);"
        "print({'scipy', 'nptdms', 'openpyxl'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code, data / "voltage.csv"], capture_output=True)
    assert b"Read 41 readings" in done.stdout
    assert done.stdout.strip().endswith(b"set()")


def test_tables_and_on_miss(run, refused, write, tmp_path):
    path, tables = write(1.1, 2.3, 2.9, 4.7, 3.2), tmp_path / "own.h5"
    command = ["estimate", path, "--models", "triangular", "--method", "best", "--on-miss", "error"]
    assert "build-tables" in refused(*command)
    ostables.build_tables(["triangular"], [5], out=tables, jobs=1)
    assert json.loads(run(*command, "--tables", tables, "--json").out)["source"] == "exact"


def test_the_sextant_example(run, data):
    command = ["estimate", data / "sextant.csv", "--group", "angle", "--level", 0.99]
    results = json.loads(run(*command, "--json").out)
    assert len(results) == 10
    assert results["60d18m"]["interval"] == pytest.approx([25 - 12.02, 25 + 12.02], abs=0.005)
    assert results["90d03m"]["scale"] == pytest.approx(math.sqrt(575 / 20))
    rows = run(*command, "--method", "mean").out.splitlines()
    assert rows[1].split() == ["60d18m", "25.0(38)", "13.0", "to", "37.0", "2"]


def test_a_files_text_cannot_steer_the_terminal(run, write):
    path = write("part,mass\x1b[31m [g]", "a\x1b[2J,1.5", "a\x1b[2J,2.0", "b,3.5", "b,3.0")
    for extra in ([], ["--json"]):
        _, out, err = run("estimate", path, "--group", "part", *extra)
        assert "\x1b" not in out + err
        assert "x1b" in out + err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--level 95", "write 0.95"),
        ("--level nan", "level must be"),
        ("--resolution 0", "resolution must be"),
        ("--skip -1", "--skip must be"),
        ("--column a --column b", "--column was given twice"),
        ("--column each --group 1", "--group cannot be used with --column each"),
        ("--column each --plot a.png", "--plot cannot be used with --column each"),
        ("--separator ab", "--separator must be"),
        ("--encoding klingon", "--encoding must be"),
        ("--models gauss", "unknown model"),
        ("--tables absent.h5", "absent.h5"),
        ("--method mean --models normal", "--models cannot be used with --method mean"),
        ("--method median --asymptotic", "--asymptotic cannot be used with --method median"),
        ("--asymptotic --on-miss error", "--on-miss cannot be used with --asymptotic"),
        ("--asymptotic --tables a.h5", "--tables cannot be used with --asymptotic"),
        ("--group 1 --method blend", "--method cannot be used with --group"),
        ("--group 1 --models auto", "--models cannot be used with --group"),
        ("--plot result.jpg", ".png, .svg or .pdf"),
        ("--plot absent/result.png", "no folder absent"),
    ],
)
def test_bad_flags_are_refused_before_the_file_is_opened(refused, flags, words):
    assert words in refused("estimate", "no such readings", *flags.split())


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    "flags", [["--column", "U"], ["--column", "each"], ["--column", "U", "--group", "point"]]
)
def test_csv_has_a_row_for_each_result_with_the_scalars_of_the_json(run, write, flags):
    file = write("point,U (V),I (A)\na,1.5,7\na,2.25,9\nb,6,8\nb,6.5,4\n")
    rows, records = (
        rows_of(run("estimate", file, *flags, "--csv").out),
        json.loads(run("estimate", file, *flags, "--json").out),
    )
    records = {"U (V)": records} if "location" in records else records
    assert [row["label"] for row in rows] == [*records]
    for row, record in zip(rows, records.values(), strict=True):
        assert next(iter(row)) == "label"
        assert [float(row["interval_low"]), float(row["interval_high"])] == record["interval"]
        assert row["notes"].split() == [note["code"] for note in record["notes"]]
        for key, value in record.items():
            if not isinstance(value, list | dict):
                assert row[key] == ("" if value is None else str(value))


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("a;=2", "a;'=2"),
        ("-5", "-5"),
        ("x, y", "x, y"),
    ],
)
def test_a_label_stays_text_in_a_spreadsheet(run, write, label, cell):
    file = write("point,U", f'"{label}",1', f'"{label}",2.5')
    out = run("estimate", file, "--group", "point", "--separator", "comma", "--csv").out
    assert [row["label"] for row in rows_of(out)] == [cell]
