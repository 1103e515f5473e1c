"""The picture of one estimate: the readings, and the other panels that apply to its result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.cli.plots.allan import draw_allan
from ostables.cli.plots.canvas import BLUE, GREY, LEADERS, ORANGE, OUTLIER, canvas, label
from ostables.cli.plots.ranks import draw_ranks
from ostables.cli.plots.subject import PlottedResult
from ostables.cli.plots.values import MOST_POINTS, Ruler, draw_in_order
from ostables.estimation.core.student import t_factor
from ostables.estimation.result import Estimate
from ostables.readings import Readings
from ostables.report.basis import budget, is_tapered_mean, ranked_fits, rests_on_models
from ostables.report.text import headline, percent
from ostables.store.search import Tables

_MOST_BARS = 12
_LEAST_FOR_ALLAN = 6
# For each number of panels, their places in the order of `_panels`.
_LAYOUTS = {1: "a", 2: "ab", 3: "ab;cc", 4: "ab;cd", 5: "aaabbb;ccddee", 6: "abc;def"}


def plot_series(path: Path, readings: Readings, result: Estimate, tables: Tables) -> None:
    """Draw `result` in the file `path`. `tables` is the search that the estimate used."""
    subject = PlottedResult(readings, result)
    panels = _panels(subject, tables)
    layout = _LAYOUTS[len(panels)]
    heights = [3, 1.2 if len(panels) == 3 else 2.3][: len(layout.split(";"))]
    with canvas(path, 9 if len(panels) <= 4 else 11, 0.9 + sum(heights)) as figure:
        title = headline(subject.record | {"unit": label(result.unit or readings.unit or "")})
        codes = ", ".join(dict.fromkeys(note.code for note in result.notes))
        figure.suptitle(
            f"{title} from {result.n} readings{codes and f' (notes: {codes})'}", fontweight="bold"
        )
        grid = figure.subplot_mosaic(layout, height_ratios=heights)
        for draw, axes in zip(panels, grid.values(), strict=True):
            draw(axes, subject)


def _panels(subject: PlottedResult, tables: Tables) -> list[Callable[[Axes, PlottedResult], None]]:
    result, parts = subject.result, budget(subject.record)
    varies = bool(np.ptp(subject.values))
    wanders = any(part.name == "wander" for part in parts) or any(
        note.code == "autocorrelated" for note in result.notes
    )
    # These results assume no distribution, so a comparison with one would suggest a false misfit.
    distribution_free = is_tapered_mean(subject.record) or result.method == "profile"
    wanted: list[tuple[Callable[[Axes, PlottedResult], None], bool]] = [
        (_draw_readings, True),
        (partial(draw_ranks, tables=tables), varies and not distribution_free),
        (draw_allan, varies and wanders and len(subject.values) >= _LEAST_FOR_ALLAN),
        (_draw_weights, rests_on_models(subject.record) and len(ranked_fits(subject.record)) > 1),
        (_draw_budget, len(parts) > 1),
        (_draw_intervals, result.u_location > 0 and len(subject.values) > 1),
    ]
    return [draw for draw, matters in wanted if matters]


def _draw_readings(axes: Axes, subject: PlottedResult) -> None:
    ruler = subject.ruler
    draw_in_order(axes, ruler(subject.values))
    axes.axhline(float(ruler(subject.result.location)), color=BLUE, linewidth=1, label="result")
    for limit in subject.limits:
        axes.axhline(float(ruler(limit)), color=ORANGE, linewidth=0.8, linestyle="--")
    _mark(axes, subject, subject.clipped, "clipped", color=ORANGE, markersize=3.5)
    _mark(axes, subject, subject.outlying, "outlier", **OUTLIER)
    title = "Readings in time order"
    if is_tapered_mean(subject.record):
        title += ", with hum that the result cancels"
        if len(subject.values) <= MOST_POINTS:
            places = np.arange(1, len(subject.values) + 1)
            axes.plot(places, ruler(subject.values), color=GREY, linewidth=0.5)
    axes.set(title=title, ylabel=ruler.title(subject.name, subject.unit))
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.16 * (high - low))  # room for the legend
    axes.legend(loc="upper right", ncols=3, borderaxespad=0)


def _mark(axes: Axes, subject: PlottedResult, chosen: Any, name: str, **style: Any) -> None:
    """Mark the chosen readings, or an even selection of them that keeps both extremes."""
    places = np.flatnonzero(chosen)
    if len(places):
        values = subject.values[places]
        every = -(-len(places) // MOST_POINTS)
        shown = np.union1d(np.arange(0, len(places), every), [values.argmin(), values.argmax()])
        axes.plot(places[shown] + 1, subject.ruler(values[shown]), "o", label=name, **style)


def _draw_weights(axes: Axes, subject: PlottedResult) -> None:
    fits = ranked_fits(subject.record)[:_MOST_BARS]
    colours = [colour for colour, _ in LEADERS] + [GREY] * len(fits)
    _draw_shares(axes, [(label(fit["model"]), fit["weight"]) for fit in fits], colours)
    axes.set(title="Weights of the models", xlabel="weight (%)")


def _draw_budget(axes: Axes, subject: PlottedResult) -> None:
    names = {"asymmetry": "asymmetry\n(harmonics)"} if is_tapered_mean(subject.record) else {}
    shares = [(names.get(part.name, part.name), part.share) for part in budget(subject.record)]
    _draw_shares(axes, shares, [BLUE])
    axes.set(title="What u is made of", xlabel="share of u² (%)")


def _draw_shares(axes: Axes, shares: list[tuple[str, float]], colours: list[str]) -> None:
    names, widths = zip(*shares, strict=True)
    bars = axes.barh(range(len(names)), 100 * np.array(widths), color=colours, tick_label=names)
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    spare = max(0, 4 - len(names)) / 2
    axes.set(xlim=(0, 116), ylim=(len(names) + spare - 0.4, -0.6 - spare))


def _draw_intervals(axes: Axes, subject: PlottedResult) -> None:
    result = subject.result
    half = t_factor(result.level, len(subject.values) - 1) * result.u_mean
    method = "tapered mean" if is_tapered_mean(subject.record) else result.method
    rows = [
        (f"result\n({method})", BLUE, result.location, *result.interval),
        ("plain mean", ORANGE, result.mean, result.mean - half, result.mean + half),
    ]
    ruler = Ruler.spanning(min(row[3] for row in rows), max(row[4] for row in rows))
    for height, (_, colour, centre, *ends) in enumerate(rows):
        axes.plot(ruler(ends), [height] * 2, "|-", color=colour, linewidth=2, markersize=12)
        axes.plot(ruler(centre), height, "o", color=colour)
    axes.set_yticks([0, 1], [row[0] for row in rows])
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set(
        title=f"{percent(result.level)} intervals",
        xlabel=ruler.title(subject.name, subject.unit),
        ylim=(1.7, -0.7),
    )
