"""The working result of a burst, which a method creates and the stages then change."""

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

# The position of a note's code is its bit in a batch and in the C header. Users store those bits,
# so new codes go at the end.
_CODES = (
    "few_readings rounded constant poor_fit outliers autocorrelated asymptotic clipped omitted "
    "unlike_profile short_span"
)
BITS = {code: 1 << place for place, code in enumerate(_CODES.split())}

# The text of a note, or a function that writes it once the answer is complete. A batch has no
# texts, and never calls the function.
Message: TypeAlias = str | Callable[[], str]


class Factor(NamedTuple):
    """The coverage factor with its degrees of freedom, and the factors for `scale_ends`."""

    coverage_factor: float
    dof: float
    scale_down: float
    scale_up: float
    scale_floor: float = 0.0


@dataclass(slots=True)
class Fits:
    """The fitted models behind an answer. The leading model has a weight of 1."""

    names: Sequence[str]
    dispersion: Sequence[Sequence[float]]  # D₀₀ and D₁₁ of each
    source: Source
    formula: Formula | None
    weights: Sequence[float]
    fitted: Sequence[Sequence[float]]  # the locations, the scales and S²


class Clip(NamedTuple):
    """The saturation levels, and how many readings lay on or beyond each. See `Account`."""

    rails: tuple[float | None, float | None] = (None, None)
    clipped: tuple[int, int] = (0, 0)
    treatment: str | None = None


@dataclass(slots=True)
class Answer:
    """A result in working units, for a single burst or for each row of a batch.

    The fields from `method` on describe a single burst for its report, and mean nothing in a batch.
    Each `Stage` declares which fields it reads and which it may change.
    """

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
    # The parts of u², as variances. The rest of u² is scatter.
    rounding: Value = 0.0
    asymmetry: Value = 0.0
    clipping: Value = 0.0
    wander: Value = 0.0
    inflation: Value = 1.0  # n divided by the effective n
    coarse: Value = False  # whether rounding makes up a notable part of u
    reach: Value = math.inf  # readings further than this from the median are outliers
    notes: Value = 0  # the sum of the notes' BITS
    refused: Value = False  # whether the row is too clipped for a result; see `refusal`

    method: str = "mean"  # the method that gave the result
    messages: dict[str, Message] = field(default_factory=dict)
    fits: Fits | None = None
    clip: Clip = Clip()  # noqa: RUF009
    description: tuple[str, ...] = ()  # replaces the method's own description
    allowance: float | None = None  # the asymmetry that was allowed for, in SDs
    order: str = "assumed"  # see `Account`

    def note(self, code: str, where: Value, message: Message) -> None:
        """Add a note to the rows `where`. It replaces an earlier note with the same code."""
        if where is False:
            return
        if isinstance(where, np.ndarray):
            self.notes = self.notes | where * BITS[code]
        elif where:
            self.notes = self.notes | BITS[code]
            self.messages[code] = message

    def retract(self, code: str, where: Value) -> None:
        """Remove a note from the rows `where`."""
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
    """Return the factors of the mean and SD of normal readings: Student's t and chi-square."""
    return Factor(t_factor(level, dof), float(dof), *sd_factors(level, dof))


def factor_of(k: float, level: float, down: float, up: float) -> Factor:
    """Return a Factor with the degrees of freedom at which Student's t equals k.

    No degrees of freedom give less than the normal quantile, so k is at least that.
    """
    k = max(k, t_factor(level, math.inf))
    return Factor(k, t_dof(level, k), down, up)


def scale_ends(ops: Arithmetic, answer: Answer) -> tuple[Value, Value]:
    """Return the interval of the scale: scale · exp(−down · w) to scale · exp(up · w).

    w is `relative_u`. A scale of 0 says only that the noise is below some bound. The field `up`
    then holds that bound.
    """
    scale = answer.scale
    w = relative_u(ops, scale + (scale == 0), answer.u_scale, answer.floor)
    high = ops.where(scale == 0, answer.up, scale * ops.exp(answer.up * w))
    return scale * ops.exp(-answer.down * w), high


def relative_u(ops: Arithmetic, scale: Value, u: Value, floor: Value) -> Value:
    """Return w = √((u/scale)² + floor), where u/scale counts as at most 1."""
    share = u / ops.larger(scale, u)
    return ops.sqrt(share * share + floor)
