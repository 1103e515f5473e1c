"""Change a table file so that neither a crash nor a second writer can lose its contents.

A file is never changed in place. Under a lock, a complete new file is written beside it and then
renamed over it.
"""

import errno
import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from ostables.errors import TableFileError
from ostables.store.format.encoding import encode
from ostables.store.format.file import is_watchdog
from ostables.store.format.records import StoredRecord
from ostables.store.locks import hold_lock
from ostables.store.memory import warn_once, writes
from ostables.store.places import Place
from ostables.store.sharing import PATIENCE_SECONDS, WINDOWS, patiently

# A writer on Windows waits this long for a reader before it tells the user why it is waiting.
_SILENT_SECONDS = 2.0
_PROBE_BYTES = 4096


class Destination:
    """A file to write. `remedy` tells the user what to do if that is impossible.

    A write-protected file is refused. A file `in_cache` is the exception, where the system allows
    it: several users may share a cache, so its folder's permissions alone decide.
    """

    def __init__(
        self, name: str, remedy: str = "choose another place for the file", in_cache: bool = False
    ) -> None:
        if name.endswith(("/", os.sep)):
            raise TableFileError(f"cannot write to {name}: it names a folder; name a file")
        # Follow a symbolic link. If the link itself were replaced, its target would stay outdated.
        self.path = Path(os.path.realpath(name))
        self._remedy, self._in_cache = remedy, in_cache

    def check(self) -> frozenset[str]:
        """Read every record of the file to check it, and return the paths of the records."""
        if not os.path.lexists(self.path):
            return frozenset()
        with Place(str(self.path)).open() as file:
            for path in file.catalogue():
                file.read(path)
            if strays := file.strays():
                raise TableFileError(
                    f"{self.path} holds {strays[0]}, which is not a table and would be lost; "
                    "choose another file"
                )
            return file.paths

    def check_writable(self) -> None:
        """Raise an error if the file cannot be replaced or the disk is full. Call this first.

        Otherwise a build would find the problem only after all its work.
        """
        with self.locked(), self._temporary_file() as temporary:
            self._check_replaceable()
            temporary.write_bytes(bytes(_PROBE_BYTES))

    def add(self, records: Iterable[StoredRecord], patience: float = PATIENCE_SECONDS) -> None:
        """Add records to the file. A record that the file already has is not changed."""
        new = {record.path: record for record in records}
        with self.locked():
            if self.path.exists():
                with Place(str(self.path)).open() as old:
                    held = old.catalogue()
                    paths = sorted({*held, *new})
                    contents = encode(old.read(p) if p in held else new[p] for p in paths)
            else:
                contents = encode(new[path] for path in sorted(new))
            self.replace(contents, patience)

    @contextmanager
    def locked(self, timeout: float = float("inf")) -> Iterator[None]:
        """Hold the file's lock against other writers, and raise any OSError as TableFileError."""
        with (
            explain_write_errors(self.path, self._remedy),
            hold_lock(self.path.parent / f".{self.path.name}.lock", timeout),
        ):
            yield

    def replace(self, contents: bytes, patience: float = PATIENCE_SECONDS) -> None:
        """Replace the whole file atomically. The caller must hold the lock."""
        self._check_replaceable()
        with self._temporary_file() as temporary:
            with temporary.open("xb") as stream:
                stream.write(contents)
                stream.flush()
                _copy_access(self.path, stream.fileno())
                os.fsync(stream.fileno())
            self._move(temporary, patience)
            writes.count += 1
        _sync_folder(self.path.parent)

    @contextmanager
    def _temporary_file(self) -> Iterator[Path]:
        """Yield a new temporary name beside the file, and delete that file afterwards.

        The name is random, because we may not be allowed to delete what a killed writer left.
        """
        ours = re.compile(rf"\.{re.escape(self.path.name)}(\.[0-9a-f]{{8}})?\.tmp")
        for leftover in self.path.parent.glob(".*.tmp"):
            if ours.fullmatch(leftover.name):
                _discard(leftover)
        temporary = self.path.parent / f".{self.path.name}.{os.urandom(4).hex()}.tmp"
        try:
            yield temporary
        finally:
            _discard(temporary)

    def _check_replaceable(self) -> None:
        try:
            file, folder = self.path.stat(), self.path.parent.stat()
        except FileNotFoundError:
            return
        if sys.platform != "win32":
            if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (
                0,
                file.st_uid,
                folder.st_uid,
            ):
                raise PermissionError(
                    errno.EPERM, "it belongs to another user, and its folder has the sticky bit"
                )
            if self._in_cache:
                return
        # A rename needs only the folder's permission, so the file's own is tested here. The mode
        # is tested too, because root has access to every file.
        if not (file.st_mode & stat.S_IWRITE and os.access(self.path, os.W_OK)):
            raise PermissionError(errno.EACCES, "it is marked read-only")

    def _move(self, temporary: Path, patience: float) -> None:
        move = partial(temporary.replace, self.path)
        if not WINDOWS:
            move()
            return
        with suppress(PermissionError):
            patiently(move, min(_SILENT_SECONDS, patience))
            return
        warn_once(f"waiting for another program to close {self.path}")
        try:
            patiently(move, patience)
        except PermissionError as error:
            kept = temporary.replace(self.path.with_name(f"{self.path.name}.new"))
            raise TableFileError(
                f"cannot replace {self.path}: another program has it open, or you may not change "
                f"it. The new contents are kept as {kept.name}; close that program, and rename "
                f"{kept.name} to {self.path.name}"
            ) from error


@contextmanager
def explain_write_errors(place: Path, remedy: str) -> Iterator[None]:
    """Turn an OSError into a TableFileError that says where, why and what to do."""
    try:
        yield
    except OSError as error:
        if is_watchdog(error):
            raise
        reason = error.strerror or error
        raise TableFileError(f"cannot write to {place}: {reason}; {remedy}") from error


def _copy_access(old: Path, descriptor: int) -> None:
    """Give the new file the owner, group and permissions of the old one, as far as we may.

    A service can then still read its file after an administrator has added tables to it.
    """
    if sys.platform != "win32":
        with suppress(OSError):  # A member may set the group, but only root may set the owner.
            status = old.stat()
            os.fchown(descriptor, -1, status.st_gid)
            os.fchown(descriptor, status.st_uid, -1)
        with suppress(OSError):  # There is no old file, or the disk has no permission bits.
            os.fchmod(descriptor, stat.S_IMODE(old.stat().st_mode))


def _discard(temporary: Path) -> None:
    with suppress(OSError):
        if WINDOWS:  # Windows does not delete a file that is marked read-only.
            temporary.chmod(stat.S_IWRITE)
        temporary.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
