"""Weigh the fitted models, average them, and add up the uncertainty."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import Arithmetic, Value, filled
from ostables.estimation.fitting import Fitter
from ostables.estimation.summary import STEP_SHARE, TINY, Summary, l_moment_rows, ranks
from ostables.tables.table import Table, model_of, variance_of

# The Gaussian likelihood is only a guide to order statistics, so it is tempered.
TEMPER = 0.7
# Without the determinant large samples choose the wrong law; with all of it, too boldly.
DETERMINANT_SHARE = 0.4
EDGE_SHARE = 0.3
# L-skewness counts for more where the leading models scatter it less than this. Counting it for
# less under long tails would let exponential readings pass.
NOISY_SKEW = 0.56


class Terms(NamedTuple):
    """What `mix` needs to know of one model."""

    handicap: float  # multiplies S²: |V|^(DETERMINANT_SHARE / (n − 2)), relative to the set
    location_variance: float  # D₀₀
    scale_variance: float  # D₁₁
    core: float  # takes the squared core span to the location's variance
    low_edge: float  # takes a squared edge span to the variance that blur there would add
    high_edge: float
    l_skewness: float
    skew_noise: float  # the SD of √n · L-skewness over NOISY_SKEW, and at most 1


class Mixture(NamedTuple):
    """The blend before it is judged, with the three signs of a poor fit."""

    weights: list[Value]  # relative to the largest
    location: Value
    variance: Value
    scale: Value
    scale_variance: Value
    signs: tuple[Value, Value, Value]


def scale_floor(n: int, models: int) -> float:
    """The `floor` of the scale's interval: a quarter of the normal law's relative variance.

    Now and then a wrong model leads with a small u_scale. Without the floor, those samples would
    set the factors for all.
    """
    return (models > 1) / (8 * n)


def handicaps(fitter: Fitter, n: int) -> Floats:
    """What multiplies each model's S² when n ranks are fitted."""
    factors: Floats = np.exp((fitter.log_det - fitter.log_det.mean()) * DETERMINANT_SHARE / (n - 2))
    return factors


def model_terms(tables: Sequence[Table], fitter: Fitter) -> list[Terms]:
    """The constants of each model."""
    n = tables[0].n
    outside, moments = ranks(n).core, l_moment_rows(n)
    terms = []
    for table, handicap, (d00, d11) in zip(
        tables, handicaps(fitter, n).tolist(), fitter.dispersion.T.tolist(), strict=True
    ):
        mean, weights = table.mean, table.weights[0]
        sizes = np.abs(weights)
        # Only weight beyond the mean's own share makes a model lean on the core or an edge.
        inner = float(sizes[outside : n - outside].sum() / sizes.sum())
        core = max(1 - (1 - inner) * n / max(2 * outside, 1), 0) * (outside > 0)
        core /= mean.item(-1 - outside) - mean.item(outside)
        low, high = (EDGE_SHARE * max(weights.item(end) - 1 / n, 0) ** 2 for end in (0, -1))
        _, l_scale, l_third = moments.dot(mean).tolist()
        skewness = 0.0 if model_of(table).symmetric else l_third / l_scale
        noise = math.sqrt(n * variance_of(table, moments[2] - skewness * moments[1])) / l_scale
        noise = min(noise / NOISY_SKEW, 1.0)
        terms.append(Terms(handicap, d00, d11, d00 * core**2, low, high, skewness, noise))
    return terms


def mix(
    ops: Arithmetic, n: int, terms: Sequence[tuple[float, ...]], fitted: Value, summary: Summary
) -> Mixture:
    """Average the fitted models. `terms` holds the `Terms` of each, perhaps as plain tuples.

        w_j ∝ (handicap_j · S_j²)^(−TEMPER · (n − 2) / 2)
        blur = Σ w_j edge_j · edge² + STEP_SHARE · step²
        u² = Σ w_j [max(D₀₀ scale_j², core_j · core²) + (location_j − location)²] + blur
        u_scale² = Σ w_j [D₁₁ scale_j² + (scale_j − scale)²] + blur/2 + max((scale − s)² − s²/2n, 0)

    The core and edge terms measure the readings where a model puts its weight. They take over
    when the true law is less peaked, or has softer edges, than the model. The last term of
    u_scale² is for a wrong model, whose scale strays from the readings' plain SD s.
    """
    larger, sqrt = ops.larger, ops.sqrt
    own_variance, step = summary.variance, summary.step
    tiny = TINY * own_variance
    locations, scales, squares = fitted
    models = range(len(terms))
    scores = []
    for j in models:
        scores.append((squares[j] + tiny) * terms[j][0])
    least, power = ops.least(scores), TEMPER * (n - 2) / 2
    weights = []
    total = location = scale = 0.0
    for j in models:
        weight = (least / scores[j]) ** power
        weights.append(weight)
        total += weight
        location += weight * locations[j]
        scale += weight * scales[j]
    location, scale = location / total, scale / total

    span, low_edge, high_edge = summary.core, summary.low_edge, summary.high_edge
    core2, low2, high2 = span * span, low_edge * low_edge, high_edge * high_edge
    variance = scale_variance = blur = misfit = skewness = skew_noise = 0.0
    for j in models:
        _, d00, d11, core, low, high, skew, noise = terms[j]
        weight, own_scale = weights[j], scales[j]
        scale2 = own_scale * own_scale + tiny
        offset, scale_offset = locations[j] - location, own_scale - scale
        # Most models have no core, edge or skew term, and skipping their zeros saves time.
        own = larger(d00 * scale2, core * core2) if core else d00 * scale2
        variance += weight * (own + offset * offset)
        scale_variance += weight * (d11 * scale2 + scale_offset * scale_offset)
        if low or high:
            blur += weight * (low * low2 + high * high2)
        misfit += weight * squares[j] / scale2
        if skew:
            skewness += weight * skew
        skew_noise += weight * noise
    blur = blur / total + STEP_SHARE * (step * step)
    stray = scale - sqrt(own_variance)
    beyond_sd = stray * stray - own_variance / (2 * n)
    signs = (
        abs(summary.l_skewness * total - skewness) * math.sqrt(n) / skew_noise,
        ops.log(misfit / total + TINY),
        abs(location - summary.mean) / sqrt(own_variance / n),
    )
    variance = variance / total + blur
    scale_variance = scale_variance / total + blur / 2 + larger(beyond_sd, 0.0)
    return filled(Mixture, (weights, location, variance, scale, scale_variance, signs))
