"""Tabulate the quantiles of a distribution that is not built in, and extrapolate its tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families.law import Law, Shape
from ostables.families.quantile_curve import KNOTS, REACH, QuantileCurve

# Takes logits t to x and dx/dt.
Evaluate: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# The quantiles must be valid up to this logit. Further out, rounding may have spoilt them.
BODY = 12
_STEP = float(KNOTS[1] - KNOTS[0])
# A tail is trusted up to this margin in t before the point where x and its slope disagree.
_DISAGREEMENT, _MARGIN = 0.01, 3
# Where x grows like exp(rate · t), the variance is infinite from a rate of 1/2.
_HEAVIEST_RATE = 0.495
_ASYMMETRY = 1e-6
# Adjacent floats may be this share of the distribution's width apart. More would spoil the means.
_COARSEST = 1e-5


class Tabulation(NamedTuple):
    """A law's standardised quantiles, and the mean and SD that were found by integrating them."""

    curve: QuantileCurve
    mean: float
    sd: float


class _Tail(NamedTuple):
    """From the logit `start` outwards, the slope changes like exp(rate · distance)."""

    start: float
    x: float
    slope: float
    rate: float

    def continue_in(self, logits: Floats, x: Floats, slope: Floats) -> None:
        beyond = logits / self.start > 1
        distance = np.abs(logits[beyond] - self.start)
        rise = np.expm1(self.rate * distance) / self.rate if self.rate else distance
        x[beyond] = self.x + math.copysign(self.slope, self.start) * rise
        slope[beyond] = self.slope * np.exp(self.rate * distance)


def tabulate(name: str, evaluate: Evaluate) -> Tabulation:
    """Tabulate a law, or raise an InputError that says why it cannot be a model."""
    with np.errstate(all="ignore"):
        x, slope = evaluate(KNOTS)
        centre, spread = _centre_and_spread(name, x)
        tails = [_tail(KNOTS[::side], x[::side], slope[::side]) for side in (-1, 1)]
        if max(tail.rate for tail in tails) > _HEAVIEST_RATE:
            raise no_variance(name)

        def sound(logits: Floats) -> tuple[Floats, Floats]:
            found = np.array((x, slope) if logits is KNOTS else evaluate(logits))
            for tail in tails:
                tail.continue_in(logits, *found)
            return (found[0] - centre) / spread, found[1] / spread

        curve = QuantileCurve(sound)
        mean, sd = _mean_and_sd(curve, tails)
    if not 0 < sd < math.inf:
        raise InputError(f"some quantiles of {name} are not finite numbers")
    curve.standardise(mean, sd)
    return Tabulation(curve, centre + spread * mean, spread * sd)


def no_variance(name: str) -> InputError:
    return InputError(
        f"{name} has no finite variance, or tails too heavy to tell; a model is standardised by "
        "its SD, so choose one with lighter tails, such as student:3"
    )


def _centre_and_spread(name: str, x: Floats) -> tuple[float, float]:
    inside = np.abs(KNOTS) <= BODY
    body = x[inside]
    if not np.isfinite(body).all():
        u = 1 / (1 + math.exp(-KNOTS[inside][~np.isfinite(body)][0]))
        raise InputError(f"the quantile of {name} at {u:.6g} is not a finite number")
    spread = float(np.interp(3, KNOTS[inside], body) - np.interp(-3, KNOTS[inside], body))
    if not spread > 0 or np.diff(body).min() < -1e-7 * spread:
        raise InputError(f"the quantiles of {name} do not rise with the probability below them")
    centre = float(body[len(body) // 2])
    if math.ulp(centre) > _COARSEST * spread:
        raise InputError(
            f"{name} is too narrow for its distance from 0, so its quantiles have too few digits; "
            "only a model's shape matters, so give it a location near 0"
        )
    return centre, spread


def _tail(logits: Floats, x: Floats, slope: Floats) -> _Tail:
    """Return the extrapolation of the tail at the end of these knots."""
    first, unit = round((REACH + BODY) / _STEP), round(1 / _STEP)
    rise, expected = np.abs(np.diff(x)), _STEP * np.sqrt(slope[1:]) * np.sqrt(slope[:-1])
    spoilt = np.flatnonzero(~(np.abs(rise / expected - 1) < _DISAGREEMENT)[first:])
    last = first + max(0, spoilt[0] - _MARGIN * unit) if len(spoilt) else len(x) - 1
    rate = float(np.log(slope[last] / slope[last - unit]))
    if not math.isfinite(rate):
        return _Tail(logits[last], x[last], 0.0, -1.0)
    return _Tail(logits[last], x[last], slope[last], rate)


def _mean_and_sd(curve: QuantileCurve, tails: list[_Tail]) -> tuple[float, float]:
    logits = np.linspace(-REACH, REACH, 2**12 if curve.smooth else 2**19)
    density = 1 / (2 + 2 * np.cosh(logits))
    x, masses = curve.at_logits(logits), density * (logits[1] - logits[0])
    mean = float(masses @ x)
    squares = (x - mean) ** 2
    beyond = density[0] * squares[[0, -1]] @ [1 / (1 - 2 * tail.rate) for tail in tails]
    return mean, float(np.sqrt(masses @ squares + beyond))


class TabulatedLaw(Law):
    """A standardised distribution that is evaluated from its table, which is always quick."""

    def __init__(self, table: QuantileCurve) -> None:
        super().__init__()
        self.table = table

    def mean_and_sd(self) -> tuple[float, float]:
        return 0, 1

    def quantiles(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        logits = np.log(below / above)
        # Beside a pole the table may be flat to within rounding.
        inverse = np.maximum(self.table.slope_at(logits) / (below * above), 1e-13)
        return self.table.at_logits(logits), 1 / inverse

    def sample(self, rng: np.random.Generator, shape: Shape) -> Floats:
        return self.table.at_logits(rng.logistic(size=shape))


class _SymmetricTabulatedLaw(TabulatedLaw):
    symmetric = True


def tabulated_law(table: QuantileCurve) -> TabulatedLaw:
    """The law of a standardised table, marked as symmetric if it is."""
    logits = KNOTS[(KNOTS > 0) & (KNOTS <= BODY)]
    lower, upper = table.at_logits(-logits), table.at_logits(logits)
    symmetric = np.all(np.abs(lower + upper) <= _ASYMMETRY * (1 + upper))
    return (_SymmetricTabulatedLaw if symmetric else TabulatedLaw)(table)
