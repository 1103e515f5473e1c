"""What a chain leaves out of a fit's variance, for a law that is not one of the families.

A chain's weights are unbiased whatever its far covariances are, but the variance that it states
for them is too low where the fit rests on a gap, a step or a spike inside the law. So some ranks
are fitted alone, and the variance of that fit is taken from both the chain and the series.
"""

import numpy as np

from ostables.arrays import Floats
from ostables.families.model import quantile_curve
from ostables.tables.chain import ChainTable, design_origin, variances, whitened_design
from ostables.tables.series import spaced_covariances
from ostables.tables.table import Ranks, Table, model_of

# Up to this n, a law whose chain is rough has been given the series instead.
_LARGEST_TRIED = 150
_TELLING_RANKS, _EVEN_RANKS, _OUTER_RANKS = 240, 60, 15
# A variance is left as it is within this ratio, so a smooth law gives what its family does.
_NEGLIGIBLE = 1.01
# Such a law is known as a table of quantiles, good to about this share of its SD.
_TABULATION_ERROR = 1e-7


def sound_dispersion(table: Table, stated: Floats) -> Floats:
    """Return the variances of location and scale, given those that the table's V implies."""
    if model_of(table).built_in or table.formula != "refined":
        return stated
    if isinstance(table, ChainTable) and table.n > _LARGEST_TRIED:
        ratios = _understatement(table)
        stated = np.where(ratios > _NEGLIGIBLE, ratios * stated, stated)
    return np.maximum(stated, _TABULATION_ERROR**2)


def _understatement(table: ChainTable) -> Floats:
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
    """Indices that crowd where the fit's information lies, with some all through."""
    size = len(table.mean)
    information = whitened_design(table, design_origin(table)) ** 2
    shares = np.cumsum((information / information.sum(axis=1, keepdims=True)).mean(axis=0))
    telling = np.searchsorted(shares, (np.arange(_TELLING_RANKS) + 0.5) / _TELLING_RANKS)
    even, outer = np.linspace(0, size, _EVEN_RANKS), np.geomspace(1, size, _OUTER_RANKS)
    places = np.concatenate([telling, even, outer - 1, size - outer]).astype(np.intp)
    return np.unique(np.clip(places, 0, size - 1))
