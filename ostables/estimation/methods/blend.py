"""The default method: a weighted average of the models, with a calibrated coverage factor."""

from functools import cached_property
from typing import TYPE_CHECKING

from ostables.errors import InputError
from ostables.estimation.calibration.stored import find_calibration
from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import CachedArray, unless
from ostables.estimation.core.burst import Burst, amend
from ostables.estimation.core.mean import careful_mean, mean_factor
from ostables.estimation.core.parts import EstimateRequest, Numbers
from ostables.estimation.core.rounding import limits_result
from ostables.estimation.core.steps import STEP_SHARE
from ostables.estimation.fitting import asymmetry, dither, judge, weigh
from ostables.estimation.inputs.options import DEFAULT_ASYMMETRY
from ostables.estimation.methods.with_models import FEW_READINGS, WithModels

if TYPE_CHECKING:
    from ostables.estimation.clipping.ranks import CensoredModels
    from ostables.estimation.clipping.treatment import SymmetricClipping


class Blend(WithModels):
    """The method `blend`. With few or censored readings it fits models only if they are named."""

    name = "blend"
    options = ("models", "asymmetry", "independent", "limits")

    def __init__(self, request: EstimateRequest) -> None:
        n, level, premises = request.n, request.level, request.premises
        whole = request.total == n
        super().__init__(request, bool(request.models) or (whole and n >= FEW_READINGS))
        models = self.models
        self._symmetric = models is None or models.symmetric
        self._asymmetry = premises.asymmetry if self._symmetric else None
        self._mean_factor, self._offsets = mean_factor(n, level), CachedArray(dither.offsets, n)
        self._allowance = asymmetry.allowance_for(n, self._asymmetry) if self._asymmetry else None
        if not whole and not request.models and not self._trimming.serves(0, 0):
            raise self._trimming.refusal(0, 0)
        if models and whole:
            self._calibration = find_calibration(request.files, models, level)
            thresholds = self._calibration.thresholds
            self._thresholds = asymmetry.widened_thresholds(thresholds, n, self._asymmetry or 0.0)
        # With several symmetric models, clipped readings get the trimmed mean as long as enough
        # readings are left.
        self._trims = self._symmetric and len(request.models or ()) != 1
        self._censored = self._censored_models() if request.models and premises.censors else None

    def answer(self, burst: Burst) -> Answer:
        if self.models is None:
            return self.add_notes(self._mean(burst))
        ops, summary, n = burst.ops, burst.summary, self.models.count
        _, inflation, factor = self._calibration
        ordered = burst.ordered
        if ops.any(summary.step):
            moved = dither.needs_spreading(n, summary) * summary.step
            ordered = dither.spread(ops, ordered, moved, self._offsets)
        fitted = self.models.fit(ordered)
        mixture, diagnostics = weigh.mix(ops, n, self.models.terms, fitted, summary)
        judged, misfit_score, misfit, coarse = judge.judge(
            ops, n, self._thresholds, diagnostics, mixture.variance, summary
        )
        location, variance = mixture.location, judged * (inflation * inflation)
        allowed = variance
        if self._allowance:
            location, allowed = asymmetry.allow(
                ops, n, self._allowance, location, variance, summary
            )
        u, u_scale = ops.sqrt(allowed), ops.sqrt(mixture.scale_variance)
        answer = Answer(location, u, mixture.scale, u_scale, *factor)
        answer.rounding = STEP_SHARE * (summary.step * inflation) ** 2
        answer.asymmetry, answer.allowance = allowed - variance, self._asymmetry
        answer.method = self.name

        falls_back = misfit | coarse
        answer = amend(burst, answer, falls_back, self._mean)
        answer.fits = self.models.fits(mixture.weights, fitted)
        answer.coarse = coarse | limits_result(summary.step, answer.u)
        # Coarse rounding spoils every fit. The note `rounded` then names the real cause.
        answer.note(
            "poor_fit",
            unless(misfit_score > 1, coarse),
            lambda: _no_fit(falls_back, answer.notes & BITS["outliers"]),
        )
        return self.add_notes(answer, unless(True, falls_back))

    def clipped(self, burst: Burst, low: int, high: int, stated: bool) -> Answer:
        if not (stated or self._symmetric):  # The ties may be a skewed model's own edge.
            return super().clipped(burst, low, high, stated)
        if stated and self._censored and not (self._trims and self._trimming.serves(low, high)):
            return self.from_ranks(self._censored, burst, low, high)
        trimming = self._trimming
        answer = (trimming.trimmed if stated else trimming.inferred)(burst, low, high)
        answer.method = self.name
        return answer

    def load(self) -> None:
        self._trimming.load()

    @property
    def templates(self) -> tuple[str, ...]:  # type: ignore[override]
        fitting = ("fitting", "banded", "dense", "weigh", "judge", "dither", "asymmetry")
        return (
            "method",
            "mean",
            *(fitting if self.models else ()),
            *self._trimming.templates,
            "blend",
        )

    def numbers(self) -> Numbers:
        if self._censored and not self._trims:
            raise InputError(
                "an export cannot honour limits with a single or a skewed model, because such a "
                "model needs a new simulation for each number of clipped readings; name two or "
                "more symmetric models, or leave out --models"
            )
        numbers = self._trimming.numbers() | {
            "constants": dither.EXPORTED | judge.EXPORTED | weigh.EXPORTED,
            "student": self._mean_factor._asdict(),
            "tie_offsets": self._offsets(),
        }
        if self.models:
            thresholds, inflation, factor = self._calibration
            numbers["blend"] = factor._asdict() | {"inflation": inflation} | thresholds._asdict()
            numbers["judge"] = self._thresholds._asdict()
        if self.models and self._allowance:
            numbers["asymmetry"] = asymmetry.EXPORTED | self._allowance._asdict()
        return numbers

    def _mean(self, burst: Burst) -> Answer:
        return careful_mean(burst, self._mean_factor)

    @cached_property
    def _trimming(self) -> "SymmetricClipping":
        from ostables.estimation.clipping.treatment import SymmetricClipping

        return SymmetricClipping(self.request)

    def _censored_models(self) -> "CensoredModels":
        from ostables.estimation.clipping.ranks import CensoredModels

        assert self.models
        # The fit to the remaining ranks trusts the named models. It allows for asymmetry only if
        # more than the default was stated.
        stated = self._asymmetry and self._asymmetry * (self._asymmetry > DEFAULT_ASYMMETRY)
        laws = CensoredModels(self.request, self.models, weigh.average, True, stated)
        if not (self._trims and self._trimming.serves(0, 0)):
            laws.load()
        self.nbytes += laws.nbytes
        return laws


def _no_fit(fell_back: bool, has_outliers: bool) -> str:
    effect = "the mean is given instead" if fell_back else "the uncertainty was widened"
    advice = "Plot them to look for skew, two levels or drift"
    if has_outliers:
        advice = "The outliers may be the cause, because no model allows for a glitch"
    else:
        advice += ", and name a model that suits them if there is one"
    return f"No model fits the readings well, so {effect}. {advice}."
