"""What the user asked to read, and what the user stated about the file."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

from ostables.errors import InputError
from ostables.limits import MAX_FILE_BYTES, whole_number

MARKS = {"point": ".", "comma": ","}
SEPARATORS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";", "none": "", "\\t": "\t"}
ANY_TEXT = "text"  # as a separator: whatever is not a number separates the numbers

RowRange = tuple[int | None, int | None]

_COLUMN_RANGE = re.compile(r"\s*([0-9]{1,5})\s*[-–]\s*([0-9]{1,5})\s*")


@dataclass(frozen=True)
class ReadRequest:
    """The reader's flags. Where a flag is None, the reader guesses."""

    column: str | None = None
    group: str | None = None
    skip: int = 0
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    nan: str = "raise"
    skip_text: bool = False
    limits: tuple[float | None, float | None] | None = None
    unit: str | None = None
    sheet: str | int | None = None
    rows: RowRange | None = None
    # A function that reads a file in another process, if its library may hang or crash.
    shield: Callable[[IO[bytes], "ReadRequest"], Any] | None = None

    def __post_init__(self) -> None:
        whole_number(self.skip, "--skip", 0, MAX_FILE_BYTES)
        if self.rows is not None:
            _check_rows(self.rows)
        if self.mark not in (None, *MARKS.values()):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
        if self.nan not in ("raise", "omit"):
            raise InputError(f"--nan must be raise or omit, not {self.nan!r}")
        if not re.fullmatch(rf'[^\d\n\r".+-]?|{ANY_TEXT}', str(self.delimiter or "")):
            raise InputError(
                "--separator must be tab, space, comma, semicolon, none, text or one character"
                f" that numbers do not hold, not {self.separator!r}"
            )
        try:
            "".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            problem = f"--encoding must be a name such as utf-8 or cp1252, not {self.encoding!r}"
            raise InputError(problem) from None
        if self.wants("each") and self.group is not None:
            raise InputError("--group cannot be used with --column each; name one column")

    @property
    def mark(self) -> str | None:
        return MARKS.get(self.decimal or "", self.decimal)

    @property
    def delimiter(self) -> str | None:
        return SEPARATORS.get(self.separator or "", self.separator)

    def wants(self, word: str) -> bool:
        """Whether --column is the word "all" or "each"."""
        return self.column is not None and fold(self.column) == word

    @property
    def single(self) -> str | None:
        """What --column names, unless that is "all" or "each". It may be a range or a list."""
        return None if self.wants("all") or self.wants("each") else self.column

    @property
    def is_by_number(self) -> bool:
        """Whether --column is a number, or a range or a list of numbers."""
        return all(position(item) is not None for item in listed(self.column or ""))

    @property
    def names(self) -> list[str]:
        """The header names that were typed, folded."""
        typed = filter(None, (self.single, self.group))
        return [fold(text.removeprefix("name:")) for text in typed if position(text) is None]


def _check_rows(rows: Any) -> None:
    if not isinstance(rows, tuple | list) or len(rows) != 2:
        raise InputError(f"rows must be a pair such as (4, 12) or (101, None), not {rows!r}")
    ends = [whole_number(n, "each end of --rows", 1, MAX_FILE_BYTES) for n in rows if n is not None]
    if ends != sorted(ends):
        raise InputError(f"--rows ends at row {ends[1]}, before it starts at row {ends[0]}")


def listed(text: str) -> list[str]:
    """Spell out a list of columns: "2-4,7" gives 2, 3, 4 and 7."""
    items: list[str] = []
    for item in text.split(","):
        ends = _COLUMN_RANGE.fullmatch(item)
        numbers = range(int(ends[1]), int(ends[2]) + 1) if ends else ()
        items += map(str, numbers) if numbers else [item]
    return items


def position(text: str) -> int | None:
    """Return the index from 0 that a column number stands for, or None for a name."""
    return int(text) - 1 if re.fullmatch(r"\s*[0-9]{1,9}\s*", text) else None


def fold(name: str) -> str:
    """Fold a name for comparing it: remove its spaces and underscores, and ignore its case."""
    # In an ASCII locale a typed name arrives as escaped bytes.
    name = name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
