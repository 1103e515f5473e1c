"""Matrix products of big integers, cut into limbs that float64 BLAS multiplies exactly."""

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.builder.fixed import Fixed

_LIMB = 16
# A product of two limbs is below 2**32, so float64 adds this many of them exactly, in any order.
_MAX_TERMS = 2**21
# Those sums reach four limbs above their own place, so places further down cannot be seen.
_CARRY_LIMBS = 4


def limb_products(left: Fixed, right: Fixed, shift: int) -> Fixed:
    """Return (left @ right.T) >> shift, to within one unit."""
    a, b = _split(left), _split(right)
    if left.shape[1] * min(len(a), len(b)) > _MAX_TERMS:
        raise OverflowError("too many terms for an exact sum in float64")
    lowest = max(0, min(shift // _LIMB, len(a) + len(b)) - _CARRY_LIMBS)
    sums = np.zeros((len(a) + len(b) + _CARRY_LIMBS - lowest, len(right), len(left)))
    for place, limb in enumerate(a):
        skipped = max(0, lowest - place)
        visible = b[skipped:]
        terms = visible.reshape(-1, right.shape[1]) @ limb.T
        start = place + skipped - lowest
        sums[start : start + len(visible)] += terms.reshape(-1, len(right), len(left))
    products: Fixed = _join(sums).T >> (shift - lowest * _LIMB)
    return products


def _split(numbers: Fixed) -> Floats:
    """Return limbs[place, row, column], lowest place first; only the highest carries a sign."""
    values = numbers.ravel().tolist()
    places = max(map(int.bit_length, values)) // _LIMB + 1
    raw = b"".join([value.to_bytes(2 * places, "little", signed=True) for value in values])
    words = np.frombuffer(raw, "<u2").reshape(*numbers.shape, places)
    limbs = np.moveaxis(words, -1, 0).astype(np.float64, order="C")
    limbs[-1] = words.view("<i2")[..., -1]
    return limbs


def _join(sums: Floats) -> Fixed:
    """Carry sums[place, row, column] upwards and return the integers they make."""
    words = np.empty(sums.shape, "<u2")
    carry: Any = 0
    for place, column in enumerate(sums):
        carry = carry + column.astype(np.int64)
        words[place] = carry & (2**_LIMB - 1)
        carry >>= _LIMB
    raw, size = np.moveaxis(words, 0, -1).tobytes(), 2 * len(sums)
    values = [
        int.from_bytes(raw[at : at + size], "little", signed=True)
        for at in range(0, len(raw), size)
    ]
    return np.array(values, dtype=object).reshape(sums.shape[1:])
