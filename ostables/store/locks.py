"""Locks between processes. A lock is released when its holder ends, and leaves no file behind.

The library filelock is used on Windows, and on disks that do not support locks. Its POSIX lock is
not used. Some versions of it refuse another user's file in a folder with the sticky bit, and others
wait for ever for a lock file that they did not create.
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
# On a disk without locks, a holder is taken to be dead if it has not renewed its lease for this
# long. A longer lease is safer for a slow holder, but blocks the others for longer after a crash.
LEASE_SECONDS = 60.0


class LockHeldError(BlockingIOError):
    """The lock was not freed in time."""


@contextmanager
def hold_lock(lock: Path, timeout: float = float("inf")) -> Iterator[None]:
    """Hold the lock of this name, or raise LockHeldError after `timeout` seconds."""
    with suppress(FileExistsError):  # If that is a file, opening the lock gives a clearer error.
        lock.parent.mkdir(parents=True)
    deadline = time.monotonic() + timeout
    while True:
        with ExitStack() as release:
            if _try_lock(lock, release):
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

    def _try_lock(lock: Path, release: ExitStack) -> bool:
        from filelock import FileLock

        if _acquired(FileLock(lock), release):
            return True
        if not os.path.lexists(lock):
            # Some versions of filelock report a read-only folder as a lock that is held. Creating
            # a file there raises the true error.
            probe = lock.with_suffix(f".{os.urandom(4).hex()}")
            probe.touch()
            _discard(probe)
        return False

else:
    import fcntl

    _NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
    _descriptors: set[int] = set()

    def _try_lock(lock: Path, release: ExitStack) -> bool:
        """Try once to take the lock. Add the clean-up to `release`, even if the attempt fails."""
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
            return _try_lease(lock.with_suffix(".lease"), release)
        # The previous holder deletes the file, so check that the locked file still has this name.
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

    def _release_in_child() -> None:
        """Drop the locks that a forked child inherits, or they would outlive its parent."""
        while _descriptors:
            nowhere = os.open(os.devnull, os.O_RDONLY)
            os.dup2(nowhere, _descriptors.pop(), inheritable=False)
            os.close(nowhere)

    os.register_at_fork(after_in_child=_release_in_child)


def _try_lease(marker: Path, release: ExitStack) -> bool:
    """Take the lock by creating a file, on a disk that has no locks.

    The holder may run on another machine, where we cannot see whether it is alive. So the holder
    keeps updating the file's time, and a file that is too old is removed.
    """
    from filelock import SoftFileLock

    if abs(age(marker) or 0) > LEASE_SECONDS:
        marker.unlink(missing_ok=True)
    if not _acquired(SoftFileLock(marker), release):
        return False
    freed = threading.Event()
    release.callback(freed.set)
    with suppress(RuntimeError):  # No thread can be started. Most holders finish in time anyway.
        threading.Thread(target=_renew, args=(marker, freed.wait), daemon=True).start()
    return True


def _renew(marker: Path, freed_within: Callable[[float], bool]) -> None:
    while not freed_within(LEASE_SECONDS / 10):
        with suppress(OSError):
            os.utime(marker)


def _discard(lock: Path) -> None:
    with suppress(OSError):  # We may not be allowed to delete another user's file. It does no harm.
        lock.unlink()
