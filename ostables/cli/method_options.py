"""The flags that `estimate` and `simulate` share: which method, on which models and tables."""

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ostables.errors import InputError

if TYPE_CHECKING:
    from ostables.store.search import Tables

MODEL_FLAGS = ("--models", "--tables", "--on-miss", "--asymptotic")
_MODEL_METHODS = ("blend", "best")
_FORMULA_METHODS = ("mean", "midrange", "median")


def add_method_options(parser: argparse.ArgumentParser) -> None:
    """Add the shared flags. Most default to None, so that a contradiction can be seen."""
    group = parser.add_argument_group("method")
    group.add_argument(
        "--method",
        choices=_MODEL_METHODS + _FORMULA_METHODS,
        help="blend (the default) weighs the models, best keeps the one that fits best, "
        "and the others are closed formulas",
    )
    group.add_argument(
        "--models",
        help="laws to fit, with commas between, or one of the sets auto, classic and flat "
        "(default: auto, but blend gives the mean below 15 readings)",
    )
    group.add_argument(
        "--level",
        type=float,
        default=0.95,
        help="coverage probability of the interval, from 0.5 to 0.999 (default: 0.95)",
    )
    group.add_argument(
        "--tables",
        action="append",
        metavar="FILE",
        help="a table file to search before the usual ones; may be repeated",
    )
    group.add_argument(
        "--on-miss",
        choices=("asymptotic", "build", "background", "error"),
        help="what to do when no file has an exact table (default: asymptotic)",
    )
    group.add_argument(
        "--asymptotic",
        action="store_true",
        default=None,
        help="use the large-n formula even where there are exact tables",
    )


def check_method_options(args: argparse.Namespace) -> None:
    """Refuse bad or contradictory flags, so that the user need not wait to hear of them."""
    from ostables.estimation.inputs import check_level
    from ostables.families import parse_models

    if args.method in _FORMULA_METHODS:
        refuse_flags(args, MODEL_FLAGS, f"--method {args.method}, which fits no model")
    if args.asymptotic:
        refuse_flags(args, ("--tables", "--on-miss"), "--asymptotic, which reads no table file")
    check_level(args.level)
    parse_models(args.models)


def refuse_flags(args: argparse.Namespace, flags: Iterable[str], rival: str) -> None:
    """Raise if any of `flags` was given, because `rival` would leave it without effect."""
    for flag in flags:
        if getattr(args, flag.removeprefix("--").replace("-", "_")) is not None:
            raise InputError(f"{flag} cannot be used with {rival}; leave out one of the two")


def chosen_method(args: argparse.Namespace) -> str:
    """The method that the flags ask for."""
    return args.method or "blend"


def estimate_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `estimate` that the flags stand for."""
    return {
        "models": args.models,
        "method": chosen_method(args),
        "level": args.level,
        "resolution": args.resolution,
        "tables": chosen_tables(args),
    }


def chosen_tables(args: argparse.Namespace) -> "Tables":
    """The table search that the flags ask for."""
    from ostables.store.search import Tables, formula_only

    if args.asymptotic:
        return formula_only()
    return Tables(*args.tables or (), on_miss=args.on_miss or "asymptotic")
