"""A profile together with the conditions of one estimate: the span, and the rate of reading."""

from typing import Any, NamedTuple

from ostables.estimation.profiles.contents import ProfileContents
from ostables.estimation.profiles.profile import as_profile, contents_of

# Two intervals between readings count as equal if they differ by less than this share.
_SAME_RATE = 0.03


class GroupMisfit(NamedTuple):
    """How several groups together differ from the record."""

    diagnostic: int  # the one that differs most clearly
    ratio: float  # its mean in the groups over its mean in the record
    growth: float  # the factor by which the mean's u grows
    sd: float  # the groups' pooled SD, in the record's unit
    dof: int  # of `sd`


class ProfileUse(NamedTuple):
    """What a request holds as its profile. Equal values share one plan."""

    contents: ProfileContents
    span: int | None = None  # in readings, if the caller stated one
    interval_ratio: float = 1.0  # the burst's interval between readings over the record's
    misfit: GroupMisfit | None = None

    def span_for(self, n: int) -> int:
        """The span, in readings, of a result from n readings."""
        return self.contents.span_for(n, self.span)

    def at_interval(self, interval: float | None) -> "ProfileUse":
        """The same for a burst with so many seconds between its readings."""
        recorded = self.contents.about.get("interval")
        if not (interval and recorded) or abs(interval / recorded - 1) < _SAME_RATE:
            return self
        # Rounded, so that bursts with slightly different intervals share a plan.
        return self._replace(interval_ratio=float(f"{interval / recorded:.3g}"))


def use_of(profile: Any, span: Any = None) -> ProfileUse:
    """Check the arguments `profile` and `span` of an estimate."""
    if isinstance(profile, ProfileUse):
        return profile
    contents = contents_of(as_profile(profile))
    return ProfileUse(contents, contents.checked_span(span))
