"""The models' tables, laid out as the C templates read them."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.parts import Numbers
from ostables.estimation.fitting.dense import fold_bases, residual_matrix
from ostables.estimation.fitting.models import Models
from ostables.tables.chain import ChainTable, gains, links
from ostables.tables.table import Table

# The loop in templates/dense.h sums this many rows at once.
_INTERLEAVED_ROWS = 4


def table_numbers(models: Models) -> Numbers:
    """The arrays of all the models. A chain table has O(n) numbers, and a dense one O(n²)."""
    tables, ends = models.tables, 1 if models.symmetric else 2
    chains = {j: table for j, table in enumerate(tables) if isinstance(table, ChainTable)}
    dense = [j for j in range(len(tables)) if j not in chains]
    numbers: Numbers = {
        "terms": [asdict(terms) for terms in models.terms],
        "weights": np.array([_weights(table)[:ends] for table in tables]),
    }
    if chains:
        numbers["chain_models"] = np.array([*chains])
        numbers["chains"] = np.array([_chain(table)[:ends] for table in chains.values()])
    if dense:
        bases = fold_bases(tables)
        numbers["dense_models"] = np.array(dense)
        numbers["residuals"] = np.array([_residuals(tables[j], bases) for j in dense])
    return numbers


def _weights(table: Table) -> Floats:
    """The weights of the location and the scale, listed from each end inwards."""
    rows = table.weights.T.copy()
    rows[table.n // 2 : (table.n + 1) // 2] /= 2
    return np.array([rows, rows[::-1] * [1, -1]])[:, : (table.n + 1) // 2]


def _chain(table: ChainTable) -> Floats:
    """Each rank's mean, gain and preceding link, from each end to one rank past the middle."""
    lower = table.mean, gains(table), links(table)[:-1]
    upper = -table.mean[::-1], gains(table)[::-1], links(table)[:0:-1]
    return np.array([lower, upper]).transpose(0, 2, 1)[:, : (table.n + 1) // 2 + 1]


def _residuals(table: Table, bases: list[Floats]) -> list[float]:
    folded = len(bases) > 1
    if folded:
        # The C code forms the differences in place, so the outermost one comes last.
        bases = [bases[0], bases[1][::-1]]
    # The location and the scale take one degree of freedom each. In a folded table, the location
    # takes it from the sums, and the scale from the differences.
    fitted = 1 if folded else 2
    return [number for basis in bases for number in _packed(residual_matrix(table, basis), fitted)]


def _packed(matrix: Floats, fitted: int) -> Iterator[float]:
    """The entries of the triangle R in matrix = QR, with its rows interleaved.

    |Rx| equals |matrix · x|, but R takes half the memory and time. Its last `fitted` rows are zero
    except for rounding errors, so they are left out.
    """
    size = len(matrix)
    rows = size - fitted
    triangle = np.zeros((rows + _INTERLEAVED_ROWS, size))
    triangle[:rows] = np.linalg.qr(matrix, mode="r")[:rows]
    for row in range(0, rows, _INTERLEAVED_ROWS):
        yield from triangle[row : row + _INTERLEAVED_ROWS, row:].T.flat
