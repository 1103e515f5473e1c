"""Finished records on their way to a file."""

import time
from collections.abc import Callable

from ostables.store.format.records import StoredRecord

# Storing rewrites the whole file, so records pile up for this many times what it last took.
_WORK_PER_STORE = 10


class Backlog:
    """Passes records to `store` in batches, and the rest when its block ends in any way."""

    def __init__(self, store: Callable[[list[StoredRecord]], None]) -> None:
        self._store = store
        self._records: list[StoredRecord] = []
        self._due = 0.0

    def __enter__(self) -> "Backlog":
        return self

    def __exit__(self, *exception: object) -> None:
        self._flush()

    def add(self, record: StoredRecord) -> None:
        self._records.append(record)
        if time.monotonic() >= self._due:
            self._flush()

    def _flush(self) -> None:
        records, self._records = self._records, []
        if records:
            start = time.monotonic()
            self._store(records)
            end = time.monotonic()
            self._due = end + _WORK_PER_STORE * (end - start)
