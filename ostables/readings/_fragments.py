"""Numbers that the separator cuts in two: at a decimal comma, or at a space inside them."""

import re
from itertools import product

from ostables.readings._cells import Kind, kind_of
from ostables.readings._header import Header
from ostables.readings._messages import line_error
from ostables.readings._rows import SPACES
from ostables.readings._table import Table
from ostables.readings._units import is_unit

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
        raise line_error(
            first.line,
            first.text,
            f"has more cells than line {names.line}, as if commas split its numbers",
            f"save it with semicolons, or pass a title with --skip {names.line}",
        )


def refuse_halves(table: Table, header: Header, chosen: list[int], group: int | None) -> None:
    """Refuse to read the 4 or the 998 of "4,998" as a column."""
    if table.separator != "," or len(table.sample) < _FEWEST_ROWS:
        return
    for whole in table.shape.numbers:
        name = header.name(whole + 1)
        # "U,V" may be one name with its unit.
        is_meant = (whole in chosen and is_unit(name)) or (
            not name and (whole in chosen or whole + 1 in chosen)
        )
        if is_meant and group not in (whole, whole + 1) and _are_halves(table, whole):
            first = table.sample[0]
            raise line_error(
                first.line,
                first.text,
                "could be read two ways, as a comma may be a decimal mark",
                'save it with semicolons if it is, or add a first line "sep=," if not',
            )


def refuse_spaced_parts(table: Table, chosen: list[int]) -> None:
    """Refuse to read the 4.998 of "4.998 × 10⁻³" or the 12 of "12° 30'" as a column."""
    if table.separator != SPACES:
        return
    for row, column in product(table.sample, chosen):
        if _REST_OF_A_NUMBER.match(" ".join(row.cells[column : column + 3])):
            raise line_error(
                row.line,
                row.text,
                "could be read two ways, as a number may go on after a space",
                'write it as one decimal number if it does, or add a first line "sep=space" if not',
            )


def _are_halves(table: Table, whole: int) -> bool:
    """Whether a whole number that hardly changes is followed at once by digits that do."""
    pairs = [(row.cell(whole), row.cell(whole + 1), row.text) for row in table.sample]
    if not all(
        re.fullmatch(r"[-+]?\d{1,15},\d+", pair := f"{a},{b}") and pair in text
        for a, b, text in pairs
    ):
        return False
    wholes = [int(a) for a, _, _ in pairs]
    return max(wholes) - min(wholes) <= 1 and len({b for _, b, _ in pairs}) > 2
