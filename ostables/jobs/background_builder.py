"""The process that `store.lazy.background` starts: it works through a cache's queue, then exits.

A set's calibration is stored before the last of its tables, so an estimate that finds the tables
never has to simulate.
"""

import os
import time
from collections.abc import Sequence
from contextlib import suppress

from ostables.errors import OstablesError, TableFileError
from ostables.estimation.blend.calibration import calibration_keys, simulate_calibration
from ostables.families import Model
from ostables.jobs.backlog import Backlog
from ostables.store.cache import Cache
from ostables.store.format.file import encode
from ostables.store.format.records import (
    CALIBRATIONS,
    Record,
    calibration_path,
    calibration_record,
    table_path,
)
from ostables.store.lazy.in_process import build_records, sole_builder
from ostables.store.lazy.requests import LONGEST_PAUSE_SECONDS, Request, Requests
from ostables.store.locks import LockHeldError, holding
from ostables.store.places import Place, shipped_calibrations, shipped_tables
from ostables.store.search import Tables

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

    def step(self, pending: list[Request]) -> None:
        """Build one model that the cheapest request lacks, or else finish that request."""
        first, batch, start = pending[0], pending[:1], time.monotonic()
        try:
            if lacking := self._lacking(first):
                # One pass gives every size, but a small table should not wait for a far larger one.
                near = (request for request in pending if request.n <= 2 * first.n)
                batch = [first, *(r for r in near if r != first and lacking[0] in self._lacking(r))]
                self._build(lacking[0], sorted({request.n for request in batch}))
            else:
                self._calibrate(first)
                self.queue.finish(first)
        except Exception as error:
            # Nobody reads this process's output, so whatever went wrong is left for the callers.
            reason = str(error) if isinstance(error, OstablesError) else repr(error)
            wasted = time.monotonic() - start
            passing = isinstance(error, _PASSING)
            pause = _PAUSE_PER_ATTEMPT * wasted if passing else LONGEST_PAUSE_SECONDS
            for request in batch:
                self.queue.fail(request, reason, pause)

    def _lacking(self, request: Request) -> list[Model]:
        """The models to put in the cache. Those that the caller waits for come last.

        The others lie in a file of the caller's, and are needed here for the calibration.
        """

        def lacks(model: Model) -> bool:
            path = table_path(model.stored_name, request.n)
            shipped = model not in request.missing and path in _held(shipped_tables())
            return not shipped and path not in self._cache.file(model.stored_name).paths()

        return sorted(filter(lacks, request.models), key=request.missing.__contains__)

    def _build(self, model: Model, sizes: list[int]) -> None:
        file = self._cache.file(model.stored_name)
        with sole_builder(self._cache, model, max(sizes)):
            held = file.check()
            missing = [n for n in sizes if table_path(model.stored_name, n) not in held]
            if not missing:
                return
            file.check_writable()
            with Backlog(file.add) as backlog:
                for n, record in zip(missing, _records(model, missing), strict=True):
                    # Read anew, as more may have been asked for during the build.
                    for request in self.queue.pending(n):
                        if self._lacking(request) == [model]:
                            self._calibrate(request, [record])
                    backlog.add(record)

    def _calibrate(self, request: Request, unstored: Sequence[Record] = ()) -> None:
        held = self._calibrations.paths() | _held(shipped_calibrations())
        keys = calibration_keys(request.models, [request.n], ladder=False)
        keys = [key for key in keys if calibration_path(key) not in held]
        if not keys:
            return
        self._calibrations.check_writable()
        places = [shipped_tables(), *(self._cache.file(m.stored_name) for m in request.models)]
        records = {record.path: record for record in unstored}
        wanted = {table_path(model.stored_name, request.n) for model in request.models}
        for place in places:
            if paths := (wanted & _held(place)) - records.keys():
                with place.open() as file:
                    records |= {path: file.read(path) for path in paths}
        staged = self.queue.staged_tables
        try:
            staged.unlink(missing_ok=True)
            staged.write_bytes(encode(records[path] for path in sorted(records)))
            files = Tables(staged, defaults=False, on_miss="error")
            made = [calibration_record(key, simulate_calibration(key, files)) for key in keys]
        finally:
            staged.unlink(missing_ok=True)
        self._calibrations.add(made)


def _records(model: Model, sizes: list[int]) -> list[Record]:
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
