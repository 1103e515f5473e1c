"""Choose the quickest fitter for tables that come from a formula."""

from collections.abc import Sequence

import numpy as np

from ostables.estimation.fitting.banded import BandedFitter, FoldedFitter
from ostables.estimation.fitting.dense import DenseFitter
from ostables.estimation.fitting.fitter import Fitter
from ostables.estimation.fitting.stacked import StackedFitter
from ostables.tables.chain import as_chains
from ostables.tables.rough import corrected_dispersion
from ostables.tables.table import Table, is_mirrored

# Up to this n, one dense matrix product is quicker than a loop over the models' tridiagonal forms.
_LARGEST_DENSE_FORMULA = 160
# Up to this n, the time for one row goes into the calls to numpy and not into the arithmetic. So it
# pays to fit all the models in the same calls.
_LARGEST_STACKED = 3000


def formula_fitter(tables: Sequence[Table]) -> Fitter:
    """Return the fitter, with its variances corrected where a chain understates them."""
    fitter = _quickest(tables)
    fitter.dispersion = np.array(list(map(corrected_dispersion, tables, fitter.dispersion.T))).T
    return fitter


def _quickest(tables: Sequence[Table]) -> Fitter:
    chains = as_chains(tables)
    # The papers' formula is never stacked, so that it reproduces release 1.0 to the last bit.
    if chains and chains[0].formula == "refined" and len(chains[0].mean) <= _LARGEST_STACKED:
        return StackedFitter(chains, _for_many_rows)
    return _for_many_rows(tables)


def _for_many_rows(tables: Sequence[Table]) -> Fitter:
    chains = as_chains(tables)
    if chains and len(chains[0].mean) > _LARGEST_DENSE_FORMULA:
        return FoldedFitter(chains) if all(map(is_mirrored, chains)) else BandedFitter(chains)
    return DenseFitter(tables)
