"""Tables from the large-n formula, in O(n) time and memory."""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import Model
from ostables.limits import MAX_DENSE_N
from ostables.tables.table import Source, Table, read_only


class AsymptoticTable(Table):
    """A table from the formula. Its weights and covariances are formed only on request.

    The means m_k = F⁻¹(k/(n+1)) and the gains g_k = √(n(n+1)) · density(m_k) define it. For the
    uniform law n+2 replaces n, which makes its table exact.
    """

    def __init__(self, model: Model, n: int) -> None:
        mean, density = model.quantiles(n)
        super().__init__(model, mean)
        count = n + 2 if model.family == "uniform" else n
        self._gain = density * math.sqrt(count * (n + 1))

    @property
    def weights(self) -> Floats:
        """D AᵀV⁻¹, where A = [1, m] and D = (AᵀV⁻¹A)⁻¹."""
        origin = design_origin(self)
        terms = whitened_design(self, origin)
        terms = np.linalg.inv(terms @ terms.T) @ terms
        terms[0] -= origin * terms[1]
        terms = terms[:, :-1] - terms[:, 1:]
        terms *= self._gain
        return read_only(terms)

    @property
    def cov(self) -> Floats:
        """V_kl = k(n+1−l) / ((n+1) g_k g_l) for k ≤ l."""
        n = self.n
        if n > MAX_DENSE_N:
            raise InputError(
                f"a dense asymptotic cov is limited to n = {MAX_DENSE_N}, not {n}; "
                "mean and weights are available at any n"
            )
        rank = np.arange(1.0, n + 1)
        cov = np.outer(rank / self._gain, rank[::-1] / ((n + 1) * self._gain))
        for row in range(1, n):
            cov[row, :row] = cov[:row, row]
        return read_only(cov)

    @property
    def source(self) -> Source:
        return "asymptotic"


def gains(table: AsymptoticTable) -> Floats:
    """The table's g, which `whiten` needs."""
    return table._gain


def variance_of(table: Table, row: Floats) -> float:
    """row · V · row for a table of either kind, without forming the formula's V."""
    if not isinstance(table, AsymptoticTable):
        return float(row @ table.cov @ row)
    sums = np.cumsum(row / table._gain)
    return float(sums @ sums - sums.sum() ** 2 / (table.n + 1))


def whiten(gain: Floats, values: Floats) -> Floats:
    """Return the n+1 terms g_{k+1} r_{k+1} − g_k r_k, with zeros beyond both ends of r.

    Their squares add up to rᵀV⁻¹r. Works along the last axis.
    """
    scaled = gain * values
    terms = np.empty((*scaled.shape[:-1], scaled.shape[-1] + 1))
    terms[..., 0] = scaled[..., 0]
    np.subtract(scaled[..., 1:], scaled[..., :-1], out=terms[..., 1:-1])
    terms[..., -1] = -scaled[..., -1]
    return terms


def design_origin(table: AsymptoticTable) -> float:
    """The point to measure the means from, so that a fit keeps its digits.

    Where a skewed law's density has a pole, the gains there swamp the rest and make the whitened
    columns 1 and m parallel to within rounding. A symmetric law's are orthogonal.
    """
    return 0.0 if table._model.symmetric else float(table.mean[table._gain.argmax()])


def whitened_design(table: AsymptoticTable, origin: float) -> Floats:
    """The columns 1 and m − origin, whitened, as a 2 × (n+1) array.

    A fit to them gives location + origin × scale, and scale.
    """
    return np.stack([whiten(table._gain, np.ones(1)), whiten(table._gain, table.mean - origin)])
