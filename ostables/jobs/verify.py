"""Check every record of a table file: its checksum, and the mathematics of its numbers."""

from collections.abc import Iterator
from typing import NamedTuple

from ostables.arrays import Floats
from ostables.estimation.calibration import RECIPE, calibration_fault
from ostables.estimation.profiles.learnt_estimator import EstimatorFigures, LearntEstimator
from ostables.store.format.file import BadContentsError, TableFile
from ostables.store.format.inventory import TableKey
from ostables.store.format.records import CalibrationKey, calibration_path, table_arrays, table_path
from ostables.store.places import Place
from ostables.store.profiles import ProfileFile
from ostables.tables.identities import faults, recurrence_faults


class Verdict(NamedTuple):
    """The numbers of tables and calibrations in a file, and a sentence for each problem."""

    tables: int
    calibrations: int
    problems: list[str]


def verify(place: Place) -> Verdict:
    """Report every problem of a file. Raises TableFileError only if it cannot be opened."""
    try:
        with place.open() as file:
            keys = file.catalogue()
            tables = sorted(key for key in keys.values() if isinstance(key, TableKey))
            others = [key for key in keys.values() if isinstance(key, CalibrationKey)]
            problems = list(_table_problems(file, tables))
            problems += _calibration_problems(file, others)
            return Verdict(len(tables), len(others), problems or _stray_problems(file))
    except BadContentsError as error:
        return Verdict(0, 0, [str(error)])


def verify_profile(file: ProfileFile) -> tuple[int, list[str]]:
    """The number of sizes that a profile's file holds, and its problems."""
    rules = file.read().rules
    found = ((n, _estimator_fault(n, arrays)) for n, arrays in rules.items())
    return len(rules), [f"{file.name} is wrong for n = {n}: {fault}" for n, fault in found if fault]


def _estimator_fault(n: int, arrays: dict[str, Floats]) -> str | None:
    if (len(arrays["figures"]), len(arrays["weights"])) != (len(EstimatorFigures._fields), n):
        return "an array has the wrong length"
    learnt = LearntEstimator.from_arrays(arrays)
    checks = {
        "the weights do not add up to 1": abs(learnt.weights.sum() - 1) < 1e-9,
        "the predictor depends on the level": abs(learnt.predictor.sum()) < 1e-9,
        "u is not positive": learnt.figures.scatter > 0,
        "the tails are lighter than those of a normal distribution": (learnt.tails >= 1).all(),
        "a usual burst lies beyond a threshold": (learnt.usual <= learnt.limits).all(),
    }
    return next((fault for fault, holds in checks.items() if not holds), None)


def _table_problems(file: TableFile, keys: list[TableKey]) -> Iterator[str]:
    previous: dict[TableKey, tuple[Floats, Floats]] = {}
    for key in keys:
        try:
            mean, cov, weights = table_arrays(file.read(table_path(*key)))
        except BadContentsError as error:
            yield str(error)
            continue
        found = faults(key.model, mean, cov, weights)
        if not found and (smaller := previous.get(TableKey(key.model, key.n - 1))):
            found = recurrence_faults(*smaller, mean, cov)
        previous = {} if found else {key: (mean, cov)}
        if found:
            yield f"{file.name} is wrong for {key.model} at n = {key.n}: {'; '.join(found)}"


def _calibration_problems(file: TableFile, keys: list[CalibrationKey]) -> Iterator[str]:
    for key in keys:
        try:
            values = file.read(calibration_path(key)).arrays["values"]
        except BadContentsError as error:
            yield str(error)
            continue
        # This release cannot check the numbers of another recipe.
        if key.recipe == RECIPE and (fault := calibration_fault(values)):
            models = ",".join(key.models)
            yield f"{file.name} is wrong for the calibration of {models} at n = {key.n}: {fault}"


def _stray_problems(file: TableFile) -> list[str]:
    return [f"{file.name} holds {path!r}, which its index does not list" for path in file.strays()]
