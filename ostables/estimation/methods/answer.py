"""What every method offers: an answer for one sample, and for each row of a batch."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ostables.arrays import Floats
from ostables.estimation.arithmetic import Value
from ostables.estimation.result import Note
from ostables.estimation.student import t_factor
from ostables.estimation.summary import STEP_SHARE, Summary

# Rounding gets a note once it makes up this share of u².
NOTABLE_ROUNDING = 0.25


class Outcome(NamedTuple):
    """A method's answer in working units, for one sample or for each row of a batch."""

    location: Value
    u_location: Value
    scale: Value
    u_scale: Value


class Factor(NamedTuple):
    """A method's name with the coverage factor of its interval."""

    method: str
    value: float
    dof: float


class Answer(NamedTuple):
    """One sample's result in working units. `fitted` and `weights` are empty without models.

    The leading model's weight is 1.
    """

    outcome: Outcome
    factor: Factor
    weights: Sequence[float] = ()
    fitted: Sequence[Sequence[float]] = ((), (), ())
    poor_fit: Note | None = None
    rounding_matters: bool = False


class Method(Protocol):
    def one(self, row: Floats, summary: Summary) -> Answer:
        """Estimate from one sorted, centred sample."""

    def many(self, rows: Floats, summary: Summary) -> tuple[Outcome, Value]:
        """Estimate from each row, and give the coverage factors too."""


def student_factor(n: int, level: float) -> Factor:
    """The mean's own."""
    return Factor("mean", t_factor(level, n - 1), n - 1.0)


def rounding_matters(summary: Summary, outcome: Outcome) -> bool:
    step, u = summary.step, outcome.u_location
    return bool(STEP_SHARE * step * step > NOTABLE_ROUNDING * u * u)
