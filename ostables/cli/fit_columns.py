"""Check the columns that `ostables fit` does not read, since a life test's file needs two checks.

The reader is made for loggers, so it passes over a column that looks like a time. In a life test,
that column may be the wanted one. Another column may say which units have survived.

The reader returns another column only as the labels of groups. So the file is read once more for
each column.
"""

from __future__ import annotations

import argparse
import itertools
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ostables.cli.reading_options import reading_arguments
from ostables.errors import InputError
from ostables.estimation.result import Note
from ostables.quantiles.sample import CENSORED_MARK
from ostables.readings import Readings, read_readings
from ostables.readings.formats.source import open_bytes

# This ends the search in a very wide file, where reading it for every column would take long.
_MOST_COLUMNS = 50
_NO_MORE_COLUMNS = re.compile("there is no column|has one column")

# For each column's number: the values of the rows that have an entry there, with those entries.
Columns = dict[int, Readings]


@contextmanager
def rereadable(file: str) -> Iterator[str]:
    """Yield the name of the file, or of a copy if it is a pipe or standard input."""
    if file != "-" and Path(file).is_file():
        yield file
        return
    with open_bytes(file) as stream, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        stream.seek(0)
        with path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        yield str(path)


def other_columns(file: str, args: argparse.Namespace, chosen: Readings) -> Columns:
    """Read every column apart from those of the values and of `--group`."""
    # With skip_text, a row whose entry is blank is left out instead of being refused.
    flags = reading_arguments(args) | {"skip_text": True}
    if args.group is not None and args.column is None and chosen.name:
        # Otherwise the column of --group could be taken for values, once it is not the group.
        flags["column"] = f"name:{chosen.name}"
    columns = {}
    for number in range(1, _MOST_COLUMNS + 1):
        try:
            found = read_readings(file, **flags | {"group": str(number)})
        except InputError as error:
            if _NO_MORE_COLUMNS.search(str(error)):
                break
            continue
        assert isinstance(found, Readings)
        if found.column == chosen.column and found.groups != chosen.groups:
            columns[number] = found
    return columns


def refuse_a_doubtful_choice(columns: Columns, chosen: Readings) -> None:
    """Raise if a column that was passed over could also hold the values."""
    for number, column in columns.items():
        entries = column.groups or ()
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


def status_notes(
    columns: Columns, chosen: Readings, limits: tuple[float | None, float | None] | None
) -> list[Note]:
    """Warn of a column that may mark some of the observed values as censored.

    Such a column has a word such as "suspended", or just two different entries. One may be blank.
    """
    low, high = limits or (None, None)
    low, high = -np.inf if low is None else low, np.inf if high is None else high
    observed = np.count_nonzero((low < chosen.values) & (chosen.values < high))
    for number, column in columns.items():
        inside = (low < column.values) & (column.values < high)
        counts = Counter(itertools.compress(column.groups or (), inside))
        counts += Counter({"": int(observed) - counts.total()})
        marks = [entry for entry in counts if CENSORED_MARK.fullmatch(entry)]
        if observed > 2 and (len(counts) == 2 or (marks and len(counts) > 2)):
            listed = " and ".join(
                f"{f'{entry!r:.30}' if entry else 'a blank'} in {counts[entry]}"
                for entry in marks[:2] or counts
            )
            message = (
                f"Column {number} has {listed} of the rows, and the fit ignores it. If it marks "
                "censored values, this fit is wrong. Give the stop time or the detection limit "
                "with --limits, or remove those rows and count them with --censored. Units that "
                "were withdrawn at different times need a maximum-likelihood fit instead."
            )
            return [Note("status_column", message)]
    return []
