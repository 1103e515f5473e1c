"""Find the tables and calibrations that a file or the cache lacks, then build and store them."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

from ostables.estimation.calibration import calibration_keys
from ostables.estimation.calibration.stored import simulate_calibration
from ostables.families import Model
from ostables.jobs.arguments import ModelSpec, exact_sizes, model_sets
from ostables.jobs.destinations import table_file_name
from ostables.jobs.pool import Progress, run_tasks
from ostables.jobs.progress import progress_bar
from ostables.jobs.write_buffer import WriteBuffer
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


class BuildSummary(NamedTuple):
    """The file or folder that a build wrote to, and how many records it built or skipped."""

    place: str
    tables: int
    skipped: int
    calibrations: int


class _BuildTarget:
    """Where a build writes: either one file, or the cache, which has files for each model."""

    def __init__(self, out: FileName | None) -> None:
        self._cache = required(user_cache()) if out is None else None
        self.name = str(self._cache.folder) if self._cache else table_file_name(out or "")
        self._held: dict[str, frozenset[str]] = {}

    def name_of(self, part: str, n: int = 0) -> str:
        """Return the name of the file for `part`, which is a model's name or CALIBRATIONS."""
        return self._cache.file(part, n).name if self._cache else self.name

    def file(self, name: str) -> CacheFile | Destination:
        return self._cache.named(name) if self._cache else Destination(name)

    def store(self, part: str, records: list[StoredRecord]) -> None:
        def home(record: StoredRecord) -> str:
            return self.name_of(part, 0 if part == CALIBRATIONS else key_of(record.path).n)

        for name, group in groupby(sorted(records, key=home), home):
            self.file(name).add(list(group), BUILDERS_PATIENCE_SECONDS)

    def files_with(self, models: Sequence[Model], n: int) -> list[str]:
        """Return the existing files that may hold these models' tables at n."""
        names = {self.name_of(model.stored_name, min(n, MAX_EXACT_N)) for model in models}
        return sorted(name for name in names if Path(name).exists())

    def lacks(self, name: str, path: str) -> bool:
        """Return whether the record `path` was absent when the file `name` was first read."""
        if name not in self._held:
            self._held[name] = self.file(name).check()
        return path not in self._held[name]

    def missing_sizes(self, model: Model, sizes: list[int]) -> list[int]:
        part = model.stored_name
        return [n for n in sizes if self.lacks(self.name_of(part, n), table_path(part, n))]


def build_tables(
    models: ModelSpec, sizes: int | Iterable[int], out: FileName | None = None, jobs: int = 1
) -> None:
    """Build exact tables and their calibrations, and store them in a file or in the cache.

    Tables that are already stored there are kept, and are not built again. Each model is stored as
    soon as it is finished, so after an interruption the same call continues the work.

    Parameters
    ----------
    models : str, iterable of str or None
        The models and named sets, as for `estimate`, such as ``"normal,gumbel"`` or
        ``["classic", "logistic"]``. None means the set ``"auto"``. The blend is calibrated for the
        whole list and for each named set in it, so give the list that your estimates will use.
    sizes : int or iterable of int
        The numbers of readings, each from 2 to 1000.
    out : str or path, optional
        The HDF5 file to create or add to. By default the tables go into the user's cache, where
        estimates find them without being told.
    jobs : int, default 1
        The number of processes that work at once. The calling script does not need an
        ``if __name__ == "__main__"`` guard.

    Returns
    -------
    None
        To use the file `out`, pass ``Tables(out)`` as the argument `tables` of an estimate.

    Raises
    ------
    InputError
        If a model is unknown or is a scipy distribution, if a size or `jobs` is out of range, or
        if `out` is a new file whose name suggests another format, such as ``tables.csv``.
    TableFileError
        If the file cannot be written, is damaged, or holds anything other than tables and
        calibrations. Nothing that the file already held is lost.
    PrecisionError
        If the two quadrature rules cannot be made to agree to 30 digits for a model. Nothing is
        stored for that model.
    OstablesError
        If a worker process dies, for example because the memory is full.

    Examples
    --------
    >>> import ostables
    >>> ostables.build_tables("exponential", [3, 4], out="lab.h5")
    >>> table = ostables.Tables("lab.h5").lookup("exponential", 3)
    >>> table.source
    'exact'
    >>> table.mean.round(4).tolist()
    [-0.6667, -0.1667, 0.8333]
    """
    build(model_sets(models), exact_sizes(sizes), out, jobs)


def build(
    sets: Sequence[tuple[Model, ...]],
    sizes: list[int],
    out: FileName | None,
    jobs: int,
    *,
    calibrations: Literal["copy", "simulate", "none"] = "copy",
) -> BuildSummary:
    """Build the tables of every model in `sets`, and then the calibrations of each set.

    By default, a calibration that the package ships is copied and not simulated again. The choices
    "simulate" and "none" are for scripts/rebuild-tables, which makes the shipped files.
    """
    jobs = whole_number(jobs, "jobs", 1, MAX_JOBS)
    target = _BuildTarget(out)
    models = list(dict.fromkeys(model for members in sets for model in members))
    if not all(model.built_in for model in models):
        jobs = 1  # A worker does not run the user's code, so it lacks the user's families.
    work = [(model, missing) for model in models if (missing := target.missing_sizes(model, sizes))]
    # The ladder is the few calibrations that serve every n above 100. With it, the file can serve
    # those sizes without the shipped file.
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
    tables = sum(len(missing) for _, missing in work)
    return BuildSummary(target.name, tables, len(models) * len(sizes) - tables, len(keys))


def _build_tables(target: _BuildTarget, work: list[tuple[Model, list[int]]], jobs: int) -> None:
    with progress_bar("tables", len(work)) as advance:

        def store(index: int, records: list[StoredRecord]) -> None:
            target.store(work[index][0].stored_name, records)
            advance(index, 1.0)

        run_tasks([partial(build_records, *item) for item in work], jobs, advance, store)


def _copy_shipped(target: _BuildTarget, keys: list[CalibrationKey]) -> list[CalibrationKey]:
    """Store those of the calibrations that are shipped, and return the keys of the others."""
    with shipped_calibrations().open() as file:
        held = file.paths
        records = [file.read(path) for path in map(calibration_path, keys) if path in held]
    if records:
        target.store(CALIBRATIONS, records)
    return [key for key in keys if calibration_path(key) not in held]


def _calibrate(
    target: _BuildTarget, sets: dict[CalibrationKey, tuple[Model, ...]], jobs: int
) -> None:
    tasks = [partial(_simulated, key, target.files_with(sets[key], key.n)) for key in sets]
    with (
        progress_bar("calibrations", len(tasks)) as advance,
        WriteBuffer(partial(target.store, CALIBRATIONS)) as buffer,
    ):

        def keep(index: int, record: StoredRecord) -> None:
            buffer.add(record)
            advance(index, 1.0)

        run_tasks(tasks, jobs, advance, keep)


def _simulated(key: CalibrationKey, files: list[str], progress: Progress) -> StoredRecord:
    tables = Tables(*files, defaults=False, on_miss="error")
    return calibration_record(key, simulate_calibration(key, tables))
