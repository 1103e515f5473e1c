"""Change a table file so that a crash or a rival writer loses nothing."""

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
from ostables.store.locks import holding
from ostables.store.memory import warn_once, writes
from ostables.store.places import Place
from ostables.store.sharing import PATIENCE_SECONDS, WINDOWS, patiently

_SILENT_SECONDS = 2.0
_PROBE_BYTES = 4096


class Destination:
    """A table file to write. `remedy` tells the user what to do if that is impossible."""

    def __init__(self, name: str, remedy: str = "choose another place for the file") -> None:
        if name.endswith(("/", os.sep)):
            raise TableFileError(f"cannot write to {name}: it names a folder; name a file")
        # Replacing a symbolic link would leave its target, and the target's readers, behind.
        self.path = Path(os.path.realpath(name))
        self._remedy = remedy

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
        """Fail now if the file cannot be replaced or the disk is full, not after an hour's work."""
        with self.locked(), self._scratch() as scratch:
            self._check_replaceable()
            scratch.write_bytes(bytes(_PROBE_BYTES))

    def add(self, records: Iterable[StoredRecord], patience: float = PATIENCE_SECONDS) -> None:
        """Add records to the file. Those it has already stay as they are."""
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
        """Keep other writers out, and report what goes wrong on the disk as TableFileError."""
        with (
            writing(self.path, self._remedy),
            holding(self.path.parent / f".{self.path.name}.lock", timeout),
        ):
            yield

    def replace(self, contents: bytes, patience: float = PATIENCE_SECONDS) -> None:
        """Put a whole new file in place. The caller holds the lock."""
        self._check_replaceable()
        with self._scratch() as scratch:
            with scratch.open("xb") as stream:
                stream.write(contents)
                stream.flush()
                _copy_access(self.path, stream.fileno())
                os.fsync(stream.fileno())
            self._move(scratch, patience)
            writes.count += 1
        _sync_folder(self.path.parent)

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        """A new name beside the file: what a killed writer left may not be ours to delete."""
        ours = re.compile(rf"\.{re.escape(self.path.name)}(\.[0-9a-f]{{8}})?\.tmp")
        for leftover in self.path.parent.glob(".*.tmp"):
            if ours.fullmatch(leftover.name):
                _discard(leftover)
        scratch = self.path.parent / f".{self.path.name}.{os.urandom(4).hex()}.tmp"
        try:
            yield scratch
        finally:
            _discard(scratch)

    def _check_replaceable(self) -> None:
        try:
            file, folder = self.path.stat(), self.path.parent.stat()
        except FileNotFoundError:
            return
        if sys.platform == "win32":
            if not file.st_mode & stat.S_IWRITE:
                raise PermissionError(errno.EACCES, "it is marked read-only")
        elif folder.st_mode & stat.S_ISVTX and os.geteuid() not in (0, file.st_uid, folder.st_uid):
            raise PermissionError(
                errno.EPERM, "it is another user's, and its folder has the sticky bit"
            )

    def _move(self, scratch: Path, patience: float) -> None:
        move = partial(scratch.replace, self.path)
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
            kept = scratch.replace(self.path.with_name(f"{self.path.name}.new"))
            raise TableFileError(
                f"cannot replace {self.path}: another program has it open, or you may not change "
                f"it. The new contents are kept as {kept.name}; close that program, and rename "
                f"{kept.name} to {self.path.name}"
            ) from error


@contextmanager
def writing(place: Path, remedy: str) -> Iterator[None]:
    """Turn an OSError into a TableFileError that says where, why and what to do."""
    try:
        yield
    except OSError as error:
        if is_watchdog(error):
            raise
        reason = error.strerror or error
        raise TableFileError(f"cannot write to {place}: {reason}; {remedy}") from error


def _copy_access(old: Path, descriptor: int) -> None:
    """Keep a file readable by its service after an administrator has added to it."""
    if sys.platform != "win32":
        with suppress(OSError):  # Any member may pass on the group, but only root the owner.
            status = old.stat()
            os.fchown(descriptor, -1, status.st_gid)
            os.fchown(descriptor, status.st_uid, -1)
        with suppress(OSError):  # There is no old file, or the disk has no permission bits.
            os.fchmod(descriptor, stat.S_IMODE(old.stat().st_mode))


def _discard(scratch: Path) -> None:
    with suppress(OSError):
        if WINDOWS:  # It deletes no file that is marked read-only.
            scratch.chmod(stat.S_IWRITE)
        scratch.unlink()


def _sync_folder(folder: Path) -> None:
    """Make the rename survive a power cut, where the system lets a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
