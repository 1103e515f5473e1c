"""Limit BLAS to one thread while a batch runs, and then restore the host program's setting.

Our matrix products are small, so more threads would only wait for each other. When the cores are
busy, they would wait for a long time.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# BLAS uses one thread for less work than this anyway, so changing the setting would waste time.
_FEWEST_NUMBERS = 2**12


class _ThreadLimit:
    """The limit on the threads of BLAS, which is one setting for the whole process.

    With threadpoolctl, only the thread that set a limit can restore the old value. So one thread
    holds the limit at a time, and the others work under it without waiting.
    """

    def __init__(self) -> None:
        self._holder = threading.Lock()
        self._blas: Any = None
        self._limiter: Any = None

    @contextmanager
    def one_thread(self, numbers: int) -> Iterator[None]:
        """Hold the limit during work on this many numbers."""
        holder = self._holder
        if numbers < _FEWEST_NUMBERS or not holder.acquire(blocking=False):
            yield
            return
        try:
            if self._blas is None:
                from threadpoolctl import ThreadpoolController

                self._blas = ThreadpoolController().select(user_api="blas")
            with self._blas.limit(limits=1) as self._limiter:
                yield
        finally:
            self._limiter = None
            holder.release()

    def after_fork(self) -> None:
        """Release the limit in a forked child, which lacks the thread that held it."""
        self._holder = threading.Lock()
        if self._limiter:
            with self._limiter:
                self._limiter = None


_limit = _ThreadLimit()
one_thread = _limit.one_thread
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.after_fork)
