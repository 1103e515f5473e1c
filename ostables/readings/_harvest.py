"""What has been read so far: the values, the lines they came from, and the lines passed over."""

from array import array
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.limits import MAX_READINGS
from ostables.readings._messages import too_many_readings
from ostables.readings._result import Skipped
from ostables.readings._rows import Row

_TAIL_ROWS = 16


class Written(NamedTuple):
    """The last reading of a row: its place among the values, its text, and its whole line."""

    place: int
    value: float
    text: str
    line: int
    whole: str


class Harvest:
    def __init__(self) -> None:
        self._values = array("d")
        self._lines = array("i")
        self.groups: list[str] = []
        self.skipped: list[Skipped] = []
        self.tail: deque[Written] = deque(maxlen=_TAIL_ROWS)
        self.segments = 1
        self.empty_cells = 0
        self.ends_in_line_break = True

    def values(self) -> Floats:
        return np.frombuffer(self._values, dtype=np.float64)

    def line_of(self, place: int) -> int:
        return self._lines[place]

    def add_row(self, row: Row, values: list[float], text: str, group: str | None) -> None:
        self._make_room(len(values))
        self._values.extend(values)
        self._lines.extend([row.line] * len(values))
        if group is not None:
            self.groups += [group] * len(values)
        self.tail.append(Written(len(self._values) - 1, values[-1], text, row.line, row.text))

    def add_run(self, lines: NDArray[np.intc], values: Floats, groups: list[str]) -> None:
        """Add lines that each gave the same number of values."""
        per_line = len(values) // len(lines)
        self._make_room(len(values))
        self._values.frombytes(values.tobytes())
        self._lines.frombytes(lines.repeat(per_line).tobytes())
        self.groups += groups if per_line == 1 else [g for g in groups for _ in range(per_line)]
        self.tail.clear()

    def skip(self, line: int, reason: str, last: int | None = None) -> None:
        before = self.skipped[-1] if self.skipped else None
        if before and before.reason == reason:
            step = line - before.last
            if step == before.step or (step == 2 and reason == "empty" and len(before.lines) == 1):
                self.skipped[-1] = Skipped(before.first, last or line, reason, step)
                return
        self.skipped.append(Skipped(line, last or line, reason))

    def skip_spacing(self, first: int, last: int) -> None:
        """Skip every other line from `first` to `last` as empty."""
        lines = range(first, last + 1, 2)
        for line in lines[:2]:
            self.skip(line, "empty")
        if len(lines) > 2:
            self.skipped[-1] = self.skipped[-1]._replace(last=lines[-1], step=2)

    def _make_room(self, count: int) -> None:
        if len(self._values) + count > MAX_READINGS:
            raise too_many_readings()
