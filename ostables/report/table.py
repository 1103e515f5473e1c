"""Results as CSV, one row each and unrounded."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from ostables.report.columns import printable

_NESTED = ("fits", "budget", "account")
_NUMBER = r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?"


def as_csv(records: Mapping[str, Mapping[str, Any]]) -> str:
    """A header, and a row for each label with the scalars of its `to_dict()`. None is empty."""
    rows = [{"label": _as_text(label)} | _cells(record) for label, record in records.items()]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0]], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _cells(record: Mapping[str, Any]) -> dict[str, Any]:
    cells = {}
    for key, value in record.items():
        if key.endswith("interval"):
            cells[f"{key}_low"], cells[f"{key}_high"] = value
        elif key == "notes":
            cells[key] = " ".join(dict.fromkeys(note["code"] for note in value))
        elif key not in _NESTED:
            cells[key] = _as_text(value) if isinstance(value, str) else value
    return cells


def _as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    Some spreadsheets split cells at semicolons, so the text after each semicolon is guarded too.
    """
    text = printable(text)
    if re.fullmatch(_NUMBER, text):
        return text
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])', r"\1'", text)
