"""A JSON document, whose lists are columns. JSON lines are a log, and are read as text."""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import Array, Dataset, Path, read_datasets
from ostables.readings.formats.encoding import decode, detect_encoding
from ostables.readings.refusal import Refusal, quote
from ostables.readings.request import Request
from ostables.readings.units import is_unit_heading


def read_json(stream: IO[bytes], request: Request) -> Found | None:
    """Return None if the file is not one whole document."""
    pieces = decode(stream, request.encoding or detect_encoding(stream, request.names, []))
    start = next(pieces).lstrip("\ufeff \t\n")
    if start.startswith("{") and "\n{" in start:
        return None
    try:
        document = json.loads(start + "".join(pieces))
    except (ValueError, RecursionError):
        return None
    datasets = list(_datasets((), document))
    return read_datasets(datasets, replace(request, encoding=None), "JSON file")


def _datasets(path: Path, node: Any, unit: str | None = None) -> Iterator[Dataset]:
    """A "unit" beside a list called "values" or the like, or beside the only list, is its unit."""
    if isinstance(node, dict):
        stated = _unit(node)
        lists = [k for k, v in node.items() if isinstance(v, list) and not is_unit_heading(k)]
        for key, child in node.items():
            is_meant = lists == [key] or key.lower().rstrip("s") in ("value", "reading", "data")
            yield from _datasets((*path, key), child, stated if is_meant else None)
    elif isinstance(node, list) and any(isinstance(item, dict | list) for item in node):
        if len(node) == 1 or _holds_series(node):
            yield from _datasets(path, {str(key): item for key, item in enumerate(node, 1)})
        else:
            yield from _datasets(path, _transposed(node))
    elif isinstance(node, list):
        yield Dataset.holding(path, _vector(node))._replace(unit=unit)


def _holds_series(items: list[Any]) -> bool:
    """Whether each item is a channel with a long list of its own, and not a record."""
    parts = items[0].values() if isinstance(items[0], dict) else [items[0]]
    return any(isinstance(part, list) and len(part) > len(items) for part in parts)


def _transposed(records: list[Any]) -> dict[str, list[Any]]:
    fields: defaultdict[str, list[Any]] = defaultdict(lambda: [None] * len(records))
    for place, record in enumerate(records):
        parts = record if isinstance(record, list) else [record]
        for key, value in record.items() if isinstance(record, dict) else enumerate(parts, 1):
            fields[str(key)][place] = value
    return fields


def _unit(node: dict[str, Any]) -> str | None:
    stated = [v if isinstance(v, list) else [v] for k, v in node.items() if is_unit_heading(k)]
    units = sorted({unit for values in stated for unit in values if isinstance(unit, str)})
    if len(units) > 1 and any(key.lower() in ("value", "reading") for key in node):
        cause = f"the records mix the units {quote(units[0])} and {quote(units[1])}"
        raise Refusal(cause, "save one quantity to a file")
    return units[0] if len(units) == 1 else None


def _vector(items: list[Any]) -> Array:
    """null is a missing reading, and a number may be written as a string."""
    try:
        if not any(isinstance(item, bool) for item in items) and set(items) != {None}:
            return np.array([np.nan if item is None else float(item) for item in items])
    except (ValueError, OverflowError):
        pass
    return np.array(list(map(str, items)), dtype=object)
