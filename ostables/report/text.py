"""Results as text. Apart from the user's units and labels it is ASCII, so any console prints it."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

from ostables.families import parse_model
from ostables.report.columns import columns, printable
from ostables.report.notation import beside, concise, two_digits
from ostables.report.record import FitRecord, NoteRecord, Record

_WIDTH = 79
_FORMULAS = {
    "mean": "mean, with Student's t",
    "midrange": "midrange, which assumes a uniform law",
    "median": "median, which assumes a Laplace law",
}


def describe(record: Record, unit: str | None = None) -> str:
    """The result on the first line, then what it rests on, then the notes."""
    return _paragraphs(
        [headline(record, unit)],
        columns([*_figures(record, unit), *_basis(record)], "<<"),
        _fits(record) if rests_on_models(record) else [],
        _notes(record["notes"]),
    )


def describe_groups(records: Mapping[str, Record], unit: str | None = None) -> str:
    """A row for each group, then the pooled figures that all groups share."""
    first = next(iter(records.values()))
    rows = [("group", "result", f"{percent(first['level'])} interval", "readings")]
    rows += [
        (printable(label), headline(each, unit), _interval(each, unit), str(each["n"]))
        for label, each in records.items()
    ]
    shared = [
        ("pooled SD", _with_unit(concise(first["scale"], first["u_scale"]), unit)),
        ("coverage factor", _coverage(first)),
        ("method", "mean of each group, with Student's t on the pooled SD"),
    ]
    notes = {note["message"]: note for each in records.values() for note in each["notes"]}
    return _paragraphs(columns(rows, "<>>>"), columns(shared, "<<"), _notes(notes.values()))


def headline(record: Record, unit: str | None = None) -> str:
    """`4.99871(12) V`."""
    return _with_unit(concise(record["location"], record["u_location"]), unit)


def percent(level: float) -> str:
    """`95 %`, `68.27 %`."""
    return f"{100 * level:g} %"


def rests_on_models(record: Record) -> bool:
    """False also where models were fitted and then gave way to the mean."""
    return record["method"] not in _FORMULAS


def ranked_fits(record: Record) -> list[FitRecord]:
    """The heaviest first. Among equal weights, as with `best`, the closer fit comes first."""
    return sorted(record["fits"], key=lambda fit: (-fit["weight"], fit["residual_sd"]))


def _with_unit(number: str, unit: str | None) -> str:
    return f"{number} {printable(unit)}" if unit else number


def _interval(record: Record, unit: str | None) -> str:
    ends = (beside(end, record["location"], record["u_location"]) for end in record["interval"])
    return _with_unit(" to ".join(ends), unit)


def _coverage(record: Record) -> str:
    if record["dof"] is None:
        freedom = "infinite degrees"
    else:
        count = f"{record['dof']:.1f}".removesuffix(".0")
        freedom = "1 degree" if count == "1" else f"{count} degrees"
    return f"{record['coverage_factor']:.2f} ({freedom} of freedom)"


def _figures(record: Record, unit: str | None) -> list[tuple[str, str]]:
    return [
        ("standard uncertainty", _with_unit(two_digits(record["u_location"]), unit)),
        (f"{percent(record['level'])} interval", _interval(record, unit)),
        ("coverage factor", _coverage(record)),
        ("plain mean", _with_unit(concise(record["mean"], record["u_mean"]), unit)),
        ("SD of one reading", _with_unit(concise(record["scale"], record["u_scale"]), unit)),
        ("readings", str(record["n"])),
    ]


def _basis(record: Record) -> list[tuple[str, str]]:
    if not rests_on_models(record):
        aside = " (models were tried and not used)" if record["fits"] else ""
        return [("method", _FORMULAS[record["method"]] + aside)]
    count = len(record["fits"])
    if count == 1:
        method = f"{record['method']}, with {record['model']} as the only model"
    elif record["method"] == "best":
        method = f"best of {count} models: {record['model']} (u ignores that choice)"
    else:
        method = f"blend of {count} models, led by {record['model']}"
    rows = [("method", method), ("tables", str(record["source"]))]
    if all(parse_model(fit["model"]).symmetric for fit in record["fits"]):
        rows.append(("assumes", "noise that is symmetric about the true value"))
    return rows


def _fits(record: Record) -> list[str]:
    rows = [("model", "weight", "location", "SD")]
    rows += [
        (
            fit["model"],
            f"{100 * fit['weight']:.1f} %",
            # Without their u, which would hold only if this model were known to be right.
            beside(fit["location"], record["location"], record["u_location"]),
            beside(fit["scale"], record["scale"], record["u_scale"]),
        )
        for fit in ranked_fits(record)
    ]
    return columns(rows, "<>>>")


def _notes(notes: Iterable[NoteRecord]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(f"Note ({note['code']}): {printable(note['message'])}") for note in notes]


def _paragraphs(*blocks: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
