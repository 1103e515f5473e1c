"""The plan for reading a table: what to take from each row, and what each row must satisfy."""

import re
from collections import Counter

from ostables.readings.axes import find_axes
from ostables.readings.cells import UNCERTAINTY, Kind, has_decimals, has_summary_label
from ostables.readings.columns import Column
from ostables.readings.layout.fragments import refuse_fragments
from ostables.readings.layout.guess import Layout
from ostables.readings.layout.labels import Log
from ostables.readings.layout.notation import detect_notation
from ostables.readings.layout.rows import uncommented
from ostables.readings.layout.table import TableSample
from ostables.readings.refusal import CHOOSE, CUT_AT_TEXT, EACH, Refusal, line_error, listing, quote
from ostables.readings.request import ReadRequest, fold
from ostables.readings.turns import check_labels
from ostables.readings.units import is_unit, is_unit_heading

_SETTING_MARK = re.compile(r'["\s]*[:=,;\t|\x1f]["\s]*|(?:(?<=nit)|(?<=nits))"? +"?(?=\w)')


class ReadPlan:
    """The plan to read the columns `chosen`, grouped `by` another."""

    def __init__(
        self, layout: Layout, request: ReadRequest, chosen: list[Column], by: Column | None
    ):
        table = self.table = layout.table
        self.request, self.header, self.remarks = request, layout.header, list(layout.remarks)
        self.columns, self.group = [column.index for column in chosen], by.index if by else None
        axes = {column.index for column in find_axes(layout.columns)}
        varying = {c.index for c in layout.columns if c.varies}
        are_all = varying - axes <= set(self.columns) and not axes & set(self.columns)
        if request.wants("all"):
            self._add_near_numbers()
        if not layout.is_separator_stated:
            refuse_fragments(table, layout.header, self.columns, self.group)
        if by is None:
            self.remarks += check_labels(layout.columns, chosen[0], request)
        self.notation = detect_notation(table, self.columns, layout.decimal, self.remarks)
        if any(map(UNCERTAINTY.search, chosen[0].cells)):
            self.remarks.append("the uncertainties written beside the readings were not used")
        # `unit_cells` gives the text that each column of units must hold in every row.
        self.unit_cells, self.unit = self._units([column.unit for column in chosen], are_all)
        # Whether the sign has a cell of its own, as balances print it.
        self.signed = len(self.columns) == 1 and self._has_sign_column(self.columns[0] - 1)
        # Whether this is a bare block of numbers, whose rows may differ in length.
        filled = {column for column in range(table.width) if any(table.column(column))}
        self.every_cell = (
            request.wants("all") and not self.header.rows and filled <= {*self.columns}
        )
        # Whether every row starts with an index or a time, and not just the first of a burst.
        leads = table.column(table.lead)
        is_sparse = leads[:-6].count("") > max(len(leads) // 10, 2) or (
            leads[1:2] == [""] and 2 * leads.count("") >= len(leads)
        )
        is_led = table.lead in (*table.times, *axes) and not isinstance(table, Log)
        self.is_anchored = is_led and not is_sparse
        # Whether the numbers all sit inside text, from which they could be cut.
        self.is_wrapped = len(set(chosen[0].inner)) > 1 and not table.is_grid
        self.labels = _label_columns(table)

    def _add_near_numbers(self) -> None:
        """In a file of one line, choose the spoilt cells too, so that they are refused."""
        row = self.table.sample[0]
        if self.group != 0 and not self.header.name(0) and row.kind(0) in (Kind.WORD, Kind.DAMAGED):
            # A prefix, as in "U: 4.98,4.97", leaves the first reading of a line in a cell of text.
            *prefix, word = re.split(r"[\s=:(\[]", row.cell(0))
            if prefix and not word.isdecimal() and self.table.resembles(word):
                problem = "has text before what may be a reading"
                ways = [CUT_AT_TEXT] * has_decimals(word)
                raise line_error(row.line, row.cell(0), problem, "remove the text", *ways)
            self.remarks.append(f"left out as a label: {quote(row.cell(0))} in column 1")
        if len(self.table.sample) == 1:
            others = {c for c, cell in enumerate(row.cells) if cell and row.kind(c) != Kind.TIME}
            others -= {self.group, *self._unit_columns(), *{0} & {*row.columns_of(Kind.WORD)}}
            self.columns = sorted({*self.columns, *others})

    def _unit_columns(self) -> set[int]:
        """Return the columns of units: those named as in "U_unit", or else those to the right."""
        names = [fold(self.header.name(column)) for column in range(self.table.width)]
        owners = {
            column: names.index(match[1])
            for column, name in enumerate(names)
            if (match := re.fullmatch("(.+)units?", name)) and match[1] in names
            if any(map(is_unit, self.table.column(column)))
        }
        found = {column for column, owner in owners.items() if owner in self.columns}
        for column in {c + 1 for c in self.columns if c not in owners.values()} - {*owners}:
            cells, name = list(filter(None, self.table.column(column))), self.header.name(column)
            share = sum(map(is_unit, cells)) / max(len(cells), 1)
            # Under a name of its own, a column of letters such as A and C holds labels.
            is_needed = share == 1 and not self.header.unit(column - 1)
            looks_so = is_needed and max(map(len, cells)) > 1 if name else share >= 0.75
            if 2 * len(cells) > len(self.table.sample) and (looks_so or is_unit_heading(name)):
                found.add(column)
        return found

    def _units(self, stated: list[str | None], are_all: bool) -> tuple[dict[int, str], str | None]:
        """Return the columns of units with their text, and the readings' unit.

        A unit beside the numbers overrules the header's, and the header's overrules a setting. A
        unit that is stated for no particular column counts only if the chosen columns `are_all` the
        channels.
        """
        table, beside = self.table, self._unit_columns() - {self.group}
        record = self.header.name(self.columns[0]).rpartition(".")[0] + "."  # of "rows.U"
        names = [self.header.name(c).removeprefix(record) for c in range(table.width)]
        headed = [c for c, name in enumerate(names) if is_unit_heading(name)]
        columns = beside or ({*headed} - {self.group} if len(headed) == 1 else set())
        counted = {c: Counter(filter(None, table.column(c))) for c in columns - {*table.numbers}}
        counted = {c: count for c, count in counted.items() if not _are_specimens(count)}
        cells = {column: count.most_common(1)[0][0] for column, count in counted.items() if count}
        are_meant = beside or are_all or self.request.unit
        in_rows = {self.notation.unit} - {""} or set(cells.values() if are_meant else ())
        above = set(filter(None, stated)) or self._setting(are_all)
        if len(units := sorted(in_rows or above)) > 1:
            cause = f"the columns have different units, {listing(list(map(quote, units)))}"
            raise Refusal(f"line {table.sample[0].line}: {cause}", CHOOSE, EACH)
        if self.request.unit and not in_rows:
            raise Refusal("the rows carry no units to convert", "leave out --unit")
        if in_rows and above - in_rows:
            said, found = quote(min(above)), quote(units[0])
            self.remarks.append(f"the header says {said} but the rows say {found}")
        return cells, self.request.unit or min(units, default=None)

    def _setting(self, are_all: bool) -> set[str]:
        """Find a unit such as "Unit: mV" or "Vertical Units,V,A", above the data or beside them."""
        units = set()
        for row in self.table.above + self.table.sample:
            heading, *cells = _SETTING_MARK.split(uncommented(row.text).strip(' "'))
            if is_unit_heading(heading):
                is_for_each = sum(map(is_unit, cells)) > 1
                said = map(row.cell, self.columns) if is_for_each else cells[:1] * are_all
                units |= set(filter(is_unit, said))
        return units if len(units) == 1 else set()

    def _has_sign_column(self, column: int) -> bool:
        """Whether a column holds the readings' signs. It must have no name, and plus signs too."""
        signs = set(self.table.column(column)) if column >= 0 else set()
        if "+" not in signs or not signs <= {"+", "-", "−"} or self.header.name(column):
            return False
        self.remarks.append(f"the signs in column {column + 1} were taken as those of the readings")
        return True


def _are_specimens(cells: Counter[str]) -> bool:
    """Whether a column such as "Unit" names the units under test, as U1, U2 and U3 do."""
    # The pattern of units allows a power, but nobody writes the power 1.
    units = [cell for cell in cells if is_unit(cell) and not re.search(r"[^\W\d]1$", cell)]
    if len({re.sub(r"\d", "", cell) for cell in cells}) == 1 < len(cells):
        return len(units) < len(cells)
    return len(cells) > max(cells.total() / 2, 3) and 2 * len(units) <= len(cells)


def _label_columns(table: TableSample) -> list[int]:
    """Return the columns in which a word such as "Mean" would mark a summary row.

    These are the columns of text before the last number, and the margin after it. A column that
    says "Avg" in many rows is not one. Nor is the margin of rows that have a time, because loggers
    mark true readings there with "Min" and "Max".
    """
    after = table.numbers[-1] + 1
    is_margin = not table.times and 2 * sum(map(bool, table.column(after))) <= len(table.sample)
    columns = set(range(after + is_margin)) - set(table.numbers + table.times)
    said = {c: Counter(filter(has_summary_label, table.column(c))).values() for c in columns}
    return [c for c in columns if max(said[c], default=0) <= max(len(table.sample) / 3, 1)]
