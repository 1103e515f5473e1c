"""Adaptive quadrature: cut a distribution into panels, each narrow enough for one Gauss rule.

A family describes its distribution as a curve x(t) with a parameter t. A panel is an interval of t.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import mpmath
import numpy as np

from ostables.builder.fixed import Fixed, power
from ostables.builder.gauss import gauss
from ostables.errors import PrecisionError
from ostables.families import Model
from ostables.families.law import Real

# Rounding errors stay this many bits below the tolerance, so they do not disturb an error estimate.
_GUARD_BITS = 64
# A panel's error is estimated by comparing it with a rule that has this many fewer nodes.
_SPARE_NODES = 4
# These two end the work with an error, where a faulty family would make it run for ever. They are
# the most panels to try between two edges, and the largest |t| at which a tail may end.
_MAX_TRIALS = 1000
_FARTHEST_TAIL = 2**16


@dataclass(frozen=True)
class Panel:
    """The values at the nodes of one panel.

    `moments[r]` holds the terms of ∫ x^r dF, for r = 0, 1 and 2. `cdf_rise` holds the increase of
    the distribution function F from the start of the panel to each node.
    """

    moments: Fixed
    cdf_rise: Fixed


class PanelCutter:
    """Yields the panels for samples of up to n readings, with an error of about 2**-accuracy."""

    def __init__(self, model: Model, n: int, accuracy: int) -> None:
        self.model, self.law, self.n, self.accuracy = model, model.law, n, accuracy
        self.order = accuracy // 4 + _SPARE_NODES
        self.bits = accuracy + _GUARD_BITS
        # A private context leaves the user's global mpmath settings unchanged.
        self.mp = mpmath.MPContext()
        self.mp.prec = self.bits
        self.centre, self.spread = map(self.mp.mpf, self.law.mean_and_sd())

    def __iter__(self) -> Iterator[Panel]:
        for start, stop in pairwise(self._edges()):
            yield from self._cover(start, stop)

    def _edges(self) -> list[Real]:
        """Return the values of t at which a panel must end.

        They are the family's own edges, with a finite end in place of each infinite one. Zero is
        added, so that no long step can jump over the centre of the distribution.
        """
        edges = set(self.law.edges())
        if min(edges) < 0 < max(edges):
            edges.add(0)
        return [
            self._tail_end(1 if edge > 0 else -1) if math.isinf(edge) else self.mp.convert(edge)
            for edge in sorted(edges)
        ]

    def _tail_end(self, direction: int) -> Real:
        """Find by bisection the t beyond which the tail is negligible at this accuracy."""
        near, far = self.mp.zero, self.mp.mpf(direction)
        while self._tail_matters(far):
            near, far = far, 2 * far
            if abs(far) > _FARTHEST_TAIL:
                raise PrecisionError(f"the tail of {self.model} is too heavy to integrate")
        for _ in range(20):
            middle = (near + far) / 2
            near, far = (middle, far) if self._tail_matters(middle) else (near, middle)
        return far

    def _tail_matters(self, t: Real) -> bool:
        mass, _, square = self._terms(t, self.mp.mpf(self.n))
        return (mass + square) >> _GUARD_BITS > 0

    def _cover(self, start: Real, stop: Real) -> Iterator[Panel]:
        """Cover an interval with the widest panels that meet the tolerance (step-size control)."""
        width = self.mp.one
        for _ in range(_MAX_TRIALS):
            last = width >= stop - start
            width = min(width, stop - start)
            panel = self._panel(start, width, self.order)
            rough = self._panel(start, width, self.order - _SPARE_NODES)
            excess = (
                abs(self._test_integral(panel) - self._test_integral(rough)).bit_length()
                - _GUARD_BITS
            )
            if excess <= 0:
                yield panel
                if last:
                    return
                start += width
            width *= self._width_factor(excess)
        raise PrecisionError(f"{self.model} is too rough to integrate near t = {float(start):.6g}")

    def _width_factor(self, excess: int) -> float:
        """Return the next panel's width divided by this panel's width.

        The error of this panel was 2**excess times the tolerance.
        """
        if excess < -_GUARD_BITS * 2 // 3:
            return 2
        return max(0.25, 0.85 * 2 ** (-excess / (2 * self.order)))

    def _panel(self, start: Real, width: Real, order: int) -> Panel:
        rule = gauss(order, self.bits)
        unit = self.mp.ldexp(width, -self.bits)
        terms = [self._terms(start + unit * node, width) for node in rule.nodes]
        moments = np.array(terms, dtype=object).T * rule.weights >> self.bits
        return Panel(moments, rule.shares @ moments[0] >> self.bits)

    def _terms(self, t: Real, factor: Real) -> tuple[int, int, int]:
        """Return factor · x^r dF/dt for r = 0, 1, 2, with x roughly standardised."""
        x, slope = self.law.curve(self.mp, t)
        x = (x - self.centre) / self.spread
        mass = self.mp.ldexp(factor * slope, self.bits)
        # Multiply before rounding: in a heavy tail the mass rounds to zero, but x² · mass does not.
        first = mass * x
        return int(mass), int(first), int(first * x)

    def _test_integral(self, panel: Panel) -> int:
        """Return one integral that is as hard for this panel as any that the builder needs.

        It is n ∫ (1 + x + x²) (1 + 2D)^n dF. D is the probability between x and one end of the
        panel, and the results for both ends are added.

        The joint densities of all ranks are the terms of (F(x) + [F(y) − F(x)] + S(y))^n. Where
        F(x) − F(y) = D, the absolute values of those terms add up to (1 + 2D)^n.
        """
        to_ends = np.stack([panel.cdf_rise, panel.moments[0].sum() - panel.cdf_rise])
        powers = power((1 << self.bits) + 2 * to_ends, self.n, self.bits)
        total: int = panel.moments.sum(axis=0) @ powers.sum(axis=0)
        return self.n * total >> self.bits
