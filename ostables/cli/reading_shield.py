"""Reading a binary container in a helper process, as damage can hang or crash its library."""

import faulthandler
import io
import os
import pickle
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import IO

from ostables.errors import InputError
from ostables.readings.choice import Found
from ostables.readings.reader import read_stream
from ostables.readings.request import ReadRequest
from ostables.store.lazy.spawn import POLL_SECONDS, has_started, may_spawn, spawn

_LEAST_SECONDS, _SECONDS_FOR_A_MEGABYTE = 10.0, 20.0
# A larger file is opened again by its name, which a file such as /dev/stdin may not allow.
_MOST_BYTES_SENT = 2**24


def read_in_helper(stream: IO[bytes], request: ReadRequest) -> Found:
    """Read a file in a helper process, or in this one if no helper can be started."""
    try:
        helper = spawn(__name__, detached=False) if may_spawn() else None
    except OSError:
        helper = None
    if helper is None:
        return read_stream(stream, request)
    with helper:
        try:
            reply = _ask(helper, stream, request) if has_started(helper) else None
        finally:
            helper.kill()
    if reply is None:
        return read_stream(stream, request)
    try:
        answer: Found | Exception = pickle.loads(reply)
    except (EOFError, pickle.UnpicklingError):
        raise InputError(
            "the file seems to be damaged, as the library for its format crashed or hung on it;"
            " save it again, or export the readings as CSV"
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _ask(helper: "subprocess.Popen[bytes]", stream: IO[bytes], request: ReadRequest) -> bytes:
    size = stream.seek(0, io.SEEK_END)
    stream.seek(0)
    is_named = size > _MOST_BYTES_SENT and not isinstance(stream, io.BytesIO)
    source = Path(stream.name).resolve() if is_named else stream.read()
    seconds = _LEAST_SECONDS + _SECONDS_FOR_A_MEGABYTE * (size / 2**20) ** 0.5
    assert helper.stdin
    with suppress(OSError):  # It has died, which its empty reply shows.
        pickle.dump((source, request, seconds), helper.stdin)
        helper.stdin.flush()
    while True:
        with suppress(subprocess.TimeoutExpired):
            return helper.communicate(timeout=POLL_SECONDS)[0]


def serve(argument: str) -> None:
    """The helper process. It ends itself when its time is up, so it cannot be left spinning."""
    # A library that prints must not garble the reply.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    source, request, seconds = pickle.load(os.fdopen(0, "rb", closefd=False))
    # Unlike a thread of Python's, this timer fires while a library holds the interpreter's lock.
    faulthandler.dump_traceback_later(seconds, file=1, exit=True)
    answer: Found | Exception
    try:
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream:
            answer = read_stream(stream, request)
    except InputError as error:
        answer = InputError(str(error))
    except (MemoryError, OSError) as error:
        answer = error
    with replies:
        pickle.dump(answer, replies, pickle.HIGHEST_PROTOCOL)
