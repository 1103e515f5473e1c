"""An instrument's one long reply, in which quantities may take turns: voltage, time, voltage."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ostables.readings.cells import rough_values
from ostables.readings.layout.guess import START_OF_A_REPLY
from ostables.readings.layout.table import Table
from ostables.readings.lines import Block, drop_lines

_MOST_QUANTITIES = 6
_VALUES_TO_SHOW_TURNS = 600


def count_quantities(table: Table) -> int:
    """Return k if every k-th number of the one row keeps to itself, or else 1."""
    cells = list(filter(None, table.sample[0].cells))
    start = np.array(rough_values(cells[:_VALUES_TO_SHOW_TURNS]))
    if len(set(start.tolist())) <= 2 or len(cells) != len(table.numbers):
        return 1
    # Of a very long reply only the start is at hand.
    count = len(cells) if len(table.sample[0].text) < START_OF_A_REPLY - 50 else 0
    for period in range(2, min(_MOST_QUANTITIES, len(start) // 4) + 1):
        for own in (start[offset::period] for offset in range(period)):
            low, high = float(own.min()), float(own.max())
            alone = np.count_nonzero((start >= low) & (start <= high)) == len(own)
            if alone and 20 * (high - low) < np.ptp(start) and count % period == 0:
                return period
    return 1


def folded(source: Iterable[Block], table: Table, period: int) -> Iterator[Block]:
    """Break the reply into lines of `period` cells."""
    line, gap = table.sample[0].line, re.escape(table.separator.strip()) or r"\s"
    record = re.compile(rf"((?:[^{gap}\n]+[{gap}] *){{{period - 1}}}[^{gap}\n]+)[{gap}] *")
    for block in drop_lines(source, line - 1):
        yield Block(block.first, record.sub(r"\1\n", block.text))
