"""What reading a file gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats

LineNumbers = NDArray[np.intc]


class Skipped(NamedTuple):
    """Lines that gave no reading, counted from 1. `step` is 2 in a double-spaced file."""

    first: int
    last: int
    reason: str
    step: int = 1

    @property
    def lines(self) -> range:
        return range(self.first, self.last + 1, self.step)


@dataclass(frozen=True)
class Readings:
    """The readings in a file, in its order, and how they were found."""

    values: Floats
    column: str  # in words, for a report
    name: str | None = None
    unit: str | None = None
    groups: tuple[str, ...] | None = None  # a label for each value, if a group was asked for
    remarks: tuple[str, ...] = ()  # what had to be assumed
    layout: str | None = None  # in words; None for arrays, whose "lines" are their elements
    _left_out: dict[str, LineNumbers] = field(default_factory=dict, repr=False)
    _gaps: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp), repr=False)
    interval: float | None = None  # the seconds between readings, if the file states them plainly
    # The seconds from the first reading to each one, if the file has plain time stamps.
    _times: Floats | None = field(default=None, repr=False)

    @property
    def omitted(self) -> int:
        """How many missing readings nan="omit" left out."""
        return len(self._gaps)

    @cached_property
    def skipped(self) -> tuple[Skipped, ...]:
        """Every line that gave no reading, in the file's order."""
        return tuple(sorted(run for *_, runs in skipped_by_reason(self) for run in runs))


def with_gaps(readings: Readings) -> Floats:
    """Return the values with a NaN in the place of each that was omitted."""
    return np.insert(readings.values, readings._gaps - np.arange(readings.omitted), np.nan)


def skipped_by_reason(readings: Readings) -> Iterator[tuple[str, LineNumbers, Iterator[Skipped]]]:
    """Yield each reason with its lines, and their runs, of which a report needs only a few."""
    for reason, lines in sorted(readings._left_out.items(), key=lambda item: item[1][0]):
        yield reason, lines, _runs(lines, reason)


def _runs(lines: LineNumbers, reason: str) -> Iterator[Skipped]:
    gaps = np.diff(lines)
    step = 2 if reason == "empty" and (gaps == 2).sum() > (gaps == 1).sum() else 1
    ends = np.flatnonzero(gaps != step)
    for first, last in zip(lines[np.r_[0, ends + 1]], lines[np.r_[ends, -1]], strict=True):
        yield Skipped(int(first), int(last), reason, step if last > first else 1)
