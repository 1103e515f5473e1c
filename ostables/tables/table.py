"""The moments of one law's order statistics for one n, and the weights that follow from them."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import Model

Source = Literal["exact", "asymptotic"]
Formula = Literal["refined", "papers"]
Ranks: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]


def read_only(values: Floats) -> Floats:
    """A view that refuses writes: tables are cached, so one caller must not spoil the next."""
    owner = np.array(values, dtype=np.float64, order="C")
    owner.flags.writeable = False
    return owner.view()


class Table(ABC):
    """Order statistics of n readings from a law with mean 0 and SD 1. Arrays are read-only."""

    # Of a selection: the ranks that it keeps, and the n of the whole.
    _selection: tuple[Ranks, int] | None = None

    def __init__(self, model: Model, mean: Floats) -> None:
        self._model = model
        self._mean = read_only(mean)

    @property
    def model(self) -> str:
        """The law, as `family` or `family:parameter`."""
        return self._model.name

    @property
    def n(self) -> int:
        """The number of readings, with those that a selection leaves out."""
        return self._selection[1] if self._selection else len(self._mean)

    @property
    def ranks(self) -> Ranks:
        """The ranks that the arrays describe: 1 to n, or those selected."""
        return self._selection[0].copy() if self._selection else np.arange(1, self.n + 1)

    @property
    def mean(self) -> Floats:
        """The means of the sorted readings, smallest first."""
        return self._mean

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """The two rows that take sorted readings to (location, scale)."""

    @property
    @abstractmethod
    def cov(self) -> Floats:
        """The covariances of the sorted readings."""

    @property
    @abstractmethod
    def source(self) -> Source:
        """Whether the numbers are integrated ("exact") or from a formula ("asymptotic")."""

    @property
    def formula(self) -> Formula | None:
        """Which formula gave the numbers, "refined" or "papers"; None for an exact table."""
        return None

    def select(self, ranks: Iterable[int]) -> Table:
        """Return the table of some of the ranks, which count from 1 and must rise.

        Its weights are the best for those readings alone, as in a censored sample.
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

    @abstractmethod
    def _subset(self, places: Ranks) -> Table:
        """The table of the entries at these rising indices."""

    def _require_two_ranks(self) -> None:
        if len(self._mean) < 2:
            raise InputError("weights for location and scale need at least two ranks, not one")

    def __repr__(self) -> str:
        text = f"model={self.model!r}, n={self.n}, source={self.source!r}"
        if self.formula:
            text += f", formula={self.formula!r}"
        if self._selection:
            text += f", ranks={reprlib.repr(self._selection[0][:7].tolist())}"
        return f"Table({text})"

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
    """The law behind a table's name."""
    return table._model


def variance_of(table: Table, row: Floats) -> float:
    """row · V · row for a table of either kind, without forming a formula's V."""
    return table._variance(row)


def is_mirrored(table: Table) -> bool:
    """Whether the table reads the same from both ends: its law and its ranks are symmetric."""
    if table._selection is None:
        return table._model.symmetric
    ranks, n = table._selection
    return table._model.symmetric and bool(np.all(ranks + ranks[::-1] == n + 1))


def _lloyd_weights(mean: Floats, cov: Floats) -> Floats:
    """(AᵀV⁻¹A)⁻¹AᵀV⁻¹ with A = [1, m], solved in a form that is well conditioned.

    That takes correlations for V, and means counted from the one that is known best.
    """
    sd = np.sqrt(cov.diagonal())
    origin = mean[sd.argmin()]
    design = np.stack([1 / sd, (mean - origin) / sd])
    solved = np.linalg.solve(cov / np.outer(sd, sd), design.T).T
    weights: Floats = np.linalg.solve(solved @ design.T, solved) / sd
    weights[0] -= origin * weights[1]
    return weights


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
