"""Work out what a file or the cache lacks, build it, and store it as it is finished."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ostables._limits import whole_number
from ostables.families import Model
from ostables.jobs.pool import run_tasks
from ostables.jobs.progress import progress_bar
from ostables.tables.cache import CacheFile, required
from ostables.tables.lazy import build_records
from ostables.tables.places import FileName, absolute
from ostables.tables.records import CALIBRATIONS, Record, table_path
from ostables.tables.search import user_cache
from ostables.tables.store import Destination

MAX_JOBS = 1024


class Built(NamedTuple):
    """What a build did, and to which file or folder."""

    place: str
    tables: int
    skipped: int
    calibrations: int


class _Target:
    """One file for everything, or the cache with its file for each model."""

    def __init__(self, out: FileName | None) -> None:
        self._cache = required(user_cache()) if out is None else None
        self.name = str(self._cache.folder) if self._cache else absolute(out or "")
        self._held: dict[str, frozenset[str]] = {}

    def file(self, part: str) -> CacheFile | Destination:
        return self._cache.file(part) if self._cache else Destination(self.name)

    def held(self, part: str) -> frozenset[str]:
        """What the file for a model, or for CALIBRATIONS, held when first asked."""
        key = part if self._cache else ""
        if key not in self._held:
            self._held[key] = self.file(part).check()
        return self._held[key]


def build(
    sets: Sequence[tuple[Model, ...]], sizes: list[int], out: FileName | None, jobs: int
) -> Built:
    """Build the tables of every model in `sets`."""
    jobs = whole_number(jobs, "jobs", 1, MAX_JOBS)
    target = _Target(out)
    models = list(dict.fromkeys(model for members in sets for model in members))
    tables = _build_tables(target, models, sizes, jobs)
    return Built(target.name, tables, len(models) * len(sizes) - tables, 0)


def _build_tables(target: _Target, models: list[Model], sizes: list[int], jobs: int) -> int:
    work = [
        (model, missing)
        for model in models
        if (
            missing := [
                n for n in sizes if table_path(model.name, n) not in target.held(model.name)
            ]
        )
    ]
    if work:
        target.file(CALIBRATIONS).check_writable()
    with progress_bar("tables", len(work)) as advance:

        def store(index: int, records: list[Record]) -> None:
            target.file(work[index][0].name).add(records)
            advance(index, 1.0)

        run_tasks([partial(build_records, *item) for item in work], jobs, advance, store)
    return sum(len(missing) for _, missing in work)
