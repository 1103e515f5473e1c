"""What reading a file gives."""

from dataclasses import dataclass
from typing import NamedTuple

from ostables.arrays import Floats


class Skipped(NamedTuple):
    """A run of lines that gave no reading. Lines count from 1, and `last` is included.

    `step` is 2 where every other line is empty, so that a double-spaced file has one run.
    """

    first: int
    last: int
    reason: str
    step: int = 1

    @property
    def lines(self) -> range:
        return range(self.first, self.last + 1, self.step)


@dataclass(frozen=True)
class Readings:
    """The readings in a file, in its order, and how they were found.

    `column` describes the column for a report and `name` is its header. `groups` has a label for
    each value if a group column was asked for. `remarks` lists what had to be assumed.
    """

    values: Floats
    column: str
    name: str | None = None
    unit: str | None = None
    groups: tuple[str, ...] | None = None
    skipped: tuple[Skipped, ...] = ()
    remarks: tuple[str, ...] = ()
