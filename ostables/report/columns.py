"""Plain text that is safe for a terminal and lines up in columns."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """`text` on one line, with control codes spelled out so that a terminal ignores them."""
    return "".join(map(_printable_char, text))


def _printable_char(char: str) -> str:
    if char.isprintable():
        return char
    return " " if char.isspace() else ascii(char)[1:-1]


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Pad cells to the widest of their column. `align` has a `<` or a `>` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(align, widths, strict=True)]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]
