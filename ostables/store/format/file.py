"""Read table files. docs/reference/file-format.md is the specification."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from typing import IO, TYPE_CHECKING

import numpy as np

from ostables.errors import TableFileError
from ostables.store.format import hdf
from ostables.store.format.records import (
    LARGEST_N_OF_VERSION,
    VERSION_ATTRIBUTE,
    CalibrationKey,
    StoredRecord,
    allowed_shapes,
)

if TYPE_CHECKING:
    from ostables.store.format.inventory import TableKey

_REMEDY = "restore it from a good copy, or delete it and run the command that made it again"


class BadContentsError(TableFileError):
    """The file could be opened, but it is damaged or is not a table file."""


class TableFile:
    """An open table file. Every read is checked, and damage raises BadContentsError."""

    def __init__(self, root: hdf.Group, name: str, size: int) -> None:
        self.name = name
        self._root = root
        self._size = size
        self._check_version()

    @cached_property
    def paths(self) -> frozenset[str]:
        """The records that the file holds.

        They come from an index with a checksum. HDF5's own links are not used, because a lost link
        would look like a table that was never built.
        """
        with reporting_damage(self.name, "its index"):
            text = hdf.read_array(self._root, "index", "u1", None, self._size).tobytes()
            if zlib.crc32(text) != hdf.read_number(self._root, "index_checksum"):
                raise ValueError("the checksum does not match")
            return frozenset(text.decode("ascii").split())

    def catalogue(self) -> dict[str, TableKey | CalibrationKey]:
        """The key of each record, by path."""
        from ostables.store.format.inventory import key_of

        paths = sorted(self.paths)
        with reporting_damage(self.name, "its index"):
            return {path: key_of(path) for path in paths}

    def read(self, path: str) -> StoredRecord:
        """Read one of the records in `paths`."""
        with reporting_damage(self.name, path):
            group = hdf.open_group(self._root, path)
            arrays = {
                name: hdf.read_array(group, name, "<f8", shapes, self._size)
                for name, shapes in allowed_shapes(path).items()
            }
            record = StoredRecord(path, arrays, hdf.read_number(group, "digits"))
            if record.checksum != hdf.read_number(group, "checksum"):
                raise ValueError("the checksum does not match")
            if not all(np.isfinite(arrays[name]).all() for name in arrays if name != "values"):
                raise ValueError("it holds NaN or infinity")
            return record

    def strays(self) -> list[str]:
        """The objects, and the attributes as `path@name`, that the index does not account for."""
        from ostables.store.format.inventory import strays

        paths = self.catalogue()
        with reporting_damage(self.name, "its structure"):
            return strays(self._root, paths)

    def _check_version(self) -> None:
        with reporting_damage(self.name, "its format version"):
            ours = hdf.has_attribute(self._root, VERSION_ATTRIBUTE)
            version = hdf.read_number(self._root, VERSION_ATTRIBUTE) if ours else 0
        if version < 1:
            raise _not_a_table_file(self.name)
        if version not in LARGEST_N_OF_VERSION:
            if self._root.links.exists(b"rules"):
                raise BadContentsError(
                    f"{self.name} is a profile, not a table file; give it as --profile or profile="
                )
            raise BadContentsError(
                f"{self.name} has table format version {version} and this release reads up to "
                f"version {max(LARGEST_N_OF_VERSION)}; upgrade ostables"
            )


@contextmanager
def read_stream(stream: IO[bytes], name: str) -> Iterator[TableFile]:
    """Open a table file over a stream. `name` is what error messages call it."""
    with ExitStack() as stack:
        with reporting_damage(name, "its header"):
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            plausible = hdf.has_checked_structure(stream)
            root = stack.enter_context(hdf.opened(stream)) if plausible else None
        if root is None:
            raise _not_a_table_file(name)
        yield TableFile(root, name, size)


def is_watchdog(error: Exception) -> bool:
    """Whether this is a timeout from the caller's signal handler, and not an error of the disk."""
    return isinstance(error, TimeoutError) and error.errno is None


@contextmanager
def reporting_damage(name: str, part: str, remedy: str = _REMEDY) -> Iterator[None]:
    """Turn the six types of error that h5py raises for a damaged file into BadContentsError."""
    try:
        yield
    except (OSError, LookupError, ValueError, RuntimeError, TypeError, OverflowError) as error:
        if is_watchdog(error):
            raise
        reason = " ".join(str(error).strip("'\"").split())
        raise BadContentsError(f"{name} is damaged in {part}: {reason}; {remedy}") from error


def _not_a_table_file(name: str) -> BadContentsError:
    return BadContentsError(
        f"{name} is not an ostables table file; name one made by `ostables build-tables` or "
        "`ostables pack`, or a new file to write"
    )
