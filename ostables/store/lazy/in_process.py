"""Build missing tables in this process, and put them in the cache."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from ostables.errors import TableFileError
from ostables.families import Model
from ostables.store.cache import REMEDY, Cache, required
from ostables.store.format.records import Record, escape, table_path, table_record
from ostables.store.memory import warn_once
from ostables.store.writing import holding, writing


def build_records(
    model: Model, sizes: Sequence[int], progress: Callable[[float], None] | None = None
) -> list[Record]:
    """Integrate a model's tables, ready to be stored."""
    from ostables.builder import build_entries

    return [table_record(model.name, entry) for entry in build_entries(model, sizes, progress)]


@contextmanager
def sole_builder(cache: Cache, model: Model, n: int) -> Iterator[None]:
    """Wait for any other process or thread that is building this table."""
    lock = cache.folder / f".{escape(model.name)}.{n}.lock"
    with writing(cache.folder, REMEDY), holding(lock):
        yield


def build_now(cache: Cache | None, model: Model, n: int) -> Record:
    """Build and cache one table. If the cache takes nothing, warn and still return the table."""
    path = table_path(model.name, n)
    record: Record | None = None
    try:
        cache = required(cache)
        file = cache.file(model.name)
        with sole_builder(cache, model, n):
            if path in file.paths():
                with file.open() as built_meanwhile:
                    return built_meanwhile.read(path)
            record = build_records(model, [n])[0]
            file.add([record])
    except TableFileError as error:
        warn_once(f"{error}. Until then, built tables are kept only in memory")
    return record or build_records(model, [n])[0]
