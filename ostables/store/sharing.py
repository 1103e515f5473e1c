"""File operations that work while other users and programs use the same files."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

WINDOWS = sys.platform == "win32"
# How long a writer on Windows waits for readers to close its file. A build waits longer, because
# it may have hours of work to store.
PATIENCE_SECONDS = 30.0
BUILDERS_PATIENCE_SECONDS = 600.0
# A file that one user's process leaves behind must not block the processes of other users.
_FOR_EVERYONE = 0o666


def patiently(action: Callable[[], T], seconds: float = 1.0) -> T:
    """Call `action`, and retry for up to `seconds` while Windows refuses access to a file.

    Windows refuses to replace or delete a file that is open. It also refuses to open a file that
    is being replaced.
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
    """Open a lock file or a queue file. If it is new, let every user write to it.

    An existing file is opened without O_CREAT, because Linux may refuse that flag for another
    user's file in a folder with the sticky bit.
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
    """Return the seconds since a file was written, or None if there is no such file.

    The result is negative if the file's time lies in the future, as after the clock was set back.
    """
    try:
        return time.time() - os.stat(path).st_mtime  # noqa: PTH116
    except OSError:
        return None
