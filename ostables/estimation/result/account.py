"""How one result came about, for its report and its picture."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

# Release 1.1 stored the name of the method that was asked for, in place of its options.
_OPTIONS_OF_ASKED = {"blend": ("asymmetry", "independent", "limits"), "best": ("limits",)}
PARTS = ("scatter", "rounding", "asymmetry", "wander", "clipping")


class Account(NamedTuple):
    """The budget and the assumptions of a result, in the readings' unit.

    The squares of the first five fields add up to u_location². The names of all fields are keys in
    stored results, so they must not change.
    """

    scatter: float
    rounding: float
    asymmetry: float
    wander: float
    clipping: float
    # The asymmetry that u allows for, in SDs. It is None if the result does not assume symmetry.
    allowance: float | None
    # What is known about the order of the readings. Any other text is printed as it is.
    #   "checked"  They were tested for wander, and u includes any that was found.
    #   "assumed"  The caller or the method assumes that they are independent.
    #   "sorted"   They could not be tested, because they came sorted.
    #   "few"      They could not be tested, because they are too few.
    order: str
    # The note `outliers` counts the readings outside these bounds.
    usual: tuple[float, float]
    # The low and the high saturation level. Each is None unless readings lie on it.
    rails: tuple[float | None, float | None]
    # How many readings lay on or beyond each of those, or were censored there.
    clipped: tuple[int, int]
    # How the clipped readings were treated.
    #   "trimmed"   The result is a trimmed mean or the median.
    #   "ranks"     The model was fitted to the remaining ranks.
    #   "inferred"  Clipping is only suspected, so the interval covers the plain mean as well.
    treatment: str | None
    # These three come from the attributes of `Method` that have the same names.
    options: tuple[str, ...] = ()
    description: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    def as_keys(self) -> dict[str, Any]:
        """The `budget` and the `account` of a result's dictionary, in strict JSON types."""
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in self._asdict().items()}
        fields["usual"] = [bound if math.isfinite(bound) else None for bound in self.usual]
        return {"budget": {part: fields.pop(part) for part in PARTS}, "account": fields}


def stored_account(fields: Mapping[str, Any] | None) -> Account | None:
    """Restore an account from the fields that this or an earlier release stored."""
    if not fields:
        return None
    known = {name: fields[name] for name in Account._fields if name in fields}
    known.setdefault("options", _OPTIONS_OF_ASKED.get(fields.get("asked", ""), ()))
    return Account(**known)
