"""Recognising a file's format by its contents. A library is imported only if a file needs it."""

import io
import re
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import IO

from ostables.readings.choice import Found
from ostables.readings.formats.arrays.datasets import Contents
from ostables.readings.formats.arrays.hdf5 import is_hdf5, open_hdf5
from ostables.readings.formats.arrays.mat import is_mat, open_mat
from ostables.readings.formats.arrays.netcdf import open_netcdf
from ostables.readings.formats.arrays.npy import open_npy
from ostables.readings.formats.arrays.tables import read_datasets
from ostables.readings.formats.arrays.tdms import open_tdms
from ostables.readings.formats.source import opening, refusing_damage
from ostables.readings.formats.text.json import read_json
from ostables.readings.formats.text.tables import read_text
from ostables.readings.formats.workbooks.workbook import read_workbook
from ostables.readings.refusal import Refusal
from ostables.readings.request import ReadRequest

Opener = Callable[[IO[bytes]], AbstractContextManager[Contents]]

_NPY, _ARCHIVE, _XLS = b"\x93NUMPY", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NOT_READ = {
    b"\x1f\x8b": ("compressed with gzip", "unpack it first"),
    b"%PDF": ("a PDF", "export the readings as text or CSV"),
    b"TDSh": ("only the index of a TDMS file", "name the .tdms file beside it"),
    b"CDF\x05": ("netCDF with 64-bit data", "convert it to netCDF-4"),
}
_AROUND_TEXT = b"\0\xef\xbb\xbf\xfe\xff"  # what Unicode's encodings add to ASCII


def read_container(stream: IO[bytes], request: ReadRequest) -> Found:
    start = opening(stream)
    if start.startswith((_ARCHIVE, _XLS)):
        return read_workbook(stream, request)
    if request.sheet is not None:
        raise Refusal("the file is not a workbook, so it has no sheets", "leave out --sheet")
    if found := _opener(start):
        what, open_arrays = found
        with refusing_damage(what), open_arrays(stream) as contents:
            return read_datasets(contents, request, what)
    for signature, (what, remedy) in _NOT_READ.items():
        if start.startswith(signature):
            raise Refusal(f"the file is {what}", remedy)
    text = b"" if request.skip else start.translate(None, _AROUND_TEXT).lstrip()
    if text.startswith(b"<"):
        _refuse_markup(text, stream)
    has_opening = re.search(rb'(?:^|[\r\n])\s*(?:\{\s*"|\[)', start.translate(None, _AROUND_TEXT))
    is_like_json = has_opening and request.separator is None
    return (is_like_json and read_json(stream, request)) or read_text(stream, request)


def is_fragile(stream: IO[bytes]) -> bool:
    """Whether damage may hang or crash the library that reads it. Archives have checksums."""
    start = opening(stream)
    is_binary = start.startswith(_XLS) or _opener(start) is not None
    return is_binary and not start.startswith((_NPY, _ARCHIVE))


def _opener(start: bytes) -> tuple[str, Opener] | None:
    if start.startswith(_NPY):
        return ".npy file", open_npy
    if start.startswith(b"TDSm"):
        return "TDMS file", open_tdms
    if start.startswith((b"CDF\x01", b"CDF\x02")):
        return "netCDF file", open_netcdf
    if is_hdf5(start):
        return "HDF5 file", open_hdf5
    return ("MAT file", open_mat) if is_mat(start) else None


def _refuse_markup(start: bytes, stream: IO[bytes]) -> None:
    """Refuse XML and HTML. A plain table may start with a few tags, but it does not end in one."""
    stream.seek(max(stream.seek(0, io.SEEK_END) - 256, 0))
    end = stream.read().translate(None, _AROUND_TEXT).rstrip()
    tag = re.match(rb"<([A-Za-z][\w:.-]*)[\s>]", start)
    is_cut_off = tag and b"</" in start and b"</" + tag[1] not in start
    if start.startswith((b"<?xml", b"<!")) or is_cut_off or (tag and re.search(rb"/[^<]*>$", end)):
        is_html = re.search(rb"(?i)<(?:!doctype )?html|<(?:table|body|p|pre|div)[\s>]", start[:400])
        name = "HTML" if is_html and b"<Workbook" not in start else "XML"
        raise Refusal(f"the file is {name}", "export the readings as text or CSV")
