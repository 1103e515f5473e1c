"""The request that a plan is made for, and the base classes of a plan's parts."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

from ostables.estimation.core.answer import Answer
from ostables.estimation.core.burst import Burst
from ostables.estimation.inputs.options import Premises
from ostables.families import Model
from ostables.store.search import Tables

if TYPE_CHECKING:
    from ostables.estimation.inputs.units import Unit

# Wander and outliers are sought from this many readings up. With fewer, neither can be told from
# chance.
LEAST_CHECKED = 8

# The data of an export. Each name leads to a group of named numbers, a list of such groups, or an
# array. See docs/reference/export.md.
Numbers: TypeAlias = dict[str, Any]


class EstimateRequest(NamedTuple):
    """The checked arguments of an estimate. `n` counts the readings that are given."""

    n: int
    method: str
    level: float
    files: Tables
    premises: Premises
    models: tuple[Model, ...] | None = None  # None where the caller named none
    profile: Any = None
    unit: "Unit | None" = None  # that of the readings, if there is a profile

    @property
    def total(self) -> int:
        """The number of readings, including those that are censored."""
        return self.n + self.premises.below + self.premises.above


class PlanPart:
    """A method or a stage, prepared for one request. It keeps no state between calls."""

    # The C templates in export/templates that do its work. The last one is its own.
    templates: tuple[str, ...] = ()
    # The memory that it holds, in bytes.
    nbytes = 0

    def numbers(self) -> Numbers:
        """Return the data that its templates read. The plan joins groups of the same name."""
        return {}

    def load(self) -> None:
        """Load now what only some readings would need."""


class Stage(PlanPart, ABC):
    """A step that follows the method, and changes the method's answer in place.

    A stage may read all of the burst, and changes none of it. It declares below what it does with
    the answer, and tests/estimation/test_stages.py checks that it does nothing else.
    """

    # The fields of the Answer that it reads, and those that it may change.
    reads: ClassVar[tuple[str, ...]] = ()
    changes: ClassVar[tuple[str, ...]] = ()
    # The codes of the notes that it depends on, and of those that it may give or take back. It must
    # run after any stage that gives a note that it depends on.
    reads_notes: ClassVar[tuple[str, ...]] = ()
    changes_notes: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def apply(self, burst: Burst, answer: Answer) -> None:
        """Change the answer in place."""
