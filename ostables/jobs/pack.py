"""Copy chosen tables and calibrations from several files into one, to ship with an application."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from ostables.errors import TableFileError, TableMissingError
from ostables.estimation.calibration import LADDER, RECIPE
from ostables.families import Model
from ostables.jobs.destinations import table_file_name
from ostables.store.format.encoding import encode
from ostables.store.format.file import TableFile
from ostables.store.format.inventory import TableKey, spell_sizes
from ostables.store.format.records import CALIBRATIONS, CalibrationKey, StoredRecord, table_arrays
from ostables.store.memory import warn_once
from ostables.store.places import FileName
from ostables.store.search import Tables, searched_places
from ostables.store.writing import Destination

Keys = dict[str, TableKey | CalibrationKey]

# Two correct builds may round the same number in different directions.
_TOLERANCE = 4 * float(np.finfo(np.float64).eps)


class PackSummary(NamedTuple):
    tables: int
    calibrations: int


def pack(
    out: FileName,
    files: Sequence[FileName] = (),
    sets: Sequence[tuple[Model, ...]] | None = None,
    sizes: Sequence[int] | None = None,
) -> PackSummary:
    """Write the tables of `sets` at `sizes` to `out`, together with their calibrations.

    None for `sets` or `sizes` means all of them. The records come from `files`, or from the default
    places if no file is named. `out` may be one of the files.
    """
    destination = Destination(table_file_name(out))
    places = searched_places(Tables(*files, defaults=not files))
    # Read the inputs under the lock. `out` may be an input, and a build that added to it between
    # our reading and our writing would lose its work.
    with destination.locked():
        destination.check()
        with ExitStack() as stack:
            inputs = [stack.enter_context(place.open()) for place in places if place.paths()]
            held = {path: key for file in inputs for path, key in file.catalogue().items()}
            chosen = _choose(held, sets, sizes)
            contents = encode(_merged(inputs, path) for path in sorted(chosen))
        destination.replace(contents)
    _warn_of_outdated(chosen, out)
    tables = sum(isinstance(key, TableKey) for key in chosen.values())
    return PackSummary(tables, len(chosen) - tables)


def _warn_of_outdated(chosen: Keys, out: FileName) -> None:
    """Warn if a set has calibrations from another release, but none that this release can use."""
    keys = [key for key in chosen.values() if isinstance(key, CalibrationKey)]
    served = {(key.models, key.n) for key in keys if key.recipe == RECIPE}
    exact = (key for key in keys if key.source == "exact" and key.recipe != RECIPE)
    stale = [key for key in exact if (key.models, min(key.n, LADDER[0])) not in served]
    if stale:
        models = stale[0].models
        sizes = spell_sizes(key.n for key in stale if key.models == models)
        warn_once(
            f"{out} has calibrations that only another release can use; "
            "add the calibrations for this release with: "
            f"ostables build-tables --models {','.join(models)} --n {sizes} --out {out}"
        )


def _choose(
    held: Keys, sets: Sequence[tuple[Model, ...]] | None, sizes: Sequence[int] | None
) -> Keys:
    names = None if sets is None else {model.stored_name for members in sets for model in members}
    chosen = {path: key for path, key in held.items() if _belongs(key, names, sizes)}
    _require({key for key in chosen.values() if isinstance(key, TableKey)}, names, sizes)
    return chosen


def _belongs(
    key: TableKey | CalibrationKey, names: set[str] | None, sizes: Sequence[int] | None
) -> bool:
    models = [key.model] if isinstance(key, TableKey) else key.models
    # An application may fall back to the formula at any n, so the calibrations for that are kept.
    any_size = sizes is None or (isinstance(key, CalibrationKey) and _serves_formula(key))
    return (names is None or names.issuperset(models)) and (any_size or key.n in (sizes or ()))


def _serves_formula(key: CalibrationKey) -> bool:
    return key.source != "exact" or (key.recipe == RECIPE and key.n in LADDER)


def _require(tables: set[TableKey], names: set[str] | None, sizes: Sequence[int] | None) -> None:
    """Raise TableMissingError unless the tables include every model and size that was named."""
    if names and sizes:
        gaps = {TableKey(name, n) for name in names for n in sizes} - tables
        lacking_names, lacking_sizes = {key.model for key in gaps}, {key.n for key in gaps}
    else:
        lacking_names = (names or set()) - {key.model for key in tables}
        lacking_sizes = set(sizes or ()) - {key.n for key in tables}
    if not lacking_names and not lacking_sizes:
        return
    models, ns = ",".join(sorted(lacking_names)), spell_sizes(lacking_sizes)
    raise TableMissingError(
        f"nothing was packed: the inputs have no table{models and f' for {models}'}"
        f"{ns and f' at n = {ns}'}; ask for less, or build it with: "
        f"ostables build-tables --models {models or 'MODELS'} --n {ns or 'SIZES'}"
    )


def _merged(inputs: list[TableFile], path: str) -> StoredRecord:
    """Return the first input's record, as a search would. Refuse tables that disagree."""
    first, *others = (file for file in inputs if path in file.paths)
    record = first.read(path)
    if path.startswith(CALIBRATIONS):
        # Calibrations are not compared. Another version of numpy may draw other random numbers,
        # and its simulation is equally valid.
        return record
    for file in others:
        other = file.read(path)
        if not _agree(record, other):
            raise TableFileError(
                f"nothing was packed: {first.name} and {file.name} disagree about {path}; "
                "run `ostables verify` on both, and leave one out"
            )
        if all(map(np.array_equal, record.arrays.values(), other.arrays.values())):
            # Among equal tables, take the one that was verified to the most digits. The order of
            # the inputs then does not change the bytes of the output.
            record = max(record, other, key=lambda candidate: candidate.digits)
    return record


def _agree(one: StoredRecord, other: StoredRecord) -> bool:
    # The absolute tolerance is for weights that are zero in theory but hold rounding noise.
    pairs = zip(table_arrays(one), table_arrays(other), strict=True)
    return all(np.allclose(a, b, _TOLERANCE, 1e-25) for a, b in pairs)
