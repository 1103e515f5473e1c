"""A path or standard input, as bytes that can be read more than once."""

import io
import os
import stat
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ostables.errors import InputError
from ostables.limits import MAX_FILE_BYTES
from ostables.readings.refusal import Refusal

_CHUNK_BYTES = 2**18
_EXTRAS = {"workbook": "xlsx", "TDMS file": "tdms"}  # that install their libraries


@contextmanager
def open_bytes(source: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Open a path, or standard input for "-". Failures to read become InputErrors."""
    name = "standard input" if source == "-" else repr(os.fspath(source))
    try:
        if source == "-":
            if sys.stdin is None:
                raise Refusal("there is no standard input", "name a file")
            yield _copied(sys.stdin.buffer)
            return
        with Path(source).open("rb") as stream:
            status = os.fstat(stream.fileno())
            check_size(status.st_size)
            yield stream if stat.S_ISREG(status.st_mode) else _copied(stream)
    except OSError as error:
        # Windows says of a folder only that permission is denied.
        is_folder = os.path.isdir(source)  # noqa: PTH112 (Path.is_dir can raise)
        reason = "it is a folder" if is_folder else error.strerror or error
        raise Refusal(f"cannot read {name}: {reason}", "name a file of readings") from error


@contextmanager
def refusing_damage(what: str) -> Iterator[None]:
    """Turn any error in reading a binary format into a refusal. Each library has its own errors."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except ImportError as error:
        extra = _EXTRAS.get(what)
        how = f"ostables with its {extra} extra" if extra else "that"
        cause = f"reading this {what} needs {error.name}"
        raise Refusal(cause, f"install {how}, or export the readings as CSV") from None
    except BaseException as error:  # a panic in Rust is no Exception
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if frame.f_globals["__name__"].startswith("ostables."):
            # The format's library accepted the file, so nothing shows that it is damaged.
            cause = f"the {what} holds something that this reader does not understand"
            raise Refusal(cause, "save the readings alone, or export them as CSV") from error
        raise Refusal(f"the {what} is damaged or cut off", "save it again") from error


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise Refusal(
            f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB", "split the file"
        )


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the whole of a seekable stream, a piece at a time."""
    stream.seek(0)
    while chunk := stream.read(_CHUNK_BYTES):
        yield chunk


def opening(stream: IO[bytes]) -> bytes:
    """Return the first few kilobytes and rewind."""
    stream.seek(0)
    start = stream.read(4096)
    stream.seek(0)
    return start


def _copied(pipe: IO[bytes]) -> IO[bytes]:
    copy = io.BytesIO()
    while chunk := pipe.read(_CHUNK_BYTES):
        check_size(copy.tell() + len(chunk))
        copy.write(chunk)
    return copy
