"""Collect finished tables and calibrations, so that several are written to a file at once."""

import time
from collections.abc import Callable

from ostables.store.format.records import StoredRecord

# Each write replaces the whole file. Records are therefore collected for this many times as long
# as the last write took. A larger factor spends less time on writing, but a crash loses more work.
_WORK_PER_STORE = 10


class WriteBuffer:
    """Passes records to `store` in groups.

    The remaining records are stored when the `with` block ends, even if it ends with an exception.
    """

    def __init__(self, store: Callable[[list[StoredRecord]], None]) -> None:
        self._store = store
        self._records: list[StoredRecord] = []
        self._due = 0.0

    def __enter__(self) -> "WriteBuffer":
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
