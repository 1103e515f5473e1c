"""Check the columns that `ostables fit` does not read, since a life test's file needs two checks.

The reader is made for loggers, so it passes over a column that looks like a time. In a life test,
that column may be the wanted one. Another column may say which units have survived.
"""

from __future__ import annotations

import argparse
import contextlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ostables.cli.reading_options import reading_arguments
from ostables.errors import InputError
from ostables.estimation.result import Note
from ostables.readings import Readings, read_readings

# The file is read once more for each column, so wide and large files are not checked in full.
_MOST_COLUMNS, _MOST_ROWS = 8, 10_000

Columns = dict[int, tuple[str, ...]]


def other_columns(args: argparse.Namespace, chosen: Readings) -> Columns:
    """Return the entries of the other columns by number. Standard input cannot be read again."""
    if not Path(args.file).is_file() or len(chosen.values) > _MOST_ROWS:
        return {}
    return dict(_read_as_labels(args, chosen))


def refuse_a_doubtful_choice(columns: Columns, chosen: Readings) -> None:
    """Raise if a column that was passed over could also hold the values."""
    for number, entries in columns.items():
        try:
            values = np.array([float(entry.replace(",", ".")) for entry in entries])
        except ValueError:
            continue
        steps = np.diff(values)
        if len(set(entries)) > 2 and not np.allclose(steps, steps[0], rtol=1e-3, atol=0):
            raise InputError(
                f"the values could be in {chosen.column} or in column {number} "
                f"({' '.join(entries[:3])}); choose one with --column"
            )


def status_notes(columns: Columns, observed: int) -> list[Note]:
    """Warn of a column with two different entries, since it may mark failures and survivors."""
    for number, entries in columns.items():
        counts = Counter(entries)
        # If one entry is as frequent as the observed values, --limits has taken care of the other.
        if len(counts) == 2 < len(entries) and observed not in counts.values():
            listed = " and ".join(f"{count} rows of {text!r:.30}" for text, count in counts.items())
            message = (
                f"Column {number} has {listed}, and the fit ignores it. If it marks survivors, "
                "this fit is wrong. Give the time when the test stopped with --limits, or keep "
                "only the failures and count the survivors with --censored. Units that were "
                "withdrawn at different times need a maximum-likelihood fit instead."
            )
            return [Note("status_column", message)]
    return []


def _read_as_labels(
    args: argparse.Namespace, chosen: Readings
) -> Iterator[tuple[int, tuple[str, ...]]]:
    for number in range(1, _MOST_COLUMNS + 1):
        with contextlib.suppress(InputError):
            found = read_readings(args.file, **reading_arguments(args) | {"group": str(number)})
            if isinstance(found, Readings) and found.groups and found.column == chosen.column:
                yield number, found.groups
