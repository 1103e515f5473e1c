"""What an estimate returns. Pickles name these classes by this module, so they stay here.

The code for a result's text loads on first use, for a quick start.
"""

import dataclasses
import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from ostables.arrays import Floats
from ostables.errors import OstablesError
from ostables.estimation.result.account import Account, stored_account
from ostables.tables.table import Source

if TYPE_CHECKING:
    from ostables.report.record import ResultRecord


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


@dataclass(frozen=True, repr=False)
class Estimate:
    """A measurement result. `location` and `scale` estimate the mean and SD of the readings' law.

    `model` and `source` are None, and `fits` is empty, where no model was fitted. The last
    four fields are None in a result that the first release stored.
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
        """The fields, the `budget` of u and the `account` for the report, as strict JSON types.

        An infinite `dof` becomes None.
        """
        account = account_of(self)
        details = account.as_keys() if account else {"budget": None, "account": None}
        return (
            self._fields()
            | details
            | {
                "interval": list(self.interval),
                "scale_interval": self.scale_interval and list(self.scale_interval),
                "dof": self.dof if math.isfinite(self.dof) else None,
                "fits": [fit._asdict() for fit in self.fits],
                "notes": [note._asdict() for note in self.notes],
            }
        )

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Estimate":
        """The result whose `to_dict()` this is, in any release. Unknown keys are passed over."""
        from ostables.estimation.result.stored import read_account, read_fields

        estimate = cls(**read_fields(record, Fit, Note))
        estimate.__dict__["_account"] = read_account(record)
        return estimate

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
            return self.__dict__.setdefault(name, self.__dict__["_details"].fits())

    def __dir__(self) -> list[str]:
        return [*{*super().__dir__(), "fits"}]

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __getstate__(self) -> dict[str, Any]:
        # Plain data, so that a stored result does not depend on how `fits` and the account form.
        account = account_of(self)
        return self._fields() | ({"_account": account._asdict()} if account else {})

    def __str__(self) -> str:
        from ostables.report.text import describe

        return describe(record_of(self), flags=False)

    def __repr__(self) -> str:
        from ostables.report.text import headline

        codes = [note.code for note in self.notes]
        result = headline(record_of(self))
        return f"Estimate({result}, n={self.n}, method={self.method!r}, notes={codes})"

    def _repr_html_(self) -> str:
        """The report, for a notebook."""
        import html

        return f"<pre>{html.escape(str(self))}</pre>"


def record_of(estimate: Estimate) -> "ResultRecord":
    """What a report shows of a result."""
    return cast("ResultRecord", estimate.to_dict())


def account_of(estimate: Estimate) -> Account | None:
    """None for a result that was stored without one."""
    details = estimate.__dict__.get("_details")
    return details.account() if details else stored_account(estimate.__dict__.get("_account"))


def new_estimate(*fields: dict[str, Any]) -> Estimate:
    """An Estimate with these attributes. `_details` gives the account, and may give `fits`."""
    estimate = object.__new__(Estimate)
    for some in fields:
        estimate.__dict__.update(some)
    return estimate


def annotated(
    estimate: Estimate, unit: str | None = None, omitted: int = 0, first: str = ""
) -> Estimate:
    """The same result with its unit, and a note on the NaN that were omitted from `first` on."""
    fields = estimate.__dict__ | {"unit": unit or estimate.unit}
    if omitted:
        fields["notes"] = (_omitted_note(omitted, first), *estimate.notes)
    return new_estimate(fields)


def _omitted_note(count: int, first: str) -> Note:
    if count == 1:
        found = f"1 reading was NaN and was left out{first and f': {first}'}. If it stands"
    else:
        found = f"{count} readings were NaN and were left out{first and f', from {first} on'}. "
        found += "If they stand"
    return Note(
        "omitted",
        f"{found} for values beyond the instrument's range, the result is biased: "
        "count those as censored.",
    )


@dataclass(frozen=True, eq=False)
class Batch:
    """The results of M rows: the intervals have shape (M, 2) and the other arrays (M,).

    `notes` holds each row's notes as the bits of the C header. A row too clipped to estimate has
    NaN figures. The last three fields are None in a batch that the first release stored.
    """

    location: Floats
    u_location: Floats
    scale: Floats
    u_scale: Floats
    interval: Floats
    scale_interval: Floats | None = None
    notes: np.ndarray[Any, np.dtype[np.int32]] | None = None
    unit: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Columns of length M, as a DataFrame takes them. An interval gives one for each end."""
        columns = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, str):
                columns[field.name] = np.full(len(self.location), value)
            elif np.ndim(value) == 2:
                columns[f"{field.name}_low"], columns[f"{field.name}_high"] = value.T
            elif value is not None:
                columns[field.name] = value
        return columns


def _optional(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise MissingPackageError(f"this needs {package}: pip install {package}") from error


class MissingPackageError(OstablesError, ImportError):
    """An optional package is not installed."""
