"""A profile's report, from the dictionary of `Profile.to_dict()`."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ostables.report.columns import columns, printable
from ostables.report.quantities import counted, spell_seconds, two_digits
from ostables.report.text import unit_of_differences

Figures = Mapping[str, Any]

_WIDTH = 79
# With fewer readings, s says little in any case.
_FEW = 5
# A gain over the mean, and any other ratio, is worth a sentence only above these.
_NOTABLE_GAIN, _NOTABLE = 1.05, 1.2


def describe_profile(figures: Figures) -> str:
    """The verdict, u against n and against the span, the advice and the record's faults.

    `target_u` and `readings_for_target` are reported too, if they are among the figures.
    """
    unit = printable(unit_of_differences(figures["unit"] or ""))
    faults = [f"- {printable(each['message'])}" for each in figures["findings"]]
    parts = [
        _wrapped(*_title(figures), _verdict(figures)),
        _sizes(figures["sizes"]),
        _wrapped(*_legend(figures, unit)),
        _separations(figures, unit),
        _wrapped(*_advice(figures, unit)),
        _wrapped(*faults or ["No fault was found in the record."]),
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def origin(about: Figures) -> str:
    """`20000 readings of Voltage in night.csv`."""
    name = f" of {about['name']}" if about["name"] else ""
    source = f" in {about['source']}" if about["source"] else ""
    return printable(f"{about['readings']} readings{name}{source}")


def span_in_seconds(span: float, about: Figures) -> float | None:
    """A span as a time, if the interval is known. The whole record includes its gaps."""
    if not about.get("interval"):
        return None
    return float(about["duration"] if span >= about["readings"] else span * about["interval"])


def spell_span(span: float, about: Figures) -> str:
    """`5 min (150 readings)`, or `150 readings` if the interval is unknown."""
    readings, seconds = counted(int(span), "reading"), span_in_seconds(span, about)
    if span >= about["readings"]:
        return f"the record's {spell_seconds(seconds) if seconds else readings}"
    return f"{spell_seconds(seconds)} ({readings})" if seconds else readings


def _title(figures: Figures) -> list[str]:
    rate = f", {spell_seconds(figures['interval'])} apart" if figures["interval"] else ""
    label = [f"Label: {printable(figures['label'])}"] if figures["label"] else []
    return [f"Profile of {origin(figures)}{rate}", *label]


def _verdict(figures: Figures) -> str:
    def gain(row: Figures) -> float:
        return float(row["mean_u"] / row["u"])

    rows = figures["sizes"]
    better = [row for row in rows if gain(row) > _NOTABLE_GAIN]
    if better:
        best = max(better, key=gain)
        where = f"At n = {best['n']}" if better[1:] else "There"
        text = f"It beats the mean at n = {_listed([row['n'] for row in better], rows)}. "
        text += f"{where} the mean's u is {_times(gain(best))} as large."
    elif figures["robust"]:
        # A robust profile tries no filter for hum, so a plain one might do better.
        text = "The u of this robust profile is not clearly below the mean's."
    elif any(each["code"] == "glitches" for each in figures["findings"]):
        text = "Nothing beats the mean on this record, if its glitches belong to the quantity."
    else:
        text = "Nothing beats the mean on this record, so the profile gives the mean and its u."
    if claims := [row for row in rows if row["n"] >= _FEW and row["claimed"]]:
        worst = max(claims, key=_understatement)
        if (ratio := _understatement(worst)) > _NOTABLE:
            text += (
                f" The usual s/sqrt(n) claims too little: at n = {worst['n']} the mean scatters "
                f"{_times(ratio)} as much."
            )
        elif not better and any(map(_narrower_than_student, rows)):
            text += " The profile still gives a narrower interval at small n, and one for n = 1."
    return text


def _narrower_than_student(row: Figures) -> bool:
    """At small n, Student's factor exceeds a profile's by more than _NOTABLE."""
    return bool(1 < row["n"] <= _FEW and row["u"] < _NOTABLE * row["claimed"])


def _understatement(row: Figures) -> float:
    """The mean's true scatter over s/√n, or 0 where there is no s. Both are over all bursts."""
    return float(row["mean_scatter"] / row["claimed"]) if row["claimed"] else 0.0


def _listed(sizes: list[int], rows: Sequence[Figures]) -> str:
    if len(sizes) > 2 and sizes == [row["n"] for row in rows if sizes[0] <= row["n"] <= sizes[-1]]:
        return f"{sizes[0]} to {sizes[-1]}"
    return ", ".join(map(str, sizes))


