"""The method `best`, from the source papers: the model with the least S², and t(n − 2)."""

import math

from ostables.estimation.clipping.ranks import CensoredModels
from ostables.estimation.core.answer import Answer
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.core.student import t_factor
from ostables.estimation.core.summary import TINY
from ostables.estimation.fitting.models import Models
from ostables.estimation.fitting.weigh import choose
from ostables.estimation.methods.closed import checked
from ostables.estimation.methods.with_models import WithModels

# This method has no calibration, so it reports only a gross misfit: ln(S/scale) above _GROSS +
# _GROSS_SCORE/√(n − 2). A fit that is too good by twice that amount is reported too. Lower values
# would give notes on good samples.
_GROSS, _GROSS_SCORE = 0.25, 5
_MISFIT = (
    "The readings lie too far from the best model, or too close to it, for its uncertainty to "
    "hold. Use the method blend."
)


class Best(WithModels):
    name = "best"
    options = ("models", "limits")
    models: Models

    def __init__(self, request: EstimateRequest) -> None:
        super().__init__(request)
        self._t = t_factor(request.level, request.n - 2)
        self._bound = math.exp(2 * (_GROSS + _GROSS_SCORE / math.sqrt(request.n - 2)))
        self._censored = CensoredModels(request, self.models, choose)
        self._censored.load()
        self.nbytes += self._censored.nbytes * request.premises.censors

    def answer(self, burst: Burst) -> Answer:
        ops, n, t = burst.ops, self.request.n, self._t
        fitted = self.models.fit(burst.ordered)
        best = choose(ops, n, self.models.terms, fitted, TINY * burst.summary.variance)
        u, u_scale = ops.sqrt(best.variance), ops.sqrt(best.scale_variance)
        answer = Answer(best.location, u, best.scale, u_scale, t, n - 2.0, t, t, method=self.name)
        answer.fits = self.models.fits(best.weights, fitted)
        gross = (best.misfit <= self._bound**-2) | (best.misfit >= self._bound) | (best.scale <= 0)
        return self.add_notes(checked(burst, answer, gross, _MISFIT))

    def clipped(self, burst: Burst, low: int, high: int, stated: bool) -> Answer:
        if stated:
            return self.from_ranks(self._censored, burst, low, high)
        return super().clipped(burst, low, high, stated)
