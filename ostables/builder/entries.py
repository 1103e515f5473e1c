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
# A weight can be zero or nearly zero, so weights are verified to 30 decimal places (100 bits)
# and not to 30 significant digits.
_WEIGHT_BITS = 100


@dataclass(frozen=True)
class Entry:
    """One model's table for one n, verified to `digits` significant digits before rounding.

    `mean` has the shape (n,), `cov` has (n, n), and `weights` has (2, n).
    """

    n: int
    mean: Floats
    cov: Floats
    weights: Floats
    digits: int


def build_entries(
    model: Model, sizes: Iterable[int], progress: Callable[[float], None] | None = None
) -> list[Entry]:
    """Return the model's tables in order of n. One pass of the integration serves every size.

    `progress` is called with the fraction of the work that is done. That fraction never decreases.
    """
    wanted = {whole_number(n, "n of an exact table", 2, MAX_EXACT_N) for n in sizes}
    reached = 0.0

    def report(fraction: float) -> None:
        nonlocal reached
        # When the rules are refined, their progress starts from zero again.
        reached = max(reached, fraction)
        if progress is not None:
            progress(reached)

    return verified(model, wanted, DIGITS, _entry, report) if wanted else []


def _entry(coarse: Moments, fine: Moments) -> Entry | None:
    """Round the finer rule's table to float64. Return None if the two rules' weights disagree."""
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
