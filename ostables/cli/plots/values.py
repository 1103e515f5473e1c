"""Drawing readings of any magnitude and any number."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.arrays import Floats
from ostables.cli.plots.canvas import GREY, label

MOST_POINTS = 500
# Values that lie this many times their range from 0 get an origin. Otherwise their tick labels
# would differ only in their last digits.
_LARGEST_OFFSET = 1e4
_PLAIN_POWERS = range(-3, 6)
_SMALLEST_POWER = -307


@dataclass(frozen=True)
class Ruler:
    """Shows x as (x − origin) / 10^power.

    Without this, matplotlib draws a flat line if the range is tiny, or small compared with x.
    """

    origin: float
    power: int

    @classmethod
    def spanning(cls, low: float, high: float) -> "Ruler":
        """The simplest ruler on which `low` and `high` are easily told apart."""
        span = high - low
        origin = 0.0
        if span and abs(low) > _LARGEST_OFFSET * span:
            origin = round(float(low), -math.ceil(math.log10(span)))
        reach = max(abs(low - origin), abs(high - origin))
        power = math.floor(math.log10(reach)) if reach else 0
        return cls(origin, 0 if power in _PLAIN_POWERS else max(power, _SMALLEST_POWER))

    def __call__(self, values: Any) -> Floats:
        shown: Floats = (np.asarray(values, dtype=np.float64) - self.origin) / 10.0**self.power
        return shown

    def title(self, name: str | None, unit: str | None) -> str:
        """An axis title that says how to read the ticks, as in `Voltage − 5.0 (1e-6 V)`."""
        name = name or ""
        if unit:  # A header such as `Voltage [V]` would give its unit twice.
            name = re.sub(rf"\s*([\[(]\s*|[/,]\s*|\s){re.escape(unit)}\s*[\])]?$", "", name)
        title = label(name or "reading")
        if self.origin:
            title += f" {'−' if self.origin > 0 else '+'} {abs(self.origin)!r}"
        parts = [f"1e{self.power}" if self.power else "", label(unit or "")]
        scale = " ".join(filter(None, parts))
        return f"{title} ({scale})" if scale else title


def draw_in_order(axes: Axes, values: Floats) -> None:
    """Draw each value against its position. For many values, draw local ranges and means."""
    axes.set_xlabel("reading number")
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if len(values) <= MOST_POINTS:
        axes.plot(np.arange(1, len(values) + 1), values, "o", color=GREY, markersize=3)
        return
    starts, middles = stretches(len(values))
    means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    axes.fill_between(middles, low, high, color="0.85", step="mid", label="local range")
    axes.plot(middles, means, color=GREY, linewidth=0.8, label="local mean")


def stretches(count: int) -> tuple[Any, Any]:
    """Cut many items into stretches. Returns their first indices, and their middles from 1."""
    edges = np.linspace(0, count, MOST_POINTS // 2 + 1).astype(np.intp)
    return edges[:-1], (edges[:-1] + edges[1:] + 1) / 2
