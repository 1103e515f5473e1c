"""The picture of a profile: the record, its noise law, u against n, and the weights."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.cli.plots.canvas import BLUE, GREY, ORANGE, canvas, label, logarithmic
from ostables.cli.plots.values import Ruler, draw_in_order
from ostables.estimation.profiles.profile import Profile, knowledge_of
from ostables.estimation.profiles.record import Record
from ostables.estimation.profiles.rule import IN_ORDER, Rule
from ostables.readings import Readings
from ostables.report.text import unit_of_differences

_BINS = 60


def plot_profile(path: Path, readings: Readings, profile: Profile) -> None:
    """Draw the profile that was learnt from `readings` in the file `path`."""
    known, figures = knowledge_of(profile), profile.to_dict()
    unit = readings.unit and unit_of_differences(readings.unit)
    with canvas(path, 10, 7) as figure:
        name = label(figures["source"] or readings.name or "the record")
        figure.suptitle(f"Profile of {name}: {figures['readings']} readings", fontweight="bold")
        record, law, sizes, weights = figure.subplots(2, 2).flat
        ruler = Ruler.spanning(readings.values.min(), readings.values.max())
        draw_in_order(record, ruler(readings.values))
        record.set(title="The record", ylabel=ruler.title(readings.name, readings.unit))
        _draw_law(law, known.record, unit)
        _draw_sizes(sizes, figures["sizes"], unit)
        best = max(figures["sizes"], key=_interest)
        _draw_weights(weights, known.rule(best["n"]))


def _interest(row: dict[str, Any]) -> tuple[bool, float]:
    """The rule that gains most is shown, or else one of a usual size."""
    learnt = row["rule"] != "plain"
    return learnt, row["mean_scatter"] / row["u"] if learnt else -abs(row["n"] - 20)


def _draw_law(axes: Axes, record: Record, unit: str | None) -> None:
    """Glitches would squeeze the rest into one bin, so the outermost readings are left out."""
    rows = record.deviations
    low, high = np.quantile(rows, [0.002, 0.998])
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
        axes.plot(ruler(record.unit * places), 100 * normal, "--", color=ORANGE, label="normal law")
    beyond = f", without the {(~kept).sum()} farthest" if not kept.all() else ""
    axes.set(
        title=f"Its noise{beyond}",
        xlabel=ruler.title("reading − local level", unit),
        ylabel="share of the readings (%)",
        ylim=(0, 1.12 * axes.get_ylim()[1]),
    )
    axes.legend(loc="upper right", ncols=2)


def _draw_sizes(axes: Axes, rows: list[dict[str, Any]], unit: str | None) -> None:
    ruler = Ruler.spanning(0, max(row["u"] for row in rows))
    for key, style, colour, name in (
        ("claimed", "+--", ORANGE, "what s/√n claims"),
        ("mean_scatter", "s-", GREY, "the mean's true scatter"),
        ("u", "o-", BLUE, "u with this profile"),
    ):
        sizes, values = [row["n"] for row in rows], [row[key] or np.nan for row in rows]
        size = 3 if key == "u" else 5
        axes.plot(sizes, ruler(values), style, color=colour, markersize=size, label=name)
    axes.set(
        title="Uncertainty of a burst",
        xlabel="readings in a burst, n",
        ylabel=ruler.title("u", unit),
        xscale="log",
        yscale="log",
    )
    logarithmic(axes.xaxis)
    logarithmic(axes.yaxis)
    axes.legend(loc="best")


def _draw_weights(axes: Axes, rule: Rule) -> None:
    n = len(rule.weights)
    axes.bar(np.arange(1, n + 1), rule.weights, color=BLUE, label="this profile")
    axes.axhline(1 / n, linestyle="--", color=GREY, linewidth=1, label="the mean")
    order = "reading number" if rule.kind == IN_ORDER else "rank, from the lowest reading"
    axes.set(title=f"Weights at n = {n}: {rule.words}", xlabel=order, ylabel="weight")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.2)
    axes.legend(loc="best", ncols=2)
