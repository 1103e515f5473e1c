"""How one result came about, for its report and its picture."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

# Release 1.1 stored the name of the method that was asked for, in place of its options.
_OPTIONS_OF_ASKED = {"blend": ("asymmetry", "independent", "limits"), "best": ("limits",)}
PARTS = ("scatter", "rounding", "asymmetry", "wander", "clipping")


class Account(NamedTuple):
    """In the readings' unit. The squares of the first five add up to u_location²."""

    scatter: float
    rounding: float
    asymmetry: float
    wander: float
    clipping: float
    # The asymmetry allowed for, in SDs; None where the result does not rest on symmetry.
    allowance: float | None
    # "checked" for wander, and u widened if there was any; "assumed" independent, by the caller
    # or by the method; or not to be checked, since the readings came "sorted" or are too "few".
    # Any other text says itself what is assumed of the order.
    order: str
    # Readings outside these bounds are the outliers of the note.
    usual: tuple[float, float]
    # The low and the high saturation level. Each is None unless readings lie on it.
    rails: tuple[float | None, float | None]
    # How many readings lay on or beyond each of those, or were censored there.
    clipped: tuple[int, int]
    # How those were dealt with: "trimmed" mean, fit to the remaining "ranks", or, where the
    # clipping was only "inferred", an interval over both the trimmed and the plain mean.
    treatment: str | None
    # These three are the method's own: see `Method`.
    options: tuple[str, ...] = ()
    description: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    def as_keys(self) -> dict[str, Any]:
        """The `budget` and the `account` of a result's dictionary, in strict JSON types."""
        fields = {k: list(v) if isinstance(v, tuple) else v for k, v in self._asdict().items()}
        fields["usual"] = [bound if math.isfinite(bound) else None for bound in self.usual]
        return {"budget": {part: fields.pop(part) for part in PARTS}, "account": fields}


def stored_account(fields: Mapping[str, Any] | None) -> Account | None:
    """The account that was stored by any release."""
    if not fields:
        return None
    known = {name: fields[name] for name in Account._fields if name in fields}
    known.setdefault("options", _OPTIONS_OF_ASKED.get(fields.get("asked", ""), ()))
    return Account(**known)
