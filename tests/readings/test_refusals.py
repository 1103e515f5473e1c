"""What must never be read as a number, nor dropped."""

import pytest

GOOD = ["4.9981", "5.0012", "4.9975", "4.9996", "5.0003", "4.9988", "5.0021", "4.9969"]
FAULTS = {
    "4.99o12": "not a number",
    "4.9981o": "not a number",
    "O.9981": "not a number",
    "4..9981": "not a number",
    "4.99.81": "not a number",
    "4.9981e": "not a number",
    "--4.9981": "not a number",
    "4.9981?": "not a number",
    "<4.9981": "not a number",
    "(4.9981)": "not a number",
    "about 4.9981": "not a number",
    "4_998": "not a number",
    "4.9981 mV": "mV",
    "4,9981": "decimal point",
    "4,998": "decimal point",
    "NaN": "missing",
    "#N/A": "missing",
    "#DIV/0!": "missing",
    "-": "missing",
    "no reading": "missing",
    "OL": "overload",
    "-inf": "overload",
    "OVERLOAD": "overload",
    "+9.90000000E+37": "overload",
    "9.91E37": "overload",
    "-3.4028235e38": "overload",
    "1e999": "overload",
    "1e308": "overload",
    "-9999": "code",
    "1E+9": "code",
    "9.9E+30": "code",
    "-99.9": "code",
    "2147483647": "code",
    "-OL-": "overload",
}
TABLES = {"bare": ("", "{v}"), "named": ("U\n", "{v}"), "indexed": ("n;U\n", "{i};{v}")}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(("size", "place"), [(8, 0), (8, 4), (8, 7), (600, 450)])
def test_a_fault_is_named_wherever_it_is(refusal, table, size, place):
    header, template = TABLES[table]
    for fault, cause in FAULTS.items():
        cells = GOOD * (size // len(GOOD))
        cells[place] = fault
        lines = [template.format(i=i, v=cell) for i, cell in enumerate(cells)]
        message = refusal(header + "\n".join(lines) + "\n")
        assert message.startswith(f"line {place + 1 + bool(header)}: "), fault
        assert cause in message


def column(template, extra=""):
    return "".join(template.format(i=i + 1, v=v) + "\n" for i, v in enumerate(GOOD)) + extra


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (column("{i},{v}", "Mean,4.9993\n"), 9, "summary"),
        (column("{i};{v}", "\nŚrednia:;4.9993\n"), 10, "summary"),
        (column("{i},{v}", ",4.9993\n"), 9, "summary"),
        (column("R{i},{v}", "Std. dev.,0.0018\n"), 9, "summary"),
        (column("{v}", "mean = 4.9993\n"), 9, "summary"),
        (column("{v},", "4.9993,average\n"), 9, "summary"),
        (column("{v}", "\n4.9993\n0.0018\n"), 10, "mean"),
        (column("{v}", "4.9993125\n"), 9, "mean"),
        (column("{v}", "39.9945\n"), 9, "sum"),
        (column("{v} V", "4998.1 mV\n"), 9, '"mV"'),
        (column("{v} V", "4.9981\n"), 9, "no unit"),
        ("4998.1 mV\n" + column("{v} V"), 1, '"mV"'),
        (column("{i},{v},V", "9,4998.1,mV\n"), 9, '"mV"'),
        (column("{i} {v} V", "9 4998.1 mV\n"), 9, '"mV"'),
        (column("{i},{v},V", "9,4998.1,mv\n"), 9, '"mv"'),
        (column("{i},{v}", "9,4,9981\n"), 9, "3 cells"),
        (column("{i},{v},OK", "9,4,9981,OK\n"), 9, "4 cells"),
        (column("{i} {v}", "4.9981\n"), 9, "1 cell "),
        (column("{v}", "4.9981 4.9982\n"), 9, "not a number"),
        (column("{v}", "4.9"), 9, "cut off"),
        (column("{i},{v}0", "9,4.998"), 9, "cut off"),
        ("2899\n2901\n2900\n2898\n29", 5, "cut off"),
        (column("{v}", "abc\n"), 9, "not a number"),
        (column("R{i},{v}", "R9,lost\n"), 9, "not a number"),
        (column("N  -  {v} g"), 1, "minus sign"),
        ("N G 4.5\nN G 4.6\n" * 200 + "N - 4.5\n" + "N G 4.6\n" * 200, 401, "minus sign"),
        (column("{i},{v}", "9"), 9, "1 cell "),
        (column("{v}", "lost\n4.9981\n"), 9, "not a number"),
        ("U [V]\n" + column("{v}", "U [mV]\n4998.1\n"), 10, "not a number"),
        ("8\n" + column("{v}"), 1, "--skip 1"),
        ("0\n0.12573022\n-0.13210486\n0.64042265\n0.10490012\n", 1, "--skip 1"),
        ("0\n4.998\n4.997\n4.999\n", 1, "--skip 1"),
        ("0\n509\n510\n515\n", 1, "--skip 1"),
        ("0\n4.0\n1.0\n0.0\n7.0\n", 1, "--skip 1"),
        ("0,1\n509,512\n510,513\n515,518\n", 1, "--skip 1"),
        ("1,2\n509,512\n510,513\n515,518\n", 1, "--skip 1"),
        ("Nominal,5.0000\nSample,U\n" + column("R{i},{v}"), 2, "--skip 1"),
        ("4,998\n4,997\n5,001\n", 1, "two ways"),
        ("n\tU\n1\t4,998\n2\t4,997\n", 2, "two ways"),
        ("t;m\n0,5;1.234\n1,0;1.235\n", 2, "two ways"),
        ("n;counts\n1;2.899\n2;2.901\n", 2, "two ways"),
        ("№\n1\n2\n3\n", 2, "--column"),
        ("Index\n1\n2\n3\n", 2, "--column"),
        ("998\n1.002\n999\n", 2, "two ways"),
        ("1 234,5\n1 235,5\n", 1, "one number or separate columns"),
        ("2899,2901\n2900,2898\n2897,2899\n2899,2900\n2901,2900\n", 1, "one number or separate"),
        ("25,101.3\n25,101.4\n", 1, "one number or separate columns"),
        ("10,3\n11,7\n12,1\n13,9\n14,2\n", 1, "one number or separate columns"),
        ("q,4.9981\n" + column("{i},{v}"), 1, "no index"),
        ("1,52\n2,49\n3,51\n", 1, "one number or separate columns"),
        ("n,U\n1,4,998\n2,4,997\n3,5,001\n", 2, "commas split"),
        ("n,U\n1,OL\n2,OL\n3,OL\n", 2, "overload"),
        ("n,U\n1,\n2,\n3,\n", 2, "--column"),
        ("1,V=4.5\n2,V=4.6\n3,V=4.4\n", 1, "--column"),
        ("4.98,4.99o,4.97,5.01\n", 1, "4.99o"),
        ("4.98,4.97,x,5.01\n", 1, '"x"'),
        ("4.98,4.97,9.9E37\n", 1, "overload"),
        (column("R{i};{v}", "Wynik;4.9993\n"), 9, "mean"),
        (column("R{i};{v}", ";4.9993\n"), 9, "mean"),
        (column("{v};", "4.9993;MW\n"), 9, "mean"),
        (column("{v}", "------\n4.999\n"), 10, "mean"),
        (column("{v}", "4.9993\n0.0018\n"), 9, "mean"),
        (column("{v}", "0.0018\n"), 9, "standard deviation"),
        (column("{v}", "0.00064\n"), 9, "standard uncertainty"),
        (column("{v}", "8\n"), 9, "number of the readings"),
        (column("{v}", "4.9993125\n" + "\n" * 90), 9, "mean"),
        ("n,U\nMean,4.9993\n" + column("R{i},{v}"), 2, "summary"),
        ("U\n49981\n" + column("{v}"), 2, "decimal mark"),
        (column("{v}") * 40 + "\n# a\n49981\n" + column("{v}") * 40, 323, "decimal mark"),
        (column("{v}", "9999\n-9999\n"), 9, "code"),
        (column("{v}", "04.12.2024\n"), 9, "not a number"),
        (column("S S {v} g", "S +\n"), 9, "not a number"),
        ("# U [V]\n" + column("{v}") + "# U [mV]\n4998.1\n", 10, '"mV"'),
        (",".join(f"{v},{i}.25" for i, v in enumerate(GOOD)), 1, "take turns between 2"),
        (",".join(f"+{v}E-03" for v in GOOD)[:-1], 1, "cut off"),
        (column("{i} {v} × 10⁻³ V"), 1, "after a space"),
        (column("{v} *10^3"), 1, "after a space"),
        (column("12° 30' {i}″"), 1, "after a space"),
        ("1 1/2\n1 1/4\n1 3/8\n", 1, "after a space"),
        ("U: " + ",".join(GOOD), 1, "text before"),
        ("U=" + ";".join(GOOD), 1, "text before"),
        ("Mode,Buffer\nSize,5000\nStored,0\nIndex,Reading,Unit\n", 4, "no rows under it"),
        ("3458A\n" + column("{v}"), 1, "--skip 1"),
        ("id,U\n" + column("#{i},{v}"), 9, "is a comment"),
        ("words\nonly\n", 2, "not a number"),
    ],
)
def test_the_message_names_the_line_and_the_cause(refusal, text, line, cause):
    message = refusal(text)
    assert message.startswith(f"line {line}: ")
    assert cause in message


