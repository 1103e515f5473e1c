"""Text as blocks of numbered lines, without holding the whole file."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ostables.limits import MAX_READINGS
from ostables.readings.refusal import Refusal, too_many_readings

# A format puts one of these marks before a line, to say that it holds no data and why.
CONTINUED, LABVIEW = "#continued#", "#LabVIEW#"
MASKS = {CONTINUED: "rest of a quoted cell", LABVIEW: "LabVIEW header"}

_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')
_CLOSING_QUOTE = re.compile(r'(?:[^"]|"")*"(?:[,;\t]|$)')
_MOST_LINES_IN_A_CELL = 6
_BLOCK_CHARACTERS = 2**19
_LONGEST_LINE = 2**28


class Block(NamedTuple):
    """Whole lines, the first of which has the number `first`.

    `text` ends with a line feed, unless the file ends here without one.
    """

    first: int
    text: str

    def lines(self) -> list[str]:
        return self.text.removesuffix("\n").split("\n")


def blocks(pieces: Iterable[str], first: int = 1) -> Iterator[Block]:
    """Regroup pieces of text into blocks that end where a line ends."""
    held: list[str] = []
    size = separators = 0
    for piece in pieces:
        size += len(piece)
        end = piece.rfind("\n") + 1
        if end and size >= _BLOCK_CHARACTERS:
            block = Block(first, "".join([*held, piece[:end]]))
            yield block
            first += block.text.count("\n")
            held, size, separators = [piece[end:]], len(piece) - end, 0
            continue
        held.append(piece)
        if not end:
            separators += max(*map(piece.count, ",;\t"), len(piece.split()) // 2)
            if separators > MAX_READINGS:
                raise too_many_readings()
            if size > _LONGEST_LINE:
                raise Refusal(
                    f"a line is longer than {_LONGEST_LINE} characters",
                    "split it into shorter lines",
                )
    if size:
        yield Block(first, "".join(held))


def drop_lines(source: Iterable[Block], last: int) -> Iterator[Block]:
    """Leave out the lines up to number `last`."""
    for block in source:
        if block.first > last:
            yield block
            continue
        count = last - block.first + 1
        parts = block.text.split("\n", count)
        if len(parts) > count and parts[-1]:
            yield Block(last + 1, parts[-1])


def join_quoted_lines(block: Block) -> Block:
    """Bring a quoted cell with line breaks, such as a name above its unit, onto one line."""
    if '"' not in block.text:
        return block
    lines = block.text.split("\n")
    for start, line in enumerate(lines):
        if line.count('"') % 2 == 0 or not _OPEN_QUOTE.search(line):
            continue
        joined = line
        for end in range(start + 1, min(start + _MOST_LINES_IN_A_CELL, len(lines))):
            if '"' in lines[end] and not _CLOSING_QUOTE.match(lines[end]):
                break
            joined += " " + lines[end]
            if joined.count('"') % 2 == 0:
                lines[start : end + 1] = [joined] + [CONTINUED] * (end - start)
                break
    return Block(block.first, "\n".join(lines))
