"""Dither rounded readings within their resolution before the models see them.

S² is built from the gaps between sorted readings, so ties inflate it: 400 normal readings that are
rounded to σ/50 would fit no model. Moving each reading within its own step restores natural gaps.
"""

import math

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import Arithmetic, CachedArray, Value
from ostables.estimation.core.summary import Summary
from ostables.estimation.fitting.judge import COARSE_STEP

# A resolution below this many SD/n ties too few readings to disturb S². Dithering is then skipped,
# which saves a second sort.
FINE_STEP = 1.01

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {"coarse_step": COARSE_STEP, "fine_step": FINE_STEP}


def needs_spreading(n: int, summary: Summary) -> Value:
    """Return whether the resolution disturbs the fits, but is too fine to force the mean."""
    step2, variance = summary.step * summary.step, summary.variance
    return (step2 > (FINE_STEP / n) ** 2 * variance) & (step2 <= COARSE_STEP**2 / n * variance)


def offsets(n: int) -> Floats:
    """Return fixed pseudo-random offsets within ±1/2 step, one for each rank.

    They come from the SplitMix64 generator, so that no library's version can change them. The upper
    half is the negated mirror image of the lower. That keeps the mean, and treats −x as it treats
    x.
    """
    bits = np.arange(1, n // 2 + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    lower = bits * math.ldexp(1.0, -64) - 0.5
    return np.concatenate([lower, np.zeros(n % 2), -lower[::-1]])


def spread(ops: Arithmetic, ordered: Floats, step: Value, moves: CachedArray) -> Floats:
    """Move each sorted reading by its offset times the `step`, and sort them again."""
    if not ops.any(step):
        return ordered
    moved: Floats = ops.column(step) * moves()
    moved += ordered
    moved.sort()
    return moved
