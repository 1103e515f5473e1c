"""A guess about a text stands only if it loses no readings and takes none from another column."""

import json
import shlex

import numpy as np
import pytest

from ostables.cli.main import main
from ostables.readings import advice

RNG = np.random.default_rng(0)
T, H = RNG.normal(21.4, 0.03, 20).round(3).tolist(), RNG.normal(48, 0.2, 20).round(2).tolist()


def lines(form, start=0, stop=20):
    return "".join(
        form.format(i=i + 1, t=T[i], h=H[i], other=T[19 - i]) + "\n" for i in range(start, stop)
    )


@pytest.mark.parametrize(
    "text",
    [
        "Sweep,Temp\n" + lines("{i},{t},{h}"),
        "Sweep Temp\n" + lines("{i} {t} {h}"),
        '"Stamp","Temp"\n' + lines('"2024-01-01 08:00:{i:02}",{t},{h}'),
        '"Part","Temp"\n' + lines('"A{i}",{t},{h}'),
    ],
)
def test_a_header_that_lacks_a_name_is_not_shifted(read, refusal, text):
    assert "2 names for 3 columns" in refusal(text, column="Temp")
    assert (found := read(text, column="2")).values.tolist() == T
    assert found.name is None


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ('"H" "T"\n' + lines('"{i}" {h} {t}'), "T"),
        ("        H     T\n" + lines("{i:<2} {h:.2f} {t:.3f}"), "T"),
        ("H [%],T [K]\n" + lines("{i},{h},{t}"), "T"),
        ("T,H\n" + lines("{i},{t},{h}"), "T"),
        ("H\tT\n" + lines("{i}\t{h}\t{t}"), "T"),
    ],
)
def test_row_names_are_recognised_by_their_evidence(read, text, column):
    found = read(text, column=column)
    assert found.values.tolist() == T
    assert "taken for row numbers" in found.remarks[0]


def test_a_bare_date_does_not_make_spaces_the_separator(read):
    head = f"No\tDate Time\tT\tH\tEvent\n1\t2025-03-04\t{T[0]}\t{H[0]}\tStart\n"
    found = read(head + lines("{i}\t2025-03-04 00:{i:02}:00\t{t}\t{h}\t", 1), column="T")
    assert found.values.tolist() == T


@pytest.mark.parametrize(("name", "first"), [("x", 0), ("x", ""), ("dt_s", 900)])
def test_time_differences_are_not_chosen_beside_steady_channels(refusal, name, first):
    rows = "".join(f"08:{i:02}:00;19;48;{899 + i % 3}\n" for i in range(1, 20))
    assert "several columns" in refusal(f"time;T;RH;{name}\n08:00:00;19;48;{first}\n{rows}")


@pytest.mark.parametrize("label", ["temp", "Temperature", "Tmp", "Temp (C)", "Air Temp"])
@pytest.mark.parametrize("form", ["@: {t} | H: {h}", '{{"@": {t}, "H": {h}}}'])
def test_a_label_that_changes_its_spelling(read, refusal, form, label):
    text = lines(form.replace("@", "Temp"), 0, 12) + lines(form.replace("@", label), 12)
    message = refusal(text, column="Temp")
    assert "line 13" in message
    assert shlex.quote(f"Temp,{label}") in message
    assert read(text, column=f"Temp,{label}").values.tolist() == T
    assert read(text, column="Temp", rows=(1, 12)).values.tolist() == T[:12]


@pytest.mark.parametrize("later", ["Temp {t} H: {h}", "{t}"])
def test_a_label_that_is_lost(refusal, later):
    assert "line 13" in refusal(lines("Temp: {t} H: {h}", 0, 12) + lines(later, 12), column="Temp")


@pytest.mark.parametrize(
    "text",
    [
        lines("T1={t}\nT2={other}"),
        lines("T1={t}") + lines("T2={other}"),
        lines("T1={t} T2={other}"),
        "Set T1=21.400\nSet T1=21.400\n" + lines("T1={t} H={h}"),
    ],
)
def test_other_channels_and_settings_are_explained(read, text):
    assert read(text, column="T1").values.tolist() == T


def test_an_unrelated_label_that_takes_over_is_remarked_on(read):
    found = read(lines("Tin={t}") + lines("Tout={other}"), column="Tin")
    assert '"Tout"' in found.remarks[0]


