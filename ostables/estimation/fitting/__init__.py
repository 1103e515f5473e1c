"""Lloyd's fit of every model of a set to sorted readings.

With m and V a table's means and covariances, A = [1, m] and x the sorted readings:

    D = (AᵀV⁻¹A)⁻¹      (location, scale) = D AᵀV⁻¹ x
    S² = rᵀV⁻¹r / (n − 2),  r = x − A·(location, scale)

S² is summed from whitened residuals, which cannot cancel. Readings arrive centred.
"""

from collections.abc import Sequence
from typing import Protocol

from ostables.arrays import Floats
from ostables.estimation.fitting.banded import BandedFitter, FoldedFitter
from ostables.estimation.fitting.dense import DenseFitter
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.table import Table, model_of

# Up to here one dense product beats a loop over the models' tridiagonal forms.
_LARGEST_DENSE_FORMULA = 160


class Fitter(Protocol):
    """Fits J models.

    `dispersion` holds D₀₀ and D₁₁ of each in shape (2, J), and `log_det` holds ln |V| of each up
    to a constant that they share.
    """

    dispersion: Floats
    log_det: Floats

    def fit(self, rows: Floats) -> Floats:
        """Take M sorted rows to locations, scales and S², in shape (3, J, M)."""

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        """The same for one row."""


def make_fitter(tables: Sequence[Table]) -> Fitter:
    """The quicker fitter for these tables, which share one n and one source."""
    formulas = [table for table in tables if isinstance(table, AsymptoticTable)]
    if formulas and tables[0].n > _LARGEST_DENSE_FORMULA:
        symmetric = all(model_of(table).symmetric for table in tables)
        return FoldedFitter(formulas) if symmetric else BandedFitter(formulas)
    return DenseFitter(tables)
