"""--column and --group."""

import pytest

from ostables.errors import InputError

TABLE = (
    "No.;Time [s];Bath  Temp [°C];Room (K)\n1;0,0;21,5;295,1\n2;0,7;21,7;295,3\n3;3,1;21,6;295,2\n"
)


@pytest.mark.parametrize("column", ["3", "Bath  Temp [°C]", " bath temp[°c]", "BATH_TEMP"])
def test_by_number_or_by_name(read, column):
    readings = read(TABLE, column=column)
    assert readings.values.tolist() == [21.5, 21.7, 21.6]
    assert readings.column == 'column 3 "Bath  Temp [°C]"'
    assert (readings.name, readings.unit, readings.groups) == ("Bath  Temp [°C]", "°C", None)


def test_several_candidates_are_listed_without_the_index_and_time(refusal):
    message = refusal(TABLE)
    listed = '3 "Bath  Temp [°C]" (21,5 21,7 21,6), 4 "Room (K)" (295,1 295,3 295,2)'
    assert f"readings: {listed}; choose one with --column" in message


@pytest.mark.parametrize("name", ["T", "t [°C]", "x", "I"])
def test_a_quantity_that_happens_to_rise_is_a_candidate(refusal, name):
    assert "several columns" in refusal(f"{name},U\n20.1,4.5\n20.2,4.4\n20.7,4.6\n")


@pytest.mark.parametrize(
    ("text", "column", "remark"),
    [
        ("0.5 4.5\n1.0 4.4\n1.5 4.6\n2.0 4.5\n2.5 4.4\n", None, "taken for a time"),
        ("1\n2\n3\n4\n5\n", None, "rise like an index"),
        ("Time,1,2\n0,4.5,5.5\n1,4.4,5.6\n", "2", 'headed "2" is column 3'),
        ("U,4.5\nI,1.5\nU,4.4\nI,1.6\n", None, "--group keeps them apart"),
        ("0\n0.12\n-0.31\n0.25\n", None, "if pandas wrote it as a heading, use --skip 1"),
        ("4,98\n5,12\n", None, "read as one number"),
        ("4.5\n4.6\n4.4\n4.5\n45.1\n", None, "line 5: 45.1 is far"),
        ("U\n4.5\n4.6\n4.4\nn;T\n1;21\n2;22\n3;21\n4;23\n5;21\n", None, "lines 2-4 hold numbers"),
        ("n;U\n1;4,998\n2;4,997\n", None, "read as a decimal mark"),
        ('t,n\n0.5,"4,998"\n0.75,"4,997"\n', "2", "separating thousands"),
        ("U [V]\n4.5 mV\n4.4 mV\n", None, 'header says "V" but the rows say "mV"'),
    ],
)
def test_what_was_assumed_is_remarked_on(read, text, column, remark):
    (said,) = read(text, column=column).remarks
    assert remark in said


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Test time", "0.4 1.9 2.2 4.0 4.7"),
        ("t_s", "0.4 1.9 2.2 4.0 4.7"),
        ("Час вимірювання", "0.4 1.9 2.2 4.0 4.7"),
        ("Nr pomiaru", "101 102 105 109 110"),
        ("", "7 2 31 4 12"),
        ("n", "5 4 3 2 1"),
        ("X_Value", "0.0 0.0 0.0 0.0 0.0"),
        ("Year", "2023 2023 2024 2024 2024"),
        ("Tick", "0.5 1.0 1.5 2.0 2.5"),
    ],
)
def test_an_index_or_a_time_is_no_candidate(read, name, cells):
    values = [4.5, 4.4, 4.6, 4.5, 4.3]
    rows = "".join(f"{cell};{value}\n" for cell, value in zip(cells.split(), values, strict=True))
    assert read(f"{name};U\n{rows}").values.tolist() == values


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Voltage [V]", "5.01 5.02 5.03 5.04 5.05"),
        ("Voltage", "5.0100 5.0209 5.0302 5.0405 5.0499"),
        ("Time (s)", "2.01 2.02 2.05 2.06 2.11"),
        ("Rise time", "1.4 1.2 1.9 1.3 1.6"),
    ],
)
def test_readings_that_drift_or_are_times_stay_candidates(refusal, name, cells):
    rows = "".join(f"{cell};21.{d}\n" for cell, d in zip(cells.split(), "54654", strict=True))
    assert f'1 "{name}" ({cells[:3]}' in refusal(f"{name};T\n{rows}")


@pytest.mark.parametrize("column", ["napiecie", "Napięcie (V)", "Napi\udcc4\udc99cie"])
def test_a_name_as_any_keyboard_or_locale_gives_it(read, column):
    assert read("I;Napięcie [V]\n1,5;4,5\n1,4;4,6\n", column=column).values.tolist() == [4.5, 4.6]


def test_a_named_cell_that_only_some_rows_have(read):
    text = "n,U,T\n1,4.5,21.5\n2,4.6\n3,4.4\n"
    assert read(text, column="U").values.tolist() == [4.5, 4.6, 4.4]


