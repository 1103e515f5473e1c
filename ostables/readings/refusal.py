"""Refusing a file. A refusal gives the cause, the flags that may help, and what else to do."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from ostables.errors import InputError
from ostables.limits import MAX_READINGS
from ostables.readings.request import ANY_TEXT, RowRange

DELETE = "delete the line or put # before it"
CORRECT = f"correct it, or {DELETE}"
CHOOSE = "choose one with --column, or several with a range such as 2-4"
OVERLOAD = (
    "give the instrument's range with --limits LOW,HIGH to count it as clipped,"
    " or remove the survivors of a life test and count them with --censored"
)
_LONGEST_QUOTE, _LONGEST_LIST = 48, 12


class Way(NamedTuple):
    """A way past a refusal: a flag, its value, and the case in which it is the right choice.

    A way that is `sure` is offered without being tried on the file first.
    """

    keyword: str
    value: str | int | RowRange
    case: str
    sure: bool = False

    def __str__(self) -> str:
        ends = self.value if isinstance(self.value, tuple) else [self.value]
        text = "-".join("" if end is None else str(end) for end in ends)
        value = "" if self.value is True else f" {shlex.quote(text)}"
        return f"--{self.keyword.replace('_', '-')}{value} {self.case}"


SKIP_TEXT = Way("skip_text", True, "to leave out such lines")
EACH = Way("column", "each", "for a separate result for each column")
CUT_AT_TEXT = Way("separator", ANY_TEXT, "to make a column of each number in the line")
OMIT_NAN = Way("nan", "omit", "to leave out missing readings")


class Refusal(InputError):
    """An error with its `cause`, the flags (`ways`) that may help, and a `remedy` by hand."""

    def __init__(self, cause: str, remedy: str = "", *ways: Way) -> None:
        super().__init__(cause, remedy, *ways)
        self.cause, self.remedy, self.ways = cause, remedy, ways

    def __str__(self) -> str:
        flags = f"use {', or '.join(map(str, self.ways))}" if self.ways else ""
        # Advice to choose a column comes first. Otherwise, a flag is offered before editing the
        # file.
        advice = (self.remedy, flags) if "--" in self.remedy else (flags, self.remedy)
        return f"{self.cause}; {'; or '.join(filter(None, advice)) or 'correct it'}"


def line_error(line: int, text: str, problem: str, remedy: str, *ways: Way) -> Refusal:
    return Refusal(f"line {line}: {quote(text)} {problem}", remedy, *ways)


def too_many_readings() -> Refusal:
    return Refusal(
        f"the file holds more than the limit of {MAX_READINGS} readings", "split the file"
    )


def quote(text: str) -> str:
    """Show text from a file on one short line, with invisible characters spelled out."""
    text = text.strip().replace("\t", " ").replace("\x1f", " ")
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return '"' + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) + '"'


def listing(items: Sequence[str]) -> str:
    """Join items with commas, cutting a long list short."""
    rest = len(items) - _LONGEST_LIST
    return ", ".join(items[:_LONGEST_LIST]) + (f" and {rest} more" if rest > 0 else "")
