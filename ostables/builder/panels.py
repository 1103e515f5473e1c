"""Cutting a law into panels, each narrow enough for one Gauss rule."""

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

# Rounding stays this far below the tolerance, so that an error estimate means something.
_GUARD_BITS = 64
# A panel is judged by a rule with this many fewer nodes.
_SPARE_NODES = 4
_MAX_TRIALS = 1000
_FARTHEST_TAIL = 2**16


@dataclass(frozen=True)
class Panel:
    """At each node: its terms of ∫ x^r dF for r = 0, 1, 2, and F's rise within the panel."""

    moments: Fixed
    rise: Fixed


class Panelling:
    """Panels that integrate the order statistics of up to n readings to about 2**-accuracy."""

    def __init__(self, model: Model, n: int, accuracy: int) -> None:
        self.model, self.law, self.n, self.accuracy = model, model.law, n, accuracy
        self.order = accuracy // 4 + _SPARE_NODES
        self.bits = accuracy + _GUARD_BITS
        # The global context belongs to the user.
        self.mp = mpmath.MPContext()
        self.mp.prec = self.bits
        self.centre, self.spread = map(self.mp.mpf, self.law.mean_and_sd())

    def __iter__(self) -> Iterator[Panel]:
        for start, stop in pairwise(self._edges()):
            yield from self._march(start, stop)

    def _edges(self) -> list[Real]:
        """Return the law's edges with infinities cut off, and 0 so that no step skips the bulk."""
        edges = set(self.law.edges())
        if min(edges) < 0 < max(edges):
            edges.add(0)
        return [
            self._tail_end(1 if edge > 0 else -1) if math.isinf(edge) else self.mp.convert(edge)
            for edge in sorted(edges)
        ]

    def _tail_end(self, direction: int) -> Real:
        """Return the t beyond which the law no longer shows at this accuracy."""
        near, far = self.mp.zero, self.mp.mpf(direction)
        while self._shows(far):
            near, far = far, 2 * far
            if abs(far) > _FARTHEST_TAIL:
                raise PrecisionError(f"the tail of {self.model} is too heavy to integrate")
        for _ in range(20):
            middle = (near + far) / 2
            near, far = (middle, far) if self._shows(middle) else (near, middle)
        return far

    def _shows(self, t: Real) -> bool:
        mass, _, square = self._terms(t, self.mp.mpf(self.n))
        return (mass + square) >> _GUARD_BITS > 0

    def _march(self, start: Real, stop: Real) -> Iterator[Panel]:
        """Take the longest steps that meet the tolerance, as an ODE solver does."""
        width = self.mp.one
        for _ in range(_MAX_TRIALS):
            last = width >= stop - start
            width = min(width, stop - start)
            panel = self._panel(start, width, self.order)
            rough = self._panel(start, width, self.order - _SPARE_NODES)
            excess = abs(self._probe(panel) - self._probe(rough)).bit_length() - _GUARD_BITS
            if excess <= 0:
                yield panel
                if last:
                    return
                start += width
            width *= self._stretch(excess)
        raise PrecisionError(f"{self.model} is too rough to integrate near t = {float(start):.6g}")

    def _stretch(self, excess: int) -> float:
        """Return the next width over this one, whose error was 2**excess tolerances."""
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
        # In a heavy tail the mass rounds to nothing while x² times it does not.
        first = mass * x
        return int(mass), int(first), int(first * x)

    def _probe(self, panel: Panel) -> int:
        """Return n ∫ (1 + x + x²) (1 + 2D)^n dF, with D the probability to each end in turn.

        The power stands in for the joint densities of all ranks. Those are the terms of
        (F(x) + [F(y) − F(x)] + S(y))^n, whose sizes add up to it where F(x) − F(y) = D.
        """
        to_ends = np.stack([panel.rise, panel.moments[0].sum() - panel.rise])
        powers = power((1 << self.bits) + 2 * to_ends, self.n, self.bits)
        total: int = panel.moments.sum(axis=0) @ powers.sum(axis=0)
        return self.n * total >> self.bits
