"""List a table file: the key of each of its paths, and any objects that do not belong in it."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple, cast

from h5py import h5a, h5o

from ostables.limits import MAX_EXACT_N
from ostables.store.format.hdf import Group, hard_link
from ostables.store.format.records import VERSION_ATTRIBUTE, CalibrationKey, allowed_shapes
from ostables.tables.table import Source

_FAMILY = "[a-z][a-z0-9_]*"
_PARAMETER = "-?[0-9][0-9._]*"
_NUMBER = "[1-9][0-9]{0,8}"
_MODEL = f"{_FAMILY}(?:={_PARAMETER})?"
_TABLE_PATH = f"tables/({_FAMILY})/(none|{_PARAMETER})/({_NUMBER})"
_CALIBRATION_PATH = (
    f"calibrations/(0|{_NUMBER})/({_MODEL}(?:,{_MODEL})*)/(exact|asymptotic)/({_NUMBER})"
)


class TableKey(NamedTuple):
    """Names one exact table. The model is kept as text, so that unknown families can be listed."""

    model: str
    n: int


def key_of(path: str) -> TableKey | CalibrationKey:
    """Return the key of a path. Raises ValueError if the format has no such path."""
    if (match := re.fullmatch(_TABLE_PATH, path)) and 2 <= int(match[3]) <= MAX_EXACT_N:
        family, parameter, n = match.groups()
        return TableKey(
            family if parameter == "none" else _unescape(f"{family}={parameter}"), int(n)
        )
    if match := re.fullmatch(_CALIBRATION_PATH, path):
        recipe, models, source, n = match.groups()
        names = tuple(_unescape(model) for model in models.split(","))
        return CalibrationKey(names, int(n), cast(Source, source), int(recipe))
    raise ValueError(f"{path[:80]!r} names neither a table nor a calibration")


def spell_sizes(sizes: Iterable[int]) -> str:
    """Write sizes as `--n` takes them: 3-100,128."""
    runs = groupby(enumerate(sorted(set(sizes))), lambda pair: pair[1] - pair[0])
    spans = [[n for _, n in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def _unescape(text: str) -> str:
    """The inverse of `escape`."""
    family, _, parameter = text.partition("=")
    return f"{family}:{parameter.replace('_', '/')}" if parameter else family


def strays(root: Group, paths: Iterable[str]) -> list[str]:
    """The objects, and the attributes as `path@name`, that belong to none of these records."""
    known = {"index", f"@{VERSION_ATTRIBUTE}", "@index_checksum"}
    for path in paths:
        known.update((f"{path}@digits", f"{path}@checksum"))
        known.update(f"{path}/{name}" for name in allowed_shapes(path))
        parts = path.split("/")
        known.update("/".join(parts[: depth + 1]) for depth in range(len(parts)))
    links = set(_link_paths(root))
    attributes = {
        f"{path}@{name}" for path in {"", *(links & known)} for name in _attribute_names(root, path)
    }
    return sorted((links | attributes) - known)


def _link_paths(root: Group) -> list[str]:
    """The path of every link in the file. Links to other files are listed, not followed."""
    paths: list[bytes] = []
    root.links.visit(paths.append)
    return [path.decode(errors="replace") for path in paths]


def _attribute_names(root: Group, path: str) -> list[str]:
    """The attributes of the object at one of the `_link_paths`, or of the root for ""."""
    names: list[bytes] = []
    h5a.iterate(h5o.open(root, hard_link(root, path)) if path else root, names.append)
    return [name.decode(errors="replace") for name in names]
