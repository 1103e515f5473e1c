"""`ostables estimate`: a file of readings in, a report out."""

from __future__ import annotations

import argparse
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.method_options import (
    MODEL_FLAGS,
    add_method_options,
    add_profile_option,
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

Answer = str | dict[str, Any]  # a report, or a JSON document

_DESCRIPTION = "Give a measurement result, with its uncertainty, from a file of readings."
_EXAMPLES = """\
examples:
  ostables estimate voltage.csv
  ostables estimate log.csv --column CH1 --level 0.99 --plot result.png
  ostables estimate log.csv --column each --nan omit
  ostables estimate sextant.csv --group angle --json"""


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
    parser.add_argument("--json", action="store_true", help="print JSON instead of the report")
    add_plot_option(parser, "the readings and the result")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from ostables.readings import read_readings

    _check_options(args)
    options = estimate_arguments(args) if args.group is None else {}
    found = read_readings(args.file, **reading_arguments(args))
    if isinstance(found, dict):
        _print(args, list(found.values()), _answer_each(args, found, options))
    elif args.group is None:
        _print(args, [found], _answer_series(args, found, options))
    else:
        _print(args, [found], _answer_groups(args, found))
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.inputs.options import check_resolution
    from ostables.readings.request import Request

    if args.group is not None:
        rival = "--group, which gives each group's mean"
        refuse_flags(args, MODEL_FLAGS, rival)
        if args.method != "mean":
            refuse_flags(args, ["--method"], rival)
    if Request(**reading_arguments(args)).wants("each"):
        refuse_flags(args, ["--plot"], "--column each, since a picture shows one channel")
    check_method_options(args)
    check_resolution(args.resolution)
    check_plot(args.plot, [args.file, *(args.tables or ()), *filter(None, [args.profile])])


def _estimate(readings: Readings, options: dict[str, Any]) -> Estimate:
    from ostables.estimation.estimator import estimate
    from ostables.readings.result import with_gaps

    if readings.omitted:  # They keep their places, so that notes count readings as in Python.
        return estimate(_series(with_gaps(readings), readings.unit, omit=True), **options)
    return estimate(_series(readings.values, readings.unit), **options)


def _series(values: Any, unit: str | None, omit: bool = False) -> Any:
    """The readings with the file's unit."""
    from ostables.estimation.inputs.containers import as_series
    from ostables.estimation.inputs.units import Symbol

    return as_series(values, omit)._replace(unit=Symbol(unit) if unit else None)


def _answer(args: argparse.Namespace, result: Estimate) -> Answer:
    from ostables.estimation.result import record_of
    from ostables.report.text import describe

    return result.to_dict() if args.json else describe(record_of(result), result.unit)


def _answer_series(args: argparse.Namespace, readings: Readings, options: dict[str, Any]) -> Answer:
    result = _estimate(readings, options)
    if args.plot:
        from ostables.cli.plots.series import plot_series

        plot_series(args.plot, readings, result, chosen_tables(args))
    return _answer(args, result)


def _answer_each(
    args: argparse.Namespace, channels: dict[str, Readings], options: dict[str, Any]
) -> Answer:
    answers = {}
    for name, readings in channels.items():
        try:
            answers[name] = _answer(args, _estimate(readings, options))
        except InputError as error:
            remedy = "or choose another with --column"
            raise InputError(f"{readings.column}: {error}; {remedy}") from None
    if args.json:
        return answers
    return "\n\n".join(f"{printable(name)}: {report}" for name, report in answers.items())


def _answer_groups(args: argparse.Namespace, readings: Readings) -> Answer:
    from ostables.estimation.groups import estimate_groups
    from ostables.estimation.result import annotated, record_of
    from ostables.report.text import describe_groups

    groups = defaultdict(list)
    for label, value in zip(readings.groups or (), readings.values.tolist(), strict=True):
        groups[label].append(value)
    series = {label: _series(values, readings.unit) for label, values in groups.items()}
    plain = estimate_groups(
        series, level=args.level, resolution=args.resolution, profile=args.profile
    )
    # The pooled SD rests on every group, so each bears the note on all that were omitted.
    results = {
        label: annotated(result, omitted=readings.omitted) for label, result in plain.items()
    }
    if args.plot:
        from ostables.cli.plots.groups import plot_groups

        plot_groups(args.plot, readings, results)
    if args.json:
        return {label: result.to_dict() for label, result in results.items()}
    return describe_groups({k: record_of(result) for k, result in results.items()}, readings.unit)


def _print(args: argparse.Namespace, series: list[Readings], answer: Answer) -> None:
    """Print a report with an account of what was read, or JSON with that account on stderr."""
    from ostables.cli.reading_account import account

    lines = account(args.file, series)
    if isinstance(answer, str):
        print(answer, "", *map(printable, lines), sep="\n")
    else:
        for line in lines:
            tell(line)
        print_json(answer)
