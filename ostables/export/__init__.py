"""Write the default method, for one n and model set, for programs that have no Python."""

from collections.abc import Iterable
from pathlib import Path

from ostables.errors import InputError
from ostables.export.contents import Contents, gather
from ostables.export.header import header_text
from ostables.export.json_file import json_text
from ostables.store.places import FileName, absolute
from ostables.store.search import Tables
from ostables.store.writing import Destination


def export(
    out: FileName, n: int, models: str | Iterable[str] | None, level: float, files: Tables
) -> Contents:
    """Write a C header or a JSON file, as the ending of `out` says, and return what it holds."""
    path = Path(out)
    suffix = path.suffix.lower()
    if suffix not in (".h", ".json"):
        raise InputError(f"cannot export to {str(out)!r}: the name must end in .h or .json")
    destination = Destination(absolute(out))
    if destination.path.exists() and not destination.path.is_file():
        raise InputError(f"cannot export to {str(out)!r}: it is a folder or a device; name a file")
    contents = gather(n, models, level, files)
    text = header_text(contents, path.stem) if suffix == ".h" else json_text(contents)
    with destination.locked():
        destination.replace(text.encode("ascii"))
    return contents
