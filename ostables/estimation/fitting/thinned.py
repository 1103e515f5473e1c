"""Lloyd's fit of a long series, with tables that hold only some of its ranks.

The location and the scale are fitted to the selected ranks. Neighbouring order statistics are so
strongly correlated that the other ranks would add almost nothing.

S² does need the other ranks, because most of it comes from the scatter of the gaps between
neighbours. Call the readings between two selected ranks a cell. In a Markov chain, rᵀV⁻¹r is the
sum of the selected ranks' part and one part for each cell. A model expects nearly the same gap all
through a cell, so that cell's part is

    Σ (gap − mean gap of the cell)² / (the model's variance of one gap)

The sum does not depend on the model, so one pass over the readings serves all the models.
"""

from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.fitter import Fitter
from ostables.estimation.fitting.formula import formula_fitter
from ostables.tables.chain import as_chains, gains, links
from ostables.tables.table import Ranks, Table

# About this many ranks are selected. More would take longer, and fewer would blur a sharp feature
# of a density. At 10⁷ readings, neighbouring selected ranks are a third of a rank's own SD apart.
_SELECTED_RANKS = 30_000


def select_ranks(first: int, last: int) -> Ranks:
    """Select ranks from `first` to `last`, symmetrically, and with all of the outermost ones.

    They are Chebyshev points, so their spacing is in proportion to the SD of a rank, √(k(n − k)/n).
    """
    angles = np.linspace(0, np.pi / 4, _SELECTED_RANKS // 2)
    depths = ((last - first) * np.sin(angles) ** 2).astype(np.intp)
    middle = (last - first) // 2
    return np.unique(np.r_[first + depths, first + middle, last - middle, last - depths])


class ThinnedFitter(Fitter):
    """Fits rows that hold every reading from the tables' first rank to their last."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._selected = formula_fitter(tables)
        self._places = tables[0].ranks - tables[0].ranks[0]
        self._cell_sizes = sizes = np.diff(self._places)
        # For each model and cell, the inverse of the variance of one gap.
        self._precisions = sizes * np.array(
            [links(t)[1:-1] ** 2 * gains(t)[:-1] * gains(t)[1:] for t in as_chains(tables)]
        )
        self.dispersion = self._selected.dispersion
        self.log_det = self._selected.log_det - np.log(self._precisions) @ (sizes - 1)

    @property
    def nbytes(self) -> int:
        return self._selected.nbytes + int(self._precisions.nbytes)

    def fit(self, rows: Floats) -> Floats:
        selected, squared_gaps = rows[:, self._places], np.diff(rows)
        squared_gaps *= squared_gaps
        within_cells = np.add.reduceat(squared_gaps, self._places[:-1], axis=1)
        within_cells -= np.diff(selected) ** 2 / self._cell_sizes
        fitted = self._selected.fit(selected)
        fitted[2] *= len(self._places) - 2
        fitted[2] += self._precisions @ np.maximum(within_cells, 0).T
        fitted[2] /= rows.shape[1] - 2
        return fitted
