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
    """One model's own estimate, and its weight in the result.

    Attributes
    ----------
    model : str
        The model's name.
    weight : float
        Its share of the result. The weights of all models add up to 1.
    location, u_location : float
        Its estimate of the mean, and the standard uncertainty of that if the model is right.
    scale, u_scale : float
        Its estimate of the SD, and the standard uncertainty of that if the model is right.
    residual_sd : float
        The SD of the fit's residuals, from generalised least squares.
    """

    model: str
    weight: float
    location: float
    u_location: float
    scale: float
    u_scale: float
    residual_sd: float


class Note(NamedTuple):
    """Something about the readings that you should know.

    Attributes
    ----------
    code : str
        A fixed name, such as ``"outliers"``, for programs to test.
    message : str
        What was found and what to do about it. Its wording may change between releases.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, repr=False)
class Estimate:
    """A measurement result with its uncertainty. Printing it gives its report.

    A field that an earlier release did not have is None in a result that it stored.

    Attributes
    ----------
    location : float
        The result: the estimated mean of the distribution that the readings come from.
    u_location : float
        Its standard uncertainty.
    scale : float
        The estimated SD of one reading.
    u_scale : float
        The standard uncertainty of `scale`.
    interval : tuple of float
        The coverage interval, `location` ± `coverage_factor` · `u_location`.
    level : float
        The coverage probability of the intervals.
    coverage_factor : float
        The factor k of the interval.
    dof : float
        The degrees of freedom at which Student's t equals that factor. It may be infinite.
    n : int
        The number of readings, including censored ones.
    mean, u_mean : float
        The plain mean and s/√n, for comparison.
    method : str
        The method that was used. It may be ``"mean"`` where another was asked for.
    model : str or None
        The model with the most weight, or None if no model was fitted.
    source : str or None
        Whether the tables were ``"exact"`` or ``"asymptotic"``, or None if none were used.
    fits : tuple of Fit
        Each model's own estimate. It is empty if no model was fitted.
    notes : tuple of Note
        What you should know about these readings, with the most important first.
    scale_interval : tuple of float or None
        The coverage interval of `scale`.
    n_effective : float or None
        How many independent readings these are worth.
    unit : str or None
        The unit of the readings, if they had one.
    formula : str or None
        The formula that gave asymptotic tables: ``"refined"`` or ``"papers"``.
    span : int or None
        With a profile, u holds between results that lie within this many readings of each other.
        It is None without a profile.

    Examples
    --------
    >>> import ostables
    >>> result = ostables.estimate([9.0, 10.0, 11.0])
    >>> result.location, round(result.u_location, 3), result.dof
    (10.0, 0.577, 2.0)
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
    span: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the result as strict JSON types, for storage.

        Returns
        -------
        dict
            The fields, the ``budget`` of u, and the ``account`` that the report is made from. An
            infinite `dof` becomes None.

        Examples
        --------
        >>> import ostables
        >>> ostables.estimate([9.0, 10.0, 11.0]).to_dict()["location"]
        10.0
        """
        account = account_of(self)
        details = account.as_keys() if account else {"budget": None, "account": None}
        fields = self._fields()
        # New keys go last, because a program may rely on the order of the others.
        details["span"] = fields.pop("span")
        return (
            fields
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
        """Restore a result from its dictionary.

        Parameters
        ----------
        record : mapping
            What `to_dict` gave, in this or an earlier release. Unknown keys are ignored.

        Returns
        -------
        Estimate
            The stored result.

        Raises
        ------
        InputError
            If a key is missing, or a value has the wrong type.

        Examples
        --------
        >>> import ostables
        >>> result = ostables.estimate([9.0, 10.0, 11.0])
        >>> ostables.Estimate.from_dict(result.to_dict()) == result
        True
        """
        from ostables.estimation.result.stored import read_account, read_fields

        estimate = cls(**read_fields(record, Fit, Note))
        estimate.__dict__["_account"] = read_account(record)
        return estimate

    def to_gtc(self) -> Any:
        """Give the result as an uncertain number of the package GTC.

        Returns
        -------
        GTC.lib.UncertainReal
            `location`, with its standard uncertainty and degrees of freedom. One result is one
            quantity, so every call returns the same object. Different results are independent.

        Raises
        ------
        ImportError
            If GTC is not installed.

        Examples
        --------
        >>> import ostables
        >>> result = ostables.estimate([9.0, 10.0, 11.0])
        >>> (result.to_gtc() - result.to_gtc()).u
        0.0
        """
        return self._quantity("GTC", "ureal", self.dof)

    def to_ufloat(self) -> Any:
        """Give the result as a number of the package uncertainties.

        Returns
        -------
        uncertainties.UFloat
            `location`, with its standard uncertainty. One result is one quantity, so every call
            returns the same object. Different results are independent.

        Raises
        ------
        ImportError
            If uncertainties is not installed.

        Examples
        --------
        >>> import ostables
        >>> print(f"{ostables.estimate([9.0, 10.0, 11.0]).to_ufloat():.2f}")
        10.00+/-0.58
        """
        return self._quantity("uncertainties", "ufloat")

    def _quantity(self, package: str, maker: str, *more: float) -> Any:
        make, key = getattr(_optional(package), maker), f"_{maker}"
        if key not in self.__dict__:
            self.__dict__.setdefault(key, make(self.location, self.u_location, *more))
        return self.__dict__[key]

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
    """The results of M bursts, as arrays.

    A burst that is too clipped to estimate has NaN figures. A field that an earlier release did
    not have is None in a batch that it stored.

    Attributes
    ----------
    location, u_location, scale, u_scale : numpy.ndarray of shape (M,)
        As in `Estimate`.
    interval, scale_interval : numpy.ndarray of shape (M, 2)
        The low and the high end of each coverage interval.
    notes : numpy.ndarray of shape (M,)
        Each burst's notes, as the sum of their bits. They are the bits of the C header.
    unit : str or None
        The unit of the readings, if they had one.
    span : int or None
        As in `Estimate`. It is the same for all bursts.
    """

    location: Floats
    u_location: Floats
    scale: Floats
    u_scale: Floats
    interval: Floats
    scale_interval: Floats | None = None
    notes: np.ndarray[Any, np.dtype[np.int32]] | None = None
    unit: str | None = None
    span: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Give the results as columns, in the form that a DataFrame takes.

        Returns
        -------
        dict
            An array of length M for each field that is not None. An interval gives two columns,
            such as ``interval_low`` and ``interval_high``.

        Examples
        --------
        >>> import ostables
        >>> ostables.Estimator(3).batch([[1, 2, 6], [4, 5, 9]]).to_dict()["location"]
        array([3., 6.])
        """
        columns = {}
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if isinstance(value, str | int):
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
