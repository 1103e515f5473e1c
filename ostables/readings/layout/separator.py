"""Which character separates the cells of a text file."""

import re
from collections import Counter, defaultdict

from ostables.readings.axes import ENOUGH_ROWS, counts, ticks
from ostables.readings.cells import Kind, kind_of, rough_values
from ostables.readings.layout.header import find_header
from ostables.readings.layout.rows import NO_SEPARATOR, SPACES, Lines, make_row, split
from ostables.readings.layout.table import TableSample, data_weight, find_table
from ostables.readings.refusal import Way, quote
from ostables.readings.request import ReadRequest, position
from ostables.readings.units import UNIT

# Earlier ones win ties. Commas and spaces come late because numbers contain them too.
_SEPARATORS = ("\t", ";", "|", NO_SEPARATOR, SPACES, ", ", ",", "=", ":")
_DIGITS_TO_ONE = str.maketrans("023456789", "1" * 9)
_MOST_SHAPES = 200


def detect_table(lines: Lines, request: ReadRequest, remarks: list[str]) -> TableSample | None:
    """Split the lines with the separator that makes numbers of the most digits."""
    separator = _vote(lines)
    table = find_table(lines, separator)
    if table and separator == "\t" and (spaced := _aligned_by_hand(table, lines)):
        return spaced
    if table is None or separator not in (NO_SEPARATOR, SPACES):
        return table
    for rival in (",", SPACES) if separator == NO_SEPARATOR else (",",):
        if 2 * sum(rival in row.text.strip() for row in table.sample) <= len(table.sample):
            continue
        columns = find_table(lines, rival)
        if columns and columns.width > 1 and _is_split(table, columns, request, remarks):
            return columns
    return table


def _aligned_by_hand(tabbed: TableSample, lines: Lines) -> TableSample | None:
    """Split at any white space if that evens out rows that tabs leave ragged."""
    if len({len(row.text.rstrip().split("\t")) for row in tabbed.sample}) == 1:
        return None
    # A space inside a time stamp is no separator, if the tabs explain every row.
    kinds = {row.kind(column) for row in tabbed.sample for column in tabbed.numbers}
    spaced = None if kinds <= {Kind.NUMBER, Kind.MARKER} else find_table(lines, SPACES)
    if spaced is None or len(spaced.sample) < len(tabbed.sample):
        return None
    is_even = all(len(row.cells) == spaced.width > 1 for row in spaced.sample)
    has_gaps = any("\t\t" in row.text or row.text.startswith("\t") for row in tabbed.sample)
    return spaced if is_even and not has_gaps else None


def _vote(lines: Lines) -> str:
    # Lines that differ only in their digits vote alike, so each shape is tried once.
    shapes = Counter(text.translate(_DIGITS_TO_ONE) for _, text in reversed(lines))
    votes: defaultdict[str, float] = defaultdict(float)
    for text, count in shapes.most_common(_MOST_SHAPES):
        splits = {s: make_row(0, text, s).cells for s in _SEPARATORS if _can_split(text, s)}
        digits = Counter({s: _digits_explained(cells) for s, cells in splits.items()})
        if _cuts_across_cells(splits, digits):
            del digits[SPACES]
        if digits[best := max(digits, key=digits.__getitem__)]:
            # A tie goes to the fuller line, because the last line of a block may hold a single
            # number.
            votes[best] += count * data_weight(splits[best]) * (1 + 1e-6 * len(splits[best]))
    return max(votes, key=votes.__getitem__, default=NO_SEPARATOR)


def _can_split(text: str, separator: str) -> bool:
    if separator == ", ":
        # Only beside a number with a decimal comma: 1, 4,98, 4,97
        return "." not in text and bool(re.search(r"\d, [-+]?\d+,\d", text))
    if separator in ("=", ":"):
        # Only between a name and one value: U=4.98
        return re.fullmatch(rf"[^\d=:]+{separator}[^=:]+", text) is not None
    return separator in (NO_SEPARATOR, SPACES) or separator in text


def _cuts_across_cells(splits: dict[str, list[str]], digits: Counter[str]) -> bool:
    """Whether spaces would split what is really one cell, such as "Run 12 of 20"."""
    unread = " ".join(c for c in splits[SPACES] if kind_of(c) not in (Kind.NUMBER, Kind.TIME))
    if re.search(rf'[,;|](?:["+-]?\d|[+-](?!\S))|\d"?[,;|]|(?<!\S){UNIT},\w', unread):
        return True
    # The commas of "41.2C, 40.0C, 42.0C" would spoil all but its last cell.
    if re.search(rf"\d{UNIT}[,;|](?!\S)", unread):
        return True
    # "A, 20" is two cells either way, but only one way leaves the comma out of the label.
    if unread.endswith(",") and digits[","] >= digits[SPACES]:
        return True
    return digits["\t"] > 0 and not any(
        " " in c and kind_of(c) is Kind.DAMAGED for c in splits["\t"]
    )


