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
    """A prepared `estimate` for bursts of exactly n readings.

    Make one when your program starts, and call it for every burst. It loads all its tables when it
    is made, so calls read no files, and several threads may share it. It keeps those tables even
    if better ones are built later. Readings may arrive in another unit than that of `limits` or of
    the profile, or at another rate than the profile's. The first such call then needs to prepare
    once more.

    Parameters
    ----------
    n : int
        The number of readings in each burst: 2 or more, or 1 or more with a profile. Readings
        that are counted in `censored` are not included.
    models, method, level, resolution, tables : optional
        As for `estimate`.
    asymmetry, independent, limits, censored, profile, span : optional
        As for `estimate`.

    Raises
    ------
    InputError
        An argument cannot be used.
    TableMissingError
        An exact table is missing, and `tables` was made with ``on_miss="error"``.
    TableFileError
        A table file or the profile's file is damaged or cannot be read.

    Examples
    --------
    >>> import ostables
    >>> estimator = ostables.Estimator(41, limits=(-10, 10))
    >>> estimator(ostables.read("data/voltage.csv").values)
    Estimate(5.00001(13), n=41, method='blend', notes=[])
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
        """Estimate the result of one burst.

        Parameters
        ----------
        readings : sequence of numbers, or the result of `read`
            Exactly n readings, in the order in which they were taken.

        Returns
        -------
        Estimate
            The same result that `estimate` gives.

        Raises
        ------
        InputError
            There are not n readings, one of them is NaN, or too many are clipped.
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
        """Estimate the results of many bursts at once, which is much faster than a loop.

        Parameters
        ----------
        rows : array of shape (M, n)
            One burst in each row.

        Returns
        -------
        Batch
            The numbers that M single calls would give, as arrays. A row that is too clipped to
            estimate raises no error. It gets NaN and the bit of the note `clipped`.

        Raises
        ------
        InputError
            The rows do not have n readings each, or a reading is NaN.

        Examples
        --------
        >>> import ostables
        >>> rows = [[1.13, 1.27, 1.02, 1.19], [2.0, 2.0, 2.0, 2.0]]
        >>> batch = ostables.Estimator(4).batch(rows)
        >>> batch.location.round(4).tolist()
        [1.1525, 2.0]
        >>> (batch.notes & 4 != 0).tolist()  # 4 is the bit of the note `constant`
        [False, True]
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
    """Estimate a measurement result and its uncertainty from repeated readings.

    The default method weights the sorted readings to suit the distribution of their noise. Its
    standard uncertainty u allows for drift, hum, rounding, clipping and a slight asymmetry. It does
    not include the calibration of the instrument. Read the result's `notes` before you sign it.

    Parameters
    ----------
    readings : sequence of numbers, or the result of `read`
        The readings, in the order in which they were taken. This may be a list, a generator, an
        array, a pandas Series, Decimals, or a quantity of pint or astropy. Masked values of a
        masked array are left out. The readings are never changed.
    models : str, scipy distribution, or a list of them, optional
        The distributions that the noise may have, for the methods "blend" and "best". Give a
        model such as "flat_normal:1/20", a named set ("auto", "classic" or "flat"), or a
        continuous scipy distribution. The default is the set "auto", except that "blend" then
        gives the mean when there are fewer than 15 readings.
    method : str, default "blend"
        "blend" averages the fitted models. "robust" is a trimmed mean, for readings with
        glitches. "mean", "midrange" and "median" are the textbook formulas. "best" takes the one
        model that fits best; its interval is too narrow, so use it only for comparisons.
    level : float, default 0.95
        The coverage probability of the intervals, from 0.5 to 0.999.
    resolution : float or quantity, optional
        The step between possible readings. By default it is inferred from readings that are
        equal. State it if the readings were corrected one by one after rounding, because that
        hides the step. If equal readings clearly show a coarser step, that step is used instead.
    tables : Tables, optional
        Where to look for tables, and what to do when one is missing.
    asymmetry : float, default 0.04
        How far the centre of the noise distribution may lie from its mean, in standard
        deviations, from 0 to 1. With 0 you assert exact symmetry. Only "blend" uses it, and only
        with symmetric models.
    independent : bool, default False
        True asserts that the order of the readings means nothing, so "blend" and "robust" do not
        allow for drift or hum. State it for readings that were sorted.
    limits : (low, high), optional
        The ends of the instrument's range. Either may be None. A reading at or beyond a limit,
        even an infinite one, is known only to lie there or further out.
    censored : (int, int), default (0, 0)
        How many more readings lay below and above those that you give. The methods "mean",
        "midrange" and "median" refuse both `limits` and `censored`.
    nan_policy : {"raise", "omit"}, default "raise"
        With "omit", NaN, None and pandas' NA are left out, and the note `omitted` counts them.
    profile : Profile or path, optional
        The instrument's profile from `learn_profile`, or its file. It takes the place of the
        method, and needs only one reading. It cannot be combined with `models`, `method`,
        `tables`, `asymmetry`, `independent` or `censored`.
    span : int, timedelta or str, optional
        The greatest separation at which you will compare results, as a number of readings or a
        time such as "5 min". It needs a profile. The default is the profile's own span, which is
        its whole record unless it was learnt with another. On an instrument that drifts, a shorter
        span gives a smaller u.

    Returns
    -------
    Estimate
        The result. Print it to get a report.

    Raises
    ------
    InputError
        The readings or an argument cannot be used, or too many readings are clipped.
    TableMissingError
        An exact table is missing, and `tables` was made with ``on_miss="error"``.
    TableFileError
        A table file or the profile's file is damaged or cannot be read.

    Examples
    --------
    >>> import ostables
    >>> readings = ostables.read("data/voltage.csv").values
    >>> result = ostables.estimate(readings)
    >>> result
    Estimate(5.00001(13), n=41, method='blend', notes=[])
    >>> print("{:.5f} to {:.5f}".format(*result.interval))
    4.99973 to 5.00029

    The method "robust" withstands a glitch:

    >>> ostables.estimate([10.13, 10.07, 10.18, 99.9, 10.11, 10.02], method="robust")
    Estimate(10.122(40), n=6, method='robust', notes=[])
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
