"""What the methods that fit models have in common."""

from abc import ABC
from typing import TYPE_CHECKING

from ostables.estimation.core.answer import Answer
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.fitting.models import look_up
from ostables.estimation.inputs.series import check_count
from ostables.estimation.methods.method import Method
from ostables.families import parse_models
from ostables.limits import MIN_MODEL_READINGS

if TYPE_CHECKING:
    from ostables.estimation.clipping.ranks import CensoredModels

# Below this many readings, choosing among models gains nothing over the mean.
FEW_READINGS = 15


class WithModels(Method, ABC):
    """A method that looks up the tables of its models, unless `fits_models` is false."""

    def __init__(self, request: EstimateRequest, fits_models: bool = True) -> None:
        super().__init__(request)
        if request.n < FEW_READINGS:
            leaning = "the result depends on which models were tried"
            self.notes["few_readings"] = (
                f"{request.n} readings are too few to tell the shape of their noise, so "
                f"{leaning if fits_models else 'the result is their mean'}. "
                f"Take {FEW_READINGS} or more to do better."
            )
        if fits_models:
            check_count(request.n, MIN_MODEL_READINGS)
            self.models = look_up(request.files, parse_models(request.models), request.total)
            self.nbytes = self.models.nbytes
            if self.models.formula:
                self.notes["asymptotic"] = _about(self.models.formula, self.models.symmetric)

    def from_ranks(self, laws: "CensoredModels", burst: Burst, low: int, high: int) -> Answer:
        """Return the models' fit to the readings that are neither clipped nor censored."""
        answer = laws.answer(burst, low, high)
        answer.method = self.name
        return self.add_notes(answer)


def _about(formula: str, symmetric: bool) -> str:
    if formula == "refined":
        return (
            "The tables come from the refined formula. No action is needed, because exact tables "
            "would give almost the same result."
        )
    shift = "" if symmetric else " and bias the location of a skewed distribution"
    return (
        f"The tables come from the papers' formula. They tend to overstate the scale{shift}; "
        "the refined formula, which is the default, does not."
    )
