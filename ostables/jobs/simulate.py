"""Monte Carlo studies: how a method fares on readings whose true location and scale are known."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.estimator import Estimator
from ostables.estimation.inputs.options import DEFAULT_ASYMMETRY
from ostables.estimation.methods import method_class
from ostables.estimation.result import Batch
from ostables.families import parse_model
from ostables.limits import MAX_READINGS, whole_number
from ostables.report.basis import FORMULA_TABLES
from ostables.report.columns import columns
from ostables.report.text import percent
from ostables.store.search import Tables
from ostables.tables.table import Source

MAX_SAMPLES = 10**8
MAX_DRAWS = 10**10
# Calibration seeds its generator with more words than this allows, so no study meets its draws.
MAX_SEED = 2**64 - 1
_CHUNK_DRAWS = 2**20


@dataclass(frozen=True)
class Performance:
    """How one estimate fared, in units of the law's SD. An error is the estimate less the truth.

    `coverage` is the share of intervals that held the truth, and `mean_width` runs end to end.
    """

    bias: float
    sd_error: float
    rms_error: float
    mean_u: float
    rms_u: float
    sd_u: float
    coverage: float
    mean_width: float


@dataclass(frozen=True)
class Simulation:
    """A study's settings and findings. `sample_mean` and `sample_sd` saw the same readings.

    `models` is empty and `source` is None where the method fits no model.
    """

    law: str
    n: int
    models: tuple[str, ...]
    method: str
    source: Source | None
    level: float
    samples: int
    seed: int
    location: Performance
    scale: Performance
    sample_mean: Performance
    sample_sd: Performance
    # The defaults are what the first release's studies assumed.
    asymmetry: float = 0.0
    independent: bool = True
    formula: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON types."""
        return dataclasses.asdict(self) | {"models": list(self.models)}

    def __str__(self) -> str:
        tables = (
            f"tables {FORMULA_TABLES[self.formula]}" if self.formula else f"{self.source} tables"
        )
        basis = f" of {', '.join(self.models)}, {tables}" if self.models else ""
        order = "taken as independent" if self.independent else "checked for wander"
        stated = {"asymmetry": f"asymmetry {self.asymmetry:g}", "independent": order}
        if heeded := [stated[key] for key in method_class(self.method).options if key in stated]:
            basis += f"; {', '.join(heeded)}"
        return "\n".join(
            [
                f"{self.law} readings, n = {self.n}: {self.samples} samples, seed {self.seed}",
                f"method: {self.method}{basis}",
                *columns(self._rows(), "<>>>>"),
            ]
        )

    def _rows(self) -> list[tuple[str, ...]]:
        def row(title: str, field: str, spec: str) -> tuple[str, ...]:
            parts = (self.location, self.sample_mean, self.scale, self.sample_sd)
            return title, *(format(getattr(part, field), spec) for part in parts)

        return [
            ("in units of the law's SD", "location", "sample mean", "scale", "sample SD"),
            row("bias", "bias", "+#.2g"),
            row("SD of the error", "sd_error", "#.4g"),
            row("RMS error", "rms_error", "#.4g"),
            row("mean u", "mean_u", "#.4g"),
            row("RMS u", "rms_u", "#.4g"),
            row("SD of u", "sd_u", "#.4g"),
            row(f"coverage at {percent(self.level)}", "coverage", ".2%"),
            row("mean width", "mean_width", "#.4g"),
        ]


def simulate(
    law: Any,
    n: int,
    models: Any = None,
    *,
    method: str = "blend",
    level: float = 0.95,
    samples: int = 100_000,
    seed: int = 1,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
) -> Simulation:
    """Estimate from `samples` seeded samples of n readings of `law`, with mean 0 and SD 1.

    `law` is a model's name or a scipy distribution. The other arguments are `estimate`'s.
    """
    truth = parse_model(law)
    n, samples, seed = check_study(n, samples, seed)
    estimator = Estimator(
        n,
        models,
        method=method,
        level=level,
        tables=tables,
        asymmetry=asymmetry,
        independent=independent,
    )
    plain = Estimator(n, method="mean", level=level)
    location, scale, sample_mean, sample_sd = (_Tally() for _ in range(4))
    rng = np.random.default_rng(seed)
    rows_a_chunk = max(1, _CHUNK_DRAWS // n)
    for done in range(0, samples, rows_a_chunk):
        rows = truth.sample(rng, (min(rows_a_chunk, samples - done), n))
        _score(estimator.batch(rows), location, scale)
        _score(plain.batch(rows), sample_mean, sample_sd)
    # Any readings that differ show which models and tables the estimator has settled on.
    example = estimator(np.arange(float(n)))
    return Simulation(
        law=truth.name,
        n=n,
        models=tuple(fit.model for fit in example.fits),
        method=method.lower() if example.fits else example.method,
        source=example.source,
        level=example.level,
        samples=samples,
        seed=seed,
        location=location.performance(),
        scale=scale.performance(),
        sample_mean=sample_mean.performance(),
        sample_sd=sample_sd.performance(),
        asymmetry=float(asymmetry),
        independent=bool(independent),
        formula=example.formula,
    )


def check_study(n: int, samples: int, seed: int) -> tuple[int, int, int]:
    """Return the three as ints, or refuse a study that would run for hours."""
    n = whole_number(n, "n", 2, MAX_READINGS)
    samples = whole_number(samples, "samples", 2, MAX_SAMPLES)
    if n * samples > MAX_DRAWS:
        raise InputError(
            f"a study draws at most {MAX_DRAWS:.0e} readings; "
            f"at n = {n}, use {MAX_DRAWS // n} samples or fewer"
        )
    return n, samples, whole_number(seed, "seed", 0, MAX_SEED)


class _Moments:
    """The mean and scatter of values that arrive in chunks, merged without cancellation."""

    def __init__(self) -> None:
        self.count = 0
        self.mean = 0.0
        self._squares = 0.0

    def add(self, values: Floats) -> None:
        mean = float(values.mean())
        shift = mean - self.mean
        share = len(values) / (self.count + len(values))
        self._squares += float(np.square(values - mean).sum()) + shift**2 * self.count * share
        self.mean += shift * share
        self.count += len(values)

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1))

    @property
    def rms(self) -> float:
        return math.sqrt(self._squares / self.count + self.mean**2)


class _Tally:
    """A `Performance` in the making."""

    def __init__(self) -> None:
        self._error, self._u, self._width = _Moments(), _Moments(), _Moments()
        self._covered = 0

    def add(self, truth: float, estimates: Floats, u: Floats, intervals: Floats) -> None:
        low, high = intervals.T
        self._error.add(estimates - truth)
        self._u.add(u)
        self._width.add(high - low)
        self._covered += int(np.count_nonzero((low <= truth) & (truth <= high)))

    def performance(self) -> Performance:
        return Performance(
            bias=self._error.mean,
            sd_error=self._error.sd,
            rms_error=self._error.rms,
            mean_u=self._u.mean,
            rms_u=self._u.rms,
            sd_u=self._u.sd,
            coverage=self._covered / self._error.count,
            mean_width=self._width.mean,
        )


def _score(batch: Batch, location: _Tally, scale: _Tally) -> None:
    assert batch.scale_interval is not None  # only a stored batch lacks it
    location.add(0.0, batch.location, batch.u_location, batch.interval)
    scale.add(1.0, batch.scale, batch.u_scale, batch.scale_interval)
