"""Lloyd's fit of every model of a set to sorted readings.

With m and V a table's means and covariances, A = [1, m] and x the sorted readings:

    D = (AᵀV⁻¹A)⁻¹      (location, scale) = D AᵀV⁻¹ x
    S² = rᵀV⁻¹r / (n − 2),  r = x − A·(location, scale)

S² is summed from whitened residuals, which cannot cancel. Readings arrive centred. For a
selection, a row holds the selected ranks, and n above is their number.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.banded import BandedFitter, FoldedFitter
from ostables.estimation.fitting.dense import DenseFitter
from ostables.estimation.fitting.stacked import StackedFitter
from ostables.tables.chain import as_chains
from ostables.tables.rough import sound_dispersion
from ostables.tables.table import Table, is_mirrored

# Up to here one dense product beats a loop over the models' tridiagonal forms.
_LARGEST_DENSE_FORMULA = 160
# Up to here the calls into numpy, not the arithmetic, are what one row costs.
_LARGEST_STACKED = 3000


class Fitter(Protocol):
    """Fits J models.

    `dispersion` holds D₀₀ and D₁₁ of each in shape (2, J), and `log_det` holds ln |V| of each up
    to a constant that they share.
    """

    dispersion: Floats
    log_det: Floats

    @property
    def nbytes(self) -> int:
        """The memory that it keeps in use."""

    def fit(self, rows: Floats) -> Floats:
        """Take M sorted rows to locations, scales and S², in shape (3, J, M)."""

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        """The same for one row."""


def make_fitter(tables: Sequence[Table]) -> Fitter:
    """The quickest fitter for these tables, which share one n, one source and the same ranks."""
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