@pytest.mark.parametrize(
    ("text", "column", "line", "cause"),
    [
        (column("{v}").replace(".", ","), "2", 1, "two ways"),
        (column("{i},{v}").replace(".", ","), "2", 1, "two ways"),
        (column("{v},{v}").replace(".", ","), "all", 1, "two ways"),
        ("U,V\n" + column("{v}").replace(".", ","), "U", 2, "two ways"),
        ("U,Range,Unit\n" + column("{v},10,V", "4998.1,10,mV\n"), "U", 10, '"mV"'),
        ("a,b\n" + column("{v},{v}", "4.9993125,4.9993125\n"), "all", 10, "mean"),
    ],
)
def test_naming_the_column_hides_no_fault(refusal, text, column, line, cause):
    message = refusal(text, column=column)
    assert message.startswith(f"line {line}: ")
    assert cause in message


def test_a_declared_separator_settles_a_comma(read):
    assert read("sep=,\n4,98\n4,97\n4,95\n", column="2").values.tolist() == [98, 97, 95]


def test_a_fault_far_into_a_long_reply(refusal):
    cells = GOOD * 4000
    cells[12_000] = "4.99o1"
    assert refusal(",".join(cells) + "\n").startswith('line 1: "4.99o1"')


def test_a_declared_separator_settles_a_space(read):
    assert read("sep=space\n52 3/14\n51 3/15\n").values.tolist() == [52, 51]


