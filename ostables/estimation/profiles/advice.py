"""The figures of a profile's report, and the advice on how many readings to take.

A `span` of None stands for the profile's default.
"""

import copy
import math
from bisect import bisect_left
from typing import Any

from ostables.errors import InputError
from ostables.estimation.inputs.options import split_option
from ostables.estimation.inputs.scalars import option_number
from ostables.estimation.profiles.contents import ProfileContents
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.sizes import largest_burst

# More readings are worth taking while they reduce u by more than this factor.
WORTH = 1.1
# A disturbance is slow if results scatter this many times s/√n. Short glitches do not reach that.
_SLOW_DISTURBANCE = 3.0
# The report shows u against the separation for the stored size that is nearest to this.
_SHOWN_SIZE = 10
# The separations that it shows, in seconds: round values up to 100 days.
_ROUND_TIMES = (*(10.0**power for power in range(-9, 2)), 60, 600, 3600, 36_000, 864_000, 8_640_000)
_KINDS = ("plain", "sorted", "in_order")
_SINCE_1_3 = ("interval", "label", "duration")


def figures(contents: ProfileContents, span: int | None = None) -> dict[str, Any]:
    """The dictionary of `Profile.to_dict()`."""
    about = copy.deepcopy(contents.about)
    about.pop("unkept_scatter", None)
    later = {key: about.pop(key, None) for key in _SINCE_1_3}
    # Sizes are comparable only at one span. The stored sizes of release 1.2 each have their own.
    common = span or contents.default_span
    disturbed = next((n for n in about["sizes"][1:] if _hides_disturbance(contents, n, span)), None)
    fitting = [n for n in about["sizes"] if n <= common and n < (disturbed or math.inf)]
    fitting = fitting or about["sizes"][:1]
    u_of = {n: contents.estimator(n, common).u for n in fitting}
    worth = next(n for n, u in u_of.items() if u <= WORTH * min(u_of.values()))
    return {
        **about,
        "span": span or about["span"],
        "sizes": [size_row(contents, n, span) for n in about["sizes"]],
        "largest_n": largest_burst(about["readings"]),
        "worth_taking": worth,
        **later,
        "advice": {
            "span": common,
            "u": u_of[worth],
            "compared_up_to": fitting[-1],
            "disturbed_from": disturbed,
        },
        "separations": _separations(contents),
    }


def _hides_disturbance(contents: ProfileContents, n: int, span: int | None) -> bool:
    """Whether the u of this size leaves out a slow disturbance, such as a warm-up.

    A long burst shows such a disturbance by its slope, and widens its own u. The u of the other
    bursts then falls with n, although averaging does not remove the disturbance.
    """
    mean = contents.mean_estimator(n, span)
    found = mean.figures
    is_slow = min(found.mean_scatter, found.trimmed_scatter) > _SLOW_DISTURBANCE * found.claimed
    return is_slow and found.mean_scatter > WORTH * mean.u


def size_row(contents: ProfileContents, n: int, span: int | None) -> dict[str, Any]:
    """The figures of one burst size."""
    learnt = contents.estimator(n, span)
    found = learnt.figures
    return {
        "n": n,
        "u": learnt.u,
        "mean_scatter": found.mean_scatter,
        "claimed": found.claimed if n > 1 else None,
        "rule": _KINDS[learnt.kind],
        "words": learnt.words,
        "span": int(found.span),
        "over_record": found.over_record,
        # Compare u with this. `mean_scatter` also holds the bursts that widen their own u.
        "mean_u": contents.mean_estimator(n, span).u,
        "short_span": span is None and contents.has_short_span(n),
    }


def _separations(contents: ProfileContents) -> list[dict[str, Any]]:
    """u of one burst size, for spans from neighbouring bursts to the whole record."""
    n = min(contents.about["sizes"], key=lambda size: abs(math.log(size / _SHOWN_SIZE)))
    interval, longest = contents.about.get("interval"), contents.longest_span
    marks = [round(time / interval) for time in _ROUND_TIMES] if interval else []
    marks = marks or [10**power for power in range(8)]
    spans = [2 * n, *(span for span in marks if 3 * n <= span <= longest / 1.5), longest]
    return [{"n": n, "span": span, "u": contents.estimator(n, span).u} for span in spans]


def checked_target(u: Any, symbol: str | None = None) -> float:
    """The uncertainty to reach, as a float in the unit `symbol`."""
    number, unit = split_option(u, "u")
    target = option_number(number) / size_in(unit, symbol)
    if not 0 < target < math.inf:
        raise InputError(f"the u to reach must be a positive number, not {u!r:.60}")
    return target


def readings_for(contents: ProfileContents, u: Any, span: int | None = None) -> int | None:
    """Find a size that reaches `u` among the stored ones and the powers of 2, and then bisect."""
    about, span = contents.about, span or contents.default_span
    target, largest = checked_target(u, about["unit"]), min(largest_burst(about["readings"]), span)
    if target < contents.estimator(about["sizes"][0]).figures.rounding:
        return None

    def reaches(n: int) -> bool:
        return contents.estimator(n, span).u <= target

    doubled = (2**power for power in range(largest.bit_length() + 1))
    below = 0
    for n in sorted({min(n, largest) for n in (*about["sizes"], *doubled)}):
        if reaches(n):
            return bisect_left(range(n), True, below + 1, key=reaches)
        below = n
    return None
