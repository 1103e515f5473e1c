"""`ostables profile`: a long record in, a report and a profile's file out."""

from __future__ import annotations

import argparse
import os
from typing import Any

from ostables.cli.console import print_json, tell
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.cli.sizes import parse_sizes
from ostables.errors import InputError
from ostables.report.columns import printable

_DESCRIPTION = """\
Learn from a long record of one steady quantity how best to use an instrument's short bursts.

Take the record at the rate and settings of the bursts. Without --out it only reports."""
_EXAMPLES = """\
examples:
  ostables profile night.csv --out dmm.h5 --plot dmm.png
  ostables profile night.csv --target-u 2e-8
  ostables estimate burst.csv --profile dmm.h5"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `profile` command."""
    parser = commands.add_parser(
        "profile",
        help="learn an instrument's noise from a long record",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    add_reading_options(parser)
    add = parser.add_argument_group("profile").add_argument
    add("--out", metavar="FILE", help="the profile's file to write, such as dmm.h5")
    add("--n", metavar="SIZES", help="burst sizes to store, such as 5,10-12 (default: 1 to 200)")
    add("--robust", action="store_true", help="aim at the level without glitches, not at the mean")
    add(
        "--span",
        type=int,
        metavar="N",
        help="within how many readings results are to agree (default: found from the record)",
    )
    add("--target-u", type=float, metavar="U", help="say how many readings reach this uncertainty")
    parser.add_argument("--json", action="store_true", help="print JSON instead of the report")
    add_plot_option(parser, "the record, its noise, u against n and the weights")
    parser.set_defaults(run=_run, limits=None)


def _run(args: argparse.Namespace) -> int:
    from ostables.cli.reading_account import account
    from ostables.estimation.profiles.knowledge import LARGEST_BURST
    from ostables.estimation.profiles.learning import learn
    from ostables.jobs.progress import progress_bar
    from ostables.readings import read_readings
    from ostables.report.profile import describe_profile

    sizes = None if args.n is None else parse_sizes(args.n, 1, LARGEST_BURST)
    _check_options(args)
    found = read_readings(args.file, **reading_arguments(args))
    if isinstance(found, dict):
        raise InputError("a profile is of one channel; name it with --column")
    source = None if args.file == "-" else os.path.basename(args.file)  # noqa: PTH119
    options = sizes, args.robust, args.resolution, args.span, source
    with progress_bar("learning", 1) as advance:
        profile = learn(found, *options, lambda done: advance(0, done))
    figures, lines = profile.to_dict(), account(args.file, [found])
    if args.target_u is not None:
        figures["target_u"] = args.target_u
        figures["readings_for_target"] = profile.readings_for(args.target_u)
    if args.out is not None:
        profile.save(args.out)
        lines.append(f"Wrote {args.out}; use it with: ostables estimate FILE --profile {args.out}")
    if args.plot:
        from ostables.cli.plots.profile import plot_profile

        plot_profile(args.plot, found, profile)
    if args.json:
        for line in lines:
            tell(line)
        print_json(figures)
    else:
        print(describe_profile(figures), "", *map(printable, lines), sep="\n")
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.profiles.advice import checked_target
    from ostables.jobs.destinations import promises_another_format
    from ostables.store.profiles import ProfileFile

    if args.group is not None:
        raise InputError("--group has no meaning here: a record is one steady quantity")
    if args.target_u is not None:
        checked_target(args.target_u)
    check_plot(args.plot, [args.file])
    if args.out is not None:
        if promises_another_format(args.out):
            raise InputError(
                f"--out {args.out}: a profile is HDF5, which this name would hide; end it in .h5. "
                "For its figures use --json, and for a C header `ostables export --profile`"
            )
        ProfileFile(args.out).check_writable()
