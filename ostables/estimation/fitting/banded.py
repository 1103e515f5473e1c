"""Lloyd's fit with the formula's tables, one model at a time in O(n): their V⁻¹ is tridiagonal."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.tables.asymptotic import (
    AsymptoticTable,
    design_origin,
    gains,
    whiten,
    whitened_design,
)

# Intermediate results are kept to this many numbers, so that they stay in the processor's cache.
CACHED_NUMBERS = 2**16


class _FormulaFitter(ABC):
    def __init__(self, tables: Sequence[AsymptoticTable]) -> None:
        self.log_det = np.array([-2 * np.log(gains(table)).sum() for table in tables])

    def fit(self, rows: Floats) -> Floats:
        n = rows.shape[1]
        fitted = np.empty((3, len(self.log_det), len(rows)))
        step = max(1, CACHED_NUMBERS // (2 * n))
        for start in range(0, len(rows), step):
            self._fit_block(rows[start : start + step], fitted[:, :, start : start + step])
        fitted[2] /= n - 2
        return fitted

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        locations, scales, variances = self.fit(row[np.newaxis])[..., 0].tolist()
        return locations, scales, variances

    @abstractmethod
    def _fit_block(self, rows: Floats, out: Floats) -> None:
        """Fill `out` with the locations, the scales and rᵀV⁻¹r."""


class BandedFitter(_FormulaFitter):
    """For any laws."""

    def __init__(self, tables: Sequence[AsymptoticTable]) -> None:
        super().__init__(tables)
        self._gains = [gains(table) for table in tables]
        self._origins = [design_origin(table) for table in tables]
        self._designs = list(map(whitened_design, tables, self._origins))
        self._inverses = [np.linalg.inv(design @ design.T) for design in self._designs]
        self.dispersion = np.array(
            [
                (inverse @ [1, -origin] @ [1, -origin], inverse[1, 1])
                for inverse, origin in zip(self._inverses, self._origins, strict=True)
            ]
        ).T

    def _fit_block(self, rows: Floats, out: Floats) -> None:
        for j, design in enumerate(self._designs):
            terms = whiten(self._gains[j], rows)
            pairs = terms @ design.T @ self._inverses[j]
            terms -= pairs @ design
            out[:2, j] = pairs.T
            out[0, j] -= self._origins[j] * pairs[:, 1]
            out[2, j] = np.einsum("mk,mk->m", terms, terms)


class FoldedFitter(_FormulaFitter):
    """For symmetric laws, with half the products and half the design.

    The even part of the sorted readings holds only the location and the odd part only the scale,
    and the upper half of either mirrors the lower.
    """

    def __init__(self, tables: Sequence[AsymptoticTable]) -> None:
        super().__init__(tables)
        n = tables[0].n
        self._half = half = (n + 1) // 2
        # The term across the middle exists only in the odd part of an even n, and has no mirror.
        self._middle = np.array([[0.0], [0.0 if n % 2 else math.sqrt(2)]])
        self._gains = [gains(table)[:half] for table in tables]
        self._designs = [
            self._whiten(gain, np.array([[np.ones(half)], [table.mean[:half]]]))
            for gain, table in zip(self._gains, tables, strict=True)
        ]
        self._squares = [design @ design.transpose(0, 2, 1) for design in self._designs]
        self.dispersion = 0.5 / np.array(self._squares).reshape(-1, 2).T

    def _whiten(self, gain: Floats, parts: Floats) -> Floats:
        terms = whiten(gain, parts)
        terms[..., -1] *= self._middle
        return terms

    def _fit_block(self, rows: Floats, out: Floats) -> None:
        lower, upper = rows[:, : self._half], rows[:, : -self._half - 1 : -1]
        parts = np.array([lower + upper, lower - upper])
        parts /= 2
        for j, design in enumerate(self._designs):
            terms = self._whiten(self._gains[j], parts)
            pairs = terms @ design.transpose(0, 2, 1) / self._squares[j]
            terms -= pairs * design
            out[:2, j] = pairs[..., 0]
            out[2, j] = 2 * np.einsum("pmk,pmk->m", terms, terms)
