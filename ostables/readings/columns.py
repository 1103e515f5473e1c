"""A column, channel or label as the start of a file shows it, and looking one up."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ostables.readings.cells import inner_value, rough_values
from ostables.readings.refusal import Refusal, listing, quote
from ostables.readings.request import fold, listed, position
from ostables.readings.units import split_name

_VALUES_SHOWN = 3


@dataclass(frozen=True)
class Column:
    index: int
    names: list[str]  # its name or "", then what else it answers to
    unit: str | None
    cells: list[str]  # the first ones
    is_numeric: bool
    number: int  # as --column counts; 0 in a log, where a number would mean a place in the line

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @cached_property
    def trend(self) -> list[float]:
        return rough_values(self.cells)

    @cached_property
    def inner(self) -> list[float]:
        """The numbers in a column that is not one of numbers."""
        values = [] if self.is_numeric else map(inner_value, self.cells)
        return [value for value in values if value is not None]

    @property
    def varies(self) -> bool:
        return self.is_numeric and len(set(self.trend)) > 1

    def __str__(self) -> str:
        parts = [str(self.number)] * bool(self.number) + [quote(self.name)] * bool(self.name)
        return " ".join(parts)


def show(columns: list[Column]) -> str:
    """List columns, each with its first values."""
    starts = (" ".join([*filter(None, c.cells)][:_VALUES_SHOWN]) for c in columns)
    starts = (re.sub(r"(?<=\.\d{6})\d{5,}", "...", start) for start in starts)
    return listing([f"{c} ({quote(s)[1:-1]})" for c, s in zip(columns, starts, strict=True)])


def as_range(columns: list[Column]) -> str:
    """Write columns as --column takes them: "2-4" if they adjoin, or else as a list."""
    first, last = columns[0].number, columns[-1].number
    if first and last - first == len(columns) - 1:
        return f"{first}-{last}"
    return ",".join(str(column.number or column.name) for column in columns)


def find(columns: list[Column], wanted: str, flag: str) -> Column:
    """Look a column up by its number or, failing that, by name."""
    place = position(wanted)
    found = [c for c in columns if place == (c.number - 1 if c.number else c.index)]
    found = found or named(columns, wanted)
    if len(found) > 1:
        cause = f"{quote(wanted)} names the columns {show(found)}"
        raise Refusal(cause, f"give {flag} the {'number' if found[0].number else 'name'} of one")
    if not found:
        cause = f"there is no column {quote(wanted)}"
        raise Refusal(cause, f"give {flag} one of these: {show(columns)}")
    return found[0]


def find_all(columns: list[Column], wanted: str) -> list[Column]:
    """Look up one column, or a range or a list of them. A column with that very name wins."""
    items = listed(wanted)
    is_list = all(position(item) is not None or named(columns, item) for item in items)
    if named(columns, wanted) or not is_list:
        return [find(columns, wanted, "--column")]
    found = [find(columns, item, "--column") for item in items]
    if len({column.index for column in found}) < len(found):
        raise Refusal(f"--column {wanted} names a column twice", "name each column once")
    return found


def named(columns: list[Column], wanted: str) -> list[Column]:
    """Return the columns that have this name, with or without its unit.

    The name is first compared exactly, because both t and T may be there. Then it is compared more
    loosely.
    """
    keys: list[Callable[[str], str]] = [str.strip, fold, _unadorned]
    forms: list[Callable[[str], str]] = [str, lambda name: split_name(name)[0]]
    ways = [*product(keys, forms), (fold, lambda name: re.split(r"[,(\[]", name)[0])]
    levels = range(max((len(column.names) for column in columns), default=0))
    for text, level, (key, form) in product((wanted, wanted.removeprefix("name:")), levels, ways):
        names = ((c, name) for c in columns for name in c.names[level : level + 1] if name)
        if found := [c for c, name in names if key(form(name)) == key(text) != ""]:
            return found
    return []


def _unadorned(name: str) -> str:
    """Drop accents and the kind of brackets, which users often type differently."""
    letters = unicodedata.normalize("NFD", fold(name)).translate(str.maketrans("[]ł", "()l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
