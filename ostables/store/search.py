"""Find tables: in the files that were named, then in the default places, then by `on_miss`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from ostables.arrays import Floats
from ostables.errors import InputError, TableFileError, TableMissingError
from ostables.families import Model, parse_model, parse_models
from ostables.families.model import why_not_storable
from ostables.limits import MAX_EXACT_N, MAX_READINGS, whole_number
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    StoredRecord,
    calibration_path,
    table_arrays,
    table_path,
)
from ostables.store.memory import memory, writes
from ostables.store.places import (
    FileName,
    Place,
    Wanted,
    absolute,
    listed_in_environment,
    shipped_calibrations,
    shipped_tables,
)
from ostables.tables.table import ExactTable, Formula, Table, read_only

if TYPE_CHECKING:
    from ostables.store.cache import Cache

OnMiss = Literal["asymptotic", "build", "background", "error"]
ON_MISS: tuple[OnMiss, ...] = get_args(OnMiss)
FORMULAS: tuple[Formula, ...] = get_args(Formula)

# Looking at the files takes as long as an estimate, so a stream of estimates does it this often.
_ANSWER_SECONDS = 0.05


class _Answer(NamedTuple):
    """What `has_exact` last found for one n, and how long that holds."""

    models: tuple[Model, ...]
    exact: bool
    expires: float
    writes: int


class Tables:
    """Where to look for exact tables, and what to do when none is found.

    `files` are searched first. With `defaults`, so are the files in OSTABLES_PATH, the shipped
    files and the user's cache, in that order. A named file that is missing or damaged raises
    TableFileError. On a miss, `on_miss` chooses between:

    - "asymptotic": answer from the formula, and write nothing;
    - "build": build the exact table, cache it and return it;
    - "background": answer from the formula now, and build in another process;
    - "error": raise TableMissingError.

    `formula` is "refined", which is nearly exact, or "papers", that of the method's papers.

    "build" and "background" use the cache even without `defaults`. An instance holds no open
    file, and may be shared between threads, inherited by a fork or pickled.
    """

    def __init__(
        self,
        *files: FileName,
        defaults: bool = True,
        on_miss: OnMiss = "asymptotic",
        formula: Formula = "refined",
    ) -> None:
        if not isinstance(on_miss, str) or on_miss not in ON_MISS:
            raise InputError(f"on_miss must be one of {', '.join(ON_MISS)}, not {on_miss!r}")
        if not isinstance(formula, str) or formula not in FORMULAS:
            raise InputError(f"formula must be one of {', '.join(FORMULAS)}, not {formula!r}")
        self._formula = formula
        self._files = tuple(absolute(file) for file in files)
        self._defaults = bool(defaults)
        self._on_miss = on_miss
        self._places = [Place(name) for name in self._files]
        for place in self._places:
            place.paths()  # A mistyped name should fail here, not at the first burst of readings.
        if defaults:
            self._places += [*listed_in_environment(), shipped_tables(), shipped_calibrations()]
        setting = os.environ.get("OSTABLES_CACHE")
        self._cache_setting = setting and absolute(setting)
        self._found_cache: tuple[Cache | None] | None = None
        self._answers: dict[int, _Answer] = {}

    def lookup(self, model: Any, n: int) -> Table:
        """Return the table of one model, a name or a scipy law, for n readings."""
        size = whole_number(n, "n", 2, MAX_READINGS)
        return lookup_set(self, (parse_model(model),), size)[0]

    def __reduce__(self) -> tuple[Any, ...]:
        # The default places are found anew, as they differ from one machine to the next.
        make = partial(
            type(self), defaults=self._defaults, on_miss=self._on_miss, formula=self._formula
        )
        return make, self._files

    def __repr__(self) -> str:
        files = "".join(f"{name!r}, " for name in self._files)
        choices = f"on_miss={self._on_miss!r}, formula={self._formula!r}"
        return f"Tables({files}defaults={self._defaults}, {choices})"

    @property
    def _cache(self) -> Cache | None:
        """Not a cached_property, whose lock a forked child may inherit held."""
        if not self._defaults and self._on_miss not in ("build", "background"):
            return None
        if not self._found_cache:
            from ostables.store.cache import find_cache

            self._found_cache = (find_cache(self._cache_setting),)
        return self._found_cache[0]

    def _fetch(self, wanted: Wanted, cache_files: dict[str, str], n: int = 0) -> dict[str, Any]:
        """Take each wanted path from the first place that has it."""
        found: dict[str, Any] = {}
        for place in self._places:
            # Asked even when nothing is left to find, so that a lost file never goes unnoticed.
            found |= place.fetch({path: wanted[path] for path in wanted if path not in found})
        for path in wanted:
            if path not in found and self._cache:
                found |= self._cache.file(cache_files[path], n).fetch({path: wanted[path]})
                if path not in found and self._on_miss == "asymptotic":
                    break  # One miss is a miss of the whole set.
        return found

    def _missing(self, models: tuple[Model, ...], n: int) -> Iterator[Model]:
        held = [place.paths() for place in self._places]
        for model in models:
            path = _path(model, n)
            if not any(path in paths for paths in held) and not (
                self._cache and path in self._cache.file(model.stored_name, n).paths()
            ):
                yield model


class _FormulaOnly(Tables):
    """Finds stored calibrations as usual, and never an exact table."""


def lookup(model: Any, n: int) -> Table:
    """Return the exact table if a default place holds it, and else the refined formula's."""
    return default_tables().lookup(model, n)


