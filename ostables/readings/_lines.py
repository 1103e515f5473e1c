"""Lines of text to readings: plan from the first ones, read them all, check the result."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ostables.errors import InputError
from ostables.readings._body import read_body
from ostables.readings._checks import check_one_quantity, check_readings
from ostables.readings._harvest import Harvest
from ostables.readings._labview import mask_headers
from ostables.readings._plan import Plan, make_plan
from ostables.readings._request import Request
from ostables.readings._result import Readings
from ostables.readings._separator import Lines
from ostables.readings._text import Block, drop_lines, join_quoted_lines

_STARTS_WITH_NUMBER = re.compile(r"[^\w#]*\d")
_HAS_NUMBER = re.compile(r"(?!#).*\d")
_ENOUGH_EVIDENCE = 80
_AMPLE_EVIDENCE = 1200
_HEAD_BLOCKS = 16
_WIDEST_ROW = 200_000
_START_OF_A_REPLY = 2000


def read_lines(
    source: Iterable[Block], request: Request, remarks: list[str], separator: str | None = None
) -> Readings:
    """Read blocks of text. `separator` is given where the format fixes it."""
    blocks = mask_headers(source)
    if request.skip:
        blocks = drop_lines(blocks, request.skip)
    head, lines = _head(blocks)
    plan = make_plan(lines, request, separator, remarks)
    harvest = Harvest()
    _skip_preamble(harvest, plan, request.skip)
    read_body(drop_lines(chain(head, blocks), plan.table.sample[0].line - 1), plan, harvest)
    if not len(harvest.values()):
        raise InputError(f"{plan.description} holds no numbers; choose another with --column")
    check_readings(harvest, plan, remarks)
    if request.column is None and len(plan.columns) > 1:
        check_one_quantity(harvest.values(), harvest.line_of(0))
    if harvest.segments > 1:
        remarks.append(f"{harvest.segments} segments with the same header were joined")
    if harvest.empty_cells:
        remarks.append(f"empty cells passed over: {harvest.empty_cells}")
    return Readings(
        values=harvest.values(),
        column=plan.description,
        name=plan.name,
        unit=plan.unit,
        groups=None if plan.group is None else tuple(harvest.groups),
        skipped=tuple(harvest.skipped),
        remarks=tuple(remarks),
    )


def _head(blocks: Iterator[Block]) -> tuple[list[Block], Lines]:
    """Take blocks until their lines show the layout: past any preamble, and well into the data."""
    taken: list[Block] = []
    lines: Lines = []
    evidence = 0
    for block in blocks:
        taken.append(join_quoted_lines(block))
        for number, text in enumerate(taken[-1].lines(), block.first):
            lines.append((number, _clipped(text)))
            # A line that starts with text may be a setting, of which there can be hundreds.
            evidence += 4 if _STARTS_WITH_NUMBER.match(text) else bool(_HAS_NUMBER.match(text))
            if evidence >= _AMPLE_EVIDENCE:
                return taken, lines
        if evidence >= _ENOUGH_EVIDENCE or len(taken) >= _HEAD_BLOCKS:
            break
    return taken, lines


def _clipped(text: str) -> str:
    """The start of one long reply shows how all of it is written."""
    if len(text) <= _WIDEST_ROW:
        return text
    start = text[:_START_OF_A_REPLY]
    return start[: next((end for s in ";\t ," if (end := start.rfind(s)) > 0), None)]


def _skip_preamble(harvest: Harvest, plan: Plan, skip: int) -> None:
    """List the lines above the data, with a block of prose and its empty lines as one run."""
    if skip:
        harvest.skip(1, "--skip", last=skip)
    named = {row.line: "header" for row in plan.header.essential}
    if plan.header.units:
        named[plan.header.units.line] = "units"
    prose = [row.line for row in plan.table.above if not row.aside and row.line not in named]
    for row in plan.table.above:
        within = bool(prose) and prose[0] <= row.line <= prose[-1]
        reason = named.get(row.line) or ("preamble" if within else row.aside)
        if row.line:
            harvest.skip(row.line, reason or "preamble")
