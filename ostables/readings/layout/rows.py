"""Splitting lines into rows of cells."""

import csv
import re
from dataclasses import dataclass
from functools import cache

from ostables.readings.cells import Kind, kind_of
from ostables.readings.lines import LABVIEW, MASKS
from ostables.readings.refusal import Refusal, Way, line_error
from ostables.readings.request import ANY_TEXT, SEPARATORS

SPACES, NO_SEPARATOR = " ", ""
CELLS = "\x1f"  # between the cells of a file that has cells of its own
ALL_BUT_THE_LAST_COMMA = "comma but for the last"

Lines = list[tuple[int, str]]

_INVISIBLE = "\0\x02\x03\x11\x13\x1a\ufeff\u200b\u200e\u200f"
_COMMENT = re.compile(r'\s*"?(?:#+|//|[%!](?=.)|;(?= ?[^\W\d])(?!.*;))')
# Text that programs and instruments put around a line's cells. Each group holds the cells.
_WRAPPING = re.compile(
    r"\s*\[\s*([-+]?\d[\d.eE+-]*[, ][^]\[:]*)\]?\s*"  # a list, or the start of numpy's print
    r"|(\s[-+\d.eE ,]*\.[-+\d.eE ,]*)\]\s*"  # the end of that print
    r"|\s*\[\d+\](\s.*)"  # R's print
    r"|\(([-+\d.eE]+(?:, [-+\d.eE]+)+)\)"  # a tuple
    r"|b'(.*?)(?:\\[rn])*'"  # bytes from a serial port
    r"|:[A-Z][A-Z\d:]* ([-+]?\d.*)"  # a SCPI reply that starts with its command
    r"|#[1-9]\d+([-+]\d\.\d+E.*)"  # the length before an IEEE 488.2 block
)
# What may stand before a comment. A # inside a cell of text starts no comment.
_BEFORE_A_COMMENT = re.compile(r'(?!.*[,;\t][^\W\d][\w ]* [#/].*[,;\t][-+]?\d)[^\w#]*\d[^"]*')
# The time that a serial terminal puts before a line, which would spoil its first cell.
_STAMP = re.compile(
    r"\[[\w/. -]*\d:\d\d:[\d.,]+\] +(?=[^\s,;|])|[\d/. T-]*\d:\d\d:[\d.]+(?: -> |:? (?=-?\d+\.\d))"
)
# The function or channel that older meters and gauges join to the sign: NDCV+4.9981E+00
_JOINED_CODE = re.compile(r"(\d{0,2}[A-Z]{1,5})([-+](?:\d*\.\d+E[-+]\d+|0\d+\.\d+))\s*")
# A cell may hold such a code, or a balance's reply whose status is stable, net or gross.
_STATUS = "(?:S|ST|N|NT|NET|Net|G|GS|Gross)"
_REPLY = re.compile(
    rf"{_JOINED_CODE.pattern}"
    rf"|(?:{_STATUS}[ ,]+){{0,2}}([-+]? *\d[\d.,]* *(?:[mk]?g|ct|lb))(?: +{_STATUS})?"
)
_RULE = re.compile(r"[\s|+:,;]*[-=_*~─]{3}[-=_*~─\s|+:,;]*|[,;\t]*-(?:[,;\t]+-)+[,;\t]*")
_DECLARATION = re.compile(r'[#\s"]*(sep|decimal)=(space|tab|[^\w"])["\s,;]*', re.IGNORECASE)
_ASIDES = {
    **{re.compile(f"{mask}.*"): reason for mask, reason in MASKS.items()},
    **{_DECLARATION: "declaration", _RULE: "ruled line", re.compile(r"\s*=>\s*"): "prompt"},
    re.compile(r"\d+s(?:\t\d+[sdn])+"): "column formats",  # under the names of an RDB table
}
# A cell keeps its spaces between quotes, and before an exponent as in 1.5 E-3.
_SPACED_CELL = re.compile(r'(?:"[^"]*"|[-+−]?\d*[.,]\d+ [eE][-+−]\d+)(?![^ \t])|[^ \t]+')
# Quotes, Python's b'...', and the ="..." and apostrophe that keep a spreadsheet's cell as text.
_TEXT_GUARD = re.compile(r"""="(.*)"|"(.*)"|b?'(.*?)(?:\\[rn])*'?""")


