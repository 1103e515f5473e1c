"""Test the fit. Widen u where it is questionable, and fall back to the mean where it is poor."""

from typing import NamedTuple

from ostables.estimation.core.arithmetic import Arithmetic, Value
from ostables.estimation.core.summary import Summary

# The blend falls back to the mean when the resolution exceeds this many u_mean. At √6, the rounding
# term q²/24 reaches a quarter of u_mean², and little gain is left.
COARSE_STEP = 2.45
# As the misfit score rises from MISFIT_LOW to MISFIT_HIGH, u² rises to MEAN_SHARE · u_mean² +
# GAP_SHARE · (location − mean)². An earlier start or larger shares give better coverage on noise
# that fits no model, and wider intervals on noise that does.
MISFIT_LOW, MISFIT_HIGH = 0.85, 1.1
MEAN_SHARE, GAP_SHARE = 0.5, 0.3
# If u is above SHARP · u_mean, the blend falls back to the mean at a misfit score of 1. For a
# smaller u that threshold rises, up to 1 + PATIENCE. More patience keeps more of the gain, and
# stays longer with a wrong model.
SHARP, PATIENCE = 0.8, 1.0

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "coarse_step": COARSE_STEP,
    "doubt_low": MISFIT_LOW,
    "doubt_high": MISFIT_HIGH,
    "mean_share": MEAN_SHARE,
    "gap_share": GAP_SHARE,
    "sharp": SHARP,
    "patience": PATIENCE,
}


class Thresholds(NamedTuple):
    """The calibrated thresholds of the three diagnostics. Exports use these field names."""

    skewness_limit: float
    misfit_limit: float
    gap_limit: float


def judge(
    ops: Arithmetic,
    n: int,
    thresholds: Thresholds,
    diagnostics: Value,
    variance: Value,
    summary: Summary,
) -> tuple[Value, Value, Value, Value]:
    """Return the new u², the misfit score, and two reasons to fall back to the mean.

    The reasons are a poor fit and a coarse resolution. The misfit score is the largest of the three
    diagnostics, each divided by its threshold.

    A good sample tends to exceed a threshold exactly when its mean is far off. Falling back there
    would lose most of the gain. So a blend that is much more precise than the mean is first only
    widened, and falls back at a higher score.
    """
    larger = ops.larger
    skew, misfit, gap = diagnostics
    misfit_score = larger(larger(skew / thresholds[0], misfit / thresholds[1]), gap / thresholds[2])
    mean_variance = summary.variance / n
    sharpness = larger(1 - variance / (SHARP * SHARP * mean_variance), 0.0)
    coarse = summary.step * summary.step > COARSE_STEP * COARSE_STEP * mean_variance
    ramp = ops.smaller(larger(misfit_score - MISFIT_LOW, 0.0) / (MISFIT_HIGH - MISFIT_LOW), 1.0)
    wide = mean_variance * (MEAN_SHARE + GAP_SHARE * gap * gap)
    widened = variance + ramp * larger(wide - variance, 0.0)
    return widened, misfit_score, misfit_score > 1 + PATIENCE * sharpness, coarse
