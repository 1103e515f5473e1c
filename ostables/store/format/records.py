"""What a table file holds, and under which path. The manual is the specification."""

from __future__ import annotations

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.limits import MAX_EXACT_N
from ostables.tables.table import Source

MAX_CALIBRATION_VALUES = 256
VERSION_ATTRIBUTE = "ostables_format"
CALIBRATIONS = "calibrations"
# The versions of the format differ only in the largest table that they may hold.
LARGEST_N_OF_VERSION = {1: 500, 2: MAX_EXACT_N}


@dataclass(frozen=True)
class CalibrationKey:
    """Names one calibration, which is a vector of coverage factors and thresholds.

    `models` holds sorted canonical names. `recipe` is the version of the method `blend` that was
    simulated. A release with another version ignores the calibration.
    """

    models: tuple[str, ...]
    n: int
    source: Source
    recipe: int


class StoredRecord(NamedTuple):
    """A table or a calibration as it is stored. `digits` is 0 for a calibration."""

    path: str
    arrays: dict[str, Floats]
    digits: int

    @property
    def checksum(self) -> int:
        """The CRC-32 of the path, the digits and the arrays."""
        crc = zlib.crc32(self.path.encode() + struct.pack("<I", self.digits))
        for values in self.arrays.values():
            crc = zlib.crc32(values.astype("<f8", copy=False).tobytes(), crc)
        return crc


def version_for(n: int) -> int:
    """The oldest version of the format that can hold a table for n readings."""
    return min(version for version, largest in LARGEST_N_OF_VERSION.items() if n <= largest)


def escape(model: str) -> str:
    """Spell a model's name so that it can stand in an HDF5 path or a Windows file name."""
    return model.replace(":", "=").replace("/", "_")


def table_path(model: str, n: int) -> str:
    family, _, parameter = escape(model).partition("=")
    return f"tables/{family}/{parameter or 'none'}/{n}"


def calibration_path(key: CalibrationKey) -> str:
    return f"calibrations/{key.recipe}/{escape(','.join(key.models))}/{key.source}/{key.n}"


def allowed_shapes(path: str) -> dict[str, list[tuple[int, ...]]]:
    """The arrays of the record at `path`, in checksum order, with the shapes each may have."""
    if not path.startswith("tables/"):
        return {"values": [(length,) for length in range(1, MAX_CALIBRATION_VALUES + 1)]}
    n = int(path.rpartition("/")[2])
    return {"mean": [(n,)], "cov": [(_triangle(n),), (_half_triangle(n),)], "weights": [(2, n)]}


def table_arrays(record: StoredRecord) -> tuple[Floats, Floats, Floats]:
    """The mean, the full covariance matrix and the weights of a stored table."""
    mean, cov, weights = record.arrays.values()
    return mean, unpack_cov(cov, len(mean)), weights


def unpack_cov(packed: Floats, n: int) -> Floats:
    mirrored = len(packed) == _half_triangle(n)
    cells = stored_cells(n, mirrored)
    cov = np.empty((n, n))
    for view in (cov, cov[::-1, ::-1]) if mirrored else (cov,):
        view[cells] = view.T[cells] = packed
    return cov


def stored_cells(n: int, mirrored: bool) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    row, column = np.arange(n)[:, None], np.arange(n)
    return (row <= column) & (row < n - column) if mirrored else row <= column


def _triangle(n: int) -> int:
    return n * (n + 1) // 2


def _half_triangle(n: int) -> int:
    return (n + 1) ** 2 // 4
