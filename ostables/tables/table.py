"""The moments of the order statistics for one distribution and one n, and Lloyd's weights."""

from __future__ import annotations

import copy
import math
import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import Model
from ostables.families.model import why_not_storable
from ostables.limits import MAX_EXACT_N

Source = Literal["exact", "asymptotic"]
Formula = Literal["refined", "papers"]
Ranks: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]


def read_only(values: Floats) -> Floats:
    """Return a read-only copy. Tables are shared, so a caller must not be able to change one."""
    owner = np.array(values, dtype=np.float64, order="C")
    owner.flags.writeable = False
    return owner.view()


class Table(ABC):
    """The means and covariances of n sorted values, and the weights that follow from them.

    The values come from a distribution with mean 0 and SD 1. Get a table from `lookup` or
    `Tables.lookup`. Its arrays are read-only.

    Examples
    --------
    >>> import ostables
    >>> table = ostables.lookup("normal", 3)
    >>> table
    Table(model='normal', n=3, source='exact')
    >>> table.mean.round(4)
    array([-0.8463,  0.    ,  0.8463])
    >>> (table.weights @ [9.8, 10.1, 10.7]).round(3)  # the location and the scale
    array([10.2  ,  0.532])
    """

    # For a selection, this holds the ranks that it keeps and the n of the whole table.
    _selection: tuple[Ranks, int] | None = None

    def __init__(self, model: Model, mean: Floats) -> None:
        self._model = model
        self._mean = read_only(mean)

    @property
    def model(self) -> str:
        """The name of the distribution, such as ``"normal"`` or ``"student:5"``."""
        return self._model.name

    @property
    def n(self) -> int:
        """The sample size. It includes the ranks that a selection leaves out."""
        return self._selection[1] if self._selection else len(self._mean)

    @property
    def ranks(self) -> Ranks:
        """The ranks that the arrays describe: 1 to n, or those selected."""
        return self._selection[0].copy() if self._selection else np.arange(1, self.n + 1)

    @property
    def mean(self) -> Floats:
        """The means of the sorted values, smallest first."""
        return self._mean

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """Lloyd's weights. Row 0 estimates the mean from the sorted values, and row 1 the SD."""

    @property
    @abstractmethod
    def cov(self) -> Floats:
        """The covariance matrix of the sorted values. It is approximate if `formula` is set."""

    @property
    @abstractmethod
    def source(self) -> Source:
        """``"exact"`` for an integrated table, and ``"asymptotic"`` for an approximate one."""

    @property
    def formula(self) -> Formula | None:
        """The formula of an approximate table, ``"refined"`` or ``"papers"``. Otherwise None."""
        return None

    def select(self, ranks: Iterable[int]) -> Table:
        """Return the table of some of the ranks, as for a censored sample.

        Parameters
        ----------
        ranks : iterable of int
            The ranks to keep, in rising order. The smallest value has rank 1.

        Returns
        -------
        Table
            A table whose weights are the best for those ranks alone.

        Raises
        ------
        InputError
            If the ranks do not rise, or if one of them is not in this table.

        Examples
        --------
        >>> import ostables
        >>> ostables.lookup("normal", 5).select([1, 2, 3]).weights.round(4)
        array([[-0.0638,  0.1498,  0.9139],
               [-0.7696, -0.2121,  0.9817]])
        """
        wanted, held = _checked_ranks(ranks, self.n), self.ranks
        places = np.minimum(np.searchsorted(held, wanted), len(held) - 1)
        if len(lacking := wanted[held[places] != wanted]):
            raise InputError(f"rank {lacking[0]} is not in this selection; select from the whole")
        if len(places) == len(held):
            return self
        selected = self._subset(places)
        selected._selection = wanted, self.n
        return selected

    def moments(self, statistic: str | Iterable[float]) -> tuple[float, float]:
        """Return the mean and the SD of a weighted sum of the sorted values.

        Parameters
        ----------
        statistic : str or iterable of float
            One weight for each of `ranks`, or ``"range"``, ``"median"`` or ``"midrange"``.
            A name refers to the whole sample of n values.

        Returns
        -------
        mean, sd : float
            They hold for a distribution with mean 0 and SD 1. They are exact if the table is.

        Raises
        ------
        InputError
            If the name is unknown or needs a rank that this selection lacks, or if the weights
            are not one finite number for each rank.

        Examples
        --------
        The control-chart constants d2 and d3 are the mean and the SD of the range.

        >>> import ostables
        >>> d2, d3 = ostables.lookup("normal", 5).moments("range")
        >>> print(f"{d2:.3f} {d3:.3f}")
        2.326 0.864
        """
        if isinstance(statistic, str):
            row = _named_weights(statistic, self.n, self.ranks)
        else:
            row = _checked_weights(statistic, len(self._mean))
        return float(row @ self._mean), math.sqrt(max(self._variance(row), 0.0))

    @abstractmethod
    def _subset(self, places: Ranks) -> Table:
        """Return the table of the entries at these rising indices."""

    def _require_two_ranks(self) -> None:
        if len(self._mean) < 2:
            raise InputError("weights for location and scale need at least two ranks, not one")

    def __repr__(self) -> str:
        text = f"model={self.model!r}, n={self.n}, source={self.source!r}"
        if self.formula:
            text += f", formula={self.formula!r}"
        if self._selection:
            text += f", ranks={reprlib.repr(self._selection[0][:7].tolist())}"
        advice = f"  # approximate; {how_to_get_exact(self._model, self.n)}" if self.formula else ""
        return f"Table({text}){advice}"

    @abstractmethod
    def _variance(self, row: Floats) -> float: ...


