"""Locks between processes, which end with their holder and leave no file behind.

filelock serves on Windows and where the disk has no locks. Its POSIX lock will not do: by version
it refuses another user's file in a sticky folder, or waits for ever on a file that it did not make.
"""

import errno
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ostables.store.sharing import age, open_shared

if TYPE_CHECKING:
    from filelock import BaseFileLock

_POLL_SECONDS = 0.02
# Where the disk has no locks, a holder that has shown no sign of life for this long is dead.
LEASE_SECONDS = 60.0


class LockHeldError(BlockingIOError):
    """The lock was not freed in time."""


@contextmanager
def holding(lock: Path, timeout: float = float("inf")) -> Iterator[None]:
    """Hold the lock of this name, or raise LockHeldError after `timeout` seconds."""
    with suppress(FileExistsError):  # A file in the way gets a clearer error just below.
        lock.parent.mkdir(parents=True)
    deadline = time.monotonic() + timeout
    while True:
        with ExitStack() as release:
            if _take(lock, release):
                yield
                return
        if time.monotonic() >= deadline:
            raise LockHeldError(errno.EAGAIN, "another process is writing to it")
        time.sleep(_POLL_SECONDS)


def _acquired(lock: "BaseFileLock", release: ExitStack) -> bool:
    from filelock import Timeout

    try:
        lock.acquire(timeout=0)
    except Timeout:
        return False
    release.callback(lock.release)
    return True


if sys.platform == "win32":

    def _take(lock: Path, release: ExitStack) -> bool:
        from filelock import FileLock

        if _acquired(FileLock(lock), release):
            return True
        if not os.path.lexists(lock):
            # Some versions take a folder that we may not write to for a lock that is held.
            probe = lock.with_suffix(f".{os.urandom(4).hex()}")
            probe.touch()
            _discard(probe)
        return False

else:
    import fcntl

    _NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
    _descriptors: set[int] = set()

    def _take(lock: Path, release: ExitStack) -> bool:
        """Try once. `release` collects what must be undone, whether or not the lock was won."""
        descriptor = _open(lock)
        release.callback(os.close, descriptor)
        _descriptors.add(descriptor)
        release.callback(_descriptors.discard, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return False
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
            _discard(lock)
            return _take_lease(lock.with_suffix(".lease"), release)
        # The last holder deletes the file, so we may have locked one that is gone.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                release.callback(_discard, lock)
                return True
        return False

    def _open(lock: Path) -> int:
        try:
            return open_shared(lock)
        except PermissionError:
            with suppress(OSError):  # Another user's file can be locked by anyone who may read it.
                return os.open(lock, os.O_RDONLY | os.O_NOFOLLOW)
            return open_shared(lock)

    def _let_go_in_child() -> None:
        """A forked child shares its parent's locks, and would keep them after the parent died."""
        while _descriptors:
            nowhere = os.open(os.devnull, os.O_RDONLY)
            os.dup2(nowhere, _descriptors.pop(), inheritable=False)
            os.close(nowhere)

    os.register_at_fork(after_in_child=_let_go_in_child)


def _take_lease(marker: Path, release: ExitStack) -> bool:
    """Lock by creating a file. Its holder keeps touching it, since it may die on another host."""
    from filelock import SoftFileLock

    if abs(age(marker) or 0) > LEASE_SECONDS:
        marker.unlink(missing_ok=True)
    if not _acquired(SoftFileLock(marker), release):
        return False
    freed = threading.Event()
    release.callback(freed.set)
    with suppress(RuntimeError):  # No thread is to be had; most holders are done in time anyway.
        threading.Thread(target=_renew, args=(marker, freed.wait), daemon=True).start()
    return True


def _renew(marker: Path, freed_within: Callable[[float], bool]) -> None:
    while not freed_within(LEASE_SECONDS / 10):
        with suppress(OSError):
            os.utime(marker)


def _discard(lock: Path) -> None:
    with suppress(OSError):  # Another user's file in a sticky folder: harmless if it stays.
        lock.unlink()
