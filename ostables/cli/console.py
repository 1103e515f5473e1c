"""The terminal: one-line messages, narrow code pages and streams that close under us."""

import codecs
import contextlib
import errno
import io
import json
import logging
import os
import stat
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from ostables.report.columns import printable

# How a metrologist would type the signs that units are made of. Mu and omega have two codes each.
_SPELLINGS = {
    "\N{MICRO SIGN}": "u",
    "\N{GREEK SMALL LETTER MU}": "u",
    "\N{OHM SIGN}": "Ohm",
    "\N{GREEK CAPITAL LETTER OMEGA}": "Ohm",
    "°": "deg",
    "±": "+/-",
    "−": "-",
    "²": "^2",
    "³": "^3",
}


def tell(message: str) -> None:
    """Put one line on stderr. If nobody listens there, the work goes on."""
    with contextlib.suppress(OSError):
        print(f"ostables: {printable(message)}", file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    """Print strict JSON, in ASCII so that no code page can change it."""
    print(json.dumps(document, indent=2, allow_nan=False))


def is_closed_pipe(error: Exception) -> bool:
    """Whether the reader of our output has gone. Windows calls that an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        with contextlib.suppress(OSError):
            return not error.filename and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


@contextlib.contextmanager
def plain_console() -> Iterator[None]:
    """Within this, any text can be printed, and warnings and log records take one line each."""
    # A stream is None if it was closed at the start, as for a service or under pythonw.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    codecs.register_error("ostables.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ostables.spell")
    handler = _OneLineHandler(logging.WARNING)
    logging.root.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    finally:
        logging.root.removeHandler(handler)
        _discard_unwritable_output()


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Stand in for the characters that the stream's encoding lacks."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(char) or ascii(char)[1:-1] for char in lacking), error.end


def _show_warning(message: Warning | str, *_origin: Any, **_options: Any) -> None:
    tell(f"warning: {message}")


class _OneLineHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(f"warning: {record.getMessage()}")


def _discard_unwritable_output() -> None:
    """Python flushes once more at exit, and would report a closed pipe or a full disk again."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, stream.fileno())
            os.close(nowhere)
