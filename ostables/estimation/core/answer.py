"""What a method finds for a burst, and the stages after it add to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from ostables.errors import InputError
from ostables.estimation.core.arithmetic import FLOATS, Arithmetic, Value
from ostables.estimation.core.chi_square import sd_factors
from ostables.estimation.core.student import t_dof, t_factor
from ostables.tables.table import Formula, Source

# A code's bit in a batch and in the C header. Users store them, so new codes go at the end.
_CODES = (
    "few_readings rounded constant poor_fit outliers autocorrelated asymptotic clipped omitted "
    "unlike_profile short_span"
)
BITS = {code: 1 << place for place, code in enumerate(_CODES.split())}

# A note's text, or what writes it once the answer is complete. A batch never asks for it.
Message: TypeAlias = str | Callable[[], str]


class Factor(NamedTuple):
    """The coverage factor of an interval, its degrees of freedom, and those of `scale_ends`."""

    coverage_factor: float
    dof: float
    scale_down: float
    scale_up: float
    scale_floor: float = 0.0


@dataclass(slots=True)
class Fits:
    """The models behind an answer. The weights are relative to the leading model's."""

    names: Sequence[str]
    dispersion: Sequence[Sequence[float]]  # D₀₀ and D₁₁ of each
    source: Source
    formula: Formula | None
    weights: Sequence[float]
    fitted: Sequence[Sequence[float]]  # the locations, the scales and S²


class Clip(NamedTuple):
    """How many readings lay on or beyond which rails. See `Account`."""

    rails: tuple[float | None, float | None] = (None, None)
    clipped: tuple[int, int] = (0, 0)
    treatment: str | None = None


@dataclass(slots=True)
class Answer:
    """In working units. The fields from `method` on describe a single burst, for its report."""

    # The fields that a batch keeps for each row. A field that is not listed here gets the value of
    # an arbitrary row, so list every new field of the type Value.
    PER_ROW: ClassVar = (
        *("location", "u", "scale", "u_scale", "k", "dof", "down", "up", "floor"),
        *("rounding", "asymmetry", "clipping", "wander", "inflation"),
        *("coarse", "reach", "notes", "refused"),
    )

    location: Value
    u: Value
    scale: Value
    u_scale: Value
    # The fields of a Factor.
    k: Value
    dof: Value
    down: Value
    up: Value
    floor: Value = 0.0
    # The variances within u². The rest of it is scatter.
    rounding: Value = 0.0
    asymmetry: Value = 0.0
    clipping: Value = 0.0
    wander: Value = 0.0
    inflation: Value = 1.0  # n over the effective n
    coarse: Value = False  # the step limits this result, even if it is fine beside the SD
    reach: Value = math.inf  # readings further than this from the median are outliers
    notes: Value = 0  # the sum of their BITS
    refused: Value = False  # whether the row is too clipped for a result; see `refusal`

    method: str = "mean"  # the one that was used
    messages: dict[str, Message] = field(default_factory=dict)
    fits: Fits | None = None
    clip: Clip = Clip()  # noqa: RUF009
    description: tuple[str, ...] = ()  # in place of the method's own
    allowance: float | None = None  # the asymmetry that was allowed for, in SDs
    order: str = "assumed"  # see `Account`

    def note(self, code: str, where: Value, message: Message) -> None:
        """Give a note to the rows `where`. It replaces an earlier one with this code."""
        if where is False:
            return
        if isinstance(where, np.ndarray):
            self.notes = self.notes | where * BITS[code]
        elif where:
            self.notes = self.notes | BITS[code]
            self.messages[code] = message

    def retract(self, code: str, where: Value) -> None:
        """Take a note back."""
        self.notes = self.notes & ~(where * BITS[code])
        if where is True:
            self.messages.pop(code, None)


def refusal(ops: Arithmetic, error: InputError) -> Answer:
    """Refuse readings that are too clipped: raise for a single burst, and mark rows of a batch."""
    if ops is FLOATS:
        raise error
    return refused_rows()


def refused_rows() -> Answer:
    """Return the answer of refused rows: NaN, with the note `clipped` and no other."""
    nan = math.nan
    return Answer(nan, nan, nan, nan, nan, nan, nan, nan, notes=BITS["clipped"], refused=True)


def student_factor(dof: int, level: float) -> Factor:
    """The mean's own on normal readings: Student's t and chi-square."""
    return Factor(t_factor(level, dof), float(dof), *sd_factors(level, dof))


def factor_of(k: float, level: float, down: float, up: float) -> Factor:
    """With the degrees of freedom that give this k. None give less than the normal law's."""
    k = max(k, t_factor(level, math.inf))
    return Factor(k, t_dof(level, k), down, up)


def scale_ends(ops: Arithmetic, answer: Answer) -> tuple[Value, Value]:
    """The scale's interval: scale · exp(−down · w) to scale · exp(up · w).

    A scale of 0 says only that the noise is under some bound, which `up` then is.
    """
    scale = answer.scale
    w = relative_u(ops, scale + (scale == 0), answer.u_scale, answer.floor)
    high = ops.where(scale == 0, answer.up, scale * ops.exp(answer.up * w))
    return scale * ops.exp(-answer.down * w), high


def relative_u(ops: Arithmetic, scale: Value, u: Value, floor: Value) -> Value:
    """w = √((u/scale)² + floor), where u/scale is cut to 1."""
    share = u / ops.larger(scale, u)
    return ops.sqrt(share * share + floor)
