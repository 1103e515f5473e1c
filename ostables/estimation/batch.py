"""Many estimates at once, a block of rows at a time so that memory stays bounded."""

from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation import outliers
from ostables.estimation.arithmetic import ARRAYS, Value
from ostables.estimation.blas import one_thread
from ostables.estimation.blend.wander import widen
from ostables.estimation.clipped import Pattern
from ostables.estimation.inputs import LARGEST_READING, as_rows, block_of_rows, refuse_unusable
from ostables.estimation.methods.answer import Answer, scale_ends
from ostables.estimation.notes import BITS
from ostables.estimation.plan import Plan
from ostables.estimation.result import Batch
from ostables.estimation.single import identical
from ostables.estimation.summary import LARGEST_STEP, NOTABLE_STEP, TIE, working_units

_BLOCK_NUMBERS = 200_000


def estimate_rows(plan: Plan, given: Any, resolution: float) -> Batch:
    """What `estimate_one` gives for each row. A row that it would find too clipped gets NaN."""
    rows = as_rows(given, plan.n)
    values = np.empty((4, len(rows)))
    intervals = np.empty((2, len(rows), 2))
    bits = np.empty(len(rows), np.int32)
    step = max(1, _BLOCK_NUMBERS // max(plan.n, 16))
    for start in range(0, len(rows), step):
        readings = block_of_rows(rows, start, step)
        if plan.censors:
            readings = np.clip(readings, plan.premises.low, plan.premises.high)
        ordered = np.sort(readings, axis=1)
        if not (
            ordered[:, 0].min() >= -LARGEST_READING and ordered[:, -1].max() <= LARGEST_READING
        ):
            refuse_unusable(readings, start)
        # Constant rows give 0/0 on the way, and are replaced at the end.
        with np.errstate(all="ignore"), one_thread(readings.size):
            block = _Block(plan, readings, ordered, resolution)
        where = slice(start, start + step)
        values[:, where], bits[where] = block.figures[:4], block.bits
        for end, figures in enumerate(block.ends):
            intervals[end // 2, where, end % 2] = figures
    location, u_location, scale, u_scale = values
    return Batch(location, u_location, scale, u_scale, intervals[0], intervals[1], bits)


class _Block:
    """The results of some rows. `rows` holds them sorted, and is overwritten.

    `figures` holds an Outcome and then the numbers of a Factor but for `dof`.
    `ends` holds those of both intervals.
    """

    def __init__(self, plan: Plan, readings: Floats, rows: Floats, resolution: float) -> None:
        self._plan, self._rows = plan, rows
        low, centre, high = rows[:, [0, plan.n // 2, -1]].T
        unit = working_units(high - low)
        rows -= centre[:, np.newaxis]
        offsets = readings - centre[:, np.newaxis]
        if (unit != 1).any():
            rows /= unit[:, np.newaxis]
            offsets /= unit[:, np.newaxis]
        self._stated = stated = np.minimum(resolution / unit, LARGEST_STEP)
        self._summary = summary = plan.summariser.many(rows, stated)
        self.figures = figures = np.empty((8, len(rows)))
        self.bits = np.empty(len(rows), np.int32)

        self._put(slice(None), plan.method.many(rows, summary), bool(plan.fit_terms))
        on_limit = (low <= plan.premises.low) | (high >= plan.premises.high) | (plan.total > plan.n)
        refused = self._estimate_clipped(on_limit, low, high)
        self._allow_for_wander(offsets, on_limit)
        has_outliers = outliers.beyond(plan.reach, summary, stated if resolution else summary.step)
        self._mark("outliers", has_outliers[1])
        self._mark("rounded", summary.step > NOTABLE_STEP * np.sqrt(summary.variance))

        figures[:4] *= unit
        figures[0] += centre
        location, u, scale, u_scale, k, *for_scale = figures
        self.ends = (
            location - k * u,
            location + k * u,
            *scale_ends(ARRAYS, scale, u_scale, *for_scale),
        )
        if (constant := low == high).any():
            same = identical(0.0, plan.n, plan.level, resolution)
            half, value = same.interval[1], centre[constant]
            columns = value, same.u_location, 0.0, 0.0, value - half, value + half, 0.0
            self._replace(constant, (*columns, resolution / 2), BITS["constant"])
        if plan.censors:
            self._replace(refused | (constant & on_limit), (np.nan,) * 8, BITS["clipped"])

    def _put(self, chosen: Value, answer: Answer, fitted: bool) -> None:
        plan, factor = self._plan, answer.factor
        for figures, values in zip(
            self.figures, (*answer.outcome, factor.value, *factor[3:]), strict=True
        ):
            figures[chosen] = values
        bits = BITS["poor_fit"] * answer.poor_fit + BITS["rounded"] * answer.rounding_matters
        if fitted or isinstance(chosen, slice):
            bits = bits + sum(BITS[note.code] for note in plan.notes)
        if fitted and plan.formula:
            bits = bits + BITS["asymptotic"] * np.logical_not(answer.gave_way)
        self.bits[chosen] = bits

    def _mark(self, code: str, where: Value) -> None:
        self.bits |= where * np.int32(BITS[code])

    def _replace(self, where: Value, columns: tuple[Value, ...], bits: int) -> None:
        for figures, values in zip((*self.figures[:4], *self.ends), columns, strict=True):
            figures[where] = values
        self.bits[where] = bits

    def _estimate_clipped(self, on_limit: Value, low: Floats, high: Floats) -> Value:
        """Estimate the clipped rows anew, a pattern at a time, and return which were refused."""
        rows, summary, clipped = self._rows, self._summary, self._plan.clipped
        refused = np.zeros(len(rows), bool)
        tied = np.minimum(summary.low_edge, summary.high_edge) <= TIE * summary.spread
        suspects = np.flatnonzero((on_limit | tied) & (low < high))
        if not len(suspects):
            return refused
        ends = low[suspects], high[suspects]
        counts = np.array(clipped.count(rows[suspects], summary.of_rows(suspects), ends))
        patterns, kinds = np.unique(counts, axis=1, return_inverse=True)
        for kind, (on_low, on_high, *flags) in enumerate(patterns.T.tolist()):
            pattern = Pattern(on_low, on_high, *map(bool, flags))
            chosen = suspects[kinds.ravel() == kind]
            try:
                treatment = clipped.treatment(pattern)
            except InputError:
                refused[chosen] = True
                continue
            if treatment:
                own = rows[chosen], summary.of_rows(chosen), self._stated[chosen]
                self._put(chosen, clipped.estimate(treatment, pattern, *own), treatment == "ranks")
            if any(pattern):
                self.bits[chosen] |= BITS["clipped"]
        return refused

    def _allow_for_wander(self, offsets: Floats, on_limit: Value) -> None:
        plan, figures = self._plan, self.figures
        if not plan.wander:
            return
        order = plan.wander.many(offsets, self._summary)
        self._mark("autocorrelated", order.notable)
        self._mark("poor_fit", order.ramp)
        if plan.widens:
            chosen = np.flatnonzero(order.inflation > 1)
            outcome = tuple(figures[:4, chosen])
            variance = self._summary.variance[chosen] / plan.n
            variance = np.maximum(variance, on_limit[chosen] * outcome[1] ** 2)
            widened = widen(ARRAYS, plan.n, order.inflation[chosen], variance, outcome)
            figures[1, chosen], figures[3, chosen] = widened[1:]
