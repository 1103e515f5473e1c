"""The picture of grouped readings: their scatter about each group's mean, and the intervals."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.cli.plots.canvas import BLUE, canvas, label
from ostables.cli.plots.values import MOST_POINTS, Ruler, draw_in_order, stretches
from ostables.estimation.result import Estimate
from ostables.readings import Readings
from ostables.report.text import percent

_MOST_LABELS = 30


def plot_groups(path: Path, readings: Readings, results: Mapping[str, Estimate]) -> None:
    """Draw the results of `estimate_groups` in the file `path`."""
    with canvas(path, 9, 4.6) as figure:
        figure.suptitle(
            f"{len(readings.values)} readings in {len(results)} groups", fontweight="bold"
        )
        scatter, intervals = figure.subplots(1, 2).flat
        _draw_scatter(scatter, readings, results)
        _draw_intervals(intervals, readings, results)


def _draw_scatter(axes: Axes, readings: Readings, results: Mapping[str, Estimate]) -> None:
    """Draw the residuals, which show whether all groups have the same SD, as pooling assumes."""
    residuals = readings.values - [results[group].location for group in readings.groups or ()]
    ruler = Ruler.spanning(min(residuals.min(), 0), max(residuals.max(), 0))
    draw_in_order(axes, ruler(residuals))
    axes.axhline(0, color=BLUE, linewidth=1)
    axes.set(
        title="Scatter in time order", ylabel=ruler.title("reading − group's mean", readings.unit)
    )


def _draw_intervals(axes: Axes, readings: Readings, results: Mapping[str, Estimate]) -> None:
    points = np.array([(result.location, *result.interval) for result in results.values()])
    ruler = Ruler.spanning(points.min(), points.max())
    centre, low, high = ruler(points).T
    heights = np.arange(1, len(results) + 1)
    if len(results) <= MOST_POINTS:
        few = len(results) <= _MOST_LABELS
        axes.hlines(heights, low, high, color=BLUE, linewidth=2 if few else 0.6)
        axes.plot(centre, heights, "o", color=BLUE, markersize=6 if few else 1.5)
    else:
        starts, middles = stretches(len(results))
        low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        axes.fill_betweenx(middles, low, high, color=BLUE, step="mid")
    if len(results) <= _MOST_LABELS:
        axes.set_yticks(heights, [label(group) for group in results])
    else:
        axes.set_ylabel("group number, in order of first reading")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    first = next(iter(results.values()))
    source = "profile" if first.method == "profile" else "pooled SD"
    axes.set(
        title=f"{percent(first.level)} intervals, from the {source}",
        xlabel=ruler.title(readings.name, readings.unit),
        ylim=(len(results) + 0.7, 0.3),
    )
