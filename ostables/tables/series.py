"""All the covariances of a small sample, from a series in orthogonal polynomials.

This is used where a Markov chain is not accurate enough. Let c_j(k) be the coefficients of X_k =
Q(U_k) in the polynomials that are orthonormal under the beta distribution of U_k (Jacobi
polynomials). Polynomials of different degrees are uncorrelated between any two ranks. So for k ≤ l

    Cov(X_k, X_l) = Σ c_j(k) c_j(l) a_j(k) / a_j(l),     a_j(k)² = (k)_j / (n+1−k)_j

where (k)_j is the rising factorial. Each term is a chain. The remainder after the first terms is
treated as one more chain, chosen so that the variances and the neighbours' covariances are right.
"""

import numpy as np

from ostables.arrays import Floats
from ostables.families.quantile_curve import QuantileCurve, locate
from ostables.tables.neighbours import Neighbours, rank_rule
from ostables.tables.table import ExactTable, Formula, Ranks, Source

# The number of terms, and of quadrature nodes for their coefficients. More are slower and closer.
_TERMS = 12
_NODES = 160


class SeriesTable(ExactTable):
    """A table of the refined formula that holds its full covariance matrix."""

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
    """Return the matrix for a few ranks of any n. The remainder is treated as the next term."""
    cov, left, growth = _first_terms(curve, n, ranks, variance)
    cov = np.triu(cov + np.outer(left * growth, left / growth))
    whole: Floats = cov + np.triu(cov, 1).T
    return whole


def _first_terms(
    curve: QuantileCurve, n: int, ranks: Ranks, variance: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the first terms' sum (valid for k ≤ l), the remainder's SDs, and the next term's a."""
    k, j = ranks.astype(np.float64)[:, None], np.arange(_TERMS + 1)
    growth = np.sqrt(np.cumprod((k + j) / (n + 1 - k + j), axis=1))
    coefficients = _coefficients(curve, n, k)
    # The variances and the coefficients come from different quadrature rules. Their errors must not
    # make the remainder negative.
    explained = np.square(coefficients).sum(axis=1)
    coefficients *= np.sqrt(variance / np.maximum(variance, explained))[:, None]
    cov = (coefficients * growth[:, :-1]) @ (coefficients / growth[:, :-1]).T
    return cov, np.sqrt(np.maximum(variance - cov.diagonal(), 1e-12 * variance)), growth[:, -1]


def _coefficients(curve: QuantileCurve, n: int, k: Floats) -> Floats:
    """Return c_j(k), indexed by [k, j − 1]. The Stieltjes procedure gives the polynomials."""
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
