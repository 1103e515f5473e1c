"""A set of models at one n, ready to be fitted."""

from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import Fits
from ostables.estimation.core.arithmetic import LONG_SERIES, Value
from ostables.estimation.core.outliers import reach_of
from ostables.estimation.fitting.dense import DenseFitter
from ostables.estimation.fitting.fitter import Fitter
from ostables.estimation.fitting.weigh import DETERMINANT_SHARE, ModelTerms, shape_terms
from ostables.families import Model
from ostables.store.search import Tables, formula_for, lookup_set
from ostables.tables.table import Formula, Table, model_of


class Models:
    """The models whose `tables` are given. The tables share one n, one source and the same ranks.

    The models are fitted to the `count` readings from the tables' first rank to their last. The
    tables of a long series leave out most of the ranks in between.
    """

    def __init__(self, tables: Sequence[Table]) -> None:
        ranks = tables[0].ranks
        self.tables, self.count = tables, int(ranks[-1] - ranks[0]) + 1
        self.source, self.formula = tables[0].source, tables[0].formula
        self.laws = tuple(map(model_of, tables))
        self.symmetric = all(law.symmetric for law in self.laws)
        self._names = [law.name for law in self.laws]
        self._thinned = len(ranks) < self.count
        self._fitter = fitter = make_fitter(tables, self._thinned)
        self._dispersion, self.nbytes = fitter.dispersion.T.tolist(), fitter.nbytes

        uncensored = self.count == tables[0].n
        self.reach = max(map(reach_of, tables)) if uncensored else 0.0
        log_dets = fitter.log_det - fitter.log_det.mean()
        handicaps = np.exp(log_dets * DETERMINANT_SHARE / (self.count - 2)).tolist()
        self.terms = [
            ModelTerms(handicap, d00, d11, *(shape_terms(table, d00) if uncensored else ()))
            for table, handicap, (d00, d11) in zip(tables, handicaps, self._dispersion, strict=True)
        ]

    def fit(self, ordered: Floats) -> Value:
        """Return the models' locations, scales and S² for sorted readings."""
        return self._fitter.fit_one(ordered) if ordered.ndim == 1 else self._fitter.fit(ordered)

    def fits(self, weights: Value, fitted: Value) -> Fits:
        """Return what an answer keeps of a fit."""
        return Fits(self._names, self._dispersion, self.source, self.formula, weights, fitted)

    def tables_between(self, first: int, last: int) -> list[Table]:
        """Return the tables for a censored sample, which has only the ranks `first` to `last`."""
        if self._thinned and self.formula:
            return _thinned_tables(self.laws, self.count, self.formula, first, last)
        return [table.select(range(first, last + 1)) for table in self.tables]


def look_up(files: Tables, laws: tuple[Model, ...], n: int) -> Models:
    """Return the models of these distributions for n readings."""
    if n <= LONG_SERIES:
        return Models(lookup_set(files, laws, n))
    return Models(_thinned_tables(laws, n, formula_for(files, laws, n), 1, n))


def make_fitter(tables: Sequence[Table], thinned: bool = False) -> Fitter:
    """Return the quickest fitter. If `thinned`, it also takes the ranks that the tables skip."""
    if tables[0].source == "exact":
        return DenseFitter(tables)
    from ostables.estimation.fitting.formula import formula_fitter
    from ostables.estimation.fitting.thinned import ThinnedFitter

    return ThinnedFitter(tables) if thinned else formula_fitter(tables)


def _thinned_tables(
    laws: Sequence[Model], n: int, formula: Formula, first: int, last: int
) -> list[Table]:
    from ostables.estimation.fitting.thinned import select_ranks
    from ostables.tables.formulas import formula_table

    wanted = select_ranks(first, last)
    # The formula needs ranks that are symmetric, and close together all through the sample.
    ranks = np.unique(np.r_[select_ranks(1, n), wanted, n + 1 - wanted])
    used = ranks[(ranks >= first) & (ranks <= last)]
    return [formula_table(law, n, formula, ranks).select(used) for law in laws]
