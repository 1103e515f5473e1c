"""Big-integer products, with and without the `fast` extra."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest

from ostables.builder import residues


def random_rows(rng, rows, columns, bits):
    values = [rng.randrange(-(2**bits), 2**bits) for _ in range(rows * columns)]
    return np.array(values, dtype=object).reshape(rows, columns)


@pytest.mark.parametrize(
    ("left_bits", "right_bits", "shift"),
    [(1, 1, 0), (15, 16, 0), (64, 64, 500), (466, 233, 233), (3100, 2600, 3100), (900, 250, 7)],
)
def test_products_match_pythons_integers(left_bits, right_bits, shift):
    rng, terms = random.Random(1), residues.MAX_TERMS
    left, right = random_rows(rng, 5, terms, left_bits), random_rows(rng, 3, terms, right_bits)
    primes = residues.primes_for(left_bits + right_bits + terms.bit_length())
    # All bits set gives the longest carries, and half a prime the largest sums of residues.
    left[0], right[0], left[1], right[1] = 2**left_bits - 1, 2**right_bits - 1, -(2**left_bits), 0
    if right_bits > 23:
        left[2] = right[2] = primes[0] // 2
    a, b = (residues.residues_of(residues.limbs_of(rows), primes) for rows in (left, right.T))
    sums = residues.reduced(a @ b, primes).reshape(len(primes), -1)
    found = residues.ChineseRemainder(primes, shift)(sums)
    assert np.abs(found - (left @ right.T >> shift).ravel()).max() <= 1


PROGRAM = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))
import mpmath
from ostables.builder import build_entries, exact_moments
from ostables.families import parse_model
for entry in build_entries(parse_model("flat_normal:0.5"), [3, 20]):
    print(entry.mean.tolist(), entry.cov.tolist(), entry.weights.tolist())
mpmath.mp.dps = 60
print(*exact_moments("gumbel", 6))
print(mpmath.libmp.BACKEND)
"""


def test_the_fast_extra_changes_no_bit():
    pytest.importorskip("gmpy2")
    environment = {name: value for name, value in os.environ.items() if "MPMATH" not in name}
    fast, plain = (
        subprocess.check_output(
            [sys.executable, "-c", PROGRAM, *hidden], text=True, env=environment
        ).splitlines()
        for hidden in ([], ["gmpy2", "gmp"])
    )
    assert (fast.pop(), plain.pop()) == ("gmpy", "python")
    assert fast == plain
