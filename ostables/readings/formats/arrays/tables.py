"""Reading named arrays as a table, in which each vector is a column and each element a line."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, repeat

import numpy as np

from ostables.limits import MAX_READINGS
from ostables.readings.cells import Kind, are_numbers, has_summary_label, kind_of
from ostables.readings.choice import Found, read_columns
from ostables.readings.columns import Column
from ostables.readings.extraction.body import read_body
from ostables.readings.extraction.harvest import TAIL_ROWS, Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.extraction.selection import UNSELECTED, RowSelection
from ostables.readings.formats.arrays.datasets import Contents, Dataset, Rank, Unread, vectors_of
from ostables.readings.formats.arrays.timing import element_times
from ostables.readings.formats.grid import cell_of, lines_of
from ostables.readings.layout.guess import Layout
from ostables.readings.layout.header import Header
from ostables.readings.layout.rows import CELLS, Row
from ostables.readings.layout.table import Role, TableSample
from ostables.readings.refusal import DELETE, Refusal, listing, too_many_readings
from ostables.readings.request import ReadRequest, position
from ostables.readings.result import Readings
from ostables.readings.series import read_series
from ostables.readings.timing.interval import Times
from ostables.readings.units import split_name

_SAMPLE = 300
_NEIGHBOURS = 8  # on each side, among which a column's units and labels are looked for


@dataclass(frozen=True)
class _Records(TableSample):
    """Every row is data: there are no titles, comments or footers."""

    def row(self, line: int, text: str) -> Row:
        return Row(line, text, text.split(CELLS))

    def role(self, row: Row) -> Role:
        return Role.DATA


def read_datasets(datasets: Contents, request: ReadRequest, what: str) -> Found:
    """Read the chosen columns among `datasets`, those of a `what` such as "HDF5 file"."""
    for flag in ("skip", "separator", "encoding"):
        if getattr(request, flag):
            raise Refusal(
                f"--{flag} is for text files, and the {what} has no lines of text",
                f"leave out --{flag}",
            )
    parts = [part for dataset in datasets for part in vectors_of(dataset)]
    numbered = _numbered([part for part in parts if isinstance(part, Dataset)])
    vectors = list(numbered.values())
    unread = [str(part) for part in parts if isinstance(part, Unread)]
    names = Counter(vector.path[-1:] for vector in vectors)
    columns = [
        _column(index, number, vector, names[vector.path[-1:]] == 1)
        for index, (number, vector) in enumerate(numbered.items())
    ]
    if not any(column.is_numeric or column.inner for column in columns):
        held = [*unread, *["text"] * bool(vectors)]
        cause = f"the {what} holds no series of numbers{', only ' * bool(held)}{listing(held)}"
        raise Refusal(cause, "save a vector or a table of real numbers")
    if [*numbered] == [1] and (request.group or position(request.column or "1") not in (0, None)):
        raise Refusal(f"the {what} has one column", "leave out --column and --group")
    not_read = [f"not read: {listing(unread)}"] * bool(unread)
    extract = partial(_extract, vectors, columns, request, not_read)
    try:
        return read_columns(columns, request, extract, f"the {what}")
    except Refusal as refusal:
        cause = _of_elements(refusal.cause) + "".join(f" ({said})" for said in not_read)
        raise Refusal(cause, refusal.remedy.replace(DELETE, "remove it"), *refusal.ways) from None


def _of_elements(message: str) -> str:
    return re.sub(r"^line(?= \d)", "element", message)


def _numbered(vectors: list[Dataset]) -> dict[int, Dataset]:
    """Return the vectors that are columns, in the file's order, by their numbers."""
    order = sorted(range(len(vectors)), key=lambda place: vectors[place].rank is Rank.LAST)
    numbers = {place: number for number, place in enumerate(order, 1)}
    return {numbers[p]: vector for p, vector in enumerate(vectors) if vector.rank != Rank.INTERNAL}


def _column(index: int, number: int, vector: Dataset, is_unique: bool) -> Column:
    """Describe a vector as a column. It can be found by its name, or by a path such as "run/U"."""
    own, path = "".join(vector.path[-1:]), "/".join(vector.path)
    names = [own if is_unique else path]
    for parts in filter(None, (vector.path, vector.stored_as)):
        names += ["/".join(parts), "/".join(("", *parts)), ".".join(parts), parts[-1]]
    unit = split_name(own)[1] if vector.unit is None else vector.unit or None
    cells = list(_cells(vector, _SAMPLE))
    is_numeric = _is_binary(vector) or are_numbers(cells)
    return Column(index, names if path else [], unit, cells, is_numeric, number)


def _is_binary(vector: Dataset) -> bool:
    return vector.dtype.kind in "fiu"


