"""The public ways to get an estimate."""

import dataclasses
from collections.abc import Iterable
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.estimation.batch import estimate_rows
from ostables.estimation.inputs import (
    Series,
    as_series,
    check_nan_policy,
    check_resolution,
    plain_readings,
    refuse_unusable,
    rows_and_unit,
    split_option,
)
from ostables.estimation.plan import Plan
from ostables.estimation.plans import plan_for
from ostables.estimation.positions import by_count
from ostables.estimation.premises import (
    DEFAULT_ASYMMETRY,
    NONE_CENSORED,
    Premises,
    check_limits,
    check_premises,
    onto_limits,
    unit_of_limits,
)
from ostables.estimation.result import Batch, Estimate, annotated
from ostables.estimation.single import estimate_one
from ostables.estimation.units import Unit
from ostables.families import parse_models
from ostables.limits import MAX_READINGS, whole_number
from ostables.store.search import Tables, default_tables


class Estimator:
    """Estimates from n given readings at a time. The arguments are those of `estimate`.

    All loading is done here: calls do no I/O and are safe from several threads. Only readings
    that come in another unit than `limits` need loading for, once.
    """

    def __init__(
        self,
        n: int,
        models: Any = None,
        *,
        method: str = "blend",
        level: float = 0.95,
        resolution: Any = None,
        tables: Tables | None = None,
        asymmetry: float = DEFAULT_ASYMMETRY,
        independent: bool = False,
        limits: tuple[Any, Any] | None = None,
        censored: tuple[int, int] = NONE_CENSORED,
    ) -> None:
        self._n = whole_number(n, "n", 2, MAX_READINGS)
        self._resolution, self._limits = resolution, limits
        step_unit, limits_unit = split_option(resolution, "resolution")[1], unit_of_limits(limits)
        self._needs_unit = bool(step_unit or limits_unit)
        self._step = check_resolution(resolution, step_unit)
        self._premises = check_premises(asymmetry, independent, limits, censored, limits_unit)
        files = default_tables() if tables is None else tables
        self._request = (self._n, reusable(models), method, level, files)
        self._plan = Plan(*self._request, self._premises)
        self._plans = {self._premises: self._plan}

    def __call__(self, readings: Iterable[Any]) -> Estimate:
        """Estimate from exactly n readings."""
        values = plain_readings(readings)
        if values is not None and len(values) == self._n and not self._needs_unit:
            return estimate_one(self._plan, values, self._step)
        series = as_series(readings if values is None else values)
        if len(series.values) != self._n:
            raise InputError(
                f"this Estimator takes {self._n} readings, not {len(series.values)}; "
                "estimate() takes any number"
            )
        return _estimate_series(series, *self._in_unit(series.unit))

    def batch(self, rows: Iterable[Any]) -> Batch:
        """Estimate from each row of an (M, n) array. The numbers are those of single calls."""
        given, unit = rows_and_unit(rows, self._n)
        plan, premises, step = self._in_unit(unit)
        batch = estimate_rows(plan, onto_limits(given, given.dtype, premises, bool(unit)), step)
        return dataclasses.replace(batch, unit=unit.text or None) if unit else batch

    def _in_unit(self, unit: Unit | None) -> tuple[Plan, Premises, float]:
        """The plan, its premises and the resolution, for readings in `unit`."""
        if not self._needs_unit:
            return self._plan, self._premises, self._step
        step, premises = check_resolution(self._resolution, unit), self._premises
        if self._limits is not None:
            low, high = check_limits(self._limits, unit)
            premises = premises._replace(low=low, high=high)
        if premises not in self._plans:
            self._plans[premises] = Plan(*self._request, premises)
        return self._plans[premises], premises, step

    def __repr__(self) -> str:
        plan = self._plan
        return f"Estimator(n={self._n}, method={plan.asked!r}, source={plan.source!r})"


def estimate(
    readings: Iterable[Any],
    models: Any = None,
    *,
    method: str = "blend",
    level: float = 0.95,
    resolution: Any = None,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
    limits: tuple[Any, Any] | None = None,
    censored: tuple[int, int] = NONE_CENSORED,
    nan_policy: str = "raise",
) -> Estimate:
    """Estimate the mean and SD of the law behind repeated readings, with their uncertainties.

    Args:
        readings: Numbers in the order they were taken. Masked values are left out. The result
            names the unit of a pint or astropy quantity.
        models: A model such as "flat_normal:0.5", a set ("auto", "classic" or "flat"), a continuous
            scipy distribution, or a list of them. The default is "auto", or
            the plain mean below 15 readings.
        method: "blend", "best", "mean", "midrange" or "median".
        level: The interval's coverage probability, from 0.5 to 0.999.
        resolution: The step between possible readings. It is inferred if not stated.
        tables: Where to look for tables, and what to do on a miss.
        asymmetry: How far, in SDs, the centre of the noise's sides may lie from its mean. 0 asserts
            exact symmetry. It concerns "blend" with symmetric models only.
        independent: True asserts that the readings' order means nothing, so "blend" does not widen
            u for wander.
        limits: (low, high) of the instrument's range; either may be None. A reading at or beyond
            one is known only to lie there or further out.
        censored: How many more readings lay (below, above) those given.
        nan_policy: "raise", or "omit" to leave NaN out and count them in a note.

    Raises:
        InputError: The readings or an argument cannot be used.
    """
    files = default_tables() if tables is None else tables
    values = plain_readings(readings)
    if values is not None and nan_policy == "raise":
        step = 0.0 if resolution is None else check_resolution(resolution)
        premises = check_premises(asymmetry, independent, limits, censored)
        plan = plan_for(len(values), models, method, level, files, premises)
        return estimate_one(plan, values, step)
    series = as_series(readings if values is None else values, check_nan_policy(nan_policy))
    step = check_resolution(resolution, series.unit)
    premises = check_premises(asymmetry, independent, limits, censored, series.unit)
    plan = plan_for(len(series.values), models, method, level, files, premises)
    return _estimate_series(series, plan, premises, step)


def _estimate_series(series: Series, plan: Plan, premises: Premises, step: float) -> Estimate:
    values, name, unit, dtype, omitted, first_omitted = series
    if premises.censors:
        values = onto_limits(values, dtype, premises, bool(unit))
    try:
        result = estimate_one(plan, values, step, name)
    except InputError:
        if name is not by_count:  # The same refusal, by the caller's own position.
            refuse_unusable(np.clip(values, premises.low, premises.high), name=name)
        raise
    if unit or omitted:
        return annotated(result, unit.text if unit else None, omitted, first_omitted)
    return result


def reusable(models: Any) -> Any:
    """`models` in a form that can be read again and pickled, unlike a generator or some laws."""
    return None if models is None else parse_models(models)
