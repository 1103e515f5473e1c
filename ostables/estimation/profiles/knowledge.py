"""What a profile holds: its stored rules, and the record from which others are learnt."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.profiles.rule import Rule

if TYPE_CHECKING:
    from ostables.estimation.profiles.record import Record
    from ostables.estimation.profiles.wording import Doubt

LARGEST_BURST = 1000
# A record must be as long as this many bursts.
LEAST_BURSTS = 20


def largest_burst(length: int) -> int:
    return min(length // LEAST_BURSTS, LARGEST_BURST)


def check_burst(n: int, length: int) -> None:
    """Refuse a size that a record of this length cannot vouch for."""
    if n > LARGEST_BURST:
        raise InputError(f"a profile serves bursts of at most {LARGEST_BURST} readings, not {n}")
    if n > largest_burst(length):
        raise InputError(
            f"the record is too short for bursts of {n}: its {length} readings serve up to "
            f"n = {largest_burst(length)}; learn the profile from {LEAST_BURSTS * n} or more"
        )


class Knowledge:
    """docs/reference/file-format.md gives the keys of `about`."""

    doubt: Doubt | None = None

    def __init__(self, about: dict[str, Any], readings: Floats, rules: dict[int, Rule]) -> None:
        self.about, self.readings, self._rules = about, readings, rules

    def rule(self, n: int) -> Rule:
        """The stored rule, or one that is learnt now and kept in memory."""
        if n not in self._rules:
            from ostables.estimation.profiles.recipe import learn_rule

            check_burst(n, self.about["readings"])
            rule = learn_rule(self.record, n, self.about["robust"], self.about["span"])
            self._rules.setdefault(n, rule)
        return self._rules[n]

    def doubted(self, doubt: Doubt) -> Knowledge:
        """A copy that shares the rules, for groups that speak against them."""
        other = copy.copy(self)
        other.doubt = doubt
        return other

    @cached_property
    def record(self) -> Record:
        from ostables.estimation.profiles.record import Record

        return Record(self.readings, self.about["resolution"] or 0.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Knowledge, (self.about, self.readings, dict(self._rules))
