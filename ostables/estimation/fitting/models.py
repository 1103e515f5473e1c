"""A set of models at one n, ready to be fitted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.answer import Fits
from ostables.estimation.core.arithmetic import LARGEST_KEPT, Value
from ostables.estimation.core.outliers import reach_of
from ostables.estimation.fitting.dense import DenseFitter
from ostables.estimation.fitting.fitter import Fitter
from ostables.estimation.fitting.weigh import DETERMINANT_SHARE, ModelTerms, shape_terms
from ostables.families import Model
from ostables.store.search import Tables, lookup_set
from ostables.tables.table import Formula, Source, Table, model_of


class _Facts(NamedTuple):
    """What is kept of one table."""

    law: Model
    source: Source
    formula: Formula | None
    ranks: int
    log_det: float
    dispersion: tuple[float, float]
    shape: tuple[float, ...]
    reach: float


class Models:
    """`tables` share one n, one source and the same ranks."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.tables = tables
        self._fitter = None if isinstance(tables, _OneAtATime) else make_fitter(tables)
        if self._fitter:
            facts = _facts(tables, self._fitter)
        else:
            facts = [_facts([tables[j]])[0] for j in range(len(tables))]
        self.laws = tuple(each.law for each in facts)
        self.symmetric = all(law.symmetric for law in self.laws)
        self.source, self.formula, self.count = facts[0].source, facts[0].formula, facts[0].ranks
        self.reach = max(each.reach for each in facts)
        log_dets = np.array([each.log_det for each in facts])
        handicaps = np.exp((log_dets - log_dets.mean()) * DETERMINANT_SHARE / (self.count - 2))
        self.terms = [
            ModelTerms(handicap, *each.dispersion, *each.shape)
            for handicap, each in zip(handicaps.tolist(), facts, strict=True)
        ]
        self._names = [law.name for law in self.laws]
        self._dispersion = [each.dispersion for each in facts]
        self.nbytes = self._fitter.nbytes if self._fitter else 0

    def fit(self, ordered: Floats) -> Value:
        """Take sorted readings to the models' locations, scales and S²."""
        if self._fitter:
            return self._fitter.fit_one(ordered) if ordered.ndim == 1 else self._fitter.fit(ordered)
        rows, places = np.atleast_2d(ordered), range(len(self.laws))
        fitted = np.hstack([make_fitter([self.tables[j]]).fit(rows) for j in places])
        return fitted[..., 0].tolist() if ordered.ndim == 1 else fitted

    def fits(self, weights: Value, fitted: Value) -> Fits:
        """What an answer keeps of a fit."""
        return Fits(self._names, self._dispersion, self.source, self.formula, weights, fitted)


def look_up(files: Tables, laws: tuple[Model, ...], n: int) -> Models:
    """The models of these laws for n readings."""
    return Models(_OneAtATime(files, laws, n) if n > LARGEST_KEPT else lookup_set(files, laws, n))


def make_fitter(tables: Sequence[Table]) -> Fitter:
    """The quickest fitter for these tables."""
    if tables[0].source == "exact":
        return DenseFitter(tables)
    from ostables.estimation.fitting.formula import formula_fitter

    return formula_fitter(tables)


def _facts(tables: Sequence[Table], fitter: Fitter | None = None) -> list[_Facts]:
    facts, fitter = [], fitter or make_fitter(tables)
    for table, log_det, (d00, d11) in zip(
        tables, fitter.log_det.tolist(), fitter.dispersion.T.tolist(), strict=True
    ):
        count = len(table.mean)
        shape, reach = (shape_terms(table, d00), reach_of(table)) if count == table.n else ((), 0)
        origin = model_of(table), table.source, table.formula
        facts.append(_Facts(*origin, count, log_det, (d00, d11), shape, reach))
    return facts


class _OneAtATime(Sequence[Table]):
    """A formula's tables that are too large to hold together. Each is made when it is asked for."""

    def __init__(self, files: Tables, laws: tuple[Model, ...], n: int) -> None:
        self._files, self._laws, self._n = files, laws, n

    def __len__(self) -> int:
        return len(self._laws)

    def __getitem__(self, index: int) -> Table:  # type: ignore[override]
        return lookup_set(self._files, (self._laws[index],), self._n)[0]
