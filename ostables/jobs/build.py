"""Work out what a file or the cache lacks, build it, and store it as it is finished."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

from ostables.estimation.calibration import calibration_keys
from ostables.estimation.calibration.stored import simulate_calibration
from ostables.families import Model
from ostables.jobs.arguments import ModelSpec, exact_sizes, model_sets
from ostables.jobs.backlog import Backlog
from ostables.jobs.destinations import table_file_name
from ostables.jobs.pool import Progress, run_tasks
from ostables.jobs.progress import progress_bar
from ostables.limits import MAX_EXACT_N, whole_number
from ostables.store.cache import CacheFile, required
from ostables.store.format.encoding import calibration_record
from ostables.store.format.inventory import key_of
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    StoredRecord,
    calibration_path,
    table_path,
)
from ostables.store.lazy.in_process import build_records
from ostables.store.places import FileName, shipped_calibrations
from ostables.store.search import Tables, user_cache
from ostables.store.sharing import BUILDERS_PATIENCE_SECONDS
from ostables.store.writing import Destination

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
        self.name = str(self._cache.folder) if self._cache else table_file_name(out or "")
        self._held: dict[str, frozenset[str]] = {}

    def name_of(self, part: str, n: int = 0) -> str:
        """The file for a model's table at n, or for CALIBRATIONS."""
        return self._cache.file(part, n).name if self._cache else self.name

    def file(self, name: str) -> CacheFile | Destination:
        return self._cache.named(name) if self._cache else Destination(name)

    def store(self, part: str, records: list[StoredRecord]) -> None:
        def home(record: StoredRecord) -> str:
            return self.name_of(part, 0 if part == CALIBRATIONS else key_of(record.path).n)

        for name, group in groupby(sorted(records, key=home), home):
            self.file(name).add(list(group), BUILDERS_PATIENCE_SECONDS)

    def holding(self, models: Sequence[Model], n: int) -> list[str]:
        """The files that may hold these models' tables at n."""
        names = {self.name_of(model.stored_name, min(n, MAX_EXACT_N)) for model in models}
        return sorted(name for name in names if Path(name).exists())

    def lacks(self, name: str, path: str) -> bool:
        """Whether a record was absent when its file was first looked at."""
        if name not in self._held:
            self._held[name] = self.file(name).check()
        return path not in self._held[name]

    def gaps(self, model: Model, sizes: list[int]) -> list[int]:
        part = model.stored_name
        return [n for n in sizes if self.lacks(self.name_of(part, n), table_path(part, n))]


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
    gaps = {model: target.gaps(model, sizes) for model in models}
    work = [(model, missing) for model, missing in gaps.items() if missing]
    # The ladder lets a file serve every n above its own without the shipped file beside it.
    wanted = {
        key: members for members in sets for key in calibration_keys(members, sizes, ladder=True)
    }
    keys = [
        key for key in wanted if target.lacks(target.name_of(CALIBRATIONS), calibration_path(key))
    ]
    if calibrations == "none":
        keys = []
    to_write = {target.name_of(model.stored_name, n) for model, missing in work for n in missing}
    for name in sorted(to_write | ({target.name_of(CALIBRATIONS)} if keys else set())):
        target.file(name).check_writable()
    _build_tables(target, work, jobs)
    to_simulate = _copy_shipped(target, keys) if calibrations == "copy" else keys
    _calibrate(target, {key: wanted[key] for key in to_simulate}, jobs)
    tables = sum(map(len, gaps.values()))
    return Built(target.name, tables, len(models) * len(sizes) - tables, len(keys))


def _build_tables(target: _Target, work: list[tuple[Model, list[int]]], jobs: int) -> None:
    with progress_bar("tables", len(work)) as advance:

        def store(index: int, records: list[StoredRecord]) -> None:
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


def _calibrate(target: _Target, sets: dict[CalibrationKey, tuple[Model, ...]], jobs: int) -> None:
    tasks = [partial(_simulated, key, target.holding(sets[key], key.n)) for key in sets]
    with (
        progress_bar("calibrations", len(tasks)) as advance,
        Backlog(partial(target.store, CALIBRATIONS)) as backlog,
    ):

        def keep(index: int, record: StoredRecord) -> None:
            backlog.add(record)
            advance(index, 1.0)

        run_tasks(tasks, jobs, advance, keep)


def _simulated(key: CalibrationKey, files: list[str], progress: Progress) -> StoredRecord:
    tables = Tables(*files, defaults=False, on_miss="error")
    return calibration_record(key, simulate_calibration(key, tables))
