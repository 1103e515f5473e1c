"""Find the calibration that an estimate needs: stored, interpolated, or simulated once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import TableFileError
from ostables.estimation.blend.calibrate import (
    FACTORS,
    INFLATION,
    LADDER,
    LEVELS,
    LIMITS,
    calibrate,
    calibration_fault,
    key_for,
    rungs_for,
)
from ostables.estimation.blend.calibrate import calibration_keys as calibration_keys
from ostables.estimation.blend.weigh import scale_floor
from ostables.estimation.methods.answer import Factor
from ostables.estimation.student import t_dof, t_factor
from ostables.families import parse_models
from ostables.store.format.records import CalibrationKey
from ostables.store.search import Tables, calibration_on_miss, lookup_set, stored_calibration
from ostables.tables.formulas import formula_table
from ostables.tables.table import Formula, Table, model_of

_MOST_REMEMBERED = 4096
_remembered: dict[tuple[CalibrationKey, Formula | None], Floats] = {}


class Calibration(NamedTuple):
    """That of one model set at one n and level."""

    limits: tuple[float, ...]
    inflation: float
    factor: Factor


def find_calibration(files: Tables, tables: Sequence[Table], level: float) -> Calibration:
    """The blend's calibration for these tables, looked for in `files` first.

    It is interpolated in ln n between rungs, and in ln(1 − level) between levels.
    """
    n = tables[0].n
    low, *higher = rungs_for(n)
    values = _find(files, tables, low)
    for high in higher:
        share = math.log(n / low) / math.log(high / low)
        values = values + share * (_find(files, tables, high) - values)
    places, student = -np.log1p(-np.array(LEVELS)), t_factor(level, n - 1)
    factor, down, up = (
        student * float(np.interp(-math.log1p(-level), places, ratios))
        for ratios in values[FACTORS].reshape(3, -1)
    )
    dof = min(t_dof(level, factor), n - 1.0) if factor > student else n - 1.0
    return Calibration(
        tuple(values[LIMITS].tolist()),
        float(values[INFLATION]),
        Factor("blend", factor, dof, down, up, scale_floor(n, len(tables))),
    )


def simulate_calibration(key: CalibrationKey, files: Tables) -> Floats:
    """The calibration to store under `key`. `files` holds the exact tables that it needs."""
    models = parse_models(key.models)
    if key.source == "exact" and key.n < LADDER[0]:
        return calibrate(lookup_set(files, models, key.n))
    formula: Formula = "refined" if key.source == "exact" else "papers"
    return calibrate([formula_table(model, key.n, formula) for model in models])


def _find(files: Tables, tables: Sequence[Table], n: int) -> Floats:
    formula = tables[0].formula or ("refined" if n >= LADDER[0] else None)
    key = key_for(map(model_of, tables), n, "asymptotic" if formula == "papers" else "exact")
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
            ordered = sorted(tables, key=lambda table: model_of(table).stored_name)
            if formula and (n, formula) != (tables[0].n, tables[0].formula):
                ordered = [formula_table(model_of(table), n, formula) for table in ordered]
            values = calibrate(ordered, hurry=True)
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key, formula] = values
    return values
