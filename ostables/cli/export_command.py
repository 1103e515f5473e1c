"""`ostables export`: a method for one n, as a C header or as JSON."""

from __future__ import annotations

import argparse
import os
import sys
from typing import Any

from ostables.cli.console import tell
from ostables.cli.method_options import (
    add_method_options,
    add_profile_option,
    add_span_option,
    check_method_options,
    chosen_method,
    chosen_tables,
    refuse_flags,
    stated_premises,
)
from ostables.report.columns import printable

_DESCRIPTION = """\
Write the default method, the method robust or a profile for programs that have no Python.

FILE.h is one C99 header with the tables and the function FILE_estimate.
FILE.json holds the default method's numbers for other languages."""
_EXAMPLES = """\
examples:
  ostables export --n 41 --out voltage.h
  ostables export --n 100 --compact --limits 0,4095 --out adc.h
  ostables export --n 41 --method robust --out ranger.h
  ostables export --n 10 --profile dmm.h5 --out dmm.h
  ostables export --n 16 --profile adc.h5 --single --out sensor.h
  ostables export --n 21 --models classic --level 0.99 --out voltage.json"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `export` command."""
    parser = commands.add_parser(
        "export",
        help="write the estimator for one n as a C header or as JSON",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    parser.add_argument("--n", type=int, required=True, help="the number of readings in a result")
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the .h or .json file to write or replace"
    )
    parser.add_argument(
        "--compact",
        action="store_true",
        help="use the refined formula's tables, which are much smaller and almost as good",
    )
    parser.add_argument(
        "--single",
        action="store_true",
        help="use float instead of double, for a microcontroller; "
        "the header then also has FILE_estimate_counts for raw ADC counts",
    )
    add_method_options(parser)
    add_profile_option(parser)
    add_span_option(parser)
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if "numpy" not in sys.modules:
        # The linear algebra's last digits, and so the file, would depend on the number of cores.
        os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    from ostables.estimation.inputs.options import check_premises
    from ostables.export import export
    from ostables.store.search import Tables

    check_method_options(args)
    if args.compact:
        rivals = "--profile", "--tables", "--on-miss", "--asymptotic"
        refuse_flags(args, rivals, "--compact, which takes its tables from the refined formula")
    files: Tables | None = Tables(defaults=False) if args.compact else chosen_tables(args)
    premises = check_premises(**stated_premises(args))
    files, method = None if args.profile else files, chosen_method(args)
    plan, size = export(
        args.out,
        args.n,
        args.models,
        args.level,
        files,
        premises,
        method,
        args.profile,
        single=args.single,
        span=args.span,
    )
    for message in plan.method.notes.values():
        tell(f"note: {message}")
    if models := plan.method.models:
        basis = f"{models.source} tables of {', '.join(law.name for law in models.laws)}"
    else:
        basis = next(iter(plan.method.description), "the mean")
    print(printable(f"{args.out}: exported n = {args.n} with {basis}"))
    if use := plan.request.profile:
        print(f"its u suits results from anywhere within {use.span_for(args.n)} readings")
    print(f"its tables take {size / 1000:.1f} kB of memory")
    return 0
