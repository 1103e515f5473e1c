"""Results as text. Apart from the user's units and labels it is ASCII, so any console prints it."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from ostables.estimation.layout import columns, printable
from ostables.estimation.rounding import beside, concise, two_digits
from ostables.families import parse_model

if TYPE_CHECKING:
    from ostables.estimation.result import Estimate, Fit, Note

_WIDTH = 79
_FORMULAS = {
    "mean": "mean, with Student's t",
    "midrange": "midrange, which assumes a uniform law",
    "median": "median, which assumes a Laplace law",
}


def describe(estimate: Estimate, unit: str | None = None) -> str:
    """The result on the first line, then what it rests on, then the notes."""
    return _paragraphs(
        [headline(estimate, unit)],
        columns([*_figures(estimate, unit), *_basis(estimate)], "<<"),
        _fits(estimate) if rests_on_models(estimate) else [],
        _notes(estimate.notes),
    )


def describe_groups(estimates: Mapping[str, Estimate], unit: str | None = None) -> str:
    """A row for each group, then the pooled figures that all groups share."""
    first = next(iter(estimates.values()))
    rows = [("group", "result", f"{percent(first.level)} interval", "readings")]
    rows += [
        (printable(label), headline(each, unit), _interval(each, unit), str(each.n))
        for label, each in estimates.items()
    ]
    shared = [
        ("pooled SD", _with_unit(concise(first.scale, first.u_scale), unit)),
        ("coverage factor", _coverage(first)),
        ("method", "mean of each group, with Student's t on the pooled SD"),
    ]
    notes = dict.fromkeys(note for each in estimates.values() for note in each.notes)
    return _paragraphs(columns(rows, "<>>>"), columns(shared, "<<"), _notes(notes))


def headline(estimate: Estimate, unit: str | None = None) -> str:
    """`4.99871(12) V`."""
    return _with_unit(concise(estimate.location, estimate.u_location), unit)


def percent(level: float) -> str:
    """`95 %`, `68.27 %`."""
    return f"{100 * level:g} %"


def rests_on_models(estimate: Estimate) -> bool:
    """False also where models were fitted and then gave way to the mean."""
    return estimate.method not in _FORMULAS


def ranked_fits(estimate: Estimate) -> list[Fit]:
    """The heaviest first. Among equal weights, as with `best`, the closer fit comes first."""
    return sorted(estimate.fits, key=lambda fit: (-fit.weight, fit.residual_sd))


def _with_unit(number: str, unit: str | None) -> str:
    return f"{number} {printable(unit)}" if unit else number


def _interval(estimate: Estimate, unit: str | None) -> str:
    ends = (beside(end, estimate.location, estimate.u_location) for end in estimate.interval)
    return _with_unit(" to ".join(ends), unit)


def _coverage(estimate: Estimate) -> str:
    if math.isinf(estimate.dof):
        freedom = "infinite degrees"
    else:
        count = f"{estimate.dof:.1f}".removesuffix(".0")
        freedom = "1 degree" if count == "1" else f"{count} degrees"
    return f"{estimate.coverage_factor:.2f} ({freedom} of freedom)"


def _figures(estimate: Estimate, unit: str | None) -> list[tuple[str, str]]:
    return [
        ("standard uncertainty", _with_unit(two_digits(estimate.u_location), unit)),
        (f"{percent(estimate.level)} interval", _interval(estimate, unit)),
        ("coverage factor", _coverage(estimate)),
        ("plain mean", _with_unit(concise(estimate.mean, estimate.u_mean), unit)),
        ("SD of one reading", _with_unit(concise(estimate.scale, estimate.u_scale), unit)),
        ("readings", str(estimate.n)),
    ]


def _basis(estimate: Estimate) -> list[tuple[str, str]]:
    if not rests_on_models(estimate):
        aside = " (models were tried and not used)" if estimate.fits else ""
        return [("method", _FORMULAS[estimate.method] + aside)]
    count = len(estimate.fits)
    if count == 1:
        method = f"{estimate.method}, with {estimate.model} as the only model"
    elif estimate.method == "best":
        method = f"best of {count} models: {estimate.model} (u ignores that choice)"
    else:
        method = f"blend of {count} models, led by {estimate.model}"
    rows = [("method", method), ("tables", str(estimate.source))]
    if all(parse_model(fit.model).symmetric for fit in estimate.fits):
        rows.append(("assumes", "noise that is symmetric about the true value"))
    return rows


def _fits(estimate: Estimate) -> list[str]:
    rows = [("model", "weight", "location", "SD")]
    rows += [
        (
            fit.model,
            f"{100 * fit.weight:.1f} %",
            # Without their u, which would hold only if this model were known to be right.
            beside(fit.location, estimate.location, estimate.u_location),
            beside(fit.scale, estimate.scale, estimate.u_scale),
        )
        for fit in ranked_fits(estimate)
    ]
    return columns(rows, "<>>>")


def _notes(notes: Iterable[Note]) -> list[str]:
    wrapper = textwrap.TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(f"Note ({note.code}): {printable(note.message)}") for note in notes]


def _paragraphs(*blocks: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)
