"""What has been read so far: the values, the lines they came from, and the lines passed over."""

from array import array
from collections import defaultdict, deque
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.limits import MAX_READINGS
from ostables.readings.cells import Numeral, numeral
from ostables.readings.columns import Column
from ostables.readings.layout.rows import Row
from ostables.readings.refusal import too_many_readings
from ostables.readings.result import Readings

TAIL_ROWS = 16
MISSING = "missing reading"


class Written(NamedTuple):
    """The last reading of a row, with its place among the values and its text."""

    place: int
    value: float
    text: str
    row: Row
    number: Numeral
    is_after_gap: bool  # an empty line, a rule or a label, and not a lost reading or a status line


class Harvest:
    def __init__(self, remarks: list[str]) -> None:
        self._values, self._lines = array("d"), array("i")
        self.skipped: defaultdict[str, array[int]] = defaultdict(lambda: array("i"))
        self.groups: list[str] = []
        self.tail: deque[Written] = deque(maxlen=TAIL_ROWS)
        self.remarks = list(remarks)
        self.open_line: int | None = None  # the last, if the file ends without a line break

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

    def remember(self, row: Row, text: str) -> None:
        """Keep the last value as it was written."""
        if number := numeral(text):
            before = [self.skipped[reason][-1:] for reason in (MISSING, "no value", "text")]
            is_gap = bool(self.tail) and row.line > self.tail[-1].row.line + 1
            is_gap &= not any(row.line - 1 in lines for lines in before)
            place = len(self._values) - 1
            self.tail.append(Written(place, self._values[place], text, row, number, is_gap))

    def skip(self, lines: NDArray[Any], reason: str) -> None:
        self.skipped[reason].frombytes(lines.astype(np.intc).tobytes())

    def drop(self, unwanted: NDArray[np.bool_], reason: str) -> None:
        """Take back values that have proved to be no readings."""
        self.skip(self.lines[unwanted], reason)
        gone = set(self.lines[unwanted].tolist())
        self.groups = list(compress(self.groups, ~unwanted))
        self._values = array("d", self.values[~unwanted].tobytes())
        self._lines = array("i", self.lines[~unwanted].tobytes())
        before = np.cumsum(unwanted)
        kept = (written for written in self.tail if written.row.line not in gone)
        self.tail = deque(w._replace(place=w.place - int(before[w.place])) for w in kept)

    def readings(self, column: Column | None, unit: str | None, layout: str | None) -> Readings:
        left_out = {reason: np.sort(lines) for reason, lines in self.skipped.items() if lines}
        groups, omitted = tuple(self.groups) or None, len(left_out.get(MISSING, ()))
        said, name = (f"column {column}", column.name or None) if column else ("all columns", None)
        remarks = tuple(self.remarks)
        return Readings(self.values, said, name, unit, groups, remarks, layout, omitted, left_out)
