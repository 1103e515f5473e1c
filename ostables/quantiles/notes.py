"""The notes that warn about a sample, a fit or a quantile."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.result import Note
from ostables.families import Model
from ostables.quantiles.sample import CensoredSample

POOR_FIT = 0.05
# With fewer observed values, the test misses most wrong distributions.
_FEWEST_TO_TEST = 10
# Ties add to the misfit in proportion to the mean of (size of a value's tie)² − 1, divided by the
# number of values. A larger threshold would let rounding alone cause `poor_fit` without this note.
_HEAVY_TIES = 0.25
# A quantile is far beyond the data when its odds differ this many times from those of the nearest
# observed rank. B1 from 20 values is not, but B0.1 is.
_FAR_ODDS = 10
# Textbooks start these distributions at 0, but a model always has a free location.
_USUALLY_FROM_ZERO = ("exponential", "gamma", "lognormal", "rayleigh", "weibull")


def sample_notes(
    sample: CensoredSample,
    model: Model,
    p_value: float | None,
    probability: Callable[[Floats], Floats],
) -> tuple[Note, ...]:
    """Return the notes on a fit. `probability` is the fitted distribution function."""
    return (
        *_omission_notes(sample.omitted),
        *_origin_notes(model),
        *_test_notes(len(sample.values), p_value),
        *_tie_notes(sample),
        *_limit_notes(sample, probability),
    )


def extrapolation_notes(sample: CensoredSample, p: Floats) -> tuple[Note, ...]:
    """Return a note if any of the probabilities lies far outside those of the observed ranks."""
    first, last = (rank / (sample.n + 1) for rank in (sample.ranks[0], sample.ranks[-1]))
    far = (_FAR_ODDS * p * (1 - first) < first * (1 - p)) | (
        p * (1 - last) > _FAR_ODDS * last * (1 - p)
    )
    if not far.any():
        return ()
    distinct = np.unique(p[far])
    listed = ", ".join(f"{each:.6g}" for each in distinct[:3]) + " and more" * (len(distinct) > 3)
    message = (
        f"The result at probability {listed} lies far beyond the data, which cover only "
        f"probabilities from {first:.3g} to {last:.6g}. It depends on the shape of the "
        "distribution's tail, which the data cannot confirm. Its bounds do not include that risk."
    )
    return (Note("extrapolated", message),)


def _omission_notes(count: int) -> Iterator[Note]:
    if count:
        yield Note(
            "omitted",
            f"Rows without a number were left out ({count} in all). If they stand for survivors or "
            "for values below a detection limit, they must be counted as censored.",
        )


def _origin_notes(model: Model) -> Iterator[Note]:
    if model.name.partition(":")[0] in _USUALLY_FROM_ZERO:
        yield Note(
            "shifted",
            f"The model {model.name} does not start at 0 here, because its lower end is "
            "fitted too. The results therefore differ from those of the usual form, and a bound "
            "can be negative. For values that start at 0, use plain weibull or lognormal.",
        )


def _test_notes(count: int, p_value: float | None) -> Iterator[Note]:
    if p_value is not None and p_value < POOR_FIT:
        yield Note(
            "poor_fit",
            f"The values do not follow this distribution well (p = {p_value:.2g}), so the bounds "
            "may be wrong. Look at the probability plot for outliers or for two kinds of failure, "
            "and try another distribution.",
        )
    elif count < _FEWEST_TO_TEST:
        yield Note(
            "small_sample",
            f"A sample of {count} observed values is too small to test the distribution. The "
            "bounds hold only if it is the right one, so choose it from experience or a standard.",
        )


def _tie_notes(sample: CensoredSample) -> Iterator[Note]:
    values, sizes = np.unique(sample.values, return_counts=True)
    count = len(sample.values)
    heaviness = float(np.sum(sizes * (sizes**2.0 - 1))) / count**2
    if heaviness >= _HEAVY_TIES:
        yield Note(
            "rounded",
            f"The {count} observed values have only {len(values)} different values. The method "
            "assumes that values are not rounded, so the bounds are approximate and the p-value "
            "may be too small. Record more digits, or inspect the units more often.",
        )
    ends = (
        (0, "smallest", "below a detection limit", "that limit as the low"),
        (-1, "largest", "survivors or overloads", "the stop time or the range as the high"),
    )
    for end, which, meaning, remedy in ends:
        # Rounding makes ties everywhere, but censored values make one large tie at an end.
        if sizes[end] >= 2 * np.delete(sizes, end).max():
            yield Note(
                "tied_end",
                f"The {sizes[end]} {which} values all equal {values[end]:.15g}, and were fitted as "
                f"observed values. If they are {meaning}, this fit is wrong: give {remedy} end "
                "of the limits, and do not also count them as censored.",
            )


def _limit_notes(sample: CensoredSample, probability: Callable[[Floats], Floats]) -> Iterator[Note]:
    if sample.limits == (None, None):
        return
    yield Note(
        "approximate",
        "The values are censored at a stop time or a detection limit, so the number of observed "
        "values was not fixed in advance. The bounds and the p-value are therefore approximate.",
    )
    ends = (
        (0, sample.below, "first", "detection limit"),
        (-1, sample.above, "last", "stop time"),
    )
    for end, count, which, name in ends:
        if (limit := sample.limits[end]) is None:
            continue
        below = probability(np.array([sample.values[end], limit]))
        beyond_value, beyond_limit = (1 - below if end else below).tolist()
        # This is the fitted chance that all the censored values lie beyond the limit, given that
        # they lie beyond the nearest observed value.
        chance = math.pow(beyond_limit / beyond_value, count) if beyond_value else 0.0
        if chance < POOR_FIT:
            yield Note(
                "far_limit",
                f"The {name} {limit:.15g} lies far beyond the {which} observed value, "
                f"{sample.values[end]:.15g}. The fit does not use the fact that no value fell "
                "between the two. Under the fitted distribution, such a gap has a probability of "
                f"only {chance:.1g}. So the fitted spread is probably too small, and the bounds "
                "may be wrong. Compare with a maximum-likelihood fit, which uses the limit.",
            )
