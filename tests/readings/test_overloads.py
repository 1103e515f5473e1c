"""Overloads are refused, unless --limits says where the instrument clips."""

import io
import math

import numpy as np
import pytest

import ostables

TEXTS = ["9.981", "9.993", "9.975", "9.988", "9.996", "9.979", "9.984"]
VALUES = list(map(float, TEXTS))
INF = math.inf


def log(word, sign="", repeats=1):
    cells = [*(sign + text for text in TEXTS[:3]), word, *(sign + text for text in TEXTS[3:])]
    return "n,U [V]\n" + "".join(f"{i},{cell}\n" for i, cell in enumerate(cells * repeats))


@pytest.mark.parametrize("repeats", [1, 60])
@pytest.mark.parametrize(
    ("word", "value"),
    [
        *((word, INF) for word in ("inf", "OL", "-OL-", "OVERLOAD", "+9.9E+37", "1e999", ">10")),
        *((word, -INF) for word in ("-inf", "-OL", "underflow", "-9.9E37", "< -10")),
    ],
)
def test_with_limits_an_overload_is_infinite(read, refusal, word, value, repeats):
    text = log(word, repeats=repeats)
    readings = read(text, limits=(-10, 10))
    assert readings.values.tolist() == [*VALUES[:3], value, *VALUES[3:]] * repeats
    assert readings.remarks == ()
    message = refusal(text, nan="omit", skip_text=True)
    assert message.startswith("line 5: ")
    assert "--limits" in message
    assert "--censored" in message


@pytest.mark.parametrize(
    ("word", "limits"), [("OL", (0, None)), ("-inf", (None, 10)), (">9.99", (0, 10))]
)
def test_an_overload_needs_a_limit_that_it_lies_beyond(refusal, word, limits):
    assert "--limits" in refusal(log(word), limits=limits)


@pytest.mark.parametrize("word", ["OL", "9.9E37"])
def test_among_negative_readings_an_overload_with_no_sign_is_in_doubt(read, refusal, word):
    text = log(word, sign="-")
    assert "line 5: the overload has no sign" in refusal(text, limits=(-10, 10))
    assert read(text, limits=(-10, None)).values[3] == -INF
    assert read(text, limits=(None, 10)).values[3] == INF


def test_a_code_is_clipped_on_a_limit_but_missing_beyond_it(read, refusal):
    assert read(log("32767"), limits=(None, 32767)).values[3] == 32767
    for code in ("-9999", "9.91E37", "NaN"):
        assert "--nan omit" in refusal(log(code), limits=(0, 10))


def test_an_array_and_python_count_overloads_alike(tmp_path):
    content = io.BytesIO()
    np.save(content, [*VALUES, 9.9e37, np.nan, -INF])
    (tmp_path / "a.npy").write_bytes(content.getvalue())
    readings = ostables.read(tmp_path / "a.npy", limits=(0, 10), nan="omit")
    assert (readings.values.tolist(), readings.omitted) == ([*VALUES, INF, -INF], 1)


def test_minus_127_is_a_code_only_among_temperatures(read, refusal):
    assert "--nan omit" in refusal("21.5\n21.56\n-127.00\n21.44\n21.5\n")
    assert "--nan omit" in refusal("21\n22\n-127\n21\n22\n")
    for counts in ([1, -2, 0, -127, 2, -1], [127, -127, 127, -127, 127, 127]):
        assert read("".join(f"{count}\n" for count in counts)).values.tolist() == counts


@pytest.mark.parametrize("mark", ["ND", "n.d.", "<LOD", "< LOQ", "BDL", "not detected"])
@pytest.mark.parametrize(("head", "row"), [("Pb", "{v}"), ("id,Pb", "s{i},{v}")])
def test_non_detects_are_counted_wherever_they_stand(read, refusal, mark, head, row):
    cells = [mark, mark, 0.61, 0.93, mark, 1.27, 0.74, mark]
    text = "\n".join([head, *(row.format(i=i, v=v) for i, v in enumerate(cells)), ""])
    assert refusal(text).startswith(f'line 2: "{mark}"')
    assert "detection limit" in refusal(text, nan="omit")
    found = read(text, limits=(0.5, None))
    assert found.name == "Pb"
    assert found.values.tolist() == [float("-inf") if v == mark else v for v in cells]
    assert read(text, skip_text=True).values.tolist() == [0.61, 0.93, 1.27, 0.74]


def test_a_column_may_be_named_like_a_non_detect(read):
    assert read("ND\n0.61\n0.93\n0.74\n", column="ND").name == "ND"
    assert read("Nd\n0.61\n0.93\n0.74\n").name == "Nd"


def test_a_mark_that_disagrees_with_the_limit(refusal):
    assert "does not agree with the limit 0.5" in refusal("0.7\n<2\n0.9\n", limits=(0.5, None))


def test_a_value_below_a_limit_is_not_called_an_overload(refusal):
    message = refusal("0.7\n<0.4\n0.9\n")
    assert "--limits 0.4," in message
    assert "overload" not in message
