"""Write a plan out, for programs that have no Python."""

from pathlib import Path
from typing import Any, NamedTuple

from ostables.errors import InputError
from ostables.estimation.inputs.options import Premises
from ostables.estimation.methods import DEFAULT_METHOD
from ostables.estimation.plan import Plan
from ostables.estimation.request import make_request
from ostables.export.header import header_text
from ostables.export.json_file import json_text
from ostables.limits import whole_number
from ostables.store.places import FileName, absolute
from ostables.store.search import Tables
from ostables.store.writing import Destination

# A call takes 16 kB of stack here. Above it, rounding alone parts C from Python under an arcsine,
# and the wander's spectra come in bands, which the templates lack.
MAX_EXPORT_N = 2048
_DEFAULTS = Premises()


class Exported(NamedTuple):
    """What was written."""

    plan: Plan
    table_bytes: int  # of its arrays, as 64-bit numbers


def export(
    out: FileName,
    n: int,
    models: Any,
    level: float,
    files: Tables | None,
    premises: Premises = _DEFAULTS,
    method: str = DEFAULT_METHOD,
    profile: Any = None,
) -> Exported:
    """Write a C header or a JSON file, as the ending of `out` says. The rest is `estimate`'s."""
    path = Path(out)
    suffix = path.suffix.lower()
    if suffix not in (".h", ".json"):
        raise InputError(f"cannot export to {str(out)!r}: the name must end in .h or .json")
    destination = Destination(absolute(out))
    if destination.path.exists() and not destination.path.is_file():
        raise InputError(f"cannot export to {str(out)!r}: it is a folder or a device; name a file")
    n = whole_number(n, "n of an export", 2 if profile is None else 1, MAX_EXPORT_N)
    plan = Plan(make_request(n, models, method, level, files, premises, profile))
    if not plan.method.templates:
        raise InputError(f"the method {plan.method.name} cannot be exported; use {DEFAULT_METHOD}")
    text, size = header_text(plan, path.stem) if suffix == ".h" else json_text(plan)
    with destination.locked():
        destination.replace(text.encode("ascii"))
    return Exported(plan, size)
