"""The steps that all readings go through: a single burst in floats, or a batch in arrays.

export/templates/pipeline.h does the same in C.
"""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.core.answer import Answer, refused_rows
from ostables.estimation.core.arithmetic import ARRAYS, FLOATS
from ostables.estimation.core.burst import LARGEST_STEP, Burst, amend, by_kind, working_unit
from ostables.estimation.core.summary import LEAST_VARIANCE
from ostables.estimation.inputs.options import within_limits
from ostables.estimation.inputs.positions import Namer, by_count, in_rows
from ostables.estimation.inputs.scalars import LARGEST_READING
from ostables.estimation.inputs.series import refuse_unusable
from ostables.estimation.plan import Plan
from ostables.estimation.result import Batch, Estimate
from ostables.estimation.result.views import add_comparison, as_estimate, empty_batch, fill_batch

# A batch is processed in blocks of this many readings. Larger blocks share the fixed cost of each
# numpy call among more rows, and smaller ones need less memory.
_BLOCK_NUMBERS = 500_000
# A shorter row counts as this many readings, because its results take memory too.
_LEAST_ROW = 16


def estimate_one(
    plan: Plan, readings: Floats, resolution: float, name: Namer = by_count
) -> Estimate:
    """Return the result of one burst. A `resolution` of 0 means that none was stated."""
    burst, answer = run(plan, readings, resolution, name)
    if "outliers" in answer.messages and (other := plan.without_glitches):
        # The other method takes the same burst, so the readings are not sorted and stored again.
        with suppress(InputError):
            result = _answer(other, burst, identical=False)
            add_comparison(burst, answer, as_estimate(other.request, other.words, burst, result))
    return as_estimate(plan.request, plan.words, burst, answer)


def estimate_rows(plan: Plan, rows: Any, resolution: float) -> Batch:
    """Return what `estimate_one` gives for each row. A row that is too clipped gets NaN."""
    from ostables.estimation.core.blas import one_thread
    from ostables.estimation.inputs.containers import block_of_rows

    n, batch = plan.request.n, empty_batch(len(rows))
    count = max(1, _BLOCK_NUMBERS // max(n, _LEAST_ROW))
    for start in range(0, len(rows), count):
        block = block_of_rows(rows, start, count)
        with np.errstate(all="ignore"), one_thread(block.size):
            # The previous burst stays alive until this one is made. If it were freed first, the
            # allocator would return its memory to the system and then fetch it again.
            burst, answer = run(plan, block, resolution, in_rows(n, start))
            fill_batch(batch, start, burst, answer)
    return batch


def run(plan: Plan, readings: Floats, resolution: float, name: Namer) -> tuple[Burst, Answer]:
    """Sort and summarise the readings, ask the method, and let each stage change its answer."""
    burst = _prepare(plan, readings, resolution, name)
    identical = burst.summary.variance < LEAST_VARIANCE
    if burst.ops is FLOATS:
        return burst, _answer(plan, burst, identical)
    answer = by_kind(burst, [identical], partial(_answer, plan))
    # A refusal is final. For a single burst it raises. In a batch the stages work on all the
    # rows at once, so whatever they wrote into a refused row is discarded here.
    return burst, amend(burst, answer, answer.refused, lambda _: refused_rows())


def _prepare(plan: Plan, given: Floats, resolution: float, name: Namer) -> Burst:
    """Check the readings, convert them to working units, sort them and summarise them."""
    ops, premises = FLOATS if given.ndim == 1 else ARRAYS, plan.request.premises
    readings = within_limits(given, premises) if plan.censors else given
    ordered = readings.copy()
    ordered.sort()
    low, centre, high = ops.values(ordered.T[plan.ends_and_middle])
    if not ops.all((low >= -LARGEST_READING) & (high <= LARGEST_READING)):
        refuse_unusable(readings, name)
    width = ops.larger(high - low, plan.method.noise)
    unit = working_unit(ops.where(width > 0, width, resolution))
    middle = ops.column(centre)
    ordered -= middle
    series = readings - middle
    if ops.any(unit != 1):
        ordered /= ops.column(unit)
        series /= ops.column(unit)
    stated = ops.smaller(resolution / unit, LARGEST_STEP)

    def cite(index: int) -> str:
        return f"{readings.item(index):.15g}, {name(index)}"

    summary = plan.summarise(ops, ordered, stated if plan.method.needs_step else None)
    return Burst(ops, ordered, series, summary, stated, centre, unit, low, high, cite, resolution)


def _answer(plan: Plan, burst: Burst, identical: bool) -> Answer:
    method = plan.method
    if identical:
        return method.identical(burst)
    pattern = plan.saturation.pattern(burst) if plan.saturation else None
    answer = (
        by_kind(burst, pattern, partial(_by_clipping, plan)) if pattern else method.answer(burst)
    )
    for stage in plan.stages:
        stage.apply(burst, answer)
    return answer


def _by_clipping(plan: Plan, burst: Burst, low: int, high: int, stated: bool) -> Answer:
    """Answer rows that have `low` and `high` readings on the lower and upper saturation level."""
    if low or high or stated:
        return plan.method.clipped(burst, low, high, stated)
    return plan.method.answer(burst)
