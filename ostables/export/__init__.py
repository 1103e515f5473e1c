"""Write the default method, for one n and model set, for programs that have no Python."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ostables.errors import InputError
from ostables.estimation.premises import Premises
from ostables.estimation.result import Note
from ostables.export.contents import gather
from ostables.export.header import header_text
from ostables.export.json_file import json_text
from ostables.store.places import FileName, absolute
from ostables.store.search import Tables
from ostables.store.writing import Destination
from ostables.tables.table import Source

_DEFAULTS = Premises()


class Exported(NamedTuple):
    """What was written."""

    models: tuple[str, ...]
    source: Source | None
    notes: tuple[Note, ...]
    table_bytes: int  # of its arrays, as 64-bit numbers


def export(
    out: FileName,
    n: int,
    models: str | Iterable[str] | None,
    level: float,
    files: Tables,
    premises: Premises = _DEFAULTS,
) -> Exported:
    """Write a C header or a JSON file, as the ending of `out` says."""
    path = Path(out)
    suffix = path.suffix.lower()
    if suffix not in (".h", ".json"):
        raise InputError(f"cannot export to {str(out)!r}: the name must end in .h or .json")
    destination = Destination(absolute(out))
    if destination.path.exists() and not destination.path.is_file():
        raise InputError(f"cannot export to {str(out)!r}: it is a folder or a device; name a file")
    contents = gather(n, models, level, files, premises)
    text, size = header_text(contents, path.stem) if suffix == ".h" else json_text(contents)
    with destination.locked():
        destination.replace(text.encode("ascii"))
    names = tuple(table.model for table in contents.tables)
    return Exported(names, contents.plan.source, contents.plan.table_notes, size)
