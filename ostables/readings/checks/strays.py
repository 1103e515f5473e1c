"""The one check, for all text formats, that no readings were left behind.

The layout of a text is a guess, and it may stand only if it explains the file. A number in a
title, in a footer or under another label is explained by the words before it. Numbers that look
like the readings are not explained if they form a series of their own, or if they carry the
readings' label.
"""

import re
from difflib import SequenceMatcher

import numpy as np

from ostables.readings.axes import ENOUGH_ROWS
from ostables.readings.cells import finite, has_summary_label, is_far, numeral
from ostables.readings.columns import Column
from ostables.readings.extraction.harvest import Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.strays import Stray
from ostables.readings.layout.labels import Log
from ostables.readings.layout.records import repeats_of
from ostables.readings.refusal import SKIP_TEXT, Way, quote
from ostables.readings.request import ANY_TEXT, fold

# Two numbers may be a pair of limits, and one line may give a setting for each channel. With
# smaller values here, such files would be refused.
_FEWEST_LINES, _FEWEST_IN_ONE_LINE = 3, 10
_SIMILAR_SPELLING = 0.65  # "Temp" and "Tmp." are alike, and "Tin" and "Tout" are not.
_CHANNEL_LETTER = re.compile(r"(?<=[a-z _])[A-Z]$|(?<=[ _])[a-z]$")  # Sensor A, accX
_SETTING_WORD = re.compile(
    r"(?i)\b(?:limits?|alarm|threshold|cal|calibration|set ?point|nominal|target|offset|range)\b"
)


def check_strays(harvest: Harvest, plan: ReadPlan, chosen: list[Column]) -> None:
    if not harvest.strays.by_label:
        return
    values = finite(harvest.values)
    ends = np.array([values.min(), values.max()])
    decimals = {number.decimals for number in map(numeral, chosen[0].cells) if number}

    def is_like_a_reading(stray: Stray) -> bool:
        number = numeral(stray.text)
        value = number.value(plan.notation.mark) if number else None
        if number is None or value is None or is_far(value, ends, ranges=1):
            return False
        return any(
            number.decimals == d or min(number.decimals, d) >= max(d - 1, 1) for d in decimals
        )

    for label, strays in harvest.strays.by_label.items():
        alike = list(filter(is_like_a_reading, strays))
        if not alike:
            continue
        if isinstance(log := plan.table, Log):
            if label == chosen[0].name:
                _check_repeats(alike, harvest, log, label)
            has_own_result = plan.request.wants("each") and label in log.labels
            if not (plan.request.skip_text or has_own_result):
                _check_label(label, alike, harvest, log, chosen[0].name)
        elif not _is_explained(label):
            _check_in_table(alike, plan)


def _is_explained(label: str) -> bool:
    """Whether a label says that its numbers are settings or a summary."""
    return any(map(has_summary_label, [label, *label.split()])) or bool(_SETTING_WORD.search(label))


def _is_series(strays: list[Stray]) -> bool:
    lines = {stray.row.line for stray in strays}
    is_long = len(lines) >= _FEWEST_LINES or len(strays) >= _FEWEST_IN_ONE_LINE
    return is_long and len({stray.text for stray in strays}) > 1


def _check_in_table(strays: list[Stray], plan: ReadPlan) -> None:
    start = plan.table.sample[0].line
    above = [stray for stray in strays if stray.row.line < start]
    problem = "holds numbers like the readings, but it is not laid out like the rows"
    remedy = "give all the rows one layout"
    if _is_series(above):
        way = Way("skip", above[-1].row.line, "if the readings only start below")
        raise above[0].row.error(f"{problem} from line {start} on", remedy, way)
    if not plan.request.skip_text and _is_series(below := strays[len(above) :]):
        raise below[0].row.error(f"{problem} above it", remedy, SKIP_TEXT)


def _check_repeats(strays: list[Stray], harvest: Harvest, log: Log, name: str) -> None:
    """Refuse a line that gave one reading, but has more of them under the same label."""
    is_read = np.isin([stray.row.line for stray in strays], harvest.lines)
    if not is_read.any():
        return
    ways = []
    if repeats := repeats_of(name, log.labels):
        ways.append(Way("column", ",".join([name, *repeats]), "to read them all"))
        ways.append(Way("column", f"{name} 1", "for the first of each line"))
    problem = f"has more than one number with the label {quote(name)}"
    row = strays[int(is_read.argmax())].row
    cut = f", or use --separator {ANY_TEXT} and choose columns by number" * (not ways)
    raise row.error(problem, f"put each reading on a line of its own{cut}", *ways)


def _check_label(label: str, strays: list[Stray], harvest: Harvest, log: Log, name: str) -> None:
    """Refuse readings whose label `name` has changed to `label`, or has been lost."""
    lines, row = sorted({stray.row.line for stray in strays}), strays[0].row
    # Another channel's lines alternate with the readings, and those of a changed label come in a
    # run. A single line may have been garbled, or cut where the capture began. It is only listed.
    runs = len(set(np.searchsorted(harvest.lines[harvest.lines > 0], lines).tolist()))
    is_setting = len(lines) < ENOUGH_ROWS and len({stray.text for stray in strays}) == 1
    is_run = runs <= 2 and len(lines) >= 2 * runs and not is_setting
    is_same = label != name and len(name) > 1 and _letters(label) == _letters(name)
    said = f"the label {quote(label)}" if label else "no label"
    problem = f"has a number like those of {quote(name)}, but with {said}"
    if is_same or (is_run and (_is_similar(label, name) if label else _is_series(strays))):
        is_column = label in log.labels and label != name
        ways = [Way("column", f"{name},{label}", "to read both")] * is_column
        if label == name:
            problem = f"has the label {quote(name)}, but it is not written like the other lines"
        raise row.error(problem, "write the label in one way", *ways, SKIP_TEXT)
    is_late = runs <= 2 and lines[0] > harvest.lines[0] and (is_run or _is_similar(label, name))
    if (is_late or (is_run and _is_series(strays))) and not _is_explained(label):
        harvest.remarks.append(f"line {row.line} {problem}; such lines were not read")


def _letters(label: str) -> str:
    return re.sub(r"\W", "", fold(label))


def _is_similar(label: str, name: str) -> bool:
    """Whether one label may be another spelling of the other. "T1" and "T2" are two channels."""
    one, other = _letters(label), _letters(name)
    numbers = [re.findall(r"\d+", text.replace("0", "o")) for text in (one, other)]
    if not one or has_summary_label(label) or (all(numbers) and numbers[0] != numbers[1]):
        return False
    if _CHANNEL_LETTER.sub("#", label) == _CHANNEL_LETTER.sub("#", name) and label != name:
        return False
    is_shortened = one.startswith(other) or other.startswith(one)
    return is_shortened or SequenceMatcher(None, one, other).ratio() >= _SIMILAR_SPELLING
