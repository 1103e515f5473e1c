"""Lloyd's fit of named models to a censored sample, with a simulated coverage factor."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.calibration.simulation import calibrate_censored
from ostables.estimation.clipping.rails import note_clipped
from ostables.estimation.clipping.treatment import (
    beyond_rest,
    identical_rest,
    stands_apart,
    too_clipped,
    unclipped,
)
from ostables.estimation.core.answer import Answer, factor_of, refusal
from ostables.estimation.core.arithmetic import Arithmetic, CachedArray, Value
from ostables.estimation.core.burst import Burst, by_kind
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.core.rounding import NOTABLE_STEP
from ostables.estimation.core.steps import STEP_SHARE
from ostables.estimation.core.summary import LEAST_VARIANCE, TINY
from ostables.estimation.fitting import dither
from ostables.estimation.fitting.asymmetry import SLIGHT
from ostables.estimation.fitting.models import Models
from ostables.estimation.fitting.weigh import Average
from ostables.limits import MIN_MODEL_READINGS

# A sample with more remaining ranks is simulated at this size, with the same shares censored. That
# keeps the first call quick, and makes the factors slightly cautious.
_MOST_SIMULATED = 100
# With limits, the numbers of clipped readings change from burst to burst. The fits for the patterns
# seen so far are kept, up to this many numbers in all. More would cost memory, and save time.
_KEPT_NUMBERS = 2**20
_MISFIT = (
    "The remaining readings, or their distance from a limit, do not follow the named distribution, "
    "so the result and its uncertainty may be far off. Plot them, and name a model that suits them."
)


class CensoredModels:
    """Fits named models to the readings that are neither clipped nor censored.

    The models are trusted, apart from an `asymmetry`, which may be None. `combine` is `average` or
    `choose`. `rounds` says whether u is to allow for the resolution.
    """

    def __init__(
        self,
        request: EstimateRequest,
        models: Models,
        combine: Callable[..., Average],
        rounds: bool = False,
        asymmetry: float | None = None,
    ) -> None:
        self._request, self._models, self._combine = request, models, combine
        self._rounds, self._asymmetry = rounds, asymmetry
        ranks = len(models.tables[0].mean)
        size = len(models.laws) * ranks * (ranks if models.source == "exact" else 8)
        self._most_fits = max(2, _KEPT_NUMBERS // size)
        self._fits: dict[tuple[int, int], _RankFit] = {}
        self.nbytes = 8 * _KEPT_NUMBERS

    def load(self) -> None:
        """Prepare the fit now if readings are censored, since their pattern is known in advance."""
        from ostables.estimation.fitting import formula  # noqa: F401
        from ostables.families import tabulated  # noqa: F401

        if self._request.total > self._request.n:
            self._fit_for(*beyond_rest(self._request, 0, 0))

    def answer(self, burst: Burst, low: int, high: int) -> Answer:
        """Return the answer for readings that are clipped or censored as stated."""
        request, counts = self._request, beyond_rest(self._request, low, high)
        if request.n - low - high < MIN_MODEL_READINGS:
            return refusal(burst.ops, too_clipped(request.total, *counts))
        flat = burst.ops.values(burst.ordered.T[low] == burst.ordered.T[-1 - high])
        return by_kind(burst, [flat], partial(self._answer, low, high))

    def _fit_for(self, below: int, above: int) -> "_RankFit":
        """Return the fit to the remaining ranks. A new pattern needs a simulation."""
        fit = self._fits.get((below, above))
        if fit is None:
            if len(self._fits) >= self._most_fits:
                self._fits.clear()
            fit = _RankFit(self._models, below, above, self._combine, self._request.level)
            self._fits[below, above] = fit
        return fit

    def _answer(self, low: int, high: int, burst: Burst, flat: bool) -> Answer:
        if flat:
            return refusal(burst.ops, identical_rest())
        counts, (rest, step) = (
            beyond_rest(self._request, low, high),
            unclipped(burst, low, high),
        )
        offset = SLIGHT * (self._asymmetry or 0.0)
        answer = self._fit_for(*counts).answer(burst.ops, rest, step * self._rounds, offset)
        answer.allowance = self._asymmetry
        answer.coarse = step > NOTABLE_STEP * burst.ops.sqrt(burst.summary.variance)
        answer.note("poor_fit", stands_apart(burst, (low, high), counts, step, self._gaps), _MISFIT)
        text = ". The result uses the named distribution to allow for them."
        note_clipped(self._request, burst, answer, low, high, "ranks", text)
        return answer

    def _gaps(self, way: int, beyond: int, count: int) -> list[Floats]:
        """Return each model's expected gaps next to a limit. See `stands_apart`."""
        depths = np.arange(beyond, beyond + count + 1)
        ranks = depths if way > 0 else self._models.count + 1 - depths
        means = [np.interp(ranks, table.ranks, table.mean) for table in self._models.tables]
        return [np.abs(each[1:] - each[:-1]) + TINY for each in means]


class _RankFit:
    """The fit for one pattern, with `below` and `above` readings missing at the two ends."""

    def __init__(
        self, whole: Models, below: int, above: int, combine: Callable[..., Average], level: float
    ) -> None:
        count = whole.count - below - above
        tables = whole.tables_between(below + 1, below + count)
        self._models, self._combine = Models(tables), combine
        # A fit that relies on its two outermost readings takes on their whole rounding error.
        end_weight = max(float(np.abs(each.weights[0, [0, -1]]).sum()) for each in tables)
        self._step_share = max(STEP_SHARE, min(end_weight, 1) ** 2 / 12)
        self._offsets = CachedArray(dither.offsets, count)
        shrink = min(_MOST_SIMULATED / count, 1)
        pattern = math.ceil(below * shrink), round(count * shrink), math.ceil(above * shrink)
        formula = whole.formula or "refined"
        k, down, up, self._misfit = calibrate_censored(whole.laws, formula, pattern, combine, level)
        self._factor = factor_of(k, level, down, up)

    def answer(self, ops: Arithmetic, rest: Floats, step: Value, offset: float) -> Answer:
        """Return Lloyd's fit, with a u that allows for the `step` and for an `offset` in SDs."""
        models = self._models
        fitted = models.fit(rest)
        if ops.any(step):
            fitted = *fitted[:2], models.fit(dither.spread(ops, rest, step, self._offsets))[2]
        mean = ops.values(np.add.reduce(rest, -1)) / models.count
        tiny = TINY * (abs(ops.dot(rest, rest) / models.count - mean * mean) + LEAST_VARIANCE)
        found = self._combine(ops, models.count, models.terms, fitted, tiny)
        rounding, asymmetry_variance = self._step_share * step * step, (offset * found.scale) ** 2
        u = ops.sqrt(found.variance + rounding + asymmetry_variance)
        u_scale = ops.sqrt(found.scale_variance + rounding / 2)
        answer = Answer(found.location, u, found.scale, u_scale, *self._factor)
        answer.rounding, answer.asymmetry = rounding, asymmetry_variance
        answer.fits = models.fits(found.weights, fitted)
        answer.note("poor_fit", found.misfit > self._misfit, _MISFIT)
        return answer
