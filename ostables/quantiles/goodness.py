"""The goodness-of-fit test. Its p-value comes from simulated samples with the same ranks."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ostables.arrays import Floats
from ostables.quantiles.distributions import quantile_grid
from ostables.quantiles.draws import RankWeights, lloyd_estimates, order_statistics, thinned
from ostables.tables.table import Table

# More ranks would cost time and add almost no power, since neighbouring ranks move together.
_MOST_RANKS = 48
# A p-value near 0.05 then has a simulation error of about 0.001.
_SAMPLES = 2**15


def p_value(table: Table, values: Floats) -> float | None:
    """Return the share of simulated samples that fit worse. Two values always fit perfectly."""
    if len(values) < 3:
        return None
    used = thinned(table, _MOST_RANKS)
    design = RankWeights.of(used)
    observed = _misfit(design, values[used.ranks - design.ranks[0], None])[0]
    simulated = _simulated_misfits(design)
    worse = len(simulated) - int(np.searchsorted(simulated, observed))
    return (worse + 1) / (len(simulated) + 1)


@lru_cache(maxsize=64)
def _simulated_misfits(design: RankWeights) -> Floats:
    blocks = order_statistics(design, _SAMPLES)
    return np.sort(np.concatenate([_misfit(design, block) for block in blocks]))


def _misfit(design: RankWeights, values: Floats) -> Floats:
    """Return Σ (F_i − p_i)² / (p_i (1 − p_i)) for each column, a relative of Anderson–Darling's A².

    F_i is the fitted probability below the value of rank i, and p_i = i / (n + 1). Each term is
    counted once for every rank that it stands for.
    """
    mean, sd = lloyd_estimates(np.array(design.weights), values)
    z, logits = quantile_grid(design.model)
    fitted = np.interp((values - mean) / sd, z, 1 / (1 + np.exp(-logits)))
    ranks = np.array(design.ranks, dtype=np.float64)
    p = ranks / (design.n + 1)
    misfit: Floats = np.einsum(
        "k,kj->j", np.gradient(ranks) / (p * (1 - p)), (fitted - p[:, None]) ** 2
    )
    return misfit
