"""The places that a table file is read from: the disk, or a zipped package."""

# pathlib is not used here, because importing it takes as long as reading the tables.
# ruff: noqa: PTH109, PTH110, PTH111, PTH116, PTH117, PTH118, PTH120, PTH123

from __future__ import annotations

import functools
import io
import os
import stat
import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any, TypeAlias, TypeVar

from ostables.errors import InputError, TableFileError
from ostables.store.format.file import TableFile, read_stream
from ostables.store.format.records import StoredRecord
from ostables.store.memory import memory
from ostables.store.sharing import patiently

T = TypeVar("T")
FileName: TypeAlias = str | os.PathLike[str]
Stamp: TypeAlias = tuple[int, ...]
# The paths to read, each with what turns its record into a value and that value's size in bytes.
Wanted: TypeAlias = Mapping[str, Callable[[StoredRecord], tuple[Any, int]]]

_RENAME_SECONDS = 1.0
_FORBIDDEN_SECONDS = 600.0


def absolute(file: FileName) -> str:
    """Return an absolute name, which stays valid if the working folder changes."""
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    if not isinstance(name, str) or not name or "\0" in name:
        raise InputError(f"a table file is named by one path, not by {file!r}")
    name = os.path.expanduser(name)
    # Not abspath, which gets "link/../file" wrong.
    return name if os.path.isabs(name) else os.path.join(os.getcwd(), name)


class Place:
    """A table file on disk. No handle is kept: each read opens it, and closes it at once."""

    def __init__(self, name: str, remedy: str = "check the name") -> None:
        self.name = name
        self._remedy = remedy

    def stamp(self) -> Stamp:
        """A value that changes when the file is replaced or rewritten."""
        status = self._reach(lambda: os.stat(self.name))
        if not stat.S_ISREG(status.st_mode):
            raise self._unreadable("it is a folder or a device")
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    @contextmanager
    def open(self) -> Iterator[TableFile]:
        self.stamp()  # Refuses a named pipe, on which opening would wait for ever.
        with self._stream() as stream, read_stream(stream, self.name) as file:
            yield file

    def paths(self) -> frozenset[str]:
        """The records in the file. Costs one stat while the file stays the same."""
        version = self.name, self.stamp()
        paths: frozenset[str] | None = memory.get(version)
        if paths is None:
            with self.open() as file:
                paths = _remember_paths(version, file)
        return paths

    def fetch(self, wanted: Wanted) -> dict[str, Any]:
        """Return those of the wanted values that the file holds, opening it at most once."""
        # The stamp is taken first. If the file is replaced meanwhile, the next call reads it again.
        version = self.name, self.stamp()
        paths = memory.get(version)
        found = {path: memory.get((version, path)) for path in wanted if paths and path in paths}
        if paths is not None and all(value is not None for value in found.values()):
            return found
        with self.open() as file:
            paths = _remember_paths(version, file)
            records = [file.read(path) for path in wanted if path in paths]
        found = {}
        for record in records:
            found[record.path], size = wanted[record.path](record)
            memory.put((version, record.path), found[record.path], size)
        return found

    def _stream(self) -> IO[bytes]:
        return self._reach(lambda: open(self.name, "rb"))

    def _reach(self, action: Callable[[], T]) -> T:
        """Retry while a writer renames the file. If access stays denied, pause the retries."""
        try:
            try:
                return action()
            except PermissionError:
                if time.monotonic() < (memory.get(("forbidden", self.name)) or 0):
                    raise
                return patiently(action, _RENAME_SECONDS)
        except OSError as error:
            if isinstance(error, PermissionError):
                memory.put(("forbidden", self.name), time.monotonic() + _FORBIDDEN_SECONDS)
            raise self._unreadable(error.strerror) from error

    def _unreadable(self, reason: str | None) -> TableFileError:
        return TableFileError(f"cannot read the table file {self.name}: {reason}; {self._remedy}")


class _Unzipped(Place):
    """A file held in memory, because seeking backwards in a zip member inflates it anew."""

    def __init__(self, name: str, contents: bytes) -> None:
        super().__init__(name)
        self._contents = contents

    def stamp(self) -> Stamp:
        return ()

    def _stream(self) -> IO[bytes]:
        return io.BytesIO(self._contents)


def shipped_tables() -> Place:
    """The exact tables that come with the package."""
    return _shipped("tables.h5")


def shipped_calibrations() -> Place:
    """The named sets' calibrations, which change with the blend while the tables do not."""
    return _shipped("calibrations.h5")


@functools.cache
def _shipped(file: str) -> Place:
    name = os.path.join(os.path.dirname(__file__), file)
    on_disk = Place(name, "reinstall ostables, or bundle its data files with the application")
    if os.path.exists(name):
        return on_disk
    import importlib.resources
    import zipfile
    import zlib

    try:
        return _Unzipped(name, (importlib.resources.files(__package__) / file).read_bytes())
    except (OSError, zipfile.BadZipFile, zlib.error):
        return on_disk  # Using it raises an error that names the missing file.


def listed_in_environment() -> list[Place]:
    """The files that OSTABLES_PATH names."""
    names = os.environ.get("OSTABLES_PATH", "").split(os.pathsep)
    remedy = f"OSTABLES_PATH must list table files, with {os.pathsep!r} between them"
    return [Place(absolute(name), remedy) for name in names if name]


def _remember_paths(version: Hashable, file: TableFile) -> frozenset[str]:
    memory.put(version, file.paths, sum(map(len, file.paths)) + 128 * len(file.paths))
    return file.paths
