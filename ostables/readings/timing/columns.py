"""Finding the time of each row in a table or a log, and collecting it while the rows are read."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.readings.axes import counts, find_axes, may_name_the_time
from ostables.readings.cells import DATE, Kind, kind_of, numeral
from ostables.readings.columns import Column
from ostables.readings.layout.guess import Layout
from ostables.readings.request import fold
from ostables.readings.timing.clocks import StampParser
from ostables.readings.timing.interval import Times
from ostables.readings.timing.settings import is_labview_time
from ostables.readings.units import seconds_in

LONGEST_STAMP = 60  # characters, which is enough for a date in words and a time zone
# A stamp that is not a cell of its own. A comma after it may be the separator.
_STAMP_IN_TEXT = re.compile(
    rf"(?:(?:{DATE}|[A-Z][a-z]{{2}} +\d\d?)[ T_,-]+)?(?<![\d:])\d\d?:\d\d?:\d\d?(?![\d:])"
    r"(?:\.\d+|,\d{3}(?=[] ]))?(?: ?[AP]M| \d{4}(?=\])|Z|[-+]\d\d:?\d\d(?![\d.]))?"
)
_NAMED_UNITS = {"millis": "ms", "micros": "us", "seconds": "s", "secs": "s"}


class TimeColumn(NamedTuple):
    """A column of times as numbers. `scale` is its unit in seconds, and `suffix` ends each cell."""

    place: int
    scale: float
    suffix: str


def time_column(columns: list[Column], chosen: list[int]) -> TimeColumn | None:
    """Return the column that times the `chosen` ones in a stated unit."""
    found = {}
    for column in find_axes(columns):
        suffix = first.unit if (first := numeral(column.cells[0])) else ""
        # The last word of "time_s" is certainly a unit, as the column is known to be an axis.
        word = re.split("[_ ]", column.name)[-1] if re.search("[_ ]", column.name) else ""
        scale = seconds_in(suffix or column.unit or _NAMED_UNITS.get(fold(column.name), word))
        is_time = may_name_the_time(column.name) and column.varies
        if scale and is_time and column.index not in chosen:
            found[column.index] = TimeColumn(column.index, scale, suffix)
    return found[_own_time(list(found), chosen)] if found else None


def _own_time(places: list[int], chosen: list[int]) -> int:
    """Choose among columns of times. In "t1,U1,t2,U2", each channel has its own to its left."""
    own = max((place for place in places if place < chosen[0]), default=places[0])
    while own - 1 in places:  # Of neighbours, such as seconds and then hours, the first is used.
        own -= 1
    return own


def stamp_columns(columns: list[Column], chosen: list[int]) -> list[Column]:
    """Return the columns that make up a time stamp: its date, its clock time, and AM or PM."""
    timed = [c for c in columns if 2 * sum(kind_of(x) is Kind.TIME for x in c.cells) > len(c.cells)]
    dates = [c for c in timed if ":" not in c.cells[-1] + c.cells[0]]
    clocks = {c.index: c for c in timed if c not in dates and len(set(c.cells)) > 1}
    if not clocks:
        return []
    clock = clocks[_own_time(list(clocks), chosen)]
    dates.sort(key=lambda date: abs(date.index - clock.index))
    halves = [c for c in columns if c.index == clock.index + 1 and c.cells[0] in ("AM", "PM")]
    return [*dates[: not re.search(DATE, clock.cells[0])], clock, *halves]


def stamp_in(text: str) -> str:
    match = _STAMP_IN_TEXT.search(text)
    return match[0] if match else ""


def as_stamps(texts: list[str]) -> NDArray[np.bytes_]:
    return np.array([text.encode()[:LONGEST_STAMP] for text in texts], np.bytes_)


class RowTimer:
    """Collects a time for each reading, from one of three places.

    Those are a column of `numbers`, the columns of a time `stamp`, or else a stamp in the line.
    """

    def __init__(self, numbers: TimeColumn | None, stamp: list[int], mark: str) -> None:
        self.numbers, self.stamp, self._mark = numbers, stamp, mark
        self._parser, self._seconds = StampParser(), list[Floats]()
        self._single: list[Any] = []  # from rows that came one by one, since the last array
        self._pending: list[NDArray[Any]] = []

    def add_row(self, text: str, cell: Callable[[int], str], count: int) -> None:
        """Add a row that gave `count` readings."""
        if self.numbers:
            number = numeral(cell(self.numbers.place))
            value = (
                number.value(self._mark) if number and number.unit == self.numbers.suffix else None
            )
            self._single += [value] * count
        else:
            self._single += [" ".join(map(cell, self.stamp)) or stamp_in(text)] * count

    def add(self, times: NDArray[Any], count: int) -> None:
        """Add the numbers or the stamps of rows that each gave `count` readings."""
        self._gather_single_rows()
        self._pending.append(times if count == 1 else times.repeat(count))

    def _gather_single_rows(self) -> None:
        if single := self._single:
            self._pending.append(np.array(single, float) if self.numbers else as_stamps(single))
            single.clear()

    def end_block(self) -> None:
        self._gather_single_rows()
        if not self._pending:
            return
        times = np.concatenate(self._pending)
        self._pending.clear()
        if self.numbers:
            self._seconds.append(times * self.numbers.scale)
        else:
            self._parser.add(times)

    def times(self) -> Times:
        self.end_block()
        return Times(np.concatenate(self._seconds)) if self.numbers else self._parser.times()


def find_timer(layout: Layout, chosen: list[int], mark: str) -> RowTimer | None:
    """Prefer clock times, which keep running through a pause, unless they are too coarse."""
    columns, lines = layout.columns, [row.text for row in layout.table.sample]
    stamp, numbers = stamp_columns(columns, chosen), time_column(columns, chosen)
    if is_labview_time(layout) and columns[0].varies and not counts(columns[0].trend):
        places = [c.index for c in columns[: chosen[0]] if c.name == "X_Value"]
        numbers = TimeColumn(places[-1], 1.0, "") if places else numbers
    in_text = list(map(stamp_in, lines))
    # A date that was split at its spaces is whole only in the line.
    if stamp and re.search(r"[A-Z][a-z]{2} ", in_text[0]) and " " not in stamp[0].cells[0]:
        stamp = []
    stamps = [*map(" ".join, zip(*(c.cells for c in stamp), strict=True))]
    stamps = stamps or [text for text in in_text if text]
    is_stamped = 2 * len(stamps) > len(lines)
    if is_stamped and (numbers is None or len(set(stamps)) == len(stamps)):
        return RowTimer(None, [column.index for column in stamp], mark)
    return numbers and RowTimer(numbers, [], mark)
