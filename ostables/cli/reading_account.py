"""The account of what was read: the column, the layout, and every line that was left out."""

from collections.abc import Iterator
from itertools import islice

from ostables.readings.result import LineNumbers, Readings, Skipped, skipped_by_reason

_MOST_RUNS_SHOWN = 10


def account(file: str, series: list[Readings]) -> list[str]:
    """Describe what was read. What all the series share is said only once."""
    place = "standard input" if file == "-" else file
    details = [list(_details(readings)) for readings in series]
    shared = [line for line in details[0] if all(line in others for others in details)]
    lines = []
    for readings, own in zip(series, details, strict=True):
        lines.append(f"Read {len(readings.values)} readings from {place}, {readings.column}")
        lines += [f"  {line}" for line in own if line not in shared]
    return lines + shared


def _details(readings: Readings) -> Iterator[str]:
    """Yield one line for each reason, so that many blank lines cannot hide an important one."""
    if readings.layout:
        yield f"Layout: {readings.layout}"
    noun = "line" if readings.layout else "element"
    for reason, lines, runs in skipped_by_reason(readings):
        plural, count = ("s", f" ({len(lines)} in all)") if len(lines) > 1 else ("", "")
        yield f"Skipped {noun}{plural} {_numbers(lines, runs, noun)}: {reason}{count}"
    yield from readings.remarks


def _numbers(lines: LineNumbers, runs: Iterator[Skipped], noun: str) -> str:
    shown = [run.lines for run in islice(runs, _MOST_RUNS_SHOWN)]
    hidden = len(lines) - sum(map(len, shown))
    more = f" and {hidden} more up to {noun} {lines[-1]}" if hidden else ""
    return ", ".join(map(_span, shown)) + more


def _span(lines: range) -> str:
    if lines.step == 1 and len(lines) > 1:
        return f"{lines[0]}-{lines[-1]}"
    return ", ".join(map(str, lines if len(lines) <= 4 else [*lines[:3], "...", lines[-1]]))
