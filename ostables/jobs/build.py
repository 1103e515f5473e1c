"""Work out what a file or the cache lacks, build it, and store it as it is finished."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal, NamedTuple

from ostables.estimation.blend.calibration import calibration_keys, simulate_calibration
from ostables.families import Model
from ostables.jobs.arguments import ModelSpec, exact_sizes, model_sets
from ostables.jobs.backlog import Backlog
from ostables.jobs.destinations import table_file_name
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
from ostables.store.places import FileName, shipped_calibrations
from ostables.store.search import Tables, user_cache
from ostables.store.writing import Destination

MAX_JOBS = 1024
# On Windows a finished build waits this long for a reader, such as `verify`, to close the file.
_PATIENCE_SECONDS = 600.0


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
        self.name = str(self._cache.folder) if self._cache else table_file_name(out or "")
        self._held: dict[str, frozenset[str]] = {}

    def file(self, part: str) -> CacheFile | Destination:
        """Where a model's tables go, or CALIBRATIONS."""
        return self._cache.file(part) if self._cache else Destination(self.name)

    def store(self, part: str, records: list[Record]) -> None:
        self.file(part).add(records, _PATIENCE_SECONDS)

    def file_names(self, models: Sequence[Model]) -> list[str]:
        """The files that hold these models' tables."""
        return (
            [self._cache.file(m.stored_name).name for m in models] if self._cache else [self.name]
        )

    def lacks(self, part: str, path: str) -> bool:
        """Whether a record was absent when its file was first looked at."""
        key = part if self._cache else ""
        if key not in self._held:
            self._held[key] = self.file(part).check()
        return path not in self._held[key]


def build_tables(
    models: ModelSpec, sizes: int | Iterable[int], out: FileName | None = None, jobs: int = 1
) -> None:
    """Build the exact tables of `models` at `sizes` (2 to 1000), and store them.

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
    if not all(model.built_in for model in models):
        jobs = 1  # A worker never runs the code that defines the others.
    gaps = {
        model: [n for n in sizes if target.lacks(name, table_path(name, n))]
        for model, name in ((model, model.stored_name) for model in models)
    }
    work = [(model, missing) for model, missing in gaps.items() if missing]
    # The ladder lets a file serve every n above its own without the shipped file beside it.
    wanted = {
        key: members for members in sets for key in calibration_keys(members, sizes, ladder=True)
    }
    keys = [key for key in wanted if target.lacks(CALIBRATIONS, calibration_path(key))]
    if calibrations == "none":
        keys = []
    for part in [model.stored_name for model, _ in work] + ([CALIBRATIONS] if keys else []):
        target.file(part).check_writable()
    _build_tables(target, work, jobs)
    to_simulate = _copy_shipped(target, keys) if calibrations == "copy" else keys
    _calibrate(target, {key: wanted[key] for key in to_simulate}, jobs)
    tables = sum(map(len, gaps.values()))
    return Built(target.name, tables, len(models) * len(sizes) - tables, len(keys))


def _build_tables(target: _Target, work: list[tuple[Model, list[int]]], jobs: int) -> None:
    with progress_bar("tables", len(work)) as advance:

        def store(index: int, records: list[Record]) -> None:
            target.store(work[index][0].stored_name, records)
            advance(index, 1.0)

        run_tasks([partial(build_records, *item) for item in work], jobs, advance, store)


def _copy_shipped(target: _Target, keys: list[CalibrationKey]) -> list[CalibrationKey]:
    """Store those of the calibrations that are shipped, and return the keys of the others."""
    with shipped_calibrations().open() as file:
        held = file.paths
        records = [file.read(path) for path in map(calibration_path, keys) if path in held]
    if records:
        target.store(CALIBRATIONS, records)
    return [key for key in keys if calibration_path(key) not in held]


def _calibrate(target: _Target, wanted: dict[CalibrationKey, tuple[Model, ...]], jobs: int) -> None:
    tasks = [partial(_simulated, key, target.file_names(models)) for key, models in wanted.items()]
    with (
        progress_bar("calibrations", len(tasks)) as advance,
        Backlog(partial(target.store, CALIBRATIONS)) as backlog,
    ):

        def keep(index: int, record: Record) -> None:
            backlog.add(record)
            advance(index, 1.0)

        run_tasks(tasks, jobs, advance, keep)


def _simulated(key: CalibrationKey, files: list[str], progress: Progress) -> Record:
    tables = Tables(*files, defaults=False, on_miss="error")
    return calibration_record(key, simulate_calibration(key, tables))
