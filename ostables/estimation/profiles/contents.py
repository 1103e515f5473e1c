"""What a profile holds: its stored estimators, and the record from which others are learnt."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ostables.arrays import Floats
from ostables.estimation.inputs.durations import span_in_readings
from ostables.estimation.profiles.learnt_estimator import PLAIN, LearntEstimator
from ostables.estimation.profiles.sizes import check_burst
from ostables.estimation.profiles.spans import estimator_for_span

if TYPE_CHECKING:
    from ostables.estimation.profiles.noise_record import NoiseRecord

# Release 1.2 chose a short span by itself. Such a stored estimator gets the note `short_span` if
# results over the whole record scatter this many times as much as those within its span.
SHORT_SPAN_RATIO = 1.5
# A program may ask for a new span at every call, so the estimators kept in memory are limited.
_MOST_KEPT_ESTIMATORS = 256


class ProfileContents:
    """The data of a profile. A `span` of None stands for the profile's default.

    docs/reference/file-format.md gives the keys of `about`. A profile of release 1.2 lacks those
    from `interval` on.
    """

    def __init__(
        self, about: dict[str, Any], readings: Floats, estimators: dict[int, LearntEstimator]
    ) -> None:
        self.about, self.readings = about, readings
        self.stored = {n: estimators[n] for n in about["sizes"]}
        self._learnt: dict[tuple[int, int, bool], LearntEstimator] = {}

    @property
    def longest_span(self) -> int:
        """The record's length, or that of its kept part if nothing is known about the rest."""
        return int(self.about["readings"] if "unkept_scatter" in self.about else len(self.readings))

    @property
    def default_span(self) -> int:
        """The span that was stated for learning, or else the whole record."""
        return int(self.about["span"] or self.longest_span)

    def checked_span(self, span: Any) -> int | None:
        """A caller's `span` in readings."""
        if span is None:
            return None
        about = self.about
        return span_in_readings(
            span, about["readings"], about.get("interval"), about.get("duration")
        )

    def span_for(self, n: int, span: int | None = None) -> int:
        """The span of `estimator(n, span)`. Two bursts start at least n readings apart."""
        if span is None and n in self.stored:
            return int(self.stored[n].figures.span)
        return max(min(span or self.default_span, self.longest_span), n)

    def has_short_span(self, n: int) -> bool:
        """Whether the stored estimator has a span that nobody stated and that is too short."""
        if self.about["span"] or n not in self.stored:
            return False
        figures = self.stored[n].figures
        return figures.span < self.about["readings"] and figures.over_record >= SHORT_SPAN_RATIO

    def estimator(self, n: int, span: int | None = None) -> LearntEstimator:
        """The stored estimator, or one that is learnt now and kept in memory."""
        learn, span = partial(self._learn, n, only_mean=False), self.span_for(n, span)
        return estimator_for_span(learn, n, span, self.longest_span, self.stored.get(n))

    def mean_estimator(self, n: int, span: int | None = None) -> LearntEstimator:
        """The plain mean, with the uncertainty that it has on this record."""
        found = self.estimator(n, span)
        if found.kind == PLAIN and not found.figures.trim:
            return found
        learn = partial(self._learn, n, only_mean=True)
        return estimator_for_span(learn, n, self.span_for(n, span), self.longest_span)

    def _learn(self, n: int, span: int, only_mean: bool) -> LearntEstimator:
        if (found := self._learnt.get((n, span, only_mean))) is None:
            from ostables.estimation.profiles.training import learn_estimator

            check_burst(n, self.about["readings"])
            robust = self.about["robust"] and not only_mean
            found = learn_estimator(self.record, n, robust, span, only_mean)
            if span > len(self.readings):
                found = found.widened(self.about.get("unkept_scatter", 0.0))
            if len(self._learnt) >= _MOST_KEPT_ESTIMATORS:
                self._learnt.clear()
            self._learnt[n, span, only_mean] = found
        return found

    @cached_property
    def record(self) -> NoiseRecord:
        """The kept readings, prepared for learning."""
        from ostables.estimation.profiles.noise_record import NoiseRecord

        return NoiseRecord(self.readings, self.about["resolution"] or 0.0)

    def __reduce__(self) -> tuple[Any, ...]:
        return ProfileContents, (self.about, self.readings, self.stored)
