"""What an estimate returns. Pickles name these classes by this module, so they stay here.

The code for the report is imported at its first use, so that a program starts quickly.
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
    """The result that one model gives alone, and its share of the combined result.

    Attributes
    ----------
    model : str
        The name of the model.
    weight : float
        Its share of the combined result. The weights of all the models add up to 1.
    location, u_location : float
        Its estimate of the mean, and the standard uncertainty if this model is the true one.
    scale, u_scale : float
        The same for the standard deviation of one reading.
    residual_sd : float
        The standard deviation S of the weighted residuals. It is near `scale` if the model fits.
    """

    model: str
    weight: float
    location: float
    u_location: float
    scale: float
    u_scale: float
    residual_sd: float


class Note(NamedTuple):
    """Something about the readings that you should know before you use the result.

    Attributes
    ----------
    code : str
        A fixed name such as "outliers", which programs can test. The manual lists the codes.
    message : str
        What was seen and what to do about it. Its wording may change between releases.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, repr=False)
class Estimate:
    """A measurement result with its uncertainty, as `estimate` returns it.

    `print` gives a report, which a notebook shows too, and `repr` gives one line. An Estimate
    cannot be changed, and it can be pickled. To get all its fields, use `to_dict` or
    `dataclasses.asdict`, because `vars` misses some. A field that an earlier release did not store
    is None.

    Attributes
    ----------
    location : float
        The result: the estimate of the mean of the readings' distribution. With the method
        "robust" it is the level of the readings without their glitches.
    u_location : float
        The standard uncertainty of `location`. It includes the scatter, the wander and the
        resolution, but not the calibration of the instrument.
    scale : float
        The estimate of the standard deviation of one reading.
    u_scale : float
        The approximate standard uncertainty of `scale`. For a certificate, use `scale_interval`.
    interval : (float, float)
        The low and the high end of ``location ± coverage_factor * u_location``.
    level : float
        The coverage probability of `interval` and of `scale_interval`.
    coverage_factor : float
        The factor k that turns `u_location` into the half-width of `interval`.
    dof : float
        The degrees of freedom at which Student's t gives this k at this `level`. It is 1 or more,
        and may be infinite.
    n : int
        The number of readings. Censored readings count, and omitted ones do not.
    mean : float
        The plain mean of the readings that were given, for comparison.
    u_mean : float
        The textbook standard uncertainty of that mean, s/√n.
    method : str
        The method that gave the result. It is "mean" where "blend" fell back to the mean. It
        stays "blend" for the tapered mean under hum, and for the trimmed mean of clipped readings.
    model : str or None
        The model with the largest weight, even where "blend" fell back to the mean. It is None
        where no model was fitted.
    source : {"exact", "asymptotic"} or None
        Whether the models' tables were exact or came from a formula. It is None without a model.
    fits : tuple of Fit
        The result of each model alone, with its weight. It is empty without a model.
    notes : tuple of Note
        What is unusual about the readings, and what to do about it. The most important comes first.
    scale_interval : (float, float)
        The coverage interval of `scale`.
    n_effective : float
        How many independent readings these are worth. It is below `n` where the readings wander.
    unit : str or None
        The unit of the readings, if they had one. The fields are plain floats in this unit.
    formula : {"refined", "papers"} or None
        The formula that gave the tables, where `source` is "asymptotic".
    span : int or None
        With a profile, u holds between results that lie within this many readings of each other.
        It is None without a profile.

    Examples
    --------
    >>> import ostables
    >>> result = ostables.estimate([10.13, 10.07, 10.18, 10.11, 10.02])
    >>> print(f"{result.location:.3f} with u = {result.u_location:.3f}")
    10.102 with u = 0.027
    >>> [note.code for note in result.notes]
    ['few_readings']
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
        """Return the result as a dictionary that strict JSON can hold.

        Returns
        -------
        dict
            Every field, with None for an infinite `dof`, and two more keys. `budget` has the parts
            of u, whose squares add up to u²: `scatter`, `rounding`, `asymmetry`, `wander` and
            `clipping`. `account` holds what else the report needs, and its contents are private.

        Examples
        --------
        >>> import ostables
        >>> record = ostables.estimate(ostables.read("data/voltage.csv").values).to_dict()
        >>> print(f"{record['budget']['scatter']:.6f} of {record['u_location']:.6f}")
        0.000096 of 0.000129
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
        """Restore a result from the dictionary that `to_dict` gave, in any release.

        Parameters
        ----------
        record : mapping
            The dictionary. Keys that this release does not know are ignored.

        Returns
        -------
        Estimate
            The result, which prints the same report as the original.

        Raises
        ------
        InputError
            A required key is missing, or a value has the wrong type.

        Examples
        --------
        >>> import json
        >>> import ostables
        >>> result = ostables.estimate([10.13, 10.07, 10.18])
        >>> ostables.Estimate.from_dict(json.loads(json.dumps(result.to_dict()))) == result
        True
        """
        from ostables.estimation.result.stored import read_account, read_fields

        estimate = cls(**read_fields(record, Fit, Note))
        estimate.__dict__["_account"] = read_account(record)
        return estimate

    def to_gtc(self) -> Any:
        """Return the location as an uncertain number of GTC, the GUM Tree Calculator.

        Returns
        -------
        GTC.lib.UncertainReal
            The location, with its standard uncertainty and its degrees of freedom. Every call on
            one result gives the same quantity, so GTC treats them as fully correlated.

        Raises
        ------
        ImportError
            GTC is not installed.

        Examples
        --------
        >>> import ostables
        >>> voltage = ostables.estimate([10.13, 10.07, 10.18, 10.11, 10.02]).to_gtc()
        >>> power = voltage**2 / 50
        >>> print(f"{power.x:.3f} W with u = {power.u:.3f} W and {power.df:.0f} degrees of freedom")
        2.041 W with u = 0.011 W and 4 degrees of freedom
        """
        return self._quantity("GTC", "ureal", self.dof)

    def to_ufloat(self) -> Any:
        """Return the location as a number of the package `uncertainties`.

        Returns
        -------
        uncertainties.UFloat
            The location with its standard uncertainty, but without degrees of freedom. Every call
            on one result gives the same quantity.

        Raises
        ------
        ImportError
            The package `uncertainties` is not installed.

        Examples
        --------
        >>> import ostables
        >>> voltage = ostables.estimate([10.13, 10.07, 10.18, 10.11, 10.02]).to_ufloat()
        >>> print(voltage / 50)
        0.2020+/-0.0005
        """
        return self._quantity("uncertainties", "ufloat")

    def _quantity(self, package: str, maker: str, *more: float) -> Any:
        make, key = getattr(_optional(package), maker), f"_{maker}"
        if key not in self.__dict__:
            self.__dict__.setdefault(key, make(self.location, self.u_location, *more))
        return self.__dict__[key]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            # Few callers look at `fits`, and they would add a seventh to the time of a call.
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
    """The dictionary from which the report of a result is made."""
    return cast("ResultRecord", estimate.to_dict())


