"""The times of an array's elements: a waveform's step, or another array that holds the times."""

import re

import numpy as np

from ostables.arrays import Floats
from ostables.readings.columns import Column
from ostables.readings.formats.arrays.datasets import Dataset
from ostables.readings.formats.grid import cell_of
from ostables.readings.timing.clocks import StampParser
from ostables.readings.timing.columns import as_stamps, stamp_columns, time_column
from ostables.readings.timing.interval import Times
from ostables.readings.units import seconds_in

_MOST_CANDIDATES = 40  # A matrix may have thousands of columns, and its times come early or last.


def element_times(
    vectors: list[Dataset], columns: list[Column], chosen: list[int], elements: slice
) -> Times | None:
    """Return the times of the `elements` of the `chosen` vectors, if the file gives them."""
    own = vectors[chosen[0]]
    if own.step:
        return Times(np.arange(own.shape[0], dtype=np.float64)[elements] * own.step)
    beside = [c for c in columns if _shares_axis(vectors[c.index], own) and c.index not in chosen]
    beside = beside[: _MOST_CANDIDATES - 1] + beside[_MOST_CANDIDATES - 1 :][-1:]
    for vector in (vectors[column.index] for column in beside):
        if (seconds := _calendar_seconds(vector, elements)) is not None:
            return Times(seconds)
    if stamp := stamp_columns(beside, chosen):
        parts = (map(cell_of, vectors[c.index].load(None)[elements].tolist()) for c in stamp)
        parser = StampParser()
        parser.add(as_stamps(list(map(" ".join, zip(*parts, strict=True)))))
        return parser.times()
    if numbers := time_column(beside, chosen):
        try:
            return Times(vectors[numbers.place].load(None)[elements].astype(float) * numbers.scale)
        except ValueError:  # JSON's list of times has text in it.
            return None
    return None


def _shares_axis(other: Dataset, own: Dataset) -> bool:
    if other.dimensions and own.dimensions:
        # Along an unlimited dimension, a variable may end before its times do.
        return other.dimensions == own.dimensions and other.shape >= own.shape
    return other.shape == own.shape and other.path[:-1] == own.path[:-1]


def _calendar_seconds(vector: Dataset, elements: slice) -> Floats | None:
    """Read numpy's dates, and netCDF's times with a unit such as "hours since 2024-01-01"."""
    if vector.dtype.kind == "M":
        dates = vector.load(None)[elements]
        return np.asarray((dates - dates[0]) / np.timedelta64(1, "s"), float)
    since = re.match(r"(\w+) since ", vector.unit or "")
    if since and vector.dtype.kind in "fiu" and (scale := seconds_in(since[1])):
        return np.asarray(vector.load(None)[elements], np.float64) * scale
    return None
