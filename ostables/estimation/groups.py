"""Several quantities read with one instrument, whose scatter is pooled."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ostables._errors import InputError
from ostables._types import Floats
from ostables.estimation import notes
from ostables.estimation.checks import NOTABLE_STEP
from ostables.estimation.inputs import (
    as_readings,
    check_count,
    check_level,
    check_resolution,
    refuse_unusable,
)
from ostables.estimation.result import Estimate, Note
from ostables.estimation.single import identical
from ostables.estimation.student import t_factor
from ostables.estimation.summary import infer_step, working_unit

Label = TypeVar("Label")


def estimate_groups(
    groups: Mapping[Label, Iterable[Any]], *, level: float = 0.95, resolution: float | None = None
) -> dict[Label, Estimate]:
    """Give each group its mean, with Student's interval from the scatter of all the groups.

    With ν = Σ(n_i − 1) and s² = ΣΣ(x_ij − x̄_i)² / ν, group i gets x̄_i ± t(ν) · s/√n_i, even
    where n_i = 1. The groups must share one noise law. `scale` is s, and `dof` is ν.
    """
    level, step = check_level(level), check_resolution(resolution)
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups must map each label to its readings, not be a {type(groups).__name__}"
        )
    readings = {label: _group_readings(label, values) for label, values in groups.items()}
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
    sd = unit * math.sqrt(sum(float(own.var()) * len(own) for own in offsets.values()) / dof)
    found = _rounding_notes(np.concatenate(list(readings.values())), step, sd)
    factor = t_factor(level, dof)
    for label, own in offsets.items():
        mean = results[label].mean + unit * float(own.mean())
        u = sd / math.sqrt(len(own))
        results[label] = dataclasses.replace(
            results[label],
            location=mean,
            u_location=u,
            scale=sd,
            u_scale=sd / math.sqrt(2 * dof),
            interval=(mean - factor * u, mean + factor * u),
            coverage_factor=factor,
            dof=float(dof),
            mean=mean,
            u_mean=u,
            notes=found,
        )
    return results


def _group_readings(label: object, given: Any) -> Floats:
    try:
        values = as_readings(given)
        check_count(len(values), 1)
        refuse_unusable(values)
    except InputError as error:
        raise InputError(f"group {label!r}: {error}") from None
    return values


def _rounding_notes(readings: Floats, stated: float, sd: float) -> tuple[Note, ...]:
    step = stated or infer_step(np.sort(readings), sd)
    return (notes.rounded(step, step / sd, "mean", "mean"),) if step > NOTABLE_STEP * sd else ()
