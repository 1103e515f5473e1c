"""`build_tables`, the public face of a build."""

from collections.abc import Iterable

from ostables.jobs.building import build
from ostables.jobs.selection import ModelSpec, exact_sizes, model_sets
from ostables.tables.places import FileName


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
