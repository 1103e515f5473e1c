"""Every covariance of a small sample, for where a chain is not close enough to the truth.

Let c_j(k) be the coefficients of X_k = Q(U_k) in the polynomials that are orthonormal under the
law of U_k. Polynomials of different degrees are uncorrelated between any two ranks, so for k ≤ l

    Cov(X_k, X_l) = Σ c_j(k) c_j(l) a_j(k) / a_j(l),     a_j(k)² = (k)_j / (n+1−k)_j

with rising factorials. Each term is a chain. What the first terms leave over is taken as one more,
which makes the variances and the neighbours' covariances right.
"""

import numpy as np

from ostables.arrays import Floats
from ostables.families.quantile_curve import QuantileCurve, locate
from ostables.tables.neighbours import Neighbours, rank_rule
from ostables.tables.table import ExactTable, Formula, Ranks, Source

_TERMS = 12
_NODES = 160


class SeriesTable(ExactTable):
    """A table of the refined formula that is held whole, as an exact one is."""

    @property
    def source(self) -> Source:
        return "asymptotic"

    @property
    def formula(self) -> Formula:
        return "refined"


def covariances(curve: QuantileCurve, moments: Neighbours) -> Floats:
    """Return the whole matrix, given its diagonal and the neighbours' correlations."""
    n, variance = len(moments.mean), moments.variance
    cov, left, growth = _first_terms(curve, n, np.arange(1, n + 1), variance)
    neighbours = np.sqrt(variance[:-1] * variance[1:] * np.exp(-moments.distance))
    correlations = (neighbours - cov.diagonal(1)) / (left[:-1] * left[1:])
    correlations = np.clip(correlations, 1e-3, growth[:-1] / growth[1:])
    logs = np.concatenate([[0], np.cumsum(np.log(correlations))])
    cov = np.triu(cov + np.outer(left, left) * np.exp(-np.abs(logs - logs[:, None])))
    whole: Floats = cov + np.triu(cov, 1).T
    return whole


def spaced_covariances(curve: QuantileCurve, n: int, ranks: Ranks, variance: Floats) -> Floats:
    """Return the matrix of a few ranks of any n. What is left over counts as the next term."""
    cov, left, growth = _first_terms(curve, n, ranks, variance)
    cov = np.triu(cov + np.outer(left * growth, left / growth))
    whole: Floats = cov + np.triu(cov, 1).T
    return whole


def _first_terms(
    curve: QuantileCurve, n: int, ranks: Ranks, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return their sum, which holds for k ≤ l, the SDs that they leave, and the next term's a."""
    k, j = ranks.astype(np.float64)[:, None], np.arange(_TERMS + 1)
    growth = np.sqrt(np.cumprod((k + j) / (n + 1 - k + j), axis=1))
    coefficients = _coefficients(curve, n, k)
    # Two rules gave the variances and the coefficients, and their errors must not leave a debt.
    explained = np.square(coefficients).sum(axis=1)
    coefficients *= np.sqrt(variance / np.maximum(variance, explained))[:, None]
    cov = (coefficients * growth[:, :-1]) @ (coefficients / growth[:, :-1]).T
    return cov, np.sqrt(np.maximum(variance - cov.diagonal(), 1e-12 * variance)), growth[:, -1]


def _coefficients(curve: QuantileCurve, n: int, k: Floats) -> Floats:
    """Return c_j(k) as [k, j − 1], with the polynomials made by Stieltjes' recurrence."""
    logits, weights = rank_rule(n, k, _NODES)
    x, u = curve.at(locate(logits)), 1 / (1 + np.exp(-logits))

    def mean_of(values: Floats) -> Floats:
        means: Floats = np.einsum("kj,kj->k", values, weights)[:, None]
        return means

    x -= mean_of(x)
    last, polynomial, norm = np.zeros_like(u), np.ones_like(u), np.zeros_like(k)
    columns = []
    for _ in range(_TERMS):
        raised = u * polynomial
        raised -= mean_of(raised * polynomial) * polynomial + norm * last
        norm = np.sqrt(mean_of(raised * raised))
        last, polynomial = polynomial, raised / norm
        columns.append(mean_of(x * polynomial))
    return np.hstack(columns)
