"""Runs of regular lines, read at numpy's speed.

This only ever accepts. Lines with anything unusual in them are handed back to be read one by one,
so every message and every skipped line comes from one place.
"""

import re
from itertools import starmap
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.readings._cells import Kind, ends_in_dash, has_summary_label, numeral
from ostables.readings._plan import Plan
from ostables.readings._rows import NO_SEPARATOR, SPACES, split
from ostables.readings._text import DIGITS_TO_ZERO

Array = np.ndarray[Any, np.dtype[Any]]

_SWAP_MARKS = bytes.maketrans(b".,", b",.")
# numpy wants a delimiter even for one column. Should a line hold this one, it is handed back.
_UNUSED = "\x1f"
# A comment fails to parse as a number, but it can pass for a first column of text.
_COMMENT = re.compile(r'\n[ \t"]*(?:[#%!]|//|; ?[^\W\d])')


class BulkReader:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        separator = plan.table.separator
        self._delimiter = {SPACES: None, NO_SEPARATOR: _UNUSED}.get(separator, separator)
        self._dtype = np.dtype([(f"c{c}", self._type(c)) for c in range(plan.table.shape.width)])
        example = plan.table.sample[-1].cell(plan.columns[0])
        unit = plan.notation.unit
        self._suffix = example[len(example.removesuffix(unit).rstrip()) :] if unit else ""
        self._usable = (
            len(separator) <= 1
            and plan.columns[-1] < plan.table.shape.width
            and (plan.group or 0) < plan.table.shape.width
            and (not unit or (numeral(example) is not None and example.endswith(unit)))
        )

    def _type(self, column: int) -> str:
        plan, shape = self._plan, self._plan.table.shape
        # The first character vouches for an index, unless that is padding.
        padded = re.search(r"^ |[,;|\t] ", plan.table.sample[0].text) and self._delimiter
        if column in plan.columns or (padded and column == shape.lead and column in shape.numbers):
            return "f8"
        is_empty = plan.table.sample[-1].kind(column) is Kind.EMPTY
        whole = column in plan.unit_cells or (column in plan.labels and not is_empty)
        return "O" if whole else "U1"

    def read(self, text: str) -> tuple[Floats, list[str]] | None:
        """Return the values and the group labels of whole lines, or None if any is irregular."""
        if not self._usable or (self._plan.table.shape.lead > 0 and _COMMENT.search("\n" + text)):
            return None
        plain = self._plain(text, text.count("\n") * len(self._plan.columns))
        records = None if plain is None else self._load(plain, self._plain_delimiter, self._dtype)
        if records is None:
            return None
        columns = [records[name] for name in self._dtype.names or ()]
        if not all(starmap(self._is_regular, enumerate(columns))):
            return None
        labels = self._labels(text)
        values = np.column_stack([columns[column] for column in self._plan.columns]).ravel()
        return None if labels is None else (values, labels)

    def read_reply(self, text: str) -> Floats | None:
        """Return every number in a stretch of one long line, or None if any is irregular."""
        count = text.count(self._delimiter) + 1 if self._delimiter else len(text.split())
        plain = self._plain(text, count) if self._usable else None
        if plain is None or not plain.strip():
            return None
        try:
            values = np.loadtxt([plain], comments=None, delimiter=self._plain_delimiter, ndmin=1)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    @property
    def _plain_delimiter(self) -> str | None:
        swapped = self._delimiter == "," == self._plan.notation.mark
        return "." if swapped else self._delimiter

    def _plain(self, text: str, count: int) -> str | None:
        """Respell `count` numbers as numpy reads them."""
        if self._suffix:
            if text.count(self._suffix) != count:
                return None
            # A space, unlike nothing, cannot join the digits on its two sides.
            text = text.replace(self._suffix, " ")
        if self._plan.notation.mark == ",":
            # Swapped, so that a stray point becomes a comma and is not read.
            text = text.encode().translate(_SWAP_MARKS).decode()
        if "D" in text:
            text = text.replace("D+", "E+").replace("D-", "E-")
        return text.replace("−", "-")

    @staticmethod
    def _load(text: str, delimiter: str | None, dtype: np.dtype[np.void]) -> Array | None:
        lines = text.split("\n")[:-1]
        # numpy passes over empty lines, and warns if there are no others.
        if not lines[0].strip():
            return None
        try:
            records = np.loadtxt(
                lines, dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1
            )
        except ValueError:
            return None
        return records if len(records) == len(lines) else None

    def _is_regular(self, column: int, cells: Array) -> bool:
        """Make the checks on a column that a line read by itself would get."""
        plan = self._plan
        if cells.dtype == np.float64:
            return bool(np.isfinite(cells).all())
        if column in plan.unit_cells:
            return {cell.strip() for cell in set(cells.tolist())} == {plan.unit_cells[column]}
        if cells.dtype == object:
            # Labels that differ only in their digits are looked at once.
            labels = "\n".join(cells.tolist()).encode().translate(DIGITS_TO_ZERO).split(b"\n")
            shapes = {label.decode() for label in set(labels)}
            return not (any(map(ends_in_dash, shapes)) or has_summary_label("\n".join(shapes)))
        initials = np.ascontiguousarray(cells).view(np.uint32)
        if column == plan.table.shape.lead:
            return bool(((initials >= ord("+")) & (initials <= ord("9"))).all())
        return not ((column in plan.labels or plan.every_cell) and initials.any())

    def _labels(self, text: str) -> list[str] | None:
        """Read the groups from the text as written, since respelling may have touched them."""
        group, width = self._plan.group, self._plan.table.shape.width
        if group is None:
            return []
        dtype = np.dtype([(f"c{c}", "O" if c == group else "U1") for c in range(width)])
        records = self._load(text, self._delimiter, dtype)
        if records is None:
            return None
        cells = records[f"c{group}"].tolist()
        tidy = {cell: split(cell, NO_SEPARATOR)[0] for cell in set(cells)}
        return list(map(tidy.__getitem__, cells)) if all(tidy.values()) else None
