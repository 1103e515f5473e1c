"""Numbers that a guessed separator cuts in two: at a decimal comma, or at a space inside them."""

import re
from itertools import product

from ostables.readings.axes import has_axis_name
from ostables.readings.cells import Kind, kind_of
from ostables.readings.layout.header import Header
from ostables.readings.layout.rows import SPACES
from ostables.readings.layout.table import Table
from ostables.readings.refusal import Way
from ostables.readings.units import is_unit

_FEWEST_ROWS = 3
_REST_OF_A_NUMBER = re.compile(
    r"\S+ (?:[x×·*] ?10[-−^⁻⁰¹²³⁴-⁹]|10[\^⁻⁰¹²³⁴-⁹])"  # 4.998 × 10⁻³
    r"|[-+−]?\d+[°º]? (?:\d[\d.,]*['′’]|\d\d?/\d\d?(?![\d/]))"  # 12° 30' and 1 1/2
)


def refuse_surplus_cells(table: Table, header: Header) -> None:
    """Under "n,U", the row "1,4,998" has lost its decimal comma to the separator."""
    above = [row for row in table.above if not row.aside]
    if table.separator != "," or not above or header.name(0) or len(table.sample) < 2:
        return
    names, first = above[-1], table.sample[0]
    is_header = ", " not in names.text and all(kind_of(c) is Kind.WORD for c in names.cells)
    is_short = 1 < len(names.cells) < len(list(filter(None, first.cells)))
    if is_header and is_short and re.search(r"(?:^|,)[-+]?\d+,\d+(?:,|$)", first.text):
        problem = f"has more cells than line {names.line}, as if commas split its numbers"
        ways = [] if has_axis_name(names.cell(0)) else [Way("skip", names.line, "for a title")]
        raise first.error(problem, "save it with semicolons", *ways)


def refuse_fragments(table: Table, header: Header, chosen: list[int], group: int | None) -> None:
    """Refuse to read the 4 or the 998 of "4,998", or the 12 of "12° 30'", as a column."""
    for row, column in product(table.sample if table.separator == SPACES else [], chosen):
        if _REST_OF_A_NUMBER.match(" ".join(row.cells[column : column + 3])):
            problem = "could be read two ways, as a number may go on after a space"
            way = Way("separator", "space", "if it does not")
            raise row.error(problem, "write it as one decimal number", way)
    for whole in table.numbers if table.separator == "," else ():
        name, pair = header.name(whole + 1), {whole, whole + 1}
        # "U,V" may be one name with its unit.
        is_meant = (whole in chosen and is_unit(name)) if name else bool(pair & set(chosen))
        if is_meant and group not in pair and _are_halves(table, whole):
            problem = "could be read two ways, as a comma may be a decimal mark"
            ways = Way("separator", "none", "if it is"), Way("separator", "comma", "if it is not")
            raise table.sample[0].error(problem, "save it with semicolons", *ways)


def _are_halves(table: Table, whole: int) -> bool:
    """Whether a whole number that hardly changes is followed at once by digits that do."""
    pairs = [(row.cell(whole), row.cell(whole + 1), row.text) for row in table.sample]
    if len(pairs) < _FEWEST_ROWS or not all(
        re.fullmatch(r"[-+]?\d{1,15},\d+", pair := f"{a},{b}") and pair in text
        for a, b, text in pairs
    ):
        return False
    wholes = [int(a) for a, _, _ in pairs]
    return max(wholes) - min(wholes) <= 1 and len({b for _, b, _ in pairs}) > 2
