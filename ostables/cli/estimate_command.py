"""`ostables estimate`: a file of readings in, a report out."""

from __future__ import annotations

import argparse
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.method_options import (
    MODEL_FLAGS,
    add_method_options,
    check_method_options,
    estimate_arguments,
    refuse_flags,
)
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.report.columns import printable

if TYPE_CHECKING:
    from ostables.readings import Readings, Skipped

_MOST_SKIPS_SHOWN = 10
_DESCRIPTION = "Give a measurement result, with its uncertainty, from a file of readings."
_EXAMPLES = """\
examples:
  ostables estimate voltage.csv
  ostables estimate log.csv --column CH1 --level 0.99 --plot result.png
  ostables estimate sextant.csv --group angle --json"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `estimate` command."""
    parser = commands.add_parser(
        "estimate",
        help="give a measurement result from a file of readings",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    _add_reading_options(parser)
    add_method_options(parser)
    parser.add_argument("--json", action="store_true", help="print JSON instead of the report")
    add_plot_option(parser, "the readings and the result")
    parser.set_defaults(run=_run)


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the readings, or - for standard input")
    group = parser.add_argument_group("readings")
    group.add_argument(
        "--column",
        metavar="NAME|NUMBER|all",
        help="the column to read, counting from 1; needed where several could be meant",
    )
    group.add_argument(
        "--group",
        metavar="COLUMN",
        help="a column of labels: gives the mean for each label, with one SD pooled over all",
    )
    group.add_argument(
        "--skip", type=int, default=0, metavar="LINES", help="lines to pass over at the top"
    )
    group.add_argument(
        "--resolution",
        type=float,
        metavar="STEP",
        help="the step between possible readings (default: inferred from them)",
    )


def _run(args: argparse.Namespace) -> int:
    _check_options(args)
    if args.group is None:
        _estimate_series(args)
    else:
        _estimate_groups(args)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.inputs import check_resolution

    if args.group is not None:
        rival = "--group, which gives each group's mean"
        refuse_flags(args, MODEL_FLAGS, rival)
        if args.method != "mean":
            refuse_flags(args, ["--method"], rival)
    check_method_options(args)
    check_resolution(args.resolution)
    check_plot(args.plot, [args.file, *(args.tables or ())])


def _estimate_series(args: argparse.Namespace) -> None:
    from ostables.estimation.estimator import estimate
    from ostables.estimation.result import record_of
    from ostables.report.text import describe

    options = estimate_arguments(args)
    readings = _read(args)
    result = estimate(readings.values, **options)
    if args.plot:
        from ostables.cli.plots.series import plot_series

        plot_series(args.plot, readings, result, options["tables"])
    _print(
        args,
        readings,
        result.to_dict() if args.json else describe(record_of(result), readings.unit),
    )


def _estimate_groups(args: argparse.Namespace) -> None:
    from ostables.estimation.groups import estimate_groups
    from ostables.estimation.result import record_of
    from ostables.report.text import describe_groups

    readings = _read(args)
    groups = defaultdict(list)
    for label, value in zip(readings.groups or (), readings.values.tolist(), strict=True):
        groups[label].append(value)
    results = estimate_groups(groups, level=args.level, resolution=args.resolution)
    if args.plot:
        from ostables.cli.plots.groups import plot_groups

        plot_groups(args.plot, readings, results)
    if args.json:
        _print(args, readings, {label: result.to_dict() for label, result in results.items()})
    else:
        records = {label: record_of(result) for label, result in results.items()}
        _print(args, readings, describe_groups(records, readings.unit))


def _read(args: argparse.Namespace) -> Readings:
    from ostables.readings import read_readings

    return read_readings(args.file, column=args.column, group=args.group, skip=args.skip)


def _print(args: argparse.Namespace, readings: Readings, answer: str | dict[str, Any]) -> None:
    """Print a report with an account of what was read, or JSON with that account on stderr."""
    account = _account(args.file, readings)
    if isinstance(answer, str):
        print(answer, "", *map(printable, account), sep="\n")
    else:
        for line in account:
            tell(line)
        print_json(answer)


def _account(file: str, readings: Readings) -> list[str]:
    place = "standard input" if file == "-" else file
    return [
        f"Read {len(readings.values)} readings from {place}, {readings.column}",
        *_skips(readings.skipped),
        *readings.remarks,
    ]


def _skips(skipped: Sequence[Skipped]) -> list[str]:
    """One line for each reason, so that a thousand blank lines cannot hide the one that matters."""
    spans = defaultdict(list)
    for span in skipped:
        spans[span.reason].append(span)
    return [f"Skipped {_line_numbers(lines)}: {reason}" for reason, lines in spans.items()]


def _line_numbers(spans: Sequence[Skipped]) -> str:
    shown = ", ".join(_span(span.lines) for span in spans[:_MOST_SKIPS_SHOWN])
    hidden = sum(len(span.lines) for span in spans[_MOST_SKIPS_SHOWN:])
    more = f" and {hidden} more up to line {spans[-1].last}" if hidden else ""
    return f"{'line' if shown.isdigit() else 'lines'} {shown}{more}"


def _span(lines: range) -> str:
    if lines.step == 1 and len(lines) > 1:
        return f"{lines[0]}-{lines[-1]}"
    return ", ".join(map(str, lines if len(lines) <= 4 else [*lines[:3], "...", lines[-1]]))
