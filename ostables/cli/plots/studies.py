"""The plot of Monte Carlo studies: error, uncertainty and coverage against n."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from ostables.cli.plots.canvas import canvas, logarithmic
from ostables.jobs.simulate import Simulation
from ostables.report.text import percent

_FIELDS = {"sd_error": "SD of the error", "mean_u": "mean u", "coverage": "coverage"}
# Each row of panels shows one quantity. On normal readings its classical error is 1/√(c·n), and
# the number here is c.
_ROWS = (("location", 1), ("scale", 2))
_MARKERS = "os^vDPX"  # With seven markers and ten colours, 70 lines all look different.
_MAX_TICKS = 6


def plot_studies(path: Path, studies: Sequence[Simulation]) -> None:
    """Draw one line for each distribution, on logarithmic axes, and save the plot as `path`."""
    last = studies[-1]
    with canvas(path, 10.5, 6.4) as figure:
        figure.suptitle(
            f"Method {last.method}, {last.samples} samples per point, in units of the true SD",
            fontweight="bold",
        )
        grid = figure.subplots(len(_ROWS), len(_FIELDS), sharex=True)
        sizes = sorted({study.n for study in studies})
        for row, (quantity, divisor) in zip(grid, _ROWS, strict=True):
            for axes, field in zip(row, _FIELDS, strict=True):
                _draw_laws(axes, studies, quantity, field)
            _finish_row(row, sizes, divisor, last.level)
        for axes in grid[-1]:
            _mark_sizes(axes, sizes)
        laws = len({study.law for study in studies})
        handles = grid[0, 0].get_lines()[:laws]
        figure.legend(handles=handles, loc="outside lower center", ncols=min(laws, 6))


def _draw_laws(axes: Axes, studies: Sequence[Simulation], quantity: str, field: str) -> None:
    axes.set(title=f"{quantity}: {_FIELDS[field]}", xscale="log")
    axes.grid(color="0.92")
    for index, law in enumerate(dict.fromkeys(study.law for study in studies)):
        points = sorted(
            (study.n, getattr(getattr(study, quantity), field))
            for study in studies
            if study.law == law
        )
        marker = _MARKERS[index % len(_MARKERS)]
        axes.plot(*zip(*points, strict=True), marker=marker, markersize=4, linewidth=1, label=law)


def _finish_row(row: Sequence[Axes], sizes: list[int], divisor: int, level: float) -> None:
    """Add a reference line to each panel, and give the error and u the same vertical axis."""
    error, u, coverage = row
    u.sharey(error)
    for axes in (error, u):
        name = "1/√n, the sample mean's" if divisor == 1 else "1/√(2n), a normal sample SD's"
        classical = 1 / np.sqrt(divisor * np.array(sizes))
        line = axes.plot(sizes, classical, "k--_", linewidth=1, label=name)
        axes.legend(handles=line, loc="lower left")
    _log_scale(error)
    line = [coverage.axhline(level, color="k", linestyle="--", linewidth=1, label=percent(level))]
    coverage.legend(handles=line, loc="best")
    coverage.set_ylim(top=min(coverage.get_ylim()[1], 1.005))
    coverage.yaxis.set_major_formatter(lambda value, _: percent(round(value, 6)))


def _log_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low / 1.25, high * 1.1)
    logarithmic(axes.yaxis)


def _mark_sizes(axes: Axes, sizes: list[int]) -> None:
    """Put ticks at some of the sizes that were studied, as evenly spaced as possible."""
    logs = np.log(sizes)
    targets = np.linspace(logs[0], logs[-1], _MAX_TICKS)
    ticks = sorted({sizes[np.abs(logs - target).argmin()] for target in targets})
    axes.set_xticks(ticks, [str(n) for n in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("n, readings in a sample")
