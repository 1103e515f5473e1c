"""Find the calibration that an estimate needs: stored, interpolated, or simulated once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import TableFileError
from ostables.estimation.calibration import (
    FACTORS,
    INFLATION,
    LADDER,
    LEVELS,
    THRESHOLDS,
    calibration_fault,
    key_for,
    rungs_for,
)
from ostables.estimation.core.answer import Factor
from ostables.estimation.core.student import t_dof, t_factor
from ostables.estimation.fitting.judge import Thresholds
from ostables.estimation.fitting.models import Models
from ostables.estimation.fitting.weigh import scale_floor
from ostables.families import Model, parse_models
from ostables.store.format.records import CalibrationKey
from ostables.store.search import Tables, calibration_on_miss, lookup_set, stored_calibration
from ostables.tables.table import Formula, Table, model_of

_MOST_REMEMBERED = 4096
_remembered: dict[tuple[CalibrationKey, Formula | None], Floats] = {}


class Calibration(NamedTuple):
    """The calibration of one set of models, at one n and one level."""

    thresholds: Thresholds
    inflation: float
    factor: Factor


def find_calibration(files: Tables, models: Models, level: float) -> Calibration:
    """Return the blend's calibration for these models. It is sought in `files` first.

    It is interpolated in ln n between rungs, and in ln(1 − level) between levels.
    """
    n = models.count
    low, *higher = rungs_for(n)
    values = _find(files, models, low)
    for high in higher:
        share = math.log(n / low) / math.log(high / low)
        values = values + share * (_find(files, models, high) - values)
    places, student = -np.log1p(-np.array(LEVELS)), t_factor(level, n - 1)
    factor, down, up = (
        student * float(np.interp(-math.log1p(-level), places, ratios))
        for ratios in values[FACTORS].reshape(3, -1)
    )
    dof = min(t_dof(level, factor), n - 1.0) if factor > student else n - 1.0
    return Calibration(
        Thresholds(*values[THRESHOLDS].tolist()),
        float(values[INFLATION]),
        Factor(factor, dof, down, up, scale_floor(n, len(models.laws))),
    )


def simulate_calibration(key: CalibrationKey, files: Tables) -> Floats:
    """Simulate the calibration for `key`. `files` holds the exact tables that it needs."""
    from ostables.estimation.calibration.simulation import calibrate

    laws = parse_models(key.models)
    if key.source == "exact" and key.n < LADDER[0]:
        return calibrate(lookup_set(files, laws, key.n))
    return calibrate(_from_formula(laws, key.n, "refined" if key.source == "exact" else "papers"))


def _find(files: Tables, models: Models, n: int) -> Floats:
    formula = models.formula or ("refined" if n >= LADDER[0] else None)
    key = key_for(models.laws, n, "asymptotic" if formula == "papers" else "exact")
    values = stored_calibration(files, key)
    if values is not None:
        if calibration_fault(values):
            raise TableFileError(
                f"the stored calibration of {', '.join(key.models)} at n = {n} is not valid; "
                "build the table file again"
            )
        return values
    values = _remembered.get((key, formula))
    if values is None:
        values = calibration_on_miss(files, key, lambda: simulate_calibration(key, files))
        if values is None:
            values = _simulate_in_a_hurry(models, n, formula)
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key, formula] = values
    return values


def _simulate_in_a_hurry(models: Models, n: int, formula: Formula | None) -> Floats:
    from ostables.estimation.calibration.simulation import calibrate

    own = (n, formula) == (models.count, models.formula)
    tables = _from_formula(models.laws, n, formula) if formula and not own else models.tables
    return calibrate(sorted(tables, key=lambda table: model_of(table).stored_name), hurry=True)


def _from_formula(laws: Sequence[Model], n: int, formula: Formula) -> list[Table]:
    from ostables.tables.formulas import formula_table

    return [formula_table(law, n, formula) for law in laws]
