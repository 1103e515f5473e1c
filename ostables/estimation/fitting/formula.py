"""The quickest way to fit a formula's tables."""

from collections.abc import Sequence

import numpy as np

from ostables.estimation.fitting.banded import BandedFitter, FoldedFitter
from ostables.estimation.fitting.dense import DenseFitter
from ostables.estimation.fitting.fitter import Fitter
from ostables.estimation.fitting.stacked import StackedFitter
from ostables.tables.chain import as_chains
from ostables.tables.rough import sound_dispersion
from ostables.tables.table import Table, is_mirrored

# Up to here one dense product beats a loop over the models' tridiagonal forms.
_LARGEST_DENSE_FORMULA = 160
# Up to here the calls into numpy, not the arithmetic, are what one row costs.
_LARGEST_STACKED = 3000


def formula_fitter(tables: Sequence[Table]) -> Fitter:
    fitter = _quickest(tables)
    fitter.dispersion = np.array(list(map(sound_dispersion, tables, fitter.dispersion.T))).T
    return fitter


def _quickest(tables: Sequence[Table]) -> Fitter:
    chains = as_chains(tables)
    # The papers' formula keeps the arithmetic, and so the last bits, of the first release.
    if chains and chains[0].formula == "refined" and len(chains[0].mean) <= _LARGEST_STACKED:
        return StackedFitter(chains, _for_many_rows)
    return _for_many_rows(tables)


def _for_many_rows(tables: Sequence[Table]) -> Fitter:
    chains = as_chains(tables)
    if chains and len(chains[0].mean) > _LARGEST_DENSE_FORMULA:
        return FoldedFitter(chains) if all(map(is_mirrored, chains)) else BandedFitter(chains)
    return DenseFitter(tables)
