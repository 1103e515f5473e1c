"""Files as programs and people write them, which must be read with no flags or the obvious one."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from ostables.readings import Skipped
from ostables.readings.layout.rows import make_row

TEXTS = ["4.9981", "5.0012", "4.9975", "4.9996", "5.0003", "4.9988"]
VALUES = list(map(float, TEXTS))


def rows(template, end="\n"):
    """Fill in {v} the reading, {c} the same with a decimal comma, and {i} or {j} from 0 or 1."""
    return "".join(
        template.format(v=v, c=v.replace(".", ","), i=i, j=i + 1, a="ABCDEF"[i]) + end
        for i, v in enumerate(TEXTS)
    )


LAYOUTS = {
    "bare": (rows("{v}"), None),
    "carriage returns": (rows("{v}", "\r"), None),
    "doubled carriage returns": ("n,U\r\r\n" + rows("{j},{v}", "\r\r\n"), None),
    "no last line break": (rows("{v}").strip(), None),
    "end-of-file mark": (rows("{v}") + "\x1a", None),
    "zeros after a power cut": (rows("{v}") + "\0" * 300, None),
    "padded": (rows("  {v}\t "), None),
    "decimal commas": (rows("{c}"), None),
    "decimal commas under a name with a comma": ("U, mV\n" + rows("{c}"), "mV"),
    "quoted": ('"U [V]"\n' + rows('"{v}"'), "V"),
    "quoted decimal commas": ("n,U\n" + rows('{j},"{c}"'), None),
    "guarded as text": ("n;U\n" + rows('{j};="{c}"'), None),
    "apostrophes": (rows("'{v}"), None),
    "trailing comma": (rows("{v},"), None),
    "trailing semicolons": ("Title;;\n;;\nU (V);;\n" + rows("{c};;") + ";;\n", "V"),
    "leading separator": (";U\n" + rows(";{c}"), None),
    "declared separator": ("sep=;\nn;U/V\n" + rows("{j};{c}"), "V"),
    "pipes": ("| n | U in V |\n|---|---|\n" + rows("| {j} | {v} |"), "V"),
    "comma and space": ("n, U_mV\n" + rows("{j}, {v}"), "mV"),
    "spaces and decimal commas": (rows("{j}   {c}"), None),
    "names with spaces": ("Time [s] Voltage [V]\n" + rows("{i}.5 {v}"), "V"),
    "aligned names": ("Sample no   Output voltage (V)\n" + rows("{j}   {v}"), "V"),
    "unit after a space": (rows("{v} mV"), "mV"),
    "unit with no space": (rows("{c}°C"), "°C"),
    "unit of two words": (rows("{v} V DC"), "V DC"),
    "unit in a spaced table": ("Nr Mass\n" + rows("{j} {v} g"), "g"),
    "unit column": ("Index,Value,Range,Unit\n" + rows("{j},{v},Auto,Volt DC"), "Volt DC"),
    "balance": (rows("S S     {v} g"), "g"),
    "unit row": ("Time;Voltage\ns;mV\n" + rows("{i},0;{c}"), "mV"),
    "bracketed unit row": ("Time\tFlow\n[s]\t[Nl/h]\n" + rows("{i}\t{v}"), "Nl/h"),
    "numbered channels": ("x-axis,1\nsecond,Volt\n" + rows("+{i}.0E-03,{v}"), "Volt"),
    "four header rows": (
        '"TOA5","Lab","CR1000","1234"\n"TIMESTAMP","RECORD","T_Avg"\n"TS","RN","Deg C"\n'
        '"","","Avg"\n' + rows('"2024-03-14 08:15:0{i}",71{i},{v}'),
        "Deg C",
    ),
    "settings beside the trace": (
        "Record Length,6,,-0.5,4.9981\nSource,CH1,,-0.4,5.0012\n,,,-0.3,4.9975\n"
        ",,,-0.2,4.9996\n,,,-0.1,5.0003\n,,,0.0,4.9988\n",
        None,
    ),
    "metadata": ("Model,34465A\nNPLC,10\nRange,10\n\nn,U\n" + rows("{j},{v}"), None),
    "long metadata": ("Gain,1.25\n" * 40 + "U\n" + rows("{c}"), None),
    "titles that start with digits": ("2024-03-14 bench 2\n6 readings\n" + rows("{v}"), None),
    "comment header": ("# made by a script\n# t U[V]\n" + rows("{i}.0e-1 {v}"), "V"),
    "hash as a name": ("#,U [V]\n" + rows("{j},{v}"), "V"),
    "other comments": ("// a\n% b\n! c\n; d\n" + rows("{v}"), None),
    "trailing comments": (rows("{v}  # run {j}"), None),
    "ISO timestamps": ("when,U\n" + rows("2024-03-14T08:15:0{i}.250+01:00,{v}"), None),
    "dates and times": ("Datum;Zeit;U\n" + rows("14.03.2024;08:15:0{i},5;{c}"), None),
    "timestamps among spaces": ("time U[V]\n" + rows("2024-03-14 08:15:0{i} {v}"), "V"),
    "US timestamps": (rows("3/14/2024 8:15:0{i} AM,{v}"), None),
    "named months": (rows("Thu Mar 14 08:15:0{i} 2024\t{v}"), None),
    "serial monitor": (rows("08:15:0{i}.123 -> {v}"), None),
    "epoch with jitter": (rows("171040410{i}.0{j}3,{v}"), None),
    "index and time": (rows("{j},{i}.5,{v}"), None),
    "index last": (rows("{v},{j}"), None),
    "labels": ("sample,U\n" + rows("Run {j},{v}"), None),
    "labels with numbers": (rows("Run {j} of 2024\t{v}"), None),
    "dates in words": (rows("the 14 th day of 2024,{v}"), None),
    "line breaks in names": ('"Time\n[s]","Voltage\n[V]"\n' + rows("{i},{v}"), "V"),
    "line breaks in a note": (rows("{j},{v},").replace(",\n", ',"door\nopened"\n', 1), None),
    "a list from Python": (f"{VALUES}\n", None),
    "name and value": (rows("U={v}"), None),
    "an operator called Max": ("U,by\n" + rows("{v},Max").replace("Max", "Eva", 1), None),
    "grades": ("U,grade\n" + rows("{v},A"), None),
    "closing word": (rows("{v}") + "END\n", None),
    "status": ("U,status\n" + rows("{v},OK"), None),
    "R write.csv": ('"","x [V]"\n' + rows('"{j}",{v}'), "V"),
    "R write.table": ('"U [V]"\n' + rows('"{j}" {v}'), "V"),
    "R print": ("[1] " + " ".join(TEXTS) + "\n", None),
    "pandas nameless series": (",0\n" + rows("{i},{v}"), None),
    "one reply": (",".join(f"{v:+.8E}" for v in VALUES) + "\n", None),
    "one reply with units": (",".join(f"{v}VDC" for v in TEXTS), "VDC"),
    "one line with spaces": (" V ".join(TEXTS) + " V", "V"),
    "one line of decimal commas": (", ".join(v.replace(".", ",") for v in TEXTS), None),
    "one labelled line": ("Voltage;" + ";".join(TEXTS) + ";", None),
    "Fortran": (rows("  {v}D+00"), None),
    "footer": ("n,U\n" + rows("{j},{v}") + "\nEnd of log\nStopped,08:15:00\n", None),
    "statistics beside the header": (
        "n;U;;Mean;5,0\n" + rows("{j};{c};;;").replace(";;;", ";;SD;0,1", 1),
        None,
    ),
    "settings above labelled rows": ("Room;21,5\nHumidity;45\n\nPart;U\n" + rows("A{j};{c}"), None),
    "a setting like the readings": ("Reference: 5.0000\n\n" + rows("{v}"), None),
    "unit among the settings": (
        "Horizontal Units,s\nVertical Units,V\nt,CH1\n" + rows("{i},{v}"),
        "V",
    ),
    "comment that names one column": ("# Output voltage [mV]\n" + rows("{v}"), "mV"),
    "a hash inside a cell": ("n,note,U\n" + rows("{j},run #3,{v}"), None),
    "Max first": ("by,U\n" + rows("Max,{v}").replace("Max", "Eva", 2), None),
    "lines quoted whole": ('"n,U"\n' + rows('"{j},{v}"'), None),
    "comma and space with decimal commas": (rows("{j}, {c}"), None),
    "tabs and spaces by turns": ("n U\n" + rows("{j}\t{v}").replace("\t", " ", 3), None),
    "function code": (rows("NDCV+{v}E+00"), None),
    "elements with units": (rows("+{v}E+00VDC,+000{i}.250SECS,+0000{i}RDNG#"), "VDC"),
    "block length": ("#296" + ",".join(f"{v:+.8E}" for v in VALUES) + "\n", None),
    "reply after its command": (":CURVE " + ",".join(TEXTS) + "\n", None),
    "a setting with a unit above the names": ("Sensor: Pt100 (A)\nBath\n" + rows("{v}"), None),
    "a name like a unit": ("Device,TH200\nTime,T\n" + rows("08:15:0{i},{v}"), None),
    "prompts": (rows("+{v}E+0\n=>"), None),
    "framed by STX and ETX": (rows("\x02{v} g\x03"), "g"),
    "printout that dates each reading": (rows("14.03.2024 08:15:0{i}\n{v} g"), "g"),
    "terminal log": ("=~=~=~= PuTTY log 2024.03.14 =~=~=~=\n" + rows("{v}"), None),
    "bytes from a serial port": (rows("b'{v}\\r\\n'"), None),
    "dashes for units": ("n,U,state,\n-,-,,\n" + rows("{j},{v},on,"), None),
    "unit with a hard space": (rows("{v},Volt DC").replace(" ", "\xa0", 1), "Volt DC"),
    "tuples": (rows("({j}, {v})"), None),
    "notes beside the data": ("n;U;;;\n" + rows("{j};{c};;;").replace(";;;", ";;Mean;5", 1), None),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(read, name):
    text, unit = LAYOUTS[name]
    readings = read(text)
    assert readings.values.tolist() == VALUES
    assert readings.unit == unit


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1\n2\n3\n4\n5\n6\n", [1, 2, 3, 4, 5, 6]),
        ("n\n0\n1\n2\n", [0, 1, 2]),
        ("7\n7\n7\n", [7, 7, 7]),
        ("0\n0.1\n-0.2\n0.3\n0.1\n", [0, 0.1, -0.2, 0.3, 0.1]),
        ("5\n4.98\n5.01\n5.02\n4.97\n", [5, 4.98, 5.01, 5.02, 4.97]),
        ("4.998\n4.997\n", [4.998, 4.997]),
        ("4.99\n", [4.99]),
        ("4.5\n3.6\n3.1\n4.7\n4", [4.5, 3.6, 3.1, 4.7, 4]),
        ("0.1,0.2," * 4, [0.1, 0.2] * 4),
        ("1,2,3", [1, 2, 3]),
        ("162,671,933\n", [162, 671, 933]),
        ("1,512\n2,514\n3,509\n4,511\n5,512\n", [512, 514, 509, 511, 512]),
        ("1 512\n2 514\n3 509\n", [512, 514, 509]),
        ("n,counts\n1,512\n2,514\n", [512, 514]),
        ("name,counts\nRun 1,512\nRun 2,514\n", [512, 514]),
        ("n,counts\n1,5\n2,6\n3,7\n4,8\n5,9\n", [5, 6, 7, 8, 9]),
        ("Trial,Time (s)\n1,2.03\n2,1.98\n3,2.01\n", [2.03, 1.98, 2.01]),
        ("Trial,Time (s)\n1,1.98\n2,2.01\n3,2.03\n", [1.98, 2.01, 2.03]),
        ("Run 1,512\nRun 2,514\nRun 3,509\n", [512, 514, 509]),
        ("14 Mar 2024,512\n15 Mar 2024,514\n", [512, 514]),
        ("A 4,98\nB 5,01\nC 4,97\n", [4.98, 5.01, 4.97]),
        ("n = 2\n4.5\n4.6\n", [4.5, 4.6]),
        ("n,U\n1,4.5\n", [4.5]),
        ("5\n4,98\n5,1\n", [5, 4.98, 5.1]),
        ("0,998\n1,002\n", [0.998, 1.002]),
        ("-0,5\n−0,25\n–1,5e−3\n+,5\n", [-0.5, -0.25, -0.0015, 0.5]),
        ("- 1.5\n+ 2.\n.5\n", [-1.5, 2, 0.5]),
        ("1.5×10^-3\n1.6 × 10⁻³\n1.7d-3\n1.8D3\n", [0.0015, 0.0016, 0.0017, 1800]),
        ("４．５\n－４．６\n", [4.5, -4.6]),
        ("n,counts\n-,-\n1,512\n2,514\n", [512, 514]),
        ("1e-200\n3e200\n", [1e-200, 3e200]),
        ("998\n999\n1001\n", [998, 999, 1001]),
        ('"1,234.5"\n"999.5"\n"1,235"\n', [1234.5, 999.5, 1235]),
        ("Mass\n1,234.5\n1,236.5\n1,235.0\n", [1234.5, 1236.5, 1235]),
        ("1,000,001\n999,999\n1,000,002\n", [1000001, 999999, 1000002]),
        ("n;m\n1;1.234,5\n2;999,5\n3;1.235\n", [1234.5, 999.5, 1235]),
        ("1'234.5\n1’235.5\n", [1234.5, 1235.5]),
        ("1\xa0234,5\n1\u202f235,5\n", [1234.5, 1235.5]),
        ("Masa\n1 234,5\n1 235,5\n", [1234.5, 1235.5]),
        ("999,5\n1 000,5\n1 001,5\n", [999.5, 1000.5, 1001.5]),
        ('n,m\n1,"1,23,456.5"\n2,"1,23,457.5"\n', [123456.5, 123457.5]),
        ("4.998\u200912\n4.998\u200934\n", [4.99812, 4.99834]),
        ("n;U\n1;4,998\n2;4,997\n", [4.998, 4.997]),
        ("t\tU\n0,5\t4,998\n1,0\t4,997\n", [4.998, 4.997]),
        ("decimal=,\n4,998\n4,997\n", [4.998, 4.997]),
        ("decimal=.\n4,998\n4,997\n", [4998, 4997]),
        ("sep=;\n1 234,5\n1 235,5\n", [1234.5, 1235.5]),
        ("Error\n0.1\n0.2\n", [0.1, 0.2]),
        ("ST,GS,-  1.25kg\nST,GS,-  1.26kg\n", [-1.25, -1.26]),
        ("N + 0.02 g\nN - 0.01 g\nN + 0.03 g\n" * 99, [0.02, -0.01, 0.03] * 99),
        ("N;+;0,02\nN;-;0,01\n", [0.02, -0.01]),
        ("R100\n0.1\n0.2\n", [0.1, 0.2]),
        ('"","x"\n"1",512\n"2",514\n"3",509\n', [512, 514, 509]),
        ('"left",21\n"right",23\n"top",22\n', [21, 23, 22]),
        ("1.5 E-3\n-1.6 E-3\n" * 99, [0.0015, -0.0016] * 99),
        ("n U\n1 1.5 E-3 V\n2 1.6 E+3 V\n", [0.0015, 1600]),
        ("n;U\n1;1,5 E-3\n2;1,6 E-3\n", [0.0015, 0.0016]),
        ("2\n2\n2\n3\n2\n", [2, 2, 2, 3, 2]),
        ("0\n7\n7\n7\n", [0, 7, 7, 7]),
        ("".join(f"{v:.18e}\n" for v in (2, 4, 1, 5, 3)), [2, 4, 1, 5, 3]),
        (
            "".join(f"{v:.18e}\n" for v in (12.341, 12.345, 12.343, 12.343)),
            [12.341, 12.345, 12.343, 12.343],
        ),
    ],
)
def test_spellings(read, text, values):
    assert read(text).values.tolist() == values


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *[("Speed m/s", "m/s"), ("v_m/s", "m/s"), ("v / m/s", "m/s"), ("v, m/s", "m/s")],
        *[("Output mV/V", "mV/V"), ("c_mg/L", "mg/L"), ("Flow l/min", "l/min")],
        *[("m/kg", "kg"), ("Temperature T/K", "K"), ("Length l/mm", "mm"), ("Voltage/V", "V")],
        *[("U_in/V", "V"), ("I_L/mA", "mA"), ("R_s/Ω", "Ω"), ("U_A_mV", "mV"), ("Bath °C", "°C")],
        *[("m/s", None), ("mV/V", None), ("Field V/m", None), ("Channel A", None)],
        *[("R at 20 °C", None), ("Gain 1 kHz", None), ("conc_mg_mL", None), ("AI_0_V", "V")],
    ],
)
def test_a_name_gives_its_whole_unit_or_none(read, name, unit):
    assert read(f"n;{name}\n" + rows("{j};{v}")).unit == unit


def test_values_are_correctly_rounded(read):
    hard = ["9007199254740993", "2.2250738585072011e-308", "1.00000000000000011102230246251565405"]
    texts = hard * 200
    assert read("\n".join(texts) + "\n").values.tolist() == list(map(float, texts))


@pytest.mark.parametrize(
    "options",
    [{}, {"index": False}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": 1}],
    ids=str,
)
def test_pandas(read, options):
    frame = pd.DataFrame(
        {"when": pd.date_range("2024-03-14", periods=500, freq="250ms"), "U [V]": 0.0}
    )
    frame["U [V]"] = np.random.default_rng(1).normal(size=500)
    readings = read(frame.to_csv(**options))
    assert readings.values.tolist() == frame["U [V]"].tolist()
    assert (readings.name, readings.unit) == ("U [V]", "V")


def test_every_line_without_a_reading_is_listed(read):
    text = "junk\nBench 2\n\nn;U\n-;V\n1;4,5\n2;\n3;\n# moved\n4;4,7\n\nn;U\n-;V\n1;4,6\nEnd\n"
    readings = read(text, skip=1, column="U")
    assert readings.values.tolist() == [4.5, 4.7, 4.6]
    assert readings.skipped == (
        Skipped(1, 1, "--skip"),
        Skipped(2, 2, "preamble"),
        Skipped(3, 3, "empty"),
        Skipped(4, 4, "header"),
        Skipped(5, 5, "units"),
        Skipped(7, 8, "no value"),
        Skipped(9, 9, "comment"),
        Skipped(11, 11, "empty"),
        Skipped(12, 13, "repeated header"),
        Skipped(15, 15, "footer"),
    )
    assert readings.remarks == ("2 segments with the same header were joined",)


@pytest.mark.parametrize("ending", ["\r\r\n", "\n\n", "\n,\n", "\n \n"])
def test_a_double_spaced_file_has_one_run_of_empty_lines(read, refusal, ending):
    lines = ["n,U", *(f"{i},{TEXTS[i % 6]}" for i in range(30_000))]
    readings = read(ending.join(lines) + ending)
    assert readings.values.tolist() == VALUES * 5000
    assert readings.skipped == (Skipped(1, 1, "header"), Skipped(2, 60_002, "empty", step=2))
    lines[20_000] = "19999,9.9E37"
    assert refusal(ending.join(lines)).startswith("line 40001: ")


@pytest.mark.parametrize("ending", ["\n\n", "\n;\n", "\n \n"])
def test_empty_rows_do_not_force_reading_line_by_line(read, ending):
    with mock.patch("ostables.readings.layout.table.make_row", wraps=make_row) as single:
        assert len(read(rows("{v};", ending) * 5000).values) == 30_000
    assert single.call_count < 700  # 600 of them to guess the layout


@pytest.mark.parametrize(
    "row",
    ["{i},{v} # run {i}", "{i},{v}\n{i},", "{i},{v}\n\n", "{i},{v}\n# tick", "{i},{v},{note}"],
)
def test_irregular_rows_do_not_force_reading_line_by_line(read, row):
    notes = np.random.default_rng(1).integers(2**63, size=30_000)
    lines = [row.format(i=i, v=TEXTS[i % 6], note=f"x{notes[i]:x}") for i in range(30_000)]
    with mock.patch("ostables.readings.layout.table.make_row", wraps=make_row) as single:
        assert read("\n".join(lines) + "\n", column="2").values.tolist() == VALUES * 5000
    assert single.call_count < 1500


def lvm(units=("Volts", "Volts")):
    text = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n"
    for unit, data in zip(units, ("\t4,998\n\t4,997\n", "\t5,001\n"), strict=True):
        text += (
            f"\t\nChannels\t1\t\nSamples\t2\t\nDate\t2024/03/14\t\nY_Unit_Label\t{unit}\t\n"
            "X0\t0,0000000000000000E+0\t\nDelta_X\t0,001000\t\n***End_of_Header***\t\t\n"
            f"X_Value\tVoltage\tComment\n{data}"
        )
    return text


def test_labview_segments_are_joined(read):
    readings = read(lvm())
    assert readings.values.tolist() == [4.998, 4.997, 5.001]
    assert (readings.name, readings.unit) == ("Voltage", "Volts")


def test_labview_segments_in_different_units_are_refused(refusal):
    assert refusal(lvm(("Volts", "Amps"))).startswith("line 20: ")


def test_a_long_reply(read):
    values = np.random.default_rng(2).normal(size=20_000)
    assert read(",".join(f"{v:+.16E}" for v in values) + "\n").values.tolist() == values.tolist()


def test_a_long_preamble(read):
    assert read("Setting = on\n" * 9000 + "U\n4.5\n4.6\n").values.tolist() == [4.5, 4.6]
