"""Results as text. Apart from the user's units and labels it is ASCII, so any console prints it."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from ostables.report import basis
from ostables.report.columns import columns, printable
from ostables.report.notation import Notation
from ostables.report.record import NoteRecord, ResultRecord

_WIDTH = 79
# A step, a rail or a reading that a note gives with an exponent. A user's label is not one.
_EXPONENTIAL = re.compile(
    r"((?:steps of about|resolution(?: of)?|farthest is|\d at) )(-?\d(?:\.\d+)?e[-+]\d+)"
)


def describe(record: ResultRecord, unit: str | None = None, flags: bool = True) -> str:
    """The result on the first line, then what it rests on, then the notes.

    `unit` serves where the record has none. Options are spelled as `flags`, or as arguments.
    """
    writer = _Writer([record], unit)
    return _paragraphs(
        [writer.result(record)],
        columns([*_figures(record, writer), *_basis(record, flags)], "<<"),
        _budget(record, writer),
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
    accounts = filter(None, (each["account"] for each in records.values()))
    assumed = (each.words for account in accounts for each in basis.assumptions(account))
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
    """`4.99871(12) V`."""
    return _Writer([record], unit).result(record)


def percent(level: float) -> str:
    """`95 %`, `68.27 %`."""
    return f"{100 * level:g} %"


def unit_of_differences(unit: str) -> str:
    """Two levels in dBm or mag(AB) differ by dB or mag. Other units serve for both, as °C does."""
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
        return self.value(self.span(record["interval"], record["location"], record["u_location"]))

    def span(self, ends: Iterable[float], value: float, u: float) -> str:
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
        span = writer.span(record["scale_interval"], record["scale"], record["u_scale"])
        rows.append((f"its {level} interval", writer.difference(span)))
    return [*rows, ("readings", _count(record)), *_titled("of them", _clipped(record, writer))]


def _plain_mean(record: ResultRecord, writer: _Writer) -> str:
    mean = writer.value(writer.notation.concise(record["mean"], record["u_mean"]))
    account = record.get("account")
    if not (account and account["treatment"]):
        return mean
    railed = any(rail is not None for rail in account["rails"])
    return f"{mean}, {'with clipped readings as read' if railed else 'without the censored'}"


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
        if rail is None
        else f"{count} at or {side} {writer.value(writer.notation.in_full(rail))}"
        for side, count, rail in zip(
            ("below", "above"), account["clipped"], account["rails"], strict=True
        )
        if count
    ]


def _basis(record: ResultRecord, flags: bool) -> list[tuple[str, str]]:
    rows = _titled("method", basis.method_lines(record))
    if tables := basis.tables_used(record):
        rows.append(("tables", tables))
    if account := record.get("account"):
        spelling = "{} (see --{})" if flags else "{} (see {}=)"
        lines = [
            spelling.format(words, option) if option else words
            for words, option in basis.assumptions(account)
        ]
        rows += _titled("assumes", lines)
    return rows


def _titled(title: str, lines: Sequence[str]) -> list[tuple[str, str]]:
    return [("" if index else title, printable(line)) for index, line in enumerate(lines)]


def _budget(record: ResultRecord, writer: _Writer) -> list[str]:
    """The parts end at one place, which leaves the smallest two digits, so that they add up."""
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
            # Without their u, which would hold only if this model were known to be right.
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
