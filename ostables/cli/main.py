"""The `ostables` command: picks the subcommand, and turns whatever stops it into an exit status."""

import argparse
import difflib
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from ostables.cli import (
    estimate_command,
    export_command,
    fit_command,
    profile_command,
    simulate_command,
    table_commands,
)
from ostables.cli.console import is_closed_pipe, plain_console, tell
from ostables.cli.interrupts import reliable_ctrl_c
from ostables.errors import InputError, OstablesError
from ostables.version import __version__

_MISTAKE = 2
# A shell reports these statuses for a program that was ended by SIGINT or SIGPIPE.
_INTERRUPTED = 130
_PIPE_CLOSED = 141

_DESCRIPTION = "Measurement results, with their uncertainty, from sorted readings."
_EXAMPLES = """\
examples:
  ostables estimate readings.csv
  ostables fit lives.csv --law weibull --quantile 0.1 --side lower
  ostables estimate --help"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run `ostables` with `argv`, by default the process's arguments. Returns the exit status."""
    with plain_console():
        try:
            with reliable_ctrl_c():
                status = _run(argv)
            # A closed pipe or a full disk may show only now.
            sys.stdout.flush()
            return status
        except KeyboardInterrupt:
            tell("interrupted")
            return _INTERRUPTED
        except (OstablesError, OSError, MemoryError) as error:
            if is_closed_pipe(error):
                return _PIPE_CLOSED
            tell(f"error: {_cause(error)}")
            return _MISTAKE


def build_tables_main() -> int:
    """Run `build-tables`, which is `ostables build-tables`."""
    arguments = sys.argv[1:]
    return main(arguments if arguments == ["--version"] else ["build-tables", *arguments])


def _run(argv: Sequence[str] | None) -> int:
    try:
        args = _parser().parse_args(argv)
    except SystemExit:  # --help or --version has printed its answer
        return 0
    status: int = args.run(args)
    return status


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; use fewer readings or a smaller n"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ostables", description=_DESCRIPTION, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"ostables {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        estimate_command,
        profile_command,
        fit_command,
        table_commands,
        export_command,
        simulate_command,
    ):
        module.add_parsers(commands)
    return parser


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. argparse makes the subcommands' parsers of this class too."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        # An abbreviation in a user's script would break when a later release adds a flag.
        options.setdefault("allow_abbrev", False)
        super().__init__(**options)
        self._words: list[str] = []
        # Before Python 3.14, argparse takes -5,5 and -1e-3 for unknown flags.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuse unknown arguments here, so that the message points to this command's help."""
        self._words = sys.argv[1:] if args is None else list(args)
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            self.error(f"unrecognized arguments: {' '.join(unknown)}")
        return parsed, []

    def error(self, message: str) -> NoReturn:
        # A mistyped flag is reported first, because it often causes argparse's other complaints.
        raise InputError(f"{self._unknown_flag() or message}; see '{self.prog} --help'")

    def _unknown_flag(self) -> str | None:
        known = list(self._option_string_actions)
        for word in self._words:
            if word == "--" or (self._subparsers and not word.startswith("-")):
                break
            flag = word.partition("=")[0]
            if re.fullmatch(r"--?[^\W\d][\w-]*", flag) and flag not in known:
                nearest = _nearest(flag, known)
                return f"unknown flag {flag}" + (f" (did you mean {nearest}?)" if nearest else "")
        return None


def _nearest(flag: str, known: list[str]) -> str | None:
    """Return the known flag that this one abbreviates or misspells. Dashes are not compared."""
    names = {name.lstrip("-"): name for name in known}
    word = flag.lstrip("-").lower()
    longer = [name for name in names if name.startswith(word)]
    matches = difflib.get_close_matches(word, longer or names, n=1, cutoff=0 if longer else 0.6)
    return names[matches[0]] if matches else None
