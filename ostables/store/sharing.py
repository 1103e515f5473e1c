"""Get along with other users and programs that use the same files."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

WINDOWS = sys.platform == "win32"
# How long a writer waits for readers to close its file. A build may have hours of work to store.
PATIENCE_SECONDS = 30.0
BUILDERS_PATIENCE_SECONDS = 600.0
# What one user's process leaves behind must not lock out another user's.
_FOR_EVERYONE = 0o666


def patiently(action: Callable[[], T], seconds: float = 1.0) -> T:
    """Try again for `seconds` while Windows refuses a file that another process is using.

    It refuses to replace or delete a file that is open, and to open one that is being replaced.
    """
    deadline, pause = time.monotonic() + seconds, 0.002
    while True:
        try:
            return action()
        except PermissionError:
            if not WINDOWS or time.monotonic() >= deadline:
                raise
        time.sleep(pause)
        pause = min(2 * pause, 0.25)


def open_shared(path: os.PathLike[str]) -> int:
    """Open a helper file, creating it so that every user may write to it.

    One that exists is opened without O_CREAT, which Linux may refuse in a sticky folder.
    """
    flags = os.O_RDWR | getattr(os, "O_NOFOLLOW", 0)
    while True:
        try:
            descriptor = os.open(path, flags | os.O_CREAT | os.O_EXCL, _FOR_EVERYONE)
        except FileExistsError:
            try:
                return os.open(path, flags)
            except FileNotFoundError:
                continue
        if sys.platform != "win32":
            with suppress(OSError):  # The disk has no permission bits.
                os.fchmod(descriptor, _FOR_EVERYONE)
        return descriptor


def age(path: os.PathLike[str]) -> float | None:
    """The seconds since a file was written, which a reset clock makes negative; None if absent."""
    try:
        return time.time() - os.stat(path).st_mtime  # noqa: PTH116
    except OSError:
        return None
