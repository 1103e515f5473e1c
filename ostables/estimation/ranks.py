"""Lloyd's fit of named models to the ranks that censoring leaves, with a simulated coverage."""

import math
import zlib
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.arithmetic import ARRAYS
from ostables.estimation.blend import dither
from ostables.estimation.blend.asymmetry import SLIGHT
from ostables.estimation.blend.calibrate import ENTROPY, allowed_misses
from ostables.estimation.blend.weigh import TEMPER, handicaps
from ostables.estimation.fitting import Fitter, make_fitter
from ostables.estimation.methods.answer import Answer, Factor, Outcome, relative_u
from ostables.estimation.methods.best import choose
from ostables.estimation.student import t_dof, t_factor
from ostables.estimation.summary import LEAST_VARIANCE, STEP_SHARE, TINY
from ostables.families import Model
from ostables.tables.formulas import formula_table
from ostables.tables.table import Formula, Table, model_of

_SAMPLES = 10_000
# More remaining ranks than this are simulated as this many, with the same shares censored.
_MOST_SIMULATED = 100
_MISFIT_QUANTILE = 0.99
# Under a fixed limit, or a test stopped at a set time, the count of ranks is itself random, and the
# location's interval then misses more often. So it gets count / (count + _RANDOM_COUNT) of the
# misses, and at least _LEAST_MISSES.
_RANDOM_COUNT, _LEAST_MISSES = 3, 0.72


class _Coverage(NamedTuple):
    factor: float
    down: float
    up: float
    misfit: float  # the limit of S²/scale²


