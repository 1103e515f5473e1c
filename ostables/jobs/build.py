"""Work out what a file or the cache lacks, build it, and store it as it is finished."""

import time
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal, NamedTuple

from ostables.estimation.blend.calibrate import calibrate, calibration_keys
from ostables.families import Model, parse_models
from ostables.jobs.arguments import ModelSpec, exact_sizes, model_sets
from ostables.jobs.pool import Progress, run_tasks
from ostables.jobs.progress import progress_bar
from ostables.limits import whole_number
from ostables.store.cache import CacheFile, required
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    Record,
    calibration_path,
    calibration_record,
    table_path,
)
from ostables.store.lazy.in_process import build_records
from ostables.store.lazy.spawn import helpers_know
from ostables.store.places import FileName, absolute, shipped_calibrations
from ostables.store.search import Tables, lookup_set, user_cache
from ostables.store.writing import Destination
from ostables.tables.asymptotic import AsymptoticTable

MAX_JOBS = 1024
# Storing rewrites the whole file, so calibrations pile up for this many times what it last took.
_WORK_PER_STORE = 10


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
        """Where a model's tables go, or CALIBRATIONS."""
        return self._cache.file(part) if self._cache else Destination(self.name)

    def file_names(self, models: Sequence[str]) -> list[str]:
        """The files that hold these models' tables."""
        return [self._cache.file(model).name for model in models] if self._cache else [self.name]

    def lacks(self, part: str, path: str) -> bool:
        """Whether a record was absent when its file was first looked at."""
        key = part if self._cache else ""
        if key not in self._held:
            self._held[key] = self.file(part).check()
        return path not in self._held[key]


class _Backlog:
    """Finished calibrations on their way to the file."""

    def __init__(self, file: CacheFile | Destination) -> None:
        self._file = file
        self._records: list[Record] = []
        self._due = 0.0

    def add(self, record: Record) -> None:
        self._records.append(record)
        if time.monotonic() >= self._due:
            self.store()

    def store(self) -> None:
        records, self._records = self._records, []
        if records:
            start = time.monotonic()
            self._file.add(records)
            end = time.monotonic()
            self._due = end + _WORK_PER_STORE * (end - start)


def build_tables(
    models: ModelSpec, sizes: int | Iterable[int], out: FileName | None = None, jobs: int = 1
) -> None:
    """Build the exact tables of `models` at `sizes` (2 to 500), and store them.

    They go into the file `out`, or into the user's cache if that is None. What is there already
    is kept and not built again, and each model is stored as soon as it is finished. The blend's
    calibrations are stored too, for the whole list and for each named set in it. Up to `jobs`
    processes work at once; the calling script needs no `__main__` guard.
    """
    build(model_sets(models), exact_sizes(sizes), out, jobs)


def build(
    sets: Sequence[tuple[Model, ...]],
    sizes: list[int],
    out: FileName | None,
    jobs: int,
    *,
    calibrations: Literal["copy", "simulate", "none"] = "copy",
) -> Built:
    """Build the tables of every model in `sets`, and then the calibrations of each set.

    Calibrations that are shipped are copied. The other choices are for making the shipped files.
    """
    jobs = whole_number(jobs, "jobs", 1, MAX_JOBS)
    target = _Target(out)
    models = list(dict.fromkeys(model for members in sets for model in members))
    if not all(map(helpers_know, models)):
        jobs = 1
    gaps = {
        model: [n for n in sizes if target.lacks(model.name, table_path(model.name, n))]
        for model in models
    }
    work = [(model, missing) for model, missing in gaps.items() if missing]
    # The ladder lets a file serve every n above its own without the shipped file beside it.
    wanted = dict.fromkeys(
        key for members in sets for key in calibration_keys(members, sizes, ladder=True)
    )
    keys = [key for key in wanted if target.lacks(CALIBRATIONS, calibration_path(key))]
    if calibrations == "none":
        keys = []
    if work or keys:
        target.file(CALIBRATIONS).check_writable()
    _build_tables(target, work, jobs)
    _calibrate(target, _copy_shipped(target, keys) if calibrations == "copy" else keys, jobs)
    tables = sum(map(len, gaps.values()))
    return Built(target.name, tables, len(models) * len(sizes) - tables, len(keys))


def _build_tables(target: _Target, work: list[tuple[Model, list[int]]], jobs: int) -> None:
    with progress_bar("tables", len(work)) as advance:

        def store(index: int, records: list[Record]) -> None:
            target.file(work[index][0].name).add(records)
            advance(index, 1.0)

        run_tasks([partial(build_records, *item) for item in work], jobs, advance, store)


def _copy_shipped(target: _Target, keys: list[CalibrationKey]) -> list[CalibrationKey]:
    """Store those of the calibrations that are shipped, and return the keys of the others."""
    with shipped_calibrations().open() as file:
        held = file.paths
        records = [file.read(path) for path in map(calibration_path, keys) if path in held]
    if records:
        target.file(CALIBRATIONS).add(records)
    return [key for key in keys if calibration_path(key) not in held]


def _calibrate(target: _Target, keys: list[CalibrationKey], jobs: int) -> None:
    tasks = [partial(_simulated, key, target.file_names(key.models)) for key in keys]
    backlog = _Backlog(target.file(CALIBRATIONS))
    with progress_bar("calibrations", len(tasks)) as advance:

        def keep(index: int, record: Record) -> None:
            backlog.add(record)
            advance(index, 1.0)

        try:
            run_tasks(tasks, jobs, advance, keep)
        finally:
            backlog.store()


def _simulated(key: CalibrationKey, files: list[str], progress: Progress) -> Record:
    """One calibration. A key's models are sorted by name, as `calibrate` needs them."""
    models = parse_models(key.models)
    if key.source == "asymptotic":
        return calibration_record(key, calibrate([AsymptoticTable(m, key.n) for m in models]))
    tables = lookup_set(Tables(*files, defaults=False, on_miss="error"), models, key.n)
    return calibration_record(key, calibrate(tables))