def _spans_differ(rows: Sequence[Figures]) -> bool:
    return len({row["span"] for row in rows}) > 1


def _sizes(rows: Sequence[Figures]) -> list[str]:
    plain = not any("e" in two_digits(row[key]) for row in rows for key in ("u", "mean_u"))
    table = {
        "n": [str(row["n"]) for row in rows],
        "u": [two_digits(row["u"], plain) for row in rows],
        "mean's u": [two_digits(row["mean_u"], plain) for row in rows],
        "true/claimed": [two_digits(_understatement(row) or None) for row in rows],
    }
    if _spans_differ(rows):
        table["span"] = [counted(row["span"], "reading") for row in rows]
    table["estimator"] = [row["words"] for row in rows]
    return columns([[*table], *zip(*table.values(), strict=True)], ">" * (len(table) - 1) + "<")


def _legend(figures: Figures, unit: str) -> list[str]:
    rows = figures["sizes"]
    within = "the span" if _spans_differ(rows) else spell_span(rows[0]["span"], figures)
    lines = [
        f"u is the standard uncertainty of a usual burst{f', in {unit}' if unit else ''}. It holds "
        f"between results that lie within {within}. A noisier burst gets a larger u. The plain "
        "mean would have the 'mean's u'. 'true/claimed' is its true scatter divided by s/sqrt(n)."
    ]
    if disturbed := figures["advice"]["disturbed_from"]:
        lines.append(
            f"From n = {disturbed} on, u leaves out a slow disturbance in the record, such as a "
            "warm-up. Bursts that lie in it show it, and get a larger u of their own. Averaging "
            "does not remove it, so the advice below compares only the smaller sizes."
        )
    if short := [row for row in rows if row["short_span"]]:
        most = max(row["over_record"] for row in short)
        sizes = _listed([row["n"] for row in short], rows)
        lines.append(
            f"Release 1.2 chose too short a span for n = {sizes}. "
            f"Over the whole record, results scatter up to {_times(most)} as much. Learn the "
            "profile again, or state --span (span=) when you estimate."
        )
    return lines


def _separations(figures: Figures, unit: str) -> list[str]:
    rows = figures["separations"]
    plain = not any("e" in two_digits(row["u"]) for row in rows)
    cells = [("results compared within", f"u at n = {rows[0]['n']}")]
    cells += [
        (spell_span(row["span"], figures), f"{two_digits(row['u'], plain)} {unit}".rstrip())
        for row in rows
    ]
    return columns(cells, "<>")


def _advice(figures: Figures, unit: str) -> list[str]:
    worth, advice = figures["worth_taking"], figures["advice"]
    u = f"u = {two_digits(advice['u'])} {unit}".rstrip()
    text = f"For results within {spell_span(advice['span'], figures)}, "
    if advice["compared_up_to"] >= 2 * worth:
        text += f"more than {counted(worth, 'reading')} {'is' if worth == 1 else 'are'} not worth "
        text += f"taking. That gives {u}."
    elif advice["compared_up_to"] > figures["sizes"][0]["n"]:
        text += f"more readings help at least up to n = {worth}, where {u}."
    else:
        text += f"n = {worth} gives {u}."
    lines = [text]
    if target := figures.get("target_u"):
        needed, goal = figures["readings_for_target"], f"u = {target:g} {unit}".rstrip()
        largest = min(figures["largest_n"], advice["span"])
        lines.append(
            f"{goal} takes {counted(needed, 'reading')}."
            if needed
            else f"No burst reaches {goal}, up to n = {largest}."
        )
        if needed and needed > advice["compared_up_to"] and advice["disturbed_from"]:
            lines[-1] += " That holds only outside the disturbance, where fewer may be enough."
    near, *_, far = figures["separations"]
    if far["u"] > _NOTABLE * near["u"]:
        lines.append(
            f"The level wanders: u over the whole record is {_times(far['u'] / near['u'])} that "
            "between neighbouring bursts. To compare results that are close in time, such as tare "
            "and load, state --span (span=) when you estimate. To compare results that are far "
            "apart, take a record three times as long as their separation."
        )
    return lines


def _times(ratio: float) -> str:
    return f"{two_digits(ratio)} times"


def _wrapped(*paragraphs: str) -> list[str]:
    # A line is not broken inside "n = 20" or "--rows 401-".
    glued = (text.replace(" = ", "\0=\0").replace("--rows ", "--rows\0") for text in paragraphs)
    return [
        line.replace("\0", " ")
        for text in glued
        for line in textwrap.wrap(
            text, _WIDTH, subsequent_indent="  " * text.startswith("- "), break_on_hyphens=False
        )
    ]
