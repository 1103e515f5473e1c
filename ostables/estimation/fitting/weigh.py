"""Weigh the fitted models, average their results, and add up the uncertainty."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.steps import STEP_SHARE
from ostables.estimation.core.summary import TINY, Summary, l_moment_rows, ranks
from ostables.tables.table import Table, model_of, variance_of

# Order statistics are not Gaussian, so their Gaussian likelihood is raised to this power
# (tempered). A higher power gains more from the best model, and trusts a wrong one more often.
TEMPER = 0.7
# The likelihood includes this share of ln |V|. Without it, large samples choose the wrong model.
# With all of it, the choice is too confident.
DETERMINANT_SHARE = 0.4
# A model such as the uniform relies on the extreme readings, but the true density may end less
# sharply than the model's. So this share of the squared span of the outermost readings is added to
# u². A higher share protects better against soft edges, and loses more of the gain from sharp ones.
EDGE_SHARE = 0.3
# The sample L-skewness scatters less under a short-tailed model. Where the SD of √n · L-skewness
# under the leading models is below this value, the test of skewness is made stricter in proportion.
# The test is not relaxed for long-tailed models, because exponential readings would then pass it.
NOISY_SKEW = 0.56

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "temper": TEMPER,
    "determinant_share": DETERMINANT_SHARE,
    "edge_share": EDGE_SHARE,
    "noisy_skew": NOISY_SKEW,
}

# See `scale_floor`. A higher floor widens the narrowest intervals of the scale, and narrows the
# rest.
_FLOOR_SHARE = 0.25


@dataclass(frozen=True, slots=True)
class ModelTerms:
    """What the average needs to know about one model. A censored sample uses the first three."""

    handicap: float  # multiplies S²: |V|^(DETERMINANT_SHARE / (n − 2)), relative to the set
    location_variance: float  # D₀₀
    scale_variance: float  # D₁₁
    core: float = 0.0  # the variance of the location, per squared span of the core
    low_edge: float = 0.0  # the variance that a blurred edge adds, per squared span of that edge
    high_edge: float = 0.0
    l_skewness: float = 0.0
    skew_noise: float = 1.0  # the SD of √n · L-skewness divided by NOISY_SKEW, at most 1


@dataclass(slots=True)
class Average:
    """The combined result of a set of fitted models."""

    weights: list[Value]  # relative to the largest
    location: Value
    variance: Value
    scale: Value
    scale_variance: Value
    misfit: Value  # S²/scale²


def scale_floor(n: int, models: int) -> float:
    """Return the `floor` of the scale's interval, as a share of 1/2n, its normal relative variance.

    Now and then a wrong model leads with a small u_scale. Without the floor, those few samples
    would decide the calibrated factors for all.
    """
    return (models > 1) * _FLOOR_SHARE / (2 * n)


def shape_terms(table: Table, d00: float) -> tuple[float, ...]:
    """Return the fields of ModelTerms from `core` on, for the table of an uncensored sample."""
    n, mean, weights = table.n, table.mean, table.weights[0]
    places, outside, sizes = table.ranks - 1, ranks(n).core, np.abs(weights)
    # A model relies on the core, or on an edge, only as far as it puts more weight there than the
    # mean does.
    inner = float(sizes[(places >= outside) & (places < n - outside)].sum() / sizes.sum())
    core = max(1 - (1 - inner) * n / max(2 * outside, 1), 0) * (outside > 0)
    lower, upper = np.interp([outside, n - 1 - outside], places, mean).tolist()
    core /= upper - lower
    low, high = (EDGE_SHARE * max(weights.item(end) - 1 / n, 0) ** 2 for end in (0, -1))
    # In a thinned table, each rank stands for those around it too (the trapezoidal rule).
    moments = l_moment_rows(n, places) * np.gradient(places)
    _, l_scale, l_third = moments.dot(mean).tolist()
    skewness = 0.0 if model_of(table).symmetric else l_third / l_scale
    noise = math.sqrt(n * variance_of(table, moments[2] - skewness * moments[1])) / l_scale
    return d00 * core**2, low, high, skewness, min(noise / NOISY_SKEW, 1.0)


def average(
    ops: Arithmetic,
    n: int,
    terms: Sequence[ModelTerms],
    fitted: Value,
    tiny: Value,
    core: Value = 0.0,
) -> Average:
    """Average the models' fits to n ranks. `tiny` is added to each S² and scale².

    w_j ∝ (handicap_j · S_j²)^(−TEMPER · (n − 2) / 2)
    u² = Σ w_j [max(D₀₀ scale_j², core_j · core²) + (location_j − location)²]
    u_scale² = Σ w_j [D₁₁ scale_j² + (scale_j − scale)²]
    """
    locations, scales, squares = fitted
    models, scores, weights = range(len(terms)), [], []
    for j in models:
        scores.append((squares[j] + tiny) * terms[j].handicap)
    least, power = ops.least(scores), TEMPER * (n - 2) / 2
    total = location = scale = 0.0
    for j in models:
        weight = (least / scores[j]) ** power
        weights.append(weight)
        total += weight
        location += weight * locations[j]
        scale += weight * scales[j]
    location, scale = location / total, scale / total

    variance = scale_variance = misfit = 0.0
    for j in models:
        own, weight = terms[j], weights[j]
        scale2 = scales[j] * scales[j] + tiny
        offset, scale_offset = locations[j] - location, scales[j] - scale
        scatter = own.location_variance * scale2
        if own.core:
            scatter = ops.larger(scatter, own.core * core * core)
        variance += weight * (scatter + offset * offset)
        scale_variance += weight * (own.scale_variance * scale2 + scale_offset * scale_offset)
        misfit += weight * squares[j] / scale2
    variance, scale_variance = variance / total, scale_variance / total
    return Average(weights, location, variance, scale, scale_variance, misfit / total)


def mix(
    ops: Arithmetic, n: int, terms: Sequence[ModelTerms], fitted: Value, summary: Summary
) -> tuple[Average, tuple[Value, Value, Value]]:
    """Return the `average` for an uncensored sample, and three diagnostics of a poor fit.

    The diagnostics are the excess L-skewness, ln(S²/scale²), and the distance from the mean in
    units of s/√n. These terms are added to the variances:

        blur = Σ w_j edge_j · edge² + STEP_SHARE · step²
        for u²: blur        for u_scale²: blur/2 + max((scale − s)² − s²/2n, 0)

    The terms for the core and the edges measure the readings where a model puts its weight. They
    dominate when the true distribution is less peaked than the model, or has softer edges. The last
    term of u_scale² allows for a wrong model, whose scale differs from the readings' SD s.
    """
    s2 = summary.variance
    found = average(ops, n, terms, fitted, TINY * s2, summary.core)
    total = low = high = skewness = skew_noise = 0.0
    for j, weight in enumerate(found.weights):
        own = terms[j]
        total += weight
        skew_noise += weight * own.skew_noise
        # Most models have no edge or skew term, and skipping their zeros saves a batch time.
        if own.low_edge or own.high_edge:
            low, high = low + weight * own.low_edge, high + weight * own.high_edge
        if own.l_skewness:
            skewness += weight * own.l_skewness
    low_edge, high_edge, step = summary.low_edge, summary.high_edge, summary.step
    blur = (low * low_edge * low_edge + high * high_edge * high_edge) / total
    blur += STEP_SHARE * step * step
    stray = found.scale - ops.sqrt(s2)
    found.variance += blur
    found.scale_variance += blur / 2 + ops.larger(stray * stray - s2 / (2 * n), 0.0)
    skew = abs(summary.l_skewness * total - skewness) * math.sqrt(n) / skew_noise
    gap = abs(found.location - summary.mean) / ops.sqrt(s2 / n)
    return found, (skew, ops.log(found.misfit + TINY), gap)


def choose(
    ops: Arithmetic, n: int, terms: Sequence[ModelTerms], fitted: Value, tiny: Value
) -> Average:
    """Return the fit of the model with the least S², with u² = D S². It replaces `average`.

    Among perfect fits the first model wins, so that rounding errors do not decide.
    """
    best = np.maximum(fitted[2], tiny).argmin(axis=0)
    chosen = np.take_along_axis(np.asarray(fitted), best[np.newaxis, np.newaxis], axis=1)
    location, scale, s2 = ops.values(chosen[:, 0])
    d00, d11 = ops.values(
        np.array([[own.location_variance, own.scale_variance] for own in terms])[best].T
    )
    weights = [ops.values(1.0 * (best == j)) for j in range(len(terms))]
    return Average(weights, location, d00 * s2, scale, d11 * s2, s2 / (scale * scale + tiny))