@pytest.mark.parametrize("form", ["raw: {t} | raw: {other}", '{{"raw": {t}, "raw": {other}}}'])
def test_a_label_twice_in_a_line(read, refusal, form):
    assert "--column 'raw,raw 2'" in refusal(lines(form), column="raw")
    assert read(lines(form), column="raw 1").values.tolist() == T
    assert read(lines(form), column="raw,raw 2").values[1::2].tolist() == T[::-1]


def test_a_list_after_a_label(refusal):
    assert "more than one number" in refusal(lines("raw: {t};{other} | H: {h}"), column="raw")


def test_a_lost_line_break(read, refusal):
    assert read(lines('{{"T": {t}}}').replace("\n", "", 2)).values.tolist() == T
    log = lines("T={t} H={h}", 0, 9)[:-1] + " " + lines("T={t} H={h}", 9)
    assert "line 9" in refusal(log, column="T")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (lines("T: {t}", 0, 12) + lines("T:{t}", 12), 13),
        ("n,T\n" + lines("{i},{t}", 0, 3) + "pause\n" + lines("{i},{t},7", 3), 2),
        (" ".join(map(str, T)) + "\nT\n" + lines("{i};{t}"), 1),
    ],
)
def test_readings_are_not_listed_as_a_footer_or_a_preamble(refusal, text, line):
    assert refusal(text).startswith(f"line {line}: ")


def test_limits_and_settings_above_the_data_are_explained(read):
    head = "Limit 1: 21.350\nLimit 2: 21.450\nNominal 21.400\nOffsets 21.41 21.39 21.42\nn,T\n"
    assert read(head + lines("{i},{t}")).values.tolist() == T


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32"])
@pytest.mark.parametrize("place", [80, 81])
def test_a_wide_encoding_that_lost_a_byte(refusal, encoding, place):
    content = lines("{t}").encode(encoding)
    assert "a byte was lost" in refusal(content[:place] + content[place + 1 :], skip_text=True)


@pytest.mark.parametrize("above", ["# tool 0.3\n", "// a\n\n// b\n", "bench 3\n"])
@pytest.mark.parametrize("cycles", [2, 5])
def test_json_under_a_comment(read, above, cycles):
    blocks = np.column_stack([np.arange(20) / 2, T]).reshape(cycles, -1, 2).tolist()
    text = above + json.dumps({"cycles": blocks}, indent=1) + "\n# end\n"
    assert read(text, column="2", skip_text=True).values.tolist() == T


def test_settings_like_json_above_a_table(read):
    text = 'Settings\n{\n "filter": True,\n}\nn,T\n' + lines("{i},{t}")
    assert read(text).values.tolist() == T
    assert read("2024 export\n" + json.dumps({"T": T}), skip=1).values.tolist() == T


@pytest.mark.parametrize(("name", "derive"), [("sum", np.sum), ("mean", np.mean)])
@pytest.mark.parametrize("is_first", [False, True])
def test_all_does_not_take_a_derived_column(read, refusal, name, derive, is_first):
    block = np.reshape(T, (5, 4))
    parts = [block, derive(block, axis=1).round(3)][:: -1 if is_first else 1]
    text = "".join(f"g,{','.join(map(str, row))}\n" for row in np.column_stack(parts))
    wanted = "3-6" if is_first else "2-5"
    message = refusal(text, column="all", group="1")
    assert f"is the {name} of" in message
    assert f"--column {wanted} " in message
    assert read(text, column=wanted, group="1").values.tolist() == T


def test_coarse_readings_may_equal_the_mean_of_their_neighbours(read):
    assert len(read("5.1,5.3,5.2\n5.2,5.2,5.2\n5.3,5.1,5.2\n", column="all").values) == 9


@pytest.mark.parametrize("marker", ["<<< names end >>>", "[Data]", "BEGIN DATA", "***End***"])
@pytest.mark.parametrize(
    ("head", "form"),
    [("when;Dust [mg];H", "{i};{t};{h}"), ("n Dust[mg]", "{i} {t}"), ("Dust [mg]", "{t}")],
)
def test_a_header_above_a_marker_line(read, marker, head, form):
    found = read(f"{head}\n{marker}\n\n{lines(form)}", column="Dust")
    assert (found.values.tolist(), found.unit) == (T, "mg")


def test_a_name_that_is_no_label_is_explained(read, refusal):
    text = lines("level:{h} Temp {t}Board clock: 0:0:{i}")
    assert "--separator text with --column 4" in refusal(text, column="Temp")
    assert read(text, separator="text", column="4").values.tolist() == T


