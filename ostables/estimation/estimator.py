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
    """An estimator that is prepared for bursts of exactly n readings.

    All loading is done when it is made. Calls then do no I/O, and are safe from several threads.
    Only readings that come in another unit than `limits` or the profile, or at another rate than
    the profile's, need a further preparation, once.

    Parameters
    ----------
    n : int
        The number of readings in each burst: 2 or more, or 1 or more with a profile.
    models, method, level, resolution, tables, asymmetry, independent, limits, censored
        As for `estimate`.
    profile, span
        As for `estimate`. A size or a span that the profile has not stored is learnt now.

    Raises
    ------
    InputError
        If an argument cannot be used.
    TableFileError
        If a table file or the profile's file cannot be read.
    TableMissingError
        If a table is missing and `tables` says that this is an error.

    Examples
    --------
    >>> import ostables
    >>> estimator = ostables.Estimator(4, method="mean")
    >>> estimator([9.0, 10.0, 10.5, 12.5]).location
    10.5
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
        span: Any = None,
    ) -> None:
        self._n = whole_number(n, "n", 2 if profile is None else 1, MAX_READINGS)
        self._resolution, self._limits = resolution, limits
        step_unit, limits_unit = split_option(resolution, "resolution")[1], unit_of_limits(limits)
        self._needs_unit = bool(step_unit or limits_unit)
        self._step = check_resolution(resolution, step_unit)
        premises = check_premises(asymmetry, independent, limits, censored, limits_unit)
        self._plans: dict[EstimateRequest, Plan] = {}
        self._plan = self._load(
            make_request(self._n, models, method, level, tables, premises, profile, span=span)
        )

    def __call__(self, readings: Any) -> Estimate:
        """Estimate from one burst.

        Parameters
        ----------
        readings : array_like, or the result of `read`
            Exactly n readings, in the order in which they were taken.

        Returns
        -------
        Estimate
            The result that `estimate` gives with the same arguments.

        Raises
        ------
        InputError
            If there are not n readings, or they cannot be used.

        Examples
        --------
        >>> import ostables
        >>> ostables.Estimator(3, method="median")([5.0, 1.0, 2.0]).location
        2.0
        """
        values = plain_readings(readings)
        if values is not None and len(values) == self._n and not self._needs_unit:
            return estimate_one(self._plan, values, self._step)
        series = _as_series(readings if values is None else values)
        if len(series.values) != self._n:
            raise InputError(
                f"this Estimator takes {self._n} readings, not {len(series.values)}; "
                "estimate() takes any number"
            )
        return _estimate_series(series, *self._prepared_for(series.unit, series.interval))

    def batch(self, rows: Iterable[Any]) -> Batch:
        """Estimate from many bursts at once. This is much faster than single calls.

        Parameters
        ----------
        rows : array_like of shape (M, n)
            One burst in each row.

        Returns
        -------
        Batch
            Arrays with the numbers that single calls would give.

        Raises
        ------
        InputError
            If the shape is wrong, or a reading cannot be used.

        Examples
        --------
        >>> import ostables
        >>> ostables.Estimator(3, method="mean").batch([[1, 2, 6], [4, 5, 9]]).location
        array([3., 6.])
        """
        from ostables.estimation.inputs.containers import rows_and_unit

        given, unit = rows_and_unit(rows, self._n)
        plan, step = self._prepared_for(unit)
        given = onto_limits(given, given.dtype, plan.request.premises, bool(unit))
        batch = estimate_rows(plan, given, step)
        use = plan.request.profile
        return dataclasses.replace(
            batch, unit=(unit and unit.text) or None, span=use and use.span_for(self._n)
        )

    def _prepared_for(
        self, unit: "Unit | None", interval: float | None = None
    ) -> tuple[Plan, float]:
        """The plan and the resolution for readings in `unit`, taken `interval` seconds apart."""
        request = self._plan.request
        if request.profile is not None:
            request = request._replace(unit=unit, profile=request.profile.at_interval(interval))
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
    readings: Any,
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
    span: Any = None,
) -> Estimate:
    """Estimate a measurement result, with its uncertainty, from repeated readings.

    The result holds the mean and the SD of the distribution that the readings come from.

    Parameters
    ----------
    readings : array_like, or the result of `read`
        The readings, in the order in which they were taken. Masked values are left out. The result
        names the unit of a file, or of a pint or astropy quantity.
    models : str, scipy distribution or list, optional
        The distributions to fit: a model such as ``"flat_normal:0.5"``, a set (``"auto"``,
        ``"classic"`` or ``"flat"``), a continuous scipy distribution, or a list of these. The
        default is ``"auto"``, or the plain mean below 15 readings.
    method : {"blend", "robust", "best", "mean", "midrange", "median"}, default "blend"
        How the result is formed. ``"blend"`` weights the models by how well they fit.
        ``"robust"`` withstands glitches. ``"best"`` keeps the model that fits best.
    level : float, default 0.95
        The coverage probability of the interval, from 0.5 to 0.999.
    resolution : float or quantity, optional
        The step between possible readings. By default it is inferred from them.
    tables : Tables, optional
        Where to look for tables, and what to do if one is missing.
    asymmetry : float, default 0.04
        How far, in SDs, the midpoint between the two sides of the noise may lie from its mean. 0
        asserts exact symmetry. It applies only to ``"blend"`` with symmetric models.
    independent : bool, default False
        True asserts that the order of the readings means nothing. ``"blend"`` and ``"robust"``
        then allow for neither wander nor hum.
    limits : tuple (low, high), optional
        The instrument's range. Either end may be None. A reading at or beyond a limit is only
        known to lie there or further out.
    censored : tuple (below, above), default (0, 0)
        How many further readings lay below and above those that are given.
    nan_policy : {"raise", "omit"}, default "raise"
        With ``"omit"``, NaN are left out and a note counts them.
    profile : Profile, str or path, optional
        A profile of the instrument, or its file. It takes the place of the method, and allows
        a single reading.
    span : int, timedelta or str, optional
        With a profile, the greatest separation at which results are to agree. It is a number of
        readings, or a time such as ``"5 min"``. The default is the profile's, which is normally
        its whole record. On an instrument that drifts, a shorter span gives a smaller u.

    Returns
    -------
    Estimate
        The result. Print it to see its report, and look at its `notes`.

    Raises
    ------
    InputError
        If the readings or an argument cannot be used.
    TableFileError
        If a table file or the profile's file cannot be read.
    TableMissingError
        If a table is missing and `tables` says that this is an error.

    Examples
    --------
    >>> import ostables
    >>> result = ostables.estimate(ostables.read("data/voltage.csv"))
    >>> print(f"{result.location:.4f} {result.unit}, from {result.n} readings")
    5.0000 V, from 41 readings
    """
    series = _as_series(readings, check_nan_policy(nan_policy), 2 if profile is None else 1)
    step = check_resolution(resolution, series.unit)
    premises = check_premises(asymmetry, independent, limits, censored, series.unit)
    n, unit, interval = len(series.values), series.unit, series.interval
    request = make_request(
        n, models, method, level, tables, premises, profile, unit, span, interval
    )
    return _estimate_series(series, plan_for(request), step)


def _as_series(readings: Any, omit: bool = False, least: int = 2) -> Series:
    if not omit and (values := plain_readings(readings)) is not None:
        return Series(values)
    from ostables.estimation.inputs.containers import as_series

    return as_series(readings, omit, least)


def _estimate_series(series: Series, plan: Plan, step: float) -> Estimate:
    values, name, unit, dtype, omitted, first_omitted, _ = series
    if plan.censors:
        values = onto_limits(values, dtype, plan.request.premises, bool(unit))
    result = estimate_one(plan, values, step, name)
    if unit or omitted:
        return annotated(result, unit.text if unit else None, omitted, first_omitted)
    return result
