"""The way in: open the source and hand it to the reader for its format."""

import os

from ostables.limits import MAX_FILE_BYTES, whole_number
from ostables.readings import _npy, _xlsx
from ostables.readings._encoding import detect_encoding
from ostables.readings._lines import read_lines
from ostables.readings._request import Request
from ostables.readings._result import Readings
from ostables.readings._source import open_bytes, opening
from ostables.readings._text import blocks, decode, refuse_too_many_rows


def read_readings(
    source: str | os.PathLike[str],
    *,
    column: str | None = None,
    group: str | None = None,
    skip: int = 0,
) -> Readings:
    """Read one column of readings from a text, .xlsx or .npy file, or from standard input ("-").

    `column` and `group` are a header's name or a number from 1, and `column` may be "all".
    `skip` is a number of lines to pass over first. Whatever cannot be read for certain raises an
    InputError that names the line, the value and the remedy.
    """
    request = Request(column, group, whole_number(skip, "--skip", 0, MAX_FILE_BYTES))
    with open_bytes(source) as stream:
        start = opening(stream)
        if start.startswith(_npy.SIGNATURE):
            return _npy.read_npy(stream, request)
        if start.startswith(_xlsx.SIGNATURE):
            return _xlsx.read_xlsx(stream, request)
        refuse_too_many_rows(stream, request.skip)
        remarks: list[str] = []
        encoding = detect_encoding(stream, request.names, remarks)
        return read_lines(blocks(decode(stream, encoding)), request, remarks)
