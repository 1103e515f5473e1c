"""Random tables in random dialects, read back."""

from dataclasses import dataclass
from unittest import mock

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ostables.errors import InputError
from ostables.readings.extraction.bulk import BulkReader

LEADS = {
    "Nr": lambda i: str(i + 1),
    "Time [s]": lambda i: f"{i * 0.25:.2f}",
    "Timestamp": lambda i: f"2024-03-14T08:{i // 60:02}:{i % 60:02}",
    "Sample": lambda i: f"S{i % 7}",
}


@dataclass
class File:
    lines: list[str]
    first: int  # the index in `lines` of the first reading
    texts: list[str]
    values: list[float]
    column: str | None
    unit: str | None
    ending: str
    encoding: str

    def content(self):
        return "".join(line + self.ending for line in self.lines).encode(self.encoding)


@st.composite
def files(draw):
    def pick(*options):
        return draw(st.sampled_from(options))

    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    size, separator, mark = pick(6, 17, 150), pick(",", ";", "\t", " ", "   ", "|"), pick(".", ",")
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "cp1250")
    quote = '"' if mark == separator or pick(False, False, True) else ""
    minus = pick("-", "–" if encoding == "cp1250" else "−")
    suffix = pick("", "", "mV", " mV" if separator.strip(" ") else "")
    form, (centre, spread) = (
        pick(".4f", ".7f", "+.8E", ".17g"),
        pick((5, 0.01), (0, 1), (-273, 2), (1e7, 30)),
    )
    leads = draw(st.lists(st.sampled_from(list(LEADS)), max_size=2, unique=True))
    others, named, trailing = pick(0, 0, 2), pick(True, False), pick("", separator)

    def spell(text):
        return text.replace(".", mark)

    def line(cells):
        return separator.join(quote + cell + quote for cell in cells) + trailing

    plain = [format(value, form) for value in rng.normal(centre, spread, size)]
    texts = [spell(text).replace("-", minus) + suffix for text in plain]
    lines = pick([], ["Pomiar napięcia, seria 3", ""], ["# gain 2.5", "# 14.03.2024"])[:]
    if named:
        lines.append(line([*leads, "Napięcie [mV]", *["I", "R"][:others]]))
    first = len(lines)
    for i, text in enumerate(texts):
        rest = [spell(f"{value:.2f}") for value in rng.normal(20, 1, others)]
        lines.append(line([*(spell(LEADS[name](i)) for name in leads), text, *rest]))
    lines += pick([], ["", ""], ["End of data"])
    column = pick(str(len(leads) + 1), "napięcie" if named else str(len(leads) + 1))
    return File(
        lines=lines,
        first=first,
        texts=texts,
        values=list(map(float, plain)),
        column=column if others else pick(None, column),
        unit="mV" if named or suffix else None,
        ending=pick("\n", "\r\n", "\r"),
        encoding=encoding,
    )


def outcome(read, content, **options):
    try:
        readings = read(content, **options)
    except InputError as error:
        assert str(error).isprintable()
        return str(error)
    return readings.values.tolist(), readings.skipped, readings.groups


@settings(max_examples=150)
@given(file=files())
def test_a_table_comes_back_with_every_line_accounted_for(read, file):
    readings = read(file.content(), column=file.column)
    assert readings.values.tolist() == file.values
    assert readings.unit == file.unit
    skipped = [line for run in readings.skipped for line in run.lines]
    data = range(file.first + 1, file.first + 1 + len(file.values))
    assert skipped == [line for line in range(1, len(file.lines) + 1) if line not in data]


@settings(max_examples=150)
@given(file=files(), place=st.sampled_from([0, 3, -1]), slip=st.sampled_from("oOl?_"))
def test_a_typo_is_named(read, file, place, slip):
    place %= len(file.texts)
    text = file.texts[place]
    index = file.first + place
    file.lines[index] = file.lines[index].replace(text, text[:3] + slip + text[3:], 1)
    assert outcome(read, file.content(), column=file.column).startswith(f"line {index + 1}: ")


@settings(max_examples=100)
@given(file=files(), data=st.data())
def test_reading_in_bulk_changes_nothing(read, file, data):
    index = file.first + len(file.texts) // 4
    line = file.lines[index]
    cut = data.draw(st.integers(0, len(line)))
    extra = data.draw(
        st.sampled_from(
            ["", "\n", "\n\n", "\n# a\n", "\n;\n", ",", ".", ";", " ", "\t", "e", "nan"]
        )
    )
    file.lines[index] = line[:cut] + extra + line[cut:]
    file.ending *= data.draw(st.integers(1, 2))
    flags = data.draw(st.sampled_from([{}, {"nan": "omit", "skip_text": True}]))
    quick = outcome(read, file.content(), column=file.column, **flags)
    with mock.patch.object(BulkReader, "_judge", return_value="slow"):
        assert outcome(read, file.content(), column=file.column, **flags) == quick


@settings(max_examples=300)
@given(
    text=st.text('0123456789.,;\t \n\n"-+eV#:=[]{}<x\0', max_size=40),
    column=st.sampled_from([None, "1", "2", "all", "x"]),
    group=st.sampled_from([None, None, "1"]),
)
@example(text="000.0\x000", column=None, group=None)
def test_any_text_gives_finite_readings_or_an_input_error(read, text, column, group):
    result = outcome(read, text, column=column, group=group)
    assert isinstance(result, str) or (result[0] and np.isfinite(result[0]).all())
