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
from ostables.store.locks import hold_lock
from ostables.store.memory import warn_once
from ostables.store.writing import explain_write_errors


def build_records(
    model: Model, sizes: Sequence[int], progress: Callable[[float], None] | None = None
) -> list[StoredRecord]:
    """Build a model's tables, and return them as records that are ready to be stored."""
    from ostables.builder import build_entries

    return [
        table_record(model.stored_name, entry) for entry in build_entries(model, sizes, progress)
    ]


def build_lock(cache: Cache, model: Model, n: int) -> AbstractContextManager[None]:
    """Return the lock that lets only one process or thread build this table at a time."""
    return _cache_lock(cache, f"{escape(model.stored_name)}.{n}")


@contextmanager
def _cache_lock(cache: Cache, job: str) -> Iterator[None]:
    with explain_write_errors(cache.folder, REMEDY), hold_lock(cache.folder / f".{job}.lock"):
        yield


def build_now(cache: Cache | None, model: Model, n: int) -> StoredRecord:
    """Build and cache one table. If the cache cannot be written, warn and return the table."""
    path = table_path(model.stored_name, n)
    record: StoredRecord | None = None
    try:
        cache = required(cache)
        file = cache.file(model.stored_name, n)
        with build_lock(cache, model, n):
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
    """Simulate a calibration and cache it, so that no later process has to simulate it.

    If the cache cannot be written, warn and return the calibration.
    """
    values = simulate()
    try:
        cache = required(cache)
        # In a read-only cache this lock fails with the same message as the lock for a table. The
        # user therefore gets one warning and not two.
        with _cache_lock(cache, CALIBRATIONS):
            cache.file(CALIBRATIONS).add([calibration_record(key, values)])
    except TableFileError as error:
        _warn_unsaved(error)
    return values


def _warn_unsaved(error: TableFileError) -> None:
    warn_once(f"{error}. Until then, what is built is kept only in memory")
