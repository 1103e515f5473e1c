"""Multiply matrices of long integers exactly, in a residue number system.

Each integer is replaced by its residues modulo many small primes. The residues are so small that
BLAS multiplies them in float64 without rounding. The Chinese remainder theorem then gives the
integers of the result. A product of w-bit integers costs about w/11 products of float matrices.

The residues modulo p lie between −p/2 and p/2. In an array, the first axis runs over the primes.
"""

import math
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.builder.fixed import Fixed

_PRIME_BITS = 23
# A product of two residues is at most 2**44, so float64 adds this many of them exactly.
MAX_TERMS = 500
# A limb is one digit of a long integer, in base 2**_LIMB.
_LIMB = 16
# A sum of residues times limbs can carry into this many higher limbs.
_CARRY_LIMBS = 4


def primes_for(bits: int) -> list[int]:
    """Return enough primes to tell apart all integers whose magnitude is below 2**bits."""
    primes, held = [], 0.0
    divisors = np.arange(3, math.isqrt(2**_PRIME_BITS) + 1, 2)
    candidate = 2**_PRIME_BITS - 1
    while held < bits + 2:
        if (candidate % divisors).all():
            primes.append(candidate)
            held += math.log2(candidate)
        candidate -= 2
    return primes


def limbs_of(numbers: Fixed) -> Floats:
    """Split integers into limbs along a new last axis, lowest first. The highest has the sign."""
    values = numbers.ravel().tolist()
    places = max(map(int.bit_length, values)) // _LIMB + 1
    raw = b"".join([value.to_bytes(2 * places, "little", signed=True) for value in values])
    words = np.frombuffer(raw, "<u2").reshape(*numbers.shape, places)
    limbs = words.astype(np.float64)
    limbs[..., -1] = words.view("<i2")[..., -1]
    return limbs


def residues_of(limbs: Floats, primes: list[int]) -> Floats:
    *shape, places = limbs.shape
    moduli = np.array(primes)
    powers = np.ones((places, len(primes)), dtype=np.int64)
    for place in range(1, places):
        powers[place] = (powers[place - 1] << _LIMB) % moduli
    sums = powers.T.astype(np.float64) @ limbs.reshape(-1, places).T
    return reduced(sums.reshape(-1, *shape), primes)


def reduced(values: Floats, primes: list[int]) -> Floats:
    """Reduce whole numbers below 2**53 modulo the primes, in place, and return them."""
    for layer, prime in zip(values, primes, strict=True):
        multiples = layer * (1 / prime)
        np.rint(multiples, out=multiples)
        multiples *= prime
        layer -= multiples
    return values


class ChineseRemainder:
    """Converts residues back to integers, and shifts those right by `shift` bits.

    The result is correct to within one unit. Let M be the product of the primes p_i, and let r_i
    be the residues. With M_i = M / p_i and y_i = r_i / M_i modulo p_i, the integer is

        Σ y_i M_i − M · round(Σ y_i / p_i)
    """

    def __init__(self, primes: list[int], shift: int) -> None:
        whole = math.prod(primes)
        parts = [whole // prime for prime in primes]
        self._primes = primes
        self._inverses = np.array([[pow(m, -1, p)] for m, p in zip(parts, primes, strict=True)])
        self._guard = min(shift, _CARRY_LIMBS * _LIMB)
        self._limbs = limbs_of(np.array([*parts, -whole], dtype=object) >> (shift - self._guard)).T

    def __call__(self, residues: Floats) -> Fixed:
        """Return one integer for each column."""
        shares = reduced(residues * self._inverses.astype(np.float64), self._primes)
        wraps = np.rint(1 / np.array(self._primes) @ shares)
        numbers: Fixed = _join(self._limbs @ np.vstack([shares, wraps])) >> self._guard
        return numbers


def _join(sums: Floats) -> Fixed:
    """Propagate the carries in sums[place, number], and return one integer for each column."""
    words = np.empty((len(sums) + _CARRY_LIMBS, sums.shape[1]), "<u2")
    carry: Any = 0
    for place in range(len(words)):
        if place < len(sums):
            carry = carry + sums[place].astype(np.int64)
        words[place] = carry & (2**_LIMB - 1)
        carry >>= _LIMB
    raw, size = words.T.tobytes(), 2 * len(words)
    values = [
        int.from_bytes(raw[at : at + size], "little", signed=True)
        for at in range(0, len(raw), size)
    ]
    return np.array(values, dtype=object)
