"""The base class of the methods: what each must do, and what it does by default."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar

from ostables.errors import InputError
from ostables.estimation.clipping.rails import about_saturation, note_clipped
from ostables.estimation.core.answer import Answer, refusal
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst, by_kind
from ostables.estimation.core.outliers import Outliers
from ostables.estimation.core.parts import EstimateRequest, PlanPart, Stage
from ostables.estimation.core.rounding import Rounding
from ostables.estimation.core.student import t_factor
from ostables.estimation.inputs.series import check_count
from ostables.estimation.order.diagnosis import OrderPolicy
from ostables.estimation.order.wander import Wander

if TYPE_CHECKING:
    from ostables.estimation.fitting.models import Models


class Method(PlanPart, ABC):
    """Turns a burst into an answer: in floats for a single burst, and in arrays for a batch.

    To be exported, it needs `templates` that define `ost_answer_`. See templates/pipeline.h.
    """

    name: ClassVar[str]
    # Which of "models", "asymmetry", "independent" and "limits" the method uses. "models" also
    # covers the choice of tables, and "limits" also covers `censored`. A method that uses
    # "independent" widens u for wander, and allows for rounding.
    options: ClassVar[tuple[str, ...]] = ()
    # Whether rows with readings on a limit or a saturation level go to `clipped` instead of
    # `answer`.
    counts_rails: ClassVar[bool] = True
    # The method whose result the note on outliers gives, for comparison. It is given the same
    # burst, so both methods must have the same `noise` and `needs_step`.
    without_glitches: ClassVar[str | None] = "robust"
    least_readings: ClassVar[int] = 2
    # The size of the noise in the readings' unit, if it is known in advance. The working unit is
    # then chosen to suit it too.
    noise = 0.0
    needs_step = True  # whether it or a stage reads the resolution in a burst's summary
    models: "Models | None" = None
    # Lines for the report. The description says how the result is found, if the name does not. The
    # assumptions are those besides symmetry, order and range.
    description: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    def __init__(self, request: EstimateRequest) -> None:
        self.request = request
        # The notes that all its results have, whatever the readings: a message for each code.
        self.notes: dict[str, str] = {}
        if request.premises.censors and "limits" not in self.options:
            raise InputError(
                f"the method {self.name} cannot honour limits or censored readings; "
                "use blend, robust or best"
            )
        check_count(request.n, self.least_readings)
        check_count(request.total, self.least_readings)

    @abstractmethod
    def answer(self, burst: Burst) -> Answer:
        """Return the answer for rows that show scatter and are not clipped."""

    def clipped(self, burst: Burst, low: int, high: int, stated: bool) -> Answer:
        """Return the answer for rows with `low` and `high` readings on their saturation levels.

        `stated` is true if the clipping follows from `limits` or `censored`, and false if it was
        inferred from ties. By default, the ordinary answer only gets a note.
        """
        answer, request = self.answer(burst), self.request
        aside = ", and use the method blend" * ("limits" not in self.options)
        text = about_saturation(request.premises, "The result does not allow for that", aside)
        note_clipped(request, burst, answer, low, high, None, text)
        return answer

    def identical(self, burst: Burst) -> Answer:
        """Return the answer for rows without any scatter. No stage runs after this."""
        premises = self.request.premises
        return by_kind(
            burst, (burst.low <= premises.low, burst.low >= premises.high), self._constant
        )

    def stages(self) -> list[Stage]:
        """Return the stages that run after `answer` or `clipped`, in their order."""
        careful = "independent" in self.options
        wander = Wander(OrderPolicy(self.request, widens=careful, tapers=self.models is not None))
        outliers = Outliers(self.request, self.models.reach if self.models else 0.0)
        return [outliers, wander, Rounding(self.request, careful)]

    def add_notes(self, answer: Answer, rests_on_tables: Value = True) -> Answer:
        """Add the `notes` to an answer. `asymptotic` goes only to rows that rest on the tables."""
        for code, message in self.notes.items():
            answer.note(code, code != "asymptotic" or rests_on_tables, message)
        return answer

    def _constant(self, burst: Burst, on_low: bool, on_high: bool) -> Answer:
        n, premises, total = self.request.n, self.request.premises, self.request.total
        if on_low or on_high or total > n:
            from ostables.estimation.clipping.treatment import identical_rest, too_clipped

            error = too_clipped(total, premises.below + n * on_low, premises.above + n * on_high)
            return refusal(burst.ops, error if on_low or on_high else identical_rest())
        # u = q/√12 (GUM F.2.2.1). The noise is below half a step, or some reading would differ.
        step, k = burst.stated, t_factor(self.request.level, math.inf)
        u = step / math.sqrt(12)
        answer = Answer(0.0, u, 0.0, 0.0, k, math.inf, 0.0, step / 2, rounding=u * u)
        answer.note("constant", True, lambda: _constant_message(burst.unit * step))
        return answer


def _constant_message(resolution: float) -> str:
    if resolution:
        advice = (
            f"u is the resolution {resolution:g} divided by the square root of 12 (GUM F.2.2.1). "
            "Use a finer range to do better."
        )
    else:
        advice = (
            "they do not show their uncertainty, and u = 0 cannot be trusted. "
            "State the instrument's resolution."
        )
    return f"The repeated readings are identical, so {advice}"
