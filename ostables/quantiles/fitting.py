"""The function `fit`."""

from __future__ import annotations

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.options import check_level
from ostables.quantiles.distributions import parse_distribution
from ostables.quantiles.draws import lloyd_estimates
from ostables.quantiles.goodness import p_value
from ostables.quantiles.pivots import NormalPivots, SimulatedPivots
from ostables.quantiles.result import FittedDistribution
from ostables.quantiles.sample import checked_sample
from ostables.store.search import Tables, default_tables


def fit(
    values: Any,
    law: Any,
    *,
    censored: tuple[int, int] = (0, 0),
    limits: tuple[Any, Any] | None = None,
    level: float = 0.95,
    tables: Tables | None = None,
) -> FittedDistribution:
    """Fit a distribution to a sample that may be small and censored, for quantiles with bounds.

    The estimates are Lloyd's best linear unbiased estimates. A complete normal or lognormal sample
    uses the mean and s instead. If the distribution is the right one, the confidence bounds are
    exact for a sample that is complete or censored by count. The same input gives the same result.

    Parameters
    ----------
    values : array_like or the result of `read`
        Independent values, such as lives or strengths, in any order. At least two different
        values must be observed.
    law : str or scipy distribution
        ``"weibull"`` has the parameters shape and scale. ``"lognormal"`` has mu and sigma.
        ``"gumbel"`` and ``"gumbel_min"`` have mode and scale. Any other model, such as
        ``"normal"``, ``"weibull:2"`` or a scipy distribution, keeps its shape and has the
        parameters mean and sd.
    censored : tuple of int
        How many more values lie below and above the given ones. For a life test that stopped at
        a failure with 5 survivors, it is ``(0, 5)``.
    limits : tuple, optional
        A lower and an upper limit, such as a detection limit or a stop time. Either may be None.
        A value at or beyond a limit is censored there. The bounds are then approximate.
    level : float
        The confidence level of all intervals and bounds, from 0.5 to 0.999.
    tables : Tables, optional
        Where to look for tables. The bounds are also exact with an approximate table.

    Returns
    -------
    FittedDistribution
        The parameters, a goodness-of-fit p-value, and methods for quantiles and probabilities.

    Raises
    ------
    InputError
        If a value is NaN or infinite, if a Weibull or lognormal value is 0 or less, if fewer than
        two different values are observed, or if an argument is not valid.
    TableMissingError
        If `tables` requires an exact table and has none.

    Examples
    --------
    Thirteen aircraft components were tested until ten had failed (Mann and Fertig, 1973).

    >>> import ostables
    >>> hours = [0.22, 0.50, 0.88, 1.00, 1.32, 1.33, 1.54, 1.76, 2.50, 3.00]
    >>> life = ostables.fit(hours, "weibull", censored=(0, 3))
    >>> b10 = life.quantile(0.1, side="lower")
    >>> print(f"B10 is {b10.value:.2f} h, and at least {b10.low:.2f} h with 95 % confidence")
    B10 is 0.42 h, and at least 0.11 h with 95 % confidence
    """
    distribution, level = parse_distribution(law), check_level(level)
    if tables is not None and not isinstance(tables, Tables):
        raise InputError(f"tables must be an ostables.Tables, not {tables!r:.60}")
    sample = checked_sample(values, distribution, censored, limits)
    working = distribution.to_working_scale(sample.values)
    table = (tables or default_tables()).lookup(distribution.model, sample.n).select(sample.ranks)
    pivots: NormalPivots | SimulatedPivots
    if distribution.model.name == "normal" and len(working) == sample.n:
        (mean, sd), pivots = _mean_and_s(working), NormalPivots(sample.n)
    else:
        (mean, sd), pivots = lloyd_estimates(table.weights, working), SimulatedPivots.of(table)
    if not sd > 0:
        raise InputError("the values differ too little for their spread to be estimated")
    return FittedDistribution(
        distribution, sample, float(mean), float(sd), pivots, level, p_value(table, working)
    )


def _mean_and_s(ordered: Floats) -> tuple[float, float]:
    """Divide by the range first, so that the squares can neither overflow nor underflow."""
    width = ordered[-1] - ordered[0]
    shares = (ordered - ordered[0]) / width
    return float(ordered[0] + width * shares.mean()), float(width * np.std(shares, ddof=1))
