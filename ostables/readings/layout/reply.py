"""An instrument's one long reply, in which quantities may take turns: voltage, time, voltage."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ostables.readings.cells import rough_values
from ostables.readings.layout.guess import START_OF_A_REPLY
from ostables.readings.layout.table import Table
from ostables.readings.lines import Block, drop_lines
from ostables.readings.turns import count_turns


def quantities_in_reply(table: Table) -> int:
    row = table.sample[0]
    cells = list(filter(None, row.cells))
    period = count_turns(np.array(rough_values(cells))) if len(cells) == len(table.numbers) else 1
    # Of a very long reply only the start is at hand.
    return period if len(cells) % period == 0 or len(row.text) > START_OF_A_REPLY - 50 else 1


def folded(
    source: Callable[[str], Iterator[Block]], table: Table, period: int, mark: str
) -> Iterator[Block]:
    """Break the reply into lines of `period` cells."""
    line, gap = table.sample[0].line, re.escape(table.separator.strip()) or r"\s"
    record = re.compile(rf"((?:[^{gap}\n]+[{gap}] *){{{period - 1}}}[^{gap}\n]+)[{gap}] *")
    for block in drop_lines(source(mark), line - 1):
        yield Block(block.first, record.sub(r"\1\n", block.text))
