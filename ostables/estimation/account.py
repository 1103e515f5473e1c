"""How one result came about, for its report and its picture. None of this is public."""

from typing import NamedTuple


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
    order: str
    # Readings outside these bounds are the outliers of the note.
    usual: tuple[float, float]
    # The low and the high rail, each None unless readings lie on it.
    rails: tuple[float | None, float | None]
    # How many readings lay on or beyond each rail, or were censored there.
    clipped: tuple[int, int]
    # How those were dealt with: "trimmed" mean, fit to the remaining "ranks", or, where the
    # clipping was only "inferred", an interval over both the trimmed and the plain mean.
    treatment: str | None


def form_account(*parts: object) -> Account:
    """The account from what an estimate keeps under `_accounted`."""
    return Account(*parts)  # type: ignore[arg-type]
