"""A waveform's step, where a text file states it among its settings."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ostables.readings.cells import numeral
from ostables.readings.layout.guess import Layout
from ostables.readings.lines import LABVIEW
from ostables.readings.result import LineNumbers
from ostables.readings.timing.interval import Times
from ostables.readings.units import power_of_ten, seconds_in

_SETTING = re.compile(
    r"(?im)^\W*(?:sampl(?:e|ing)|scan|log(?:ging)?)[ _]?(?:interval|period|(?P<rate>rate|freq\w*))"
    r" ?(?:[(\[](?P<unit>[\w/]+)[)\]])?[\"\s\x1f:=,;]+(?:CH\d:)?"
    r"(?P<value>[\d.]+(?:,\d+(?![\d.]))?(?:e[-+]?\d+)?)[\" \t\x1f,;]?(?P<after>[^\W\d][\w/]*)?"
)
_SCOPE_SETTING = re.compile(r"(?im)^\W*(?:Record Length|Horizontal Units\W+s\b)")
# With such a setting, a row may stand for several samples.
_THINNING = re.compile(r"(?im)^.*(?:decimat|down.?sampl|averag)[^\d\n]*(?:[2-9]|1\d+)(?![.,]?\d)")
_SEGMENT_STARTS = ("repeated header", "LabVIEW header")
_ROWS_WITHOUT_READING = ("no value", "text")


def stated_step(layout: Layout, column: int) -> float | None:
    """Return the seconds between rows, as LabVIEW, an oscilloscope or a logger states them."""
    table, header = layout.table, layout.header
    for row in table.above:
        if row.text.startswith(f"{LABVIEW}Delta_X") and is_labview_time(layout):
            cells = row.text.split(table.separator or "\t")
            step = _positive("".join(cells[column : column + 1]))
            return None if step == 1 else step  # LabVIEW writes 1 for data that have no timing.
    for place, name in enumerate(header.rows[0].cells if header.units else ()):
        if name == "Increment" and header.units and header.units.cell(0) == "Sequence":  # Rigol
            return _positive(header.units.cell(place))
    # Tektronix writes its settings beside the first rows of data, in seconds but without a unit.
    text = "\n".join(row.text for row in table.above + table.sample[:20])
    default = "s" if _SCOPE_SETTING.search(text) else ""
    steps = {_step(match, default) for match in _SETTING.finditer(text)} - {None}
    return steps.pop() if len(steps) == 1 and not _THINNING.search(text) else None


def is_labview_time(layout: Layout) -> bool:
    """Whether this is a LabVIEW file whose x axis is time. That is the format's default."""
    settings = [row.text for row in layout.table.above if row.text.startswith(LABVIEW)]
    return bool(settings) and all("Time" in text for text in settings if "X_Dimension" in text)


def _step(setting: re.Match[str], default_unit: str) -> float | None:
    value, unit = _positive(setting["value"]), setting["unit"] or setting["after"] or default_unit
    if setting["rate"]:
        power = power_of_ten(re.sub("Sa?/s", "Hz", unit), "Hz")
        return 1 / (value * 10.0**power) if value and power is not None else None
    scale = seconds_in(unit)
    return value * scale if value and scale else None


def _positive(cell: str) -> float | None:
    """In "1,000" the comma may mark decimals or thousands, so that number is not used."""
    number = numeral(cell.strip(' "'))
    is_plain = number and not (number.is_twofold and "," in number.digits)
    return number.rough if number and is_plain and number.rough > 0 else None


def stepped_times(step: float, lines: LineNumbers, skipped: Mapping[str, Sequence[int]]) -> Times:
    """Give each row its time. The pause between two segments of a file is not known."""
    others = [found for reason, found in skipped.items() if reason not in _ROWS_WITHOUT_READING]
    rows = lines - np.searchsorted(np.sort(np.concatenate([[0], *others])), lines)
    is_joined = any(lines[0] < n < lines[-1] for r in _SEGMENT_STARTS for n in skipped.get(r, ()))
    return Times(rows * step, has_unknown_gaps=is_joined)
