"""Wording that several layers share."""

from collections.abc import Sequence

from ostables.errors import InputError
from ostables.limits import MAX_READINGS

DELETE = "delete the line or put # before it"
_LONGEST_QUOTE = 48
_LONGEST_LIST = 12


def quote(text: str) -> str:
    """Show text from a file on one short line, with invisible characters spelled out."""
    text = text.strip().replace("\t", " ")
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def listing(items: Sequence[str]) -> str:
    """Join items with commas, cutting a long list short."""
    rest = len(items) - _LONGEST_LIST
    return ", ".join(items[:_LONGEST_LIST]) + (f" and {rest} more" if rest > 0 else "")


def line_error(line: int, text: str, problem: str, remedy: str) -> InputError:
    return InputError(f"line {line}: {quote(text)} {problem}; {remedy}")


def too_many_readings() -> InputError:
    return InputError(f"the file holds more than {MAX_READINGS} readings, the limit; split it")
