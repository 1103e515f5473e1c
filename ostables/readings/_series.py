"""Telling a column that numbers or times the rows from a column of readings."""

import re
from itertools import pairwise
from statistics import median

from ostables.readings._cells import numeral
from ostables.readings._request import fold
from ostables.readings._units import split_name

ENOUGH_ROWS = 5
_EARLIEST_EPOCH = 10_000
_AXIS_NAME = re.compile(
    r"(?:unnamed:0|#|id|idx|ind(?:ex|ice)|no|n[°ºo]|nr|lp|numb?e?r?|numero|row|line"
    r"|(?:sample|reading|scan|point|record|meas(?:urement)?|trial|run|step|shot)s?(?:#|no|nr|id"
    r"|number|index)|sample|scan|point|record|trial|run|step|seq(?:uence)?|obs|xvalue|xaxis"
    r"|(?:rel(?:ative)?|elapsed|unix|date)?time(?:stamp)?|date|elapsed|epoch|millis|sec(?:ond)?s?"
    r"|zeit|datum|temps|tiempo|tempo|tijd|tid|czas|čas|час|время|дата|номер|noп/п|noз/п|時間|时间)"
)
# Words that make a longer name an axis's, if its column also keeps rising.
_AXIS_WORD = re.compile(
    r"\w*(?:time|zeit)|time\w+|zeit\w+|t|ts|[ijk]|mjd|epoch|elapsed|czas|čas|час|время|index|idx"
    r"|no|nr|number|номер|count(?:er)?|cycle|iter(?:ation)?|pomiar|messung"
)
_CALENDAR_NAME = re.compile(r"year|month|day|hour|minute|jahr|monat|tag|rok|miesiąc|dzień|рік|день")
_TIME_UNIT = re.compile(r"[mµμunм]?[sс]|(?i:m?sec(?:ond)?s?)|min|h|d|хв|год")


def is_time_unit(unit: str) -> bool:
    return _TIME_UNIT.fullmatch(unit) is not None


def is_calendar_name(name: str) -> bool:
    return _CALENDAR_NAME.fullmatch(fold(name)) is not None


def has_axis_word(name: str) -> bool:
    """Whether a header such as "Test time" or "Nr pomiaru" may be that of an index or a time."""
    bare = split_name(name)[0]
    words = re.findall(r"[^\W\d_]+", bare)
    # Capitals alone are quantities: T, I and K.
    return any(_AXIS_WORD.fullmatch(word if len(word) == 1 else word.lower()) for word in words)


def has_axis_name(name: str) -> bool:
    """Whether a header, with or without a unit, is a usual one for an index or a time."""
    bare, unit = split_name(name)
    if len(bare) == 1 and bare.isalpha():
        # T, I and x are as often quantities, and so is t in degrees.
        return bare in "ntN" and (unit is None or is_time_unit(unit))
    bare = re.sub(r"[(\[,].*|(?:_| in | ?/ ?)[mµun]?s$", "", name)
    return _AXIS_NAME.fullmatch(fold(bare).replace(".", "").rstrip(":")) is not None


def rough_values(cells: list[str]) -> list[float]:
    """Read the numbers among the cells well enough to see their trend."""
    values = []
    for number in filter(None, map(numeral, cells)):
        marks = number.marks
        values.append(number.value("," if "," in marks and "," in number.digits else marks[0]))
    return [value for value in values if value is not None]


def are_repeats(values: list[float]) -> bool:
    """Whether the values cluster as timings of one event do, far below any clock's epoch."""
    low, high = min(values), max(values)
    return 0 < high - low < 0.2 * low and high < _EARLIEST_EPOCH and not steps_exactly(values)


def counts(values: list[float]) -> bool:
    """Whether the values go 1, 2, 3 or 0, 1, 2, perhaps starting again for each segment."""
    if len(values) < 2 or values[0] not in (0, 1) or values[1] != values[0] + 1:
        return False
    restarts = [(a, b) for a, b in pairwise(values) if b != a + 1]
    return all(b == values[0] and a >= ENOUGH_ROWS - 1 for a, b in restarts)


def rises(values: list[float]) -> bool:
    """Whether the values only go up, but for starting again from the first."""
    falls = [b for a, b in pairwise(values) if b < a]
    # Coarse readings seldom change, but then they fall as often as they climb.
    climbs = sum(b > a for a, b in pairwise(values))
    return all(b <= values[0] for b in falls) and climbs >= max(3 * len(falls), 1)


def steps_exactly(values: list[float]) -> bool:
    """Whether the values rise as a program counts, with none of a drifting reading's noise."""
    return ticks(values, 0.02)


def ticks(values: list[float], tolerance: float = 0.2) -> bool:
    """Whether the values rise in nearly even steps, as a clock does and sorted readings do not."""
    if len(values) < ENOUGH_ROWS or not rises(values):
        return False
    steps = [b - a for a, b in pairwise(values) if b >= a]
    usual = median(steps)
    even = sum(abs(step - usual) <= tolerance * usual for step in steps)
    return min(steps) > 0 and even >= 0.85 * len(steps)
