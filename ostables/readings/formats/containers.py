"""Telling the containers apart by their content. A library loads only for a file that needs it."""

import io
import re
from collections.abc import Callable
from typing import IO

from ostables.readings.choice import Found
from ostables.readings.formats.hdf5 import is_hdf5, read_hdf5
from ostables.readings.formats.json import read_json
from ostables.readings.formats.mat import is_mat, read_mat
from ostables.readings.formats.netcdf import read_netcdf
from ostables.readings.formats.npy import read_npy
from ostables.readings.formats.source import opening
from ostables.readings.formats.tdms import read_tdms
from ostables.readings.formats.text import read_text
from ostables.readings.formats.workbook import read_workbook
from ostables.readings.refusal import Refusal
from ostables.readings.request import Request

Reader = Callable[[IO[bytes], Request], Found]

_BY_SIGNATURE: dict[bytes, Reader] = {
    b"\x93NUMPY": read_npy,
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
    b"TDSm": read_tdms,
    b"CDF\x01": read_netcdf,
    b"CDF\x02": read_netcdf,
}
_NOT_READ = {
    b"\x1f\x8b": ("compressed with gzip", "unpack it first"),
    b"%PDF": ("a PDF", "export the readings as text or CSV"),
    b"TDSh": ("only the index of a TDMS file", "name the .tdms file beside it"),
    b"CDF\x05": ("netCDF with 64-bit data", "convert it to netCDF-4"),
}
_AROUND_TEXT = b"\0\xef\xbb\xbf\xfe\xff"  # what Unicode's encodings add to ASCII


def read_container(stream: IO[bytes], request: Request) -> Found:
    start = opening(stream)
    if read := _binary_reader(start):
        return read(stream, request)
    for signature, (what, remedy) in _NOT_READ.items():
        if start.startswith(signature):
            raise Refusal(f"the file is {what}", remedy)
    text = b"" if request.skip else start.translate(None, _AROUND_TEXT).lstrip()
    if text.startswith(b"<"):
        _refuse_markup(text, stream)
    is_like_json = re.match(rb'\{\s*"|\[', text) and request.separator is None
    return (is_like_json and read_json(stream, request)) or read_text(stream, request)


def is_fragile(stream: IO[bytes]) -> bool:
    """Whether damage may hang or crash the library that reads it. Archives have checksums."""
    start = opening(stream)
    return _binary_reader(start) not in (None, read_npy) and not start.startswith(b"PK")


def _binary_reader(start: bytes) -> Reader | None:
    for signature, read in _BY_SIGNATURE.items():
        if start.startswith(signature):
            return read
    return read_hdf5 if is_hdf5(start) else read_mat if is_mat(start) else None


def _refuse_markup(start: bytes, stream: IO[bytes]) -> None:
    """A few tags may head a plain table, but then the file does not end in one."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - 256, 0))
    end = stream.read().translate(None, _AROUND_TEXT).rstrip()
    tag = re.match(rb"<([A-Za-z][\w:.-]*)[\s>]", start)
    is_cut_off = tag and b"</" in start and b"</" + tag[1] not in start
    if start.startswith((b"<?xml", b"<!")) or is_cut_off or (tag and re.search(rb"/[^<]*>$", end)):
        is_html = re.search(rb"(?i)<(?:!doctype )?html|<(?:table|body|p|pre|div)[\s>]", start[:400])
        name = "HTML" if is_html and b"<Workbook" not in start else "XML"
        raise Refusal(f"the file is {name}", "export the readings as text or CSV")
