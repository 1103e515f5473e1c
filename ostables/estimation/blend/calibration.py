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
)
from ostables.estimation.blend.calibrate import calibration_keys as calibration_keys
from ostables.estimation.student import t_dof, t_factor
from ostables.families import parse_models
from ostables.store.format.records import CalibrationKey
from ostables.store.search import Tables, lookup_set, stored_calibration
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.table import Table, model_of

_MOST_REMEMBERED = 4096
_remembered: dict[CalibrationKey, Floats] = {}


class Coverage(NamedTuple):
    """The calibration of one model set at one n and level."""

    limits: tuple[float, ...]
    inflation: float
    factor: float
    dof: float


def find_coverage(files: Tables, tables: Sequence[Table], level: float) -> Coverage:
    """The blend's coverage for these tables, looked for in `files` first."""
    n = tables[0].n
    if tables[0].source == "exact" or n < LADDER[0]:
        values = _find(files, tables, n)
    else:
        values = _climb_ladder(files, tables)
    ratio = float(
        np.interp(math.log1p(-level), np.log1p(-np.array(LEVELS))[::-1], values[FACTORS][::-1])
    )
    factor = ratio * t_factor(level, n - 1)
    dof = min(t_dof(level, factor), n - 1.0) if ratio > 1 else n - 1.0
    return Coverage(tuple(values[LIMITS].tolist()), float(values[INFLATION]), factor, dof)


def simulate_calibration(key: CalibrationKey, files: Tables) -> Floats:
    """The calibration to store under `key`. `files` holds the exact tables that it needs."""
    models = parse_models(key.models)
    if key.source == "asymptotic":
        return calibrate([AsymptoticTable(model, key.n) for model in models])
    return calibrate(lookup_set(files, models, key.n))


def _climb_ladder(files: Tables, tables: Sequence[Table]) -> Floats:
    """Interpolate in ln n between the two nearest rungs; the top rung serves all above it."""
    n = tables[0].n
    low = max(rung for rung in LADDER if rung <= n)
    values = _find(files, tables, low)
    if low in (n, LADDER[-1]):
        return values
    high = LADDER[LADDER.index(low) + 1]
    share = math.log(n / low) / math.log(high / low)
    return values + share * (_find(files, tables, high) - values)


def _find(files: Tables, tables: Sequence[Table], n: int) -> Floats:
    key = key_for(map(model_of, tables), n, tables[0].source)
    values = stored_calibration(files, key)
    if values is not None:
        if calibration_fault(values):
            raise TableFileError(
                f"the stored calibration of {', '.join(key.models)} at n = {n} is not valid; "
                "build the table file again"
            )
        return values
    values = _remembered.get(key)
    if values is None:
        ordered = sorted(tables, key=lambda table: table.model)
        if n != tables[0].n:
            ordered = [AsymptoticTable(model_of(table), n) for table in ordered]
        values = calibrate(ordered, hurry=True)
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        _remembered[key] = values
    return values
