"""A JSON document, whose lists are columns. JSON lines are a log, and are read as text."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ostables.readings.axes import ENOUGH_ROWS
from ostables.readings.cells import Kind, Number, is_overload, kind_of
from ostables.readings.choice import Found
from ostables.readings.formats.arrays.datasets import Dataset, Path, Rank
from ostables.readings.formats.arrays.tables import read_datasets
from ostables.readings.formats.text.encoding import decode, detect_encoding
from ostables.readings.layout.alignment import has_name
from ostables.readings.layout.records import DECODER, are_batches, are_blocks, unbatched
from ostables.readings.refusal import Refusal
from ostables.readings.request import ReadRequest
from ostables.readings.units import is_unit_heading

_PADDING = "\ufeff\0 \t\n"
# The comments and titles above a document. None of them starts like a number or like JSON.
_TITLE = re.compile(r"(?:[ \t]*(?:[^-+\d\s{\[].*)?\n)*(?=[\0 \t]*[{\[])")
_ONLY_COMMENTS = re.compile(r"\s*(?:(?:#|//|```).*\s*)*")


def read_json(stream: IO[bytes], request: ReadRequest) -> Found | None:
    """Return None if the file is no document, but text that starts like one."""
    pieces = decode(stream, request.encoding or detect_encoding(stream, request.names, []))
    start = next(pieces).replace("\ufeff", " ", 1).split("\n", request.skip)[-1]
    if (title := _TITLE.match(start)) is None:
        return None
    titles, start = request.skip + title[0].count("\n"), start[title.end() :]
    is_titled = bool(request.skip or title[0].strip())
    if re.match(rf"[{_PADDING}]*\{{.*\n\s*?^\{{|.*[\]}}]\s*\n\[", start, re.MULTILINE):
        return None
    text = "\n" * titles + (start + "".join(pieces)).rstrip(_PADDING)
    try:
        document = _parsed(text)
    except Refusal as refusal:
        # Under a title, text like JSON may be only a block of settings above a table.
        is_to_the_end = text.endswith("}") or refusal.cause.endswith("cut off")
        if is_titled and not (is_to_the_end and re.match(r'\s*\{\s*\n\s*"', start)):
            return None
        raise
    # One line of numbers may be an instrument's reply, in which quantities take turns.
    is_reply = re.fullmatch(r"\[[-+.\deE, ]*\]?\s*", start)
    if document is None or (is_reply and not (request.mark == "," and "." in start)):
        return None
    said = (f"the JSON document starts in line {titles + 1}",) if is_titled else ()
    found = (_labelled(one, document) for one in _datasets((), _frame(document, request), request))
    datasets = (one._replace(remarks=one.remarks + said) for one in found)
    return read_datasets(datasets, replace(request, encoding=None, skip=0), "JSON file")


def _parsed(text: str) -> Any:
    try:
        document, end = DECODER.raw_decode(text, len(text) - len(text.lstrip()))
    except RecursionError:
        raise Refusal("the JSON file is nested too deeply", "save a plain list") from None
    except json.JSONDecodeError as error:
        is_cut_off = not re.search(r"[\s,\]}]", text[error.pos :])
        if not (is_cut_off or re.match(r'[\s\[]*\{\s*"', text)):
            return None
        problem = "is cut off" if is_cut_off else f"is damaged ({error.msg.removesuffix(' at')})"
        cause = f"line {error.lineno}: the JSON document {problem}"
        raise Refusal(cause, "save it again, or complete it") from None
    return document if _ONLY_COMMENTS.fullmatch(text, end) else None


def _frame(document: Any, request: ReadRequest) -> Any:
    """Turn a DataFrame or a Series, as pandas writes it, into a dictionary of columns."""
    parts = list(document.values()) if isinstance(document, dict) else []
    if parts and document.keys() >= {"columns", "data"} and _are_rows(document["data"]):
        return document | {"data": _transposed(document["data"])}
    if _is_flat(document) and not _is_index(list(document)) and _are_alike(parts):
        return {"index": list(document), "values": parts}  # a Series with words as row labels
    if not parts or not all(_is_flat(part) and part.keys() == parts[0].keys() for part in parts):
        return document
    rows, names = _keys(parts[0]), _keys(document)
    if _is_numbered(rows) and (_is_index(rows) or not _is_index(names)):
        document = {name: [part[row] for row in rows] for name, part in document.items()}
    elif _is_numbered(names) or any(has_name(rows, name) for name in request.names):
        rows, document = names, _transposed([document[name] for name in names])
    elif len(rows) > 1 and (request.names or any(_are_alike([*p.values()]) for p in parts)):
        # Words label the rows. Without a column's name, unlike values are taken for settings.
        document = {name: [part[row] for row in rows] for name, part in document.items()}
    else:
        return document
    # Labels such as "mean" matter, and row numbers do not.
    return document if _is_index(rows) else {"index": rows} | document


def _are_alike(values: list[Any]) -> bool:
    """Whether values may be repeated readings: several numbers within a factor of 1.5."""
    numbers = [float(value) for value in values if isinstance(value, Number)]
    is_long = len(numbers) >= max(ENOUGH_ROWS, len(values) / 2)
    return is_long and max(numbers) - min(numbers) < 0.5 * min(map(abs, numbers))


def _labelled(dataset: Dataset, document: Any) -> Dataset:
    """pandas may also write the rows under "data", and the names of their cells apart."""
    names = document.get("columns") if isinstance(document, dict) else None
    for place, name in enumerate(names if isinstance(names, list) else (), 1):
        if dataset.path == ("data", str(place)) and isinstance(name, str):
            return dataset.labelled(name)
    return dataset


def _keys(node: dict[str, Any]) -> list[str]:
    """An object has no order, and a program may have sorted "10" before "2"."""
    return sorted(node, key=float) if all(map(str.isdecimal, node)) else list(node)


def _is_numbered(keys: list[str]) -> bool:
    """Whether keys such as "7" and "run 7" label rows, and do not name settings."""
    return 2 * sum(re.search("[0-9]", key) is not None for key in keys) > len(keys)


def _are_rows(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(row, list) for row in node)


def _is_flat(node: Any) -> bool:
    return isinstance(node, dict) and not any(isinstance(v, dict | list) for v in node.values())


def _is_index(keys: list[str]) -> bool:
    return all(kind_of(key) in (Kind.NUMBER, Kind.TIME) for key in keys[:100] + keys[-100:])


def _datasets(
    path: Path, node: Any, request: ReadRequest, unit: str | None = None
) -> Iterator[Dataset]:
    """Yield the lists as datasets.

    A "unit" key applies to the only list beside it, or to a list with a name such as "values".
    """
    if _is_flat(node) and len(node) >= (ENOUGH_ROWS if path else 2) and _is_index(list(node)):
        series = _vector(path, [node[key] for key in _keys(node)], request)
        yield series._replace(unit=unit, rank=Rank.LAST)
    elif isinstance(node, dict):
        stated = _unit(node)
        lists = [k for k, v in node.items() if isinstance(v, list) and not is_unit_heading(k)]
        for key, child in node.items():
            is_meant = lists == [key] or key.lower().rstrip("s") in ("value", "reading", "data")
            yield from _datasets((*path, key), child, request, stated if is_meant else None)
    elif isinstance(node, list) and _holds_records(node):
        if are_blocks(node, request.names):
            joined = _datasets(path, [row for block in node for row in block], request)
            remark = f"{len(node)} lists of rows were joined"
            yield from (one._replace(remarks=(*one.remarks, remark)) for one in joined)
        elif len(node) == 1 or _holds_series(node):
            channels = _datasets(path, {str(k): item for k, item in enumerate(node, 1)}, request)
            is_wide = len(node) > 1 and isinstance(node[0], list)
            said = ("each inner list was taken for a channel",) * is_wide
            yield from (one._replace(remarks=one.remarks + said) for one in channels)
        else:
            if are_batches(node, request.names):
                node = [record for item in node for record in unbatched(item, request.group)]
            yield from _datasets(path, _transposed(node), request)
    elif isinstance(node, list):
        yield _vector(path, node, request)._replace(unit=unit)


def _vector(path: Path, items: list[Any], request: ReadRequest) -> Dataset:
    """Return a list as a dataset. With --skip-text, a string such as "OL" is left out."""
    cells = np.array(
        [item if isinstance(item, str) else json.dumps(item) for item in items], object
    )
    remarks: tuple[str, ...] = ()
    if request.skip_text and not request.limits:
        overloads = np.array([type(item) is str and is_overload(item) for item in items], bool)
        cells[overloads] = ""
        remark = f"overloads left out: {overloads.sum()}. That biases the result; --limits does not"
        remarks = (remark,) if overloads.any() else ()
    return Dataset.holding(path, cells)._replace(remarks=remarks)


def _holds_records(items: list[Any]) -> bool:
    """Whether a list holds records. A few objects among numbers are only spoilt cells."""
    kinds = Counter(map(type, items))
    return kinds[dict] + kinds[list] > kinds[Number]


def _holds_series(items: list[Any]) -> bool:
    """Whether each item is a channel with a long list of its own, and not a record."""
    parts = items[0].values() if isinstance(items[0], dict) else [items[0]]
    return any(isinstance(part, list) and len(part) > len(items) for part in parts)


def _transposed(records: list[Any]) -> dict[str, list[Any]]:
    """A field that a record lacks is an empty cell."""
    fields: defaultdict[str, list[Any]] = defaultdict(lambda: [""] * len(records))
    for place, record in enumerate(records):
        parts = record if isinstance(record, list) else [record] * (record != "")
        for key, value in record.items() if isinstance(record, dict) else enumerate(parts, 1):
            fields[str(key)][place] = value
    return fields


def _unit(node: dict[str, Any]) -> str | None:
    stated = [v if isinstance(v, list) else [v] for k, v in node.items() if is_unit_heading(k)]
    units = {unit for values in stated for unit in values if type(unit) is str and unit}
    return units.pop() if len(units) == 1 else None