def _cells(vector: Dataset, rows: int | None, start: int = 0) -> Iterable[str]:
    values = vector.load(rows)[start:]
    if values.dtype.kind == "M":
        values = values.astype(str)
    return map(cell_of, values.tolist())


def _extract(
    vectors: list[Dataset],
    columns: list[Column],
    request: ReadRequest,
    not_read: list[str],
    chosen: list[Column],
    group: Column | None,
) -> Readings:
    """Read a table of the chosen vectors, their group, and their neighbours of the same length."""
    own, needed = vectors[chosen[0].index], {c.index for c in (*chosen, *filter(None, [group]))}
    if any(vectors[i].shape != own.shape for i in needed) or len({c.unit for c in chosen}) > 1:
        raise Refusal("the columns have different units or lengths", "choose one with --column")
    if own.shape[0] * len(chosen) > MAX_READINGS:
        raise too_many_readings()
    times = partial(element_times, vectors, columns, [column.index for column in chosen])
    used = sorted(needed | _neighbours(vectors, chosen[0].index))
    placed = {i: replace(columns[i], index=place) for place, i in enumerate(used)}
    said = dict.fromkeys(remark for i in sorted(needed) for remark in vectors[i].remarks)
    chosen, group = [placed[c.index] for c in chosen], group and placed[group.index]
    names = ["".join(vectors[i].path[-1:]) for i in used]
    layout = _layout(list(placed.values()), names, chosen, request, [*said, *not_read])
    fill = partial(_fill, [vectors[i] for i in used], times)
    readings = read_series(fill, layout, request, chosen, group)
    return replace(readings, layout=None, remarks=tuple(map(_of_elements, readings.remarks)))


def _neighbours(vectors: list[Dataset], index: int) -> set[int]:
    """Return the nearby vectors of the same length, unless they are all just further channels."""
    own, start = vectors[index], max(index - _NEIGHBOURS, 0)
    near = {
        i: other
        for i, other in enumerate(vectors[start : index + _NEIGHBOURS + 1], start)
        if other.shape == own.shape and other.path[:-1] == own.path[: len(other.path) - 1]
    }
    are_alike = _is_binary(own) and all(other.dtype == own.dtype for other in near.values())
    return set() if are_alike else set(near)


def _layout(
    columns: list[Column],
    names: list[str],
    chosen: list[Column],
    request: ReadRequest,
    said: list[str],
) -> Layout:
    rows = enumerate(zip(*(column.cells for column in columns), strict=True), 1)
    sample = [Row(line, CELLS.join(cells), list(cells)) for line, cells in rows]
    numbers = tuple(c.index for c in columns if c.is_numeric or c in chosen)
    times = tuple(c.index for c in columns if kind_of(c.cells[0]) is Kind.TIME)
    table = _Records(CELLS, len(columns), numbers, times, sample=sample)
    return Layout(table, Header([Row(0, "", names)]), columns, request.mark, True, said)


def _fill(
    vectors: list[Dataset], times: Callable[[slice], Times | None], plan: ReadPlan, harvest: Harvest
) -> None:
    """Add the vectors' elements to the harvest.

    Binary numbers are copied directly if no text beside them needs checking. The last rows always
    take the slow way, because the checks need them as text.
    """
    needed, length = {*plan.columns, plan.group}, vectors[0].shape[0]
    texts = {c for c, vector in enumerate(vectors) if not _is_binary(vector)} - {*plan.table.times}
    is_plain = plan.group is None and all(_is_binary(vectors[c]) for c in plan.columns)
    is_plain = is_plain and not any(_needs_vetting(vectors[c], c in plan.unit_cells) for c in texts)
    selection = RowSelection(plan.request.rows)
    selected = selection.advance(length)
    harvest.remarks += selection.finish()
    first, end = selected.start, selected.stop
    harvest.skip(np.r_[:first, end:length] + 1, UNSELECTED)
    start = max(end - TAIL_ROWS, first) if is_plain else first
    if start > first:
        values = np.column_stack([vectors[c].load(None)[first:start] for c in plan.columns])
        harvest.add(np.arange(first, start) + 1, values.astype(np.float64).ravel(), [])
    # Other numbers and times are not worth loading.
    cells = [
        _cells(vector, None, start) if c in needed | texts else repeat(plan.table.sample[0].cell(c))
        for c, vector in enumerate(vectors)
    ]
    rows = islice(zip(*cells, strict=False), end - start)
    read_body(lines_of(rows, plan.notation.mark, start + 1), plan, harvest)
    with suppress(Refusal):  # The readings are still good if their times cannot be loaded.
        if found := times(slice(first, end)):
            harvest.times = found._replace(seconds=found.seconds[harvest.lines - 1 - first])


def _needs_vetting(text: Dataset, holds_units: bool) -> bool:
    cells = set(text.load(None).tolist())
    return len(cells) > 1 if holds_units else any(has_summary_label(cell_of(c)) for c in cells)
