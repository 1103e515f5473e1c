"""Logs whose lines label their values: "time=3.40 ms", "Depth: 141.41 cm" and JSON."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from ostables.readings.cells import Kind, numeral
from ostables.readings.layout.records import are_batches, free_name, json_values, leaves, unbatched
from ostables.readings.layout.rows import NO_SEPARATOR, Lines, Row, make_row
from ostables.readings.layout.table import Role, TableSample
from ostables.readings.request import ReadRequest
from ostables.readings.units import NARROW_MARKS, UNIT

_COMMENTS = ("#", "//")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_CLOCK = re.compile(r"(?<![^\WT])\d\d?:(?:[0-5]?\d:\d[\d.]*|[0-5]\d(?![\d.]))")
_LABEL = r"(?<!\w)([^\W\d](?:[\w./()\[\]%°#-]| (?! )){0,60}?)"
# This takes in attached text and further numbers, so that a part is never read as the whole.
_NUMBER = r"[<>]?[-+−]? ?[.,]?\d[\w.:+°%/-]*(?:,\d[\d.,]*)?(?:,? [-+]?\d[\d.]*(?![^ ,]))*"
_WORD = r"""(?<==)[^\s,;:="'|]+|(?i:nan|inf|ovf)\b|[^\s,;:="'|}<]+(?=["']?(?:$|[,;\t|}]|  ))"""
_UNIT = rf"(?: ?(?!s\d)(?:{UNIT})(?![\w/]|\s*[:=]))?"  # s2 is a servo's state
MARKED = rf"""{_LABEL}["']?\s*(?:[:=]|(?=[<>]\d))[\s"']*((?:{_NUMBER}|{_WORD}){_UNIT})"""
# A label with no colon. This does not match the V of "4.9 V 0.2 A", nor "Depth 3 sensors found".
UNMARKED = (
    rf"(?!(?<=\d )(?:{UNIT})\b){_LABEL}(?:[\s,;]|[-=]>)+"
    rf"({_NUMBER}(?:(?:[,;\t](?=[^\s,;]+$))?{_UNIT}(?![\s,;]+[-+]?\d))?)(?=\s*$|[\s,;].*\d)"
)
SENTENCE = re.compile(r".*?\$([A-Z][A-Z\d]{3,7}),([^*$]*)(?:\*\w\w)?\W*")  # NMEA 0183


Pairs = dict[str, str]


class Naming:
    """Decides from the first lines which labels share a column, and which need several."""

    def __init__(self, found: list[Pairs]) -> None:
        # Labels that keep changing, such as "Run 17 depth", are one column named by their last
        # word.
        counted = Counter(label for pairs in found for label in pairs)
        changing = Counter(last_word(label) for label, n in counted.items() if n == 1)
        self._stems = {stem for stem, n in changing.items() if n > 2}
        # The Y of "Force X: 1, Y: 2" is not that of "Torque X: 3, Y: 4".
        led = Counter((label, _leader(pairs)) for pairs in found for label in list(pairs)[1:])
        often = max(len(found) / 50, 1)
        usual = Counter(label for (label, leader), n in led.items() if leader and n > often)
        self._shared = {label for label, leaders in usual.items() if leaders > 1}
        # A program may print each temperature in °C and again in °F.
        united = Counter((label, _unit(v)) for pairs in found for label, v in pairs.items())
        halves = Counter(
            k for (k, unit), n in united.items() if unit and abs(2 * n - counted[k]) < 2 < n
        )
        self._twofold = {label for label, units in halves.items() if units == 2}

    def __call__(self, pairs: Pairs) -> Pairs:
        named = {self._name(label, pairs): value for label, value in pairs.items()}
        return named if len(named) == len(pairs) else pairs

    def _name(self, label: str, pairs: Pairs) -> str:
        if label in self._twofold and (unit := _unit(pairs[label])):
            return f"{label} [{unit}]"
        if label in self._shared and _leader(pairs) not in ("", label):
            return f"{_leader(pairs)}, {label}"
        return last_word(label) if self._stems and last_word(label) in self._stems else label


@dataclass(frozen=True, kw_only=True)
class Log(TableSample):
    """A table with a column for each label, and a row for each line that has any."""

    labels: tuple[str, ...]
    records: Callable[[str], list[Pairs]]  # those that a line holds
    naming: Naming

    def rows(self, line: int, text: str) -> list[Row]:
        records = list(map(self.naming, self.records(text)))
        if not records:  # It spoils every column, or its readings would just vanish.
            return [Row(line, text, [text.strip()] * self.width)]
        rows = [Row(line, text, [pairs.get(k, "") for k in self.labels]) for pairs in records]
        if filled := [row for row in rows if any(row.cells)]:
            return filled
        return [replace(rows[0], aside=make_row(line, text, NO_SEPARATOR).aside or "no value")]

    def role(self, row: Row) -> Role:
        return Role.HOLLOW if row.aside else Role.DATA


def find_log(lines: Lines, pattern: str, request: ReadRequest) -> Log | None:
    """Make a column of each label that comes more than once. Return None if none has numbers."""
    is_batched = are_batches(
        [next(iter(json_values(text)), None) for _, text in lines], request.names
    )

    def records(text: str) -> list[Pairs]:
        if is_batched:
            return _batch(text, request.group)
        is_json = "{" in text and not (text.lstrip().startswith(_COMMENTS))
        if is_json and (
            values := json_values(text if text.isascii() else text.translate(NARROW_MARKS))
        ):
            return [] if values[-1] is None else [dict(leaves(value)) for value in values]
        return [_pairs(text, pattern)]

    found = [pairs for _, text in lines for pairs in records(text)]
    naming = Naming(found)
    counted = Counter(label for pairs in found for label in naming(pairs))
    labels = tuple(label for label, n in counted.items() if n > 1)
    log = Log(NO_SEPARATOR, len(labels), (), labels=labels, records=records, naming=naming)
    rows = [row for line in lines for row in log.rows(*line)] if labels else []
    sample = [row for row in rows if not row.aside]
    kinds = [Counter(row.kind(c) for row in sample) for c in range(len(labels))]
    if numbers := tuple(c for c, kind in enumerate(kinds) if kind[Kind.NUMBER] > kind[Kind.WORD]):
        above = [row for row in rows if row.line < sample[0].line]
        return replace(log, numbers=numbers, above=above, sample=sample)
    return None


def last_word(label: str) -> str:
    return re.split("[ .]", re.sub(r"[ #]+\d+$", "", label))[-1]


def _leader(pairs: dict[str, str]) -> str:
    """Return the first label, if it has a number and so shows what kind of line this is."""
    return next((label for label in list(pairs)[:1] if numeral(pairs[label])), "")


def _unit(value: str) -> str:
    return number.unit if (number := numeral(value)) else ""


def _batch(text: str, group: str | None) -> list[Pairs]:
    """Return a line's records. A broken batch gives none, and other text gives one empty record."""
    if text.lstrip().startswith(_COMMENTS) or "{" not in text:
        return [{}]
    values = json_values(text)
    if None in values:
        return []
    return [dict(leaves(record)) for value in values for record in unbatched(value, group)]


def _pairs(text: str, pattern: str) -> dict[str, str]:
    text = text if text.isascii() else text.translate(NARROW_MARKS)
    if "$" in text and (sentence := SENTENCE.fullmatch(text)):
        return {f"{sentence[1]}:{n}": field for n, field in enumerate(sentence[2].split(","), 1)}
    is_comment = text.lstrip().startswith(_COMMENTS)
    if is_comment or (pattern == MARKED and not re.search("[:=<]", text)):
        return {}
    pairs: dict[str, str] = {}
    for label, value in re.findall(pattern, _CLOCK.sub("|", _COLOUR.sub("", text))):
        label, value = " ".join(label.split()), re.sub(r"[,;\t](?=\D)", " ", value)
        pairs[free_name(label, pairs)] = value.strip().rstrip(".:")
    if pairs and re.fullmatch(r'\s*\{".*:[\s"]*[-+.\deE]+\s*', text):
        pairs[[*pairs][-1]] += " (cut off)"
    return pairs
