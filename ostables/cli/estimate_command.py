"""`ostables estimate`: read a file of readings, and print the result."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.method_options import (
    MODEL_FLAGS,
    add_method_options,
    add_profile_option,
    add_span_option,
    check_method_options,
    chosen_tables,
    estimate_arguments,
    refuse_flags,
)
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.errors import InputError
from ostables.report.columns import printable

if TYPE_CHECKING:
    from ostables.estimation.result import Estimate
    from ostables.readings import Readings
    from ostables.report.record import ResultRecord

_DESCRIPTION = "Give a measurement result, with its uncertainty, from a file of readings."
_EXAMPLES = """\
examples:
  ostables estimate voltage.csv
  ostables estimate log.csv --column CH1 --level 0.99 --plot result.png
  ostables estimate log.csv --column each --nan omit
  ostables estimate sextant.csv --group angle --csv
  ostables estimate ranger.csv --method robust
  ostables estimate burst.csv --profile dmm.h5
  ostables estimate weighing.csv --group pan --profile scale.h5 --span 5min"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `estimate` command."""
    parser = commands.add_parser(
        "estimate",
        help="give a measurement result from a file of readings",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    add_reading_options(parser)
    add_method_options(parser)
    add_profile_option(parser)
    add_span_option(parser)
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print JSON instead of the report")
    output.add_argument(
        "--csv", action="store_true", help="print a header and a row for each result"
    )
    add_plot_option(parser, "the readings and the result")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from ostables.estimation.estimator import estimate
    from ostables.readings import read_readings

    _check_options(args)
    options = estimate_arguments(args) if args.group is None else {}
    found = read_readings(args.file, **reading_arguments(args))
    if isinstance(found, dict):
        _print(args, list(found.values()), _estimate_each(found, options), _describe_each)
    elif args.group is None:
        result = estimate(found, **options)
        if args.plot:
            from ostables.cli.plots.series import plot_series

            plot_series(args.plot, found, result, chosen_tables(args))
        _print(args, [found], {found.name or "": result})
    else:
        from ostables.report.text import describe_groups

        _print(args, [found], _estimate_groups(args, found), describe_groups)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.inputs.options import check_resolution
    from ostables.readings.request import ReadRequest

    if args.group is not None:
        conflict = "--group, which gives each group's mean"
        refuse_flags(args, MODEL_FLAGS, conflict)
        if args.method != "mean":
            refuse_flags(args, ["--method"], conflict)
    if ReadRequest(**reading_arguments(args)).wants("each"):
        refuse_flags(args, ["--plot"], "--column each, since a picture shows one channel")
    check_method_options(args)
    check_resolution(args.resolution)
    check_plot(args.plot, [args.file, *(args.tables or ()), *filter(None, [args.profile])])


def _estimate_each(channels: dict[str, Readings], options: dict[str, Any]) -> dict[str, Estimate]:
    from ostables.estimation.estimator import estimate

    results = {}
    for name, readings in channels.items():
        try:
            results[name] = estimate(readings, **options)
        except InputError as error:
            remedy = "or choose another with --column"
            raise InputError(f"{readings.column}: {error}; {remedy}") from None
    return results


def _describe_each(records: dict[str, ResultRecord]) -> str:
    from ostables.report.text import describe

    return "\n\n".join(f"{printable(name)}: {describe(each)}" for name, each in records.items())


def _estimate_groups(args: argparse.Namespace, readings: Readings) -> dict[str, Estimate]:
    from ostables.estimation.groups import estimate_groups

    results: dict[str, Estimate] = estimate_groups(
        readings, level=args.level, resolution=args.resolution, profile=args.profile, span=args.span
    )
    if args.plot:
        from ostables.cli.plots.groups import plot_groups

        plot_groups(args.plot, readings, results)
    return results


def _print(
    args: argparse.Namespace,
    series: list[Readings],
    results: dict[str, Estimate],
    describe_several: Callable[[dict[str, ResultRecord]], str] | None = None,
) -> None:
    """Print the results, and how the file was read. With --json or --csv, that goes to stderr."""
    from ostables.cli.reading_account import account
    from ostables.estimation.result import record_of
    from ostables.report.table import as_csv
    from ostables.report.text import describe

    records = {label: record_of(result) for label, result in results.items()}
    first, lines = next(iter(records.values())), account(args.file, series)
    if not (args.json or args.csv):
        report = describe_several(records) if describe_several else describe(first)
        print(report, "", *map(printable, lines), sep="\n")
        return
    for line in lines:
        tell(line)
    if args.csv:
        print(as_csv(records), end="")
    else:
        print_json(records if describe_several else first)
