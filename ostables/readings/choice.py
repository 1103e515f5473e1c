"""Choosing the columns that hold the readings, for every format."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ostables.readings.axes import (
    ENOUGH_ROWS,
    counts,
    find_axes,
    has_axis_name,
    is_plainly_an_axis,
    is_time_step,
    keeps_rising,
    ticks,
)
from ostables.readings.cells import (
    NEVER_COMPUTED,
    Kind,
    are_numbers,
    has_summary_label,
    is_far,
    kind_of,
)
from ostables.readings.columns import Column, find, find_all, show
from ostables.readings.refusal import CHOOSE, CUT_AT_TEXT, EACH, Refusal, Way, listing, quote
from ostables.readings.request import ReadRequest
from ostables.readings.result import Readings
from ostables.readings.units import is_unit

Found = Readings | dict[str, Readings]
Extract = Callable[[list[Column], Column | None], Readings]

_MOST_TRIED = 12


def read_columns(
    columns: list[Column], request: ReadRequest, extract: Extract, start: str
) -> Found:
    """Choose columns and `extract` them with their group. `start` says where the data begin."""
    group = None if request.group is None else find(columns, request.group, "--group")
    choice = _Choice(columns, group, extract, start, [])
    if request.single is not None:
        return choice.read(choice.asked_for(request.single))
    candidates = choice.candidates(request)
    if request.wants("each"):
        names = Counter(column.name for column in candidates)
        keys = (c.name if names[c.name] == 1 and c.name else str(c) for c in candidates)
        return {key: choice.read([c]) for key, c in zip(keys, candidates, strict=True)}
    if len(candidates) > 1 and not request.wants("all"):
        cause = f"several columns could hold the readings: {show(candidates)}"
        raise Refusal(cause, CHOOSE, *ways_to_read(candidates, group is None))
    return choice.read(candidates)


def ways_to_read(candidates: list[Column], may_be_each: bool) -> list[Way]:
    sure = len(candidates) > _MOST_TRIED
    ways = [EACH._replace(sure=sure)] if may_be_each else []
    return ways + [Way("column", "all", "if they are one series", sure)] * _are_alike(candidates)


def _are_alike(columns: list[Column]) -> bool:
    """Whether columns share their name and unit, and their levels differ by no more than noise."""
    if len({(c.name, c.unit) for c in columns}) > 1 or min(len(c.trend) for c in columns) < 2:
        return False
    with np.errstate(all="ignore"):
        between = np.std([np.mean(c.trend) for c in columns], ddof=1)
        return bool(between <= 3 * min(np.std(c.trend) / len(c.trend) ** 0.5 for c in columns))


def _is_faulty(column: Column) -> bool:
    kinds = [kind_of(cell) for cell in column.cells if cell]
    return 2 * (kinds.count(Kind.MARKER) + kinds.count(Kind.DAMAGED)) > len(kinds)


def _is_like_readings(values: list[float]) -> bool:
    """Whether numbers vary, but do not keep rising as a count or a time does."""
    return len(set(values)) > 2 and not keeps_rising(values)


def _may_be_meant(column: Column, rival: Column) -> bool:
    """Whether a column that cannot be read is as likely to hold the readings as `rival` is.

    If `rival` has a name and is not like a time, two kinds of column are not likely. They are notes
    such as "room=21.5", and labels that keep coming back, such as "NaCl 0.5 M".
    """
    if sum(cell.endswith(NEVER_COMPUTED) for cell in column.cells) > 1:
        return True
    is_like_time = keeps_rising(rival.trend)
    if is_like_time and not rival.unit and column.index > rival.index and not column.inner:
        texts = [cell for cell in column.cells if kind_of(cell) is not Kind.TIME]
        # A logger writes such text beside its clock when the instrument does not answer.
        is_mute = _is_faulty(column) or (texts and not (rival.name or is_unit(texts[0])))
        if is_mute and ticks(rival.trend):
            return True
        counted = [float(match[0]) for cell in texts if (match := re.search("[0-9]+", cell))]
        return 2 * len(counted) > len(column.cells) and _is_like_readings(counted)
    if not _is_like_readings(column.inner) or are_numbers(column.cells):
        return False
    if is_like_time or not rival.varies:
        return 4 * len(column.inner) > len(column.cells)
    is_note = any(re.search(r"[^\W\d] ?[=:]", cell) for cell in column.cells)
    is_label = 2 * len(set(column.inner)) <= min(len(column.cells), 4 * ENOUGH_ROWS)
    return 2 * len(column.inner) > len(column.cells) and not (rival.name and (is_note or is_label))


@dataclass
class _Choice:
    columns: list[Column]
    group: Column | None
    extract: Extract
    start: str
    remarks: list[str]

    def read(self, chosen: list[Column]) -> Readings:
        if self.group in chosen:
            raise Refusal("--column and --group name the same column", "change one of them")
        readings = self.extract(chosen, self.group)
        remarks = [*self.remarks, *readings.remarks]
        summaries = [str(column) for column in chosen if has_summary_label(column.name)]
        if 0 < len(summaries) < len(chosen):
            remarks.append(f"column {listing(summaries)} was read, but is named like a summary")
        return replace(readings, remarks=tuple(remarks))

    def asked_for(self, wanted: str) -> list[Column]:
        found = find_all(self.columns, wanted)
        headed = [other for other in self.columns if other.name == wanted]
        if headed and found[0] not in headed:
            self.remarks.append(
                f"--column {wanted} counts columns; the one headed {quote(wanted)}"
                f" is column {headed[0].number}, or --column name:{wanted}"
            )
        return found

    def candidates(self, request: ReadRequest) -> list[Column]:
        """Return the columns that may hold readings, at least one, and say what was left out."""
        numeric = [c for c in self.columns if c.is_numeric and c is not self.group]
        axes = [c for c in find_axes(self.columns) if c is not self.group]
        found = [c for c in numeric if c not in axes]
        found = found or [self._last_resort(numeric)]
        self._account_for_the_rest(found, request)
        if found[0] in axes and len(found[0].cells) >= ENOUGH_ROWS:
            self.remarks.append(
                "the readings rise like an index or a time, but no other column holds readings"
            )
        axes = [c for c in axes if c not in found]
        if take_all := request.wants("all"):
            self._leave_out(axes, "as an index or time")
        else:
            doubtful = [c for c in axes if not (has_axis_name(c.name) or counts(c.trend))]
            self._leave_out(doubtful, "and taken for a time or an index")
        if len(found) == 1 or not any(c.varies for c in found):
            return found
        # A few other values are allowed, as the first rows may include a garbled one.
        constant = [c for c in found if len(set(c.trend)) <= 1 + len(c.trend) // 8]
        if take_all:
            # In a block of one quantity, a column may be constant by chance.
            rest = np.array([v for c in found if c.varies for v in c.trend])
            constant = [c for c in constant if c.name and c.trend and is_far(c.trend[-1], rest)]
        constant = [c for c in constant if self._is_setting(c, request)]
        varying = [c for c in found if c not in constant] or found
        if not request.column and all(is_time_step(c, self.columns) for c in varying):
            return found  # The channels may be steady, and so the user must choose.
        self._leave_out([c for c in found if c not in varying], "as constant")
        return varying

    def _account_for_the_rest(self, found: list[Column], request: ReadRequest) -> None:
        """Refuse or remark if a column that cannot be read may be the one that the user means."""
        rest = [c for c in self.columns if not (c.is_numeric or c is self.group or c in found)]
        rival = next((c for c in found if c.varies), found[0])
        meant = [c for c in rest if _may_be_meant(c, rival)]
        if meant and not (request.column and rival.varies and not keeps_rising(rival.trend)):
            cause = f"column {show(meant)} may hold the readings, but not as plain numbers"
            remedy = f"correct it, or choose with --column from {show(found)}"
            may_be_cut = any(re.match("(?!0x).*[0-9]", cell) for cell in meant[0].cells)
            raise Refusal(cause, remedy, *[CUT_AT_TEXT] * (may_be_cut and not request.column))
        unread = [c for c in rest if _is_faulty(c) or _is_like_readings(c.inner)]
        self._leave_out(unread, "with too few numbers")

    def _leave_out(self, columns: list[Column], reason: str) -> None:
        if columns:
            self.remarks.append(f"left out {reason}: column {listing(list(map(str, columns)))}")

    def _is_setting(self, column: Column, request: ReadRequest) -> bool:
        """Whether a column is constant through the whole file, and not only in the first rows.

        With --column each, a constant column is kept. It may be a stuck channel, which its result
        shows.
        """
        is_steady = len(set(filter(None, column.cells))) == 1
        try:
            values = self.extract([column], None).values
        except Refusal:
            return is_steady
        if request.wants("each"):
            return len(values) < 2
        # --unit rescales a setting too, along with the readings in its row.
        return not np.ptp(values) or (is_steady and bool(request.unit) and not column.unit)

    def _last_resort(self, axes: list[Column]) -> Column:
        # If a column holds only faults, reading it gives a message that names the first fault.
        for column in self.columns[axes[0].index + 1 if axes else 1 :]:
            if column is not self.group and _is_faulty(column):
                return column
        # Sorted readings can look like an index. They are readings if there is nothing else to
        # index.
        if axes and not is_plainly_an_axis(axes[-1]):
            later = [c for c in self.columns[axes[-1].index + 1 :] if c.name or any(c.cells)]
            if len(later) < 2 and all(is_unit(c.cells[0]) for c in later):
                return axes[-1]
        cause = f"{self.start} has no readings, but only an index, a time or a group"
        raise Refusal(cause, f"name the readings with --column: {show(self.columns)}")
