"""Tables from the large-n formula, in O(n) time and memory."""

import math

import numpy as np

from ostables._errors import InputError
from ostables._limits import MAX_DENSE_N
from ostables._types import Floats
from ostables.families import Model
from ostables.tables.table import Source, Table, read_only


def asymptotic_terms(model: Model, n: int) -> tuple[Floats, Floats]:
    """Return the means m and the gains g, which together define the asymptotic table.

    m_k = F⁻¹(k/(n+1)) and g_k = √(n(n+1)) · density(m_k). For the uniform law n+2 replaces n,
    which makes its table exact.
    """
    mean, density = model.quantiles(n)
    count = n + 2 if model.family == "uniform" else n
    return mean, density * math.sqrt(count * (n + 1))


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


def lloyd_weights(mean: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """Return the weights D AᵀV⁻¹ and their covariance D = (AᵀV⁻¹A)⁻¹, where A = [1, m]."""
    design = np.stack([whiten(gain, np.ones_like(mean)), whiten(gain, mean)])
    dispersion = np.linalg.inv(design @ design.T)
    back = design[:, :-1] - design[:, 1:]
    back *= gain
    return dispersion @ back, dispersion


class AsymptoticTable(Table):
    """A table from the formula. Its dense covariance is formed only on request."""

    def __init__(self, model: Model, n: int) -> None:
        mean, self._gain = asymptotic_terms(model, n)
        super().__init__(model, mean, lloyd_weights(mean, self._gain)[0])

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
