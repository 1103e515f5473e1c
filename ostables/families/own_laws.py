"""Check that the methods of a user's own `Law` agree, and compute its fingerprint."""

from __future__ import annotations

import hashlib
import math
from fractions import Fraction
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families.law import Context, Law, Real, at_logits, has_curve
from ostables.families.model import Model
from ostables.families.quantile_curve import QuantileCurve
from ostables.families.tabulated import tabulate

# These probabilities are checked. They are not round numbers, so they do not fall on a kink.
_PROBED = np.array([0.00113, 0.0171, 0.0613, 0.1373, 0.2291, 0.3187, 0.4093, 0.4871])
_MOMENT_TOLERANCE, _SLOPE_TOLERANCE, _CURVE_TOLERANCE = 2e-4, 1e-3, 1e-6
# Correct draws differ from their probabilities by this much less than once in ten million times.
_DRAWS, _DRAW_TOLERANCE = 40_000, 0.015
_POINTS_A_SPAN, _FINGERPRINT_DIGITS = 32, 13


def own_model(name: str, family: type[Law], parameter: Fraction | None) -> Model:
    """Return the model. Every call evaluates a few quantiles, in case the class was edited."""
    if missing := sorted(family.__abstractmethods__):
        raise InputError(f"the law {name} must define {' and '.join(missing)}")
    law = family(parameter)
    found = law.quantiles(*_probed_tails(law))
    shape = (len(_probed_tails(law)[0]),)
    if not (len(found) == 2 and all(getattr(part, "shape", 0) == shape for part in found)):
        raise InputError(
            f"quantiles() of {name} must return two arrays as long as `below`: x, and the density"
        )
    moments = law.mean_and_sd()
    if np.shape(moments) != (2,) or not (math.isfinite(moments[0]) and 0 < moments[1] < math.inf):
        raise InputError(
            f"mean_and_sd() of {name} must return a finite mean and SD, not {moments!r}; "
            "a law with no variance cannot be a model"
        )
    state = np.array(found).tobytes(), *map(float, moments), family.curve, family.sample
    return _checked(name, family, parameter, (*state, *law.edges()))


def _probed_tails(law: Law) -> tuple[Floats, Floats]:
    below = _PROBED.copy() if law.symmetric else np.concatenate([_PROBED, 1 - _PROBED[::-1]])
    return below, 1 - below


@lru_cache(maxsize=256)
def _checked(name: str, family: type[Law], parameter: Fraction | None, state: object) -> Model:
    law, label = family(parameter), Model(name, parameter).name
    with np.errstate(all="ignore"):
        if law.symmetric and law.quantiles(*_probed_tails(law))[0].max() > 0:
            raise InputError(
                f"{label} is marked symmetric, so its median must be 0; shift it there"
            )
        table, mean, sd = tabulate(label, partial(at_logits, law))
        _check_density(label, law)
        _check_moments(label, law, mean, sd)
        _check_sample(label, law, table)
    numbers = _traced(label, law).encode() if has_curve(law) else table.tobytes()
    return Model(name, parameter, hashlib.sha256(numbers).hexdigest()[:16], law)


def _check_density(name: str, law: Law) -> None:
    """Compare dx/dt with finite differences of x. A few may disagree, because of kinks."""
    logits, step = np.linspace(-7, 7, 100), 1e-3
    slope = at_logits(law, logits)[1]
    ratios = (
        slope * step / (at_logits(law, logits + step / 2)[0] - at_logits(law, logits - step / 2)[0])
    )
    wrong = ratios[np.isfinite(ratios) & (np.abs(ratios - 1) > _SLOPE_TOLERANCE)]
    if len(wrong) > len(ratios) / 10 or np.isnan(slope).any():
        raise InputError(
            f"the density that quantiles() of {name} returns is not that of its x: "
            "it must be d(below)/dx, in the same units as x"
        )


