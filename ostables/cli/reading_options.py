"""The flags that say what to read from a file, and how it is laid out."""

import argparse
import re
from typing import Any

_KEYWORDS = (
    "column",
    "group",
    "skip",
    "decimal",
    "separator",
    "encoding",
    "nan",
    "skip_text",
    "unit",
    "sheet",
    "rows",
)


class _Once(argparse.Action):
    """Refuses a flag that is given twice. argparse would silently keep only the last value."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if getattr(namespace, self.dest) is not None:
            advice = ", or --column each for every channel" if self.dest == "column" else ""
            parser.error(f"{option_string} was given twice; give it once{advice}")
        setattr(namespace, self.dest, values)


def _row_range(text: str) -> tuple[int | None, int | None]:
    match = re.fullmatch(r"([0-9]*)(?:[-–]([0-9]*))?", text.replace(" ", ""))
    if not match or not any(match.groups()):
        raise argparse.ArgumentTypeError(f"give a range such as 4-12, 101- or -50, not {text!r}")
    first, last = (int(end) if end else None for end in match.groups(default=match[1]))
    return first, last


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="the file of readings, or - for standard input"
    )
    add = parser.add_argument_group("readings").add_argument
    add(
        "--column",
        action=_Once,
        metavar="COLUMN",
        help="the column to read: its name, its label in a log, or its number from 1. Write "
        "name:TEXT for a name that looks like a number. A range or a list, such as 2-4 or 2,3,5, "
        "reads those columns as one series, and 'all' does so for every column of readings. "
        "'each' gives a separate result for each column",
    )
    add(
        "--rows",
        action=_Once,
        type=_row_range,
        metavar="FIRST-LAST",
        help="read only these rows of data, counted from 1 below the header. Either end may be "
        "left out: 101- leaves out a warm-up of 100 rows",
    )
    add(
        "--sheet", action=_Once, metavar="NAME", help="a workbook's sheet, by name or number from 1"
    )
    add(
        "--group",
        action=_Once,
        metavar="COLUMN",
        help="a column of labels. The result is a mean for each label, with one standard deviation "
        "pooled over all of them",
    )
    add(
        "--resolution",
        type=float,
        metavar="STEP",
        help="the quantisation step of the readings (default: inferred from the readings)",
    )
    add(
        "--nan",
        choices=("raise", "omit"),
        default="raise",
        help="what to do with a missing reading such as NaN: raise refuses the file, and omit "
        "leaves the reading out and counts it (default: raise)",
    )
    add(
        "--skip-text",
        action="store_true",
        help="leave out status lines, summaries and garbled rows among the readings, and list them",
    )
    add("--unit", help="convert readings in multiples of this unit to it, for example mV to V")
    add = parser.add_argument_group(
        "layout (needed only if the reader guesses wrongly, or asks)"
    ).add_argument
    add(
        "--skip",
        type=int,
        default=0,
        metavar="LINES",
        help="ignore this many lines at the top, before the header",
    )
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add(
        "--separator",
        metavar="SEP",
        help="what separates the cells: tab, space, comma, semicolon, none, or one character. "
        "'text' splits a line at everything that is not a number",
    )
    add("--encoding", metavar="NAME", help="the text encoding, such as utf-8 or cp1250")


def reading_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `read_readings`: the flags, and a shield against damaged files."""
    from ostables.cli.reading_shield import read_in_helper

    flags = {keyword: getattr(args, keyword, None) for keyword in (*_KEYWORDS, "limits")}
    return flags | {"shield": read_in_helper}
