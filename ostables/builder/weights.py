"""Lloyd's weights, solved in high precision."""

import numpy as np

from ostables.builder.fixed import Fixed, from_floats, to_floats
from ostables.builder.recurrence import Moments
from ostables.errors import PrecisionError

# The last bits of the moments are rounding noise, so the refinement stops before it reaches them.
_NOISE_BITS = 64
_MAX_STEPS = 20


def lloyd_weights(moments: Moments) -> Fixed:
    """Return (AᵀV⁻¹A)⁻¹ AᵀV⁻¹ with A = [1, mean] and V the covariances, in the moments' units."""
    bits, cov = moments.bits, moments.matrix(moments.distinct)
    design = np.stack([np.full(moments.n, 1 << bits, dtype=object), moments.mean])
    if moments.symmetric:
        rows = [_solve_mirrored(cov, design[0], 1, bits), _solve_mirrored(cov, design[1], -1, bits)]
    else:
        rows = [_solve(cov, row, bits) for row in design]
    solved = np.stack(rows)
    (p, q), (r, s) = solved @ design.T
    weights: Fixed = (np.array([[s, -q], [-r, p]], dtype=object) @ solved << 2 * bits) // (
        p * s - q * r
    )
    return weights


def _solve_mirrored(matrix: Fixed, target: Fixed, sign: int, bits: int) -> Fixed:
    """Use symmetry to solve a system of half the size.

    The solution is known to be symmetric (`sign` = 1) or antisymmetric (`sign` = −1).
    """
    half = (len(target) + (sign > 0)) // 2
    near, far = matrix[:half, :half], matrix[:half, ::-1][:, :half]
    solution = np.zeros(len(target), dtype=object)
    solution[:half] = _solve(near + far if sign > 0 else near - far, target[:half], bits)
    whole: Fixed = solution + sign * solution[::-1]
    return whole


def _solve(matrix: Fixed, target: Fixed, bits: int) -> Fixed:
    """Solve by iterative refinement, with corrections in float64 and exact residuals."""
    rough = to_floats(matrix, bits)
    # The variances of a skewed distribution span many orders of magnitude. The correlation matrix
    # is well conditioned, so that is the one to invert.
    scales = np.sqrt(np.outer(rough.diagonal(), rough.diagonal()))
    inverse = np.linalg.inv(rough / scales) / scales
    solution = np.zeros(len(target), dtype=object)
    residual = target << bits
    for _ in range(_MAX_STEPS):
        step = from_floats(inverse @ to_floats(residual, 2 * bits), bits)
        solution += step
        if np.abs(step).max() <= np.abs(solution).max() >> (bits - _NOISE_BITS):
            return solution
        residual = residual - matrix @ step
    raise PrecisionError("the covariances are too ill-conditioned to solve for the weights")
