"""Several quantities read with one instrument, whose scatter is pooled."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation import notes, outliers
from ostables.estimation.arithmetic import FLOATS
from ostables.estimation.blend.wander import LEAST_CHECKED, Wander
from ostables.estimation.inputs import (
    Series,
    as_series,
    check_count,
    check_level,
    check_resolution,
    refuse_unusable,
)
from ostables.estimation.methods.answer import scale_ends, student_factor
from ostables.estimation.positions import Namer
from ostables.estimation.result import Estimate, Note
from ostables.estimation.single import identical
from ostables.estimation.student import t_factor
from ostables.estimation.summary import (
    NOTABLE_STEP,
    Summariser,
    find_step,
    step_shows,
    working_unit,
)

Label = TypeVar("Label")

# How often normal groups with one SD would get a note on their scatter.
_SCATTER_RISK = 0.005
# A group's SD must also be this many times the pooled SD for the difference to matter.
_NOTABLE_SCATTER = 1.25
# The normal law's central three quarters, in SDs.
_NORMAL_SPREAD = 2.3


def estimate_groups(
    groups: Mapping[Label, Iterable[Any]], *, level: float = 0.95, resolution: float | None = None
) -> dict[Label, Estimate]:
    """Give each group its mean, with Student's interval from the scatter of all the groups.

    With ν = Σ(n_i − 1) and s² = ΣΣ(x_ij − x̄_i)² / ν, group i gets x̄_i ± t(ν) · s/√n_i, even
    where n_i = 1. `scale` is s, and `dof` is ν. The groups must share one noise law: one that
    scatters clearly more than the others gets the note `poor_fit`.
    """
    level, step = check_level(level), check_resolution(resolution)
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups must map each label to its readings, not be a {type(groups).__name__}"
        )
    series = {label: _group_series(label, values) for label, values in groups.items()}
    readings = {label: each.values for label, each in series.items()}
    total = sum(map(len, readings.values()))
    check_count(total, 2)
    dof = total - len(readings)
    if dof == 0:
        raise InputError("too few readings: at least one group needs 2 or more to show the scatter")
    results = {
        label: identical(values.item(0), len(values), level, step)
        for label, values in readings.items()
    }
    widest = max(float(np.ptp(values)) for values in readings.values())
    if widest == 0:
        return results

    unit = working_unit(widest)
    offsets = {label: (values - values[0]) / unit for label, values in readings.items()}
    squares = {label: float(own.var()) * len(own) for label, own in offsets.items()}
    pool = _Pool(list(readings.values()), sum(squares.values()), dof, unit, step)
    sd = pool.sd
    _, factor, _, *for_scale = student_factor(dof, level)
    u_scale = sd / math.sqrt(2 * dof)
    low, high = scale_ends(FLOATS, 1.0, 1 / math.sqrt(2 * dof), *for_scale)
    for label, own in offsets.items():
        mean = results[label].mean + unit * float(own.mean())
        u = sd / math.sqrt(len(own))
        results[label] = dataclasses.replace(
            results[label],
            location=mean,
            u_location=u,
            scale=sd,
            u_scale=u_scale,
            scale_interval=(low * sd, high * sd),
            interval=(mean - factor * u, mean + factor * u),
            coverage_factor=factor,
            dof=float(dof),
            mean=mean,
            u_mean=u,
            notes=pool.notes(label, series[label], squares[label]),
        )
    return results


def _group_series(label: object, given: Any) -> Series:
    try:
        series = as_series(given)
        check_count(len(series.values), 1)
        refuse_unusable(series.values, name=series.name)
    except InputError as error:
        raise InputError(f"group {label!r}: {error}") from None
    return series


class _Pool:
    """The scatter of all the groups, against which each is checked.

    `squares` is a sum of squared deviations from the group means, in units of `unit`.
    """

    def __init__(
        self, groups: list[Floats], squares: float, dof: int, unit: float, stated: float
    ) -> None:
        self._squares, self._dof, self._unit = squares, dof, unit
        self.sd = unit * math.sqrt(squares / dof)
        pooled = np.sort(np.concatenate(groups))
        step = find_step(pooled, self.sd, stated)
        # Faulty readings can overrule a stated step, and must not hide behind their own.
        self._step = stated or step
        self._shared: tuple[Note, ...] = ()
        if step > NOTABLE_STEP * self.sd > 0:
            seen = step_shows(pooled, step)
            self._shared = (notes.rounded(step, step / self.sd, "mean", "mean", stated, seen),)
        self._limit = t_factor(1 - 2 * _SCATTER_RISK / len(groups), math.inf)
        sizes = {len(values) for values in groups if len(values) >= LEAST_CHECKED}
        self._checks = {n: (Summariser(n), Wander(n, len(groups))) for n in sizes}

    def notes(self, label: object, series: Series, squares: float) -> tuple[Note, ...]:
        """The group's own notes, which name it, and then those that all groups share."""
        if squares == 0:
            return self._shared
        values = series.values
        own_dof = len(values) - 1
        rest_dof = self._dof - own_dof
        rest_sd = self._unit * math.sqrt(max(self._squares - squares, 0) / max(rest_dof, 1))
        found = (
            self._check_series(values, series.name, rest_sd) if own_dof + 1 in self._checks else []
        )
        own_sd = self._unit * math.sqrt(squares / own_dof)
        if own_sd > _NOTABLE_SCATTER * self.sd > 0:
            # The others may show no scatter only because it is below their step.
            ratio = max(rest_sd, self._step / 2) / own_sd
            if _excess(ratio, own_dof, rest_dof) > self._limit:
                found.append(notes.unequal_scatter(own_sd / self.sd))
        return (*(notes.in_group(label, note) for note in found if note), *self._shared)

    def _check_series(self, values: Floats, name: Namer, rest_sd: float) -> list[Note | None]:
        summariser, wander = self._checks[len(values)]
        row = np.sort(values)
        centre, unit = row.item(len(row) // 2), working_unit(row.item(-1) - row.item(0))
        step = self._step / unit
        summary = summariser.one((row - centre) / unit, step)
        # A small group's own spread may be short by chance.
        summary = summary._replace(spread=max(summary.spread, _NORMAL_SPREAD * rest_sd / unit))
        n, offsets = len(values), (values - centre) / unit
        found = [notes.on_order(n, wander.one(offsets, summary), widened=False)]
        bound, any_beyond = outliers.beyond(
            outliers.reach_for(n, ()), summary, step or summary.step
        )
        if any_beyond:
            found.append(outliers.note_on(values, offsets, summary.median, bound, name))
        return found


def _excess(ratio: float, own_dof: int, rest_dof: int) -> float:
    """Paulson's normal score for the F test of a group's SD. `ratio` is the others' SD over it."""
    own, rest = 2 / (9 * own_dof), 2 / (9 * rest_dof)
    root = math.pow(min(ratio, 1), 2 / 3)
    return (1 - rest - (1 - own) * root) / math.sqrt(rest + own * root * root)
