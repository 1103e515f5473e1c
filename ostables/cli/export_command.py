"""`ostables export`: the default method for one n, as a C header or as JSON."""

from __future__ import annotations

import argparse
import os
import sys
from typing import Any

from ostables.cli.console import tell
from ostables.cli.method_options import add_method_options, check_method_options, chosen_tables
from ostables.report.columns import printable

_DESCRIPTION = """\
Write the default method, blend, for programs that have no Python.

FILE.h is one C99 header with the tables and the function FILE_estimate.
FILE.json holds the same numbers for other languages."""
_EXAMPLES = """\
examples:
  ostables export --n 41 --out voltage.h
  ostables export --n 21 --models classic --level 0.99 --out voltage.json"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `export` command."""
    parser = commands.add_parser(
        "export",
        help="write the estimator for one n as a C header or as JSON",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        conflict_handler="resolve",
    )
    parser.add_argument("--n", type=int, required=True, help="the number of readings in a result")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the .h or .json file to write or replace"
    )
    add_method_options(parser)
    # Takes the place of the shared flag, since there is no choice of method here.
    parser.add_argument("--method", choices=["blend"], help=argparse.SUPPRESS)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if "numpy" not in sys.modules:
        # The linear algebra's last digits, and so the file, would depend on the number of cores.
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    from ostables.export import export

    check_method_options(args)
    contents = export(args.out, args.n, args.models, args.level, chosen_tables(args))
    for note in contents.notes:
        tell(f"note: {note}")
    names = ", ".join(table.model for table in contents.tables)
    basis = f"{contents.source} tables of {names}" if names else "the mean"
    print(printable(f"{args.out}: exported n = {contents.n} with {basis}"))
    return 0
