"""How a message names one reading."""

from collections.abc import Callable
from typing import TypeAlias

# Takes an index into the working array to words such as "reading 7".
Namer: TypeAlias = Callable[[int], str]


def by_count(index: int) -> str:
    """Name a reading by its place, counting from 1."""
    return f"reading {index + 1}"
