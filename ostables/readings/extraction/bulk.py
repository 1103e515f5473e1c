"""Reading many lines at once with numpy.

Lines that differ only in their numbers have the same shape. One line of each shape is read the slow
way, with every check. If numpy gives the same values for it, numpy reads the others. Unusual lines
are handed back and never refused here, so every message comes from one place.
"""

from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ostables.arrays import Floats
from ostables.readings.cells import Kind
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.row import check_heading, take
from ostables.readings.layout.labels import Log
from ostables.readings.layout.rows import NO_SEPARATOR, SPACES, split, trailing_comment
from ostables.readings.layout.table import Role
from ostables.readings.refusal import Refusal
from ostables.readings.timing.columns import LONGEST_STAMP, RowTimer, as_stamps, stamp_in

# A line's fate says how it is read. The fates from "empty" on are reasons to skip it.
FATES = ("unknown", "slow", "missing", "fast", "empty", "comment", "no value")
UNKNOWN, SLOW, MISSING, FAST, _, _, NO_VALUE = range(len(FATES))

_MOST_SHAPES = 10_000
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_UNIFY = bytes.maketrans(b"123456789.+", b"0000000000-")


class BulkReader:
    def __init__(self, plan: ReadPlan) -> None:
        self._plan = plan
        self._fates: dict[bytes, int] = {}
        separator, self._unit = plan.table.separator, plan.notation.unit
        is_rewritten = plan.signed or plan.request.unit or isinstance(plan.table, Log)
        self._is_usable = len(separator) <= 1 and not is_rewritten
        # numpy wants a delimiter even for one column, so it gets one that no line holds.
        self._delimiter = {SPACES: None, NO_SEPARATOR: "\x1f"}.get(separator, separator)
        cells = map(plan.table.column, range(plan.table.width))
        self._is_free = np.array([len(set(_shapes("\n".join(c)).split())) > 30 for c in cells])
        self._is_free[[*plan.columns, *plan.unit_cells]] = False

    def read(self, text: str, lines: list[str]) -> tuple[NDArray[np.uint8], Floats, list[str]]:
        """Return each line's fate, and the values and groups of the fast ones, a row for each."""
        slow = np.full(len(lines), SLOW, np.uint8), np.empty((0, 0)), list[str]()
        if not self._is_usable:
            return slow
        table = self._plan.table
        if ("#" in text or "//" in text) and self._plan.group is None and not table.is_grid:
            text = trailing_comment(table.separator).sub("", text)
            lines = text.split("\n")[: len(lines)]
        fates = self._sort(text, lines)
        if (missing := fates == MISSING).any():
            nan = (self._delimiter or " ").join(["nan"] * self._plan.table.width)
            lines = np.where(missing, nan, np.array(lines, object)).tolist()
            fates[missing] = FAST
        if not (fates == FAST).any():
            return fates, *slow[1:]
        if (fates != FAST).any():
            lines = list(compress(lines, (fates == FAST).tolist()))
        values = self._numbers(lines, self._plan.columns, text, self._unit)
        return slow if values is None else (fates, values, self._groups(lines))

    def read_reply(self, text: str) -> Floats | None:
        """Return every number in a stretch of one long line, or None if any is irregular."""
        is_usable = self._is_usable and text.strip()
        values = self._numbers([text], None, text, self._unit) if is_usable else None
        return None if values is None or not np.isfinite(values).all() else values.ravel()

    def read_times(self, text: str, lines: list[str], timer: RowTimer) -> NDArray[Any] | None:
        """Return what the `timer` needs of each fast line, or None if numpy cannot read that."""
        if timer.numbers:
            found = self._numbers(lines, [timer.numbers.place], text, timer.numbers.suffix)
            return None if found is None else found.ravel()
        if not timer.stamp:
            return as_stamps(list(map(stamp_in, lines)))
        # Narrow cells are quicker. A stamp that fills its cell may have been cut, so it is widened.
        sampled = max(len(cell) for c in timer.stamp for cell in self._plan.table.column(c))
        for width in (min(sampled + 1, LONGEST_STAMP), LONGEST_STAMP):
            if (found := _load(lines, f"S{width}", self._delimiter, timer.stamp)) is None:
                return None
            found = np.ascontiguousarray(found)
            if not found.view(np.uint8)[:, width - 1 :: width].any():
                return found.view(f"S{found[0].nbytes}").ravel()
        return None

    def _sort(self, text: str, lines: list[str]) -> NDArray[np.uint8]:
        shapes = _shapes(self._without_free_text(text))
        first = shapes[: shapes.find(b"\n") + 1]
        keys = [first[:-1]] if shapes == first * len(lines) else shapes.split(b"\n")[: len(lines)]
        fates = bytes(map(self._fates.get, keys, repeat(UNKNOWN)))
        if UNKNOWN in fates:
            for shape, line in dict(zip(keys, lines, strict=False)).items():
                if shape not in self._fates and len(self._fates) < _MOST_SHAPES:
                    self._fates[shape] = FATES.index(self._judge(line))
            fates = bytes(map(self._fates.get, keys, repeat(SLOW)))
        return np.frombuffer(fates * (len(lines) // len(keys)), np.uint8).copy()

    def _without_free_text(self, text: str) -> str:
        """Cut notes and hashes short, so that they do not give each line its own shape."""
        if not (self._is_free.any() and self._delimiter and self._delimiter.isascii()):
            return text
        codes, width = np.frombuffer(text.encode(), np.uint8), len(self._is_free)
        ends = np.flatnonzero((codes == ord(self._delimiter)) | (codes == ord("\n")))
        if len(ends) != width * text.count("\n"):
            return text
        lengths = np.diff(ends, prepend=-1)
        spare = np.maximum(lengths - 4, 0) * np.tile(self._is_free, len(ends) // width)
        runs = np.column_stack([lengths - spare - 1, spare, np.ones_like(spare)]).ravel()
        kept = np.tile([True, False, True], len(ends)).repeat(runs)
        cut: bytes = codes[: len(kept)][kept].tobytes()
        return cut.decode("latin-1") + text[text.rfind("\n") + 1 :]

    def _judge(self, line: str) -> str:
        plan, table = self._plan, self._plan.table
        row = table.row(0, line)
        lead = Kind.TIME if table.lead in table.times else Kind.NUMBER
        is_led = row.kind(table.lead) in (lead, Kind.EMPTY, Kind.MARKER)
        try:
            if row.aside:
                check_heading(plan, row)
                return row.aside if row.aside in FATES else "slow"
            if table.role(row) is Role.TEXT or not is_led:
                return "slow"
            values = take(plan, row)[0]
        except Refusal:
            return "slow"
        if not values:
            return "no value"
        if np.isnan(values).any():
            return "missing" if len(values) == len(plan.columns) == 1 else "slow"
        read = self._numbers([line], plan.columns, line, self._unit)
        is_split_alike = self._delimiter or len(line.split()) == len(row.cells)
        is_alike = is_split_alike and read is not None and read[0].tolist() == values
        is_grouped_alike = plan.group is None or self._groups([line]) == [row.cell(plan.group)]
        return "fast" if is_alike and is_grouped_alike else "slow"

    def _numbers(
        self, lines: list[str], columns: list[int] | None, source: str, unit: str
    ) -> Floats | None:
        """Respell the numbers as numpy reads them, and read them. `source` holds the lines."""
        delimiter, has_commas = self._delimiter, self._plan.notation.mark == ","
        if unit or has_commas or "−" in source or "D" in source:
            text = "\n".join(lines).replace("D+", "E+").replace("D-", "E-").replace("−", "-")
            # The unit becomes a space, so that the digits on its two sides cannot join.
            text = text.replace(unit, " ") if unit else text
            if has_commas:
                # The marks are swapped, so that a stray point becomes a comma and is not read.
                text = text.encode().translate(_SWAP_MARKS).decode()
                delimiter = "." if delimiter == "," else delimiter
            lines = text.split("\n")
        return _load(lines, np.float64, delimiter, columns)

    def _groups(self, lines: list[str]) -> list[str]:
        if self._plan.group is None:
            return []
        found = _load(lines, object, self._delimiter, [self._plan.group])
        cells = [] if found is None else found.ravel().tolist()
        tidy = {cell: split(cell, NO_SEPARATOR)[0] for cell in set(cells)}
        return list(map(tidy.__getitem__, cells))


def _shapes(text: str) -> bytes:
    """Write each number, with its sign and its point, as one zero."""
    codes = np.frombuffer(text.encode().translate(_UNIFY) + b"\n", np.uint8)
    is_digit = codes == ord("0")
    goes_on = is_digit[1:] & (is_digit | (codes == ord("-")))[:-1]
    return np.compress(~goes_on, codes[:-1]).tobytes()


def _load(
    lines: list[str], dtype: DTypeLike, delimiter: str | None, columns: list[int] | None
) -> NDArray[Any] | None:
    found: NDArray[Any]
    try:
        found = np.loadtxt(lines, dtype, None, delimiter, usecols=columns, ndmin=2, quotechar='"')
    except ValueError:
        return None
    return found if len(found) == len(lines) else None
