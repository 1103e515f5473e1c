"""What `fit` returns."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.units import split_unit
from ostables.estimation.result import Note
from ostables.quantiles.distributions import Distribution, standard_probability, standard_quantile
from ostables.quantiles.notes import extrapolation_notes, sample_notes
from ostables.quantiles.pivots import NormalPivots, SimulatedPivots
from ostables.quantiles.report import ENDS, describe
from ostables.quantiles.sample import CensoredSample

# A report shows these quantiles if none are asked for.
USUAL_QUANTILES = (0.1, 0.5, 0.9)
# The quantiles of the distributions are tabulated down to about this probability.
_LEAST_PROBABILITY = 1e-20
# Every distribution function is 0 or 1 long before this many SDs.
_FARTHEST = 1e100


@dataclass(frozen=True)
class Bounds:
    """An estimate with its confidence bounds. The numbers are arrays if the question was an array.

    Attributes
    ----------
    value : float or numpy.ndarray
        The estimate.
    low : float or numpy.ndarray
        The lower bound. With ``side="upper"`` it is the least possible value, 0 or −∞.
    high : float or numpy.ndarray
        The upper bound. With ``side="lower"`` it is the greatest possible value, 1 or ∞.
    notes : tuple of Note
        The note ``extrapolated`` if an estimate lies far beyond the data. Otherwise it is empty.
    """

    value: Any
    low: Any
    high: Any
    notes: tuple[Note, ...] = ()


class FittedDistribution:
    """A distribution that was fitted by `fit`. Print it to get a report.

    Attributes
    ----------
    law : str
        The name of the distribution.
    n : int
        The size of the sample, including the censored values.
    censored : tuple of int
        How many values are censored below and above, by count or at a limit.
    level : float
        The confidence level of all intervals and bounds.
    unit : str or None
        The unit of the values, if they had one.
    p_value : float or None
        The p-value of the goodness-of-fit test. It is None for two observed values.
    """

    def __init__(
        self,
        distribution: Distribution,
        sample: CensoredSample,
        mean: float,
        sd: float,
        pivots: NormalPivots | SimulatedPivots,
        level: float,
        p_value: float | None,
    ) -> None:
        self._distribution, self._sample, self._pivots = distribution, sample, pivots
        # These two are on the working scale.
        self._mean, self._sd = mean, sd
        self.law, self.n, self.censored = distribution.name, sample.n, (sample.below, sample.above)
        self.level, self.p_value = level, p_value
        self.unit = sample.unit.text if sample.unit else None

    @property
    def parameters(self) -> dict[str, float]:
        """The two estimated parameters by name, such as ``{"shape": ..., "scale": ...}``."""
        named = self._named_parameters([self._distribution.location_z], [1.0])
        return {name: values.item() for name, values in named.items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The two-sided confidence interval ``(low, high)`` of each parameter."""
        tails = self._tails("both")
        named = self._named_parameters(
            [self._pivots.factor(self._distribution.location_z, q) for q in tails],
            [self._pivots.sd_ratio(q) for q in tails],
        )
        return {name: (float(ends.min()), float(ends.max())) for name, ends in named.items()}

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Warnings about the fit. Each has a `code`, such as ``"poor_fit"``, and a `message`."""
        model = self._distribution.model
        return sample_notes(
            self._sample,
            model,
            self.p_value,
            lambda x: standard_probability(model, self._standardised(x)),
        )

    def quantile(self, p: Any, side: str = "both") -> Bounds:
        """Estimate the value that the share p of the population lies below.

        Parameters
        ----------
        p : float or array_like
            A probability between 0 and 1. For a B10 life or a B-basis strength, it is 0.1.
        side : str
            ``"both"`` gives a two-sided interval. ``"lower"`` or ``"upper"`` gives one bound.

        Returns
        -------
        Bounds
            The quantile as `value`, with its bounds `low` and `high`.

        Raises
        ------
        InputError
            If p is not between 0 and 1, or if `side` is not one of its choices.

        Examples
        --------
        >>> import ostables
        >>> strength = ostables.fit([412, 398, 431, 376, 420, 405, 441, 389], "normal")
        >>> basis = strength.quantile(0.1, side="lower")
        >>> print(f"{basis.value:.1f} {basis.low:.1f} {basis.high}")
        381.3 353.2 inf
        """
        asked = checked_probabilities(p)
        z = standard_quantile(self._distribution.model, asked.ravel())
        factors = self._with_bounds(z, self._pivots.factor, side)
        with np.errstate(over="ignore"):
            rows = self._distribution.from_working_scale(self._mean + self._sd * factors)
        return _shaped(rows, asked.shape, extrapolation_notes(self._sample, asked.ravel()))

    def probability(self, x: Any, side: str = "both") -> Bounds:
        """Estimate the share of the population that lies below x.

        Parameters
        ----------
        x : float or array_like
            A value, such as a time in service. A plain number is in the unit of the sample.
        side : str
            ``"both"`` gives a two-sided interval. ``"lower"`` or ``"upper"`` gives one bound.

        Returns
        -------
        Bounds
            The probability as `value`, with its bounds `low` and `high`. A probability below
            1e-21 is given as 0.

        Raises
        ------
        InputError
            If x is not a number, or if `side` is not one of its choices.

        Examples
        --------
        >>> import ostables
        >>> strength = ostables.fit([412, 398, 431, 376, 420, 405, 441, 389], "normal")
        >>> weak = strength.probability(380, side="upper")
        >>> print(f"{weak.value:.3f} {weak.low} {weak.high:.3f}")
        0.090 0.0 0.312
        """
        asked = self._in_own_unit(x)
        z = self._with_bounds(self._standardised(asked.ravel()), self._pivots.standard_bound, side)
        rows = standard_probability(self._distribution.model, z.ravel()).reshape(z.shape)
        return _shaped(rows, asked.shape, extrapolation_notes(self._sample, rows[0]))

    def to_scipy(self) -> Any:
        """Return the fitted distribution for use with scipy. It carries no uncertainty.

        Returns
        -------
        frozen scipy distribution
            The distribution of the values themselves, also where their logarithms were fitted.

        Examples
        --------
        >>> import ostables
        >>> ostables.fit([410, 980, 1320, 2100], "weibull").to_scipy().dist.name
        'weibull_min'
        """
        from ostables.quantiles.scipy_form import frozen

        return frozen(self._distribution, self.parameters)

    def to_dict(self) -> dict[str, Any]:
        """Return the result as strict JSON types. An infinite number becomes None.

        Returns
        -------
        dict
            The keys are ``law``, ``n``, ``censored``, ``limits``, ``level``, ``unit``,
            ``parameters``, ``intervals``, ``p_value`` and ``notes``. ``limits`` holds only the
            limits at which values are censored.

        Examples
        --------
        >>> import ostables
        >>> ostables.fit([1, 2, 3], "normal").to_dict()["parameters"]
        {'mean': 2.0, 'sd': 1.0}
        """
        return {
            "law": self.law,
            "n": self.n,
            "censored": list(self.censored),
            "limits": list(self._sample.limits),
            "level": self.level,
            "unit": self.unit,
            "parameters": {name: _finite(value) for name, value in self.parameters.items()},
            "intervals": {name: [*map(_finite, ends)] for name, ends in self.intervals.items()},
            "p_value": self.p_value,
            "notes": [note._asdict() for note in self.notes],
        }

    def __str__(self) -> str:
        return describe(with_answers(self, USUAL_QUANTILES, (), "both"))

    def __repr__(self) -> str:
        parameters = "".join(f", {name}={value:.6g}" for name, value in self.parameters.items())
        codes = [note.code for note in self.notes]
        return f"FittedDistribution(law={self.law!r}{parameters}, n={self.n}, notes={codes})"

    def _named_parameters(self, factors: list[float], ratios: list[float]) -> dict[str, Floats]:
        location, sd = self._mean + self._sd * np.array(factors), self._sd * np.array(ratios)
        return self._distribution.parameters(location, sd)

    def _tails(self, side: str) -> tuple[float, float]:
        """Return the probabilities that the truth lies below the lower and the upper bound."""
        risk = (1 - self.level) / (2 if side == "both" else 1)
        return risk, 1 - risk

    def _with_bounds(self, z: Floats, bound: Callable[[float, float], float], side: str) -> Floats:
        """Return three rows: z, its lower bounds and its upper bounds. An open end is infinite."""
        if not isinstance(side, str) or side not in ENDS:
            raise InputError(f"side must be one of {', '.join(ENDS)}, not {side!r:.60}")
        rows = np.array([z, np.full_like(z, -np.inf), np.full_like(z, np.inf)])
        for row, q, end in zip(rows[1:], self._tails(side), ENDS["both"], strict=True):
            if end in ENDS[side]:
                row[:] = [bound(each, q) if abs(each) < _FARTHEST else each for each in z.tolist()]
        return rows

    def _standardised(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (self._distribution.to_working_scale(x) - self._mean) / self._sd

    def _in_own_unit(self, x: Any) -> Floats:
        numbers, unit = split_unit(x, "x")
        values = checked_numbers(numbers, "x")
        if unit is None:
            return values
        if self._sample.unit is None:
            raise InputError(f"x is in '{unit.text}', but the fitted values have no unit")
        return np.asarray(self._sample.unit.points(values, unit, "x"))


def sample_and_distribution(fitted: FittedDistribution) -> tuple[CensoredSample, Distribution]:
    """Return what a probability plot needs beyond the public attributes."""
    return fitted._sample, fitted._distribution


def with_answers(fitted: FittedDistribution, p: Any, x: Any, side: str) -> dict[str, Any]:
    """Return `to_dict()` with the quantiles at each p and the probabilities below each x."""
    quantiles, probabilities = fitted.quantile(p, side), fitted.probability(x, side)
    beyond = extrapolation_notes(fitted._sample, np.concatenate([p, probabilities.value]))
    record = fitted.to_dict()
    record["notes"] += [note._asdict() for note in beyond]
    return record | {
        "side": side,
        "quantiles": _rows("p", p, quantiles),
        "probabilities": _rows("x", x, probabilities),
    }


def checked_numbers(given: Any, name: str) -> Floats:
    """Return a number, or an array of any shape, as float64 without NaN."""
    try:
        array = np.asarray(given)
        values = array.astype(np.float64) if array.dtype.kind in "iufO" else None
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None or np.isnan(values).any():
        raise InputError(
            f"{name} must be a number or an array of numbers, and not NaN; "
            f"got {reprlib.repr(given)}"
        )
    return values


def checked_probabilities(given: Any) -> Floats:
    p = checked_numbers(given, "a probability")
    if len(outside := p[(p < _LEAST_PROBABILITY) | (p >= 1)]):
        first = outside[0]
        hint = f"; for {first:g} % write {first / 100:g}" if 1 <= first < 100 else ""
        if 0 < first < 1:
            hint = f"; the smallest that can be used is {_LEAST_PROBABILITY:g}"
        raise InputError(f"a probability must lie between 0 and 1, not {first:g}{hint}")
    return p


def _shaped(rows: Floats, shape: tuple[int, ...], notes: tuple[Note, ...]) -> Bounds:
    value, low, high = (row.reshape(shape) if shape else row.item() for row in rows)
    return Bounds(value, low, high, notes)


def _rows(name: str, asked: Any, bounds: Bounds) -> list[dict[str, float | None]]:
    columns = zip(asked, bounds.value, bounds.low, bounds.high, strict=True)
    keys = name, "value", "low", "high"
    return [dict(zip(keys, map(_finite, row), strict=True)) for row in columns]


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None
