"""`ostables profile`: learn a profile from a long record, print its report and save it."""

from __future__ import annotations

import argparse
import os
from functools import partial
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.cli.sizes import parse_sizes
from ostables.errors import InputError
from ostables.report.columns import printable

if TYPE_CHECKING:
    from ostables.arrays import Floats
    from ostables.estimation.profiles.profile import Profile

_DESCRIPTION = """\
Learn an instrument's noise from a long record of one steady quantity. The profile then gives
results from short bursts of that instrument, with an uncertainty that allows for its drift.

Take the record at the rate and with the settings of the bursts. Without --out, only the report is
printed. If FILE is a saved profile, its report is printed."""
_EXAMPLES = """\
examples:
  ostables profile night.csv --out dmm.h5 --label "34401A, 10 V range" --plot dmm.png
  ostables profile night.csv --rows 601- --interval 2 --out dmm.h5
  ostables profile dmm.h5 --span 5min --target-u 2e-8
  ostables estimate burst.csv --profile dmm.h5"""
# The flags that apply to a saved profile too. All others concern reading a record and learning.
_REPORT_FLAGS = ("file", "span", "target_u", "json", "plot")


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
    add(
        "--n",
        metavar="SIZES",
        help="burst sizes to store, such as 5,10-12 (default: ten sizes from 1 to 200)",
    )
    add(
        "--robust",
        action="store_true",
        help="estimate the level without the glitches, and not the mean",
    )
    add(
        "--span",
        help="the greatest separation at which results are to agree by default: a number of "
        "readings, or a time such as 5min (default: the whole record)",
    )
    add(
        "--interval",
        metavar="TIME",
        help="the time between readings, in seconds or as in 20ms (default: from the file's times)",
    )
    add("--label", metavar="TEXT", help="a name for the instrument and its settings, for reports")
    add("--target-u", type=float, metavar="U", help="say how many readings reach this uncertainty")
    parser.add_argument("--json", action="store_true", help="print JSON instead of the report")
    add_plot_option(parser, "the record, its noise, the weights, and u against n and the span")
    parser.set_defaults(run=partial(_run, parser), limits=None)


def _run(parser: argparse.ArgumentParser, args: argparse.Namespace) -> int:
    from ostables.estimation.profiles import advice
    from ostables.estimation.profiles.profile import Profile, contents_of
    from ostables.report.profile import describe_profile
    from ostables.store.profiles import ProfileFile

    _check_options(args)
    lines: list[str] = []
    if args.file and args.file != "-" and ProfileFile(args.file).format_version():
        _refuse_learning_flags(parser, args)
        profile = Profile.load(args.file)
        contents = contents_of(profile)
        record, span = contents.readings, contents.checked_span(args.span)
    else:
        profile, record, lines = _learn(args)
        contents, span = contents_of(profile), None
    figures = advice.figures(contents, span)
    if args.target_u is not None:
        figures["target_u"] = args.target_u
        figures["readings_for_target"] = profile.readings_for(args.target_u, span)
    if args.out is not None:
        profile.save(args.out)
        lines.append(f"Wrote {args.out}; use it with: ostables estimate FILE --profile {args.out}")
    if args.plot:
        from ostables.cli.plots.profile import plot_profile

        plot_profile(args.plot, record, contents, figures)
    if args.json:
        for line in lines:
            tell(line)
        print_json(figures)
    else:
        print(describe_profile(figures), *[""] * bool(lines), *map(printable, lines), sep="\n")
    return 0


def _learn(args: argparse.Namespace) -> tuple[Profile, Floats, list[str]]:
    """The profile, the record's readings, and the lines that say how the file was read."""
    from ostables.cli.reading_account import account
    from ostables.estimation.profiles.learning import learn
    from ostables.estimation.profiles.sizes import LARGEST_BURST
    from ostables.jobs.progress import progress_bar
    from ostables.readings import read_readings

    sizes = None if args.n is None else parse_sizes(args.n, 1, LARGEST_BURST)
    found = read_readings(args.file, **reading_arguments(args))
    if isinstance(found, dict):
        raise InputError("a profile describes one channel; choose it with --column")
    with progress_bar("learning", 1) as advance:
        profile = learn(
            found,
            sizes,
            args.robust,
            args.resolution,
            args.span,
            args.interval,
            args.label,
            source=None if args.file == "-" else os.path.basename(args.file),  # noqa: PTH119
            first_row=(args.rows and args.rows[0]) or 1,
            progress=lambda done: advance(0, done),
        )
    return profile, found.values, account(args.file, [found])


def _refuse_learning_flags(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    for name, default in vars(parser.parse_args(["FILE"])).items():
        if name not in _REPORT_FLAGS and getattr(args, name) != default:
            raise InputError(
                f"{args.file} is a saved profile, so --{name.replace('_', '-')} does not apply; "
                "leave it out, or name the record to learn a new profile"
            )


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.inputs.durations import check_interval, check_span
    from ostables.estimation.profiles.advice import checked_target
    from ostables.jobs.destinations import promises_another_format
    from ostables.store.profiles import ProfileFile

    if args.group is not None:
        raise InputError("--group has no meaning here: a record is one steady quantity")
    if args.target_u is not None:
        checked_target(args.target_u)
    if args.span is not None:
        check_span(args.span)
    if args.interval is not None:
        check_interval(args.interval)
    check_plot(args.plot, [args.file])
    if args.out is not None:
        if promises_another_format(args.out):
            raise InputError(
                f"--out {args.out}: a profile is an HDF5 file, so end its name in .h5. "
                "For its figures use --json, and for a C header `ostables export --profile`"
            )
        ProfileFile(args.out).check_writable()
