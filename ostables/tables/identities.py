"""The identities that every correct table satisfies. They are checked in float64."""

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import parse_model
from ostables.tables.neighbours import rank_rule

_ROUNDING = 1e-13
# The means are checked with a simple quadrature rule that ignores kinks. It is only accurate enough
# to tell one distribution from another.
_LAW_TOLERANCE = 2e-5
_LAW_NODES = 200


def faults(model: str, mean: Floats, cov: Floats, weights: Floats) -> list[str]:
    """Describe each identity that fails. The distribution has mean 0 and SD 1."""
    n = len(mean)
    design = np.stack([np.ones(n), mean], axis=1)
    with np.errstate(all="ignore"):
        checks = {
            "the means do not rise": np.all(np.diff(mean) > 0),
            "the means do not add up to 0": _near(mean.sum(), 0, n),
            "the second moments do not add up to n": _near(np.trace(cov) + mean @ mean, n, n),
            "the covariances do not add up to n": _near(cov.sum(), n, n),
            "a covariance is negative": np.all(cov >= 0),
            "the weights are biased": _near(
                weights @ design, np.eye(2), np.abs(weights) @ np.abs(design)
            ),
            "the weights are not the best for these covariances": _best(cov, weights, design),
            "the covariance matrix is not positive definite": _positive_definite(cov),
            "the means are those of another law": _of_this_law(model, mean),
        }
    return [fault for fault, holds in checks.items() if not holds]


def recurrence_faults(
    smaller_mean: Floats, smaller_cov: Floats, mean: Floats, cov: Floats
) -> list[str]:
    """Check a table against the one for n − 1, entry by entry.

    Leaving one of n readings out at random gives a sample of n − 1. So with ranks from 1,
    n E'[X_k] = (n−k) E[X_k] + k E[X_{k+1}], and for k ≤ l
    n E'[X_k X_l] = (n−l) E[X_k X_l] + (l−k) E[X_k X_{l+1}] + k E[X_{k+1} X_{l+1}].
    """
    n = len(mean)
    rank = np.arange(1, n)
    low, high = rank[:, None], rank
    products = cov + np.outer(mean, mean)
    implied_mean = ((n - rank) * mean[:-1] + rank * mean[1:]) / n
    implied = (
        (n - high) * products[:-1, :-1] + (high - low) * products[:-1, 1:] + low * products[1:, 1:]
    ) / n
    stored = smaller_cov + np.outer(smaller_mean, smaller_mean)
    if _near(implied_mean, smaller_mean, 1 + np.abs(smaller_mean)) and _near(
        np.triu(implied), np.triu(stored), 1 + np.abs(stored)
    ):
        return []
    return [f"it does not agree with the table for n = {n - 1}"]


def _near(value: Floats | float, expected: Floats | float, size: Floats | float) -> bool:
    return bool(np.all(np.abs(value - expected) <= _ROUNDING * size))


def _best(cov: Floats, weights: Floats, design: Floats) -> bool:
    """Unbiased weights w have the least variance if and only if w V = (w V wᵀ) Aᵀ."""
    product = weights @ cov
    size = np.abs(weights) @ np.abs(cov)
    size = size + size @ np.abs(weights).T @ np.abs(design).T
    return _near(product, product @ weights.T @ design.T, size)


def _positive_definite(cov: Floats) -> bool:
    try:
        np.linalg.cholesky(cov)
    except np.linalg.LinAlgError:
        return False
    return True


def _of_this_law(name: str, mean: Floats) -> bool:
    """Compare the means with E[F⁻¹(U_k)], where U_k is the uniform order statistic."""
    try:
        model = parse_model(name)
    except InputError:
        return True  # The family is a user's or a later release's, so this cannot be checked.
    logits, weights = rank_rule(len(mean), np.arange(1.0, len(mean) + 1)[:, None], _LAW_NODES)
    expected = (model.at_logits(logits) * weights).sum(axis=1)
    return bool(np.all(np.abs(mean - expected) <= _LAW_TOLERANCE))
