"""What has been read so far: the values, the lines they came from, and the lines passed over."""

from array import array
from collections import defaultdict, deque
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.limits import MAX_READINGS
from ostables.readings.cells import Numeral, numeral
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.strays import Strays
from ostables.readings.layout.rows import Row
from ostables.readings.refusal import too_many_readings
from ostables.readings.result import Readings
from ostables.readings.timing.interval import Times, elapsed, usual_interval

TAIL_ROWS = 16


class Written(NamedTuple):
    """The last reading of a row, with its place among the values and its text."""

    place: int
    value: float
    text: str
    row: Row
    number: Numeral
    is_after_gap: bool  # an empty line, a rule or a label, and not a lost reading or a status line


class Harvest:
    """The values read so far.

    A missing reading is held as NaN and an overload as infinite, so every value keeps its place.
    """

    def __init__(self, plan: ReadPlan) -> None:
        self._values, self._lines = array("d"), array("i")
        self.skipped: defaultdict[str, array[int]] = defaultdict(lambda: array("i"))
        self.strays = Strays(plan)
        self.groups: list[str] = []
        self.tail: deque[Written] = deque(maxlen=TAIL_ROWS)
        self.remarks = list(plan.remarks)
        self.open_line: int | None = None  # the last, if the file ends without a line break
        self.times: Times | None = None
        self.is_one_a_row = True  # Readings that share a row have no interval between them.

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values, dtype=np.float64)

    @property
    def lines(self) -> NDArray[np.intc]:
        return np.frombuffer(self._lines, dtype=np.intc)

    def add(self, lines: NDArray[Any], values: Floats, groups: list[str]) -> None:
        """Add lines that each gave the same number of values, and perhaps a group."""
        if len(self._values) + len(values) > MAX_READINGS:
            raise too_many_readings()
        per_line = len(values) // len(lines)
        self._values.frombytes(values.tobytes())
        self._lines.frombytes(lines.astype(np.intc).repeat(per_line).tobytes())
        self.groups += groups if per_line == 1 else [g for g in groups for _ in range(per_line)]

    def add_row(self, row: Row, values: list[float], text: str, groups: list[str]) -> None:
        """Add a row, and keep its last value as it was written, which is `text`."""
        before = [self._lines[-1:], self.skipped["no value"][-1:], self.skipped["text"][-1:]]
        is_gap = bool(self.tail) and not any(lines and row.line - lines[0] < 2 for lines in before)
        self.add(np.array([row.line]), np.array(values), groups)
        if number := numeral(text):
            place = len(self._values) - 1
            self.tail.append(Written(place, self._values[place], text, row, number, is_gap))

    def where(self, place: int) -> str:
        return f"line {self._lines[place]}: {self._values[place]:.12G}"

    def skip(self, lines: NDArray[Any], reason: str) -> None:
        self.skipped[reason].frombytes(lines.astype(np.intc).tobytes())

    def mark(self, chosen: NDArray[np.bool_], value: float) -> None:
        """Replace the `chosen` values, which have proved to be codes, by NaN or an infinity."""
        self.values[chosen] = value
        self.tail = deque(written for written in self.tail if not chosen[written.place])

    def drop(self, unwanted: NDArray[np.bool_], reason: str) -> None:
        """Take back values that are not readings. Their lines are listed under `reason`.

        The values keep their places, with 0 for their line.
        """
        self.skip(self.lines[unwanted], reason)
        self.mark(unwanted, np.nan)
        self.lines[unwanted] = 0

    def keep_only(self, places: range) -> None:
        part = slice(places.start, places.stop)
        self._values, self._lines = self._values[part], self._lines[part]
        self.groups = self.groups[part]
        self.tail.clear()

    def readings(
        self, column: str, name: str | None, unit: str | None, layout: str | None
    ) -> Readings:
        is_kept, is_given = ~np.isnan(self.values), self.lines > 0
        self.skip(self.lines[is_given & ~is_kept], "missing reading")
        left_out = {reason: np.sort(lines) for reason, lines in self.skipped.items() if lines}
        values, groups = self.values[is_kept], tuple(compress(self.groups, is_kept)) or None
        gaps, remarks = np.flatnonzero(~is_kept[is_given]), tuple(self.remarks)
        interval = times = None
        if self.times is not None:
            seconds, has_unknown_gaps = self.times
            with np.errstate(invalid="ignore", over="ignore"):
                times = None if has_unknown_gaps else elapsed(seconds[is_kept])
                # A few omitted readings are gaps. If there are many, the channel is a slower one.
                timed = seconds[is_kept if len(gaps) > len(values) / 3 else is_given]
                is_series = self.is_one_a_row and not _take_turns(self.groups)
                interval = usual_interval(timed) if is_series else None
        return Readings(
            values, column, name, unit, groups, remarks, layout, left_out, gaps, interval, times
        )


def _take_turns(groups: list[str]) -> bool:
    """Whether the groups are so mixed that the next row is seldom the next reading of a group."""
    return 2 * sum(1 for _ in groupby(groups)) > len(groups) > 0