def account_of(estimate: Estimate) -> Account | None:
    """The account of a result, or None if it was stored without one."""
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
    """The same result with its unit, and a note on omitted readings. `first` names the first."""
    fields = estimate.__dict__ | {"unit": unit or estimate.unit}
    if omitted:
        fields["notes"] = (_omitted_note(omitted, first), *estimate.notes)
    return new_estimate(fields)


def _omitted_note(count: int, first: str) -> Note:
    if count == 1:
        found = f"1 reading was missing and was left out{first and f': {first}'}. If it stands"
    else:
        found = f"{count} readings were missing and were left out{first and f', from {first} on'}. "
        found += "If they stand"
    return Note(
        "omitted",
        f"{found} for values beyond the instrument's range, the result is biased. "
        "Count such readings as censored.",
    )


@dataclass(frozen=True, eq=False)
class Batch:
    """The results of M bursts, as `Estimator.batch` returns them.

    A row that is too clipped to estimate has NaN in all its numbers. A field that an earlier
    release did not store is None.

    Attributes
    ----------
    location, u_location : array of shape (M,)
        The result of each burst, and its standard uncertainty.
    scale, u_scale : array of shape (M,)
        The standard deviation of one reading, and its approximate standard uncertainty.
    interval, scale_interval : array of shape (M, 2)
        The low and the high end of the coverage intervals of `location` and `scale`.
    notes : integer array of shape (M,)
        The notes of each burst as a sum of bits. The manual lists the bits, which are the same
        as in the C header.
    unit : str or None
        The unit of the readings, if they had one.
    span : int or None
        As in `Estimate`. It is the same for all the bursts.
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
        """Return the results as columns, which `pandas.DataFrame` accepts.

        Returns
        -------
        dict
            An array of length M for each field that is not None. An interval gives two columns,
            such as `interval_low` and `interval_high`.

        Examples
        --------
        >>> import ostables
        >>> list(ostables.Estimator(3).batch([[1.13, 1.27, 1.02]]).to_dict())
        ['location', 'u_location', 'scale', 'u_scale', 'interval_low', 'interval_high', ...]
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
