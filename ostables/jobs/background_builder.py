"""The background process that builds the tables requested in a cache's queue, and then exits.

`store.lazy.background` starts it. It stores the calibration of a set before the last table of that
set. An estimate that finds all the tables therefore never has to simulate the calibration.
"""

import os
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from ostables.errors import OstablesError, TableFileError, TableMissingError
from ostables.estimation.calibration import calibration_keys
from ostables.estimation.calibration.stored import simulate_calibration
from ostables.families import Model
from ostables.jobs.write_buffer import WriteBuffer
from ostables.limits import MAX_EXACT_N
from ostables.store.cache import Cache, CacheFile
from ostables.store.format.encoding import calibration_record, encode
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    StoredRecord,
    calibration_path,
    table_path,
    version_for,
)
from ostables.store.lazy.in_process import build_lock, build_records
from ostables.store.lazy.requests import LONGEST_PAUSE_SECONDS, BuildRequest, RequestQueue
from ostables.store.locks import LockHeldError, hold_lock
from ostables.store.places import Place, shipped_calibrations, shipped_tables
from ostables.store.search import Tables
from ostables.store.sharing import BUILDERS_PATIENCE_SECONDS

# The cause of these errors, such as a full disk, may go away at any moment.
_TRANSIENT_ERRORS = (TableFileError, OSError, MemoryError)
# After one, the request waits this many times as long as the failed attempt took. A larger factor
# wastes less time on attempts that fail, but delays the attempt that succeeds.
_PAUSE_PER_ATTEMPT = 10


def serve(folder: str) -> None:
    """Work at low priority through the queue of the cache in `folder`, until it is empty."""
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(10)
    builder = _Builder(Cache(folder))
    queue = builder.queue
    try:
        while True:
            with hold_lock(queue.builder_lock, timeout=1.0):
                queue.starting_mark.unlink(missing_ok=True)
                while pending := queue.pending():
                    builder.step(pending)
            # Look once more. A caller that added a request just before the lock was released saw
            # a running builder, and so it did not start another one.
            if not queue.pending():
                return
    except LockHeldError:  # Another builder is at work, and will see every request.
        queue.starting_mark.unlink(missing_ok=True)


class _Builder:
    def __init__(self, cache: Cache) -> None:
        self.queue = RequestQueue(cache)
        self._cache = cache
        self._calibrations = cache.file(CALIBRATIONS)

    def step(self, pending: list[BuildRequest]) -> None:
        """Build one model that the request with the smallest n lacks, or finish that request."""
        first, start = pending[0], time.monotonic()
        batch: list[BuildRequest] = []
        try:
            if lacking := self._lacking(first):
                batch = [
                    request
                    for request in pending
                    if self._can_share_pass(request, first, lacking[0])
                ]
                self._build(lacking[0], sorted({first.n, *(request.n for request in batch)}))
            else:
                self._calibrate(first)
                self.queue.finish(first)
        except Exception as error:
            # Nobody reads this process's output, so the reason is stored for the callers to log.
            reason = str(error) if isinstance(error, OstablesError) else repr(error)
            wasted = time.monotonic() - start
            transient = isinstance(error, _TRANSIENT_ERRORS)
            pause = _PAUSE_PER_ATTEMPT * wasted if transient else LONGEST_PAUSE_SECONDS
            for request in batch or [first]:
                self.queue.fail(request, reason, pause)

    def _file(self, model: Model, n: int) -> CacheFile:
        return self._cache.file(model.stored_name, n)

    def _lacking(self, request: BuildRequest) -> list[Model]:
        n = request.n
        missing = request.missing
        return [m for m in missing if table_path(m.stored_name, n) not in self._file(m, n).paths()]

    def _can_share_pass(self, request: BuildRequest, first: BuildRequest, model: Model) -> bool:
        """Return whether `request` should get its table of `model` in the same pass as `first`.

        One pass gives every size, but a small table should not wait for a much larger one.
        """
        near = request.n <= 2 * first.n and model in self._lacking(request)
        return near and version_for(request.n) == version_for(first.n)

    def _build(self, model: Model, sizes: list[int]) -> None:
        file = self._file(model, sizes[0])
        with build_lock(self._cache, model, max(sizes)):
            held = file.check()
            missing = [n for n in sizes if table_path(model.stored_name, n) not in held]
            if not missing:
                return
            file.check_writable()
            with WriteBuffer(partial(file.add, patience=BUILDERS_PATIENCE_SECONDS)) as buffer:
                for n, record in zip(missing, _records(model, missing), strict=True):
                    # Read the queue again, because requests may have arrived during the build.
                    for request in self.queue.pending(n):
                        if self._lacking(request) == [model]:
                            self._calibrate(request, [record])
                    buffer.add(record)

    def _calibrate(self, request: BuildRequest, unstored: Sequence[StoredRecord] = ()) -> None:
        held = self._calibrations.paths() | _held(shipped_calibrations())
        keys = calibration_keys(request.models, [request.n], ladder=False)
        keys = [key for key in keys if calibration_path(key) not in held]
        if not keys:
            return
        self._calibrations.check_writable()
        records = self._stored_tables(request) | {record.path: record for record in unstored}
        try:
            made = self._simulate(keys, records)
        except TableMissingError:  # The caller has that table in a file that we do not know.
            for model in request.models:
                if (path := table_path(model.stored_name, request.n)) not in records:
                    (records[path],) = build_records(model, [request.n])
            made = self._simulate(keys, records)
        self._calibrations.add(made)

    def _stored_tables(self, request: BuildRequest) -> dict[str, StoredRecord]:
        """Return those tables of the request that are in the shipped file or in the cache."""
        records = {}
        for model in request.models if request.n <= MAX_EXACT_N else ():
            path = table_path(model.stored_name, request.n)
            for place in (self._file(model, request.n), shipped_tables()):
                if path in _held(place):
                    with place.open() as file:
                        records[path] = file.read(path)
        return records

    def _simulate(
        self, keys: list[CalibrationKey], tables: dict[str, StoredRecord]
    ) -> list[StoredRecord]:
        """Simulate the calibrations, with the tables in a temporary file.

        No caller searches that file, so no caller finds the tables before their calibration.
        """
        staged = self.queue.staged_tables
        try:
            staged.unlink(missing_ok=True)
            staged.write_bytes(encode(tables[path] for path in sorted(tables)))
            files = Tables(staged, defaults=False, on_miss="error")
            return [calibration_record(key, simulate_calibration(key, files)) for key in keys]
        finally:
            staged.unlink(missing_ok=True)


def _records(model: Model, sizes: list[int]) -> list[StoredRecord]:
    """Copy the tables if they are shipped, and build them otherwise.

    A caller with `defaults=False` does not search the shipped file, so it may ask for those tables.
    """
    paths = [table_path(model.stored_name, n) for n in sizes]
    if _held(shipped_tables()).issuperset(paths):
        with shipped_tables().open() as file:
            return [file.read(path) for path in paths]
    return build_records(model, sizes)


def _held(place: Place) -> frozenset[str]:
    """Return the paths of a file's records. An application may have left the shipped files out."""
    try:
        return place.paths()
    except TableFileError:
        return frozenset()