def test_a_merged_heading_names_all_its_columns(read, refusal):
    text = "Left,,Right\nt,U,U\n" + column("{i},{v},1.5")
    assert '1 "t" (1 2 3), 2 "U"' in refusal(text, column="left")
    assert read(text, column="right").values[0] == 1.5


@pytest.mark.parametrize(
    ("extra", "names"),
    [
        ("4.9993\n", ["mean"]),
        ("4.9969\n5.0021\n", ["minimum", "maximum"]),
        ("\n4.9992\n", ["median"]),
        ("4.9969\n", []),
        ("4.9993\n4.9981\n", []),
    ],
)
def test_last_rows_that_may_be_a_summary_are_kept_and_named(read, extra, names):
    readings = read(column("{v}", extra))
    assert len(readings.values) == len(GOOD) + len(extra.split())
    assert len(readings.remarks) == len(names)
    assert all(name in remark for name, remark in zip(names, readings.remarks, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "U [V]\noops\n" + column("{v}"),
        "U [V]\n12-Apr\n" + column("{v}"),
        "t,U [V]\nstart,4.9\n" + column("08:15:0{i},{v}"),
        "part,U [V]\nA,oops\n" + column("A,{v}"),
    ],
)
def test_a_doubtful_row_under_the_names_is_named_and_does_not_replace_them(read, text):
    readings = read(text)
    assert (readings.name, readings.unit) == ("U [V]", "V")
    assert readings.remarks[0].startswith("line 2: ")


def test_all_says_what_it_left_out_and_what_it_doubts(read):
    assert '"oops"' in read("oops," + ",".join(GOOD) + "\n").remarks[0]
    assert '3 "Mean"' in read("a,b,Mean\n" + column("{v},{v},{v}"), column="all").remarks[0]


def test_a_last_reading_may_be_shorter(read):
    assert read("10.01\n10.02\n10.00\n10.01\n9.99").remarks == ()
    assert "line 9 is short" in read(column("{v}", "4.998")).remarks[0]


def test_an_outlier_is_left_to_the_estimator(read):
    assert read(column("{v}", "4998.1\n")).values[-1] == 4998.1


def test_a_fault_in_another_column_does_not_matter(read):
    assert read("a,b\n1.5,OL\n1.6,2.5\n1.4,2.o\n", column="a").values.tolist() == [1.5, 1.6, 1.4]


def test_nothing_to_read(refusal):
    assert "empty" in refusal("")
    assert "empty" in refusal("\n \n")
    assert "--skip 5" in refusal("1\n2\n", skip=5)
