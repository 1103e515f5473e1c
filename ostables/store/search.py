"""Find tables: in the files that were named, then in the default places, then by `on_miss`."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError, TableFileError, TableMissingError
from ostables.families import MODEL_SETS, Model, parse_model, parse_models
from ostables.limits import MAX_EXACT_N, MAX_READINGS, whole_number
from ostables.store.format.records import (
    CALIBRATIONS,
    CalibrationKey,
    StoredRecord,
    calibration_path,
    table_arrays,
    table_path,
)
from ostables.store.memory import memory, warn_once, writes
from ostables.store.places import (
    FileName,
    Place,
    Wanted,
    absolute,
    listed_in_environment,
    shipped_calibrations,
    shipped_tables,
)
from ostables.tables.table import ExactTable, Formula, Table, read_only, relabelled, why_never_exact

if TYPE_CHECKING:
    from ostables.store.cache import Cache

OnMiss = Literal["asymptotic", "build", "background", "error"]
ON_MISS: tuple[OnMiss, ...] = get_args(OnMiss)
FORMULAS: tuple[Formula, ...] = get_args(Formula)

# Checking the files takes as long as an estimate. A stream of estimates therefore checks only this
# often, and may notice a new table this much later.
_ANSWER_SECONDS = 0.05


class _Answer(NamedTuple):
    """What `has_exact` last found for one n, and how long that holds."""

    models: tuple[Model, ...]
    exact: bool
    expires: float
    writes: int


class Tables:
    """Where to look for exact tables, and what to do when none is found.

    An instance holds no open file. It may be shared between threads, inherited by a forked
    process, or pickled.

    Parameters
    ----------
    *files : str or os.PathLike
        Table files, which are searched first and in this order.
    defaults : bool
        Whether to search next the files in OSTABLES_PATH, the shipped files and the user's cache.
    on_miss : str
        What to do when no exact table is found. ``"asymptotic"`` uses the formula and writes
        nothing. ``"build"`` builds the exact table and caches it. ``"background"`` uses the
        formula now and builds the table in another process. ``"error"`` raises
        `TableMissingError`. The two choices that build use the cache even without `defaults`,
        and log a warning if the exact table cannot be built.
    formula : str
        The approximation. ``"refined"`` is nearly exact. ``"papers"`` is the large-n formula of
        the papers that introduced the method.

    Raises
    ------
    InputError
        If `on_miss` or `formula` is not one of its choices.
    TableFileError
        If one of `files` is missing or damaged.

    Examples
    --------
    >>> import ostables
    >>> tables = ostables.Tables(on_miss="build")
    >>> tables.lookup("exponential", 4).source
    'exact'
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

    def lookup(self, model: Any, n: int, *, exact: bool = False) -> Table:
        """Return the table of one distribution for a sample of n values.

        Parameters
        ----------
        model : str or scipy distribution
            The distribution, such as ``"normal"`` or ``"student:5"``.
        n : int
            The sample size, from 2 up.
        exact : bool
            If True, a missing table is built and cached, unless `on_miss` is ``"error"``.

        Returns
        -------
        Table
            The exact table, or an approximate one if `exact` and `on_miss` allow that.
            `ostables.lookup` gives the size of the approximation's error.

        Raises
        ------
        InputError
            If the model or n is not valid.
        TableMissingError
            If an exact table is required, and it is not stored and cannot or may not be built.
        TableFileError
            If one of the named files is missing or damaged.

        Examples
        --------
        >>> import ostables
        >>> ostables.Tables(on_miss="error").lookup("laplace", 20)
        Table(model='laplace', n=20, source='exact')
        """
        n, model = whole_number(n, "n", 2, MAX_READINGS), parse_model(model)
        if n == 2 and self._defaults and (model.twin or model).name == "normal":
            return _normal_pair(model)
        if exact and (reason := why_never_exact(model, n)):
            raise TableMissingError(f"{reason}; leave out exact=True to get an approximate table")
        if exact and self._on_miss not in ("build", "error"):
            return Tables(*self._files, defaults=self._defaults, on_miss="build").lookup(model, n)
        return lookup_set(self, (model,), n)[0]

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
        """The cache. This is not a cached_property, whose lock can stay held after a fork."""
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
            # Every place is asked, even if nothing is left to find, so that a lost file is noticed.
            found |= place.fetch({path: wanted[path] for path in wanted if path not in found})
        for path in wanted:
            if path not in found and self._cache:
                found |= self._cache.file(cache_files[path], n).fetch({path: wanted[path]})
                if path not in found and self._on_miss == "asymptotic":
                    break  # If one table is missing, the whole set uses the formula.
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


def lookup(model: Any, n: int, *, exact: bool = False) -> Table:
    """Return the means, covariances and weights of n sorted values from one distribution.

    The table is exact if it is shipped, in OSTABLES_PATH or in the cache. Otherwise it comes from
    the refined formula, and its `source` is ``"asymptotic"``. The formula's means and variances
    are good to about four digits. **Its covariances of distant ranks can be far off**:
    ``lookup("student:3", 30).cov[0, -1]`` is wrong by 17 %. Use ``exact=True`` if you need them.

    Parameters
    ----------
    model : str or scipy distribution
        The distribution, such as ``"normal"`` or ``"student:5"``. Only its shape matters. A scipy
        distribution that equals a built-in family uses the tables of that family.
    n : int
        The sample size, from 2 to 10 000 000. Exact tables end at n = 1000.
    exact : bool
        If True, a missing table is built and cached, so the result is always exact. A build takes
        seconds for a small n.

    Returns
    -------
    Table
        The table, for the distribution with mean 0 and SD 1.

    Raises
    ------
    InputError
        If the model or n is not valid.
    TableMissingError
        If `exact` is True and no exact table can be built, as for most scipy distributions.
    TableFileError
        If a file in OSTABLES_PATH or a shipped file is missing or damaged.

    Examples
    --------
    >>> import ostables
    >>> ostables.lookup("normal", 5).mean.round(4)
    array([-1.163, -0.495,  0.   ,  0.495,  1.163])
    >>> ostables.lookup("gumbel_min", 3).source
    'asymptotic'
    >>> ostables.lookup("gumbel_min", 3, exact=True).source
    'exact'
    """
    return default_tables().lookup(model, n, exact=exact)


