"""Print to the terminal safely, even if its encoding lacks a character or a stream is closed."""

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

# The usual ASCII spellings of the symbols in units. Mu and omega each have two Unicode characters.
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
    """Print one line on stderr. If stderr cannot be written, the command still continues."""
    with contextlib.suppress(OSError):
        print(f"ostables: {printable(message)}", file=sys.stderr, flush=True)


def print_json(document: Any) -> None:
    """Print strict JSON, in ASCII so that no code page can change it."""
    print(json.dumps(document, indent=2, allow_nan=False))


def is_closed_pipe(error: Exception) -> bool:
    """Return whether the error means that the program reading our output has closed the pipe.

    Windows reports that as an invalid argument.
    """
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        with contextlib.suppress(OSError):
            return not error.filename and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)


@contextlib.contextmanager
def plain_console() -> Iterator[None]:
    """Within this block any text can be printed, and each warning or log record is one line."""
    # A stream is None if it was closed at the start, as for a service or under pythonw.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    codecs.register_error("ostables.spell", _replace_characters)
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


def _replace_characters(error: UnicodeError) -> tuple[str, int]:
    """Replace the characters that the stream's encoding lacks, by a spelling or an escape."""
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
    """Send a stream that cannot be written to the null device.

    Python flushes the streams again at exit, and would report a closed pipe or a full disk twice.
    """
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, stream.fileno())
            os.close(nowhere)
