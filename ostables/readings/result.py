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
    """A run of lines that gave no reading, all for the same reason.

    Attributes
    ----------
    first, last : int
        The first and the last line of the run, counted from 1.
    reason : str
        Why they gave no reading, such as ``"header"``, ``"comment"`` or ``"missing reading"``.
    step : int
        The distance between the lines. It is 2 for the empty lines of a double-spaced file.

    Examples
    --------
    >>> from ostables.readings import Skipped
    >>> list(Skipped(2, 6, "empty", 2).lines)
    [2, 4, 6]
    """

    first: int
    last: int
    reason: str
    step: int = 1

    @property
    def lines(self) -> range:
        """The numbers of the lines."""
        return range(self.first, self.last + 1, self.step)


@dataclass(frozen=True)
class Readings:
    """The result of `read`: the readings in a file, and how they were found.

    Attributes
    ----------
    values : numpy.ndarray
        The readings, in the file's order. An overload that ``limits`` allowed is infinite.
    column : str
        The column or columns that were read, in words.
    name : str or None
        The column's name. It is None if there is none, or if several columns were read.
    unit : str or None
        The unit as the file writes it, or None if the file does not state one.
    groups : tuple of str or None
        The label of each reading, if ``group`` was given.
    remarks : tuple of str
        What the reader had to assume, and what the user should check.
    layout : str or None
        The encoding, the separator, the decimal mark and the first line of data, in words. It is
        None for a file of arrays, whose elements are counted in place of lines.
    interval : float or None
        The usual time between readings in seconds, without the gaps. It is None if the file does
        not state times plainly, if they are irregular, or if several columns were read.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ostables
    >>> _ = Path("made_up.txt").write_text("m [g]\\n10.02\\nNaN\\n10.01\\n")
    >>> readings = ostables.read("made_up.txt", nan="omit")
    >>> readings.name, readings.unit, readings.omitted
    ('m [g]', 'g', 1)
    >>> [(run.first, run.reason) for run in readings.skipped]
    [(1, 'header'), (3, 'missing reading')]
    """

    values: Floats
    column: str
    name: str | None = None
    unit: str | None = None
    groups: tuple[str, ...] | None = None
    remarks: tuple[str, ...] = ()
    layout: str | None = None
    # The lines that gave no reading, by their reason.
    _left_out: dict[str, LineNumbers] = field(default_factory=dict, repr=False)
    # The places that the omitted readings had in the series.
    _gaps: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp), repr=False)
    interval: float | None = None
    # The seconds from the first reading to each one. Coarse time stamps give equal neighbours.
    _times: Floats | None = field(default=None, repr=False)

    @property
    def omitted(self) -> int:
        """The number of missing readings that ``nan="omit"`` left out."""
        return len(self._gaps)

    @cached_property
    def skipped(self) -> tuple[Skipped, ...]:
        """Every line that gave no reading, as runs in the file's order."""
        return tuple(sorted(run for *_, runs in skipped_by_reason(self) for run in runs))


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
