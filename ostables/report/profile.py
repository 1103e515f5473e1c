"""A profile's report, from `Profile.to_dict()`."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ostables.report.columns import columns, printable
from ostables.report.text import unit_of_differences

Figures = Mapping[str, Any]

_WIDTH = 79
# With fewer readings, s says little in any case.
_FEW = 5
_PLAIN_POWERS = range(-5, 5)
# A ratio nearer to 1 than this is not worth a sentence.
NOTABLE = 1.2


def describe_profile(figures: Figures) -> str:
    """The verdict, a row for each size, how many readings to take, and the record's faults.

    `target_u` and `readings_for_target` are reported too, where they are among the figures.
    """
    rows = figures["sizes"]
    unit = printable(unit_of_differences(figures["unit"] or ""))
    faults = [f"- {printable(each['message'])}" for each in figures["findings"]]
    parts = [
        _wrapped(f"Profile of {origin(figures)}", _verdict(rows, figures["robust"])),
        _table(rows),
        _wrapped(
            f"Scatters are SDs{f' in {unit}' if unit else ''}, of bursts that the rule was not "
            "fitted to. u holds between results within 'span' readings of each other; over "
            "the whole record they scatter 'overall' times as much."
        ),
        _wrapped(*_advice(figures, unit)),
        _wrapped(*faults or ["No glitch, warm-up, step, repeats or coarse steps were found."]),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def origin(about: Figures) -> str:
    """`20000 readings of Voltage in night.csv`."""
    name = f" of {about['name']}" if about["name"] else ""
    source = f" in {about['source']}" if about["source"] else ""
    return printable(f"{about['readings']} readings{name}{source}")


def _verdict(rows: Sequence[Figures], robust: bool) -> str:
    def gain(row: Figures) -> float:
        return float(row["mean_scatter"] / row["u"])

    others = [row for row in rows if (robust or row["rule"] != "plain") and gain(row) > 1.05]
    if others:
        best = max(others, key=gain)
        where = f"at n = {best['n']} the mean" if others[1:] else "where the mean"
        text = f"It beats the mean at n = {_listed([row['n'] for row in others], rows)}"
        text += f"{':' if others[1:] else ','} {where} scatters {_times(gain(best))} as much."
    else:
        text = "Nothing beats the mean on this instrument."
        text += " This robust profile trims it, to bear glitches." if robust else ""
    if claims := [row for row in rows if row["n"] >= _FEW]:
        worst = max(claims, key=lambda row: row["mean_scatter"] / row["claimed"])
        if (ratio := worst["mean_scatter"] / worst["claimed"]) > NOTABLE:
            text += (
                f" s/sqrt(n) claims too little: at n = {worst['n']} the mean scatters "
                f"{_times(ratio)} as much as it says."
            )
        elif not others:
            text += " The profile's gain is an interval that is narrower at small n, from n = 1."
    return text


def _listed(sizes: list[int], rows: Sequence[Figures]) -> str:
    if len(sizes) > 2 and sizes == [row["n"] for row in rows if sizes[0] <= row["n"] <= sizes[-1]]:
        return f"{sizes[0]} to {sizes[-1]}"
    return ", ".join(map(str, sizes))


def _table(rows: Sequence[Figures]) -> list[str]:
    keys = "u", "mean_scatter", "claimed"
    plain = not any("e" in two_digits(row[key]) for row in rows for key in keys)
    cells: list[Sequence[str]] = [("n", "u", "mean's", "s/sqrt(n)", "span", "overall", "rule")]
    cells += [
        (
            str(row["n"]),
            *(two_digits(row[key], plain) for key in keys),
            str(row["span"]),
            f"{max(row['over_record'], 1):.1f}",
            row["words"],
        )
        for row in rows
    ]
    return columns(cells, ">>>>>><")


def _advice(figures: Figures, unit: str) -> list[str]:
    rows = figures["sizes"]
    worth = next(row for row in rows if row["n"] == figures["worth_taking"])
    u = f"u = {two_digits(worth['u'])} {unit}".rstrip()
    if rows[-1]["n"] >= 2 * worth["n"]:
        lines = [f"More than {worth['n']} readings are not worth taking: they give {u}."]
    else:
        more = "More readings help at least up to" if rows[1:] else "The only size learnt is"
        lines = [f"{more} n = {worth['n']}, where {u}."]
    if target := figures.get("target_u"):
        needed, goal = figures["readings_for_target"], f"u = {target:g} {unit}".rstrip()
        lines.append(
            f"{goal} takes {needed} reading{'s' if needed > 1 else ''}."
            if needed
            else f"No burst reaches {goal}, up to the n = {figures['largest_n']} that this "
            "record serves."
        )
    if (ratio := worth["over_record"]) > NOTABLE:
        lines.append(
            f"The level wanders: over the whole record, results of {worth['n']} scatter "
            f"{_times(ratio)} as much as within {worth['span']} readings. To compare results "
            "further apart, state a longer --span (span=)."
        )
    return lines


def two_digits(value: float | None, plain: bool = True) -> str:
    """`0.00012`, or `1.2e-04` unless `plain` decimals are wanted and suit the value."""
    if not value:
        return "-" if value is None else "0"
    power = math.floor(math.log10(float(text := f"{value:.1e}")))
    return f"{float(text):.{max(1 - power, 0)}f}" if plain and power in _PLAIN_POWERS else text


def _times(ratio: float) -> str:
    return f"{two_digits(ratio)} times"


def _wrapped(*paragraphs: str) -> list[str]:
    # A line is not broken inside "n = 20".
    glued = (text.replace(" = ", "\0=\0") for text in paragraphs)
    return [
        line.replace("\0", " ")
        for text in glued
        for line in textwrap.wrap(
            text, _WIDTH, subsequent_indent="  " * text.startswith("- "), break_on_hyphens=False
        )
    ]
