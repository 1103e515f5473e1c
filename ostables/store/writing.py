"""Change a table file so that a crash or a rival writer loses nothing."""

import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ostables.errors import TableFileError
from ostables.store.format.file import encode, is_watchdog
from ostables.store.format.records import Record
from ostables.store.memory import writes
from ostables.store.places import Place

# Windows refuses to replace a file while a reader has it open. Ours close it within moments.
_REPLACE_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0, 2.0, 5.0) if sys.platform == "win32" else ()
# What a killed writer leaves must not lock out a writer who runs as another user.
_LOCK_MODE = 0o666


class Destination:
    """A table file to write. `remedy` tells the user what to do if that is impossible."""

    def __init__(self, name: str, remedy: str = "choose another place for the file") -> None:
        if name.endswith(("/", os.sep)):
            raise TableFileError(f"cannot write to {name}: it names a folder; name a file")
        # Replacing a symbolic link would leave its target, and the target's readers, behind.
        self.path = Path(os.path.realpath(name))
        self._remedy = remedy
        # One name is enough under the lock, and the next writer clears up after a kill -9.
        self._scratch = self.path.parent / f".{self.path.name}.tmp"

    def check(self) -> frozenset[str]:
        """Return the records already there, having read every one of them."""
        if not os.path.lexists(self.path):
            return frozenset()
        with Place(str(self.path)).open() as file:
            for path in file.catalogue():
                file.read(path)
            if strays := file.strays():
                raise TableFileError(
                    f"{self.path} holds {strays[0]}, which is no table and would be lost; "
                    "choose another file"
                )
            return file.paths

    def check_writable(self) -> None:
        """Fail now if the folder takes no files, not after an hour's build."""
        with self.locked():
            self._scratch.touch()
            self._scratch.unlink()

    def add(self, records: Iterable[Record]) -> None:
        """Add records to the file. Those it has already stay as they are."""
        new = {record.path: record for record in records}
        with self.locked():
            if not self.path.exists():
                self.replace(encode(new[path] for path in sorted(new)))
                return
            with Place(str(self.path)).open() as old:
                held = old.catalogue()
                paths = sorted({*held, *new})
                contents = encode(old.read(path) if path in held else new[path] for path in paths)
            self.replace(contents)

    @contextmanager
    def locked(self, timeout: float = -1) -> Iterator[None]:
        """Keep other writers out, and report what goes wrong on the disk as TableFileError."""
        with (
            writing(self.path, self._remedy),
            holding(self.path.parent / f".{self.path.name}.lock", timeout),
        ):
            yield

    def replace(self, contents: bytes) -> None:
        """Put a whole new file in place. The caller holds the lock."""
        self._scratch.unlink(missing_ok=True)
        try:
            with self._scratch.open("xb") as stream:
                stream.write(contents)
                stream.flush()
                _copy_owner(self.path, stream.fileno())
                os.fsync(stream.fileno())
            with suppress(OSError):  # There is no old file, or the disk has no permission bits.
                shutil.copymode(self.path, self._scratch)
            _move(self._scratch, self.path)
            writes.count += 1
        finally:
            self._scratch.unlink(missing_ok=True)
        _sync_folder(self.path.parent)


@contextmanager
def writing(place: Path, remedy: str) -> Iterator[None]:
    """Turn an OSError into a TableFileError that says where, why and what to do."""
    try:
        yield
    except OSError as error:
        if is_watchdog(error) and not isinstance(error, Timeout):
            raise
        reason = error.strerror or error
        raise TableFileError(f"cannot write to {place}: {reason}; {remedy}") from error


@contextmanager
def holding(lock: Path, timeout: float = -1) -> Iterator[None]:
    """Hold a lock that the system frees when its holder dies, and leave no file behind.

    Raises filelock.Timeout after `timeout` seconds, unless that is negative.
    """
    with suppress(FileExistsError):  # A file in the way gets a clearer error just below.
        lock.parent.mkdir(parents=True)
    if sys.platform == "win32":  # filelock removes the file itself there.
        with FileLock(lock, timeout):
            yield
        return
    while True:
        with suppress(OSError), lock.open("xb") as created:
            os.fchmod(created.fileno(), _LOCK_MODE)
        # The last holder deletes the file, so we may win a lock on one that is gone. If the
        # name still leads to the file we opened beforehand, that is the file we locked.
        with (
            lock.open("ab") as pinned,
            FileLock(lock, timeout, mode=_LOCK_MODE),
            ExitStack() as cleanup,
        ):
            if _still_named(pinned.fileno(), lock):
                cleanup.callback(_discard, lock)
                yield
                return


def _copy_owner(old: Path, descriptor: int) -> None:
    """Keep a file readable by its service after an administrator has added to it."""
    if sys.platform != "win32":
        with suppress(OSError):  # Any member may pass on the group, but only root the owner.
            status = old.stat()
            os.fchown(descriptor, -1, status.st_gid)
            os.fchown(descriptor, status.st_uid, -1)


def _still_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False


def _discard(lock: Path) -> None:
    with suppress(OSError):  # Another user's file in a shared folder: harmless if it stays.
        lock.unlink()


def _move(source: Path, target: Path) -> None:
    for pause in _REPLACE_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
