"""Correct the variance that a chain states for a distribution that is not a built-in family.

A chain's weights are unbiased, even if its distant covariances are wrong. But it understates their
variance if the fit relies on a gap, a jump or a spike inside the density. To measure that, a fit to
a few hundred ranks gets its variance from both the chain and the more accurate series.
"""

import numpy as np

from ostables.arrays import Floats
from ostables.families.model import quantile_curve
from ostables.tables.chain import ChainTable, design_origin, variances, whitened_design
from ostables.tables.series import spaced_covariances
from ostables.tables.table import Ranks, Table, model_of

# Up to this n, `refined_table` has tested the chain, and has used the series if it was poor.
_LARGEST_TRIED = 150
# The numbers of ranks in that fit: those that carry most of the information on location and scale,
# those that are evenly spaced, and those near each end. More ranks would measure the understatement
# better, at a cost that grows with the square of their number.
_TELLING_RANKS, _EVEN_RANKS, _OUTER_RANKS = 240, 60, 15
# The variance is corrected only if the true one is over this many times the chain's. So a smooth
# distribution gives the same result as the built-in family that it equals.
_NEGLIGIBLE = 1.01
# Such a distribution is known as a table of quantiles, which is good to about this share of its SD.
_TABULATION_ERROR = 1e-7


def corrected_dispersion(table: Table, stated: Floats) -> Floats:
    """Return the variances of location and scale, given those that the table's V implies."""
    if model_of(table).built_in or table.formula != "refined":
        return stated
    if isinstance(table, ChainTable) and table.n > _LARGEST_TRIED:
        ratios = _understatement(table)
        stated = np.where(ratios > _NEGLIGIBLE, ratios * stated, stated)
    return np.maximum(stated, _TABULATION_ERROR**2)


def _understatement(table: ChainTable) -> Floats:
    """Return the ratios of the true variances of location and scale to the chain's."""
    some = _telling_places(table)
    thinned, curve = table.select(table.ranks[some]), quantile_curve(model_of(table))
    with np.errstate(under="ignore"):
        true = spaced_covariances(curve, table.n, thinned.ranks, variances(table)[some])
    weights = thinned.weights
    ratios: Floats = np.diag(weights @ true @ weights.T) / np.diag(
        weights @ thinned.cov @ weights.T
    )
    return ratios


def _telling_places(table: ChainTable) -> Ranks:
    """Return indices that are dense where the fit's information lies, and sparse elsewhere."""
    size = len(table.mean)
    information = whitened_design(table, design_origin(table)) ** 2
    shares = np.cumsum((information / information.sum(axis=1, keepdims=True)).mean(axis=0))
    telling = np.searchsorted(shares, (np.arange(_TELLING_RANKS) + 0.5) / _TELLING_RANKS)
    even, outer = np.linspace(0, size, _EVEN_RANKS), np.geomspace(1, size, _OUTER_RANKS)
    places = np.concatenate([telling, even, outer - 1, size - outer]).astype(np.intp)
    return np.unique(np.clip(places, 0, size - 1))
