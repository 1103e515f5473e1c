"""What every method offers: an answer for one sample, and for each row of a batch."""

from typing import NamedTuple, Protocol, TypeAlias

from ostables.arrays import Floats
from ostables.estimation.arithmetic import Arithmetic, Value
from ostables.estimation.chi_square import sd_factors
from ostables.estimation.student import t_factor
from ostables.estimation.summary import STEP_SHARE, Summary

# Rounding gets a note once it makes up this share of u².
NOTABLE_ROUNDING = 0.25

# The variances in u² that come from rounding, asymmetry and clipping, and the asymmetry that was
# allowed for, if any. The rest of u² is scatter.
Budget: TypeAlias = tuple[Value, Value, Value, float | None]
ALL_SCATTER: Budget = (0.0, 0.0, 0.0, None)


class Outcome(NamedTuple):
    """A method's figures in working units."""

    location: Value
    u_location: Value
    scale: Value
    u_scale: Value


class Factor(NamedTuple):
    """A method's name, the coverage factor of its interval, and those of `scale_ends`."""

    method: str
    value: Value
    dof: float
    down: Value
    up: Value
    floor: Value = 0.0


class Answer(NamedTuple):
    """A method's result for one sample. For a batch, a Value may be an array.

    `weights` and `fitted` are empty without models, and for a batch. The leading model's weight
    is 1.
    """

    outcome: Outcome
    factor: Factor
    poor_fit: Value = False
    rounding_matters: Value = False
    budget: Budget = ALL_SCATTER
    weights: Value = ()
    fitted: Value = ((), (), ())
    gave_way: Value = False  # the models were fitted, and the mean is given


class Method(Protocol):
    def one(self, row: Floats, summary: Summary) -> Answer:
        """Estimate from one sorted, centred sample."""

    def many(self, rows: Floats, summary: Summary) -> Answer:
        """Estimate from each row."""


def student_factor(dof: int, level: float) -> Factor:
    """The mean's own on normal readings: Student's t and chi-square."""
    return Factor("mean", t_factor(level, dof), float(dof), *sd_factors(level, dof))


def scale_ends(
    ops: Arithmetic, scale: Value, u: Value, down: Value, up: Value, floor: Value
) -> Value:
    """The scale's interval: scale · exp(−down · w) to scale · exp(up · w)."""
    w = relative_u(ops, scale, u, floor)
    return scale * ops.exp(-down * w), scale * ops.exp(up * w)


def relative_u(ops: Arithmetic, scale: Value, u: Value, floor: Value) -> Value:
    """w = √((u/scale)² + floor), where u/scale is cut to 1."""
    share = u / ops.larger(scale, u)
    return ops.sqrt(share * share + floor)


def rounding_matters(summary: Summary, outcome: Outcome) -> Value:
    step, u = summary.step, outcome.u_location
    return STEP_SHARE * step * step > NOTABLE_ROUNDING * u * u
