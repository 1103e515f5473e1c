"""Notice a rail, and estimate from clipped readings of a law known only to be symmetric."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS, Value
from ostables.estimation.blend.asymmetry import SLIGHT
from ostables.estimation.blend.mean import fourth_moment, mean_factor, rounding_bias, sd_variance
from ostables.estimation.methods.answer import Answer, Outcome
from ostables.estimation.student import t_factor
from ostables.estimation.summary import LEAST_VARIANCE, TIE, TINY, Summary

# A rail holds at least this many readings, among at least this many different values.
LEAST_ON_RAIL, LEAST_LEVELS = 4, 5
# Of the readings on an extreme and on the next NEAR_STEPS steps, the extreme holds FLAT_SHARE under
# a flat density. A rail holds more, by RAIL_SCORE standard errors. Where the range is over
# LONG_RANGE SDs the extreme may be a skewed law's own edge, and RAIL_SHARE takes that place.
NEAR_STEPS, FLAT_SHARE, RAIL_SHARE, RAIL_SCORE, LONG_RANGE = 3, 0.25, 0.35, 2.6, 3.5
# A sine's readings pile up at the extremes too, so one of these must speak against a sine by
# SINE_SCORE standard errors: the range over the SD; the extreme's share of all the readings, or of
# those in the outermost SINE_STEPS steps; its excess over the opposite two steps.
SINE_STEPS, SINE_SCORE = 8, 2.2
# The gap up to a limit is compared with GAPS_COMPARED gaps before it. Sound readings fail that
# test with the chance GAP_RISK.
GAPS_COMPARED, GAP_RISK = 10, 0.002
# The trimmed mean needs this share of the readings between the cuts, and LEAST_LEFT or more.
KEPT_SHARE, LEAST_LEFT = 0.35, 3
# The median is continued from the readings that are left, if they reach this close to the middle
# rank, as a share of n. WINDOW · √n gaps, or more, give the slope, and the law's shape leaves
# SHAPE_SHARE of the distance uncertain.
FURTHEST_MIDDLE, WINDOW, SHAPE_SHARE = 0.15, 1.5, 1.2


def find_rails(rows: Floats, summary: Summary) -> tuple[Value, Value]:
    """How many readings lie on a low and on a high rail, for one sorted row or for each."""
    n, columns = rows.shape[-1], rows.T
    width, step, tie = summary.highest - summary.lowest, summary.step, TIE * summary.spread
    levels = 1 + (columns[1:] - columns[:-1] > tie).sum(axis=0)
    long = width * width > LONG_RANGE**2 * summary.variance
    share = FLAT_SHARE + long * (RAIL_SHARE - FLAT_SHARE)
    # A sine's range is √8 SDs, with a standard error of 1/√n.
    too_long = long | (width - step > np.sqrt(summary.variance) * (8**0.5 + SINE_SCORE / n**0.5))
    last, outer = (np.arccos(np.maximum(1 - 2 * k * step / width, -1)) for k in (1, SINE_STEPS))

    def on_rail(depths: Floats) -> Value:
        count = (depths <= tie).sum(axis=0)
        near = (depths < (NEAR_STEPS + 0.5) * step + tie).sum(axis=0)
        piled = count - share * near > RAIL_SCORE * np.sqrt(near * (share * (1 - share)))
        within = (depths <= (SINE_STEPS - 0.5) * step + tie).sum(axis=0)
        opposite = (width - depths < 1.5 * step).sum(axis=0)
        scores = (
            _score(count, n, last / math.pi),
            _score(count, within, last / (outer + TINY)),
            _score(count, count + opposite, 0.5),
        )
        no_sine = too_long | (np.maximum.reduce(scores) > SINE_SCORE)
        return count * (piled & no_sine & (count >= LEAST_ON_RAIL) & (levels >= LEAST_LEVELS))

    return on_rail(columns - summary.lowest), on_rail(summary.highest - columns)


def _score(count: Value, among: Value, share: Value) -> Value:
    """By how many standard errors a binomial count is over its share, after Fisher's angle."""
    return 2 * np.sqrt(among) * (np.arcsin(np.sqrt(count / among)) - np.arcsin(np.sqrt(share)))


