"""The reader's entry points, which pass a file to the code for its format."""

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
    """Read a series of readings from a file, as an instrument or a spreadsheet wrote it.

    The format and the layout are found from the file's contents. What cannot be read for certain
    is refused, with a message that says what to do. The keywords are the reader's flags in
    ``ostables estimate``.

    Parameters
    ----------
    source : str or path
        The file, or ``"-"`` for standard input.
    column : str or int, optional
        The column's name, its label in a log, or its number from 1. A range or a list, such as
        ``"2-4"`` or ``"2,3,5"``, reads those columns row by row as one series. ``"all"`` does so
        for every column of readings, and ``"each"`` reads each one separately. It is needed only
        if several columns could hold the readings.
    group : str or int, optional
        A column that gives each reading the label of its group.
    skip : int, default 0
        The number of lines to ignore at the top, before the header is looked for.
    decimal : {"point", "comma"}, optional
        The decimal mark, if it is not clear from the file.
    separator : str, optional
        ``"tab"``, ``"space"``, ``"comma"``, ``"semicolon"``, ``"none"`` or one character.
        ``"text"`` splits a line at everything that is not a number.
    encoding : str, optional
        The text encoding, such as ``"utf-8"`` or ``"cp1250"``.
    nan : {"raise", "omit"}, default "raise"
        Whether a missing reading, such as NaN, is refused or left out.
    skip_text : bool, default False
        Leave out status lines, summary rows and garbled rows, and list them in the result.
    limits : pair of float or None, optional
        The instrument's range. With it, an overload is read as an infinite value.
    unit : str, optional
        Convert readings in multiples of this unit to it, for example from mV to V.
    sheet : str or int, optional
        A workbook's sheet, by its name or by its number from 1.
    rows : pair of int or None, optional
        The first and the last row of data to read, counted from 1 below the header. Either may be
        None. The header and its unit are kept.

    Returns
    -------
    Readings or dict of Readings
        The readings, with their unit and an account of what was left out. ``estimate`` and
        ``learn_profile`` take this result as it is. With ``column="each"``, a dictionary maps each
        column's name to its readings.

    Raises
    ------
    InputError
        If the file cannot be opened, cannot be read for certain, or a keyword is not valid.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ostables
    >>> lines = ["time;U [V]", "08:00:00;4,9012", "08:00:02;4,9981", "08:00:04;4,9987"]
    >>> _ = Path("made_up.csv").write_text("\\n".join(lines) + "\\n")
    >>> readings = ostables.read("made_up.csv", rows=(2, None))
    >>> readings.values.tolist(), readings.unit, readings.interval
    ([4.9981, 4.9987], 'V', 2.0)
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
    """Read as `read` does, but for the command line, so that errors name no Python keywords."""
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
