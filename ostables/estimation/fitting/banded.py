"""Lloyd's fit with a formula's tables, one model at a time. V⁻¹ is tridiagonal, so it is O(n)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.fitter import CACHED_NUMBERS, Fitter
from ostables.tables.chain import ChainTable, design_origin, log_det, whiten, whitened_design


def degrees_of_freedom(ranks: int) -> float:
    """Return the divisor of S². It is NaN for two ranks, which leave no residual."""
    return ranks - 2 or math.nan


class _FormulaFitter(Fitter, ABC):
    def __init__(self, tables: Sequence[ChainTable]) -> None:
        self._tables = tables
        self.log_det = np.array([log_det(table) for table in tables])
        self._designs = list(map(self._design, tables))

    @property
    def nbytes(self) -> int:
        in_tables = 3 * sum(table.mean.nbytes for table in self._tables)
        return in_tables + sum(design.nbytes for design in self._designs)

    def fit(self, rows: Floats) -> Floats:
        n = rows.shape[1]
        fitted = np.empty((3, len(self.log_det), len(rows)))
        step = max(1, CACHED_NUMBERS // (2 * n))
        for start in range(0, len(rows), step):
            self._fit_block(rows[start : start + step], fitted[:, :, start : start + step])
        fitted[2] /= degrees_of_freedom(n)
        return fitted

    @abstractmethod
    def _design(self, table: ChainTable) -> Floats:
        """Return a table's whitened columns 1 and m."""

    @abstractmethod
    def _fit_block(self, rows: Floats, out: Floats) -> None:
        """Fill `out` with the locations, the scales and rᵀV⁻¹r."""


class BandedFitter(_FormulaFitter):
    """Fits any models."""

    def __init__(self, tables: Sequence[ChainTable]) -> None:
        super().__init__(tables)
        self._origins = [design_origin(table) for table in tables]
        self._inverses = [np.linalg.inv(design @ design.T) for design in self._designs]
        self.dispersion = np.array(
            [
                (inverse @ [1, -origin] @ [1, -origin], inverse[1, 1])
                for inverse, origin in zip(self._inverses, self._origins, strict=True)
            ]
        ).T

    def _design(self, table: ChainTable) -> Floats:
        return whitened_design(table, design_origin(table))

    def _fit_block(self, rows: Floats, out: Floats) -> None:
        for j, design in enumerate(self._designs):
            terms = whiten(self._tables[j], rows)
            pairs = terms @ design.T @ self._inverses[j]
            terms -= pairs @ design
            out[:2, j] = pairs.T
            out[0, j] -= self._origins[j] * pairs[:, 1]
            out[2, j] = np.einsum("mk,mk->m", terms, terms)


class FoldedFitter(_FormulaFitter):
    """Fits symmetric models to symmetric ranks, with half the work of a BandedFitter.

    The sums x_k + x_{n+1−k} hold only the location, and the differences hold only the scale. In
    both, the upper half mirrors the lower, so only the lower half is computed.
    """

    def __init__(self, tables: Sequence[ChainTable]) -> None:
        n = len(tables[0].mean)
        self._half = (n + 1) // 2
        # The term that spans the middle exists only for the differences, and only at an even n. It
        # has no mirror image, so it must not count twice.
        self._middle = np.array([[0.0], [0.0 if n % 2 else math.sqrt(2)]])
        super().__init__(tables)
        self._squares = [design @ design.transpose(0, 2, 1) for design in self._designs]
        self.dispersion = 0.5 / np.array(self._squares).reshape(-1, 2).T

    def _design(self, table: ChainTable) -> Floats:
        return self._whiten(table, np.array([[np.ones(self._half)], [table.mean[: self._half]]]))

    def _whiten(self, table: ChainTable, parts: Floats) -> Floats:
        terms = whiten(table, parts, self._half)
        terms[..., -1] *= self._middle
        return terms

    def _fit_block(self, rows: Floats, out: Floats) -> None:
        lower, upper = rows[:, : self._half], rows[:, : -self._half - 1 : -1]
        parts = np.array([lower + upper, lower - upper])
        parts /= 2
        for j, design in enumerate(self._designs):
            terms = self._whiten(self._tables[j], parts)
            pairs = terms @ design.transpose(0, 2, 1) / self._squares[j]
            terms -= pairs * design
            out[:2, j] = pairs[..., 0]
            out[2, j] = 2 * np.einsum("pmk,pmk->m", terms, terms)
