"""The papers' formula for large n. Pickles from release 1.0 name this module and its class."""

import math

from ostables.families import Model
from ostables.tables.chain import ChainTable


class AsymptoticTable(ChainTable):
    """The chain with means m_k = F⁻¹(k/(n+1)), gains g_k = √(n(n+1)) · density(m_k) and links of 1.

    For the uniform distribution, n+2 replaces the lone n. That makes its table exact.
    """

    def __init__(self, model: Model, n: int) -> None:
        mean, density = model.quantiles(n)
        count = n + 2 if model.family == "uniform" else n
        super().__init__(model, "papers", mean, density * math.sqrt(count * (n + 1)), None)
