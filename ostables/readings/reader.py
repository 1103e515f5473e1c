"""The way in: hand the source to the reader for its format, and try out a refusal's advice."""

import os
import re
from dataclasses import replace
from typing import IO, Any, Literal, overload

from ostables.errors import InputError
from ostables.readings.advice import ways_that_work
from ostables.readings.choice import Found
from ostables.readings.formats.containers import is_fragile, read_container
from ostables.readings.formats.source import open_bytes
from ostables.readings.refusal import Refusal
from ostables.readings.request import ReadRequest, RowRange
from ostables.readings.result import Readings

Source = str | os.PathLike[str]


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
        refusal.ways = ways_that_work(refusal, stream, request)
        raise
