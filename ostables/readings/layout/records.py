"""JSON's values as records of cells, alike in a document and in a log of one value a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from ostables.readings.cells import Kind, Number, kind_of
from ostables.readings.request import fold, position
from ostables.readings.turns import lie_apart

# Numbers stay as written, so that they are read and checked like any others.
DECODER = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)
_OPENING = re.compile(r"(?:\[\s*)?\{")
_NAMES_A_PLACE = re.compile(r"(?:^|[./])\d+[./]")


def json_in(line: str) -> Any:
    """Return the record, or the list of records, that a line holds after any prefix, or None."""
    opening = "{" in line and _OPENING.search(line)
    try:
        return DECODER.raw_decode(line, opening.start())[0] if opening else None
    except (ValueError, RecursionError):
        return None


def leaves(node: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Yield the cells of a value by their dotted paths."""
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from leaves(child, f"{path}.{key}" if path else str(key))
    elif isinstance(node, str):
        yield path, node if isinstance(node, Number) else node.strip()
    else:
        yield path, json.dumps(node)


def are_batches(values: list[Any], names: list[str]) -> bool:
    """Whether values each hold a list of records that follow one another in time.

    They are channels instead if each place in the list has its own word or its own level, or if
    one of the typed `names` gives a place, as "sensors.0.level" does.
    """
    batches = [records for value in values[:50] if (records := unbatched(value)) != [value]]
    if not batches or any(map(_NAMES_A_PLACE.search, names)):
        return False
    lists = [[dict(leaves(record)) for record in batch] for batch in batches if len(batch) > 1]
    for key, cell in lists[0][0].items() if lists else ():
        first, *rest = ([record.get(key, "") for record in records] for records in lists)
        is_named = kind_of(cell) is Kind.WORD and len(set(first)) == len(first)
        if is_named if first in rest else lie_apart(zip(first, *rest, strict=False)):
            return False
    return True


def unbatched(node: Any, group: str | None = None) -> list[Any]:
    """Return a value once for each record in its list, with that record in the list's place.

    A number beside the list was measured once, and so is given once, unless it is the `group`.
    """
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        return node
    found = {k: unbatched(v, group) for k, v in node.items()} if isinstance(node, dict) else {}
    if keys := [key for key in found if found[key] != [node[key]]]:
        longest = max(keys, key=lambda key: len(found[key]))
        first, *rest = found[longest]
        labels = node if position(group or "") is not None else _labels(node, group or "")
        return [node | {longest: first}, *(labels | {longest: record} for record in rest)]
    return [node]


def _labels(node: dict[str, Any], group: str) -> dict[str, Any]:
    kept = fold(re.split("[./]", group)[-1])
    return {
        key: _labels(value, group) if isinstance(value, dict) else value
        for key, value in node.items()
        if fold(key) == kept or not (isinstance(value, str) and kind_of(value) is Kind.NUMBER)
    }
