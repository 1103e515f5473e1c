"""The report of a result. Its own words are ASCII, so that any console can print them."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from ostables.report import basis
from ostables.report.columns import columns, printable
from ostables.report.notation import Notation
from ostables.report.record import NoteRecord, ResultRecord

_WIDTH = 79
# Finds the resolutions, limits and readings that a note writes with an exponent. The words before
# the number keep a user's label from matching.
_EXPONENTIAL = re.compile(
    r"((?:steps of about|resolution(?: of)?|farthest is|\d at) )(-?\d(?:\.\d+)?e[-+]\d+)"
)


def describe(record: ResultRecord, unit: str | None = None, flags: bool = True) -> str:
    """The result on the first line, then what it rests on, then the notes.

    `unit` is used if the record has none. With `flags`, options are named as on the command line,
    and otherwise as in Python.
    """
    writer = _Writer([record], unit)
    return _paragraphs(
        [writer.result(record)],
        columns([*_figures(record, writer), *_basis(record, flags)], "<<"),
        _budget(record, writer),
        [textwrap.fill(remark, _WIDTH) for remark in basis.budget_remarks(record)],
        _fits(record, writer.notation) if basis.rests_on_models(record) else [],
        _notes(basis.notes(record), writer.notation),
    )


def describe_groups(records: Mapping[str, ResultRecord], unit: str | None = None) -> str:
    """A row for each group, then the pooled figures that all groups share."""
    first, writer = next(iter(records.values())), _Writer(list(records.values()), unit)
    rows = [("group", "result", f"{percent(first['level'])} interval", "readings")]
    rows += [
        (printable(label), writer.result(each), writer.interval(each), str(each["n"]))
        for label, each in records.items()
    ]
    assumed = (words for each in records.values() for words, _ in basis.assumptions(each))
    methods = (line for each in records.values() for line in basis.method_lines(each))
    shared = _titled("method", [*dict.fromkeys(methods)])
    shared += _titled("assumes", [*dict.fromkeys(assumed)])
    if first["method"] == "mean":  # Nothing is pooled with a profile.
        shared[:0] = ("pooled SD", writer.scale(first)), ("coverage factor", _coverage(first))
    notes = {note["message"]: note for each in records.values() for note in each["notes"]}
    return _paragraphs(
        columns(rows, "<>>>"), columns(shared, "<<"), _notes(notes.values(), writer.notation)
    )


def headline(record: ResultRecord, unit: str | None = None) -> str:
    """The result on one line, such as `4.99871(12) V`."""
    return _Writer([record], unit).result(record)


def percent(level: float) -> str:
    """A probability as text, such as `95 %` or `68.27 %`."""
    return f"{100 * level:g} %"


def unit_of_differences(unit: str) -> str:
    """The unit of a difference: dB for dBm, mag for mag(AB), and otherwise the unit itself."""
    level = re.match(r"(dB)(m|W|[muµμ]?V|\(.+\))$|(mag|dex)\(.+\)$", unit)
    return level[1] or level[3] if level else unit


class _Writer:
    """Writes the numbers of one report in one notation, and with their unit."""

    def __init__(self, records: Sequence[ResultRecord], unit: str | None) -> None:
        self._unit = printable(records[0]["unit"] or unit or "")
        self.notation = Notation.suiting(
            pair
            for each in records
            for pair in [(each["location"], each["u_location"]), (each["scale"], each["u_scale"])]
        )

    def value(self, number: str) -> str:
        return f"{number} {self._unit}".rstrip()

    def difference(self, number: str) -> str:
        return f"{number} {unit_of_differences(self._unit)}".rstrip()

    def result(self, record: ResultRecord) -> str:
        return self.value(self.notation.concise(record["location"], record["u_location"]))

    def scale(self, record: ResultRecord) -> str:
        return self.difference(self.notation.concise(record["scale"], record["u_scale"]))

    def interval(self, record: ResultRecord) -> str:
        return self.value(
            self.between(record["interval"], record["location"], record["u_location"])
        )

    def between(self, ends: Iterable[float], value: float, u: float) -> str:
        return " to ".join(self.notation.beside(end, value, u) for end in ends)


def _coverage(record: ResultRecord) -> str:
    if record["dof"] is None:
        freedom = "infinite degrees"
    else:
        count = f"{record['dof']:.1f}".removesuffix(".0")
        freedom = "1 degree" if count == "1" else f"{count} degrees"
    return f"{record['coverage_factor']:.2f} ({freedom} of freedom)"


def _figures(record: ResultRecord, writer: _Writer) -> list[tuple[str, str]]:
    notation, level = writer.notation, percent(record["level"])
    rows = [
        ("standard uncertainty", writer.difference(notation.two_digits(record["u_location"]))),
        (f"{level} interval", writer.interval(record)),
        ("coverage factor", _coverage(record)),
        *_titled(
            "plain mean",
            [_plain_mean(record, writer)] if record["n"] > 1 or record["u_mean"] else [],
        ),
        ("SD of one reading", writer.scale(record)),
    ]
    if record["scale_interval"] and record["scale"]:
        ends = writer.between(record["scale_interval"], record["scale"], record["u_scale"])
        rows.append((f"its {level} interval", writer.difference(ends)))
    return [*rows, ("readings", _count(record)), *_titled("of them", _clipped(record, writer))]


def _plain_mean(record: ResultRecord, writer: _Writer) -> str:
    mean = writer.value(writer.notation.concise(record["mean"], record["u_mean"]))
    account = record.get("account")
    if not (account and account["treatment"]):
        return mean
    at_limit = any(limit is not None for limit in account["rails"])
    how = "with clipped readings as read" if at_limit else "without the censored readings"
    return f"{mean}, {how}"


def _count(record: ResultRecord) -> str:
    n, effective = record["n"], record["n_effective"]
    if effective is None or round(effective) >= n:
        return str(n)
    return f"{n}, worth {effective:.{1 if effective < 10 else 0}f} independent ones"


def _clipped(record: ResultRecord, writer: _Writer) -> list[str]:
    account = record.get("account")
    if account is None:
        return []
    return [
        f"{count} censored {side} the rest"
        if limit is None
        else f"{count} at or {side} {writer.value(writer.notation.in_full(limit))}"
        for side, count, limit in zip(
            ("below", "above"), account["clipped"], account["rails"], strict=True
        )
        if count
    ]


def _basis(record: ResultRecord, flags: bool) -> list[tuple[str, str]]:
    rows = _titled("method", basis.method_lines(record))
    if tables := basis.tables_used(record):
        rows.append(("tables", tables))
    spelling = "{} (see --{})" if flags else "{} (see {}=)"
    lines = [
        spelling.format(words, option) if option else words
        for words, option in basis.assumptions(record)
    ]
    return rows + _titled("assumes", lines)


def _titled(title: str, lines: Sequence[str]) -> list[tuple[str, str]]:
    return [("" if index else title, printable(line)) for index, line in enumerate(lines)]


def _budget(record: ResultRecord, writer: _Writer) -> list[str]:
    """All parts are rounded to the same decimal place, which gives the smallest one two digits."""
    parts = basis.budget(record)
    if not parts:
        return []
    smallest = min(part.u for part in parts)
    if len(parts) > 1:
        parts.append(basis.BudgetLine("combined", record["u_location"], 1.0, "root sum of squares"))
    rows = [
        (
            part.name,
            writer.difference(writer.notation.beside(part.u, 0.0, smallest)),
            f"{100 * part.share:.0f} %",
            part.cause,
        )
        for part in parts
    ]
    return columns([("budget", "u", "of u^2", ""), *rows], "<>><")


def _fits(record: ResultRecord, notation: Notation) -> list[str]:
    rows = [("model", "weight", "location", "SD")]
    rows += [
        (
            printable(fit["model"]),
            f"{100 * fit['weight']:.1f} %",
            # A model's own u is left out, because it holds only if that model is the true one.
            notation.beside(fit["location"], record["location"], record["u_location"]),
            notation.beside(fit["scale"], record["scale"], record["u_scale"]),
        )
        for fit in basis.ranked_fits(record)
    ]
    return columns(rows, "<>>>")


def _notes(notes: Iterable[NoteRecord], notation: Notation) -> list[str]:
    def respelled(message: str) -> str:
        return _EXPONENTIAL.sub(lambda found: found[1] + notation.in_full(float(found[2])), message)

    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [
        wrapper.fill(f"Note ({note['code']}): {printable(respelled(note['message']))}")
        for note in notes
    ]


def _paragraphs(*blocks: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