@pytest.mark.parametrize(
    "text",
    [
        "Nr;1;2;3;4\nU [V];4,5;4,6;4,4;4,7\n",
        "0,1,2\n4.5,4.6,4.4\n4.7,,\n",
        "[4.5 4.6 4.4\n 4.7]\n",
        "[1] 4.5 4.6 4.4\n[4] 4.7\n",
    ],
)
def test_all_takes_no_numbering_for_readings(read, text):
    assert read(text, column="all").values.tolist() == [4.5, 4.6, 4.4, 4.7]


def test_an_index_can_be_asked_for(read):
    assert read(TABLE, column="no.").values.tolist() == [1, 2, 3]


@pytest.mark.parametrize("column", ["0", "5", "Oven", ""])
def test_an_unknown_column_lists_the_known_ones(refusal, column):
    assert '1 "No." (1 2 3), 2 "Time [s]" (0,0 0,7 3,1), 3 ' in refusal(TABLE, column=column)


def test_a_name_that_two_columns_have(refusal):
    assert "give --column the number" in refusal("U [V],U [mV]\n1.5,2.5\n", column="u")


def test_case_settles_what_nothing_else_does(read):
    assert read("t,T\n0.5,21.5\n0.6,21.4\n", column="T").values.tolist() == [21.5, 21.4]


def test_a_name_that_looks_like_a_reading(read):
    assert read("10V\n9.98\n9.97\n", column="10V").values.tolist() == [9.98, 9.97]


def test_a_column_of_text_is_refused(refusal):
    assert refusal("U,state\n1.5,on\n1.6,on\n", column="state").startswith('line 2: "on"')


def test_a_named_column_without_values(refusal):
    assert "holds no numbers" in refusal("U,I\n1.5,\n1.6,\n", column="I")


def test_rows_labelled_with_a_word_among_numbered_ones_are_data(read):
    text = "id,U\nref,4.5\n7,4.6\n3,4.4\n9,4.7\nend,4.3\n"
    assert read(text, column="U").values.tolist() == [4.5, 4.6, 4.4, 4.7, 4.3]


def test_a_shorter_column(read):
    text = "a,b\n1.5,2.5\n1.6,2.4\n1.4,\n1.5,\n1.7,\n"
    readings = read(text, column="b")
    assert readings.values.tolist() == [2.5, 2.4]
    assert [(run.first, run.last, run.reason) for run in readings.skipped][1] == (4, 6, "no value")


def test_all_goes_row_by_row_and_takes_a_short_last_row(read):
    readings = read("Title\n 512 511 513\n 511 510 512\n 509\n", column="all")
    assert readings.values.tolist() == [512, 511, 513, 511, 510, 512, 509]
    assert (readings.column, readings.name) == ("all columns", None)


def test_all_takes_rows_of_any_length(read):
    text = "1.5 2.5\n3.5 1.5 4.5\n2.5 0.5\n"
    assert read(text, column="ALL").values.tolist() == [1.5, 2.5, 3.5, 1.5, 4.5, 2.5, 0.5]


def test_all_takes_a_sorted_block(read):
    text = "".join(f"{3 * i} {3 * i + 1} {3 * i + 2}\n" for i in range(6))
    assert read(text, column="all").values.tolist() == list(range(18))


def test_all_says_what_it_leaves_out(read):
    readings = read("n,a,b\n1,4.5,4.6\n2,,4.4\n3,4.7,4.5\n", column="all")
    assert readings.values.tolist() == [4.5, 4.6, 4.4, 4.7, 4.5]
    assert readings.remarks == (
        'left out as an index or time: column 1 "n"',
        "empty cells left out: 1",
    )


def test_all_refuses_columns_in_different_units(refusal):
    assert "different units" in refusal(TABLE, column="all")


def test_all_refuses_a_typo(refusal):
    assert refusal("1.5 2.5\n1.4 2.o\n1.6 2.4\n", column="all").startswith("line 2: ")


@pytest.mark.parametrize(
    ("text", "group", "labels"),
    [
        ("angle,s\n60d18m,20\n60d18m,30\n8d10m,10\n", "Angle", ("60d18m", "60d18m", "8d10m")),
        ("lot, s\na, 20\na, 30\nb, 10\n", "lot", ("a", "a", "b")),
        ("1,20\n1,30\n2,10\n", "1", ("1", "1", "2")),
        ("20 A\n30 A\n10 V\n", "2", ("A", "A", "V")),
        ('lot;s\n"a;1";20\n"a;1";30\n1,50;10\n', "lot", ("a;1", "a;1", "1,50")),
        ("Data:  Meter   s\n  1  20\n  1  30\n  2  10\n", "meter", ("1", "1", "2")),
    ],
)
def test_groups(read, text, group, labels):
    readings = read(text, group=group)
    assert readings.values.tolist() == [20, 30, 10]
    assert readings.groups == labels


