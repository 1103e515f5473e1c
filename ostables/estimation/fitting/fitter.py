"""The interface that all the fitters share."""

from typing import Protocol

import numpy as np

from ostables.arrays import Floats

# Rows are fitted in blocks whose intermediate results hold about this many numbers. Larger blocks
# would not fit in the processor's cache, and smaller ones need more calls into numpy.
CACHED_NUMBERS = 2**16


class Fitter(Protocol):
    """Fits J models to sorted readings.

    `dispersion` holds D₀₀ and D₁₁ of each model, in the shape (2, J). `log_det` holds ln |V| of
    each model, apart from a constant that they all share.
    """

    dispersion: Floats
    log_det: Floats

    @property
    def nbytes(self) -> int:
        """The memory that it holds, in bytes."""

    def fit(self, rows: Floats) -> Floats:
        """Return the locations, scales and S² of M sorted rows, in the shape (3, J, M)."""

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        """Return the same for one row, as three lists. A fitter may have a quicker way."""
        locations, scales, variances = self.fit(row[np.newaxis])[..., 0].tolist()
        return locations, scales, variances
