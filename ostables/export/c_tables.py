"""The numbers of an export, laid out as the C templates read them."""

import math
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.dense import fold_bases, residual_matrix
from ostables.export.c_syntax import array, indices, struct, structs
from ostables.export.contents import Contents
from ostables.tables.chain import ChainTable, gains, links
from ostables.tables.table import Table

# As many as the loop in templates/dense.h sums at once.
_INTERLEAVED_ROWS = 4


def definitions(contents: Contents, arrays: dict[str, Floats]) -> Iterator[str]:
    """The C definition of each constant. `arrays` are those of `c_arrays`."""
    premises = contents.plan.premises
    stated = {
        "independent": int(premises.independent),
        "low": max(premises.low, -sys.float_info.max),
        "high": min(premises.high, sys.float_info.max),
    }
    for name, group in ({"premises": stated} | contents.groups).items():
        if group is not None:
            yield struct(f"ost_{name}_", group)
    if contents.terms:
        yield structs("ost_terms_", contents.terms)
    for kind, places in zip(("chain", "dense"), chains_and_dense(contents.tables), strict=True):
        if places:
            yield indices(f"ost_{kind}_models_", places)
    for name, values in arrays.items():
        yield array(f"ost_{name}_", values)


def chains_and_dense(tables: Sequence[Table]) -> tuple[list[int], list[int]]:
    """The places of the tables that take O(n) numbers, and of those that take O(n²)."""
    chains = [j for j, table in enumerate(tables) if isinstance(table, ChainTable)]
    return chains, [j for j in range(len(tables)) if j not in chains]


def c_arrays(contents: Contents) -> dict[str, Floats]:
    """Every array of doubles that the header needs, by name."""
    n, tables = contents.plan.n, contents.tables
    arrays = {name: values for name, values in contents.arrays.items() if values is not None}
    if contents.groups["wander"]:
        arrays["cosines"] = np.sin(np.arange(n, -3 * n, -1) * (math.pi / (2 * n)))
    if not tables:
        del arrays["tie_offsets"]
        return arrays
    ends = 1 if contents.symmetric else 2
    arrays["weights"] = np.array([_weights(table)[:ends] for table in tables])
    if chains := [_chain(table)[:ends] for table in tables if isinstance(table, ChainTable)]:
        arrays["chains"] = np.array(chains)
    if dense := chains_and_dense(tables)[1]:
        bases = fold_bases(tables)
        arrays["residuals"] = np.array([_residuals(tables[j], bases) for j in dense])
    return arrays


def _weights(table: Table) -> Floats:
    """From each end inwards: the weights of the location and the scale."""
    rows = table.weights.T.copy()
    rows[table.n // 2 : (table.n + 1) // 2] /= 2
    return np.array([rows, rows[::-1] * [1, -1]])[:, : (table.n + 1) // 2]


def _chain(table: ChainTable) -> Floats:
    """From each end to one rank past the middle: the mean, the gain and the link before it."""
    lower = table.mean, gains(table), links(table)[:-1]
    upper = -table.mean[::-1], gains(table)[::-1], links(table)[:0:-1]
    return np.array([lower, upper]).transpose(0, 2, 1)[:, : (table.n + 1) // 2 + 1]


def _residuals(table: Table, bases: list[Floats]) -> list[float]:
    folded = len(bases) > 1
    if folded:
        # C folds in place, which leaves the outermost difference last.
        bases = [bases[0], bases[1][::-1]]
    # The location and the scale each take one degree of freedom, from one part each if folded.
    fitted = 1 if folded else 2
    return [number for basis in bases for number in _packed(residual_matrix(table, basis), fitted)]


def _packed(matrix: Floats, fitted: int) -> Iterator[float]:
    """The triangle R of matrix = QR, for which |Rx| = |matrix · x| at half the size and time.

    Its last `fitted` rows are zero but for rounding, and are left out.
    """
    size = len(matrix)
    rows = size - fitted
    triangle = np.zeros((rows + _INTERLEAVED_ROWS, size))
    triangle[:rows] = np.linalg.qr(matrix, mode="r")[:rows]
    for row in range(0, rows, _INTERLEAVED_ROWS):
        yield from triangle[row : row + _INTERLEAVED_ROWS, row:].T.flat