def test_groups_of_a_row_each(read):
    readings = read("lot,a,b\n" + "x,1.5,1.6\ny,2.5,2.4\n" * 100, group="lot", column="all")
    assert readings.values.tolist() == [1.5, 1.6, 2.5, 2.4] * 100
    assert readings.groups == ("x", "x", "y", "y") * 100


@pytest.mark.parametrize("points", [["1", "2", "zero"], ["ref", "1", "2"], ["1", "ref", "2", "3"]])
def test_a_word_among_numbered_groups_is_a_group_unless_it_names_a_summary(read, refusal, points):
    labels = tuple(point for point in points for _ in range(5))
    text = "point,U\n" + "".join(f"{label},1.{k * k % 7}1\n" for k, label in enumerate(labels))
    assert read(text, group="point").groups == labels
    assert "summary" in refusal(f"{text}Mean,1.25\n", group="point")


def test_a_reading_without_a_group(refusal):
    assert refusal("lot,U\na,1.5\n,1.6\nb,1.4\n", group="lot").startswith("line 3: ")


def test_the_group_cannot_be_the_readings(refusal):
    assert "same column" in refusal(TABLE, column="3", group="bath temp")


def test_a_negative_skip(read):
    with pytest.raises(InputError, match="--skip must be a whole number"):
        read(TABLE, skip=-1)


def test_counts_that_seldom_change_are_no_index(read, refusal):
    counts = [20, 20, 19, 20, 20, 20, 21, 20, 20, 20]
    assert "several columns" in refusal("N;T\n" + "".join(f"{n};4.{n}\n" for n in counts))
    assert read("N\n" + "".join(f"{n}\n" for n in counts)).remarks == ()


def test_each_gives_the_channels_by_name(read):
    channels = read(TABLE, column="each")
    assert {name: (one.values.tolist(), one.unit) for name, one in channels.items()} == {
        "Bath  Temp [°C]": ([21.5, 21.7, 21.6], "°C"),
        "Room (K)": ([295.1, 295.3, 295.2], "K"),
    }
    assert list(read("1.5 2.5\n1.4 2.6\n", column="each")) == ["1", "2"]
    assert list(read("U,U\n1.5,2.5\n1.4,2.6\n", column="each")) == ['1 "U"', '2 "U"']


def test_a_constant_column_is_no_candidate_where_one_varies(read, refusal):
    text = "U,Range\n4.5,10\n4.4,10\n4.6,10\n"
    for column in (None, "all"):
        readings = read(text, column=column)
        assert readings.values.tolist() == [4.5, 4.4, 4.6]
        assert readings.remarks == ('left out as constant: column 2 "Range"',)
    assert "several columns" in refusal("U,Range\n4.5,10\n4.5,10\n")
    assert len(read("512 511\n512 513\n512 510\n", column="all").values) == 6


def test_a_column_that_changes_late_is_not_constant(refusal):
    assert "several columns" in refusal("U,T\n" + "4.5,21\n4.4,21\n" * 2000 + "4.6,22\n" * 50)


@pytest.mark.parametrize(
    ("text", "flags", "values", "layout"),
    [
        ("4,998\n4,997\n", {"decimal": "comma"}, [4.998, 4.997], "none, decimal comma"),
        ("4,998\n4,997\n", {"decimal": "point"}, [4998, 4997], "none, decimal point"),
        ("decimal=.\n4,998\n4,997\n", {"decimal": "comma"}, [4.998, 4.997], "decimal comma"),
        ("1,52\n2,49\n3,51\n", {"decimal": "comma"}, [1.52, 2.49, 3.51], "separator none"),
        ("1,52\n2,49\n3,51\n", {"separator": ","}, [52, 49, 51], "separator comma"),
        ("1 234,5\n1 235,5\n", {"separator": "none"}, [1234.5, 1235.5], "separator none"),
        (
            "n~U\n1~4.5\n2~4.4\n",
            {"separator": "~"},
            [4.5, 4.4],
            "~, decimal point, data from line 2",
        ),
    ],
)
def test_a_flag_outranks_the_guess_and_is_shown(read, text, flags, values, layout):
    readings = read(text, **flags)
    assert readings.values.tolist() == values
    assert layout in readings.layout


@pytest.mark.parametrize(
    "flags",
    [
        {"decimal": ";"},
        {"nan": "drop"},
        {"separator": "ab"},
        {"separator": "."},
        {"encoding": "hex"},
    ],
    ids=str,
)
def test_a_bad_flag_is_named(read, flags):
    with pytest.raises(InputError, match=f"--{next(iter(flags))} must be"):
        read(TABLE, **flags)


def test_omitted_readings_keep_their_groups_and_are_counted(read):
    text = "lot,U\n" + "a,4.5\nb,NaN\nb,4.6\na,-9999\n" * 100
    readings = read(text, group="lot", nan="omit")
    assert (readings.values.tolist(), readings.groups) == ([4.5, 4.6] * 100, ("a", "b") * 100)
    assert readings.omitted == 200
    assert [run.first for run in readings.skipped[1:]] == list(range(3, 402, 2))
