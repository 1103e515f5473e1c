"""Exact tables rounded to float64, ready to store."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ostables.arrays import Floats
from ostables.builder.fixed import to_floats
from ostables.builder.recurrence import Moments
from ostables.builder.verification import verified
from ostables.builder.weights import lloyd_weights
from ostables.families import Model
from ostables.limits import MAX_EXACT_N, whole_number

DIGITS = 30
# Weights can be zero or nearly so, so theirs are 30 decimal places, not significant digits.
_WEIGHT_BITS = 100


@dataclass(frozen=True)
class Entry:
    """One model's table for one n: mean (n,), cov (n, n), weights (2, n), verified to `digits`."""

    n: int
    mean: Floats
    cov: Floats
    weights: Floats
    digits: int


def build_entries(
    model: Model, sizes: Iterable[int], progress: Callable[[float], None] | None = None
) -> list[Entry]:
    """Return the model's entries in order of n. One pass serves every size.

    `progress` is told the fraction done, which never falls.
    """
    wanted = {whole_number(n, "n of an exact table", 2, MAX_EXACT_N) for n in sizes}
    reached = 0.0

    def report(fraction: float) -> None:
        nonlocal reached
        # A refinement counts from zero again.
        reached = max(reached, fraction)
        if progress is not None:
            progress(reached)

    return verified(model, wanted, DIGITS, _entry, report) if wanted else []


def _entry(coarse: Moments, fine: Moments) -> Entry | None:
    """Round the finer rule's table, or return None where the rules' weights disagree."""
    weights = lloyd_weights(fine)
    gaps = weights - (lloyd_weights(coarse) << (fine.bits - coarse.bits))
    unverified = fine.bits - _WEIGHT_BITS
    half = 1 << (unverified - 1)
    if np.abs(gaps).max() >= half:
        return None
    return Entry(
        n=fine.n,
        mean=to_floats(fine.mean, fine.bits),
        cov=fine.matrix(to_floats(fine.distinct, fine.bits)),
        weights=to_floats((weights + half) >> unverified, _WEIGHT_BITS),
        digits=DIGITS,
    )
