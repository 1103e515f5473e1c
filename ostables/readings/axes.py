"""Telling an axis, which is a column that numbers or times the rows, from a column of readings."""

import re
from itertools import pairwise
from statistics import median

from ostables.readings.cells import Kind, kind_of, numeral, rough_values
from ostables.readings.columns import Column
from ostables.readings.request import fold
from ostables.readings.units import split_name

ENOUGH_ROWS = 5
# The relative amount by which steps may differ: for a clock that jitters, and for a counted time.
_NEARLY, _EXACT = 0.2, 0.02
_EARLIEST_EPOCH = 10_000
_AXIS_NAME = re.compile(
    r"(?:unnamed:0|#|id|idx|ind(?:ex|ice)|no|n[°ºo]|nr|lp|numb?e?r?|numero|row|line"
    r"|(?:sample|reading|scan|point|record|meas(?:urement)?|trial|run|step|shot)s?(?:#|no|nr|id"
    r"|number|index)|sample|scan|point|record|trial|run|step|seq(?:uence)?|obs|xvalue|xaxis"
    r"|(?:rel(?:ative)?|elapsed|unix|date/?)?time(?:stamp)?|date|y+mmdd\w*"
    r"|elapsed|epoch|millis|micros|uptime|sec(?:ond)?s?"
    r"|zeit|datum|temps|tiempo|tempo|tijd|tid|czas|čas|час|время|дата|номер|noп/п|noз/п|時間|时间)"
)
# A longer name with one of these words names an axis, if its column also keeps rising.
_AXIS_WORD = re.compile(
    r"\w*(?:time|zeit)|time\w+|zeit\w+|t|ts|ms|seq|[ijk]|mjd|epoch|elapsed|czas|čas|час|время|index|idx"
    r"|no|nr|number|номер|count(?:er)?|cycle|iter(?:ation)?|pomiar|messung"
)
_TIME_NAME = re.compile(r"(?i)(?:x|m?s|duration|minutes|hours|days)?(?!\w)")
_TIME_SETTING = re.compile(r"(?i)integrat|averag|gate|exposure|dwell|delay|settl|rise|dead|pulse")
_STEP_NAME = re.compile(r"(?i:gap|delta|diff|interval|since|step|abstand)|^[dΔ]_?t(?![a-z])")
_CALENDAR_NAME = re.compile(r"year|month|day|hour|minute|jahr|monat|tag|rok|miesiąc|dzień|рік|день")
_TIME_UNIT = re.compile(r"[mµμunм]?[sс]|(?i:m?sec(?:ond)?s?)|min|h|d|хв|год")


def find_axes(columns: list[Column]) -> list[Column]:
    """Return the columns that count the rows or time them."""
    numeric = [column for column in columns if column.is_numeric and column.trend]
    # If every column rises evenly, the first is no more likely to be a time than the others.
    leading = not all(ticks(column.trend) for column in numeric)
    axes = []
    for column in numeric:
        counting = counts(column.trend) and (len(column.trend) > 2 or column.index == 0)
        if counting or _is_named_axis(column, numeric) or _is_clock(column, leading):
            axes.append(column)
        else:
            leading = False
    return axes


def is_plainly_an_axis(column: Column) -> bool:
    is_letter = len(column.name) == 1 and column.name.isalpha()
    is_even = counts(column.trend) or ticks(column.trend)
    return not is_letter and has_axis_name(column.name) and is_even


def is_time_step(column: Column, columns: list[Column]) -> bool:
    """Whether a column may hold the time since the previous row, in a table that has times."""
    has_stamps = any(kind_of(other.cells[-1]) is Kind.TIME for other in columns if other.cells)
    if not (has_stamps or find_axes(columns)):
        return False
    # The first row has no row before it.
    first, later = rough_values(column.cells[:1]), rough_values(column.cells[1:])
    starts_from_nothing = first in ([], [0]) and min(later, default=0) > 0
    has_unit_of_time = _TIME_UNIT.fullmatch(column.unit or "s") is not None
    return has_unit_of_time and (starts_from_nothing or bool(_STEP_NAME.search(column.name)))


