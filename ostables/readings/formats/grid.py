"""The values of a file that has cells of its own, as the cells and lines of a table."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ostables.readings.cells import Number
from ostables.readings.layout.rows import CELLS, split
from ostables.readings.lines import Block, blocks

_BREAKS = re.compile(f"[\t\r\n{CELLS}]+")


def cell_of(value: Any) -> str:
    """A number keeps all its digits. Text is then judged as that of a text file is."""
    if isinstance(value, Number):
        return value
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return Number(value)
    text = value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
    return split(_BREAKS.sub(" ", text).replace('"', "″"), CELLS)[0]


def lines_of(rows: Iterable[Iterable[str]], mark: str, first: int = 1) -> Iterator[Block]:
    """Write stored numbers with the decimal `mark` that the numbers stored as text have."""
    if mark != ".":
        rows = ([c.replace(".", mark) if isinstance(c, Number) else c for c in row] for row in rows)
    return blocks((CELLS.join(row) + "\n" for row in rows), first)
