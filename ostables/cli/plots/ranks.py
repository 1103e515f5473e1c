"""A probability plot: the sorted readings against the values that the fitted models expect."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ostables.arrays import Floats
from ostables.cli.plots.canvas import GREY, LEADERS, ORANGE, OUTLIER, label
from ostables.cli.plots.subject import PlottedResult
from ostables.cli.plots.values import MOST_POINTS
from ostables.families import parse_model
from ostables.report.basis import ranked_fits, rests_on_models
from ostables.store.search import Tables

# The distribution that a method assumes when it fits no model. The other methods are drawn against
# the normal distribution, for reference only.
_MODEL_OF_METHOD = {"midrange": "uniform", "median": "laplace"}


def draw_ranks(axes: Axes, subject: PlottedResult, tables: Tables) -> None:
    """Draw the plot. A censored reading has no known value, but it still occupies its rank."""
    ruler = subject.ruler
    shown = _ranks_to_show(len(subject.values))
    places = np.argsort(subject.values)[shown]
    ordered, ranks = subject.values[places], shown + subject.censored_below
    curves = _fitted_values(subject, tables)
    for (name, fitted), (colour, marker) in zip(curves.items(), LEADERS, strict=False):
        x = ruler(fitted[ranks])
        axes.plot(x, ruler(ordered), marker, color=colour, markersize=4, label=label(name))
    axes.lines[0].set_zorder(3)
    leader = next(iter(curves.values()))
    if (far := subject.outlying[places]).any():
        axes.plot(ruler(leader[ranks[far]]), ruler(ordered[far]), "o", label="outlier", **OUTLIER)
    _draw_censored(axes, subject, leader)
    ends = ruler(ordered[[0, -1]])
    axes.plot(ends, ends, color=GREY, linewidth=0.8, zorder=1, label="perfect fit")
    for limit in subject.limits:
        axes.axhline(float(ruler(limit)), color=ORANGE, linewidth=0.8, linestyle="--")
    against = "the models" if len(curves) > 1 else f"the {label(next(iter(curves)))} model"
    if not (rests_on_models(subject.record) or subject.result.method in _MODEL_OF_METHOD):
        against = "a normal, for reference only"
    axes.set(
        title=f"Sorted readings against {against}",
        xlabel=ruler.title("fitted reference value", subject.unit),
        ylabel=ruler.title(subject.name, subject.unit),
    )
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.legend(loc="lower right")


def _draw_censored(axes: Axes, subject: PlottedResult, fitted: Floats) -> None:
    """Draw each censored reading as an arrowhead that points away from the known readings.

    If there are more censored readings than known ones, only the nearest are drawn. The others
    would leave too little room for the known readings.
    """
    first, ruler = subject.censored_below, subject.ruler
    sides = [
        ("below", "v", fitted[:first][::-1], subject.values.min()),
        ("above", "^", fitted[first + len(subject.values) :], subject.values.max()),
    ]
    for side, marker, expected, bound in sides:
        if len(expected):
            x = ruler(expected[_ranks_to_show(min(len(expected), len(subject.values)))])
            name = f"{len(expected)} censored {side}"
            axes.plot(x, np.full(len(x), ruler(bound)), marker, color=ORANGE, label=name)


def _ranks_to_show(n: int) -> Any:
    """Return every rank, or a selection if there are too many to draw.

    The selection is denser near both ends, because distributions differ most in their tails.
    """
    if n <= MOST_POINTS:
        return np.arange(n)
    even = np.linspace(0, n - 1, MOST_POINTS // 4).astype(np.intp)
    tail = np.geomspace(1, n // 2, MOST_POINTS // 8).astype(np.intp) - 1
    return np.unique(np.concatenate([even, tail, n - 1 - tail]))


def _fitted_values(subject: PlottedResult, tables: Tables) -> dict[str, Floats]:
    """Return the expected sorted readings for the best-fitting models, by the name of the model.

    If the method fits no model, the distribution that it assumes is used instead. Plots are drawn
    only from the command line, so every model can be looked up by its name.
    """
    result = subject.result
    if not rests_on_models(subject.record):
        name = _MODEL_OF_METHOD.get(result.method, "normal")
        return {name: result.location + result.scale * parse_model(name).quantiles(result.n)[0]}
    return {
        fit["model"]: fit["location"] + fit["scale"] * tables.lookup(fit["model"], result.n).mean
        for fit in ranked_fits(subject.record)[: len(LEADERS)]
    }
