"""Costly smooth functions of the rank, from a few evaluations."""

from collections.abc import Callable

import numpy as np

from ostables.arrays import Floats

_BLOCK = 256
_NODES = 10
# Quantiles are singular at the ends. This many blocks away, the interpolation error is rounding.
_MARGIN = 16 * _BLOCK


def interpolated(
    function: Callable[[Floats], tuple[Floats, Floats]], ranks: Floats
) -> tuple[Floats, Floats]:
    """Return function(ranks) for consecutive ranks, evaluating it only at the ends and at nodes."""
    blocks = (len(ranks) - 2 * _MARGIN) // _BLOCK
    if blocks <= 0:
        return function(ranks)
    stop = _MARGIN + blocks * _BLOCK
    nodes, basis = _lagrange_basis()
    inner = (ranks[_MARGIN:stop:_BLOCK, None] + nodes).ravel()
    first, second = (
        np.concatenate([head, (at_nodes.reshape(blocks, _NODES) @ basis).ravel(), tail])
        for head, at_nodes, tail in zip(
            function(ranks[:_MARGIN]), function(inner), function(ranks[stop:]), strict=True
        )
    )
    return first, second


def _lagrange_basis() -> tuple[Floats, Floats]:
    """Return the whole numbers nearest a block's Chebyshev points, and their polynomials on it."""
    nodes = np.round((_BLOCK - 1) * np.sin(np.linspace(0, np.pi / 2, _NODES)) ** 2)
    offsets = np.arange(_BLOCK)[:, None]
    others = [np.delete(nodes, j) for j in range(_NODES)]
    basis = [
        ((offsets - rest) / (node - rest)).prod(axis=1)
        for node, rest in zip(nodes, others, strict=True)
    ]
    return nodes, np.array(basis)
