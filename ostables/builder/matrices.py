"""Exact moments as mpmath matrices."""

import math
from typing import Any

import mpmath
import numpy as np

from ostables.builder.fixed import Fixed
from ostables.builder.verification import verified
from ostables.families import Model, parse_model
from ostables.families.model import require_storable
from ostables.limits import MAX_DIGITS, MAX_EXACT_N, whole_number


def exact_moments(model: str | Model, n: int, digits: int = 30) -> tuple[Any, Any]:
    """Return the means (n × 1) and covariances (n × n) of a model's order statistics.

    The law is standardised to mean 0 and SD 1, and index 0 is the smallest reading. Two different
    quadrature rules agree on `digits` significant digits of every entry; if they cannot be made
    to, PrecisionError is raised.

    The results are mpmath matrices that hold those digits whatever `mpmath.mp.dps` is. That
    setting is left alone, and still governs your own arithmetic and printing.
    """
    model = require_storable(parse_model(model))
    n = whole_number(n, "n of an exact table", 2, MAX_EXACT_N)
    digits = whole_number(digits, "digits", 1, MAX_DIGITS)
    (moments,) = verified(model, [n], digits, lambda coarse, fine: fine)
    mean, distinct = (
        _to_mpmath(values, moments.bits, digits) for values in (moments.mean, moments.distinct)
    )
    return mpmath.matrix(mean.tolist()), mpmath.matrix(moments.matrix(distinct).tolist())


def _to_mpmath(values: Fixed, bits: int, digits: int) -> Any:
    # Three spare digits keep this rounding out of the ones that were asked for.
    precision = math.ceil((digits + 3) * math.log2(10))
    return np.array([mpmath.mpf((value, -bits), prec=precision) for value in values], dtype=object)
