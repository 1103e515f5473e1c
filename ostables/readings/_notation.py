"""How the numbers of a column are written: their decimal mark and the unit after them."""

from collections import Counter
from dataclasses import dataclass

from ostables.errors import InputError
from ostables.readings._cells import Kind, Numeral, is_formula, is_overload, kind_of, numeral
from ostables.readings._messages import DELETE, line_error, quote
from ostables.readings._series import rough_values
from ostables.readings._table import Table

_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class Notation:
    """`grouped` says that the other mark is known to separate thousands."""

    mark: str
    grouped: bool
    unit: str

    def read(self, cell: str, line: int, remedy: str = DELETE) -> float:
        number = numeral(cell)
        if number is None or kind_of(cell) is Kind.MARKER:
            raise line_error(line, cell, _what_it_is(cell), f"correct it, or {remedy}")
        if number.unit != self.unit:
            if not self.unit:
                problem = f"ends in {quote(number.unit)}, so it is not a number like the others"
                raise line_error(line, cell, problem, f"correct it, or {remedy}")
            raise mixed_units(line, cell, number.unit, self.unit)
        value = number.value(self.mark)
        if value is None or (_OTHER_MARK[self.mark] in number.digits and self._doubts(number)):
            problem = f"does not fit the column's decimal {_MARK_NAMES[self.mark]}"
            raise line_error(line, cell, problem, "use one decimal mark, and no thousands marks")
        return value

    def _doubts(self, number: Numeral) -> bool:
        """A stray 4,998 among numbers like 4.9987 is a slip, not thousands."""
        return self.mark not in number.marks or (number.is_twofold and not self.grouped)


def _what_it_is(cell: str) -> str:
    if is_overload(cell):
        return "marks an overload, not a reading"
    if is_formula(cell):
        return "is not a number but a formula that sums up the data or has no saved result"
    if kind_of(cell) is Kind.MARKER:
        return "is not a number but the mark of a missing reading"
    return "is not a number"


def mixed_units(line: int, text: str, found: str, usual: str) -> InputError:
    has, have = (f"the unit {quote(unit)}" if unit else "no unit" for unit in (found, usual))
    problem = f"has {has} where other readings have {have}"
    return line_error(line, text, problem, "correct it, so that all readings are in one unit")


def detect_notation(
    table: Table, columns: list[int], declared: str | None, remarks: list[str]
) -> Notation:
    """Settle the decimal mark: by declaration, by the column, or else by the rest of the table."""
    numbers = _numerals(table, columns)
    units = Counter(number.unit for number in numbers).most_common(1)
    unit = units[0][0] if units else ""
    if declared in _MARK_NAMES:
        return Notation(declared, True, unit)
    if mark := _evident_mark(numbers):
        other = _OTHER_MARK[mark]
        return Notation(mark, any(other in n.digits and n.marks == mark for n in numbers), unit)
    others = [column for column in table.shape.numbers if column not in columns]
    context = _evident_mark(_numerals(table, others))
    written = Counter(number.digits[-4] for number in numbers if number.is_twofold)
    if not written:
        return Notation(context or ("," if table.separator == ";" else "."), False, unit)
    seen = written.most_common(1)[0][0]
    mark = _twofold_mark(table, columns, seen, context, remarks)
    return Notation(mark, mark != seen, unit)


def _numerals(table: Table, columns: list[int]) -> list[Numeral]:
    return [n for column in columns for n in map(numeral, table.column(column)) if n]


def _evident_mark(numbers: list[Numeral]) -> str | None:
    """Return the mark that most numbers need, if they outnumber those that speak against it."""
    needed = Counter(marks for number in numbers if len(marks := number.marks) == 1)
    if not needed:
        return None
    mark = needed.most_common(1)[0][0]
    other = _OTHER_MARK[mark]
    if any(other in number.digits and number.marks == mark for number in numbers):
        return mark
    against = sum(other in number.digits for number in numbers)
    return other if against > sum(mark in number.digits for number in numbers) else mark


def _twofold_mark(
    table: Table, columns: list[int], seen: str, context: str | None, remarks: list[str]
) -> str:
    """Settle a column in which every mark, `seen`, has three digits after it."""
    cells = [(row.line, row.cell(column)) for row in table.sample for column in columns]
    line, cell = next((line, c) for line, c in cells if (n := numeral(c)) and n.is_twofold)
    # Spreadsheets write semicolons where the comma marks decimals and the point thousands.
    semicolons = table.separator == ";"
    if not _dwarfed_by_integers([cell for _, cell in cells]):
        if seen == context or (seen == "." and context is None and not semicolons):
            return seen
        if seen == "," and context is None and semicolons:
            remarks.append(f"the comma in {quote(cell)} was read as a decimal mark")
            return seen
    if seen == "," and context == ".":
        remarks.append(f"the comma in {quote(cell)} was read as separating thousands")
        return "."
    raise line_error(
        line,
        cell,
        f"could be read two ways, as the {_MARK_NAMES[seen]} may mark decimals or thousands",
        f'add a first line "decimal={seen}" for decimals, or "decimal={_OTHER_MARK[seen]}"'
        " for thousands",
    )


def _dwarfed_by_integers(cells: list[str]) -> bool:
    """Beside 998 and 999, 1.002 is probably a thousand and two."""
    integers = rough_values([cell for cell in cells if (n := numeral(cell)) and n.is_integer])
    marked = rough_values([cell for cell in cells if (n := numeral(cell)) and n.is_twofold])
    return bool(integers) and min(map(abs, integers)) > 100 * min(map(abs, marked))
