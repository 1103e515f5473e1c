"""The numbers in text that gave no reading, kept so that `checks.strays` can account for them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.layout.labels import Log
from ostables.readings.layout.records import repeats_of
from ostables.readings.layout.rows import Row
from ostables.readings.request import fold

_STAMP = re.compile(r"\d+[-/.]\d+[-/.]\d+T?|(?<![^\WT])\d+:\d\d?:\d[\d.]*|\x00|\x1b\[[\d;]*m")
# The digits of "CO2" and of "CO 2:" belong to the label.
_NUMBER = re.compile(r"(?<![\w.])[-+−]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\d.]| ?[:=])")
_NUMBER_WITH_COMMA = re.compile(_NUMBER.pattern.replace(r"(?:\.", "(?:[.,]"))
_FIELD_END = re.compile(r"[,;|\t](?=.*\w)")
# These bound the memory and the time that a file of nothing but text can take.
_MOST_LABELS, _MOST_NUMBERS, _LONGEST_LINE = 5000, 200, 5000


class Stray(NamedTuple):
    text: str  # the number as it is written
    row: Row


def _lone_label(plan: ReadPlan) -> str | None:
    """Return the label that is expected once in a line of a log, unless its first was asked for."""
    name, request = plan.header.name(plan.columns[0]), plan.request
    is_first = fold(request.column or "") == fold(f"{name} 1")
    return None if is_first or request.wants("each") or len(plan.columns) > 1 else name


class Strays:
    """Sorts the numbers by their label.

    In a log, that is the text before each number. Otherwise it is all the words of the line.
    """

    def __init__(self, plan: ReadPlan) -> None:
        self._number = _NUMBER if plan.notation.mark == "." else _NUMBER_WITH_COMMA
        self._plan, self._lone_label = plan, _lone_label(plan)
        self.by_label: defaultdict[str, list[Stray]] = defaultdict(list)

    def add_line(self, row: Row) -> None:
        table, text = self._plan.table, _STAMP.sub("", row.text[:_LONGEST_LINE])
        if not isinstance(table, Log):
            words = " ".join(re.findall(r"[^\W\d]+", text))
            pairs = [(words, number) for number in self._number.findall(text)]
        elif "{" in text:
            read = {table.labels[column] for column in self._plan.columns}
            records = table.records(row.text[:_LONGEST_LINE])
            pairs = [pair for record in records for pair in record.items() if pair[0] not in read]
        else:
            pairs = list(self._labelled(text))
        for label, number in pairs:
            self._add(label, number, row)

    def add_repeats(self, row: Row) -> None:
        """Add the further numbers that carry the readings' label, in a line that gave a reading."""
        table, label = self._plan.table, self._lone_label
        if not (label and isinstance(table, Log)):
            return
        records = table.records(row.text) if row.text.count(label) > 1 else []
        numbers = [pairs[key] for pairs in records for key in repeats_of(label, pairs)]
        # A list after the label is the log's style, so its first lines are enough to show it.
        if not numbers and row.line <= table.sample[-1].line and "{" not in row.text:
            found = self._labelled(_STAMP.sub("", row.text[:_LONGEST_LINE]))
            numbers = [number for name, number in found if name == label][1:]
        for number in numbers:
            self._add(label, number, row)

    def _labelled(self, text: str) -> Iterator[tuple[str, str]]:
        end, label = 0, ""
        for match in self._number.finditer(text):
            # A number with no words of its own continues the list after the previous label.
            before = _FIELD_END.split(text[end : match.start()])[-1]
            label, end = before.strip(" \t\"':=,;|") or label, match.end()
            yield label, match[0]

    def _add(self, label: str, text: str, row: Row) -> None:
        has_room = label in self.by_label or len(self.by_label) < _MOST_LABELS
        if has_room and len(self.by_label[label]) < _MOST_NUMBERS:
            self.by_label[label].append(Stray(text, row))
