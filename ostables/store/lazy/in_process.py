"""Build missing tables and calibrations in this process, and put them in the cache."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

from ostables.arrays import Floats
from ostables.errors import TableFileError
from ostables.families import Model
from ostables.store.cache import REMEDY, Cache, required
from ostables.store.format.encoding import calibration_record, table_record
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    StoredRecord,
    escape,
    table_path,
)
from ostables.store.locks import holding
from ostables.store.memory import warn_once
from ostables.store.writing import writing


def build_records(
    model: Model, sizes: Sequence[int], progress: Callable[[float], None] | None = None
) -> list[StoredRecord]:
    """Integrate a model's tables, ready to be stored."""
    from ostables.builder import build_entries

    return [
        table_record(model.stored_name, entry) for entry in build_entries(model, sizes, progress)
    ]


def sole_builder(cache: Cache, model: Model, n: int) -> AbstractContextManager[None]:
    """Wait for any other process or thread that is building this table."""
    return _alone(cache, f"{escape(model.stored_name)}.{n}")


@contextmanager
def _alone(cache: Cache, job: str) -> Iterator[None]:
    with writing(cache.folder, REMEDY), holding(cache.folder / f".{job}.lock"):
        yield


def build_now(cache: Cache | None, model: Model, n: int) -> StoredRecord:
    """Build and cache one table. If the cache takes nothing, warn and still return the table."""
    path = table_path(model.stored_name, n)
    record: StoredRecord | None = None
    try:
        cache = required(cache)
        file = cache.file(model.stored_name, n)
        with sole_builder(cache, model, n):
            if path in file.paths():
                with file.open() as built_meanwhile:
                    return built_meanwhile.read(path)
            record = build_records(model, [n])[0]
            file.add([record])
    except TableFileError as error:
        _warn_unsaved(error)
    return record or build_records(model, [n])[0]


def calibrate_now(
    cache: Cache | None, key: CalibrationKey, simulate: Callable[[], Floats]
) -> Floats:
    """Simulate and cache a calibration, so that no later process has to. As `build_now`."""
    values = simulate()
    try:
        cache = required(cache)
        # The lock fails as a table's does, so a read-only cache gets one warning and not two.
        with _alone(cache, CALIBRATIONS):
            cache.file(CALIBRATIONS).add([calibration_record(key, values)])
    except TableFileError as error:
        _warn_unsaved(error)
    return values


def _warn_unsaved(error: TableFileError) -> None:
    warn_once(f"{error}. Until then, what is built is kept only in memory")
