"""`ostables simulate`: run a Monte Carlo study for each distribution and sample size."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ostables.cli.console import print_json
from ostables.cli.method_options import (
    add_method_options,
    check_method_options,
    chosen_method,
    chosen_tables,
    stated_premises,
)
from ostables.cli.plot_option import add_plot_option, check_plot
from ostables.errors import InputError
from ostables.limits import MAX_READINGS

if TYPE_CHECKING:
    from ostables.jobs.simulate import Simulation

_MAX_STUDIES = 10_000
_DESCRIPTION = """\
Measure a method's error, uncertainty and coverage on simulated readings.

The readings have mean 0 and standard deviation (SD) 1. The results for the
plain mean and the sample SD of the same readings are shown for comparison."""
_EXAMPLES = """\
examples:
  ostables simulate --laws uniform --n 41
  ostables simulate --laws classic --n 21,41,61 --models classic --method best --plot study.png"""


def add_parsers(commands: argparse._SubParsersAction[Any]) -> None:
    """Add the `simulate` command."""
    parser = commands.add_parser(
        "simulate",
        help="measure a method's error and coverage on simulated readings",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
    )
    parser.add_argument(
        "--laws",
        required=True,
        help="the distributions to draw the readings from, separated by commas, or a set's name",
    )
    parser.add_argument(
        "--n",
        required=True,
        metavar="SIZES",
        help="the numbers of readings in a sample, such as 21,41 or 15-20",
    )
    parser.add_argument(
        "--samples",
        type=int,
        default=100_000,
        help="the number of samples for each distribution and size (default: 100000)",
    )
    parser.add_argument(
        "--seed", type=int, default=1, help="the seed of the random numbers (default: 1)"
    )
    add_method_options(parser)
    parser.add_argument("--json", action="store_true", help="print a JSON list instead of tables")
    add_plot_option(parser, "error, uncertainty and coverage against n")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    check_method_options(args)
    cases = _cases(args)
    check_plot(args.plot, args.tables or ())
    studies: list[Simulation] = []
    progress = tqdm(_studies(args, cases), total=len(cases), disable=None, leave=False)
    with progress:
        for study in progress:
            if not args.json:
                progress.write(f"\n{study}" if studies else str(study))
            studies.append(study)
    if args.plot:
        from ostables.cli.plots.studies import plot_studies

        plot_studies(args.plot, studies)
    if args.json:
        print_json([study.to_dict() for study in studies])
    return 0


def _cases(args: argparse.Namespace) -> list[tuple[str, int]]:
    """Pair every distribution with every size, and check that the largest study is allowed."""
    from ostables.cli.sizes import parse_sizes
    from ostables.families import parse_models
    from ostables.jobs.simulate import check_study

    laws = parse_models(args.laws)
    sizes = parse_sizes(args.n, 2, MAX_READINGS)
    if len(laws) * len(sizes) > _MAX_STUDIES:
        raise InputError(
            f"one run makes at most {_MAX_STUDIES} studies; name fewer distributions or sizes"
        )
    check_study(max(sizes), args.samples, args.seed)
    return [(law.name, n) for law in laws for n in sizes]


def _studies(args: argparse.Namespace, cases: list[tuple[str, int]]) -> Iterator[Simulation]:
    from ostables.jobs.simulate import simulate

    tables = chosen_tables(args)
    for law, n in cases:
        yield simulate(
            law,
            n,
            args.models,
            method=chosen_method(args),
            level=args.level,
            samples=args.samples,
            seed=args.seed,
            tables=tables,
            **stated_premises(args),
        )