@dataclass(frozen=True)
class Row:
    """One line. If the line alone shows that it is not data, `aside` gives the reason."""

    line: int
    text: str
    cells: list[str]
    aside: str | None = None

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def kind(self, column: int) -> Kind:
        return kind_of(self.cell(column))

    def columns_of(self, kind: Kind) -> tuple[int, ...]:
        return tuple(column for column, cell in enumerate(self.cells) if kind_of(cell) is kind)

    def error(self, problem: str, remedy: str, *ways: Way) -> Refusal:
        return line_error(self.line, self.text, problem, remedy, *ways)


def make_row(line: int, text: str, separator: str) -> Row:
    text = text.strip(_INVISIBLE)
    for pattern, reason in _ASIDES.items():
        if pattern.fullmatch(text):
            return Row(line, text, [], reason)
    content = text if separator == CELLS else _content(text, separator)
    coded = separator != CELLS and _JOINED_CODE.fullmatch(text)
    cells = list(coded.groups()) if coded else split(content, separator)
    if not any(cells) or not text.strip(" \t,;"):
        return Row(line, text, [], "empty")
    # An empty first cell before a semicolon, and #N/A, only look like comments.
    is_data = not cells[0] or (kind_of(cells[0]) is Kind.MARKER and cells[0].strip("#-0123456789"))
    is_comment = _COMMENT.match(content) and not is_data
    return Row(line, text, [], "comment") if is_comment else Row(line, text, cells)


def _content(text: str, separator: str) -> str:
    """Return a line without what stands around its cells."""
    if wrapped := _WRAPPING.fullmatch(text):
        return wrapped[wrapped.lastindex or 0]
    comment = ("#" in text or "//" in text) and trailing_comment(separator).search(text)
    if comment and _BEFORE_A_COMMENT.match(text) and '"' not in text[: comment.start()]:
        text = text[: comment.start()]
    stamp = separator not in (SPACES, NO_SEPARATOR) and _STAMP.match(text)
    return text[stamp.end() :] if stamp else text


@cache
def trailing_comment(separator: str) -> re.Pattern[str]:
    """Return the pattern of a comment after the data. Codes such as #N/A or #-1 do not match."""
    gap = re.escape(separator.strip(" ")[:1])
    cell = rf"(?:(?<={gap}#)|(?<={gap} #))[^\s{gap}]*(?:{gap}|\n|\Z)|" if gap else ""
    return re.compile(rf"[ \t](?<=\S.)[ \t]*(?:#(?!{cell}N/A|\S*[!?]|##|-\d)|//).*")


def uncommented(text: str) -> str:
    return _COMMENT.sub("", text, count=1)


def split(text: str, separator: str) -> list[str]:
    """Split a line into cells, free of padding and quotes."""
    if separator == SPACES:
        cells = [cell for cell in _SPACED_CELL.findall(text) if not cell.isspace()]
    elif separator == NO_SEPARATOR:
        cells = [text]
    elif separator == ANY_TEXT:
        cells = re.findall(r"[-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[^\W\d_]+", text)
    elif separator == ALL_BUT_THE_LAST_COMMA:
        cells = re.split(r"(?<!\d),|,(?!\d+\s*$)", text)
    elif '"' in text and len(separator) == 1:
        cells = _split_quoted(text, separator)
    else:
        cells = text.split(separator)
    cells = [_inside(cell.strip(), _TEXT_GUARD) for cell in cells]
    if len(cells) == 1 and separator != CELLS:
        return cells
    return [_inside(cell, _REPLY) for cell in cells]


def _inside(cell: str, frame: re.Pattern[str]) -> str:
    match = frame.fullmatch(cell)
    return match[match.lastindex or 0].strip() if match else cell


def _split_quoted(text: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        # The line has a NUL or a very long field. That cell is refused later, with its line number.
        return text.split(separator)
    # A spreadsheet that took whole lines for its first column quotes them when it saves.
    is_line = len(cells) == 1 and kind_of(text.strip('"')) is not Kind.NUMBER and ", " not in text
    return cells[0].split(separator) if is_line else cells


def declarations(lines: Lines) -> dict[str, str]:
    """Return what the file says of its "sep" and its "decimal", in Excel's way or LabVIEW's."""
    found = {}
    for _, line in lines:
        if match := _DECLARATION.fullmatch(line):
            found[match[1].lower()] = SEPARATORS.get(match[2].lower(), match[2])
        elif match := re.match(rf"(?:{LABVIEW})?Decimal_Separator[\t,;]([.,])", line):
            found.setdefault("decimal", match[1])
    return found
