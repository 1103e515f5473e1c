"""What this process remembers of the files it has read, within a fixed number of bytes."""

import os
import sys
import threading
from collections import OrderedDict
from collections.abc import Hashable
from functools import cached_property
from typing import Any

# More memory keeps more tables at hand, but the host program pays for it.
MAX_BYTES = 48 * 2**20
# Roughly what Python needs for a key and its value, apart from their data.
_ITEM_BYTES = 1024


class Memory:
    """A thread-safe LRU cache: once it is full, it forgets the least recently used items."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._start_empty()

    def get(self, key: Hashable) -> Any:
        """Return the value under `key`, or None."""
        with self.lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            return self._items[key][0]

    def put(self, key: Hashable, value: Any, size: int = 0) -> None:
        """Remember a value that holds `size` bytes of data."""
        with self.lock:
            self._bytes += size + _ITEM_BYTES - self._items.pop(key, (None, 0))[1]
            self._items[key] = value, size + _ITEM_BYTES
            while self._bytes > self._max_bytes and len(self._items) > 1:
                self._bytes -= self._items.popitem(last=False)[1][1]

    def first_time(self, key: Hashable) -> bool:
        """Remember `key`, and return whether it was new."""
        with self.lock:
            new = self.get(key) is None
            self.put(key, True)
            return new

    def after_fork(self) -> None:
        """Empty the cache in a child that was forked while another thread was changing it.

        The fork cannot wait for that thread instead, because it already waits for open table files.
        Fork hooks run in the order in which their modules were imported, so two that take locks
        could deadlock.
        """
        if self.lock.acquire(blocking=False):
            self.lock.release()
        else:
            self._start_empty()

    def _start_empty(self) -> None:
        self._items: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._bytes = 0
        self.lock = threading.RLock()


class Writes:
    """Counts the table files that this process has written. A write outdates earlier searches."""

    count = 0


def _unlock_cached_properties() -> None:
    """Give every cached_property a new lock in a forked child.

    Before Python 3.12, each has one lock for all instances, and another thread may have held it
    during the fork.
    """
    modules = [module for name, module in sys.modules.items() if name.startswith("ostables.")]
    for module in filter(None, modules):
        for kind in vars(module).values():
            if isinstance(kind, type) and kind.__module__ == module.__name__:
                for member in vars(kind).values():
                    if isinstance(member, cached_property):
                        vars(member)["lock"] = threading.RLock()


memory = Memory(MAX_BYTES)
writes = Writes()
_warnings_given = Memory(4096 * _ITEM_BYTES)

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=memory.after_fork)
    os.register_at_fork(after_in_child=_warnings_given.after_fork)
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_unlock_cached_properties)


def warn_once(message: str) -> None:
    """Log a warning, unless this process has logged it before.

    It does not use `warnings.warn`, because a program that turns warnings into errors must still
    get its estimate.
    """
    if _warnings_given.first_time(message):
        import logging

        logging.getLogger("ostables").warning("%s", message)
