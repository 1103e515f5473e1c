"""Several channels, each estimated on its own."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.estimation.estimator import estimate
from ostables.estimation.result import Estimate


def estimate_each(channels: Any, models: Any = None, **options: Any) -> dict[Any, Estimate]:
    """Estimate from each item of a mapping, or each column of a DataFrame or 2-D array."""
    results = {}
    for label, readings in _labelled(channels):
        try:
            results[label] = estimate(readings, models, **options)
        except InputError as error:
            raise InputError(f"channel {label!r}: {error}") from None
    return results


def _labelled(channels: Any) -> Iterable[tuple[Any, Any]]:
    if isinstance(channels, Mapping) or hasattr(channels, "columns"):
        return list(channels.items())
    return enumerate(np.asanyarray(channels).T)
