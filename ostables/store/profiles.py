"""A profile's file on disk: it is read in one go, and replaced atomically."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import TYPE_CHECKING

from ostables.errors import InputError, TableFileError
from ostables.store.format.profile import VERSION, StoredProfile, decode, version_of
from ostables.store.places import FileName, Place, absolute

if TYPE_CHECKING:
    from ostables.store.writing import Destination


class ProfileFile(Place):
    """The file of one profile."""

    def __init__(self, file: FileName) -> None:
        try:
            super().__init__(absolute(file))
        except InputError:
            raise InputError(
                f"a profile is a Profile or the path of its file, not {file!r:.60}"
            ) from None

    def read(self) -> StoredProfile:
        self.stamp()
        with self._stream() as stream:
            return decode(stream, self.name)

    def format_version(self) -> int:
        """The version of the file's format, or 0 if it is not a readable file of ostables."""
        with suppress(TableFileError):
            self.stamp()
            with self._stream() as stream:
                return version_of(stream, self.name)
        return 0

    def is_profile(self) -> bool:
        """Whether the file's header says that it is a profile. The rest may be damaged."""
        return self.format_version() == VERSION

    def check_writable(self) -> None:
        """Raise now if the file cannot be written, so that no learning is wasted."""
        self._destination().check_writable()

    def write(self, stored: StoredProfile) -> None:
        from ostables.store.format.encoding import encode_profile

        destination, contents = self._destination(), encode_profile(stored)
        with destination.locked():
            destination.replace(contents)

    def _destination(self) -> Destination:
        from ostables.store.writing import Destination

        destination = Destination(self.name)
        path = destination.path
        if not os.path.isdir(path.parent):  # noqa: PTH112
            raise TableFileError(f"cannot write to {self.name}: there is no folder {path.parent}")
        if path.exists() and not (
            path.is_file() and (not path.stat().st_size or self.is_profile())
        ):
            raise TableFileError(
                f"{self.name} is not a profile, and would be lost; delete it or choose another name"
            )
        return destination

    def _unreadable(self, reason: str | None) -> TableFileError:
        return TableFileError(f"cannot read the profile {self.name}: {reason}; check the name")
