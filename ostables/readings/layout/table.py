"""Where the data start among a file's first rows, and what a row of them looks like."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

from ostables.readings.axes import has_axis_name
from ostables.readings.cells import Kind, kind_of, numeral, rough_values
from ostables.readings.layout.rows import CELLS, SPACES, Lines, Row, make_row, split

_EXAMPLES, _MOST_SETTINGS = 20, 50


class Role(Enum):
    DATA = "data, sound or not: reading it will tell"
    TEXT = "text"
    HOLLOW = "empty, a comment, or a label with no values beside it"


@dataclass(frozen=True)
class TableSample:
    """What the start of a table shows: its usual row, the rows `above` the data, and a `sample`."""

    separator: str
    width: int
    numbers: tuple[int, ...]  # the columns that hold them
    times: tuple[int, ...] = ()
    examples: list[str] = field(default_factory=list)  # cells of the last column of numbers
    above: list[Row] = field(default_factory=list)
    sample: list[Row] = field(default_factory=list)
    wanted: tuple[str, ...] = ()  # the folded names that the user gave to --column

    @property
    def is_grid(self) -> bool:
        """Whether the file has cells of its own, which cannot slip into another column."""
        return self.separator == CELLS

    @cached_property
    def lead(self) -> int:
        """The first column that is not text."""
        return min(self.numbers[:1] + self.times[:1])

    def rows(self, line: int, text: str) -> list[Row]:
        """Return the rows in a line. Only a log has more than one."""
        return [self.row(line, text)]

    def row(self, line: int, text: str) -> Row:
        row = make_row(line, text, self.separator)
        if self.separator == SPACES and 0 < len(row.cells) < self.width:
            # A number that fills a column of fixed width touches the one before: 13.5-218.7
            parted = re.sub(r"(?<=\d)(?=-\d+\.\d)", " ", text)
            # What looked like a comment may be a code in the place of a number.
            ways = make_row(line, parted, SPACES).cells, split(parted, SPACES)
            return replace(row, cells=next((c for c in ways if len(c) == self.width), row.cells))
        return row

    def column(self, index: int, whole: bool = False) -> list[str]:
        """Return a column's cells, with `whole` only from the rows that have all their numbers."""
        return [r.cell(index) for r in self.sample if not whole or len(r.cells) > self.numbers[-1]]

    def trend(self, index: int) -> list[float]:
        return rough_values(self.column(index, whole=True))

    def role(self, row: Row) -> Role:
        """Classify a row. In doubt it is DATA, so that a damaged row is refused and not skipped."""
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
        """Whether words end in a number like the data's: "ref, 4.98" does, "Range, 10" does not."""
        cell = row.cell(self.numbers[-1])
        word = cell if numeral(cell) else cell.rpartition(" ")[2]
        number = numeral(word)
        if number is None or len(row.cells) != self.width or has_axis_name(row.cell(self.lead)):
            return False
        is_setting = word != cell and (number.is_integer or ":" in cell or "=" in cell)
        return not is_setting and self.resembles(word)

    def resembles(self, word: str) -> bool:
        """Whether a word is a number of the data's size, written to about as many decimals."""
        if (own := numeral(word)) is None:
            return False
        alike = [n for n in map(numeral, self.examples) if n and n.is_integer == own.is_integer]
        sizes = [abs(n.rough) for n in alike if abs(n.decimals - own.decimals) <= 1]
        return bool(sizes) and min(sizes) / 5 <= abs(own.rough) <= max(sizes) * 5


def find_table(lines: Lines, separator: str) -> TableSample | None:
    """Find the data: the commonest kind of row with numbers, from its first appearance on."""
    rows = [make_row(number, text, separator) for number, text in lines]
    alike = defaultdict(list)
    for index, row in enumerate(rows):
        if numbers := row.columns_of(Kind.NUMBER):
            alike[numbers, row.columns_of(Kind.TIME), row.kind(0) is Kind.WORD].append(index)
    if not alike:
        return None
    key = max(alike, key=lambda key: sum(data_weight(rows[i].cells) for i in alike[key]))
    usual = _below_settings(rows, alike[key]) if key[2] else alike[key]
    table = _table_like([rows[index] for index in usual], separator)
    start = next(index for index in usual if len(rows[index].cells) >= table.width)
    # Go up from the first usual row to take in damaged or incomplete ones before it.
    for index in reversed(range(start)):
        row, is_set_off = rows[index], bool(rows[index + 1].aside)
        is_setting = is_set_off and row.kind(0) is Kind.WORD and len(row.cells) < table.width
        role = table.role(row)
        if role is Role.TEXT or is_setting or _is_dated_header(row, table, rows[usual[0]]):
            break
        start = index if role is Role.DATA else start
    sample = [row for row in rows[start:] if table.role(row) is Role.DATA]
    return replace(table, above=rows[:start], sample=sample) if sample else None


def _is_dated_header(row: Row, table: TableSample, usual: Row) -> bool:
    """Whether a row is a header that has a date in place of the time column's name."""
    own, other = (re.sub(r"[^\W_]+", "0", one.cell(table.lead)) for one in (row, usual))
    are_names = all(row.kind(column) is Kind.WORD for column in table.numbers)
    return row.kind(table.lead) is Kind.TIME and are_names and own != other


def _table_like(rows: list[Row], separator: str = "") -> TableSample:
    numbers, times = rows[0].columns_of(Kind.NUMBER), rows[0].columns_of(Kind.TIME)
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    return TableSample(
        separator, width, numbers, times, [r.cells[numbers[-1]] for r in rows[:_EXAMPLES]]
    )


def _below_settings(rows: list[Row], labelled: list[int]) -> list[int]:
    """Tell "Room;21,5" above the header from "A1;4,998" under it, by its name and its value."""
    names = [re.sub(r"\d", "", rows[index].cell(0)) for index in labelled]
    for count in range(min(len(labelled) // 2, _MOST_SETTINGS), 0, -1):
        between = rows[labelled[count - 1] + 1 : labelled[count]]
        if not between or set(names[:count]) & set(names[count:]):
            continue
        table = _table_like([rows[index] for index in labelled[count:]])
        headed = any(len(r.cells) == table.width and table.role(r) is Role.TEXT for r in between)
        if headed and not any(table.is_labelled_data(rows[index]) for index in labelled[:count]):
            return labelled[count:]
    return labelled


def data_weight(cells: list[str]) -> float:
    """Return a row's weight as evidence of data. Prose and "key, value" lines count for little."""
    numeric = sum(len(cell) for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.TIME))
    share = numeric / max(sum(map(len, cells)), 1)
    return share**2 * (0.25 if kind_of(cells[0]) is Kind.WORD else 1.0)