def _is_named_axis(column: Column, numeric: list[Column]) -> bool:
    """Whether the header names an index or a time, and the values agree with that."""
    name, series = column.name, column.trend
    is_long, has_others = len(series) >= ENOUGH_ROWS, len(numeric) > 1
    are_whole, are_distinct = all(map(float.is_integer, series)), len(set(series)) == len(series)
    if not are_whole and _are_repeats(series):
        return False
    if has_axis_name(name):
        stands_still = len(set(series)) == 1 and has_others
        return _rises(series) or stands_still or (is_long and _rises(series[::-1]))
    if _CALENDAR_NAME.fullmatch(fold(name)):
        return are_whole
    if column.names and column.index == 0 and not name:
        # pandas and R write row numbers under no name, in any order once rows were sorted.
        return are_whole and has_others and are_distinct
    may_be = _has_axis_word(name) and _TIME_UNIT.fullmatch(column.unit or "s") is not None
    return may_be and is_long and _rises(series) and are_distinct


def _is_clock(column: Column, leading: bool) -> bool:
    """Whether a column that rises in even steps is a time, and not a reading that drifts."""
    first = numeral(column.cells[0])
    if unit := (first and first.unit) or column.unit:
        return _TIME_UNIT.fullmatch(unit) is not None and ticks(column.trend)
    series = column.trend
    is_counter = len(series) > 2 * ENOUGH_ROWS and counts([v - series[0] for v in series])
    return is_counter or (leading and ticks(series, _EXACT if column.name else _NEARLY))


def _has_axis_word(name: str) -> bool:
    """Whether a header such as "Test time" or "Nr pomiaru" may be that of an index or a time."""
    bare = split_name(name)[0]
    words = re.findall(r"[^\W\d_]+", bare)
    # A single capital letter, such as T, I or K, names a quantity.
    return any(_AXIS_WORD.fullmatch(word if len(word) == 1 else word.lower()) for word in words)


def may_name_the_time(name: str) -> bool:
    """Whether a header may be that of the time of each row, and not of a delay that is swept."""
    is_time = has_axis_name(name) or _has_axis_word(name) or _TIME_NAME.match(name) is not None
    return is_time and not _TIME_SETTING.search(name)


def has_axis_name(name: str) -> bool:
    """Whether a header, with or without a unit, is a usual one for an index or a time."""
    bare, unit = split_name(name)
    if len(bare) == 1 and bare.isalpha():
        # T, I and x often name quantities, and so does a t whose unit is degrees.
        return bare in "ntN" and _TIME_UNIT.fullmatch(unit or "s") is not None
    bare = re.sub(r"[(\[,].*|(?:_| in | ?/ ?)[mµun]?s$", "", name)
    return _AXIS_NAME.fullmatch(fold(bare).replace(".", "").rstrip(":")) is not None


def _are_repeats(values: list[float]) -> bool:
    """Whether the values are timings of one event: close together, and too small for a date."""
    low, high = min(values), max(values)
    return 0 < high - low < 0.2 * low and high < _EARLIEST_EPOCH and not ticks(values, _EXACT)


def counts(values: list[float]) -> bool:
    """Whether the values go 1, 2, 3 or 0, 1, 2, perhaps starting again for each segment."""
    if len(values) < 2 or values[0] not in (0, 1) or values[1] != values[0] + 1:
        return False
    restarts = [(a, b) for a, b in pairwise(values) if b != a + 1]
    return all(b == values[0] and a >= ENOUGH_ROWS - 1 for a, b in restarts)


def _rises(values: list[float]) -> bool:
    """Whether the values only go up, except where they start again from the first value."""
    falls = [b for a, b in pairwise(values) if b < a]
    # Coarse readings seldom change, but then they fall as often as they climb.
    climbs = sum(b > a for a, b in pairwise(values))
    return all(b <= values[0] for b in falls) and climbs >= max(3 * len(falls), 1)


def keeps_rising(values: list[float]) -> bool:
    return len(values) >= ENOUGH_ROWS and all(a < b for a, b in pairwise(values))


def ticks(values: list[float], tolerance: float = _NEARLY) -> bool:
    """Whether the values rise in nearly even steps, as a clock does and sorted readings do not."""
    if len(values) < ENOUGH_ROWS or not _rises(values):
        return False
    steps = [b - a for a, b in pairwise(values) if b >= a]
    usual = median(steps)
    even = sum(abs(step - usual) <= tolerance * usual for step in steps)
    return min(steps) > 0 and even >= 0.85 * len(steps)
