"""The public ways to get an estimate."""

from collections.abc import Iterable
from typing import Any

from ostables.errors import InputError
from ostables.estimation.batch import estimate_rows
from ostables.estimation.inputs import as_readings, check_resolution
from ostables.estimation.plan import Plan
from ostables.estimation.plans import plan_for
from ostables.estimation.premises import DEFAULT_ASYMMETRY, NONE_CENSORED, check_premises
from ostables.estimation.result import Batch, Estimate
from ostables.estimation.single import estimate_one
from ostables.limits import MAX_READINGS, whole_number
from ostables.store.search import Tables, default_tables


class Estimator:
    """Estimates from n readings at a time. The arguments are those of `estimate`.

    All loading is done here: calls do no I/O and are safe from several threads.
    """

    def __init__(
        self,
        n: int,
        models: str | Iterable[str] | None = None,
        *,
        method: str = "blend",
        level: float = 0.95,
        resolution: float | None = None,
        tables: Tables | None = None,
        asymmetry: float = DEFAULT_ASYMMETRY,
        independent: bool = False,
        limits: tuple[Any, Any] | None = None,
        censored: tuple[int, int] = NONE_CENSORED,
    ) -> None:
        self._n = whole_number(n, "n", 2, MAX_READINGS)
        self._resolution = check_resolution(resolution)
        premises = check_premises(asymmetry, independent, limits, censored)
        files = default_tables() if tables is None else tables
        self._plan = Plan(self._n, models, method, level, files, premises)

    def __call__(self, readings: Iterable[Any]) -> Estimate:
        """Estimate from exactly n readings."""
        values = as_readings(readings)
        if len(values) != self._n:
            raise InputError(
                f"this Estimator takes {self._n} readings, not {len(values)}; "
                "estimate() takes any number"
            )
        return estimate_one(self._plan, values, self._resolution)

    def batch(self, rows: Iterable[Any]) -> Batch:
        """Estimate from each row of an (M, n) array. The numbers are those of single calls."""
        return estimate_rows(self._plan, rows, self._resolution)

    def __repr__(self) -> str:
        plan = self._plan
        return f"Estimator(n={self._n}, method={plan.asked!r}, source={plan.source!r})"


def estimate(
    readings: Iterable[Any],
    models: str | Iterable[str] | None = None,
    *,
    method: str = "blend",
    level: float = 0.95,
    resolution: float | None = None,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
    limits: tuple[Any, Any] | None = None,
    censored: tuple[int, int] = NONE_CENSORED,
) -> Estimate:
    """Estimate the mean and SD of the law behind repeated readings, with their uncertainties.

    Args:
        readings: Numbers in the order they were taken. Masked values are left out.
        models: A model such as "flat_normal:0.5", a set ("auto", "classic" or "flat"), or a list
            of them. The default is "auto", or the plain mean below 15 readings.
        method: "blend", "best", "mean", "midrange" or "median".
        level: The interval's coverage probability, from 0.5 to 0.999.
        resolution: The step between possible readings. It is inferred if not stated.
        tables: Where to look for tables, and what to do on a miss.

    Raises:
        InputError: The readings or an argument cannot be used.
    """
    step = check_resolution(resolution)
    premises = check_premises(asymmetry, independent, limits, censored)
    values = as_readings(readings)
    n = len(values)
    files = default_tables() if tables is None else tables
    return estimate_one(plan_for(n, models, method, level, files, premises), values, step)
