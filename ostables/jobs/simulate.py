"""Monte Carlo studies: how well a method does on readings with a known location and scale."""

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
# The seeds of the calibrations are longer than this. A study therefore never tests a method on the
# same random numbers that calibrated it.
MAX_SEED = 2**64 - 1
# Readings are drawn this many at a time, so the memory does not grow with the number of samples.
_CHUNK_DRAWS = 2**20


@dataclass(frozen=True)
class Performance:
    """How well one quantity was estimated in a Monte Carlo study.

    An error is an estimate minus the true value, and u is the standard uncertainty that the method
    stated. Every field except `coverage` is in units of the distribution's standard deviation.

    Attributes
    ----------
    bias : float
        The mean of the errors.
    sd_error : float
        The standard deviation of the errors.
    rms_error : float
        The root mean square of the errors. It includes the bias.
    mean_u : float
        The mean of u. If the stated uncertainty is realistic, this is close to `rms_error`.
    rms_u : float
        The root mean square of u.
    sd_u : float
        The standard deviation of u from one sample to the next.
    coverage : float
        The fraction of the coverage intervals that contained the true value, from 0 to 1.
    mean_width : float
        The mean width of the coverage intervals, from the lower end to the upper end.

    Examples
    --------
    The mean of 25 readings has a standard deviation of 1/√25.

    >>> import ostables
    >>> mean = ostables.simulate("normal", 25, method="mean", samples=20_000).location
    >>> round(mean.sd_error, 2), round(mean.mean_u, 2), round(mean.coverage, 2)
    (0.2, 0.2, 0.95)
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
    """The settings and the results of a Monte Carlo study, as returned by `simulate`.

    Printing a study shows its results as a table.

    Attributes
    ----------
    law : str
        The name of the distribution from which the readings were drawn.
    n : int
        The number of readings in each sample.
    models : tuple of str
        The models that were fitted. It is empty if the method fits no model.
    method : str
        The method that was used. It is ``"mean"`` if the blend fell back to the mean because n
        was too small.
    source : str or None
        ``"exact"`` if the models had exact tables, and ``"asymptotic"`` if their tables came from
        a formula. It is None if the method fits no model.
    level : float
        The coverage probability that the intervals were meant to have.
    samples : int
        The number of samples.
    seed : int
        The seed of the random numbers.
    location : Performance
        The results for the method's location, whose true value is 0.
    scale : Performance
        The results for the method's scale, whose true value is 1.
    sample_mean : Performance
        The results for the plain mean of the same readings, with Student's interval.
    sample_sd : Performance
        The results for the sample standard deviation of the same readings.
    asymmetry : float
        The argument `asymmetry` of the study.
    independent : bool
        The argument `independent` of the study.
    formula : str or None
        ``"refined"`` or ``"papers"`` if the tables came from that formula, and None otherwise.

    Examples
    --------
    >>> import ostables
    >>> study = ostables.simulate("uniform", 21, "classic", samples=1000)
    >>> study.method, study.source, len(study.models)
    ('blend', 'exact', 4)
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
    # A study that release 1.0 pickled lacks these fields. The defaults are what it assumed.
    asymmetry: float = 0.0
    independent: bool = True
    formula: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the study as a dictionary that can be written as JSON.

        Returns
        -------
        dict
            One key for each field, as in ``ostables simulate --json``. Each `Performance` is a
            dictionary too.

        Examples
        --------
        >>> import ostables
        >>> record = ostables.simulate("normal", 5, samples=100).to_dict()
        >>> record["law"], record["n"], list(record["location"])[:3]
        ('normal', 5, ['bias', 'sd_error', 'rms_error'])
        """
        return dataclasses.asdict(self) | {"models": list(self.models)}

    def __str__(self) -> str:
        tables = (
            f"tables {FORMULA_TABLES[self.formula]}" if self.formula else f"{self.source} tables"
        )
        basis = f" of {', '.join(self.models)}, {tables}" if self.models else ""
        order = "taken as independent" if self.independent else "checked for wander"
        stated = {"asymmetry": f"asymmetry {self.asymmetry:g}", "independent": order}
        if used := [stated[key] for key in method_class(self.method).options if key in stated]:
            basis += f"; {', '.join(used)}"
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
            ("in units of the true SD", "location", "sample mean", "scale", "sample SD"),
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
    """Measure the error, the uncertainty and the coverage of a method by Monte Carlo simulation.

    The study draws many samples of n independent readings from a distribution that is standardised
    to mean 0 and standard deviation 1. It estimates the location and the scale of each sample, and
    compares them with those true values. It does the same with the plain mean and the sample
    standard deviation.

    Parameters
    ----------
    law : str or scipy distribution
        The distribution from which the readings are drawn, such as ``"uniform"``. It does not have
        to be one of `models`.
    n : int
        The number of readings in each sample, from 2 to 10⁷.
    models : str or iterable, optional
        The models that the method fits, as for `estimate`. The default is the set ``"auto"``.
    method : str, default "blend"
        The method to study, as for `estimate`.
    level : float, default 0.95
        The coverage probability of the intervals, from 0.5 to 0.999.
    samples : int, default 100000
        The number of samples, from 2 to 10⁸. The product of `n` and `samples` is at most 10¹⁰.
    seed : int, default 1
        The seed of the random numbers. The same seed gives the same readings.
    tables : Tables, optional
        Where to look for tables, as for `estimate`.
    asymmetry : float, default 0.04
        The asymmetry of the distribution that the method allows for, as for `estimate`.
    independent : bool, default False
        If True, the method does not check the readings for wander, as for `estimate`.

    Returns
    -------
    Simulation
        The settings and the results of the study.

    Raises
    ------
    InputError
        If a distribution or the method is unknown, or if a number is out of range.
    TableMissingError
        If `tables` has ``on_miss="error"`` and an exact table is missing.
    TableFileError
        If a table file is damaged or cannot be read.

    Examples
    --------
    On uniform readings, the blend has a smaller error than the plain mean, and its 95 % interval
    contains the true value at least as often as it should.

    >>> import ostables
    >>> study = ostables.simulate("uniform", 41, samples=5000)
    >>> round(study.location.rms_error / study.sample_mean.rms_error, 1)
    0.6
    >>> study.location.coverage > 0.95
    True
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
    # One estimate from any unequal readings shows which models and tables the estimator uses.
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
    """Check the arguments and return them as ints. Refuse a study that would run for hours."""
    n = whole_number(n, "n", 2, MAX_READINGS)
    samples = whole_number(samples, "samples", 2, MAX_SAMPLES)
    if n * samples > MAX_DRAWS:
        raise InputError(
            f"a study draws at most {MAX_DRAWS:.0e} readings; "
            f"at n = {n}, use {MAX_DRAWS // n} samples or fewer"
        )
    return n, samples, whole_number(seed, "seed", 0, MAX_SEED)


class _RunningMoments:
    """The mean and SD of values that arrive in chunks, by the pairwise update of Chan et al."""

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
    """Collects the results of each chunk of samples, and gives their `Performance` at the end."""

    def __init__(self) -> None:
        self._error, self._u, self._width = _RunningMoments(), _RunningMoments(), _RunningMoments()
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
    assert batch.scale_interval is not None  # Only a batch from an old pickle lacks it.
    location.add(0.0, batch.location, batch.u_location, batch.interval)
    scale.add(1.0, batch.scale, batch.u_scale, batch.scale_interval)