class RankFit:
    """`blend` or `best` for the readings that have `below` under them and `above` over them.

    An `asymmetry` widens u, and leaves the location Lloyd's.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        below: int,
        above: int,
        asked: str,
        level: float,
        asymmetry: float | None,
    ) -> None:
        count = tables[0].n - below - above
        selected = _selected(tables, below, count)
        self._fitter, self._asked, self._asymmetry = make_fitter(selected), asked, asymmetry
        # A fit that rests on its two ends has the whole of their rounding error.
        leaning = max(np.abs(each.weights[0, [0, -1]]).sum() for each in selected)
        self._step_share = max(STEP_SHARE, min(leaning, 1) ** 2 / 12) * (asked == "blend")
        self.fit_terms = fit_terms(tables, self._fitter)
        self._offsets = dither.offsets(count)
        shrink = min(_MOST_SIMULATED / count, 1)
        pattern = math.ceil(below * shrink), round(count * shrink), math.ceil(above * shrink)
        models = tuple(map(model_of, tables))
        coverage = _simulate(models, tables[0].formula or "refined", pattern, asked, level)
        value = max(coverage.factor, t_factor(level, math.inf))
        self._factor = Factor(asked, value, t_dof(level, value), coverage.down, coverage.up)
        self._misfit = coverage.misfit

    def many(self, rows: Floats, step: Floats) -> Answer:
        """Estimate from each sorted row. `weights` and `fitted` have the rows on the last axis."""
        fitted = self._fitter.fit(rows)
        blend = self._asked == "blend"
        if blend and step.any():
            fitted[2] = self._fitter.fit(dither.spread(rows, np.outer(step, self._offsets)))[2]
        weights, outcome, misfit = _combine(self._fitter, fitted, rows, self._asked)
        rounding = self._step_share * step * step
        lopsided = np.square(SLIGHT * (self._asymmetry or 0.0) * outcome.scale)
        outcome = outcome._replace(
            u_location=np.sqrt(outcome.u_location**2 + rounding + lopsided),
            u_scale=np.sqrt(outcome.u_scale**2 + rounding / 2),
        )
        budget = rounding, lopsided, 0.0, self._asymmetry
        return Answer(outcome, self._factor, misfit > self._misfit, False, budget, weights, fitted)


def fit_terms(tables: Sequence[Table], fitter: Fitter) -> list[tuple[str, float, float]]:
    """For each model: its name, and what takes its S to u_location and u_scale."""
    return [
        (table.model, math.sqrt(d00), math.sqrt(d11))
        for table, (d00, d11) in zip(tables, fitter.dispersion.T, strict=True)
    ]


def _selected(tables: Sequence[Table], below: int, count: int) -> list[Table]:
    return [table.select(range(below + 1, below + count + 1)) for table in tables]


def _combine(
    fitter: Fitter, fitted: Floats, rows: Floats, asked: str
) -> tuple[Floats, Outcome, Floats]:
    """The models' weights, the outcome, and the misfit S²/scale².

    `blend` weighs the models as on whole samples, with u² = Σ w [D scale² + disagreement²].
    """
    count, variance = rows.shape[1], rows.var(axis=1) + LEAST_VARIANCE
    _, scales, s2 = fitted
    if asked == "best":
        best, outcome, least = choose(fitter, fitted, variance)
        chosen = (np.arange(len(s2))[:, np.newaxis] == best).astype(np.float64)
        return chosen, outcome, least / (outcome.scale**2 + TINY * variance)
    scores = (s2 + TINY * variance) * handicaps(fitter, count)[:, np.newaxis]
    weights = (scores.min(axis=0) / scores) ** (TEMPER * (count - 2) / 2)
    shares = weights / weights.sum(axis=0)
    squares = scales * scales + TINY * variance
    centres = (shares * fitted[:2]).sum(axis=1)
    spread = fitter.dispersion[..., np.newaxis] * squares + (fitted[:2] - centres[:, None]) ** 2
    u_location, u_scale = np.sqrt((shares * spread).sum(axis=1))
    misfit = (shares * s2 / squares).sum(axis=0)
    return weights, Outcome(centres[0], u_location, centres[1], u_scale), misfit


@lru_cache(maxsize=4096)
def _simulate(
    models: tuple[Model, ...],
    formula: Formula,
    pattern: tuple[int, int, int],
    asked: str,
    level: float,
) -> _Coverage:
    """Draw from each law, and take the most cautious value of everything.

    Error over uncertainty is free of location and scale, as it is for a whole sample.
    """
    below, count, above = pattern
    tables = [formula_table(model, sum(pattern), formula) for model in models]
    fitter = make_fitter(_selected(tables, below, count))
    misses = allowed_misses(_SAMPLES, level)
    fewer_misses = misses * max(count / (count + _RANDOM_COUNT), _LEAST_MISSES)
    needs = []
    for model in models:
        rng = np.random.default_rng([ENTROPY, *pattern, zlib.crc32(model.name.encode())])
        with np.errstate(under="ignore"):
            rows = model.at_logits(_draw_logits(rng, below, count, above))
            centre = rows[:, count // 2].copy()
            rows -= centre[:, np.newaxis]
            _, (location, u, scale, u_scale), misfit = _combine(
                fitter, fitter.fit(rows), rows, asked
            )
        errors = np.sort(np.abs(location + centre) / u)
        logs = np.sort(np.log(scale) / relative_u(ARRAYS, scale, u_scale, 0.0))
        tail = int(misses / 2)
        limit = np.quantile(misfit, _MISFIT_QUANTILE)
        needs.append((errors[-1 - int(fewer_misses)], logs[-1 - tail], -logs[tail], limit))
    return _Coverage(*np.max(needs, axis=0).tolist())


def _draw_logits(rng: "np.random.Generator", below: int, count: int, above: int) -> Floats:
    """logit(U) of the remaining ranks of uniform samples, from their exponential spacings."""
    gaps = rng.standard_exponential((_SAMPLES, count + 1))
    gaps[:, 0] = rng.standard_gamma(below + 1, _SAMPLES)
    gaps[:, -1] = rng.standard_gamma(above + 1, _SAMPLES)
    sums = np.cumsum(gaps, axis=1)
    return np.log(sums[:, :-1] / (sums[:, -1:] - sums[:, :-1]))
