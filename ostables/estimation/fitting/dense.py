"""Lloyd's fit of all the models at once, as matrix products: for exact tables and for small n."""

import math
from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.fitter import CACHED_NUMBERS
from ostables.tables.table import Table, is_mirrored


def fold_bases(tables: Sequence[Table]) -> list[Floats]:
    """Return matrices that split the readings into parts that are uncorrelated under every table.

    Under a symmetric distribution, the sums x_k + x_{n+1−k} are uncorrelated with the differences.
    Two matrices of half the size then replace one. Otherwise there is only one part.
    """
    n = len(tables[0].mean)
    identity = np.eye(n)
    if not all(map(is_mirrored, tables)):
        return [identity]
    return [(identity + identity[::-1])[: (n + 1) // 2], (identity - identity[::-1])[: n // 2]]


def residual_matrix(table: Table, basis: Floats) -> Floats:
    """Return the matrix that turns the part basis·x into terms whose squares add to S²."""
    cov = basis @ table.cov @ basis.T
    unfold = basis.T / (basis * basis).sum(axis=1)
    design = np.stack([np.ones(len(table.mean)), table.mean], axis=1)
    residual = np.eye(len(basis)) - (basis @ design) @ (table.weights @ unfold)
    return np.linalg.solve(np.linalg.cholesky(cov), residual) / math.sqrt(max(len(design) - 2, 1))


def _shared_terms(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return a matrix T and two rows c with |first·x|² = c₀·(Tx)² and |second·x|² = c₁·(Tx)².

    Two sums of squares always have common axes (the CS decomposition), so two models cost only one
    matrix product. The shares c are never negative, so nothing cancels.
    """
    orthogonal, triangle = np.linalg.qr(np.concatenate([first, second]))
    halves = orthogonal.reshape(2, len(first), -1)
    axes = np.linalg.svd(halves[0])[2]
    return axes @ triangle, np.square(halves @ axes.T).sum(axis=1)


def _folded(rows: Floats) -> Floats:
    """Return the two parts of `fold_bases`, in columns. For an odd n, the second ends with 0."""
    columns = np.ascontiguousarray(rows.T)
    size = (len(columns) + 1) // 2
    lower, upper = columns[:size], columns[: -size - 1 : -1]
    parts = np.empty((2, *lower.shape))
    np.add(lower, upper, out=parts[0])
    np.subtract(lower, upper, out=parts[1])
    return parts


class DenseFitter:
    """Folds the readings, forms the terms of each pair of models, and adds up their squares."""

    def __init__(self, tables: Sequence[Table]) -> None:
        n, count = len(tables[0].mean), len(tables)
        bases = fold_bases(tables)
        parts, pairs, size = len(bases), (count + 1) // 2, len(bases[0])
        folds = np.zeros((parts, size, n))
        terms = np.zeros((parts, pairs, size, size))
        shares = np.zeros((pairs, 2, parts, pairs, size))
        for part, basis in enumerate(bases):
            used = len(basis)
            folds[part, :used] = basis
            matrices = [residual_matrix(table, basis) for table in tables]
            matrices += matrices[-1:] * (count % 2)
            for pair in range(pairs):
                terms[part, pair, :used, :used], shares[pair, :, part, pair, :used] = _shared_terms(
                    *matrices[2 * pair : 2 * pair + 2]
                )
        weights = np.stack([table.weights for table in tables], axis=1)
        # After folding, the sums hold only the location and the differences only the scale.
        unfolds = folds / np.maximum((folds * folds).sum(axis=2, keepdims=True), 1)
        self._weights = weights @ unfolds.transpose(0, 2, 1)
        self._terms = terms.reshape(parts, pairs * size, size)
        # For one row, another call into numpy would cost more than folding saves.
        self._unfolded = np.concatenate([weights.reshape(-1, n), *(self._terms @ folds)])
        if n == 2:
            shares[:] = math.nan
        self._shares = shares.reshape(2 * pairs, -1)[:count]
        # The shares without their zeros, indexed by [pair, model of the pair, part, 0, term].
        self._own_shares = np.einsum("pmqps->pmqs", shares)[..., np.newaxis, :].copy()
        self.dispersion = np.array([np.diag(t.weights @ t.cov @ t.weights.T) for t in tables]).T
        self.log_det = np.array([np.linalg.slogdet(table.cov)[1] for table in tables])

    @property
    def nbytes(self) -> int:
        return sum(a.nbytes for a in (self._weights, self._terms, self._unfolded, self._shares))

    def fit(self, rows: Floats) -> Floats:
        count, (pairs, _, parts, _, size) = len(self._shares), self._own_shares.shape
        fitted = np.empty((3, count, len(rows)))
        step = max(32, CACHED_NUMBERS // self._shares.shape[1])
        for start in range(0, len(rows), step):
            block = slice(start, start + step)
            folded = _folded(rows[block]) if parts == 2 else rows[block].T
            np.matmul(self._weights, folded, out=fitted[:2, :, block])
            terms = self._terms @ folded
            terms *= terms
            of_pairs = terms.reshape(parts, pairs, 1, size, -1).transpose(1, 2, 0, 3, 4)
            sums = np.add.reduce(self._own_shares @ of_pairs, 2)
            fitted[2, :, block] = sums.reshape(2 * pairs, -1)[:count]
        return fitted

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        count = len(self._shares)
        linear = self._unfolded.dot(row)
        terms = linear[2 * count :]
        pairs = linear[: 2 * count].tolist()
        return pairs[:count], pairs[count:], self._shares.dot(terms * terms).tolist()