def default_tables() -> Tables:
    """The shared `Tables()` for the present values of OSTABLES_PATH and OSTABLES_CACHE."""
    return _shared(Tables, "refined", *_environment())


def formula_only() -> Tables:
    """Tables that always answer from the papers' formula, though they find stored calibrations."""
    return _shared(_FormulaOnly, "papers", *_environment())


def lookup_set(tables: Tables, models: tuple[Model, ...], n: int) -> tuple[Table, ...]:
    """Return the models' tables: all exact or, as `on_miss` allows, all asymptotic."""
    if any(model.twin for model in models):
        return tuple(map(relabelled, lookup_set(tables, _twins(models), n), models))
    formula = formula_for(tables, models, n)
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

    return tuple(formula_table(model, n, formula) for model in models)


def formula_for(tables: Tables, models: tuple[Model, ...], n: int) -> Formula:
    """Return the formula that stands in for missing tables. Report any that can never be exact."""
    if tables._on_miss != "asymptotic":
        _report_impossible(tables, models, n)
    return tables._formula


def has_exact(tables: Tables, models: tuple[Model, ...], n: int) -> bool:
    """Return whether every model's exact table is stored. If not, "background" starts a build.

    The answer for the same tuple of models is remembered for a moment, so a table that another
    process has just built may be noticed a little late.
    """
    now = time.monotonic()
    last = tables._answers.get(n)
    # By identity, because hashing the models would cost more than all the rest.
    if last and last.models is models and now < last.expires and last.writes == writes.count:
        return last.exact
    stored = _twins(models)
    if not _may_be_exact(tables, stored, n):
        return False
    seen = writes.count
    if tables._on_miss == "background":
        if missing := list(tables._missing(stored, n)):
            _schedule(tables, stored, missing, n)
        exact = not missing
    else:
        exact = next(tables._missing(stored, n), None) is None
    tables._answers[n] = _Answer(models, exact, now + _ANSWER_SECONDS, seen)
    return exact


def stored_calibration(tables: Tables, key: CalibrationKey) -> Floats | None:
    """Return the calibration under `key`, if any of the places holds it.

    The shipped calibrations are a fallback even without `defaults`, because an application's own
    file may hold only the calibrations of an earlier release.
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
    """Have a missing calibration made and cached, if `on_miss` allows that.

    "build" simulates it now and returns it. "background" leaves it to the builder. "error" raises
    only for a missing table, so it warns here that the caller will simulate the calibration.
    """
    if tables._on_miss == "error":
        names = ",".join(key.models)
        warn_once(
            f"no calibration is stored for {names} at n = {key.n}, so it is simulated now. Its "
            "numbers may change with the version of numpy. To store it, run build-tables with "
            "the same list of models"
        )
    if tables._on_miss not in ("build", "background"):
        return None
    try:
        models = parse_models(key.models)
    except InputError:  # A scipy distribution has no name under which it could be stored.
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


def _twins(models: tuple[Model, ...]) -> tuple[Model, ...]:
    """Replace each scipy distribution that equals a built-in model with that model."""
    return tuple(model.twin or model for model in models)


def _report_impossible(tables: Tables, models: tuple[Model, ...], n: int) -> None:
    """Raise or warn if exact tables were asked for and one of them can never be built."""
    for reason in filter(None, (why_never_exact(model, n) for model in models)):
        if tables._on_miss == "error":
            raise TableMissingError(
                f"no exact table can exist for n = {n}: {reason}; "
                "on_miss 'asymptotic' gives an approximate table"
            )
        warn_once(f"{reason}. Approximate tables from the formula are used instead")


def _normal_pair(model: Model) -> Table:
    """Return the normal table for n = 2 from its closed form, E[X₂] = 1/√π.

    Control charts of moving ranges need it, and the shipped file starts at n = 3.
    """
    square = 1 / math.pi
    cov = np.array([[1 - square, square], [square, 1 - square]])
    return ExactTable(model, np.array([-1, 1]) * math.sqrt(square), cov, None)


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


def _list_name(models: Iterable[Model]) -> str:
    """Return the name of the set that has exactly these models, or else their names."""
    names = [model.name for model in models]
    sets = (name for name, members in MODEL_SETS.items() if set(members) == set(names))
    return next(sets, ",".join(names))


def _missing_error(
    tables: Tables, models: tuple[Model, ...], missing: list[Model], n: int
) -> TableMissingError:
    names, has_own_file = _list_name(missing), bool(tables._files) or not tables._defaults
    if not all(model.built_in for model in models):  # The command line does not know them.
        out = ", out=FILE" if has_own_file else ""
        call = f"ostables.build_tables({','.join(model.name for model in models)!r}, {n}{out})"
        return TableMissingError(
            f"no exact table for {names} at n = {n}, as now defined; build it with: {call}"
        )
    # The command names the whole set, so that it stores that set's calibration.
    command = f"ostables build-tables --models {_list_name(models)} --n {n}"
    if has_own_file:
        target = tables._files[0] if tables._files else "FILE"
        command += f' --out "{target}"' if " " in target else f" --out {target}"
    return TableMissingError(f"no exact table for {names} at n = {n}; build it with: {command}")
