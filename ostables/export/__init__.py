"""Write an estimator as a C header or as JSON, for programs that have no Python."""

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

# At this n a call takes 16 kB of stack. Above it, rounding errors make C differ from Python for
# arcsine noise, and Python groups the spectra of the wander into bands, which the templates do not.
MAX_EXPORT_N = 2048
_DEFAULTS = Premises()


class Exported(NamedTuple):
    """The plan that was written, and the memory that its arrays take in the user's program."""

    plan: Plan
    table_bytes: int


def export(
    out: FileName,
    n: int,
    models: Any,
    level: float,
    files: Tables | None,
    premises: Premises = _DEFAULTS,
    method: str = DEFAULT_METHOD,
    profile: Any = None,
    single: bool = False,
    span: Any = None,
) -> Exported:
    """Write a C header or a JSON file. The ending of `out` chooses the format.

    With `single`, the header works in `float`. The other arguments are those of `estimate`.
    """
    path = Path(out)
    suffix = path.suffix.lower()
    if suffix not in (".h", ".json"):
        raise InputError(f"cannot export to {str(out)!r}: the name must end in .h or .json")
    if single and suffix != ".h":
        raise InputError(f"--single is for a C header, so the name {str(out)!r} must end in .h")
    destination = Destination(absolute(out))
    if destination.path.exists() and not destination.path.is_file():
        raise InputError(f"cannot export to {str(out)!r}: it is a folder or a device; name a file")
    n = whole_number(n, "n of an export", 2 if profile is None else 1, MAX_EXPORT_N)
    plan = Plan(make_request(n, models, method, level, files, premises, profile, span=span))
    if not plan.method.templates:
        raise InputError(f"the method {plan.method.name} cannot be exported; use {DEFAULT_METHOD}")
    text, size = header_text(plan, path.stem, single) if suffix == ".h" else json_text(plan)
    with destination.locked():
        destination.replace(text.encode("ascii"))
    return Exported(plan, size)
