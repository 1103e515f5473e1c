"""Run tasks in worker processes.

The calling script needs no `__main__` guard, and the workers always end when their parent ends.
Tasks and results are pickled, and travel through each worker's standard input and output.
"""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import IO, Any, Generic, TypeAlias, TypeVar

from ostables.errors import OstablesError
from ostables.store.lazy.spawn import POLL_SECONDS, has_started, may_spawn, spawn
from ostables.store.memory import warn_once

T = TypeVar("T")
Progress: TypeAlias = Callable[[float], None]
# A task must be picklable. It calls its argument with the fraction of its work that is done.
Task: TypeAlias = Callable[[Progress], T]


def run_tasks(
    tasks: Sequence[Task[T]],
    jobs: int,
    on_progress: Callable[[int, float], None],
    on_result: Callable[[int, T], None],
) -> None:
    """Run up to `jobs` tasks at once.

    The callbacks run in the calling thread, and their first argument is the index of the task. If
    no worker process can be started, the tasks run in this process.
    """
    waiting = deque(enumerate(tasks))
    messages: SimpleQueue[tuple[_Worker[T], str, Any]] = SimpleQueue()
    with ExitStack() as stack:
        workers = _start_workers(min(jobs, len(tasks)), messages, stack)
        if not workers:
            for index, task in waiting:
                on_result(index, task(partial(on_progress, index)))
            return
        for worker in workers:
            worker.give(*waiting.popleft())
        for _ in tasks:
            worker, result = _next_result(messages, on_progress)
            index = worker.index
            if waiting:
                worker.give(*waiting.popleft())
            on_result(index, result)


def serve(argument: str) -> None:
    """Run the tasks that the parent sends. This is the main function of a worker process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C means.
    requests, replies = _detach_stream(0, "rb"), _detach_stream(1, "wb")
    tasks: SimpleQueue[Task[object]] = SimpleQueue()
    threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()
    while True:
        task = tasks.get()
        try:
            _send(replies, ("result", task(lambda done: _send(replies, ("progress", done)))))
        except (OstablesError, MemoryError) as error:
            _send(replies, ("error", error))
        except Exception:
            _send(replies, ("error", RuntimeError(f"in a worker:\n{traceback.format_exc()}")))


def _start_workers(
    count: int, messages: SimpleQueue[tuple[_Worker[T], str, Any]], stack: ExitStack
) -> list[_Worker[T]]:
    """Start `count` workers, and return those that confirm their start. `stack` stops them all."""
    if count <= 1:
        return []
    launched = []
    with suppress(OSError):
        for _ in range(count if may_spawn() else 0):
            launched.append(_Worker(messages))
            stack.callback(launched[-1].stop)
    workers = [worker for worker in launched if worker.confirm()]
    if not workers:
        warn_once(f"{sys.executable!r} cannot start a worker process; building in this one")
    return workers


class _Worker(Generic[T]):
    """A worker process, and the thread that puts its replies on the queue of messages."""

    def __init__(self, messages: SimpleQueue[tuple[_Worker[T], str, Any]]) -> None:
        self.index = -1
        self._messages = messages
        self._process: subprocess.Popen[bytes] = spawn(__name__, detached=False)
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def confirm(self) -> bool:
        """Wait until the process is ready for tasks. Return False if it failed to start."""
        if has_started(self._process):
            with suppress(RuntimeError):  # The host allows no more threads.
                self._listener.start()
        return self._listener.ident is not None

    def give(self, index: int, task: Task[T]) -> None:
        self.index = index
        with suppress(OSError):  # The worker has died, and the listener will report that.
            _send(self._requests, task)

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._requests.close()
        if self._listener.ident:
            self._listener.join()
            self._replies.close()
        self._process.wait()

    def _listen(self) -> None:
        try:
            while True:
                kind, value = pickle.load(self._replies)
                self._messages.put((self, kind, value))
        except (EOFError, pickle.UnpicklingError):
            error: Exception = OstablesError(
                f"a worker process ended with status {self._end()}, perhaps for lack of memory; "
                "finished models are kept, so run again with fewer jobs"
            )
        except Exception as failure:
            self._end()
            error = failure
        self._messages.put((self, "error", error))

    def _end(self) -> int:
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(timeout=1)
        self._process.kill()
        return self._process.wait()


def _next_result(
    messages: SimpleQueue[tuple[_Worker[T], str, Any]], on_progress: Callable[[int, float], None]
) -> tuple[_Worker[T], T]:
    while True:
        try:
            worker, kind, value = messages.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        if kind == "result":
            return worker, value
        if kind == "error":
            raise value
        on_progress(worker.index, value)


def _detach_stream(descriptor: int, mode: str) -> IO[bytes]:
    """Move a standard stream to a private descriptor, so that a stray print cannot corrupt it."""
    stream = os.fdopen(os.dup(descriptor), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    return stream


def _receive(requests: IO[bytes], tasks: SimpleQueue[Task[object]]) -> None:
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        # The pipe closes whenever the parent ends, even by kill -9. The worker then stops at once,
        # also in the middle of a task.
        os._exit(1)


def _send(stream: IO[bytes], message: object) -> None:
    pickle.dump(message, stream, pickle.HIGHEST_PROTOCOL)
    stream.flush()
