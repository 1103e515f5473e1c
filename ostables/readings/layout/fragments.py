"""Numbers that a guessed separator cuts in two: at a decimal comma, or at a space inside them."""

import re
from itertools import product

from ostables.readings.axes import has_axis_name
from ostables.readings.cells import Kind, kind_of
from ostables.readings.layout.header import Header, find_header
from ostables.readings.layout.rows import ALL_BUT_THE_LAST_COMMA, SPACES, Lines
from ostables.readings.layout.table import TableSample, find_table
from ostables.readings.refusal import Way
from ostables.readings.units import is_unit

_FEWEST_ROWS = 3
_REST_OF_A_NUMBER = re.compile(
    r"\S+ (?:[x×·*] ?10[-−^⁻⁰¹²³⁴-⁹]|10[\^⁻⁰¹²³⁴-⁹])"  # 4.998 × 10⁻³
    r"|[-+−]?\d+[°º]? (?:\d[\d.,]*['′’]|\d\d?/\d\d?(?![\d/]))"  # 12° 30' and 1 1/2
)


def without_surplus_cells(table: TableSample, lines: Lines, mark: str | None) -> TableSample:
    """Handle rows such as "1,4,998" under "n,U", whose last comma may be a decimal mark."""
    above = [row for row in table.above if not row.aside]
    if table.separator != "," or not above or len(table.sample) < 2 or find_header(table).name(0):
        return table
    names, first = above[-1], table.sample[0]
    is_header = ", " not in names.text and all(kind_of(c) is Kind.WORD for c in names.cells)
    is_short = 1 < len(names.cells) < len(list(filter(None, first.cells)))
    if not (is_header and is_short and re.search(r"(?:^|,)[-+]?\d+,\d+(?:,|$)", first.text)):
        return table
    is_indexed, width = has_axis_name(names.cell(0)), len(names.cells)
    ways = [] if is_indexed else [Way("skip", names.line, "if that line is a title")]
    if {*table.numbers} - ({0} if is_indexed else set()) == {width - 1, width}:
        if mark == ",":
            return find_table(lines, ALL_BUT_THE_LAST_COMMA) or table
        ways.insert(0, Way("decimal", "comma", "if the last comma is a decimal mark"))
    problem = f"has more cells than line {names.line}, as if commas split its numbers"
    raise first.error(problem, "save it with semicolons", *ways)


def refuse_fragments(
    table: TableSample, header: Header, chosen: list[int], group: int | None
) -> None:
    """Refuse to read the 4 or the 998 of "4,998", or the 12 of "12° 30'", as a column."""
    for row, column in product(table.sample if table.separator == SPACES else [], chosen):
        if _REST_OF_A_NUMBER.match(" ".join(row.cells[column : column + 3])):
            problem = "could be read two ways, because a number may continue after a space"
            way = Way("separator", "space", "if each space separates two numbers")
            raise row.error(problem, "write it as one decimal number", way)
    for whole in table.numbers if table.separator == "," else ():
        name, pair = header.name(whole + 1), {whole, whole + 1}
        # "U,V" may be one name with its unit.
        is_meant = (whole in chosen and is_unit(name)) if name else bool(pair & set(chosen))
        if is_meant and group not in pair and _are_halves(table, whole):
            problem = "could be read two ways, because a comma may be a decimal mark"
            ways = (
                Way("separator", "none", "if it is a decimal mark"),
                Way("separator", "comma", "if it separates two numbers"),
            )
            raise table.sample[0].error(problem, "save it with semicolons", *ways)


def _are_halves(table: TableSample, whole: int) -> bool:
    """Whether a whole number that hardly changes is followed at once by digits that do."""
    pairs = [(row.cell(whole), row.cell(whole + 1), row.text) for row in table.sample]
    if len(pairs) < _FEWEST_ROWS or not all(
        re.fullmatch(r"[-+]?\d{1,15},\d+", pair := f"{a},{b}") and pair in text
        for a, b, text in pairs
    ):
        return False
    wholes = [int(a) for a, _, _ in pairs]
    return max(wholes) - min(wholes) <= 1 and len({b for _, b, _ in pairs}) > 2