def _check_moments(name: str, law: Law, mean: float, sd: float) -> None:
    stated = np.array(law.mean_and_sd(), dtype=np.float64)
    if np.abs(stated - [mean, sd]).max() > _MOMENT_TOLERANCE * sd:
        hint = ", mirrored about 0" if law.symmetric else ""
        raise InputError(
            f"mean_and_sd() of {name} gives {stated[0]:.6g} and {stated[1]:.6g}, but its "
            f"quantiles{hint} have mean {round(mean / sd, 9) * sd + 0:.6g} and SD {sd:.6g}"
        )


def _check_sample(name: str, law: Law, table: QuantileCurve) -> None:
    draws = law.sample(np.random.default_rng(1), (2, _DRAWS // 2))
    if not isinstance(draws, np.ndarray) or draws.shape != (2, _DRAWS // 2):
        raise InputError(f"sample() of {name} must return an array of the shape that it is given")
    mean, sd = map(float, law.mean_and_sd())
    u = np.linspace(0.02, 0.98, 49)
    x = mean + sd * table.at_logits(np.log(u / (1 - u)))
    shares = np.searchsorted(np.sort(draws, axis=None), x) / _DRAWS
    if not np.isfinite(draws).all() or np.abs(shares - u).max() > _DRAW_TOLERANCE:
        raise InputError(
            f"sample() of {name} draws from another law, location or scale than its quantiles "
            "describe; mend it, or leave it out to have the quantiles used"
        )


def _traced(name: str, law: Law) -> str:
    """Check the curve against the quantiles, and return the text that the fingerprint is made of.

    The numbers in that text come from mpmath, so they are the same on every machine.
    """
    import mpmath

    mp = mpmath.MPContext()
    mp.dps = 30
    edges = sorted({mp.mpf(edge) if math.isinf(edge) else mp.convert(edge) for edge in law.edges()})
    if len(edges) < 2:
        raise InputError(f"edges() of {name} must give at least the two ends of its curve")
    for x, density in zip(*law.quantiles(*_probed_tails(law)), strict=True):
        found = _density_on_curve(law, mp, edges[0], edges[-1], float(x))
        if not abs(found - density) <= _CURVE_TOLERANCE * density:
            half = " A symmetric law's curve is its lower half." if law.symmetric else ""
            raise InputError(
                f"curve() and edges() of {name} give the density {found:.7g} at x = {x:.6g}, but "
                f"quantiles() gives {density:.7g}; both must describe the same law, at the same "
                f"location and scale.{half}"
            )
    shares = [mp.mpf(2 * j + 1) / (2 * _POINTS_A_SPAN) for j in range(_POINTS_A_SPAN)]
    points = [_between(mp, *span, share) for span in pairwise(edges) for share in shares]
    numbers = [*edges, *(mp.convert(value) for t in points for value in law.curve(mp, t))]
    return " ".join([str(law.symmetric), *(mp.nstr(v, _FINGERPRINT_DIGITS) for v in numbers)])


def _between(mp: Context, low: Real, high: Real, share: Real) -> Real:
    """Return a point that moves from `low` to `high`, which may be infinite, as `share` rises."""
    start, stop = mp.atan(low), mp.atan(high)
    return mp.tan(start + share * (stop - start))


def _density_on_curve(law: Law, mp: Context, low: Real, high: Real, x: float) -> float:
    """Find by bisection where the curve passes x, and return dF/dx there; 0 if it does not."""
    left, right = mp.zero, mp.one
    for _ in range(48):
        middle = (left + right) / 2
        passed = law.curve(mp, _between(mp, low, high, middle))[0] > x
        left, right = (left, middle) if passed else (middle, right)
    if left == 0 or right == 1:
        return 0.0
    # The step is wide enough for a curve computed in floats, a mistake that the builder reports.
    t = _between(mp, low, high, left)
    step = min(mp.mpf("1e-6") * (1 + abs(t)), (t - low) / 10**4, (high - t) / 10**4)
    rise = law.curve(mp, t + step)[0] - law.curve(mp, t - step)[0]
    return float(law.curve(mp, t)[1] * 2 * step / rise) if rise else math.inf
