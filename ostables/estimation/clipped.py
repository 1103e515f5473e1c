"""Readings that are known only by their side: count them, and choose how to estimate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.arithmetic import Value
from ostables.estimation.blend.clipping import (
    GAPS_COMPARED,
    can_centre,
    centre,
    either_mean,
    find_rails,
    stands_apart,
)
from ostables.estimation.methods.answer import Answer
from ostables.estimation.premises import DEFAULT_ASYMMETRY, Premises
from ostables.estimation.ranks import RankFit
from ostables.estimation.summary import TINY, Summary, find_steps
from ostables.limits import MIN_MODEL_READINGS
from ostables.tables.table import Table, model_of

# The fits that are kept for limits, whose pattern changes from burst to burst, hold this many.
KEPT_NUMBERS = 2**20
IDENTICAL_REST = (
    "the readings that are not clipped or censored are identical, so they say nothing of where "
    "the others lie"
)


class Pattern(NamedTuple):
    """How many of the given readings lie on each rail, and whether any of those is a limit."""

    low: int
    high: int
    stated: bool
    flat: bool = False  # a limit is reached, and the readings between the rails are identical


class Clipped:
    """For one plan. `tables` are for all the readings, and empty with the default models."""

    def __init__(
        self, given: int, tables: Sequence[Table], asked: str, level: float, premises: Premises
    ) -> None:
        self._given, self._tables, self._asked = given, tables, asked
        self._level, self._premises = level, premises
        self._n = given + premises.below + premises.above
        self._symmetric = asked == "blend" and all(model_of(each).symmetric for each in tables)
        # A fit to the remaining ranks takes the named law at its word, unless told of more doubt.
        doubted = premises.asymmetry * (premises.asymmetry > DEFAULT_ASYMMETRY)
        self._lopsided = doubted if self._symmetric else None
        size = len(tables) * self._n * (self._n if tables and tables[0].source == "exact" else 8)
        self._most_fits = max(2, KEPT_NUMBERS // max(size, 1))
        self._fits: dict[tuple[int, int], RankFit] = {}
        fixed = premises.below or premises.above
        if fixed and self.treatment(Pattern(0, 0, True)) == "ranks":
            self._rank_fit(premises.below, premises.above)

    def count(self, rows: Floats, summary: Summary, ends: Value) -> tuple[Value, ...]:
        """The fields of a Pattern, for one sorted row or for each.

        `ends` holds the lowest and the highest reading in their own unit. A rail is looked for
        even short of a limit: a converter or an amplifier may end before its nominal range does.
        """
        premises = self._premises
        low, high = find_rails(rows, summary)
        at_low, at_high = ends[0] <= premises.low, ends[1] >= premises.high
        low = np.where(at_low, (summary.lowest == rows.T).sum(axis=0), low * (not premises.below))
        high = np.where(
            at_high, (summary.highest == rows.T).sum(axis=0), high * (not premises.above)
        )
        stated = at_low | at_high | (self._n > self._given)
        levels = 1 + np.count_nonzero(np.diff(rows), axis=-1)
        return low, high, stated, stated & (levels - (low > 0) - (high > 0) <= 1)

    def treatment(self, pattern: Pattern) -> str | None:
        """An Account's `treatment`, or None where the method is to see the readings as they are.

        Raises InputError where too few readings are left.
        """
        if not pattern.stated:
            return "inferred" if self._symmetric and (pattern.low or pattern.high) else None
        below, above = self.counts(pattern)
        if self._symmetric and len(self._tables) != 1 and can_centre(self._n, below, above):
            return "trimmed"
        if not self._tables or self._n - below - above < MIN_MODEL_READINGS:
            raise too_clipped(self._n, below, above)
        if pattern.flat:
            raise InputError(IDENTICAL_REST)
        return "ranks"

    def counts(self, pattern: Pattern) -> tuple[int, int]:
        """All the readings that lie below and above the rest."""
        return pattern.low + self._premises.below, pattern.high + self._premises.above

    def estimate(
        self, treatment: str, pattern: Pattern, rows: Floats, summary: Summary, stated: Floats
    ) -> Answer:
        """Estimate from sorted rows that share a pattern. `stated` is each row's stated step."""
        asymmetry = self._premises.asymmetry
        if treatment == "inferred":
            return either_mean(rows, pattern.low, pattern.high, summary, asymmetry, self._level)
        rest = np.ascontiguousarray(rows[:, pattern.low : self._given - pattern.high])
        # The ties on a rail say nothing of the step. Identical readings show one between them.
        width = rest[:, -1] - rest[:, 0]
        with np.errstate(all="ignore"):
            step = np.where(width > 0, find_steps(rest, width / 2, stated), summary.step)
        if treatment == "trimmed":
            answer = centre(rest, *self.counts(pattern), step, asymmetry, self._level)
        else:
            answer = self._rank_fit(*self.counts(pattern)).many(rest, step)
        apart = self._stands_apart(treatment, pattern, rows, step)
        return answer._replace(poor_fit=answer.poor_fit | apart)

    def _stands_apart(self, treatment: str, pattern: Pattern, rows: Floats, step: Floats) -> Value:
        """Whether a rail is too far out for every named law, or else for a Laplace tail."""
        count = min(self._given - pattern.low - pattern.high, GAPS_COMPARED + 1)
        apart = np.zeros(len(rows), bool)
        for way, on_rail, beyond in zip((1, -1), pattern[:2], self.counts(pattern), strict=True):
            if not on_rail:
                continue
            inward = rows[:, ::way][:, on_rail - 1 : on_rail + count]
            if treatment == "ranks":
                means = [table.mean[::way][beyond - 1 : beyond + count] for table in self._tables]
                expected = np.abs(np.diff(means)) + TINY
            else:
                expected = 1 / np.arange(beyond, beyond + count)[np.newaxis]
            apart |= np.all([stands_apart(inward, step, each) for each in expected], axis=0)
        return apart

    def fit_terms(self, pattern: Pattern) -> list[tuple[str, float, float]]:
        """A plan's `fit_terms` for the remaining ranks."""
        return self._rank_fit(*self.counts(pattern)).fit_terms

    def _rank_fit(self, below: int, above: int) -> RankFit:
        fit = self._fits.get((below, above))
        if fit is None:
            if len(self._fits) >= self._most_fits:
                self._fits.clear()
            fit = RankFit(self._tables, below, above, self._asked, self._level, self._lopsided)
            self._fits[below, above] = fit
        return fit


def too_clipped(n: int, below: int, above: int) -> InputError:
    """The refusal of readings of which too few are known."""
    left = n - below - above
    advice = (
        "the default models need more of the readings. Name the law, as in models='normal' "
        "(--models normal), or lose fewer of them"
        if left >= MIN_MODEL_READINGS
        else f"an estimate needs {MIN_MODEL_READINGS} or more between them"
    )
    return InputError(
        f"of {n} readings, {below} are clipped or censored below and {above} above, and {advice}"
    )
