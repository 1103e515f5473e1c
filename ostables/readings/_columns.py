"""Which columns hold the readings, their groups and their unit."""

import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product, takewhile

from ostables.errors import InputError
from ostables.readings._cells import Kind, has_summary_label, kind_of, numeral
from ostables.readings._header import Header
from ostables.readings._messages import line_error, listing, quote
from ostables.readings._request import fold, position
from ostables.readings._rows import Row
from ostables.readings._series import (
    ENOUGH_ROWS,
    are_repeats,
    counts,
    has_axis_name,
    has_axis_word,
    is_calendar_name,
    is_time_unit,
    rises,
    steps_exactly,
    ticks,
)
from ostables.readings._table import Table
from ostables.readings._units import is_unit, split_name

_UNIT_NAMES = {"unit", "units", "uom", "einheit", "unité", "unidad", "jednostka", "одиниця"}


@dataclass(frozen=True)
class Columns:
    """The columns of a table, as far as its header and its first rows show them."""

    table: Table
    header: Header

    def label(self, column: int) -> str:
        name = self.header.name(column)
        return f"{column + 1} {quote(name)}" if name else str(column + 1)

    def find(self, wanted: str, flag: str) -> int:
        """Look a column up by its number or, failing that, by any row of the header."""
        width = self.table.shape.width
        index = position(wanted)
        if index is not None and 0 <= index < width:
            return index
        for row in self.header.rows:
            found = [c for start in _matches(wanted, row.cells) for c in self._span(row, start)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{quote(wanted)} names the columns {self._list(found)};"
                    f" give {flag} the number of one"
                )
        raise InputError(
            f"there is no column {quote(wanted)};"
            f" give {flag} one of these: {self._list(list(range(width)))}"
        )

    def _span(self, row: Row, start: int) -> list[int]:
        """A spreadsheet saves a merged heading over the first of its columns alone."""
        later = range(start + 1, self.table.shape.width)
        under = takewhile(lambda c: not row.cell(c) and self.header.name(c), later)
        return [start, *(column for column in under if column in self.numeric)]

    def only_candidate(self, group: int | None) -> int:
        candidates = self.candidates(group)
        if len(candidates) > 1:
            raise InputError(
                f"several columns could hold the readings: {self._list(candidates)};"
                " choose one with --column, or take every number with --column all"
            )
        return candidates[0]

    def candidates(self, group: int | None) -> list[int]:
        """Return the columns that may hold readings: at least one, or else an InputError."""
        numeric = [column for column in self.numeric if column != group]
        if found := [column for column in numeric if column not in self.axes]:
            return found
        # Reading a column of nothing but faults gives the message that names the first one.
        for column, kinds in enumerate(self._kinds):
            faults = kinds[Kind.MARKER] + kinds[Kind.DAMAGED]
            if column != group and column > min(numeric, default=0) and 2 * faults > kinds.total():
                return [column]
        # Sorted readings can look like an index, but then there is nothing else to be indexed.
        if numeric and self._is_last(numeric[-1]) and not self._is_plainly_an_axis(numeric[-1]):
            return numeric[-1:]
        first = self.table.sample[0]
        problem = "has no number but an index, a time or a group"
        raise line_error(first.line, first.text, problem, "name the readings with --column")

    def _is_plainly_an_axis(self, column: int) -> bool:
        name, trend = self.header.name(column), self.table.trend(column)
        is_letter = len(name) == 1 and name.isalpha()
        return not is_letter and has_axis_name(name) and (counts(trend) or ticks(trend))

    def _is_last(self, column: int) -> bool:
        """Whether nothing but its unit follows a column."""
        later = set(range(column + 1, self.table.shape.width)) - {self.unit_column(column)}
        return not any(self.header.name(c) or self._kinds[c] for c in later)

    @cached_property
    def _kinds(self) -> list[Counter[Kind]]:
        columns = map(self.table.column, range(self.table.shape.width))
        return [Counter(kind_of(cell) for cell in cells if cell) for cells in columns]

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold numbers more than words, and are not notes beside the table."""
        usual = set(self.table.shape.numbers)
        return [
            column
            for column, kinds in enumerate(self._kinds)
            if column in usual
            or (kinds[Kind.NUMBER] > kinds[Kind.WORD] + kinds[Kind.TIME] and self._adjoins(column))
        ]

    def _adjoins(self, column: int) -> bool:
        if column and any(map(has_summary_label, self.table.column(column - 1))):
            return False
        return bool(self.header.name(column)) or any(
            abs(column - usual) == 1 for usual in self.table.shape.numbers
        )

    @cached_property
    def axes(self) -> list[int]:
        """The columns that count the rows or time them."""
        values = {column: self.table.trend(column) for column in self.numeric}
        # In a block of numbers that all rise evenly, the first column is nothing special.
        leading = not all(map(ticks, values.values()))
        axes = []
        for column, series in values.items():
            counting = counts(series) and (len(series) > 2 or column == 0)
            if counting or self._is_named_axis(column, series) or self._is_clock(column, leading):
                axes.append(column)
            else:
                leading = False
        return axes

    def _is_named_axis(self, column: int, series: list[float]) -> bool:
        """Whether the header speaks of an index or a time, and the values bear it out."""
        name, unit = self.header.name(column), self.header.unit(column)
        is_long, has_others = len(series) >= ENOUGH_ROWS, len(self.numeric) > 1
        are_whole = all(value.is_integer() for value in series)
        if not are_whole and are_repeats(series):
            return False
        if has_axis_name(name):
            stands_still = len(set(series)) == 1 and has_others
            return rises(series) or stands_still or (is_long and rises(series[::-1]))
        if is_calendar_name(name):
            return are_whole
        if self.header.rows and column == 0 and not name:
            # pandas and R write row numbers under no name, in any order once rows were sorted.
            return are_whole and has_others and len(set(series)) == len(series)
        may_be = has_axis_word(name) and (unit is None or is_time_unit(unit))
        return may_be and is_long and rises(series) and len(set(series)) == len(series)

    def _is_clock(self, column: int, leading: bool) -> bool:
        """Whether even steps are a time's, and not those of a reading that drifts."""
        series, first = self.table.trend(column), numeral(self.table.sample[0].cell(column))
        if unit := (first and first.unit) or self.header.unit(column):
            return is_time_unit(unit) and ticks(series)
        return leading and (steps_exactly if self.header.name(column) else ticks)(series)

    def unit_column(self, column: int) -> int | None:
        """Return the column that gives the unit of each reading in `column`, if there is one."""
        beside = list(filter(None, self.table.column(column + 1)))
        # Under a name of its own, a column of letters such as A and C holds labels.
        if self.header.name(column + 1):
            looks_so = all(map(is_unit, beside)) and any(len(cell) > 1 for cell in beside)
        else:
            looks_so = sum(map(is_unit, beside)) >= 0.75 * len(beside)
        if 2 * len(beside) > len(self.table.sample) and (
            looks_so or self._is_named_unit(column + 1)
        ):
            return column + 1
        readings = [c for c in self.numeric if c not in self.axes]
        return self.sole_unit_column if readings == [column] else None

    @property
    def sole_unit_column(self) -> int | None:
        """The column headed "Unit", if there is just one."""
        named = [c for c in range(self.table.shape.width) if self._is_named_unit(c)]
        return named[0] if len(named) == 1 else None

    def _is_named_unit(self, column: int) -> bool:
        return fold(self.header.name(column)) in _UNIT_NAMES

    def _list(self, columns: list[int]) -> str:
        return listing([self.label(column) for column in columns])


def _unadorned(name: str) -> str:
    """Drop what a keyboard may lack or a memory may change: accents, and the kind of brackets."""
    letters = unicodedata.normalize("NFD", fold(name)).translate(str.maketrans("[]ł", "()l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _matches(wanted: str, names: list[str]) -> list[int]:
    """Compare as typed, as t and T may both be there; then more loosely. Units may be left off."""
    bare = [split_name(name)[0] for name in names]
    keys: list[Callable[[str], str]] = [str.strip, fold, _unadorned]
    for key, texts in product(keys, (names, bare)):
        if found := [c for c, text in enumerate(texts) if text and key(text) == key(wanted)]:
            return found
    return []
