"""The way in: hand the source to the reader for its format, and try out a refusal's advice."""

import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO, Any, Literal, overload

from ostables.errors import InputError
from ostables.readings.axes import ENOUGH_ROWS
from ostables.readings.choice import Found
from ostables.readings.formats.containers import is_fragile, read_container
from ostables.readings.formats.source import open_bytes
from ostables.readings.refusal import SKIP_TEXT, Refusal, Way
from ostables.readings.request import ReadRequest, RowRange
from ostables.readings.result import Readings

Source = str | os.PathLike[str]

_LARGEST_TRIAL = 2**24
_MOST_FLAGS = 4


@overload
def read(source: Source, *, column: Literal["each"], **flags: Any) -> dict[str, Readings]: ...
@overload
def read(source: Source, *, column: str | int | None = None, **flags: Any) -> Readings: ...
def read(  # type: ignore[misc]
    source: Source,
    *,
    column: str | int | None = None,
    group: str | int | None = None,
    skip: int = 0,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    nan: str = "raise",
    skip_text: bool = False,
    limits: tuple[float | None, float | None] | None = None,
    unit: str | None = None,
    sheet: str | int | None = None,
    rows: RowRange | None = None,
) -> Found:
    """Read a column of readings from a file, or from standard input ("-").

    The keywords are the flags of `ostables estimate`. `column` is a name, a number from 1, "all",
    or "each" for a dict of the channels by name. With `limits` an overload is read as infinite.
    What cannot be read for certain raises an InputError that says what to do.
    """
    column, group = (None if name is None else str(name) for name in (column, group))
    request = ReadRequest(
        column, group, skip, decimal, separator, encoding, nan, skip_text, limits, unit, sheet, rows
    )
    try:
        return _read(source, request)
    except Refusal as refusal:
        keywords = [f"{way.keyword}={way.value!r}" for way in refusal.ways]
        keywords += [f"{flag}=..." for flag in re.findall(r"--(\w+)", refusal.remedy)]
        hint = f" (in Python: {' or '.join(keywords)})" if keywords else ""
        raise InputError(f"{refusal}{hint}") from None


def read_readings(source: Source, **flags: Any) -> Found:
    """`read` for the command line, whose advice names no Python keywords."""
    return _read(source, ReadRequest(**flags))


def _read(source: Source, request: ReadRequest) -> Found:
    with open_bytes(source) as stream:
        read = request.shield if request.shield and is_fragile(stream) else read_stream
        return read(stream, replace(request, shield=None))


def read_stream(stream: IO[bytes], request: ReadRequest) -> Found:
    try:
        return read_container(stream, request)
    except Refusal as refusal:
        if stream.seek(0, io.SEEK_END) <= _LARGEST_TRIAL:
            refusal.ways = tuple(_tried(refusal.ways, stream, request))
        raise


def _tried(ways: Iterable[Way], stream: IO[bytes], request: ReadRequest) -> Iterator[Way]:
    """Yield the flags that lead to a result. One that loses much of the file says so."""
    for way in ways:
        found = _outcome(way, stream, request)
        if way == SKIP_TEXT and isinstance(found, Readings):
            lost, kept = found._left_out.get("text", range(0)), len(found.values)
            if len(lost) > max(kept / 4, ENOUGH_ROWS):
                way = way._replace(case=f"to leave out {len(lost)} such lines and read {kept}")
                # An unbroken run of them is a table of its own, as when a log gains a column.
                below = Way("skip", int(lost[0]) - 1, "to read from there on")
                if lost[-1] - lost[0] < len(lost) and _outcome(below, stream, request, 1):
                    yield below
        if found:
            yield way


def _outcome(way: Way, stream: IO[bytes], request: ReadRequest, more: int = _MOST_FLAGS) -> object:
    """Return what a flag gives, or else whether the flags that later refusals offer lead on."""
    changes: dict[str, Any] = {way.keyword: way.value}
    amended = replace(request, **changes)
    if amended == request or not more:
        return False
    try:
        return way.sure or read_container(stream, amended)
    except Refusal as refusal:
        ways = [later for later in refusal.ways if later.keyword != way.keyword]
        return any(_outcome(later, stream, amended, more - 1) for later in ways)
