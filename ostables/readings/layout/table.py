"""Where the data start among a file's first rows, and what a row of them looks like."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from ostables.readings.axes import has_axis_name
from ostables.readings.cells import Kind, Numeral, kind_of, numeral, rough_values
from ostables.readings.layout.rows import Lines, Row, make_row

_EXAMPLES = 20
_MOST_SETTINGS = 50


class Role(Enum):
    DATA = auto()  # sound or not: reading it will tell
    TEXT = auto()
    HOLLOW = auto()  # empty, a comment, or a label with no values beside it


@dataclass(frozen=True)
class Shape:
    """The usual row of data: how many cells it has, and which hold numbers and times."""

    width: int
    numbers: tuple[int, ...]
    times: tuple[int, ...]
    examples: list[str]  # cells of the last column of numbers

    @cached_property
    def lead(self) -> int:
        """The first column that is not text."""
        return min(self.numbers[:1] + self.times[:1])

    def role(self, row: Row) -> Role:
        """Lean towards DATA: a damaged row must be refused, not skipped as a title."""
        if row.aside:
            return Role.HOLLOW
        lead = row.kind(self.lead)
        if lead in (Kind.NUMBER, Kind.DAMAGED):
            return Role.DATA
        if lead is Kind.WORD or (lead is Kind.TIME and self.lead not in self.times):
            return Role.DATA if self.is_labelled_data(row) else Role.TEXT
        kinds = {row.kind(column) for column in self.numbers} - {Kind.EMPTY}
        if not kinds:
            return Role.HOLLOW if len(row.cells) >= self.width else Role.TEXT
        return Role.TEXT if Kind.WORD in kinds and lead is not Kind.TIME else Role.DATA

    def is_labelled_data(self, row: Row) -> bool:
        """Whether a row with words in it still ends in a number like those of the data.

        So "ref, 4.98" and "about 4.98" are data, while "Range, 10" is a setting.
        """
        cell = row.cell(self.numbers[-1])
        word = cell if numeral(cell) else cell.rpartition(" ")[2]
        number = numeral(word)
        if number is None or len(row.cells) != self.width or has_axis_name(row.cell(self.lead)):
            return False
        if word != cell and (number.is_integer or ":" in cell or "=" in cell):
            return False
        return self.resembles(word)

    def resembles(self, word: str) -> bool:
        """Whether a word is a number of the data's size, written to about as many decimals."""
        if (number := numeral(word)) is None:
            return False
        alike = [c for c in self.examples if (n := numeral(c)) and _written_alike(n, number)]
        sizes = [abs(value) for value in rough_values(alike)]
        return bool(sizes) and min(sizes) / 5 <= abs(rough_values([word])[0]) <= max(sizes) * 5


def _written_alike(a: Numeral, b: Numeral) -> bool:
    return a.is_integer == b.is_integer and abs(a.decimals - b.decimals) <= 1


@dataclass(frozen=True)
class Table:
    """The rows `above` the data, and a `sample` of the rows of data from their start."""

    separator: str
    shape: Shape
    above: list[Row]
    sample: list[Row]
    is_grid: bool = False  # a sheet, whose cells cannot slip into another column

    def row(self, line: int, text: str) -> Row:
        return make_row(line, text, self.separator)

    def role(self, row: Row) -> Role:
        return self.shape.role(row)

    def column(self, index: int) -> list[str]:
        return [row.cell(index) for row in self.sample]

    def trend(self, index: int) -> list[float]:
        return rough_values(self.whole_column(index))

    def whole_column(self, index: int) -> list[str]:
        """Return a column's cells from the rows that have all their numbers."""
        return [row.cell(index) for row in self.sample if len(row.cells) > self.shape.numbers[-1]]


def find_table(lines: Lines, separator: str) -> Table | None:
    """Find the data: the commonest kind of row with numbers, from its first appearance on."""
    rows = [make_row(number, text, separator) for number, text in lines]
    alike = defaultdict(list)
    for index, row in enumerate(rows):
        numbers, times = _columns_of(row, Kind.NUMBER), _columns_of(row, Kind.TIME)
        if numbers:
            alike[numbers, times, row.kind(0) is Kind.WORD].append(index)
    if not alike:
        return None
    key = max(alike, key=lambda key: sum(data_weight(rows[i].cells) for i in alike[key]))
    usual = _below_settings(rows, alike[key]) if key[2] else alike[key]
    shape = _shape_of([rows[index] for index in usual])
    start = _first_data_row(rows, usual[0], shape)
    sample = [row for row in rows[start:] if shape.role(row) is Role.DATA]
    return Table(separator, shape, rows[:start], sample) if sample else None


def _shape_of(alike: list[Row]) -> Shape:
    numbers, times = _columns_of(alike[0], Kind.NUMBER), _columns_of(alike[0], Kind.TIME)
    width = Counter(len(row.cells) for row in alike).most_common(1)[0][0]
    return Shape(width, numbers, times, [row.cells[numbers[-1]] for row in alike[:_EXAMPLES]])


def _below_settings(rows: list[Row], labelled: list[int]) -> list[int]:
    """Tell "Room;21,5" above the header from "A1;4,998" under it, by its name and its value."""
    names = [re.sub(r"\d", "", rows[index].cell(0)) for index in labelled]
    for count in range(min(len(labelled) // 2, _MOST_SETTINGS), 0, -1):
        between = rows[labelled[count - 1] + 1 : labelled[count]]
        if not between or any(names.count(name) > 1 for name in names[:count]):
            continue
        shape = _shape_of([rows[index] for index in labelled[count:]])
        headed = any(len(r.cells) == shape.width and shape.role(r) is Role.TEXT for r in between)
        if headed and not any(shape.is_labelled_data(rows[index]) for index in labelled[:count]):
            return labelled[count:]
    return labelled


def data_weight(cells: list[str]) -> float:
    """How much a row counts as evidence: prose and "key, value" lines count for little."""
    numeric = sum(len(cell) for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.TIME))
    share = numeric / max(sum(map(len, cells)), 1)
    return share**2 * (0.25 if kind_of(cells[0]) is Kind.WORD else 1.0)


def _columns_of(row: Row, kind: Kind) -> tuple[int, ...]:
    return tuple(column for column, cell in enumerate(row.cells) if kind_of(cell) is kind)


def _first_data_row(rows: list[Row], usual: int, shape: Shape) -> int:
    """Go up from the first usual row to take in damaged or incomplete ones before it."""
    start = usual
    for index in reversed(range(usual)):
        role = shape.role(rows[index])
        if role is Role.TEXT:
            break
        if role is Role.DATA:
            start = index
    return start
