"""Ask another process to build missing tables.

Callers leave requests in the cache. One builder for each cache, `jobs.background_builder`, works
through them at low priority.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

from ostables.errors import TableFileError
from ostables.families import Model
from ostables.store.cache import REMEDY, Cache, required
from ostables.store.lazy.requests import BuildRequest, RequestQueue
from ostables.store.lazy.spawn import has_started, may_spawn, spawn
from ostables.store.locks import LockHeldError, hold_lock
from ostables.store.memory import memory, warn_once
from ostables.store.sharing import age
from ostables.store.writing import explain_write_errors

# The builder is named and not imported. It needs the estimator, which this layer may not import.
BUILDER = "ostables.jobs.background_builder"
# A repeated request within this time is ignored, so that frequent estimates do not wait for disk.
_RECHECK_SECONDS = 1.0
# After a process has started a builder, no other process starts one for this time.
_STARTUP_SECONDS = 5.0
_NO_PYTHON = "cannot run a background build; the formula is used instead"
_INSTEAD = "Ship the tables, or use on_miss='build'"


class _Backoff:
    """Exponential backoff: the pause is short after the first failure, and doubles after each."""

    def __init__(self, shortest: float, longest: float) -> None:
        self._seconds, self._longest = shortest, longest
        self._until = 0.0

    def is_over(self) -> bool:
        return time.monotonic() >= self._until

    def begin(self) -> None:
        self._until = time.monotonic() + self._seconds
        self._seconds = min(2 * self._seconds, self._longest)


class _Launcher:
    """Starts the builder for one cache when none is running, and warns if that builder fails."""

    def __init__(self, cache: Cache) -> None:
        self._cache, self._queue = cache, RequestQueue(cache)
        self._lock = threading.Lock()
        self._watching = False
        self._after_crash = _Backoff(30.0, 3600.0)
        self._after_retry = _Backoff(1.0, 300.0)

    def request(self, request: BuildRequest) -> None:
        if not (failure := self._queue.failure(request)):
            self._queue.add(request)
            self._ensure_builder()
            return
        names = ",".join(model.name for model in request.missing or request.models)
        warn_once(
            f"the background build of {names} at n = {request.n} failed: {failure.reason}. "
            "The formula is used until a later build succeeds"
        )
        if failure.retry_due and not self._watching and self._after_retry.is_over():
            self._after_retry.begin()
            self._queue.retry()
            self._ensure_builder()

    def _ensure_builder(self, earlier: frozenset[BuildRequest] = frozenset()) -> None:
        """Start a builder, unless one is running or has just crashed.

        `earlier` holds the requests that were still waiting when the last builder ended.
        """
        with self._lock:
            if self._watching or not self._after_crash.is_over() or not _claim_start(self._queue):
                return
            try:
                builder = spawn(BUILDER, str(self._cache.folder), detached=True)
            except OSError as error:
                self._crashed(f"could not be started ({error})")
                return
            self._watching = True
        try:
            threading.Thread(target=self._watch, args=(builder, earlier), daemon=True).start()
        except RuntimeError:  # The program is exiting, or may not start more threads.
            self._after_crash.begin()
            self._watching = False

    def _watch(self, builder: subprocess.Popen[bytes], earlier: frozenset[BuildRequest]) -> None:
        with suppress(OSError):
            try:
                self._await_end(builder, earlier)
            finally:
                self._watching = False
            if pending := self._queue.pending():  # These arrived while the builder was exiting.
                self._ensure_builder(frozenset(pending))

    def _await_end(
        self, builder: subprocess.Popen[bytes], earlier: frozenset[BuildRequest]
    ) -> None:
        if not has_started(builder):
            self._give_up(f"{sys.executable!r} {_NO_PYTHON}. {_INSTEAD}")
            return
        with builder:
            status = builder.wait()
        if status:
            self._crashed(f"ended with status {status}")
        # In a program that ignores SIGCHLD, even a crash has status 0.
        elif earlier.intersection(self._queue.pending()) and not _is_running(self._queue):
            self._crashed("keeps ending with its work undone")

    def _crashed(self, how: str) -> None:
        self._give_up(
            f"the background builder for {self._cache.folder} {how}; the formula is used instead. "
            "Run `ostables build-tables` to see why"
        )

    def _give_up(self, warning: str) -> None:
        self._after_crash.begin()
        with suppress(OSError):
            self._queue.starting_mark.unlink()
        warn_once(warning)


_launchers: dict[str, _Launcher] = {}
if hasattr(os, "register_at_fork"):
    # A forked child has neither its parent's builder nor the thread that watches it.
    os.register_at_fork(after_in_child=_launchers.clear)


def schedule(cache: Cache | None, models: tuple[Model, ...], missing: list[Model], n: int) -> None:
    """Request a set's missing tables and its calibration. This never waits and never raises."""
    asked = "scheduled", cache and cache.folder, models, n
    if time.monotonic() < (memory.get(asked) or 0):
        return
    memory.put(asked, time.monotonic() + _RECHECK_SECONDS)
    if not may_spawn():
        warn_once(f"{sys.executable!r} {_NO_PYTHON}. {_INSTEAD}")
        return
    if unknown := [model.family for model in missing if not model.built_in]:
        warn_once(
            f"a background build cannot see the family {unknown[0]}, which is defined outside "
            "ostables; the formula is used instead. Call build_tables, or use on_miss='build'"
        )
        return
    # The builder does not know a family that the user defined, so it cannot calibrate a set that
    # has one. It can still build the missing tables of the other models.
    wanted = models if all(model.built_in for model in models) else tuple(missing)
    if not wanted:
        return
    try:
        cache = required(cache)
        launcher = _launchers.setdefault(str(cache.folder), _Launcher(cache))
        with explain_write_errors(RequestQueue(cache).folder, REMEDY):
            launcher.request(BuildRequest(wanted, tuple(missing), n))
    except TableFileError as error:
        warn_once(f"{error}. Until then, the formula is used")


def _is_running(queue: RequestQueue) -> bool:
    try:
        with hold_lock(queue.builder_lock, timeout=0):
            return False
    except LockHeldError:
        return True


def _claim_start(queue: RequestQueue) -> bool:
    """Claim the right to start a builder. Return False if one is already running or starting."""
    try:
        with hold_lock(queue.builder_lock, timeout=0):
            started = age(queue.starting_mark)
            if started is not None and abs(started) < _STARTUP_SECONDS:
                return False
            queue.starting_mark.unlink(missing_ok=True)  # It may be another user's.
            queue.starting_mark.touch()
            return True
    except LockHeldError:
        return False
