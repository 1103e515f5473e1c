"""The commands that build, check and pack table files."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from ostables.cli.console import tell
from ostables.cli.sizes import parse_sizes
from ostables.errors import TableFileError
from ostables.limits import MAX_DIGITS, MAX_EXACT_N

_MODELS = "models and sets, comma-separated, such as normal,flat_normal:0.05,classic"
_SIZES = f"sizes and ranges from 2 to {MAX_EXACT_N}, such as 3-100,128"
_DAMAGE_FOUND = 1
_MAX_PROBLEMS_SHOWN = 20


def add_parsers(commands: Any) -> None:
    """Add build-tables, list, show, verify and pack to argparse's subparsers."""
    for add in (_add_build, _add_list, _add_show, _add_verify, _add_pack):
        add(commands)


def _command(
    commands: Any, run: Callable[[argparse.Namespace], int], example: str, description: str
) -> argparse.ArgumentParser:
    """Add the command that `example` starts with. The description's first line is its summary."""
    summary = description.partition("\n")[0].rstrip(".")
    parser: argparse.ArgumentParser = commands.add_parser(
        example.split()[0],
        help=summary[0].lower() + summary[1:],
        description=description,
        epilog=f"example:\n  ostables {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def _add_build(commands: Any) -> None:
    parser = _command(
        commands,
        _build,
        "build-tables --models normal,gumbel --n 3-20,41 --out app.h5 --jobs 2",
        "Build exact tables and their calibrations into a file or the cache.\n\n"
        "A calibration holds the simulated coverage factors for a list of models.\n"
        "Tables that are already stored are skipped, so you can restart a stopped build.",
    )
    parser.add_argument("--models", default="auto", help=f"{_MODELS} (default: auto)")
    parser.add_argument("--n", required=True, metavar="SIZES", help=_SIZES)
    parser.add_argument("--out", metavar="FILE", help="the file to add to (default: the cache)")
    parser.add_argument(
        "--jobs", type=int, default=1, metavar="N", help="the number of processes (default: 1)"
    )


def _add_list(commands: Any) -> None:
    parser = _command(
        commands,
        _list,
        "list",
        "List the stored tables, and say where the cache is.\n\n"
        "Without FILE it lists OSTABLES_PATH, the shipped file and the cache, in search order.",
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="list this table file or profile alone"
    )


def _add_show(commands: Any) -> None:
    parser = _command(
        commands,
        _show,
        "show normal 5 --digits 30",
        "Print one table: means, weights and covariances.\n\n"
        "If no exact table is stored, it prints an approximate one and says so.\n"
        "With --on-miss build, it builds the exact table first.",
    )
    parser.add_argument("model", metavar="MODEL", help="a model, such as flat_normal:0.05")
    parser.add_argument("n", type=int, metavar="N", help="the number of readings")
    parser.add_argument(
        "--digits",
        type=int,
        metavar="D",
        help=f"significant digits, up to {MAX_DIGITS}; above 15 the moments are integrated anew "
        "(default: all that a float64 holds)",
    )
    parser.add_argument(
        "--ranks",
        help="ranks and ranges from 1, such as 1-7,9; the weights are the best for those alone",
    )
    _add_tables(parser, "search this file first")
    parser.add_argument(
        "--on-miss",
        choices=("asymptotic", "build", "background", "error"),
        default="asymptotic",
        help="what to do where no exact table is stored (default: asymptotic, which approximates "
        "the table with a formula)",
    )
    layouts = parser.add_mutually_exclusive_group()
    layouts.add_argument("--json", action="store_true", help="print JSON")
    layouts.add_argument(
        "--csv", action="store_true", help="print a header and a row for each rank"
    )


def _add_verify(commands: Any) -> None:
    parser = _command(
        commands,
        _verify,
        "verify app.h5",
        "Check the checksums and the mathematics of table files and profiles.\n\n"
        "The exit status is 1 if any file is damaged or cannot be read.",
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a table file or a profile")


def _add_pack(commands: Any) -> None:
    parser = _command(
        commands,
        _pack,
        "pack --out app.h5 --models auto --n 41",
        "Copy chosen tables into one file that an application can ship.\n\n"
        "The same inputs give the same bytes. Nothing is written if a table is missing.",
    )
    parser.add_argument("--out", required=True, metavar="FILE", help="the file to write or replace")
    _add_tables(parser, "read this file instead of OSTABLES_PATH, the shipped file and the cache")
    parser.add_argument("--models", help=f"{_MODELS} (default: all)")
    parser.add_argument("--n", metavar="SIZES", help=f"{_SIZES} (default: all)")


def _add_tables(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument(
        "--tables", action="append", default=[], metavar="FILE", help=f"{meaning}; may be repeated"
    )


def _build(args: argparse.Namespace) -> int:
    from ostables.jobs.arguments import model_sets
    from ostables.jobs.build import build

    sizes = parse_sizes(args.n, 2, MAX_EXACT_N)
    built = build(model_sets(args.models), sizes, args.out, args.jobs)
    kept = f"; {_count(built.skipped, 'table')} already there" if built.skipped else ""
    print(f"{built.place}: built {_contents(built.tables, built.calibrations)}{kept}")
    return 0


def _list(args: argparse.Namespace) -> int:
    from ostables.cli.table_listing import default_listing, file_listing

    for line in default_listing() if args.file is None else file_listing(args.file):
        print(line)
    return 0


def _show(args: argparse.Namespace) -> int:
    from ostables.cli.table_display import as_csv, as_json, as_text, spelled_table
    from ostables.store.search import Tables

    tables = Tables(*args.tables, on_miss=args.on_miss)
    table = spelled_table(args.model, args.n, args.ranks, args.digits, tables)
    if table.warning and (args.csv or args.json):
        tell(table.warning)
    for line in (as_json if args.json else as_csv if args.csv else as_text)(table):
        print(line)
    return 0


def _verify(args: argparse.Namespace) -> int:
    from ostables.jobs.verify import verify, verify_profile
    from ostables.store.places import Place
    from ostables.store.profiles import ProfileFile

    status = 0
    for name in args.files:
        try:
            if name and ProfileFile(name).is_profile():
                sizes, problems = verify_profile(ProfileFile(name))
                held = f"a profile of {_count(sizes, 'size')}"
            else:
                tables, calibrations, problems = verify(Place(name))
                held = _contents(tables, calibrations)
        except TableFileError as error:
            problems = [str(error)]
        if not problems:
            print(f"{name}: ok, {held}")
            continue
        status = _DAMAGE_FOUND
        print(*problems[:_MAX_PROBLEMS_SHOWN], sep="\n")
        print(f"{name}: FAILED, {_count(len(problems), 'problem')}")
    return status


def _pack(args: argparse.Namespace) -> int:
    from ostables.jobs.arguments import model_sets
    from ostables.jobs.pack import pack

    sets = None if args.models is None else model_sets(args.models)
    sizes = None if args.n is None else parse_sizes(args.n, 2, MAX_EXACT_N)
    print(f"{args.out}: packed {_contents(*pack(args.out, args.tables, sets, sizes))}")
    return 0


def _contents(tables: int, calibrations: int) -> str:
    return f"{_count(tables, 'table')} and {_count(calibrations, 'calibration')}"


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
