"""How one result came about, for its report and its picture. None of this is public."""

import math
from typing import NamedTuple

from ostables.estimation.methods.answer import Budget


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
    # The method that was asked for, which decides what options there are; None if unknown.
    asked: str | None


class Clip(NamedTuple):
    """The fields of an Account that concern clipping."""

    rails: tuple[float | None, float | None] = (None, None)
    clipped: tuple[int, int] = (0, 0)
    treatment: str | None = None


def form_account(
    unit: float,
    u: float,
    budget: Budget,
    wander: float,
    order: str,
    median: float,
    reach: float,
    clip: Clip,
    asked: str | None = None,
) -> Account:
    """The account from what an estimate keeps under `_accounted`. Few callers ever want it.

    `u`, which is before any `wander`, the variances and the `reach` are in working units.
    """
    rounding, asymmetry, clipping, allowance = budget
    scatter = max(u * u - rounding - asymmetry - clipping, 0.0)
    a, b, c, d, e = (unit * math.sqrt(v) for v in (scatter, rounding, asymmetry, wander, clipping))
    usual = median - unit * reach, median + unit * reach
    return Account(a, b, c, d, e, allowance, order, usual, *clip, asked)
