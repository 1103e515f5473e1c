"""How the numbers of a column are written: their decimal mark and the unit after them."""

import math
import re
from collections import Counter
from dataclasses import dataclass

from ostables.readings.cells import (
    NEVER_COMPUTED,
    SCPI_OVERLOAD,
    Kind,
    Number,
    Numeral,
    is_formula,
    is_non_detect,
    is_overload,
    kind_of,
    numeral,
)
from ostables.readings.layout.table import TableSample
from ostables.readings.refusal import CORRECT, OMIT_NAN, OVERLOAD, SKIP_TEXT, Way, line_error, quote
from ostables.readings.request import ReadRequest

MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True)
class NumberFormat:
    """A column's decimal `mark` and `unit`. If `grouped`, the other mark separates thousands."""

    mark: str
    grouped: bool
    unit: str
    is_seen: bool = True  # and not assumed, where the first rows hold only whole numbers

    def read(self, cell: str, line: int, request: ReadRequest) -> float:
        number = numeral(cell)
        if number is None or kind_of(cell) is Kind.MARKER:
            return _stand_in(cell, line, request)
        if isinstance(cell, Number):
            return number.value(".") or 0.0
        value = number.value(self.mark)
        if value is None or (_OTHER_MARK[self.mark] in number.digits and self._doubts(number)):
            problem = f"does not fit the column's decimal {MARK_NAMES[self.mark]}"
            other = Way(
                "decimal", MARK_NAMES[_OTHER_MARK[self.mark]], "if that is the file's decimal mark"
            )
            remedy = "use one decimal mark, and no thousands marks"
            raise line_error(line, cell, problem, remedy, SKIP_TEXT if self.is_seen else other)
        return value

    def _doubts(self, number: Numeral) -> bool:
        """Whether the other mark is a typing error, as in 4,998 among numbers like 4.9987."""
        return self.mark not in number.marks or (number.is_twofold and not self.grouped)


def _stand_in(cell: str, line: int, request: ReadRequest) -> float:
    """Return the value for a word such as "NaN", "-OL" or "<1", if a flag allows that word.

    No flag drops an overload, because the remaining readings would be biased.
    """
    problem, is_low = "is not a number", bool(re.match(r"(?i)<|-(?!ol-)|under", cell))
    if is_overload(cell) or re.match(r"[<>] ?[-+]?\d", cell):
        limit, sign = (request.limits or (None, None))[not is_low], -1 if is_low else 1
        if is_overload(cell) and request.limits:
            return sign * (math.inf if re.match(r"(?i)\+|inf|∞|1\.#", cell) else SCPI_OVERLOAD)
        bound = numeral(cell[1:].strip())
        if bound and limit is not None and sign * (bound.rough - limit) >= 0:
            return sign * math.inf
        if bound and limit is not None:
            problem = f"does not agree with the limit {limit:g} that --limits gives"
            raise line_error(line, cell, problem, "all such marks must state that one limit")
        if bound and is_low:
            problem += " but the mark of a value below a limit, such as a detection limit"
            remedy = (
                f'give that limit with "--limits {bound.rough:.15g},", or remove such values and '
                "count them with --censored"
            )
            raise line_error(line, cell, problem, remedy)
        raise line_error(line, cell, f"{problem} but the mark of an overload", OVERLOAD)
    if is_non_detect(cell):
        if request.limits and request.limits[0] is not None:
            return -math.inf
        problem += " but the mark of a value below a detection limit"
        remedy = "give that limit with --limits LOW,HIGH, or count such values with --censored"
        raise line_error(line, cell, problem, remedy, SKIP_TEXT)
    if kind_of(cell) is Kind.MARKER:
        if request.nan == "omit":
            return math.nan
        problem += " but the mark of a missing reading"
        raise line_error(line, cell, problem, CORRECT, OMIT_NAN)
    if cell.endswith(NEVER_COMPUTED):
        remedy = "open the workbook in a spreadsheet program, recalculate it and save it"
        raise line_error(line, cell, f"{problem} but a formula with no result", remedy)
    problem += " but a formula or a total of the data" * is_formula(cell)
    raise line_error(line, cell, problem, CORRECT, SKIP_TEXT)


