"""Build missing tables in another process.

Callers leave requests in the cache. One builder for each cache works through them at low
priority, one model at a time, and exits when none is left.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

from filelock import Timeout

from ostables.errors import OstablesError, TableFileError
from ostables.families import Model
from ostables.store.cache import REMEDY, Cache, required
from ostables.store.format.records import table_path
from ostables.store.lazy.in_process import build_records, sole_builder
from ostables.store.lazy.requests import Request, Requests, is_recent
from ostables.store.lazy.spawn import can_spawn, helpers_know, spawn
from ostables.store.memory import memory, warn_once
from ostables.store.writing import holding, writing

_RECHECK_SECONDS = 1.0
_STARTUP_SECONDS = 5.0
_PAUSE_AFTER_CRASH_SECONDS = 3600.0


class _Launcher:
    """Starts a cache's builder when it has none, and reports how that builder ends."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._not_before: dict[str, float] = {}

    def ensure_builder(self, cache: Cache, left: frozenset[Request] = frozenset()) -> None:
        """`left` holds the requests that were waiting when the last builder ended."""
        queue, folder = Requests(cache), str(cache.folder)
        with self._lock:
            if time.monotonic() < self._not_before.get(folder, 0) or not _claim_start(queue):
                return
            try:
                builder = spawn(__name__, folder, detached=True)
            except OSError as error:
                self._crashed(cache, f"could not be started ({error})")
                return
            self._not_before[folder] = float("inf")
        try:
            threading.Thread(target=self._watch, args=(cache, builder, left), daemon=True).start()
        except RuntimeError:  # The program is exiting, or has all the threads it may have.
            self._not_before[folder] = time.monotonic() + _STARTUP_SECONDS

    def _watch(
        self, cache: Cache, builder: subprocess.Popen[bytes], left: frozenset[Request]
    ) -> None:
        if status := builder.wait():
            self._crashed(cache, f"ended with status {status}")
            return
        queue = Requests(cache)
        with suppress(OSError):
            # In a program that ignores SIGCHLD, even a crash has status 0.
            if left.intersection(queue.pending()) and not _is_running(queue):
                self._crashed(cache, "keeps ending with its work undone")
                return
        del self._not_before[str(cache.folder)]
        with suppress(OSError):
            if pending := queue.pending():  # Asked for while the builder was on its way out.
                self.ensure_builder(cache, frozenset(pending))

    def _crashed(self, cache: Cache, how: str) -> None:
        self._not_before[str(cache.folder)] = time.monotonic() + _PAUSE_AFTER_CRASH_SECONDS
        with suppress(OSError):
            Requests(cache).starting_mark.unlink()
        warn_once(
            f"the background builder for {cache.folder} {how}; the formula is used instead. "
            "Run `ostables build-tables` to see why"
        )


_launcher = _Launcher()
if hasattr(os, "register_at_fork"):
    # A forked child has neither its parent's builder nor the thread that watches it.
    os.register_at_fork(after_in_child=lambda: _Launcher.__init__(_launcher))


def schedule(cache: Cache | None, models: tuple[Model, ...], missing: list[Model], n: int) -> None:
    """See that a set's missing tables get built. Never waits for a build, and never raises."""
    asked = "scheduled", cache and cache.folder, models, n
    if time.monotonic() < (memory.get(asked) or 0):
        return
    memory.put(asked, time.monotonic() + _RECHECK_SECONDS)
    if not can_spawn():
        warn_once(
            f"{sys.executable!r} cannot run a background build; the formula is used instead. "
            "Ship the tables, or use on_miss='build'"
        )
        return
    if unknown := [model.family for model in missing if not helpers_know(model)]:
        warn_once(
            f"a background build cannot see the family {unknown[0]}, which is defined outside "
            "ostables; the formula is used instead. Call build_tables, or use on_miss='build'"
        )
        return
    try:
        _request(required(cache), [Request(model, n) for model in missing])
    except TableFileError as error:
        warn_once(f"{error}. Until then, the formula is used")


def serve(folder: str) -> None:
    """The builder process."""
    if hasattr(os, "nice"):
        with suppress(OSError):
            os.nice(10)
    cache = Cache(folder)
    queue = Requests(cache)
    try:
        while True:
            with holding(queue.builder_lock, timeout=1.0):
                queue.starting_mark.unlink(missing_ok=True)
                while pending := queue.pending():
                    _build_cheapest(cache, queue, pending)
            # A caller that asked just before the lock was freed has started nobody.
            if not queue.pending():
                return
    except Timeout:  # Another builder is at work, and will see every request.
        queue.starting_mark.unlink(missing_ok=True)


def _request(cache: Cache, requests: list[Request]) -> None:
    queue = Requests(cache)
    with writing(queue.folder, REMEDY):
        wanted = [request for request in requests if not _report_failure(queue, request)]
        for request in wanted:
            queue.add(request)
        if wanted:
            _launcher.ensure_builder(cache)


def _report_failure(queue: Requests, request: Request) -> bool:
    reason = queue.failure(request)
    if reason is not None:
        warn_once(
            f"the background build of {request.model.name} at n = {request.n} failed: {reason}. "
            "The formula is used instead"
        )
    return reason is not None


def _is_running(queue: Requests) -> bool:
    try:
        with holding(queue.builder_lock, timeout=0):
            return False
    except Timeout:
        return True


def _claim_start(queue: Requests) -> bool:
    """Whether it falls to this process to start a builder: none is running or starting."""
    try:
        with holding(queue.builder_lock, timeout=0):
            if is_recent(queue.starting_mark, _STARTUP_SECONDS):
                return False
            queue.starting_mark.touch()
            return True
    except Timeout:
        return False


def _build_cheapest(cache: Cache, queue: Requests, pending: list[Request]) -> None:
    """One pass gives every size, but a small table should not wait for a far larger one."""
    model, least = pending[0]
    batch = [request for request in pending if request.model == model and request.n <= 2 * least]
    try:
        _build(cache, model, [request.n for request in batch])
    except Exception as error:
        # Nobody reads this process's output, so whatever went wrong is left for the callers.
        for request in batch:
            queue.fail(request, str(error) if isinstance(error, OstablesError) else repr(error))
    else:
        for request in batch:
            queue.finish(request)


def _build(cache: Cache, model: Model, sizes: list[int]) -> None:
    file = cache.file(model.name)
    with sole_builder(cache, model, max(sizes)):
        held = file.check()
        if missing := [n for n in sizes if table_path(model.name, n) not in held]:
            file.add(build_records(model, missing))
