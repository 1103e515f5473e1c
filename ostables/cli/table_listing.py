"""What `ostables list` prints."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ostables.errors import TableFileError
from ostables.estimation.calibration import RECIPE
from ostables.families import MODEL_SETS
from ostables.report.columns import printable
from ostables.report.profile import origin
from ostables.store.cache import Cache
from ostables.store.format.file import BadContentsError
from ostables.store.format.inventory import TableKey, spell_sizes
from ostables.store.format.records import CalibrationKey
from ostables.store.places import (
    Place,
    absolute,
    listed_in_environment,
    shipped_calibrations,
    shipped_tables,
)
from ostables.store.profiles import ProfileFile
from ostables.store.search import user_cache

_SET_NAMES = {tuple(sorted(members)): name for name, members in MODEL_SETS.items()}


def file_listing(name: str) -> Iterator[str]:
    """The contents of one file."""
    place = Place(absolute(name))
    if not ProfileFile(name).is_profile():
        return _section(name, [place])
    about = ProfileFile(name).read().about
    kind, unit = "robust profile" if about["robust"] else "profile", about["unit"]
    held = f"  {kind} of {origin(about)}{f', in {unit}' if unit else ''}"
    label = [f"  label: {about['label']}"] if about.get("label") else []
    return iter([name, *map(printable, [f"{held}  n = {spell_sizes(about['sizes'])}", *label])])


def default_listing() -> Iterator[str]:
    """The contents of the default places, in search order."""
    for place in listed_in_environment():
        yield from _section(f"OSTABLES_PATH: {place.name}", [place])
    shipped = [shipped_tables(), shipped_calibrations()]
    yield from _section(f"shipped: {Path(shipped[0].name).parent}", shipped)
    if cache := user_cache():
        yield from _cache_section(cache)
    else:
        yield "cache: none, because there is no home folder; set OSTABLES_CACHE to have one"


def _cache_section(cache: Cache) -> Iterator[str]:
    """List the cache. An unreadable file is listed as a problem, and does not raise an error."""
    readable, problems = [], []
    try:
        files = cache.read_folder()
    except TableFileError as error:
        files, problems = [], [str(error)]
    for file in files:
        try:
            Place(file.name, "it is not used").paths()
        except BadContentsError:
            file.paths()  # This moves the damaged file aside, with a warning.
        except TableFileError as error:
            problems.append(str(error))
        else:
            readable.append(file)
    return _section(f"cache: {cache.folder}", readable, problems)


def _section(title: str, places: Iterable[Place], problems: Sequence[str] = ()) -> Iterator[str]:
    tables, calibrations = defaultdict(list), defaultdict(list)
    for place in places:
        for key in _keys(place):
            if isinstance(key, TableKey):
                tables[key.model].append(key.n)
            else:
                calibrations[_calibration_label(key)].append(key.n)
    yield title
    width = max(map(len, tables), default=0)
    for model, sizes in sorted(tables.items()):
        yield f"  {model:{width}}  n = {spell_sizes(sizes)}"
    for label, sizes in sorted(calibrations.items()):
        yield f"  {label}  n = {spell_sizes(sizes)}"
    for problem in problems:
        yield f"  {problem}"
    if not (tables or calibrations or problems):
        yield "  empty"


def _keys(place: Place) -> list[TableKey | CalibrationKey]:
    with place.open() as file:
        return list(file.catalogue().values())


def _calibration_label(key: CalibrationKey) -> str:
    models = _SET_NAMES.get(key.models) or ",".join(key.models)
    unused = "" if key.recipe == RECIPE else ", which this release does not use"
    return f"calibration of {models} ({key.source}, recipe {key.recipe}{unused})"