class ExactTable(Table):
    """A table that the builder integrated."""

    def __init__(self, model: Model, mean: Floats, cov: Floats, weights: Floats | None) -> None:
        super().__init__(model, mean)
        self._cov = read_only(cov)
        self._weights = None if weights is None else read_only(weights)

    @property
    def weights(self) -> Floats:
        if self._weights is None:
            self._require_two_ranks()
            self._weights = read_only(_lloyd_weights(self._mean, self._cov))
        return self._weights

    @property
    def cov(self) -> Floats:
        return self._cov

    @property
    def source(self) -> Source:
        return "exact"

    def _subset(self, places: Ranks) -> Table:
        return type(self)(self._model, self._mean[places], self._cov[np.ix_(places, places)], None)

    def _variance(self, row: Floats) -> float:
        return float(row @ self._cov @ row)


def model_of(table: Table) -> Model:
    """Return the distribution that a table describes."""
    return table._model


def relabelled(table: Table, model: Model) -> Table:
    """Return a table under the name of `model`, which is its own model or a twin of that."""
    if model.twin is None:
        return table
    table = copy.copy(table)
    table._model = model
    return table


def why_never_exact(model: Model, n: int) -> str | None:
    """Say why no exact table can be built for this model and n. Return None if one can."""
    if n > MAX_EXACT_N:
        return f"exact tables end at n = {MAX_EXACT_N}"
    return None if (model.twin or model).storable else why_not_storable(model)


def how_to_get_exact(model: Model, n: int) -> str:
    """Name the call that gives the exact table, or say why there is none."""
    call = f"ostables.lookup({(model.twin or model).name!r}, {n}, exact=True)"
    return why_never_exact(model, n) or f"{call} builds the exact table"


def variance_of(table: Table, row: Floats) -> float:
    """Return the variance row · V · row. The matrix V of a formula's table is not formed."""
    return table._variance(row)


def is_mirrored(table: Table) -> bool:
    """Return whether both the distribution and the selected ranks are symmetric."""
    if table._selection is None:
        return table._model.symmetric
    ranks, n = table._selection
    return table._model.symmetric and bool(np.all(ranks + ranks[::-1] == n + 1))


def _lloyd_weights(mean: Floats, cov: Floats) -> Floats:
    """Return Lloyd's weights (AᵀV⁻¹A)⁻¹AᵀV⁻¹, where A = [1, m].

    To keep the equations well conditioned, V is scaled to a correlation matrix, and the means m
    are measured from the one with the smallest variance.
    """
    sd = np.sqrt(cov.diagonal())
    origin = mean[sd.argmin()]
    design = np.stack([1 / sd, (mean - origin) / sd])
    solved = np.linalg.solve(cov / np.outer(sd, sd), design.T).T
    weights: Floats = np.linalg.solve(solved @ design.T, solved) / sd
    weights[0] -= origin * weights[1]
    return weights


def _named_weights(name: str, n: int, ranks: Ranks) -> Floats:
    terms = {
        "range": ((1, -1.0), (n, 1.0)),
        "median": (((n + 1) // 2, 0.5), (n // 2 + 1, 0.5)),
        "midrange": ((1, 0.5), (n, 0.5)),
    }
    if name not in terms:
        raise InputError(
            f"statistic must be a list of weights or one of {', '.join(terms)}, "
            f"not {reprlib.repr(name)}"
        )
    row = np.zeros(len(ranks))
    for rank, weight in terms[name]:
        if rank not in ranks:
            raise InputError(f"the {name} needs rank {rank}, which is not in this selection")
        row[ranks == rank] += weight
    return row


def _checked_weights(weights: Any, count: int) -> Floats:
    expected = f"the weights must be {count} finite numbers, one for each rank"
    try:
        row = np.array(weights if isinstance(weights, np.ndarray) else list(weights))
    except (TypeError, ValueError):
        row = np.array(None)
    if row.dtype.kind not in "biuf" or not np.isfinite(row).all():
        raise InputError(f"{expected}, not {reprlib.repr(weights)}")
    if row.shape != (count,):
        raise InputError(f"{expected}, not an array of shape {row.shape}")
    return row.astype(np.float64)


def _checked_ranks(ranks: Any, n: int) -> Ranks:
    expected = f"ranks must be a list of whole numbers from 1 to {n}"
    if isinstance(ranks, range) and all(1 <= end <= n for end in (*ranks[:1], *ranks[-1:])):
        ranks = np.arange(ranks.start, ranks.stop, ranks.step)
    try:
        if isinstance(ranks, str | bytes | range):
            raise TypeError
        listed = ranks if isinstance(ranks, np.ndarray) else list(ranks)
        array = np.array(sorted(listed) if isinstance(ranks, set | frozenset) else listed)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.shape == (0,):
        raise InputError(f"{expected}, and none was given")
    if array.ndim != 1 or array.dtype.kind not in "iu":
        raise InputError(f"{expected}, not {reprlib.repr(ranks)}")
    if len(outside := array[(array < 1) | (array > n)]):
        raise InputError(f"{expected}, not {outside[0]}: the smallest reading has rank 1")
    if len(falls := np.flatnonzero(array[1:] <= array[:-1])):
        first, second = array[falls[0] : falls[0] + 2]
        raise InputError(f"ranks must rise, with none repeated, but {second} follows {first}")
    return array.astype(np.intp)
