"""Estimate from clipped readings, assuming only that the noise is symmetric.

`below` and `above` count the clipped readings, and `rest` holds the others, sorted.
"""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import Answer
from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.mean import mean_factor, rounding_bias, sd_variance
from ostables.estimation.core.parts import Numbers
from ostables.estimation.core.student import t_factor
from ostables.estimation.core.summary import LEAST_VARIANCE

# The trimmed mean is used if it keeps KEPT_SHARE of the readings, and at least LEAST_LEFT. With
# fewer, its standard error is unreliable and the median is used.
KEPT_SHARE, LEAST_LEFT = 0.35, 3
# A clipped median is extrapolated from the remaining readings, if they come within FURTHEST_MIDDLE
# · n ranks of the middle. Further than that, the unknown shape of the noise would decide the
# result. The slope is measured over at least WINDOW · √n gaps: more gaps are less noisy, and less
# local. SHAPE_SHARE of the extrapolated distance counts as its uncertainty.
FURTHEST_MIDDLE, WINDOW, SHAPE_SHARE = 0.15, 1.5, 1.2
# The more is trimmed, the more the result resembles a median, which rounding can shift by half a
# step. So q²/12 is added in proportion to the trimmed share to the power MEDIAN_POWER. The
# allowance for asymmetry grows with the trimmed share too, and is complete at FULL_ASYMMETRY. Lower
# values of either widen u sooner.
MEDIAN_POWER, FULL_ASYMMETRY = 4.0, 0.5
# Readings that differ by less than this share of the resolution lie on the same level.
SAME_LEVEL = 1e-3

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "kept_share": KEPT_SHARE,
    "least_left": LEAST_LEFT,
    "furthest_middle": FURTHEST_MIDDLE,
    "window": WINDOW,
    "shape_share": SHAPE_SHARE,
    "median_power": MEDIAN_POWER,
    "fully_lopsided": FULL_ASYMMETRY,
    "same_level": SAME_LEVEL,
}


def numbers(n: int, level: float) -> Numbers:
    """Return the data that this module's C template reads."""
    counts = {
        # These are exported as counts, so that C cannot round a share of n differently.
        "most_on_rail": sum(can_centre(n, count, 0) for count in range(1, n)),
        "most_trimmed": sum(can_trim(n, count) for count in range(1, n)),
    }
    factors = np.array([t_factor(level, dof) for dof in range(1, n)])
    return {"clipping": EXPORTED | counts, "t_factors": factors}


def can_centre(n: int, below: int, above: int) -> bool:
    """Return whether enough readings are left, and near enough to the middle, for `centre`."""
    return n - below - above >= LEAST_LEFT and max(below, above) <= (0.5 + FURTHEST_MIDDLE) * n


def can_trim(n: int, cut: int) -> bool:
    """Return whether `centre` gives the trimmed mean, and not the median."""
    return n - 2 * cut >= max(KEPT_SHARE * n, LEAST_LEFT)


def in_words(n: int, cut: int) -> str:
    """Describe what `centre` gives, for a note."""
    return f"mean without the outermost {cut} at each end" if can_trim(n, cut) else "median"


def centre(
    ops: Arithmetic, rest: Floats, below: int, above: int, step: Value, offset: float, level: float
) -> Answer:
    """Estimate the centre of symmetry. `offset` is the SD of its distance from the mean, in SDs."""
    cut, n = max(below, above), below + rest.shape[-1] + above
    rest = unrounded(ops, rest, step)
    if can_trim(n, cut):
        location, variance, dof = trimmed_mean(ops, rest[..., cut - below : n - cut - below], cut)
    else:
        location, variance, dof = median(ops, rest, below, above)
    scale, scale_variance = _mirrored_scale(ops, rest - ops.column(location), below, above)
    trimmed = min(2 * cut / n, 1)
    rounding = rounding_bias(ops, scale * scale, step) + step * step / 12 * trimmed**MEDIAN_POWER
    asymmetry_variance = min(trimmed / FULL_ASYMMETRY, 1) * (offset * scale) ** 2
    u = ops.sqrt(variance + rounding + asymmetry_variance)
    # Clipped readings are mirrored about the location, so its variance enters that of the scale.
    u_scale = ops.sqrt(scale_variance + trimmed**2 * variance)
    factor = t_factor(level, dof), 1.0 * dof, *mean_factor(n, level)[2:]
    answer = Answer(
        location, u, scale, u_scale, *factor, rounding=rounding, asymmetry=asymmetry_variance
    )
    answer.clipping = ops.larger(variance - scale * scale / n, 0.0)
    return answer


def unrounded(ops: Arithmetic, ordered: Floats, step: Value) -> Floats:
    """Spread each run of ties evenly over its step, so that a cut within the run is not biased."""
    if not ops.any(step):
        return ordered
    rises = ordered[..., 1:] - ordered[..., :-1] > ops.column(SAME_LEVEL * step)
    before, after = _ties_before(rises), _ties_before(rises[..., ::-1])[..., ::-1]
    spread: Floats = ops.column(step) * ((before - after) / 2) / (before + after + 1)
    spread += ordered
    return spread


def _ties_before(rises: Value) -> Value:
    """Count the earlier readings on each reading's level. `rises` marks the gaps between levels."""
    ranks = np.arange(rises.shape[-1] + 1, dtype=np.int32)
    first = np.zeros((*rises.shape[:-1], len(ranks)), np.int32)
    first[..., 1:] = np.maximum.accumulate(rises * ranks[1:], axis=-1)
    return ranks - first