def test_a_coarse_channel_is_not_taken_for_labels(read):
    levels = RNG.choice(["Temp:26.63C", "Temp:26.69C", "Temp:26.75C"], 20)
    assert read("".join(f"{a},{b}\n" for a, b in zip(levels, H, strict=True))).remarks == ()


def test_group_with_all_is_not_refused_for_each(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("part,T [K],H [%]\n" + lines("a,{t},{h}"))
    assert main(["estimate", str(path), "--group", "1", "--column", "all"]) == 2
    message = capsys.readouterr().err
    assert "different units" in message
    assert "each" not in message


def test_a_refusal_tries_its_advice_on_the_start_of_a_large_file(refusal, monkeypatch):
    sizes, read_container = [], advice.read_container

    def counted(stream, request):
        sizes.append(stream.seek(0, 2))
        return read_container(stream, request)

    monkeypatch.setattr(advice, "read_container", counted)
    text = lines("2024-01-09 08:00:{i:02},010 ['{t}' '{h}' '{other}']") * 2000
    assert "--separator text" in refusal(text)
    assert 0 < sum(sizes) < len(text)


@pytest.mark.parametrize(
    ("name", "statistic"),
    [("standard deviation", np.std), ("range", np.ptp)],
)
def test_other_statistics_are_not_averaged_in(refusal, name, statistic):
    rows = [[*row, round(statistic(row), 4)] for row in np.reshape(T, (5, 4))]
    message = refusal("".join(",".join(map(str, row)) + "\n" for row in rows), column="all")
    assert f"column 5 is the {name}" in message
    assert "--column 1-4" in message


def test_a_record_that_lost_its_start_is_not_dropped(refusal):
    text = lines('{{"n": {i}, "T": {t}}}').replace('\n{"n": 7', '"n": 7')
    assert refusal(text, column="T").startswith("line 6: ")


def test_a_label_that_changes_in_the_last_line_gets_a_remark(read):
    found = read(lines("Temp={t} H={h}", stop=19) + lines("Tmp={t} H={h}", 19), column="Temp")
    assert 'with the label "Tmp"' in found.remarks[0]


def test_numbers_select_the_keys_of_json_lines(read, refusal):
    text = lines('{{"n":{i},"a":{t},"b":{other}}}')
    assert read(text, column="2-3", rows=(1, 2)).values.tolist() == [T[0], T[19], T[1], T[18]]
    assert "one of these labels" in refusal(lines("a={t} b={other}"), column="1-2")


@pytest.mark.parametrize("form", ["U{i},{t}", "SN-{h},{t}"])
def test_units_under_test_are_not_units_of_measurement(read, form):
    found = read("Unit,Life\n" + lines(form), column="Life")
    assert (found.values.tolist(), found.unit) == (T, None)
    assert (
        read("Unit,Life\n" + "".join(f"S{i % 3 + 1},{t}\n" for i, t in enumerate(T))).unit is None
    )


@pytest.mark.parametrize("units", [("m2", "m3"), ("IU/mL", "mIU/mL")])
def test_mixed_units_are_still_refused(refusal, units):
    text = "Unit,x\n" + "".join(f"{units[i > 15]},{t}\n" for i, t in enumerate(T))
    assert "has the unit" in refusal(text)


@pytest.mark.parametrize("level", [0, 5])
@pytest.mark.parametrize("noise", [0.003, 0.004])
def test_a_long_block_of_coarse_readings_holds_no_statistic(read, level, noise):
    rows = np.random.default_rng(1).normal(level, noise, (300, 4))
    text = "".join(",".join(f"{v:.2f}" for v in row) + "\n" for row in rows)
    assert len(read(text, column="all").values) == 1200


def test_calibration_points_above_a_table_are_settings(read, refusal):
    table = "n,T\n" + lines("{i},{t}")
    assert read(lines("Cal point {i} = {t}", stop=3) + table).values.tolist() == T
    assert "like the readings" in refusal(lines("Trial {i} = {t}", stop=3) + table)


def test_channels_with_letters_are_not_spellings_of_one_label(read):
    text = lines("Sensor A={t}") + lines("Sensor B={other}")
    assert read(text, column="Sensor A").values.tolist() == T


def test_a_different_unit_in_each_row_is_refused(refusal):
    assert "has the unit" in refusal("Unit,x\nV,4.9\nmV,4901.2\nkg,1.2\nK,293.1\ns,2.5\n")
