"""How a message names one reading: by its place in what the caller passed, counting from 1."""

from collections.abc import Callable
from typing import Any, TypeAlias

# A Namer gets an index into the working array, and returns words such as "reading 7".
Namer: TypeAlias = Callable[[int], str]

_LONGEST_LABEL = 60


def by_count(index: int) -> str:
    """Name a reading by its place, counting from 1."""
    return f"reading {index + 1}"


def namer_for(readings: Any) -> Namer:
    """Name the readings of a pandas Series by their labels too, and others by count alone."""
    if not hasattr(type(readings), "iloc"):
        return by_count
    return lambda index: f"{by_count(index)} (label {shown_label(readings.index[index])})"


def among(kept: Any, name: Namer) -> Namer:
    """Name the readings of a working array that holds only those at the indices `kept`."""
    return lambda index: name(int(kept[index]))


def in_rows(n: int, first_row: int = 0) -> Namer:
    """Name the readings of a block of rows by their flat index."""
    return lambda index: f"{by_count(index % n)} of {row_name(first_row + index // n)}"


def row_name(index: int) -> str:
    """Name a row by its place, counting from 1."""
    return f"row {index + 1}"


def shown_label(label: Any) -> str:
    """A label for a message. Text gets quotation marks, and a long label is cut."""
    if isinstance(label, tuple):
        return f"({', '.join(map(shown_label, label))})"
    text = repr(str(label)) if isinstance(label, str) else str(label)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."
