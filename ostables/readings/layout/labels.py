"""Logs whose lines label their values: "time=3.40 ms", "Depth: 141.41 cm" and JSON."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ostables.readings.cells import Kind
from ostables.readings.layout.rows import NO_SEPARATOR, Lines, Row, make_row
from ostables.readings.layout.table import Role, Shape, Table
from ostables.readings.units import UNIT

# Numbers stay as written, so that they are read and checked like any others.
_JSON = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_CLOCK = re.compile(r"(?<![^\WT])\d\d?:[0-5]\d(?::\d\d[\d.]*|(?![\d.]))")
_PAIR = re.compile(
    r"""(?P<label>[^\W\d](?:[\w./()\[\]%°#-]| (?! )){0,60}?)["']?\s*(?:[:=]|(?=[<>]\d))[\s"']*"""
    r"(?P<value>(?:[<>]?[-+−]? ?[.,]?\d[\w.:+°%/-]*(?:,\d[\d.,]*)?(?:,? [-+]?\d[\d.]*(?![^ ,]))*"
    r"""|(?<==)[^\s,;:="'|]+|(?i:nan|inf|ovf)\b|[^\s,;:="'|}]+(?=["']?(?:$|[,;\t|}]|  )))"""
    rf"(?: ?(?:{UNIT})(?![\w/]|\s*[:=]))?)"
)


@dataclass(frozen=True)
class Log(Table):
    """A table with a column for each label, and a row for each line that has any."""

    labels: tuple[str, ...] = ()

    def row(self, line: int, text: str) -> Row:
        return _row(line, text, _pairs(text), self.labels)

    def role(self, row: Row) -> Role:
        return Role.HOLLOW if row.aside else Role.DATA


def find_log(lines: Lines) -> Log | None:
    """Take for columns the labels that come more than once, if any of them has numbers."""
    found = [(number, text, _pairs(text)) for number, text in lines]
    counted = Counter(label for *_, pairs in found for label in pairs)
    labels = tuple(label for label, count in counted.items() if count > 1)
    rows = [_row(*line, labels) for line in found]
    sample = [row for row in rows if not row.aside]
    kinds = [Counter(row.kind(c) for row in sample) for c in range(len(labels))]
    numbers = tuple(c for c, kind in enumerate(kinds) if kind[Kind.NUMBER] > kind[Kind.WORD])
    if not numbers:
        return None
    above = [row for row in rows if row.line < sample[0].line]
    return Log(NO_SEPARATOR, Shape(len(labels), numbers, (), []), above, sample, labels=labels)


def _row(line: int, text: str, pairs: dict[str, str], labels: tuple[str, ...]) -> Row:
    cells = [pairs.get(label, "") for label in labels]
    aside = None if any(cells) else make_row(line, text, NO_SEPARATOR).aside or "no value"
    return Row(line, text, cells, aside)


def _pairs(text: str) -> dict[str, str]:
    if text.lstrip().startswith(("#", "//")) or not re.search("[:=<]", text):
        return {}
    try:
        return dict(_leaves(_JSON.raw_decode(text, text.index("{"))[0]))
    except (ValueError, RecursionError):
        pairs: dict[str, str] = {}
    for match in _PAIR.finditer(_CLOCK.sub("|", _COLOUR.sub("", text))):
        label = " ".join(match["label"].split())
        pairs[f"{label} 2" if label in pairs else label] = match["value"].rstrip(".:")
    return pairs


def _leaves(node: Any, path: str = "") -> Iterator[tuple[str, str]]:
    """Yield the leaves of a JSON value by their dotted paths."""
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(child, f"{path}.{key}" if path else str(key))
    else:
        yield path, node.strip() if isinstance(node, str) else json.dumps(node)
