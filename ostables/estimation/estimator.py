"""The public ways to get an estimate."""

import dataclasses
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ostables.errors import InputError
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.inputs.options import (
    DEFAULT_ASYMMETRY,
    NONE_CENSORED,
    check_limits,
    check_nan_policy,
    check_premises,
    check_resolution,
    onto_limits,
    split_option,
    unit_of_limits,
)
from ostables.estimation.inputs.series import Series, plain_readings
from ostables.estimation.methods import DEFAULT_METHOD
from ostables.estimation.pipeline import estimate_one, estimate_rows
from ostables.estimation.plan import Plan
from ostables.estimation.plan_cache import plan_for
from ostables.estimation.request import make_request
from ostables.estimation.result import Batch, Estimate, annotated
from ostables.limits import MAX_READINGS, whole_number
from ostables.store.search import Tables

if TYPE_CHECKING:
    from ostables.estimation.inputs.units import Unit


class Estimator:
    """Estimates from n given readings at a time. The arguments are those of `estimate`.

    All loading is done here: calls do no I/O and are safe from several threads. Only readings
    that come in another unit than `limits` or the profile need loading for, once.
    """

    def __init__(
        self,
        n: int,
        models: Any = None,
        *,
        method: str = DEFAULT_METHOD,
        level: float = 0.95,
        resolution: Any = None,
        tables: Tables | None = None,
        asymmetry: float = DEFAULT_ASYMMETRY,
        independent: bool = False,
        limits: tuple[Any, Any] | None = None,
        censored: tuple[int, int] = NONE_CENSORED,
        profile: Any = None,
    ) -> None:
        self._n = whole_number(n, "n", 2 if profile is None else 1, MAX_READINGS)
        self._resolution, self._limits = resolution, limits
        step_unit, limits_unit = split_option(resolution, "resolution")[1], unit_of_limits(limits)
        self._needs_unit = bool(step_unit or limits_unit)
        self._step = check_resolution(resolution, step_unit)
        premises = check_premises(asymmetry, independent, limits, censored, limits_unit)
        self._plans: dict[EstimateRequest, Plan] = {}
        self._plan = self._load(
            make_request(self._n, models, method, level, tables, premises, profile)
        )

    def __call__(self, readings: Iterable[Any]) -> Estimate:
        """Estimate from exactly n readings."""
        values = plain_readings(readings)
        if values is not None and len(values) == self._n and not self._needs_unit:
            return estimate_one(self._plan, values, self._step)
        series = _as_series(readings if values is None else values)
        if len(series.values) != self._n:
            raise InputError(
                f"this Estimator takes {self._n} readings, not {len(series.values)}; "
                "estimate() takes any number"
            )
        return _estimate_series(series, *self._in_unit(series.unit))

    def batch(self, rows: Iterable[Any]) -> Batch:
        """Estimate from each row of an (M, n) array. The numbers are those of single calls."""
        from ostables.estimation.inputs.containers import rows_and_unit

        given, unit = rows_and_unit(rows, self._n)
        plan, step = self._in_unit(unit)
        given = onto_limits(given, given.dtype, plan.request.premises, bool(unit))
        batch = estimate_rows(plan, given, step)
        return dataclasses.replace(batch, unit=unit.text or None) if unit else batch

    def _in_unit(self, unit: "Unit | None") -> tuple[Plan, float]:
        """The plan and the resolution for readings in `unit`."""
        request = self._plan.request
        if request.profile is not None:
            request = request._replace(unit=unit)
        if not self._needs_unit:
            return self._load(request), self._step
        step = check_resolution(self._resolution, unit)
        if self._limits is not None:
            low, high = check_limits(self._limits, unit)
            request = request._replace(premises=request.premises._replace(low=low, high=high))
        return self._load(request), step

    def _load(self, request: EstimateRequest) -> Plan:
        if request not in self._plans:
            plan = Plan(request)
            plan.load()
            self._plans[request] = plan
        return self._plans[request]

    def __repr__(self) -> str:
        method = self._plan.method
        source = method.models and method.models.source
        return f"Estimator(n={self._n}, method={method.name!r}, source={source!r})"


def estimate(
    readings: Iterable[Any],
    models: Any = None,
    *,
    method: str = DEFAULT_METHOD,
    level: float = 0.95,
    resolution: Any = None,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
    limits: tuple[Any, Any] | None = None,
    censored: tuple[int, int] = NONE_CENSORED,
    nan_policy: str = "raise",
    profile: Any = None,
) -> Estimate:
    """Estimate the mean and SD of the law behind repeated readings, with their uncertainties.

    Args:
        readings: Numbers in the order they were taken. Masked values are left out. The result
            names the unit of a pint or astropy quantity.
        models: A model such as "flat_normal:0.5", a set ("auto", "classic" or "flat"), a continuous
            scipy distribution, or a list of them. The default is "auto", or
            the plain mean below 15 readings.
        method: "blend", "robust", "best", "mean", "midrange" or "median".
        level: The interval's coverage probability, from 0.5 to 0.999.
        resolution: The step between possible readings. It is inferred if not stated.
        tables: Where to look for tables, and what to do on a miss.
        asymmetry: How far, in SDs, the centre of the noise's sides may lie from its mean. 0 asserts
            exact symmetry. It concerns "blend" with symmetric models only.
        independent: True asserts that the readings' order means nothing, so "blend" and "robust"
            allow for neither wander nor hum.
        limits: (low, high) of the instrument's range; either may be None. A reading at or beyond
            one is known only to lie there or further out.
        censored: How many more readings lay (below, above) those given.
        nan_policy: "raise", or "omit" to leave NaN out and count them in a note.
        profile: A `Profile` of the instrument, or its file. It takes the place of the method.

    Raises:
        InputError: The readings or an argument cannot be used.
    """
    series = _as_series(readings, check_nan_policy(nan_policy), 2 if profile is None else 1)
    step = check_resolution(resolution, series.unit)
    premises = check_premises(asymmetry, independent, limits, censored, series.unit)
    n = len(series.values)
    request = make_request(n, models, method, level, tables, premises, profile, series.unit)
    return _estimate_series(series, plan_for(request), step)


def _as_series(readings: Any, omit: bool = False, least: int = 2) -> Series:
    if not omit and (values := plain_readings(readings)) is not None:
        return Series(values)
    from ostables.estimation.inputs.containers import as_series

    return as_series(readings, omit, least)


def _estimate_series(series: Series, plan: Plan, step: float) -> Estimate:
    values, name, unit, dtype, omitted, first_omitted = series
    if plan.censors:
        values = onto_limits(values, dtype, plan.request.premises, bool(unit))
    result = estimate_one(plan, values, step, name)
    if unit or omitted:
        return annotated(result, unit.text if unit else None, omitted, first_omitted)
    return result
