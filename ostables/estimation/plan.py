"""Everything that is loaded and computed before the first reading arrives."""

import math
from functools import cached_property

import numpy as np

from ostables.errors import InputError
from ostables.estimation.clipping.rails import Rails
from ostables.estimation.core import burst, steps, summary
from ostables.estimation.core.parts import EstimateRequest, Numbers, PlanPart
from ostables.estimation.core.student import t_factor
from ostables.estimation.inputs.scalars import LARGEST_READING
from ostables.estimation.methods import method_class
from ostables.estimation.methods.method import Method
from ostables.estimation.result.views import Words

# What a plan holds besides its parts: so many bytes, and so many more for each reading.
_OWN_BYTES, _BYTES_A_READING = 8192, 40


class Plan:
    """The parts that serve one request. Threads may share it."""

    def __init__(self, request: EstimateRequest, method: Method | None = None) -> None:
        self.request, self.censors = request, request.premises.censors
        self.method = method = method or method_class(request.method)(request)
        self.summarise = summary.Summariser(request.n)
        self.ends_and_middle = np.array([0, request.n // 2, -1])
        self.rails = Rails(request.premises) if method.counts_rails else None
        self.stages = method.stages()
        self.words = Words(method.options, method.description, method.assumptions)
        self.nbytes = _OWN_BYTES + _BYTES_A_READING * request.n
        self.nbytes += sum(part.nbytes for part in self.parts)

    @property
    def parts(self) -> list[PlanPart]:
        """In the order in which they see the readings."""
        return [*filter(None, [self.rails]), self.method, *self.stages]

    @cached_property
    def without_glitches(self) -> "Plan | None":
        """The plan whose result the note on outliers gives, for comparison."""
        name = self.method.without_glitches
        try:
            return Plan(self.request._replace(method=name, models=None)) if name else None
        except InputError:  # too censored
            return None

    def load(self) -> None:
        """Load now what only some readings would need."""
        from ostables.estimation.core import blas  # noqa: F401
        from ostables.estimation.inputs import containers  # noqa: F401
        from ostables.report import notation  # noqa: F401

        for plan in filter(None, (self, self.without_glitches)):
            for part in plan.parts:
                part.load()

    def numbers(self) -> Numbers:
        """The plan as plain data: see `PlanPart.numbers`."""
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
