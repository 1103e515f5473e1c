"""JSON values as records of cells. A document and a log of one value in a line share this code."""

import json
import re
from collections.abc import Container, Iterator
from itertools import count, pairwise, takewhile
from typing import Any

from ostables.readings.cells import Kind, Number, kind_of, rough_values
from ostables.readings.request import fold, position
from ostables.readings.turns import lie_apart

# Numbers stay as written, so that they are read and checked like any others.
_AS_WRITTEN: dict[str, Any] = dict.fromkeys(("parse_float", "parse_int", "parse_constant"), Number)
DECODER = json.JSONDecoder(**_AS_WRITTEN)
_OPENING = re.compile(r"(?:\[\s*)?\{")
_NAMES_A_PLACE = re.compile(r"(?:^|[./])\d+[./]")


def repeats_of(label: str, labels: Container[str]) -> list[str]:
    """Return the names under which a label comes again in one line: "raw 2", "raw 3" and so on."""
    return list(takewhile(labels.__contains__, (f"{label} {number}" for number in count(2))))


def free_name(label: str, taken: Container[str]) -> str:
    return f"{label} {len(repeats_of(label, taken)) + 2}" if label in taken else label


def _with_every_key(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python's parser would keep only the last value of a key that comes twice."""
    record: dict[str, Any] = {}
    for key, value in pairs:
        record[free_name(key, record)] = value
    return record


_LINE_DECODER = json.JSONDecoder(**_AS_WRITTEN, object_pairs_hook=_with_every_key)


def json_values(line: str) -> list[Any]:
    """Return the records, or lists of records, that a line holds after any prefix.

    There are several where a line break was lost. The list ends in None if the line goes on with
    a record that cannot be parsed.
    """
    values: list[Any] = []
    end = 0
    while opening := _OPENING.search(line, end):
        try:
            value, end = _LINE_DECODER.raw_decode(line, opening.start())
        except (ValueError, RecursionError):
            return [*values, None] if values and line.startswith('"', opening.end()) else values
        values.append(value)
    is_broken = bool(values) and re.search(r'":.*\}', line[end:]) is not None
    return values + [None] * is_broken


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


def are_blocks(items: list[Any], names: list[str]) -> bool:
    """Whether lists of rows continue one another, as the cycles of one measurement do.

    They do if their first column keeps rising from one into the next. Many short lists also do,
    unless each place in them has its own level. A typed name such as "data.1.2" overrules both.
    """
    are_tables = all(isinstance(item, list) and item and _are_rows(item) for item in items)
    if len(items) < 2 or not are_tables or any(map(_NAMES_A_PLACE.search, names)):
        return False
    firsts = rough_values(str(row[0]) for item in items for row in item[:1] + item[1:][-1:])
    if len(firsts) > 3 and all(a < b for a, b in pairwise(firsts)):
        return True
    # One list of places for each column, and in it the cells that each place has held.
    columns = zip(*(zip(*item, strict=False) for item in items[:50]), strict=False)
    places = ([list(map(str, cells)) for cells in zip(*column, strict=False)] for column in columns)
    return len(items[0]) <= len(items) and not any(map(lie_apart, places))


def _are_rows(items: list[Any]) -> bool:
    return all(isinstance(row, list) and row and isinstance(row[0], str) for row in items)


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
