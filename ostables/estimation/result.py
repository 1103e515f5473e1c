"""What an estimate returns."""

import dataclasses
import importlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from ostables.arrays import Floats
from ostables.errors import OstablesError
from ostables.estimation.account import Account, form_account
from ostables.report.record import Record
from ostables.report.text import describe
from ostables.tables.table import Source


class Fit(NamedTuple):
    """One model's own answer, and its share of the result."""

    model: str
    weight: float
    location: float
    u_location: float
    scale: float
    u_scale: float
    residual_sd: float


class Note(NamedTuple):
    """Something about the readings that the user should know, and what to do about it."""

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Estimate:
    """A measurement result. `location` and `scale` estimate the mean and SD of the readings' law.

    `model` and `source` are None, and `fits` is empty, where no model was fitted.
    """

    location: float
    u_location: float
    scale: float
    u_scale: float
    interval: tuple[float, float]
    level: float
    coverage_factor: float
    dof: float
    n: int
    mean: float
    u_mean: float
    method: str
    model: str | None
    source: Source | None
    fits: tuple[Fit, ...]
    notes: tuple[Note, ...]
    scale_interval: tuple[float, float] | None = None
    n_effective: float | None = None
    unit: str | None = None
    formula: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON types. An infinite `dof` becomes None."""
        return self.__getstate__() | {
            "interval": list(self.interval),
            "scale_interval": self.scale_interval and list(self.scale_interval),
            "dof": self.dof if math.isfinite(self.dof) else None,
            "fits": [fit._asdict() for fit in self.fits],
            "notes": [note._asdict() for note in self.notes],
        }

    def to_gtc(self) -> Any:
        """The location as a GTC uncertain real, with its degrees of freedom."""
        return _optional("GTC").ureal(self.location, self.u_location, self.dof)

    def to_ufloat(self) -> Any:
        """The location as a number of the `uncertainties` package."""
        return _optional("uncertainties").ufloat(self.location, self.u_location)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            # Few callers look at `fits`, and forming them would take a seventh of a call.
            if name != "fits":
                raise AttributeError(f"'Estimate' object has no attribute {name!r}")
            return self.__dict__.setdefault(name, _form_fits(*self.__dict__["_fitted"]))

    def __dir__(self) -> list[str]:
        return [*{*super().__dir__(), "fits"}]

    def __getstate__(self) -> dict[str, Any]:
        # The fields alone, so that a stored result does not depend on how `fits` is formed.
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __str__(self) -> str:
        return describe(record_of(self))


def record_of(estimate: Estimate) -> Record:
    """What a report shows of a result."""
    return cast(Record, estimate.to_dict())


def account_of(estimate: Estimate) -> Account | None:
    """None for a result that was not computed by this release."""
    parts = estimate.__dict__.get("_accounted")
    return parts and form_account(*parts)


def annotated(estimate: Estimate, unit: str | None = None, omitted: int = 0) -> Estimate:
    """The same result with its unit, and a note on the readings that were left out as NaN."""
    fields = estimate.__dict__ | {"unit": unit or estimate.unit}
    if omitted:
        fields["notes"] = (Note("omitted", f"{omitted} NaN were left out."), *estimate.notes)
    copy = object.__new__(Estimate)
    object.__setattr__(copy, "__dict__", fields)
    return copy


def _form_fits(
    terms: Sequence[tuple[str, float, float]],
    weights: Sequence[float],
    fitted: Sequence[Sequence[float]],
    centre: float,
    unit: float,
) -> tuple[Fit, ...]:
    """Take the models' results from working units to the readings' own."""
    fits, total = [], sum(weights)
    for (name, to_u, to_u_scale), weight, own, scale, s2 in zip(
        terms, weights, *fitted, strict=True
    ):
        s = unit * math.sqrt(s2)
        fits.append(
            Fit(
                name, weight / total, centre + unit * own, to_u * s, unit * scale, to_u_scale * s, s
            )
        )
    return tuple(fits)


def new_estimate(fitted: tuple[Any, ...], fields: dict[str, Any]) -> Estimate:
    """`Estimate(**fields)` in a fifth of the time: a frozen class sets its fields one by one.

    In place of `fits` it takes `fitted`, the arguments of `_form_fits`.
    """
    fields["_fitted"] = fitted
    estimate = object.__new__(Estimate)
    object.__setattr__(estimate, "__dict__", fields)
    return estimate


@dataclass(frozen=True, eq=False)
class Batch:
    """The results of M rows: `interval` has shape (M, 2) and the others (M,)."""

    location: Floats
    u_location: Floats
    scale: Floats
    u_scale: Floats
    interval: Floats
    scale_interval: Floats | None = None
    notes: np.ndarray[Any, np.dtype[np.uint16]] | None = None


def _optional(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise MissingPackageError(f"this needs {package}: pip install {package}") from error


class MissingPackageError(OstablesError, ImportError):
    """An optional package is not installed."""