def default_tables() -> Tables:
    """The shared `Tables()` for the present values of OSTABLES_PATH and OSTABLES_CACHE."""
    return _shared(Tables, "refined", *_environment())


def formula_only() -> Tables:
    """Tables that always answer from the papers' formula, though they find stored calibrations."""
    return _shared(_FormulaOnly, "papers", *_environment())


def lookup_set(tables: Tables, models: tuple[Model, ...], n: int) -> tuple[Table, ...]:
    """Return the models' tables: all exact or, as `on_miss` allows, all asymptotic."""
    if n > MAX_EXACT_N and tables._on_miss == "error":
        raise TableMissingError(
            f"no exact table can exist for n = {n}, as they end at n = {MAX_EXACT_N}; "
            "let a miss use the formula (on_miss 'asymptotic')"
        )
    if tables._on_miss == "error" and (never := [model for model in models if not model.storable]):
        raise TableMissingError(
            f"{why_not_storable(never[0])}; let a miss use the formula (on_miss 'asymptotic')"
        )
    if _may_be_exact(tables, models, n):
        paths = {model: _path(model, n) for model in models}
        found = tables._fetch(
            {path: partial(_as_table, model) for model, path in paths.items()},
            {path: model.stored_name for model, path in paths.items()},
            n,
        )
        missing = [model for model, path in paths.items() if path not in found]
        if tables._on_miss == "build":
            found |= {paths[model]: _built(tables, model, n) for model in missing}
        if len(found) == len(paths):
            return tuple(found[paths[model]] for model in models)
        if tables._on_miss == "error":
            raise _missing_error(tables, models, missing, n)
        if tables._on_miss == "background":
            _schedule(tables, models, missing, n)
    from ostables.tables.formulas import formula_table

    return tuple(formula_table(model, n, tables._formula) for model in models)


def has_exact(tables: Tables, models: tuple[Model, ...], n: int) -> bool:
    """Whether every model's exact table is stored. If not, "background" sees to their build.

    A caller that repeats the very same tuple sees another process's build a moment late.
    """
    now = time.monotonic()
    last = tables._answers.get(n)
    # By identity, because hashing the models would cost more than all the rest.
    if last and last.models is models and now < last.expires and last.writes == writes.count:
        return last.exact
    if not _may_be_exact(tables, models, n):
        return False
    seen = writes.count
    if tables._on_miss == "background":
        if missing := list(tables._missing(models, n)):
            _schedule(tables, models, missing, n)
        exact = not missing
    else:
        exact = next(tables._missing(models, n), None) is None
    tables._answers[n] = _Answer(models, exact, now + _ANSWER_SECONDS, seen)
    return exact


