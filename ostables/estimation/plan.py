"""Everything that is loaded and computed before the first reading arrives."""

import math
from functools import cached_property

import numpy as np

from ostables.errors import InputError
from ostables.estimation.clipping.rails import Saturation
from ostables.estimation.core import burst, steps, summary
from ostables.estimation.core.arithmetic import LONG_SERIES
from ostables.estimation.core.parts import EstimateRequest, Numbers, PlanPart
from ostables.estimation.core.student import t_factor
from ostables.estimation.inputs.scalars import LARGEST_READING
from ostables.estimation.methods import method_class
from ostables.estimation.methods.method import Method
from ostables.estimation.result.views import Words

# A rough measure of the memory that a plan holds besides its parts: a fixed number of bytes, and
# some more for each reading. A long series keeps no arrays of its own length.
_OWN_BYTES, _BYTES_A_READING = 8192, 40


class Plan:
    """The method, the stages and the tables for one request. Threads may share a plan."""

    def __init__(self, request: EstimateRequest, method: Method | None = None) -> None:
        self.request, self.censors = request, request.premises.censors
        self.method = method = method or method_class(request.method)(request)
        self.summarise = summary.Summariser(request.n)
        self.ends_and_middle = np.array([0, request.n // 2, -1])
        self.saturation = Saturation(request.premises) if method.counts_rails else None
        self.stages = method.stages()
        self.words = Words(method.options, method.description, method.assumptions)
        self.nbytes = _OWN_BYTES + _BYTES_A_READING * min(request.n, LONG_SERIES)
        self.nbytes += sum(part.nbytes for part in self.parts)

    @property
    def parts(self) -> list[PlanPart]:
        """The parts, in the order in which they see the readings."""
        return [*filter(None, [self.saturation]), self.method, *self.stages]

    @cached_property
    def without_glitches(self) -> "Plan | None":
        """The plan of the robust method, whose result the note on outliers gives for comparison."""
        name = self.method.without_glitches
        try:
            return Plan(self.request._replace(method=name, models=None)) if name else None
        except InputError:  # Too many readings are censored for that method.
            return None

    def load(self) -> None:
        """Load now what only some readings would need, so that no later call has to wait."""
        from ostables.estimation.core import blas  # noqa: F401
        from ostables.estimation.inputs import containers  # noqa: F401
        from ostables.report import notation  # noqa: F401

        for plan in filter(None, (self, self.without_glitches)):
            for part in plan.parts:
                part.load()

    def numbers(self) -> Numbers:
        """Return the plan as plain data for an export. See `PlanPart.numbers`."""
        n, level = self.request.n, self.request.level
        shared = burst.EXPORTED | steps.EXPORTED | summary.EXPORTED
        shared["largest_reading"] = LARGEST_READING
        numbers: Numbers = {
            "constants": shared,
            "ranks": summary.ranks(n)._asdict(),
            "identical": {"coverage_factor": t_factor(level, math.inf)},
            "l_moments": summary.l_moment_rows(n, np.arange(n))[1:],
        }
        for part in self.parts:
            for name, own in part.numbers().items():
                numbers[name] = numbers.get(name, {}) | own if isinstance(own, dict) else own
        return numbers
