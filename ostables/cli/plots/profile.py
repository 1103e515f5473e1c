"""The picture of a profile: the record, its noise, the weights, and u against n and the span."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.arrays import Floats
from ostables.cli.plots.canvas import BLUE, GREY, ORANGE, canvas, label, logarithmic
from ostables.cli.plots.values import Ruler, draw_in_order
from ostables.estimation.profiles.contents import ProfileContents
from ostables.estimation.profiles.learnt_estimator import IN_ORDER, LearntEstimator
from ostables.estimation.profiles.noise_record import NoiseRecord
from ostables.report.profile import span_in_seconds
from ostables.report.quantities import spell_seconds
from ostables.report.text import unit_of_differences

_BINS = 60
# The curves of two panels against n: the key in a row of sizes, the style, the colour and the name.
# Each panel compares like with like: the first usual bursts, and the second all bursts.
_USUAL_BURSTS = (("mean_u", "s-", GREY, "u of the mean"), ("u", ".-", BLUE, "u with this profile"))
_ALL_BURSTS = (
    ("mean_scatter", "s-", GREY, "the mean's true scatter"),
    ("claimed", "+--", ORANGE, "what s/√n claims"),
)


def plot_profile(
    path: Path, readings: Floats, contents: ProfileContents, figures: dict[str, Any]
) -> None:
    """Draw a profile, its record's `readings` and its report's `figures` in the file `path`."""
    unit, rows = figures["unit"] and unit_of_differences(figures["unit"]), figures["sizes"]
    with canvas(path, 13, 7) as figure:
        name = label(figures["source"] or figures["name"] or "the record")
        title = f"Profile of {name}: {figures['readings']} readings"
        title += f" ({label(figures['label'])})" if figures["label"] else ""
        figure.suptitle(title, fontweight="bold")
        record, noise, weights, sizes, spans, claims = figure.subplots(2, 3).flat
        ruler = Ruler.spanning(readings.min(), readings.max())
        draw_in_order(record, ruler(readings))
        record.set(title="The record", ylabel=ruler.title(figures["name"], figures["unit"]))
        _draw_noise(noise, contents.record, unit)
        best = max(rows, key=_interest)
        _draw_weights(weights, contents.estimator(best["n"], best["span"]))
        _draw_sizes(sizes, "Uncertainty of a usual burst", _USUAL_BURSTS, rows, unit)
        _draw_separations(spans, figures, unit)
        _draw_sizes(claims, "Can s/√n be trusted?", _ALL_BURSTS, rows, unit)


def _interest(row: dict[str, Any]) -> tuple[bool, float]:
    """The learnt weights that gain most are shown, or else the weights of a usual size."""
    learnt = row["rule"] != "plain"
    return learnt, row["mean_u"] / row["u"] if learnt else -abs(row["n"] - 20)


def _draw_noise(axes: Axes, record: NoiseRecord, unit: str | None) -> None:
    """Glitches would squeeze the rest into one bin, so the outermost readings are left out."""
    rows = record.deviations
    usual = ~np.isin(record.places, np.concatenate(record.glitches))
    low, high = np.quantile(rows[usual], [0.002, 0.998])
    kept = (rows >= low - (high - low) / 4) & (rows <= high + (high - low) / 4)
    centres = (rows * kept).sum(axis=1) / kept.sum(axis=1)
    # Rounded readings stay on their grid, with a whole number of steps in a bin.
    step = record.step or (high - low) / _BINS or 1.0
    noise = (rows - step * np.round(centres / step)[:, None])[kept]
    width = step * max(round(np.ptp(noise) / _BINS / step), 1)
    first = step * (np.round(noise.min() / step) - 0.5)
    edges = np.arange(first, noise.max() + width, width)
    ruler = Ruler.spanning(record.unit * edges[0], record.unit * edges[-1])
    shares = 100 * np.histogram(noise, edges)[0] / rows.size
    axes.stairs(shares, ruler(record.unit * edges), fill=True, color="0.75", label="readings")
    if sd := noise.std():
        places = np.linspace(edges[0], edges[-1], 200)
        normal = (
            np.exp(-0.5 * ((places - noise.mean()) / sd) ** 2) * width / sd / (2 * np.pi) ** 0.5
        )
        axes.plot(
            ruler(record.unit * places),
            100 * normal,
            "--",
            color=ORANGE,
            label="normal distribution",
        )
    beyond = f", without the {(~kept).sum()} farthest" if not kept.all() else ""
    axes.set(
        title=f"Its noise{beyond}",
        xlabel=ruler.title("reading − local level", unit),
        ylabel="share of the readings (%)",
        ylim=(0, 1.12 * axes.get_ylim()[1]),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.legend(loc="upper right", ncols=2)


def _draw_sizes(
    axes: Axes,
    title: str,
    curves: tuple[tuple[str, str, str, str], ...],
    rows: list[dict[str, Any]],
    unit: str | None,
) -> None:
    ruler = Ruler.spanning(0, max(row[curves[0][0]] for row in rows))
    axes.set(title=title, xlabel="readings in a burst, n", ylabel=ruler.title("u", unit))
    # A logarithmic axis cannot show 0, which a record without scatter in its bursts gives.
    floor = min(row["u"] for row in rows) / 1000
    for key, style, colour, name in curves:
        values = [np.nan if row[key] is None else max(row[key], floor) for row in rows]
        axes.plot([row["n"] for row in rows], ruler(values), style, color=colour, label=name)
    axes.set(xscale="log", yscale="log")
    logarithmic(axes.xaxis)
    logarithmic(axes.yaxis)
    axes.legend(loc="best")


def _draw_separations(axes: Axes, figures: dict[str, Any], unit: str | None) -> None:
    rows, timed = figures["separations"], bool(figures["interval"])
    places = [span_in_seconds(row["span"], figures) or row["span"] for row in rows]
    ruler = Ruler.spanning(0, max(row["u"] for row in rows))
    values = ruler([row["u"] for row in rows])
    axes.plot(places, values, "o-", color=BLUE)
    axes.set(
        title=f"Uncertainty against separation, n = {rows[0]['n']}",
        xlabel="results compared within" + ("" if timed else " (readings)"),
        ylabel=ruler.title("u", unit),
        xscale="log",
        ylim=(0, 1.1 * values.max()),
    )
    axes.minorticks_off()
    names = [spell_seconds(place) if timed else str(place) for place in places]
    axes.set_xticks(places, names, rotation=45)


def _draw_weights(axes: Axes, learnt: LearntEstimator) -> None:
    n = len(learnt.weights)
    axes.bar(np.arange(1, n + 1), learnt.weights, color=BLUE, label="this profile")
    axes.axhline(1 / n, linestyle="--", color=GREY, linewidth=1, label="the mean")
    order = "reading number" if learnt.kind == IN_ORDER else "rank, from the lowest reading"
    axes.set(title=f"Weights at n = {n}: {learnt.words}", xlabel=order, ylabel="weight")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.2)
    axes.legend(loc="best", ncols=2)