def stored_calibration(tables: Tables, key: CalibrationKey) -> Floats | None:
    """Return the calibration under `key`, if any of the places holds it.

    The shipped ones serve even without `defaults`, where they are at hand: an application's file
    may have been packed for an earlier recipe.
    """
    path = calibration_path(key)
    found = tables._fetch({path: _as_values}, {path: CALIBRATIONS})
    if not (found or tables._defaults):
        with suppress(TableFileError):
            found = shipped_calibrations().fetch({path: _as_values})
    return found.get(path)


def calibration_on_miss(
    tables: Tables, key: CalibrationKey, simulate: Callable[[], Floats]
) -> Floats | None:
    """See that a calibration which no place holds gets cached, as far as `on_miss` allows.

    "build" simulates it now and returns it. "background" leaves it to the builder.
    """
    if tables._on_miss not in ("build", "background"):
        return None
    try:
        models = parse_models(key.models)
    except InputError:  # A scipy law has no name to be stored under.
        return None
    if not all(model.storable for model in models):
        return None
    if tables._on_miss == "build":
        from ostables.store.lazy.in_process import calibrate_now

        return calibrate_now(tables._cache, key, simulate)
    if key.source == "exact":
        _schedule(tables, models, [], key.n)
    return None


def searched_places(tables: Tables) -> list[Place]:
    """Every file that `tables` looks in, in order."""
    return [*tables._places, *(tables._cache.files() if tables._cache else [])]


def user_cache() -> Cache | None:
    """The cache that a default search uses; None if there is no home folder to hold it."""
    return default_tables()._cache


@lru_cache(maxsize=2)
def _shared(kind: type[Tables], formula: Formula, *environment: str | None) -> Tables:
    return kind(formula=formula)


def _environment() -> tuple[str | None, str | None]:
    return os.environ.get("OSTABLES_PATH"), os.environ.get("OSTABLES_CACHE")


@lru_cache(maxsize=1024)
def _path(model: Model, n: int) -> str:
    return table_path(model.stored_name, n)


def _may_be_exact(tables: Tables, models: tuple[Model, ...], n: int) -> bool:
    wanted = n <= MAX_EXACT_N and not isinstance(tables, _FormulaOnly)
    return wanted and all(model.storable for model in models)


def _as_table(model: Model, record: StoredRecord) -> tuple[Table, int]:
    arrays = table_arrays(record)
    return ExactTable(model, *arrays), sum(array.nbytes for array in arrays)


def _as_values(record: StoredRecord) -> tuple[Floats, int]:
    values = read_only(record.arrays["values"])
    return values, values.nbytes


def _built(tables: Tables, model: Model, n: int) -> Table:
    from ostables.store.lazy.in_process import build_now

    cache = tables._cache
    unsaved = "unsaved", cache and cache.folder, model, n
    table: Table | None = memory.get(unsaved)
    if table is None:
        table, size = _as_table(model, build_now(cache, model, n))
        if not has_exact(tables, (model,), n):
            memory.put(unsaved, table, size)
    return table


def _schedule(tables: Tables, models: tuple[Model, ...], missing: list[Model], n: int) -> None:
    from ostables.store.lazy.background import schedule

    schedule(tables._cache, models, missing, n)


def _missing_error(
    tables: Tables, models: tuple[Model, ...], missing: list[Model], n: int
) -> TableMissingError:
    names = ",".join(model.name for model in missing)
    if not all(model.built_in for model in models):  # The command line does not know them.
        out = "" if tables._defaults else ", out=FILE"
        call = f"ostables.build_tables({','.join(model.name for model in models)!r}, {n}{out})"
        return TableMissingError(
            f"no exact table for {names} at n = {n}, as now defined; build it with: {call}"
        )
    # The command names the whole set, so that it stores that set's calibration.
    command = f"ostables build-tables --models {','.join(model.name for model in models)} --n {n}"
    if not tables._defaults:
        target = tables._files[0] if tables._files else "FILE"
        command += f' --out "{target}"' if " " in target else f" --out {target}"
    return TableMissingError(f"no exact table for {names} at n = {n}; build it with: {command}")
