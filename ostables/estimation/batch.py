"""Many estimates at once, a block of rows at a time so that memory stays bounded."""

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.inputs import LARGEST_READING, as_rows, block_of_rows, refuse_unusable
from ostables.estimation.plan import Plan
from ostables.estimation.result import Batch
from ostables.estimation.single import identical
from ostables.estimation.summary import LARGEST_STEP, working_units

_BLOCK_NUMBERS = 2**18


def estimate_rows(plan: Plan, given: Any, resolution: float) -> Batch:
    """What `estimate_one` gives for each row, without the notes."""
    rows = as_rows(given, plan.n)
    values = np.empty((4, len(rows)))
    interval = np.empty((len(rows), 2))
    step = max(1, _BLOCK_NUMBERS // max(plan.n, 16))
    for start in range(0, len(rows), step):
        block = slice(start, start + step)
        readings = block_of_rows(rows, start, step)
        ordered = np.sort(readings, axis=1)
        if not (
            ordered[:, 0].min() >= -LARGEST_READING and ordered[:, -1].max() <= LARGEST_READING
        ):
            refuse_unusable(readings, start)
        half_width = _estimate_block(plan, ordered, resolution, values[:, block])
        np.subtract(values[0, block], half_width, out=interval[block, 0])
        np.add(values[0, block], half_width, out=interval[block, 1])
    location, u_location, scale, u_scale = values
    return Batch(location, u_location, scale, u_scale, interval)


def _estimate_block(plan: Plan, rows: Floats, resolution: float, out: Floats) -> Floats:
    """Fill `out` from sorted rows, which are overwritten, and return the half widths."""
    centre = rows[:, plan.n // 2].copy()
    width = rows[:, -1] - rows[:, 0]
    unit = working_units(width)
    # Constant rows give 0/0 on the way, and are replaced at the end.
    with np.errstate(all="ignore"):
        rows -= centre[:, np.newaxis]
        if (unit != 1).any():
            rows /= unit[:, np.newaxis]
        stated = np.minimum(resolution / unit, LARGEST_STEP)
        out[:], factor = plan.method.many(rows, plan.summariser.many(rows, stated))
        out *= unit
        out[0] += centre
        half_width: Floats = factor * out[1]
    constant = np.flatnonzero(width == 0)
    if len(constant):
        same = identical(0.0, plan.n, plan.level, resolution)
        out[0, constant] = centre[constant]
        out[1:, constant] = [[same.u_location], [same.scale], [same.u_scale]]
        half_width[constant] = same.interval[1]
    return half_width
