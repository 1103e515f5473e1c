"""The flags that commands share: the method, models, tables and facts about the readings."""

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ostables.errors import InputError
from ostables.estimation.methods import CHOICES, DEFAULT_METHOD, WITH_PROFILE, method_class

if TYPE_CHECKING:
    from ostables.store.search import Tables

_PREMISE_FLAGS = ("--asymmetry", "--independent", "--limits", "--censored")
# The facts about the readings that each command can use.
_PREMISES_OF = {
    "estimate": _PREMISE_FLAGS,
    "simulate": _PREMISE_FLAGS[:2],
    "export": _PREMISE_FLAGS[:3],
}
# For each of a method's `options`: its flags, and the reason to give if a method lacks the option.
_FLAGS_OF = {
    "asymmetry": (("--asymmetry",), "which makes no allowance for asymmetry"),
    "independent": (("--independent",), "which does not widen u for wander"),
    "models": (("--models", "--tables", "--on-miss", "--asymptotic"), "which fits no model"),
    "limits": (("--limits", "--censored"), "which cannot allow for clipped readings"),
}
MODEL_FLAGS = tuple(flag for flags, _ in _FLAGS_OF.values() for flag in flags)


def add_method_options(parser: argparse.ArgumentParser) -> None:
    """Add the shared flags. Most default to None, so that conflicts can be detected."""
    group = parser.add_argument_group("method")
    group.add_argument(
        "--method",
        choices=CHOICES,
        help="blend (the default) averages the models by how well they fit, robust ignores "
        "glitches, best uses only the model that fits best, and the others are simple formulas",
    )
    group.add_argument(
        "--models",
        help="distributions to fit, separated by commas, or one of the sets auto, classic and flat "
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
        help="what to do when no file has an exact table: use a formula (asymptotic, the default), "
        "build the table now or in the background, or stop with an error",
    )
    group.add_argument(
        "--asymptotic",
        action="store_true",
        default=None,
        help="use the classic formula for large n (the papers' formula), even where there are "
        "exact tables; it is less accurate",
    )
    _add_premises(parser, _PREMISES_OF[parser.prog.split()[-1]])


def add_profile_option(parser: argparse.ArgumentParser) -> None:
    """Add the flag that takes the place of the method."""
    parser.add_argument(
        "--profile",
        metavar="FILE",
        help="use the profile that `ostables profile` learnt for this instrument",
    )


def add_span_option(parser: argparse.ArgumentParser) -> None:
    """Add the flag that says how far apart the results of a profile are compared."""
    parser.add_argument(
        "--span",
        help="the greatest separation at which results are to agree: a number of readings, or a "
        "time such as 5min (default: the profile's whole record, unless it was learnt with a span)",
    )


def _add_premises(parser: argparse.ArgumentParser, flags: Iterable[str]) -> None:
    options: dict[str, dict[str, Any]] = {
        "--asymmetry": {
            "type": float,
            "metavar": "A",
            "help": "how far, in SDs, the midpoint between the two sides of the noise may lie from "
            "its mean; 0 assumes exact symmetry (default: 0.04)",
        },
        "--independent": {
            "action": "store_true",
            "default": None,
            "help": "state that the readings are independent, so that u is not widened for wander",
        },
        "--limits": {
            "type": parse_limits,
            "metavar": "LOW,HIGH",
            "help": "the lowest and the highest value that the instrument can show; either may be "
            "left out, as in ,4095 or 0.5,",
        },
        "--censored": {
            "type": parse_censored,
            "metavar": "BELOW,ABOVE",
            "help": "how many more readings lay below and above those in the file, as in 0,3",
        },
    }
    group = parser.add_argument_group("what is known of the readings")
    for flag in flags:
        group.add_argument(flag, **options[flag])


def parse_limits(text: str) -> tuple[float | None, float | None]:
    """The value of --limits."""
    try:
        low, high = (float(end) if end.strip() else None for end in text.split(","))
    except ValueError:
        low = high = None
    if low is None and high is None:
        raise argparse.ArgumentTypeError(
            f"write LOW,HIGH with decimal points, as in -2.5,2.5 or ,4095, not {text!r}"
        )
    return low, high


def parse_censored(text: str) -> tuple[int, int]:
    """The value of --censored."""
    try:
        below, above = (int(count.strip() or 0) for count in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write two counts, BELOW,ABOVE, as in 0,3, not {text!r}"
        ) from None
    return below, above


def check_method_options(args: argparse.Namespace) -> None:
    """Refuse bad or contradictory flags, before any slow work starts."""
    from ostables.estimation.inputs.options import check_level, check_premises
    from ostables.families import parse_models

    name = chosen_method(args)
    conflict = f"--method {name}"
    if name == WITH_PROFILE:
        conflict = "--profile"
        refuse_flags(args, ["--method", "--censored"], f"{conflict}, which has its own estimator")
    elif _given(args, "--span") is not None:
        raise InputError(
            "--span needs --profile, since only a long record shows how results differ over time"
        )
    for option, (flags, reason) in _FLAGS_OF.items():
        if option not in method_class(name).options:
            refuse_flags(args, flags, f"{conflict}, {reason}")
    if args.asymptotic:
        refuse_flags(args, ("--tables", "--on-miss"), "--asymptotic, which reads no table file")
    check_level(args.level)
    check_premises(**stated_premises(args))
    if not any(model.symmetric for model in parse_models(args.models)):
        refuse_flags(args, ["--asymmetry"], f"--models {args.models}, which assumes no symmetry")


def refuse_flags(args: argparse.Namespace, flags: Iterable[str], conflict: str) -> None:
    """Raise if any of `flags` was given, because `conflict` would leave it without effect."""
    for flag in flags:
        if _given(args, flag) is not None:
            raise InputError(f"{flag} cannot be used with {conflict}; leave out one of the two")


def _given(args: argparse.Namespace, flag: str) -> Any:
    return getattr(args, flag.removeprefix("--").replace("-", "_"), None)


def stated_premises(args: argparse.Namespace) -> dict[str, Any]:
    """Those of `asymmetry`, `independent`, `limits` and `censored` that were given."""
    given = {flag.removeprefix("--"): _given(args, flag) for flag in _PREMISE_FLAGS}
    return {name: value for name, value in given.items() if value is not None}


def chosen_method(args: argparse.Namespace) -> str:
    """The method that the flags ask for."""
    return WITH_PROFILE if _given(args, "--profile") else args.method or DEFAULT_METHOD


def estimate_arguments(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `estimate` that the flags stand for."""
    return {
        "models": args.models,
        "method": chosen_method(args),
        "level": args.level,
        "resolution": args.resolution,
        "tables": None if args.profile else chosen_tables(args),
        "profile": args.profile,
        "span": args.span,
        **stated_premises(args),
    }


def chosen_tables(args: argparse.Namespace) -> "Tables":
    """The table search that the flags ask for."""
    from ostables.store.search import Tables, formula_only

    if args.asymptotic:
        return formula_only()
    return Tables(*args.tables or (), on_miss=args.on_miss or "asymptotic")
