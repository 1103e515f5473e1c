"""`ostables fit`: a file of lives or strengths in, quantiles with confidence bounds out."""

from __future__ import annotations

import argparse
import contextlib
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json, tell
from ostables.cli.method_options import _censored, _limits, refuse_flags
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.errors import InputError
from ostables.report.columns import printable

if TYPE_CHECKING:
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
# The search for a status column reads the file once for each column, so it is kept small.
_MOST_COLUMNS_SEARCHED, _MOST_ROWS_SEARCHED = 6, 10_000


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
        type=_censored,
        metavar="BELOW,ABOVE",
        help="how many more values lie below and above those in the file; 0,5 means 5 survivors",
    )
    add(
        "--limits",
        type=_limits,
        metavar="LOW,HIGH",
        help="a detection limit and a stop time; values at or beyond them are censored. "
        "Either may be left out, as in ,1000",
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
        help="give two-sided intervals, or only lower or upper bounds (default: both)",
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
    # Before Python 3.14, argparse takes -5,5 and -1e-3 for unknown flags.
    parser._negative_number_matcher = re.compile(r"-(\.?\d|inf)")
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
    from ostables.readings import read_readings

    _check_options(args)
    found = read_readings(args.file, **reading_arguments(args))
    series = list(found.values()) if isinstance(found, dict) else [found]
    several = isinstance(found, dict) or args.group is not None
    quantiles = args.quantile or ([] if args.at else USUAL_QUANTILES)
    records = {}
    for label, (values, unit) in _samples(found).items():
        fitted = _fit(args, values, unit, f"{label}: " if several else "")
        record = records[label] = with_answers(fitted, quantiles, args.at or [], args.side)
    if not several:
        record["notes"][:0] = _status_notes(args, fitted, len(series[0].values))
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


def _samples(found: Readings | dict[str, Readings]) -> dict[str, tuple[Any, str | None]]:
    """Return the values and the unit of each column or group that is to be fitted."""
    if isinstance(found, dict):
        return {name: (each.values, each.unit) for name, each in found.items()}
    if found.groups is None:
        return {"": (found.values, found.unit)}
    groups = defaultdict(list)
    for label, value in zip(found.groups, found.values.tolist(), strict=True):
        groups[label].append(value)
    return {label: (values, found.unit) for label, values in groups.items()}


def _fit(args: argparse.Namespace, values: Any, unit: str | None, where: str) -> FittedDistribution:
    from ostables.estimation.inputs.containers import as_series
    from ostables.estimation.inputs.units import Symbol
    from ostables.quantiles.fitting import fit

    series = as_series(values)._replace(unit=Symbol(unit) if unit else None)
    try:
        return fit(
            series, args.law, censored=args.censored or (0, 0), limits=args.limits, level=args.level
        )
    except InputError as error:
        raise InputError(f"{where}{error}") from None


def _status_notes(
    args: argparse.Namespace, fitted: FittedDistribution, rows: int
) -> list[dict[str, str]]:
    """Warn of a column with two different entries, since it may mark failures and survivors."""
    from ostables.readings import Readings, read_readings

    if not Path(args.file).is_file() or rows > _MOST_ROWS_SEARCHED:
        return []
    observed = fitted.n - sum(fitted.censored)
    for column in range(1, _MOST_COLUMNS_SEARCHED + 1):
        try:
            found = read_readings(args.file, **reading_arguments(args) | {"group": str(column)})
        except InputError:
            continue
        labels = Counter(found.groups if isinstance(found, Readings) else None)
        # If one entry is as frequent as the observed values, --limits has taken care of the other.
        if len(labels) == 2 < labels.total() == rows and observed not in labels.values():
            entries = " and ".join(
                f"{count} rows of {text!r:.30}" for text, count in labels.items()
            )
            message = (
                f"Column {column} has {entries}, and the fit ignores it. If it marks survivors, "
                "this fit is wrong. Give the time when the test stopped with --limits, or keep "
                "only the failures and count the survivors with --censored. Units that were "
                "withdrawn at different times need a maximum-likelihood fit instead."
            )
            return [{"code": "status_column", "message": message}]
    return []
