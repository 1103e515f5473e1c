"""What a table file holds, and under which path. docs/file-format.md is the specification."""

from __future__ import annotations

import re
import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ostables.arrays import Floats
from ostables.limits import MAX_EXACT_N
from ostables.tables.table import Source

if TYPE_CHECKING:
    from ostables.builder import Entry

MAX_CALIBRATION_VALUES = 256
CALIBRATIONS = "calibrations"
# The versions of the format differ only in the largest table that they may hold.
LARGEST_N_OF_VERSION = {1: 500, 2: MAX_EXACT_N}

_FAMILY = "[a-z][a-z0-9_]*"
_PARAMETER = "-?[0-9][0-9._]*"
_NUMBER = "[1-9][0-9]{0,8}"
_MODEL = f"{_FAMILY}(?:={_PARAMETER})?"
_TABLE_PATH = f"tables/({_FAMILY})/(none|{_PARAMETER})/({_NUMBER})"
_CALIBRATION_PATH = (
    f"calibrations/(0|{_NUMBER})/({_MODEL}(?:,{_MODEL})*)/(exact|asymptotic)/({_NUMBER})"
)


class TableKey(NamedTuple):
    """Names one exact table. The model is text, so a later release's families pass through."""

    model: str
    n: int


@dataclass(frozen=True)
class CalibrationKey:
    """Names one vector of coverage factors and limits.

    `models` holds sorted canonical names. `recipe` numbers the blend that the vector was
    simulated for, so a release with another blend ignores it instead of misusing it.
    """

    models: tuple[str, ...]
    n: int
    source: Source
    recipe: int


class Record(NamedTuple):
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


def unescape(text: str) -> str:
    """The inverse of `escape`."""
    family, _, parameter = text.partition("=")
    return f"{family}:{parameter.replace('_', '/')}" if parameter else family


def table_path(model: str, n: int) -> str:
    family, _, parameter = escape(model).partition("=")
    return f"tables/{family}/{parameter or 'none'}/{n}"


def calibration_path(key: CalibrationKey) -> str:
    return f"calibrations/{key.recipe}/{escape(','.join(key.models))}/{key.source}/{key.n}"


def key_of(path: str) -> TableKey | CalibrationKey:
    """Return the key that a path spells. Raises ValueError if the format has no such path."""
    if (match := re.fullmatch(_TABLE_PATH, path)) and 2 <= int(match[3]) <= MAX_EXACT_N:
        family, parameter, n = match.groups()
        return TableKey(
            family if parameter == "none" else unescape(f"{family}={parameter}"), int(n)
        )
    if match := re.fullmatch(_CALIBRATION_PATH, path):
        recipe, models, source, n = match.groups()
        names = tuple(unescape(model) for model in models.split(","))
        return CalibrationKey(names, int(n), cast(Source, source), int(recipe))
    raise ValueError(f"{path[:80]!r} names neither a table nor a calibration")


def spell_sizes(sizes: Iterable[int]) -> str:
    """Write sizes as `--n` takes them: 3-100,128."""
    runs = groupby(enumerate(sorted(set(sizes))), lambda pair: pair[1] - pair[0])
    spans = [[n for _, n in run] for _, run in runs]
    return ",".join(f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in spans)


def allowed_shapes(path: str) -> dict[str, list[tuple[int, ...]]]:
    """The arrays of the record at `path`, in checksum order, with the shapes each may have."""
    if not path.startswith("tables/"):
        return {"values": [(length,) for length in range(1, MAX_CALIBRATION_VALUES + 1)]}
    n = int(path.rpartition("/")[2])
    return {"mean": [(n,)], "cov": [(_triangle(n),), (_wedge(n),)], "weights": [(2, n)]}


def table_record(model: str, entry: Entry) -> Record:
    arrays = {"mean": entry.mean, "cov": pack_cov(entry.cov), "weights": entry.weights}
    return Record(table_path(model, entry.n), arrays, entry.digits)


def calibration_record(key: CalibrationKey, values: Floats) -> Record:
    return Record(calibration_path(key), {"values": values}, 0)


def table_arrays(record: Record) -> tuple[Floats, Floats, Floats]:
    """The mean, the full covariance matrix and the weights of a stored table."""
    mean, cov, weights = record.arrays.values()
    return mean, unpack_cov(cov, len(mean)), weights


def pack_cov(cov: Floats) -> Floats:
    """The upper triangle by rows; only half of it if `cov` mirrors about both diagonals."""
    packed: Floats = cov[_stored_cells(len(cov), np.array_equal(cov, cov[::-1, ::-1]))]
    return packed


def unpack_cov(packed: Floats, n: int) -> Floats:
    mirrored = len(packed) == _wedge(n)
    cells = _stored_cells(n, mirrored)
    cov = np.empty((n, n))
    for view in (cov, cov[::-1, ::-1]) if mirrored else (cov,):
        view[cells] = view.T[cells] = packed
    return cov


def _stored_cells(n: int, mirrored: bool) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    row, column = np.arange(n)[:, None], np.arange(n)
    return (row <= column) & (row < n - column) if mirrored else row <= column


def _triangle(n: int) -> int:
    return n * (n + 1) // 2


def _wedge(n: int) -> int:
    return (n + 1) ** 2 // 4
