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
    """Compute the means and covariances of a model's order statistics in high precision.

    The distribution is standardised to mean 0 and standard deviation 1. Every entry is computed
    with two different quadrature rules, which must agree. No table file is read or written.

    Parameters
    ----------
    model : str
        The name of one model, such as ``"normal"`` or ``"flat_normal:0.05"``.
    n : int
        The number of readings, from 2 to 1000.
    digits : int, default 30
        The number of significant digits on which the two rules must agree, from 1 to 100.

    Returns
    -------
    mean : mpmath.matrix
        The expected values of the sorted readings, with n rows and one column. Index 0 is the
        smallest reading.
    cov : mpmath.matrix
        The covariances of the sorted readings, with n rows and n columns.

    Raises
    ------
    InputError
        If `n` or `digits` is out of range, or if the model is unknown. A scipy distribution is
        also refused, because scipy computes in float64 only.
    PrecisionError
        If the two rules cannot be made to agree to `digits` digits.

    See Also
    --------
    lookup : Get a stored table in float64, with its weights.

    Notes
    -----
    The results hold their digits whatever the value of ``mpmath.mp.dps``, and this function does
    not change that setting. The setting still controls your own arithmetic on the results, so
    raise it before you compute with them.

    Examples
    --------
    The larger of two normal readings has the mean 1/√π, and their covariance is 1/π.

    >>> import mpmath
    >>> import ostables
    >>> mean, cov = ostables.exact_moments("normal", 2, digits=25)
    >>> mpmath.nstr(mean[1], 25)
    '0.5641895835477562869480795'
    >>> mpmath.nstr(cov[0, 1], 25)
    '0.3183098861837906715377675'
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
    # With three extra digits, this rounding does not affect the digits that were asked for.
    precision = math.ceil((digits + 3) * math.log2(10))
    return np.array([mpmath.mpf((value, -bits), prec=precision) for value in values], dtype=object)
