"""What the ways to fit have in common."""

from typing import Protocol

from ostables.arrays import Floats

# Intermediate results are kept to this many numbers, so that they stay in the processor's cache.
CACHED_NUMBERS = 2**16


class Fitter(Protocol):
    """Fits J models.

    `dispersion` holds D₀₀ and D₁₁ of each in shape (2, J), and `log_det` holds ln |V| of each up
    to a constant that they share.
    """

    dispersion: Floats
    log_det: Floats

    @property
    def nbytes(self) -> int:
        """The memory that it keeps in use."""

    def fit(self, rows: Floats) -> Floats:
        """Take M sorted rows to locations, scales and S², in shape (3, J, M)."""

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        """The same for one row."""
