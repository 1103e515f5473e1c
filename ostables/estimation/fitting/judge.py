"""Judge the fit: widen u where it is doubtful, and give way to the mean where it is poor."""

from typing import NamedTuple

from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.summary import Summary

# A step above this many u_mean leaves nothing to gain over the mean.
COARSE_STEP = 2.45
# From DOUBT_LOW to DOUBT_HIGH, u² rises to MEAN_SHARE · u_mean² + GAP_SHARE · (location − mean)².
DOUBT_LOW, DOUBT_HIGH = 0.85, 1.1
MEAN_SHARE, GAP_SHARE = 0.5, 0.3
# The mean takes over at a doubt of 1 where u is over SHARP · u_mean, rising to 1 + PATIENCE at 0.
SHARP, PATIENCE = 0.8, 1.0

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "coarse_step": COARSE_STEP,
    "doubt_low": DOUBT_LOW,
    "doubt_high": DOUBT_HIGH,
    "mean_share": MEAN_SHARE,
    "gap_share": GAP_SHARE,
    "sharp": SHARP,
    "patience": PATIENCE,
}


class Limits(NamedTuple):
    """Those of the three signs of a poor fit."""

    skewness_limit: float
    misfit_limit: float
    gap_limit: float


def judge(
    ops: Arithmetic, n: int, limits: Limits, signs: Value, variance: Value, summary: Summary
) -> tuple[Value, Value, Value, Value]:
    """Return the new u², the doubt, and whether misfit or a coarse step calls for the mean.

    The doubt is the largest of the three signs, each over its limit. A sound sample passes a
    limit just when its mean happens to be bad, so a blend far sharper than the mean is at first
    only widened, and gives way at a higher doubt.
    """
    larger = ops.larger
    skew, misfit, gap = signs
    doubt = larger(larger(skew / limits[0], misfit / limits[1]), gap / limits[2])
    mean_variance = summary.variance / n
    sharpness = larger(1 - variance / (SHARP * SHARP * mean_variance), 0.0)
    coarse = summary.step * summary.step > COARSE_STEP * COARSE_STEP * mean_variance
    ramp = ops.smaller(larger(doubt - DOUBT_LOW, 0.0) / (DOUBT_HIGH - DOUBT_LOW), 1.0)
    wide = mean_variance * (MEAN_SHARE + GAP_SHARE * gap * gap)
    widened = variance + ramp * larger(wide - variance, 0.0)
    return widened, doubt, doubt > 1 + PATIENCE * sharpness, coarse
