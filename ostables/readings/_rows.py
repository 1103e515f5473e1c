"""Lines to rows of cells."""

import csv
import re
from dataclasses import dataclass

from ostables.readings._cells import Kind, kind_of
from ostables.readings._labview import MASK
from ostables.readings._text import CONTINUED

SPACES = " "
NO_SEPARATOR = ""

_INVISIBLE = "\0\x1a\ufeff\u200b\u200e\u200f"
_COMMENT = re.compile(r'\s*"?(?:#+|//|[%!](?=.)|;(?= ?[^\W\d])(?!.*;))')
_LIST = re.compile(r"\s*\[\s*([-+]?\d[\d.eE+-]*[, ][^]\[:]*)\]\s*")
_TRAILING_COMMENT = re.compile(r"([^\w#]*\d[^\"#]*)\s(?:#(?!N/A|\S*[!?]|##)|//).*")
_RULE = re.compile(r"[\s|+:,;]*[-=_*~─]{3}[-=_*~─\s|+:,;]*|-(?:[,;\t]-)+")
_DECLARATION = re.compile(r'[#\s"]*(sep|decimal)=(space|tab|[^\w"])["\s,;]*', re.IGNORECASE)
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+')
_TEXT_GUARD = re.compile(r"""="(.*)"|"(.*)"|'(.*?)'?""")


@dataclass(frozen=True)
class Row:
    """One line. `aside` says why it cannot be data, if that shows from the line alone."""

    line: int
    text: str
    cells: list[str]
    aside: str | None = None

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def kind(self, column: int) -> Kind:
        return kind_of(self.cell(column))


def make_row(line: int, text: str, separator: str) -> Row:
    text = text.strip(_INVISIBLE)
    if _DECLARATION.fullmatch(text):
        return Row(line, text, [], "declaration")
    if text.startswith(MASK):
        return Row(line, text, [], "LabVIEW header")
    if text == CONTINUED:
        return Row(line, text, [], "rest of a quoted cell")
    if _RULE.fullmatch(text):
        return Row(line, text, [], "ruled line")
    wrapped = _LIST.fullmatch(text) or _TRAILING_COMMENT.fullmatch(text)
    cells = split(wrapped[1] if wrapped else text, separator)
    if not any(cells) or not text.strip(" \t,;"):
        return Row(line, text, [], "empty")
    if _COMMENT.match(text) and not _starts_with_data(cells):
        return Row(line, text, [], "comment")
    return Row(line, text, cells)


def _starts_with_data(cells: list[str]) -> bool:
    """An empty first cell before a semicolon, and #N/A, only look like comments."""
    first = cells[0]
    return not first or (kind_of(first) is Kind.MARKER and bool(first.strip("#")))


def uncommented(text: str) -> str:
    return _COMMENT.sub("", text, count=1)


def split(text: str, separator: str) -> list[str]:
    """Split a line into cells, free of padding and quotes."""
    if separator == SPACES:
        cells = [cell for cell in _SPACED_CELL.findall(text) if not cell.isspace()]
    elif separator == NO_SEPARATOR:
        cells = [text]
    elif '"' in text and len(separator) == 1:
        cells = _split_quoted(text, separator)
    else:
        cells = text.split(separator)
    if '"' in text or "'" in text:
        return [_unquoted(cell.strip()) for cell in cells]
    return [cell.strip() for cell in cells]


def _split_quoted(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        # A NUL or an endless field: the cell that holds it is refused later, with its line.
        return text.split(separator)


def _unquoted(cell: str) -> str:
    """Remove quotes, and the ="..." and leading apostrophe that keep a spreadsheet cell as text."""
    match = _TEXT_GUARD.fullmatch(cell)
    return match[match.lastindex or 0].strip() if match else cell


def declarations(lines: list[str]) -> dict[str, str]:
    """Return what the file says of its "sep" and its "decimal", in Excel's way or LabVIEW's."""
    found = {}
    for line in lines:
        if match := _DECLARATION.fullmatch(line):
            found[match[1].lower()] = {"space": SPACES, "tab": "\t"}.get(match[2].lower(), match[2])
        elif match := re.match(rf"(?:{MASK})?Decimal_Separator[\t,;]([.,])", line):
            found.setdefault("decimal", match[1])
    return found
