"""Keep BLAS to one thread while a batch runs, and give the host its own setting back.

Our products are small, so further threads only wait for each other, and for long where the cores
are busy.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# BLAS does not spread smaller work over threads anyway.
_FEWEST_NUMBERS = 2**12


class _Limit:
    """The setting is the process's, and threadpoolctl lets only the thread that took it return it.

    So one thread holds it at a time, and the others work under it without waiting.
    """

    def __init__(self) -> None:
        self._holder = threading.Lock()
        self._blas: Any = None
        self._limiter: Any = None

    @contextmanager
    def one_thread(self, numbers: int) -> Iterator[None]:
        """For work on this many numbers."""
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
        """The child has none of the threads that were in a batch."""
        self._holder = threading.Lock()
        if self._limiter:
            with self._limiter:
                self._limiter = None


_limit = _Limit()
one_thread = _limit.one_thread
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.after_fork)
