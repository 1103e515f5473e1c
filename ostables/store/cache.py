"""The user's cache: a folder with one table file for each model, and one for calibrations."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ostables.errors import TableFileError
from ostables.store.format.file import BadContentsError
from ostables.store.format.records import LARGEST_N_OF_VERSION, StoredRecord, escape, version_for
from ostables.store.memory import memory, warn_once
from ostables.store.places import Place, Stamp, Wanted
from ostables.store.sharing import PATIENCE_SECONDS

if TYPE_CHECKING:
    from ostables.store.writing import Destination

T = TypeVar("T")

REMEDY = "set OSTABLES_CACHE to a folder that can be written"
# Releases with different formats can share one cache, since each sees only its own files.
_SUFFIXES = {version: f".v{version}.h5" for version in LARGEST_N_OF_VERSION}


class CacheFile(Place):
    """A file of the cache. It may be absent, and damage to it never stops an estimate."""

    def paths(self) -> frozenset[str]:
        return self._tolerantly(super().paths, frozenset())

    def fetch(self, wanted: Wanted) -> dict[str, Any]:
        fetch = super().fetch
        return self._tolerantly(lambda: fetch(wanted), {})

    def check(self) -> frozenset[str]:
        """Return the records that are there and sound, having read every one of them."""
        return self._tolerantly(self._destination().check, frozenset())

    def check_writable(self) -> None:
        self._destination().check_writable()

    def add(self, records: list[StoredRecord], patience: float = PATIENCE_SECONDS) -> None:
        try:
            self._destination().add(records, patience)
        except BadContentsError:
            self.check()  # Sets the file aside.
            self._destination().add(records, patience)

    def _destination(self) -> Destination:
        from ostables.store.writing import Destination

        return Destination(self.name, REMEDY, in_cache=True)

    def _tolerantly(self, read: Callable[[], T], nothing: T) -> T:
        if not os.access(self.name, os.F_OK):
            return nothing
        try:
            stamp = self.stamp()
            if memory.get(("damaged", self.name, stamp)):
                return nothing
            # Read twice, so that a good file is not set aside after one temporary error.
            with suppress(BadContentsError):
                return read()
            return read()
        except BadContentsError as error:
            self._set_aside(stamp, str(error).rpartition("; ")[0])
        except TableFileError as error:
            if not isinstance(error.__cause__, FileNotFoundError):
                warn_once(f"{error}. Going on without it")
        return nothing

    def _set_aside(self, stamp: Stamp, problem: str) -> None:
        try:
            with self._destination().locked(timeout=0.1):
                # Another process may have put a good file here since we read the bad one.
                if self.stamp() == stamp:
                    Path(self.name).replace(f"{self.name}.damaged")
        except TableFileError:
            memory.put(("damaged", self.name, stamp), True)
            warn_once(f"{problem}. It could not be set aside, and is ignored")
        else:
            warn_once(f"{problem}. It was set aside as {Path(self.name).name}.damaged")


class Cache:
    """The cache in `folder`, which need not exist."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)

    def file(self, model: str, n: int = 0) -> CacheFile:
        """The file for a model's table at n, or for CALIBRATIONS."""
        return self.named(escape(model) + _SUFFIXES[version_for(n)])

    def files(self) -> list[CacheFile]:
        """The files that are there. A folder that cannot be read gives none, and a warning."""
        try:
            return self.read_folder()
        except TableFileError as error:
            warn_once(f"{error}. Going on without it")
            return []

    def read_folder(self) -> list[CacheFile]:
        """As `files`, but a folder that cannot be read raises TableFileError."""
        try:
            names = sorted(path.name for path in self.folder.iterdir())
        except FileNotFoundError:
            return []
        except OSError as error:
            reason = f"{error.strerror}; set OSTABLES_CACHE to another folder"
            raise TableFileError(f"cannot read the cache {self.folder}: {reason}") from error
        return [self.named(name) for name in names if name.endswith((*_SUFFIXES.values(),))]

    def named(self, name: str) -> CacheFile:
        """One of the cache's files, by its own name or its whole path."""
        remedy = "delete it, or set OSTABLES_CACHE to another folder"
        return CacheFile(os.path.join(self.folder, name), remedy)  # noqa: PTH118


def find_cache(setting: str | None) -> Cache | None:
    """The cache for this value of OSTABLES_CACHE; None if it is unset and there is no home."""
    if setting:
        return Cache(setting)
    import platformdirs

    try:
        folder = platformdirs.user_cache_dir("ostables", appauthor=False)
    except (KeyError, OSError, RuntimeError, ValueError):
        return None
    # Without a home, some versions return "~/.cache", which would land in the working folder.
    return Cache(folder) if Path(folder).is_absolute() else None


def required(cache: Cache | None) -> Cache:
    """Return the cache for writing, or raise a TableFileError if there is none."""
    if cache is None:
        raise TableFileError(f"cannot write to the cache: there is no home folder; {REMEDY}")
    return cache