def stands_apart(inward: Floats, step: Floats, expected: Floats) -> Value:
    """Whether a limit lies too far from the rest for the readings on it to be their tail.

    Each row of `inward` holds the limit and then the nearest readings. Gaps over their `expected`
    sizes are nearly independent exponentials, so the first over the mean of k others exceeds
    k (p^(−1/k) − 1) with the chance p.
    """
    gaps, count = np.abs(np.diff(inward)), inward.shape[1] - 2
    others = gaps[:, 1:] @ (1 / expected[1:]) + step / expected[-1]
    return (gaps[:, 0] - step) / expected[0] > others * (GAP_RISK ** (-1 / count) - 1)


def can_centre(n: int, below: int, above: int) -> bool:
    """Whether enough of n readings are left, and near enough to the middle, for `centre`."""
    return n - below - above >= LEAST_LEFT and max(below, above) <= (0.5 + FURTHEST_MIDDLE) * n


def can_trim(n: int, cut: int) -> bool:
    """Whether `centre` gives the trimmed mean, and not the median."""
    return n - 2 * cut >= max(KEPT_SHARE * n, LEAST_LEFT)


def centre(
    rows: Floats, below: int, above: int, step: Floats, asymmetry: float, level: float
) -> Answer:
    """The centre of symmetry, from the sorted readings that were not clipped."""
    cut, n = max(below, above), below + rows.shape[1] + above
    rows = _unrounded(rows, step)
    location, variance, dof = (_trimmed_mean if can_trim(n, cut) else _median)(rows, below, above)
    scale, scale_variance = _mirrored_scale(rows - location[:, np.newaxis], below, above)
    trimmed = min(2 * cut / n, 1)
    # The more is trimmed, the more the result is a median, which is off by up to half a step.
    rounding = rounding_bias(ARRAYS, scale * scale, step) + step * step / 12 * trimmed**4
    lopsided = min(2 * trimmed, 1) * (SLIGHT * asymmetry * scale) ** 2
    clipping = np.maximum(variance - scale * scale / n, 0)
    u = np.sqrt(variance + rounding + lopsided)
    # What is hidden on one side is judged by its distance from the location.
    outcome = Outcome(location, u, scale, np.sqrt(scale_variance + trimmed**2 * variance))
    factor = mean_factor(n, level)._replace(
        method="blend", value=t_factor(level, dof), dof=1.0 * dof
    )
    return Answer(outcome, factor, budget=(rounding, lopsided, clipping, asymmetry))


def _unrounded(rows: Floats, step: Floats) -> Floats:
    """Each run of ties spread evenly over its step, so that a cut within it is not a step off."""
    if not step.any():
        return rows
    ranks = np.arange(rows.shape[1])
    rises = np.diff(rows, axis=1) > TIE * (rows[:, -1:] - rows[:, :1])
    first = np.maximum.accumulate(np.pad(rises, ((0, 0), (1, 0))) * ranks, axis=1)
    ends = np.where(np.pad(rises, ((0, 0), (0, 1))), ranks, ranks[-1])
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    spread: Floats = rows + step[:, np.newaxis] * (ranks - (first + last) / 2) / (last - first + 1)
    return spread


def _trimmed_mean(rows: Floats, below: int, above: int) -> tuple[Floats, Floats, int]:
    """The mean trimmed at both ends by the larger count, its variance and degrees of freedom.

    With h readings kept, and W the sum of squares of all once winsorised at the cuts, Tukey and
    McLaughlin's variance is W / h(h − 1).
    """
    cut, n = max(below, above), below + rows.shape[1] + above
    kept, count = rows[:, cut - below : n - cut - below], n - 2 * cut
    winsorised = np.pad(kept, ((0, 0), (cut, cut)), mode="edge").var(axis=1)
    return kept.mean(axis=1), n * winsorised / (count * (count - 1)), count - 1


