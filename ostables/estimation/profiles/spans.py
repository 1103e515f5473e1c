"""Choose the estimator for a span, so that u never falls when the span grows.

Results that lie within a span also lie within every longer one. But estimators that are learnt
separately for two spans can have their u in either order, by chance or under a slow oscillation.
So the spans are searched by bisection, always at the same points, and the u that is learnt at each
point is kept between those of the shorter and the longer point that enclose it.
"""

import math
from collections.abc import Callable

from ostables.estimation.profiles.learnt_estimator import LearntEstimator

# A point gets an estimator of its own only if its u differs by this factor from both enclosing
# ones. Each estimator has its own thresholds, so a burst's u could reverse a smaller difference.
DISTINCT_U = 1.03
# The search ends when the enclosing spans differ by less than this factor. A smaller factor learns
# more estimators, and a larger one gives a more cautious u.
CLOSE_SPANS = 1.2


def estimator_for_span(
    learn: Callable[[int], LearntEstimator],
    n: int,
    span: int,
    longest: int,
    stored: LearntEstimator | None = None,
) -> LearntEstimator:
    """The estimator for bursts of n and a span from n to `longest` readings.

    `learn` gives the estimator for one span, without regard to the others. A `stored` estimator
    keeps its numbers, so its span is the first point of the search.
    """
    low, least_u = (int(stored.figures.span), stored.u) if stored else (0, 0.0)
    if stored and span <= low:
        low, least_u, high, found = 0, 0.0, low, stored
    else:
        high, found = longest, _at_least(learn(longest), least_u)
    while span < high and high > CLOSE_SPANS * low and found.u > DISTINCT_U**2 * least_u:
        # Neighbouring bursts come first, because most users who state a span compare those.
        middle = max(math.isqrt(low * high), low + 1) if low else 2 * n if 2 * n < high else n
        between = _at_least(learn(middle), DISTINCT_U * least_u)
        if DISTINCT_U * between.u > found.u:
            between = found
        if span <= middle:
            high, found = middle, between
        else:
            low, least_u = middle, between.u
    return found._replace(figures=found.figures._replace(span=span))


def _at_least(learnt: LearntEstimator, u: float) -> LearntEstimator:
    return learnt.widened(u * math.sqrt(1 - (learnt.u / u) ** 2)) if learnt.u < u else learnt