def _digits_explained(cells: list[str]) -> int:
    read = [cell for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.TIME)]
    return "".join(read).count("1") if Kind.NUMBER in map(kind_of, read) else 0


def _is_split(
    whole: TableSample, parts: TableSample, request: ReadRequest, remarks: list[str]
) -> bool:
    """Decide whether lines such as "1,234", "1 234.5" and "4.99 A" are one cell or several."""
    if whole.separator == SPACES:
        return _commas_outrank_spaces(whole, parts)
    is_later_column = request.is_by_number and position(request.column or "") != 0
    if _has_header(parts) or request.group is not None or is_later_column:
        return True
    if parts.separator == "," == request.mark and len(whole.sample) >= len(parts.sample):
        return False
    if len(parts.numbers) < 2 or _are_fragments(parts) or parts.column(1)[0] in ("±", "+/-", "+-"):
        return False
    if len(parts.sample) == 1:
        return parts.width > 2
    named = bool(find_header(whole).rows)
    verdict = _guess_split(parts, named)
    first = parts.sample[0]
    if verdict is None:
        name = "space" if parts.separator == SPACES else "comma"
        ways = (
            Way("separator", "none", "if it is one number"),
            Way("separator", name, "if it is several columns"),
        )
        raise first.error("could be one number or separate columns", "", *ways)
    if parts.separator == "," and (verdict or not named):
        reading = "separate columns" if verdict else "one number"
        remarks.append(f"lines such as {quote(first.text)} were read as {reading}")
    return verdict


def _commas_outrank_spaces(spaced: TableSample, parts: TableSample) -> bool:
    """Tell "Run 1,512" and "14 Mar 2024,512" from "A 4,998"."""
    if _has_header(spaced):
        return False
    numbered = counts(rough_values([cell.rpartition(" ")[2] for cell in parts.column(0)]))
    labelled = 0 not in spaced.numbers and numbered and len(parts.sample) > 2
    return _has_header(parts) or labelled or len(parts.times) > len(spaced.times)


def _guess_split(parts: TableSample, named: bool) -> bool | None:
    """Guess whether the cells are separate columns, or return None if that is unclear.

    `named` says that a single name heads the lines.
    """
    leading = parts.trend(0)
    integers = not any("." in cell or "," in cell for row in parts.sample for cell in row.cells)
    could_be_decimals = integers and parts.separator == "," and parts.width == 2
    if ticks(leading) or (len(leading) > 2 and counts(leading)):
        # Sorted readings such as 11,3 and 12,7 step evenly too, but seldom from 0 or 1.
        is_index = counts(leading) or leading[1] - leading[0] > 1
        sure = is_index and not named and len(leading) >= ENOUGH_ROWS
        return True if sure or not could_be_decimals else None
    if could_be_decimals:
        return None if _are_clustered(parts, leading) else False
    if integers and (parts.separator == SPACES or not named):
        return True
    return False if named and max(leading) - min(leading) <= 1 else None


def _has_header(table: TableSample) -> bool:
    """Whether a header names each column. "U, V" is one name with its unit."""
    rows = find_header(table).rows
    if not rows or len(rows[0].cells) != table.width or not all(rows[0].cells[1:]):
        return False
    if table.separator == SPACES:
        return len(table.numbers) > 1
    text = rows[0].text
    return len(split(text, ",")) == table.width and not re.search(r", |,\W*$", text)


def _are_fragments(parts: TableSample) -> bool:
    """Whether the cells cannot be numbers of their own: "007", or missing from some lines."""
    rest = [row.cell(1) for row in parts.sample[:-1]] + parts.sample[-1].cells[1:2]
    return not all(rest) or any(re.match(r"0\d", cell) for cell in rest)


def _are_clustered(parts: TableSample, leading: list[float]) -> bool:
    """Whether the second cells are too close together to be the decimals of the first.

    If the whole part of a number varies, its decimals take values from their whole range.
    """
    if len(leading) < ENOUGH_ROWS or max(leading) - min(leading) < 2:
        return False
    fractions = rough_values([f"0.{cell}" for cell in parts.column(1)])
    return bool(fractions) and max(fractions) - min(fractions) < 0.1