def _median(rows: Floats, below: int, above: int) -> tuple[Floats, Floats, int]:
    """The same for the median, which is continued along the nearest readings if it is clipped.

    The rank of the law's median has a variance of n/4, and the slope takes that to a reading.
    """
    last = rows.shape[1] - 1
    n = below + last + 1 + above
    middle = (n - 1) / 2 - below
    seen = min(max(middle, 0), last)
    gaps = min(int(WINDOW * math.sqrt(n) + abs(middle - seen) / 2), last)
    first = min(max(int(middle - gaps / 2), 0), last - gaps)
    slope = (rows[:, first + gaps] - rows[:, first]) / gaps
    beyond = slope * (middle - seen)
    location = (rows[:, math.floor(seen)] + rows[:, math.ceil(seen)]) / 2 + beyond
    return location, slope * slope * (n + 2) / 4 + beyond**2 * (1 / gaps + SHAPE_SHARE**2), gaps


def either_mean(
    rows: Floats, below: int, above: int, summary: Summary, asymmetry: float, level: float
) -> Answer:
    """One interval over that of `centre` and the plain mean's, since a rail may be a true mode.

    `rows` holds all the sorted readings. Where nearly all are on a rail, nothing says
    how far beyond it the centre lies, and the range stands in for that.
    """
    n = rows.shape[1]
    sd, factor = np.sqrt(summary.variance), mean_factor(n, level)._replace(method="blend")
    half = factor.value * sd / math.sqrt(n)
    if can_centre(n, below, above):
        answer = centre(rows[:, below : n - above], below, above, summary.step, asymmetry, level)
        middle, u, scale, u_scale = answer.outcome
        reach, factor = answer.factor.value * u, answer.factor
    else:
        middle, reach = summary.median, summary.highest - summary.lowest
        scale, u_scale = sd, sd
    low = np.minimum(middle - reach, summary.mean - half)
    high = np.maximum(middle + reach, summary.mean + half)
    u = (high - low) / (2 * factor.value)
    # The scale's interval is even in its logarithm, and spans both too.
    between = np.sqrt(scale * sd)
    relative = u_scale / scale + np.abs(np.log(scale / between)) / min(factor.down, factor.up)
    outcome = Outcome((low + high) / 2, u, between, between * relative)
    clipping = np.maximum(u * u - summary.variance / n, 0)
    return Answer(outcome, factor, budget=(0.0, 0.0, clipping, asymmetry))


def _mirrored_scale(deviations: Floats, below: int, above: int) -> tuple[Floats, Floats]:
    """The law's SD and its variance. A clipped reading's deviation is its opposite number's.

    Where both of a pair are clipped, they lie between the furthest deviation seen and where a
    Laplace tail would put them. The SD is taken midway, and half the difference is uncertain.
    """
    both, n = min(below, above), below + deviations.shape[1] + above
    if below > above:
        deviations = deviations[:, ::-1]
    furthest = np.abs(deviations[:, [0, -1]]).max(axis=1)
    hidden = np.repeat(furthest[:, np.newaxis], 2 * both, axis=1)
    whole = np.hstack([deviations, deviations[:, : abs(below - above)], hidden])
    least = np.square(whole).sum(axis=1) / (n - 1) + LEAST_VARIANCE
    decay = furthest / math.log((n + 1) / (2 * both + 1))
    short, long = np.sqrt(least), np.sqrt(least + 4 * both / (n - 1) * decay * (furthest + decay))
    # A reading that stands for two is no second piece of evidence.
    doubled = 1 + 4 * abs(below - above) / n
    scatter = doubled * sd_variance(ARRAYS, n, least, fourth_moment(whole, 0.0))
    return (short + long) / 2, scatter + np.square((long - short) / 2)
