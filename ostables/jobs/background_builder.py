"""The process that `store.lazy.background` starts: it works through a cache's queue, then exits.

A set's calibration is stored before the last of its tables, so an estimate that finds the tables
never has to simulate.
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
from ostables.jobs.backlog import Backlog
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
from ostables.store.lazy.in_process import build_records, sole_builder
from ostables.store.lazy.requests import LONGEST_PAUSE_SECONDS, BuildRequest, Requests
from ostables.store.locks import LockHeldError, holding
from ostables.store.places import Place, shipped_calibrations, shipped_tables
from ostables.store.search import Tables
from ostables.store.sharing import BUILDERS_PATIENCE_SECONDS

# These may be cured at any moment. The pause keeps vain attempts to a small share of the time.
_PASSING = (TableFileError, OSError, MemoryError)
_PAUSE_PER_ATTEMPT = 10


def serve(folder: str) -> None:
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(10)
    builder = _Builder(Cache(folder))
    queue = builder.queue
    try:
        while True:
            with holding(queue.builder_lock, timeout=1.0):
                queue.starting_mark.unlink(missing_ok=True)
                while pending := queue.pending():
                    builder.step(pending)
            # A caller that asked just before the lock was freed has started nobody.
            if not queue.pending():
                return
    except LockHeldError:  # Another builder is at work, and will see every request.
        queue.starting_mark.unlink(missing_ok=True)


class _Builder:
    def __init__(self, cache: Cache) -> None:
        self.queue = Requests(cache)
        self._cache = cache
        self._calibrations = cache.file(CALIBRATIONS)

    def step(self, pending: list[BuildRequest]) -> None:
        """Build one model that the cheapest request lacks, or else finish that request."""
        first, start = pending[0], time.monotonic()
        batch: list[BuildRequest] = []
        try:
            if lacking := self._lacking(first):
                batch = [request for request in pending if self._joins(request, first, lacking[0])]
                self._build(lacking[0], sorted({first.n, *(request.n for request in batch)}))
            else:
                self._calibrate(first)
                self.queue.finish(first)
        except Exception as error:
            # Nobody reads this process's output, so whatever went wrong is left for the callers.
            reason = str(error) if isinstance(error, OstablesError) else repr(error)
            wasted = time.monotonic() - start
            passing = isinstance(error, _PASSING)
            pause = _PAUSE_PER_ATTEMPT * wasted if passing else LONGEST_PAUSE_SECONDS
            for request in batch or [first]:
                self.queue.fail(request, reason, pause)

    def _file(self, model: Model, n: int) -> CacheFile:
        return self._cache.file(model.stored_name, n)

    def _lacking(self, request: BuildRequest) -> list[Model]:
        n = request.n
        missing = request.missing
        return [m for m in missing if table_path(m.stored_name, n) not in self._file(m, n).paths()]

    def _joins(self, request: BuildRequest, first: BuildRequest, model: Model) -> bool:
        """One pass gives every size, but a small table should not wait for a far larger one."""
        near = request.n <= 2 * first.n and model in self._lacking(request)
        return near and version_for(request.n) == version_for(first.n)

    def _build(self, model: Model, sizes: list[int]) -> None:
        file = self._file(model, sizes[0])
        with sole_builder(self._cache, model, max(sizes)):
            held = file.check()
            missing = [n for n in sizes if table_path(model.stored_name, n) not in held]
            if not missing:
                return
            file.check_writable()
            with Backlog(partial(file.add, patience=BUILDERS_PATIENCE_SECONDS)) as backlog:
                for n, record in zip(missing, _records(model, missing), strict=True):
                    # Read anew, as more may have been asked for during the build.
                    for request in self.queue.pending(n):
                        if self._lacking(request) == [model]:
                            self._calibrate(request, [record])
                    backlog.add(record)

    def _calibrate(self, request: BuildRequest, unstored: Sequence[StoredRecord] = ()) -> None:
        held = self._calibrations.paths() | _held(shipped_calibrations())
        keys = calibration_keys(request.models, [request.n], ladder=False)
        keys = [key for key in keys if calibration_path(key) not in held]
        if not keys:
            return
        self._calibrations.check_writable()
        records = self._at_hand(request) | {record.path: record for record in unstored}
        try:
            made = self._simulate(keys, records)
        except TableMissingError:  # The caller has it in a file of its own.
            for model in request.models:
                if (path := table_path(model.stored_name, request.n)) not in records:
                    (records[path],) = build_records(model, [request.n])
            made = self._simulate(keys, records)
        self._calibrations.add(made)

    def _at_hand(self, request: BuildRequest) -> dict[str, StoredRecord]:
        """The set's tables that are shipped or cached."""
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
        """The tables go through a file that no caller searches."""
        staged = self.queue.staged_tables
        try:
            staged.unlink(missing_ok=True)
            staged.write_bytes(encode(tables[path] for path in sorted(tables)))
            files = Tables(staged, defaults=False, on_miss="error")
            return [calibration_record(key, simulate_calibration(key, files)) for key in keys]
        finally:
            staged.unlink(missing_ok=True)


def _records(model: Model, sizes: list[int]) -> list[StoredRecord]:
    """A caller without `defaults` may miss tables that are shipped. Those are copied."""
    paths = [table_path(model.stored_name, n) for n in sizes]
    if _held(shipped_tables()).issuperset(paths):
        with shipped_tables().open() as file:
            return [file.read(path) for path in paths]
    return build_records(model, sizes)


def _held(place: Place) -> frozenset[str]:
    """An application may have left the shipped files out."""
    try:
        return place.paths()
    except TableFileError:
        return frozenset()
