"""Read a profile's file. docs/reference/file-format.md is the specification."""

import json
import os
import zlib
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.store.format import hdf
from ostables.store.format.file import BadContentsError, reporting_damage
from ostables.store.format.records import VERSION_ATTRIBUTE

VERSION = 3
# The arrays that are stored for each burst size, in the order in which the checksum covers them.
RULE_ARRAYS = (
    *("figures", "weights", "tails", "predictor", "ranks", "gaps"),
    *("usual", "limits", "typical", "varying"),
)
_REMEDY = "restore it from a good copy, or run `ostables profile` again"


class StoredProfile(NamedTuple):
    """The contents of a profile's file. `rules` has the arrays of each size in `about["sizes"]`."""

    about: dict[str, Any]
    record: Floats
    rules: dict[int, dict[str, Floats]]


def version_of(stream: IO[bytes], name: str) -> int:
    """The version of the format, or 0 for a file that ostables did not write."""
    with reporting_damage(name, "its header", _REMEDY):
        stream.seek(0)
        if not hdf.has_checked_structure(stream):
            return 0
        with hdf.opened(stream) as root:
            ours = hdf.has_attribute(root, VERSION_ATTRIBUTE)
            return hdf.read_number(root, VERSION_ATTRIBUTE) if ours else 0


def decode(stream: IO[bytes], name: str) -> StoredProfile:
    """Read and check all of a profile's file. `name` is what error messages call it."""
    version = version_of(stream, name)
    if version > VERSION:
        raise BadContentsError(
            f"{name} has format version {version} and this release reads up to version {VERSION}; "
            "upgrade ostables"
        )
    if version < VERSION:
        found = "a table file, not a profile" if version else "not a profile"
        raise BadContentsError(f"{name} is {found}; make one with `ostables profile RECORD --out`")
    size = stream.seek(0, os.SEEK_END)
    with reporting_damage(name, "its contents", _REMEDY), hdf.opened(stream) as root:
        text = hdf.read_array(root, "about", "u1", None, size)
        about, rules = json.loads(text.tobytes()), {}
        for n in about["sizes"]:
            group = hdf.open_group(root, f"rules/{n}")
            rules[n] = {key: hdf.read_array(group, key, "<f8", None, size) for key in RULE_ARRAYS}
        stored = StoredProfile(about, hdf.read_array(root, "record", "<f8", None, size), rules)
        if checksum_of(text, stored) != hdf.read_number(root, "checksum"):
            raise ValueError("the checksum does not match")
        if not all(np.isfinite(values).all() for _, values in arrays_of(stored)):
            raise ValueError("it holds NaN or infinity")
        return stored


def arrays_of(stored: StoredProfile) -> Iterator[tuple[str, Floats]]:
    yield "record", stored.record
    for n in stored.about["sizes"]:
        yield from ((f"rules/{n}/{key}", stored.rules[n][key]) for key in RULE_ARRAYS)


def checksum_of(text: hdf.Array, stored: StoredProfile) -> int:
    crc = zlib.crc32(text.tobytes())
    for path, values in arrays_of(stored):
        crc = zlib.crc32(path.encode() + values.astype("<f8", copy=False).tobytes(), crc)
    return crc