def detect_notation(
    table: TableSample, columns: list[int], stated: str | None, remarks: list[str]
) -> NumberFormat:
    """Settle the decimal mark: as stated, by the column, or else by the rest of the table."""
    units = Counter(n.unit for column in columns for n in map(numeral, table.column(column)) if n)
    numbers, unit = _numerals(table, columns), max(units, key=units.__getitem__, default="")
    if stated in MARK_NAMES:
        return NumberFormat(stated, True, unit)
    if mark := _evident_mark(numbers):
        return NumberFormat(mark, _groups_thousands(numbers, mark), unit)
    context = _evident_mark(_numerals(table, [c for c in table.numbers if c not in columns]))
    written = Counter(number.digits[-4] for number in numbers if number.is_twofold)
    if not written:
        return NumberFormat(context or ("," if table.separator == ";" else "."), False, unit, False)
    seen = written.most_common(1)[0][0]
    mark = _twofold_mark(table, columns, seen, context, remarks)
    return NumberFormat(mark, mark != seen, unit)


def _numerals(table: TableSample, columns: list[int]) -> list[Numeral]:
    """Return the numbers that are stored as text, because only those show the decimal mark."""
    cells = (cell for column in columns for cell in table.column(column))
    return [n for cell in cells if not isinstance(cell, Number) and (n := numeral(cell))]


def _groups_thousands(numbers: list[Numeral], mark: str) -> bool:
    return any(_OTHER_MARK[mark] in number.digits and number.marks == mark for number in numbers)


def _evident_mark(numbers: list[Numeral]) -> str | None:
    """Return the decimal mark that most numbers need, unless more numbers contradict it."""
    needed = Counter(marks for number in numbers if len(marks := number.marks) == 1)
    if not needed:
        return None
    mark = needed.most_common(1)[0][0]
    other = _OTHER_MARK[mark]
    against = sum((other in number.digits) - (mark in number.digits) for number in numbers)
    return other if against > 0 and not _groups_thousands(numbers, mark) else mark


def _twofold_mark(
    table: TableSample, columns: list[int], seen: str, context: str | None, remarks: list[str]
) -> str:
    """Settle a column in which every mark, `seen`, has three digits after it."""
    cells = [(row.line, row.cell(column)) for row in table.sample for column in columns]
    cells = [(line, cell) for line, cell in cells if not isinstance(cell, Number)]
    line, cell = next((line, c) for line, c in cells if (n := numeral(c)) and n.is_twofold)
    # Spreadsheets write semicolons where the comma marks decimals and the point thousands.
    semicolons = table.separator == ";"
    if not _dwarfed_by_integers(_numerals(table, columns), seen):
        if seen == context or (seen == "." and context is None and not semicolons):
            return seen
        if seen == "," and context is None and semicolons:
            remarks.append(f"the comma in {quote(cell)} was read as a decimal mark")
            return seen
    if seen == "," and context == ".":
        remarks.append(f"the comma in {quote(cell)} was read as separating thousands")
        return "."
    name, other = MARK_NAMES[seen], MARK_NAMES[_OTHER_MARK[seen]]
    problem = f"could be read two ways, because the {name} may mark decimals or thousands"
    ways = (
        Way("decimal", name, "if it marks decimals"),
        Way("decimal", other, "if it marks thousands"),
    )
    raise line_error(line, cell, problem, "", *ways)


def _dwarfed_by_integers(numbers: list[Numeral], mark: str) -> bool:
    """Whether whole numbers suggest thousands: beside 998 and 999, 1.002 is probably 1002."""
    integers = [float(number.digits) for number in numbers if number.is_integer]
    marked = [abs(number.value(mark) or 0) for number in numbers if number.is_twofold]
    return bool(integers) and 100 * min(marked) < min(integers) < 1000
