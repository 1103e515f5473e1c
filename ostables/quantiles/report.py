"""A fit as text. It is written from the same dictionary that `ostables fit --json` prints."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ostables.report.columns import columns, printable
from ostables.report.text import percent

# The bounds that each choice of side gives.
ENDS = {"both": ("low", "high"), "lower": ("low",), "upper": ("high",)}
_WIDTH = 100
_LEAST_DIGITS = 4


def describe(record: Mapping[str, Any]) -> str:
    """Return the report for the result of `with_answers`."""
    unit = f", in {printable(record['unit'])}" if record["unit"] else ""
    level, side = record["level"], record["side"]
    rows = [["parameter", "estimate", bounds_name(level, "both")]]
    for name, value in record["parameters"].items():
        rows.append([name, *_cells([value, *record["intervals"][name]])])
    for title, key in (("quantile", "quantiles"), ("probability", "probabilities")):
        if record[key]:
            rows += [["", "", ""], [title, "estimate", bounds_name(level, side)]]
        for row in record[key]:
            label = (
                quantile_name(record["law"], row["p"]) if "p" in row else f"below {row['x']:.15g}"
            )
            rows.append([label, *_cells([row[key] for key in ("value", *ENDS[side])])])
    notes = [f"Note ({note['code']}): {note['message']}" for note in record["notes"]]
    paragraphs = (
        [f"{printable(record['law'])} fit to {sample_text(record)}{unit}"],
        columns(rows, "<<<"),
        [f"goodness of fit: {_verdict(record)}"],
        [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in notes],
    )
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def sample_text(record: Mapping[str, Any]) -> str:
    """Describe the sample, as in "10 observed values, with 3 censored above"."""
    ends = zip(record["censored"], ("below", "above"), record["limits"], strict=True)
    parts = [
        f"{count} censored {side}" + ("" if limit is None else f" {limit:.15g}")
        for count, side, limit in ends
        if count
    ]
    observed = f"{record['n'] - sum(record['censored'])} observed values"
    return f"{observed}, with {' and '.join(parts or ['none censored'])}"


def bounds_name(level: float, side: str) -> str:
    return f"{percent(level)} interval" if side == "both" else f"{side} {percent(level)} bound"


def quantile_name(law: str, p: float) -> str:
    """Name a quantile. For the distributions of lives, the 10 % quantile is known as B10."""
    share = f"{100 * p:.12g}"
    return f"{share} % (B{share})" if law in ("weibull", "lognormal") and p <= 0.5 else f"{share} %"


def rounded(numbers: Sequence[float | None]) -> list[str]:
    """Write an estimate and its bounds with enough digits to show their differences.

    All get the same number of significant digits, since bounds may differ by powers of ten.
    """
    value, *bounds = numbers
    distances = [abs(end - value) for end in bounds if value and end is not None and end != value]
    needed = math.ceil(math.log10(abs(value) / min(distances))) + 2 if value and distances else 0
    digits = min(max(needed, _LEAST_DIGITS), 17)
    return ["out of range" if each is None else _with_digits(each, digits) for each in numbers]


def _with_digits(number: float, digits: int) -> str:
    text = f"{number:#.{digits}g}".removesuffix(".")
    if not number or ("e+" in text and abs(number) < 1e9):
        return f"{float(text):.0f}"
    return text


def _cells(numbers: Sequence[float | None]) -> list[str]:
    estimate, *bounds = rounded(numbers)
    return [estimate, " to ".join(bounds)]


def _verdict(record: Mapping[str, Any]) -> str:
    if record["p_value"] is None:
        return "cannot be tested with two observed values"
    codes = {note["code"] for note in record["notes"]}
    meaning = "no evidence against this distribution"
    if "poor_fit" in codes:
        meaning = "a poor fit"
    elif "small_sample" in codes:
        meaning = "but the sample is too small for a useful test"
    shown = "p < 0.001" if record["p_value"] < 0.001 else f"p = {record['p_value']:.2g}"
    return f"{shown}, {meaning}"