def trimmed_mean(ops: Arithmetic, kept: Floats, cut: int) -> tuple[Value, Value, int]:
    """Return the trimmed mean, its variance and its degrees of freedom.

    `kept` holds the h readings that remain after `cut` are removed at each end. With W the
    winsorised sum of squares, the variance of Tukey and McLaughlin is W / h(h − 1).
    """
    count = kept.shape[-1]
    mean = ops.values(np.add.reduce(kept, -1)) / count
    deviations = kept - ops.column(mean)
    low, high = ops.values(deviations.T[0]), ops.values(deviations.T[-1])
    squares = ops.dot(deviations, deviations) + cut * (low * low + high * high)
    squares -= (cut * (low + high)) ** 2 / (count + 2 * cut)
    return mean, squares / (count * (count - 1)), count - 1


def median(ops: Arithmetic, rest: Floats, below: int, above: int) -> tuple[Value, Value, int]:
    """Return the median, its variance and its degrees of freedom.

    If the median is itself clipped, it is extrapolated from the nearest readings. The rank of the
    true median has a variance of n/4, and the slope of the sorted readings converts that to their
    unit.
    """
    last = rest.shape[-1] - 1
    n = below + last + 1 + above
    middle = (n - 1) / 2 - below
    seen = min(max(middle, 0), last)
    gaps = min(int(WINDOW * math.sqrt(n) + abs(middle - seen) / 2), last)
    # The gaps are centred on the middle. If that needs half ranks, two runs are averaged.
    first = min(max(middle - gaps / 2, 0), last - gaps)
    places = first, first + gaps, seen
    ranks = [[math.floor(place) for place in places], [math.ceil(place) for place in places]]
    start, end, location = ops.values((rest.T[ranks[0]] + rest.T[ranks[1]]) / 2)
    slope = (end - start) / gaps
    beyond = slope * (middle - seen)
    variance = slope * slope * (n + 2) / 4 + beyond**2 * (1 / gaps + SHAPE_SHARE**2)
    return location + beyond, variance, gaps


def either_mean(burst: Burst, below: int, above: int, offset: float, level: float) -> Answer:
    """Return an interval that covers both that of `centre` and that of the plain mean.

    This is for ties at an extreme, which may be saturation or a true mode of the noise. If nearly
    all the readings are tied there, nothing shows how far beyond the centre lies. The range of the
    readings is then used for that distance.
    """
    ops, summary, n = burst.ops, burst.summary, burst.ordered.shape[-1]
    sd, factor = ops.sqrt(summary.variance), mean_factor(n, level)
    half = factor.coverage_factor * sd / math.sqrt(n)
    if can_centre(n, below, above):
        rest = burst.ordered[..., below : n - above]
        own = centre(ops, rest, below, above, summary.step, offset, level)
    else:
        own = Answer(
            summary.median,
            (summary.highest - summary.lowest) / factor.coverage_factor,
            sd,
            sd,
            *factor,
        )
    low = ops.smaller(own.location - own.k * own.u, summary.mean - half)
    high = ops.larger(own.location + own.k * own.u, summary.mean + half)
    u = (high - low) / (2 * own.k)
    # The interval of the scale is symmetric in its logarithm, and covers both scales too.
    between = ops.sqrt(own.scale * sd)
    apart = abs(ops.log(own.scale / between)) / min(factor.scale_down, factor.scale_up)
    u_scale = between * (own.u_scale / own.scale + apart)
    answer = Answer((low + high) / 2, u, between, u_scale, own.k, own.dof, *factor[2:])
    answer.clipping = ops.larger(u * u - summary.variance / n, 0.0)
    return answer


def _mirrored_scale(
    ops: Arithmetic, deviations: Floats, below: int, above: int
) -> tuple[Value, Value]:
    """Return the SD of the noise, and the variance of that estimate.

    A clipped reading is given the deviation of the reading with the opposite rank. If both are
    clipped, they lie between the largest deviation seen and where a Laplace tail would put them.
    The SD is taken midway between those two cases, and half their difference is added as an
    uncertainty.
    """
    both, unpaired = min(below, above), abs(below - above)
    n = below + deviations.shape[-1] + above
    squares = np.square(deviations[..., ::-1] if below > above else deviations)
    outermost = ops.larger(ops.values(squares.T[0]), ops.values(squares.T[-1]))
    squares = np.concatenate([squares, squares[..., :unpaired]], axis=-1)
    total = ops.values(np.add.reduce(squares, -1)) + 2 * both * outermost
    fourth = (ops.dot(squares, squares) + 2 * both * outermost**2) / (squares.shape[-1] + 2 * both)
    least, furthest = total / (n - 1) + LEAST_VARIANCE, ops.sqrt(outermost)
    decay = furthest / math.log((n + 1) / (2 * both + 1))
    short, long = ops.sqrt(least), ops.sqrt(least + 4 * both / (n - 1) * decay * (furthest + decay))
    # A reading that is used twice adds no information, so the variance is larger.
    scatter = (1 + 4 * unpaired / n) * sd_variance(ops, n, least, fourth)
    return (short + long) / 2, scatter + ((long - short) / 2) ** 2
