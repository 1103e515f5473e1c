"""The picture of one estimate: the readings, their fit, the models' weights and the interval."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.arrays import Floats
from ostables.cli.plots.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, canvas, label
from ostables.cli.plots.values import MOST_POINTS, Ruler, draw_in_order
from ostables.estimation.result import Estimate, record_of
from ostables.estimation.student import t_factor
from ostables.families import parse_model
from ostables.readings import Readings
from ostables.report.text import headline, percent, ranked_fits, rests_on_models
from ostables.store.search import Tables

_LEADERS = ((BLUE, "o"), (GREEN, "+"), (PURPLE, "x"))
_MOST_BARS = 12
_LAW_OF_FORMULA = {"mean": "normal", "midrange": "uniform", "median": "laplace"}


def plot_series(path: Path, readings: Readings, result: Estimate, tables: Tables) -> None:
    """Draw `result` in the file `path`. `tables` is the search that the estimate used."""
    unit = label(readings.unit or "")
    ruler = Ruler.spanning(
        min(readings.values.min(), result.interval[0]),
        max(readings.values.max(), result.interval[1]),
    )
    with canvas(path, 9, 6.2) as figure:
        figure.suptitle(
            f"{headline(record_of(result), unit)} from {result.n} readings", fontweight="bold"
        )
        in_order, fit, weights, intervals = figure.subplots(2, 2, height_ratios=[3, 2]).flat
        _draw_readings(in_order, readings, result, ruler)
        _draw_fit(fit, readings, result, tables, ruler)
        _draw_weights(weights, result)
        _draw_intervals(intervals, readings, result)


def _draw_readings(axes: Axes, readings: Readings, result: Estimate, ruler: Ruler) -> None:
    draw_in_order(axes, ruler(readings.values))
    axes.axhline(float(ruler(result.location)), color=BLUE, linewidth=1, label="result")
    axes.set(title="Readings in time order", ylabel=ruler.title(readings.name, readings.unit))
    axes.margins(y=0.14)
    axes.legend(loc="upper right", ncols=3, borderaxespad=0)


def _draw_fit(
    axes: Axes, readings: Readings, result: Estimate, tables: Tables, ruler: Ruler
) -> None:
    ranks = _ranks_to_show(result.n)
    ordered = ruler(np.sort(readings.values)[ranks])
    curves = _fitted_values(result, tables, ranks)
    for (name, fitted), (colour, marker) in zip(curves.items(), _LEADERS, strict=False):
        axes.plot(ruler(fitted), ordered, marker, color=colour, markersize=4, label=name)
    ends = ordered[[0, -1]]
    axes.plot(ends, ends, color=GREY, linewidth=0.8, zorder=1, label="perfect fit")
    axes.set(
        title="Sorted readings against the models",
        xlabel=ruler.title("fitted reference value", readings.unit),
        ylabel=ruler.title(readings.name, readings.unit),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.legend(loc="upper left")


def _ranks_to_show(n: int) -> Any:
    """Every rank, or an even choice that thickens towards the ends, where the laws differ."""
    if n <= MOST_POINTS:
        return np.arange(n)
    even = np.linspace(0, n - 1, MOST_POINTS // 4).astype(np.intp)
    tail = np.geomspace(1, n // 2, MOST_POINTS // 8).astype(np.intp) - 1
    return np.unique(np.concatenate([even, tail, n - 1 - tail]))


def _fitted_values(result: Estimate, tables: Tables, ranks: Any) -> dict[str, Floats]:
    """Where the leading models, or the law that a formula assumes, expect the sorted readings."""
    if not rests_on_models(record_of(result)):
        law = _LAW_OF_FORMULA[result.method]
        quantiles = parse_model(law).quantiles(result.n)[0]
        return {law: result.location + result.scale * quantiles[ranks]}
    return {
        fit["model"]: fit["location"]
        + fit["scale"] * _reference(fit["model"], result, tables)[ranks]
        for fit in ranked_fits(record_of(result))[: len(_LEADERS)]
    }


def _reference(model: str, result: Estimate, tables: Tables) -> Floats:
    if result.source == "exact":
        return tables.lookup(model, result.n).mean
    return parse_model(model).quantiles(result.n)[0]


def _draw_weights(axes: Axes, result: Estimate) -> None:
    axes.set_title("Weights of the models")
    if not rests_on_models(record_of(result)):
        lines = [f"None: the result is the {result.method}."]
        if result.notes:
            lines.append(f"Notes: {', '.join(note.code for note in result.notes)}")
        axes.text(0.5, 0.5, "\n".join(lines), ha="center", va="center", transform=axes.transAxes)
        axes.set_axis_off()
        return
    fits = ranked_fits(record_of(result))[:_MOST_BARS]
    colours = [colour for colour, _ in _LEADERS] + [GREY] * len(fits)
    bars = axes.barh(
        [label(fit["model"]) for fit in fits], [100 * fit["weight"] for fit in fits], color=colours
    )
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    axes.set(xlabel="weight (%)", xlim=(0, 112), ylim=(max(len(fits), 4) - 0.4, -0.6))


def _draw_intervals(axes: Axes, readings: Readings, result: Estimate) -> None:
    half = t_factor(result.level, result.n - 1) * result.u_mean
    rows = [
        (f"result\n({result.method})", BLUE, result.location, *result.interval),
        ("plain mean", ORANGE, result.mean, result.mean - half, result.mean + half),
    ]
    ruler = Ruler.spanning(min(row[3] for row in rows), max(row[4] for row in rows))
    for height, (_, colour, centre, *ends) in enumerate(rows):
        axes.plot(ruler(ends), [height] * 2, "|-", color=colour, linewidth=2, markersize=12)
        axes.plot(ruler(centre), height, "o", color=colour)
    axes.set_yticks([0, 1], [row[0] for row in rows])
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set(
        title=f"{percent(result.level)} intervals",
        xlabel=ruler.title(readings.name, readings.unit),
        ylim=(1.7, -0.7),
    )
