"""`ostables fit`: a file of lives or strengths in, quantiles with confidence bounds out."""

from __future__ import annotations

import argparse
import contextlib
import re
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.method_options import parse_censored, parse_limits, refuse_flags
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.errors import InputError
from ostables.report.columns import printable

if TYPE_CHECKING:
    from ostables.estimation.result import Note
    from ostables.quantiles.result import FittedDistribution
    from ostables.readings import Readings

_DESCRIPTION = """\
Fit a distribution to a small or censored sample, and give quantiles with confidence bounds.

Every value in FILE counts as observed, unless it lies at or beyond one of the --limits.
The order of the values does not matter."""
_EXAMPLES = """\
examples:
  ostables fit lives.csv --law weibull --quantile 0.1 --side lower --plot weibull.png
  ostables fit lives.csv --law weibull --censored 0,5 --at 500 --side upper
  ostables fit strength.csv --law normal --quantile 0.01,0.1 --side lower
  ostables fit lead.csv --law lognormal --limits 0.5, --quantile 0.95 --side upper"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `fit` command."""
    parser = commands.add_parser(
        "fit",
        help="give quantiles with bounds, such as a B10 life, from a small or censored sample",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    add = parser.add_argument_group("the distribution and the censoring").add_argument
    add(
        "--law",
        required=True,
        help="weibull, lognormal, normal, gumbel, gumbel_min, or any other single model",
    )
    add(
        "--censored",
        type=parse_censored,
        metavar="BELOW,ABOVE",
        help="how many more values lie below and above those in the file. 0,5 means 5 survivors "
        "that are not rows of the file",
    )
    add(
        "--limits",
        type=parse_limits,
        metavar="LOW,HIGH",
        help="a detection limit and a stop time; values at or beyond them are censored. "
        "Either may be left out: write ,1000 for a stop time, or 0.5, for a detection limit",
    )
    add = parser.add_argument_group("what to report").add_argument
    lists: dict[str, Any] = {"type": _numbers, "action": "extend"}
    add(
        "--quantile",
        metavar="P,P",
        help="give the quantiles at these probabilities; 0.1 is B10 (default: 0.1,0.5,0.9)",
        **lists,
    )
    add("--at", metavar="X,X", help="give the probability below each of these values", **lists)
    add(
        "--side",
        choices=("both", "lower", "upper"),
        default="both",
        help="give two-sided intervals, or only lower or upper bounds (default: both). For lives, "
        "the cautious bound is the lower one with --quantile, and the upper one with --at",
    )
    add(
        "--level",
        type=float,
        default=0.95,
        help="the confidence level, from 0.5 to 0.999 (default: 0.95)",
    )
    add("--json", action="store_true", help="print JSON instead of the report")
    add_plot_option(parser, "a probability plot with the bounds")
    add_reading_options(parser)
    flags = parser._option_string_actions
    flags["--group"].help = "a column of labels; the values of each label are fitted separately"
    flags["--resolution"].help = argparse.SUPPRESS
    parser.set_defaults(run=_run)


def _numbers(text: str) -> list[float]:
    # A leading zero, as in 0,05 or 1,000, shows a comma that was not meant as a separator.
    if not re.search(r",0\d", text):
        with contextlib.suppress(ValueError):
            return [float(part) for part in text.split(",")]
    raise argparse.ArgumentTypeError(
        f"write numbers with decimal points and with commas between, as in 0.1,0.5, not {text!r}"
    )


def _run(args: argparse.Namespace) -> int:
    from ostables.cli.reading_account import account
    from ostables.quantiles.report import describe
    from ostables.quantiles.result import USUAL_QUANTILES, with_answers

    _check_options(args)
    found, file_notes = _read(args)
    series = list(found.values()) if isinstance(found, dict) else [found]
    several = isinstance(found, dict) or args.group is not None
    quantiles = args.quantile or ([] if args.at else USUAL_QUANTILES)
    records = {}
    for label, readings in _samples(found).items():
        fitted = _fit(args, readings, f"{label}: " if several else "")
        record = records[label] = with_answers(fitted, quantiles, args.at or [], args.side)
        record["notes"][:0] = [note._asdict() for note in file_notes]
    if args.plot:
        from ostables.cli.plots.probability import plot_probability

        plot_probability(args.plot, fitted, record, series[0].name)
    lines = account(args.file, series)
    if args.json:
        for line in lines:
            tell(line)
        print_json(records if several else record)
        return 0
    for label, record in records.items():
        print(f"{printable(label)}: " * several + describe(record), end="\n\n")
    print(*map(printable, lines), sep="\n")
    return 0


def _check_options(args: argparse.Namespace) -> None:
    from ostables.estimation.inputs.options import check_level, check_premises
    from ostables.quantiles.distributions import parse_distribution
    from ostables.quantiles.result import checked_numbers, checked_probabilities
    from ostables.readings.request import ReadRequest

    refuse_flags(args, ["--resolution"], "fit, which makes no allowance for rounding")
    if args.group is not None or ReadRequest(**reading_arguments(args)).wants("each"):
        rival = "--column each" if args.group is None else "--group"
        refuse_flags(args, ["--plot", "--censored"], f"{rival}, since it applies to one sample")
    parse_distribution(args.law)
    check_level(args.level)
    check_premises(limits=args.limits, censored=args.censored or (0, 0))
    checked_probabilities(args.quantile or [])
    checked_numbers(args.at or [], "--at")
    check_plot(args.plot, [args.file])


def _read(args: argparse.Namespace) -> tuple[Readings | dict[str, Readings], list[Note]]:
    """Return the values, and the notes on the file's other columns."""
    from ostables.cli import fit_columns
    from ostables.readings import read_readings

    with fit_columns.rereadable(args.file) as file:
        found = read_readings(file, **reading_arguments(args))
        if isinstance(found, dict):
            return found, []
        others = fit_columns.other_columns(file, args, found)
    if args.column is None:
        fit_columns.refuse_a_doubtful_choice(others, found)
    return found, fit_columns.status_notes(others, found, args.limits)


def _samples(found: Readings | dict[str, Readings]) -> dict[str, Readings]:
    """Return each column or group that is to be fitted, under its name."""
    import numpy as np

    from ostables.readings import Readings

    if isinstance(found, dict):
        return found
    if found.groups is None:
        return {"": found}
    labels = np.array(found.groups)
    # A row that was left out may belong to any group, so each group keeps the list of those rows.
    shared: dict[str, Any] = {"name": found.name, "unit": found.unit, "_left_out": found._left_out}
    return {
        label: Readings(found.values[labels == label], found.column, **shared)
        for label in dict.fromkeys(found.groups)
    }


def _fit(args: argparse.Namespace, readings: Readings, where: str) -> FittedDistribution:
    from ostables.quantiles.fitting import fit

    try:
        return fit(
            readings,
            args.law,
            censored=args.censored or (0, 0),
            limits=args.limits,
            level=args.level,
        )
    except InputError as error:
        raise InputError(f"{where}{error}") from None
