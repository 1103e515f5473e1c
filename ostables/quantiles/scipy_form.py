"""A fitted distribution as a frozen distribution of scipy."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from ostables.families import Model
from ostables.families.scipy_twins import scipy_twin
from ostables.quantiles.distributions import (
    Distribution,
    quantile_grid,
    standard_probability,
    standard_quantile,
)


def frozen(distribution: Distribution, parameters: dict[str, float]) -> Any:
    """Return scipy's own distribution where there is one, and otherwise a numerical one."""
    first, second = parameters.values()
    if distribution.name == "weibull":
        return stats.weibull_min(first, scale=second)
    if distribution.name == "lognormal":
        return stats.lognorm(second, scale=np.exp(first))
    twin = scipy_twin(distribution.model)
    if twin is None:
        return _StandardModel(distribution.model)(loc=first, scale=second)
    if "mode" in parameters:
        return twin.dist(loc=first, scale=second)
    scale = second / twin.std()
    return twin.dist(*twin.args, loc=first - scale * twin.mean(), scale=scale)


class _StandardModel(stats.rv_continuous):
    """Any model, with mean 0 and SD 1."""

    def __init__(self, model: Model) -> None:
        z = quantile_grid(model)[0]
        super().__init__(a=z[0], b=z[-1], name=model.name)
        self._model = model

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing makes a copy from these arguments.
        return {"model": self._model}

    def _ppf(self, q: Any, *shapes: Any) -> Any:
        return standard_quantile(self._model, np.ravel(q)).reshape(np.shape(q))

    def _cdf(self, x: Any, *shapes: Any) -> Any:
        return standard_probability(self._model, np.ravel(x)).reshape(np.shape(x))

    def _stats(self, *shapes: Any, **options: Any) -> Any:
        return 0.0, 1.0, None, None
