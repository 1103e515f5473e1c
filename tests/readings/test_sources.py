"""Encodings, standard input, files that cannot be read, and the limits."""

import gzip
import io
import subprocess
import sys
import tracemalloc

import pytest

from ostables.errors import InputError
from ostables.limits import MAX_FILE_BYTES, MAX_READINGS
from ostables.readings import read_readings
from ostables.readings.extraction import harvest
from ostables.readings.formats import source


def table(name):
    return f"Nr;{name};I\r\n1;4,98;1,5\r\n2;5,01;1,4\r\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(read, encoding, mark):
    readings = read((mark + table("Напруга, В")).encode(encoding), column="напруга")
    assert readings.values.tolist() == [4.98, 5.01]
    assert (readings.name, readings.unit, readings.remarks) == ("Напруга, В", "В", ())


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Température", "cp1252"),
        ("Größe", "cp850"),
        ("Größe", "mac_roman"),
        ("Napięcie", "cp1250"),
        ("Wartość", "iso8859_2"),
        ("Wartość", "cp852"),
        ("Напруга", "cp1251"),
        ("Напруга", "koi8_u"),
        ("Ток", "cp866"),
        ("Τάση", "cp1253"),
        ("Sıcaklık", "cp1254"),
        ("Įtampa", "cp1257"),
        ("電圧", "cp932"),
        ("电压", "gbk"),
        ("전압", "cp949"),
    ],
)
def test_a_typed_name_matches_in_any_code_page(read, name, page):
    readings = read(table(name).encode(page), column=name)
    assert (readings.name, readings.values.tolist()) == (name, [4.98, 5.01])
    assert "code page" in readings.remarks[0]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("T [°C]", "cp1252"),
        ("Länge [µm]", "cp1252"),
        ("Température [°C]", "cp1252"),
        ("Напряжение, В", "cp1251"),
        ("Опір, Ом", "cp1251"),
        ("U, В", "cp1251"),
        ("Wartość napięcia [V]", "cp1250"),
    ],
)
def test_a_code_page_is_guessed(read, name, page):
    assert read(table(name).encode(page), column="2").name == name


def test_a_legacy_byte_far_into_the_file(read):
    readings = read(b"4.5\n" * 300_000 + b"# 21 \xb0C\n4.6\n")
    assert (len(readings.values), readings.values[-1]) == (300_001, 4.6)


def test_joined_files_each_with_a_byte_order_mark(read):
    assert read("\ufeffU\n4.5\n4.6\n" * 2).values.tolist() == [4.5, 4.6] * 2


def test_a_line_ending_split_between_two_reads(refusal):
    assert refusal("#####\r\n" + "45\r\n" * 40_000 + "4o5\r\n").startswith("line 40002: ")


def feed(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


def test_standard_input(monkeypatch):
    feed(monkeypatch, table("U").encode("utf-16"))
    assert read_readings("-", column="U").values.tolist() == [4.98, 5.01]


def test_plain_text_from_a_pipe_needs_no_optional_library():
    code = (
        "import sys; from ostables.readings import read_readings;"
        "print(read_readings('-').values, {'openpyxl', 'charset_normalizer'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], input=b"1.5\n2.5\n", capture_output=True)
    assert done.stdout.strip() == b"[1.5 2.5] set()"


@pytest.mark.parametrize(("name", "cause"), [("missing.csv", "No such file"), ("", "a folder")])
def test_a_path_that_is_no_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot read .*{cause}"):
        read_readings(tmp_path / name)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(b"1\n2\n", mtime=0), "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (bytes(range(256)) * 4, "not text"),
    ],
    ids=["gzip", "xls", "binary"],
)
def test_other_formats_are_named(refusal, content, cause):
    assert cause in refusal(content)


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge"
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 1 GiB"):
        read_readings(path)


def test_endless_standard_input_is_refused(monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 1000)
    feed(monkeypatch, b"1\n" * 501)
    with pytest.raises(InputError, match="larger than"):
        read_readings("-")


@pytest.mark.parametrize("reading", [b"7\n", b"7,"])
def test_too_many_readings_are_refused_before_they_are_parsed(tmp_path, reading):
    path = tmp_path / "many"
    path.write_bytes(reading * (MAX_READINGS + 1))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="limit of 10000000 readings"):
            read_readings(path)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 50e6


def test_the_limit_counts_readings_and_not_rows(read, refusal, monkeypatch):
    monkeypatch.setattr(harvest, "MAX_READINGS", 400)
    assert len(read("1.5 2.5\n" * 200, column="all").values) == 400
    assert "more than" in refusal("1.5 2.5\n" * 200 + "1.5\n", column="all")


@pytest.mark.parametrize("encoding", ["cp932", "gbk", "cp949", "cp950"])
@pytest.mark.parametrize("unit", ["°C", "℃", "μV", "kΩ"])
def test_a_unit_is_all_that_shows_an_east_asian_code_page(read, encoding, unit):
    assert read(f"x ({unit})\n4.5\n4.6\n".encode(encoding)).unit == unit


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('<?xml version="1.0"?>\n<a>\n4.5\n4.6\n</a>\n', "XML"),
        ("<Doc>\n<Cells>\n4.5\n4.6\n</Cells>\n</Doc>\n", "XML"),
        ("<Doc>\n<Name>U</Name>\n<Cells>\n4.5\n4.6\n", "XML"),
        ("<!DOCTYPE html>\n<pre>\n4.5\n4.6\n</pre>\n", "HTML"),
        ("<p>\n<b>4.5</b>\n</p>\n", "HTML"),
    ],
)
def test_markup_is_refused_by_name(refusal, text, name, encoding):
    assert refusal(text.encode(encoding)).startswith(f"the file is {name}; ")


def test_a_stated_encoding_outranks_the_guess(read, refusal):
    content = "Tāle\n4.5\n4.6\n".encode("cp1257")
    assert read(content).name != "Tāle"
    readings = read(content, encoding="cp1257")
    assert (readings.name, readings.remarks) == ("Tāle", ())
    assert readings.layout.startswith("encoding cp1257, ")
    assert "not in utf-16" in refusal(content, encoding="utf-16")
