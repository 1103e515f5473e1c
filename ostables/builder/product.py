"""Matrix products of big integers, by whichever means is fastest here."""

import importlib
from functools import cache
from types import ModuleType

import numpy as np

from ostables.builder.fixed import Fixed
from ostables.builder.limbs import limb_products

# The cost of limbs grows with the square of the numbers' width, and FLINT's more slowly. They are
# level at about this width, which a table of 30 digits reaches near n = 250.
_FLINT_BITS = 850


def row_products(left: Fixed, right: Fixed, shift: int) -> Fixed:
    """Return (left @ right.T) >> shift, to within one unit."""
    width = max(map(int.bit_length, left.ravel().tolist()))
    flint = _flint() if width >= _FLINT_BITS else None
    if flint is None:
        return limb_products(left, right, shift)
    product = flint.fmpz_mat(left.tolist()) * flint.fmpz_mat(right.T.tolist())
    values = [int(value) >> shift for value in product.entries()]
    return np.array(values, dtype=object).reshape(len(left), len(right))


@cache
def _flint() -> ModuleType | None:
    """Return python-flint, of the `fast` extra, if it is installed."""
    try:
        return importlib.import_module("flint")
    except ImportError:
        return None
