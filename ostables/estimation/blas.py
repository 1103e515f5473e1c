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
    """The setting is the process's, so the first batch in takes it and the last returns it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._blas: Any = None
        self._limiter: Any = None

    def enter(self) -> None:
        with self._lock:
            if not self._users:
                if self._blas is None:
                    from threadpoolctl import ThreadpoolController

                    self._blas = ThreadpoolController().select(user_api="blas")
                self._limiter = self._blas.limit(limits=1)
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limiter.restore_original_limits()

    def after_fork(self) -> None:
        """The child has none of the threads that were in a batch."""
        self._lock = threading.Lock()
        if self._users:
            self._users = 1
            self.leave()


_limit = _Limit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_limit.after_fork)


@contextmanager
def one_thread(numbers: int) -> Iterator[None]:
    """For work on this many numbers."""
    if numbers < _FEWEST_NUMBERS:
        yield
        return
    _limit.enter()
    try:
        yield
    finally:
        _limit.leave()
