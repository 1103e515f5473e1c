"""Trying out the flags that a refusal would offer, so that it offers only those that help."""

import io
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

from ostables.readings.axes import ENOUGH_ROWS
from ostables.readings.formats.containers import read_container
from ostables.readings.refusal import EACH, SKIP_TEXT, Refusal, Way
from ostables.readings.request import ReadRequest
from ostables.readings.result import Readings

# Each trial reads its file again, and there may be dozens. This size keeps a refusal quick, at
# the price that a flag may be offered which a later part of a large file defeats.
_TRIAL_BYTES = 2**15
_MOST_FLAGS = 4


def ways_that_work(refusal: Refusal, stream: IO[bytes], request: ReadRequest) -> tuple[Way, ...]:
    """Try the flags on a small file, or on the start of a large one if that has the same fault."""
    ways = _possible(refusal, request)
    if stream.seek(0, io.SEEK_END) <= _TRIAL_BYTES:
        return tuple(_tried(ways, stream, request, ""))
    stream.seek(0)
    start = io.BytesIO(stream.read(_TRIAL_BYTES).rpartition(b"\n")[0] + b"\n")
    # A part of a binary file is a damaged file, which its library must not be given.
    if ways and b"\0" not in start.getvalue():
        try:
            read_container(start, request)
        except Refusal as again:
            if again.cause == refusal.cause:
                return tuple(_tried(ways, start, request, " in the file's first part"))
    # One more pass is worth its time, as it shows whether --skip-text would lose much of the file.
    if SKIP_TEXT in ways and isinstance(found := _outcome(SKIP_TEXT, stream, request, 1), Readings):
        place = ways.index(SKIP_TEXT)
        ways[place : place + 1] = _with_losses(found)
    return tuple(ways)


def _possible(refusal: Refusal, request: ReadRequest) -> list[Way]:
    """--column each and --group exclude each other."""
    is_each, is_grouped = request.wants("each"), request.group is not None
    return [
        way
        for way in refusal.ways
        if not (is_grouped and way.value == EACH.value) and not (is_each and way.keyword == "group")
    ]


def _tried(ways: list[Way], stream: IO[bytes], request: ReadRequest, where: str) -> Iterator[Way]:
    """Yield the flags that lead to a result."""
    for way in ways:
        found = _outcome(way, stream, request)
        if way == SKIP_TEXT and isinstance(found, Readings):
            *others, way = _with_losses(found, where)
            yield from (other for other in others if _outcome(other, stream, request, 1))
        if found:
            yield way


def _with_losses(skipped: Readings, where: str = "") -> list[Way]:
    """Return the ways to offer, given what --skip-text reads. If it loses much, it says so."""
    lost, kept = skipped._left_out.get("text", range(0)), len(skipped.values)
    if len(lost) <= max(kept / 4, ENOUGH_ROWS):
        return [SKIP_TEXT]
    way = SKIP_TEXT._replace(case=f"to leave out {len(lost)} such lines and read {kept}{where}")
    # An unbroken run of lost lines is a table of its own, as when a log gains a column.
    below = Way("skip", int(lost[0]) - 1, "to read from there on")
    return [below, way] if lost[-1] - lost[0] < len(lost) else [way]


def _outcome(way: Way, stream: IO[bytes], request: ReadRequest, more: int = _MOST_FLAGS) -> object:
    """Return what a flag gives, or else whether the flags that later refusals offer lead on."""
    changes: dict[str, Any] = {way.keyword: way.value}
    amended = replace(request, **changes)
    if amended == request or not more:
        return False
    try:
        return way.sure or read_container(stream, amended)
    except Refusal as refusal:
        ways = [later for later in _possible(refusal, amended) if later.keyword != way.keyword]
        return any(_outcome(later, stream, amended, more - 1) for later in ways)
