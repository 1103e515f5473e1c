"""The numbers of an export, laid out as the C templates read them."""

from collections.abc import Iterator, Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.dense import fold_bases, residual_matrix
from ostables.export.c_syntax import array, struct, structs
from ostables.export.contents import Contents
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.chain import gains
from ostables.tables.table import Table

# As many as the loop in templates/residuals_exact.h sums at once.
_INTERLEAVED_ROWS = 4


def definitions(contents: Contents) -> Iterator[str]:
    """The C definition of each constant."""
    for name, group in contents.groups.items():
        if group is not None:
            yield struct(f"ost_{name}_", group)
    yield array("ost_l_moments_", contents.l_moments)
    tables = contents.tables
    if not tables:
        return
    yield array("ost_tie_offsets_", contents.tie_offsets)
    yield structs("ost_terms_", contents.terms)
    yield array("ost_weights_", np.array([table.weights.T for table in tables]))
    if formulas := [table for table in tables if isinstance(table, AsymptoticTable)]:
        yield array("ost_means_", np.array([table.mean for table in formulas]))
        yield array("ost_gains_", np.array([gains(table) for table in formulas]))
    else:
        yield from _exact_residuals(tables)


def _exact_residuals(tables: Sequence[Table]) -> Iterator[str]:
    bases = fold_bases(tables)
    folded = len(bases) > 1
    if folded:
        # C folds in place, which leaves the outermost difference last.
        bases = [bases[0], bases[1][::-1]]
    # The location and the scale each take one degree of freedom, from one part each if folded.
    fitted = 1 if folded else 2
    packed = [
        [number for basis in bases for number in _packed(residual_matrix(table, basis), fitted)]
        for table in tables
    ]
    yield struct("ost_layout_", {"folded": int(folded)})
    yield array("ost_residuals_", np.array(packed))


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
