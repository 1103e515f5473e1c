"""Big-integer products, with and without the `fast` extra."""

import os
import random
import subprocess
import sys

import numpy as np
import pytest

from ostables.builder import product
from ostables.builder.limbs import limb_products


def random_rows(rng, rows, columns, bits):
    values = [rng.randrange(-(2**bits), 2**bits) for _ in range(rows * columns)]
    return np.array(values, dtype=object).reshape(rows, columns)


@pytest.mark.parametrize("multiply", [limb_products, product.row_products])
@pytest.mark.parametrize(
    ("left_bits", "right_bits", "shift"),
    [(1, 1, 0), (15, 16, 0), (64, 64, 500), (466, 233, 233), (1400, 1400, 1400), (900, 250, 7)],
)
def test_products_match_pythons_integers(multiply, left_bits, right_bits, shift):
    rng = random.Random(1)
    left, right = random_rows(rng, 5, 300, left_bits), random_rows(rng, 3, 300, right_bits)
    # All bits set gives the largest sums of limbs, and the longest carries.
    left[0], right[0], left[1], right[1] = 2**left_bits - 1, 2**right_bits - 1, -(2**left_bits), 0
    assert np.abs(multiply(left, right, shift) - (left @ right.T >> shift)).max() <= 1


def test_sums_too_long_for_float64_are_refused():
    row = np.full((1, 2**11), 2 ** (2**14), dtype=object)
    with pytest.raises(OverflowError):
        limb_products(row, row, 0)


PROGRAM = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))
import mpmath
from ostables.builder import build_entries, exact_moments, product
from ostables.families import parse_model
product._FLINT_BITS = 0
for entry in build_entries(parse_model("flat_normal:0.5"), [3, 20]):
    print(entry.mean.tolist(), entry.cov.tolist(), entry.weights.tolist())
mpmath.mp.dps = 60
print(*exact_moments("gumbel", 6))
print(mpmath.libmp.BACKEND, sys.modules["flint"] is not None)
"""


def test_the_fast_extra_changes_no_bit():
    pytest.importorskip("gmpy2")
    pytest.importorskip("flint")
    environment = {name: value for name, value in os.environ.items() if "MPMATH" not in name}
    fast, plain = (
        subprocess.check_output(
            [sys.executable, "-c", PROGRAM, *hidden], text=True, env=environment
        ).splitlines()
        for hidden in ([], ["gmpy2", "gmp", "flint"])
    )
    assert (fast.pop(), plain.pop()) == ("gmpy True", "python False")
    assert fast == plain
