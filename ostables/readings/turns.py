"""Noticing several channels that take turns in one column, and must not be read as one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from ostables.arrays import Floats
from ostables.readings.cells import Kind, finite, has_decimals, kind_of, rough_values
from ostables.readings.columns import Column
from ostables.readings.refusal import Refusal, Way, listing, quote
from ostables.readings.request import ReadRequest
from ostables.readings.units import is_unit

_FEWEST_TURNS = 5
_MOST_QUANTITIES = 6
_VALUES_TO_SHOW_TURNS = 600


def count_turns(values: Floats) -> int:
    """Return k if every k-th value keeps to a level of its own, or else 1."""
    start = finite(values[:_VALUES_TO_SHOW_TURNS])
    most = min(_MOST_QUANTITIES, len(start) // 4) if len(set(start.tolist())) > 2 else 1
    for period in range(2, most + 1):
        for own in (start[offset::period] for offset in range(period)):
            low, high = float(own.min()), float(own.max())
            alone = np.count_nonzero((start >= low) & (start <= high)) == len(own)
            if alone and 20 * (high - low) < np.ptp(start):
                return period
    return 1


def check_labels(columns: list[Column], read: Column, request: ReadRequest) -> Iterator[str]:
    """Yield a remark if the rows have different labels.

    If the labels also have different levels and the user named no column, refuse the file.
    """
    for column in columns:
        labels = list(dict.fromkeys(column.cells))
        is_converted = request.unit and all(map(is_unit, labels))
        if column is read or is_converted or not 1 < len(labels) <= len(column.cells) / 2:
            continue
        if _is_coarse_reading(column, labels):
            continue
        are_words = all(kind_of(label) is Kind.WORD for label in labels)
        are_apart = all(labels) and _are_apart(column, read)
        is_unnamed = request.column is None or request.wants("each")
        if are_apart and is_unnamed and _names_channels(column, read, are_words):
            cause = f"the rows labelled {listing(list(map(quote, labels)))} lie at different levels"
            ways = [Way("column", labels[0], "to read only the rows with that label")] * are_words
            key = str(column.number or column.name)
            ways += [Way("group", key, "for a separate result for each label")] * (
                not request.column
            )
            raise Refusal(cause, "" if ways else "give --column and --group", *ways)
        if are_apart or (are_words and column.index < read.index):
            remark = f"rows with different labels in column {column} were read together"
            yield f"{remark}; --group keeps them apart"


def _names_channels(column: Column, read: Column, are_words: bool) -> bool:
    """Whether a column's labels name channels.

    A coarse reading does not. Nor does a time, which never comes back, or a flag that is set at
    random.
    """
    if any(map(has_decimals, column.cells)) and not are_words:
        return False
    comes_back = len(list(groupby(column.cells))) > len(set(column.cells))
    return (are_words or comes_back) and (_is_regular(column) or column.index < read.index)


def _is_regular(column: Column) -> bool:
    """Whether each label always stands for the same number of rows on end."""
    runs = [(label, len(list(run))) for label, run in groupby(column.cells)]
    return len(set(runs[1:-1])) <= len(set(column.cells)) + len(runs) // 40


def _is_coarse_reading(column: Column, labels: list[str]) -> bool:
    """Whether cells such as "26.63C" are a channel that has few levels, and are not labels.

    Labels such as "0.5 M" and "1.0 M" differ more, and they come in a regular order.
    """
    values = [float(m[0]) for label in labels if (m := re.search(r"\d+\.\d+", label))]
    forms = {re.sub(r"[-\d.]", "", label) for label in labels}
    if len(values) < len(labels) or len(forms) > 1:
        return False
    return max(values) < 1.1 * min(values) or not _is_regular(column)


def _are_apart(column: Column, read: Column) -> bool:
    groups = defaultdict[str, list[str]](list)
    for label, cell in zip(column.cells, read.cells, strict=True):
        groups[label].append(cell)
    turns = sum(a != b for a, b in pairwise(column.cells))
    return turns >= _FEWEST_TURNS and lie_apart(groups.values())


def lie_apart(groups: Iterable[Sequence[str]]) -> bool:
    """Whether the values of some group lie far from those of the next group."""
    spans = sorted((min(v), max(v)) for v in map(rough_values, groups) if len(v) > 3)
    return any(
        c - b > max(2 * (b - a), 2 * (d - c), 0.2 * abs(b)) and (a < b or c < d)
        for (a, b), (c, d) in pairwise(spans)
    )
