"""A header with one name too few: R's and pandas' row names, or a last name that is missing."""

import pytest

A, B = [21.41, 21.43, 21.38, 21.4, 21.45, 21.39], [48.2, 47.9, 48.4, 48.1, 47.8, 48.3]
SEPARATORS = [",", ";", "\t", " "]


def table(head, row, separator):
    rows = (row.format(i=i, j=i + 1, k=i * i, w="uvwxyz"[i], a=A[i], b=B[i]) for i in range(6))
    return "\n".join([head, *rows, ""]).replace("|", separator)


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize(
    ("head", "row"),
    [
        ('"foo"|"out"', '"{j}"|{a}|{b}'),
        ('"sample_mass"|"out"', '"{k}"|{a}|{b}'),
        ('"foo"|"out"', '"{w}"|{a}|{b}'),
        ('"part"|"out"', '"{w}"|"big"|{b}'),
        ("Temp|out", "{j}|{a}|{b}"),
        ("air_pressure|out", "{i}|{a}|{b}"),
        ("out2|out", "{i}|{a}|{b}"),
        ("part|out", "{i}|big|{b}"),
    ],
)
def test_row_names_are_recognised(read, head, row, separator):
    assert read(table(head, row, separator), column="out").values.tolist() == B


def test_symbols_are_names_of_quantities(read):
    assert read(table("x|y", "{j}|{a}|{b}", " "), column="y").values.tolist() == B


@pytest.mark.parametrize("separator", SEPARATORS)
@pytest.mark.parametrize(
    ("head", "row"),
    [
        *((f"{name}|T", "{j}|{a}|{b}") for name in ("Burst", "Vuelta", "k", "Temp_no", "Hub")),
        ('"Part"|"T"', '"{w}"|{a}|{b}'),
    ],
)
def test_a_missing_last_name_is_refused(refusal, head, row, separator):
    assert "2 names for 3 columns" in refusal(table(head, row, separator), column="T")


def test_a_counter_may_be_asked_for_as_the_group(refusal):
    text = table("Burst|T", "{j}|{a}|{b}", ",")
    assert "2 names for 3 columns" in refusal(text, column="T", group="Burst")
