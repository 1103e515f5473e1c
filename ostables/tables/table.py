"""The moments of one law's order statistics for one n, and the weights that follow from them."""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np

from ostables.arrays import Floats
from ostables.families import Model

Source = Literal["exact", "asymptotic"]


def read_only(values: Floats) -> Floats:
    """A view that refuses writes: tables are cached, so one caller must not spoil the next."""
    owner = np.array(values, dtype=np.float64, order="C")
    owner.flags.writeable = False
    return owner.view()


class Table(ABC):
    """Order statistics of n readings from a law with mean 0 and SD 1. Arrays are read-only."""

    def __init__(self, model: Model, mean: Floats) -> None:
        self._model = model
        self._mean = read_only(mean)

    @property
    def model(self) -> str:
        """The law, as `family` or `family:parameter`."""
        return self._model.name

    @property
    def n(self) -> int:
        """The number of readings."""
        return len(self._mean)

    @property
    def mean(self) -> Floats:
        """The means of the sorted readings, smallest first."""
        return self._mean

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """The 2 × n matrix that takes sorted readings to (location, scale)."""

    @property
    @abstractmethod
    def cov(self) -> Floats:
        """The n × n covariances of the sorted readings."""

    @property
    @abstractmethod
    def source(self) -> Source:
        """Whether the numbers are integrated ("exact") or from the formula ("asymptotic")."""

    def __repr__(self) -> str:
        return f"Table(model={self.model!r}, n={self.n}, source={self.source!r})"


class ExactTable(Table):
    """A table that the builder integrated."""

    def __init__(self, model: Model, mean: Floats, cov: Floats, weights: Floats) -> None:
        super().__init__(model, mean)
        self._cov = read_only(cov)
        self._weights = read_only(weights)

    @property
    def weights(self) -> Floats:
        return self._weights

    @property
    def cov(self) -> Floats:
        return self._cov

    @property
    def source(self) -> Source:
        return "exact"


def model_of(table: Table) -> Model:
    """The law behind a table's name."""
    return table._model
