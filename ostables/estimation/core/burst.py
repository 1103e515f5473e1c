"""The readings as methods and stages see them, and how some rows of a batch get another answer.

All work is done in working units: (reading − middle reading) / unit, where the unit is a power of
two. A large offset then costs no digits, and squares cannot overflow.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.arithmetic import FLOATS, Arithmetic, Value
from ostables.estimation.core.summary import LEAST_VARIANCE, Summary
from ostables.estimation.inputs.options import Premises

# While the range of the readings lies between these two, fourth powers are safe and the unit is 1.
SMALL_RANGE, LARGE_RANGE = 1e-30, 1e30
# A stated resolution is capped at this many working units, so that its fourth power cannot
# overflow.
LARGEST_STEP = 1e70

# These keys are JSON keys and C fields of an export, so they must not change.
EXPORTED = {
    "least_variance": LEAST_VARIANCE,
    "small_range": SMALL_RANGE,
    "large_range": LARGE_RANGE,
    "largest_step": LARGEST_STEP,
}


# A dataclass whose PER_ROW lists the fields that can hold one value for each row of a batch. Its
# other fields describe a single burst, and mean nothing in a batch.
Found = TypeVar("Found", bound=Any)


@dataclass(slots=True)
class Burst:
    """One series of readings, or one in each row. The arrays and `stated` are in working units."""

    ops: Arithmetic
    ordered: Floats  # sorted
    series: Floats  # in the order they were taken
    summary: Summary
    stated: Value  # the stated resolution, or 0
    centre: Value  # a reading is centre + unit · its working value
    unit: Value
    low: Value  # the lowest and the highest reading, in their own unit
    high: Value
    # Turns an index of `series` into words such as "1.25, reading 7". A batch does not use it.
    cite: Callable[[int], str] = str
    resolution: float = 0.0  # the stated resolution in the readings' own unit

    def of_rows(self, chosen: Value) -> "Burst":
        """Return the rows of a batch that have these indices."""
        values = (self.stated, self.centre, self.unit, self.low, self.high)
        rows: list[Value] = [each.take(chosen, 0) for each in (self.ordered, self.series)]
        rows += [self.summary.of_rows(chosen), *(each[chosen] for each in values)]
        return Burst(self.ops, *rows)

    def on_limit(self, premises: Premises) -> Value:
        """Return whether any reading lies on a stated limit."""
        return (self.low <= premises.low) | (self.high >= premises.high)

    def count_at(self, end: int) -> Value:
        """Count the readings that equal the lowest (`end` = 0) or the highest (`end` = −1)."""
        columns = self.ordered.T
        return self.ops.values(np.add.reduce(columns == columns[end]))

    def within(self, low: Value, high: Value) -> "Burst":
        """Return a burst whose `series` is winsorised at these bounds.

        The mean and the variance are those of the new series. Everything else is unchanged.
        """
        ops, n = self.ops, self.series.shape[-1]
        series = self.series.clip(ops.column(low), ops.column(high))
        mean = ops.values(np.add.reduce(series, -1)) / n
        variance = abs(ops.dot(series, series) - n * mean * mean) / (n - 1) + LEAST_VARIANCE
        summary = dataclasses.replace(self.summary, mean=mean, variance=variance)
        return dataclasses.replace(self, series=series, summary=summary)


def working_unit(width: Value) -> Value:
    """Return the power of two by which readings with this range are divided."""
    safe = (width > SMALL_RANGE) & (width < LARGE_RANGE)
    if isinstance(width, float):
        return 1.0 if safe else math.ldexp(1.0, math.frexp(width)[1])
    return np.where(safe, 1.0, np.ldexp(1.0, np.frexp(width)[1]))


def amend(
    burst: Burst, found: Found, where: Value, other: Callable[..., Found], *values: Value
) -> Found:
    """Return `found`, but with the result of `other(rows, *values)` in the rows `where`.

    For a single burst this is an ordinary branch. For a batch, the chosen rows of the burst and of
    the `values` are gathered, and their results are put back in place.
    """
    if burst.ops is FLOATS or not np.ndim(where):
        return other(burst, *values) if where else found
    chosen = np.flatnonzero(where)
    if not len(chosen):
        return found
    changed = other(burst.of_rows(chosen), *(each[chosen] for each in values))
    if changed is found:
        return found
    return _merged(len(where), [(slice(None), found), (chosen, changed)])


def by_kind(burst: Burst, kinds: Sequence[Value], stage: Callable[..., Found]) -> Found:
    """Sort the rows into kinds, and return the results of `stage(rows, *kind)` for each kind.

    Each of `kinds` is a whole number or a boolean for every row. Rows for which all of them agree
    are of one kind. For a single burst this is an ordinary call.
    """
    if burst.ops is FLOATS or not any(map(np.ndim, kinds)):
        return stage(burst, *kinds)
    table = np.array(np.broadcast_arrays(*kinds), np.intp)
    if (table == table[:, :1]).all():
        return stage(burst, *table[:, 0].tolist())
    codes = np.ravel_multi_index(tuple(table), tuple(table.max(axis=1) + 1))
    groups = [np.flatnonzero(codes == code) for code in np.unique(codes)]
    parts = [(rows, stage(burst.of_rows(rows), *table[:, rows[0]].tolist())) for rows in groups]
    return _merged(len(codes), parts)


def _merged(count: int, parts: Sequence[tuple[Any, Found]]) -> Found:
    """Put the PER_ROW fields of each part into its rows. A later part overwrites an earlier one."""
    first, changes = parts[0][1], {}
    for name in first.PER_ROW:
        values = [getattr(found, name) for _, found in parts]
        if any(isinstance(value, np.ndarray) or value != values[0] for value in values):
            changes[name] = np.empty(count, np.result_type(*values))
            for (rows, _), value in zip(parts, values, strict=True):
                changes[name][rows] = value
    merged: Found = dataclasses.replace(first, **changes)
    return merged
