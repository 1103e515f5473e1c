"""The probability plot of a fit. Its axes make the fitted distribution a straight line."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, ScalarFormatter

from ostables.arrays import Floats
from ostables.cli.plots.canvas import BLUE, GREY, ORANGE, canvas, label, logarithmic
from ostables.cli.plots.values import Ruler
from ostables.families import Model
from ostables.quantiles.distributions import standard_quantile
from ostables.quantiles.report import ENDS, bounds_name, quantile_name, rounded, sample_text
from ostables.quantiles.result import FittedDistribution, sample_and_distribution

# The round probabilities that may get a grid line. Earlier ones win where there is little room.
_TAILS = (*(10.0**-power for power in range(1, 21)), 0.05, 0.2, 0.3, 0.02, 0.005, 0.002, 5e-4, 2e-4)
_TICKS = np.array([0.5, *(p for tail in _TAILS for p in (tail, 1 - tail) if p < 1)])
_LEAST_TICK_GAP = 0.04
# Over more powers of ten, only some get a label, so that the labels do not overlap.
_MOST_DECADES = 9
_MOST_POINTS, _MOST_MARKED = 1000, 5


def plot_probability(
    path: Path, fitted: FittedDistribution, record: Mapping[str, Any], name: str | None
) -> None:
    """Draw the values, the fitted line with its bounds, and the results that `record` holds."""
    sample, distribution = sample_and_distribution(fitted)
    model, side = distribution.model, record["side"]
    shown = _spread_indices(len(sample.values))
    # These are median ranks by Benard's approximation, as is usual on Weibull paper.
    positions = (sample.ranks[0] + shown - 0.3) / (sample.n + 0.4)
    asked = [row["p"] for row in record["quantiles"]]
    asked += [row["value"] for row in record["probabilities"] if 1e-15 < row["value"] < 1]
    p = _covering(np.concatenate([positions, asked]))
    z, line = standard_quantile(model, p), fitted.quantile(p, side)
    with canvas(path, 7, 5.5) as figure:
        axes = figure.subplots()
        heights = standard_quantile(model, positions)
        axes.plot(sample.values[shown], heights, "o", color=BLUE, ms=4, label="observed", zorder=3)
        axes.plot(line.value, z, color="black", linewidth=1.2, label="fitted distribution")
        if distribution.logarithmic:
            axes.set_xscale("log")
        _mark_results(axes, model, record)
        # The bounds of a very small sample flare widely, so they do not set the range of the axes.
        axes.set(xlim=axes.get_xlim(), ylim=(z[0], z[-1]))
        title = bounds_name(fitted.level, side)
        for end in ENDS[side]:
            axes.plot(getattr(line, end), z, "--", color=GREY, linewidth=1.2, label=title)
            title = ""
        if distribution.logarithmic:
            _logarithmic_ticks(axes)
        _probability_ticks(axes, model)
        axes.set_xlabel(Ruler(0, 0).title(name or "value", fitted.unit))
        axes.set_ylabel("probability below the value (%)")
        axes.set_title(_title(record))
        axes.grid(color="0.9")
        figure.legend(loc="outside lower center", ncols=2)


def _spread_indices(count: int) -> Any:
    """Return the indices of the values to draw. A large sample keeps both of its tails."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    half = np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int)
    return np.unique([half - 1, count - half])


def _covering(p: Floats) -> Floats:
    """Return a grid of probabilities that reaches a little beyond those given."""
    logits = np.log(p) - np.log1p(-p)
    grid = np.linspace(max(logits.min() - 0.7, -46), min(logits.max() + 0.7, 36), 40)
    covering: Floats = 1 / (1 + np.exp(-grid))
    return covering


def _mark_results(axes: Axes, model: Model, record: Mapping[str, Any]) -> None:
    """Mark each quantile that was asked for with a bar to its bounds, and each x with a line."""
    ends = ENDS[record["side"]]
    for row in record["quantiles"][:_MOST_MARKED]:
        numbers = [row[key] for key in ("value", *ends)]
        value, *bounds = rounded(numbers)
        kind = "interval" if len(ends) == 2 else f"{record['side']} bound"
        text = f"{quantile_name(record['law'], row['p'])}: {value}, {kind} {' to '.join(bounds)}"
        height = standard_quantile(model, np.full(len(numbers), row["p"]))
        axes.plot(np.array(numbers, dtype=float), height, "|-", color=ORANGE, ms=9, label=text)
    for row in record["probabilities"][:_MOST_MARKED]:
        if 0 < row["value"] < 1:
            text = f"below {row['x']:g}: {100 * row['value']:.3g} %"
            axes.axvline(row["x"], color=ORANGE, linestyle=":", label=text)


def _logarithmic_ticks(axes: Axes) -> None:
    logarithmic(axes.xaxis)
    axes.locator_params("x", numticks=_MOST_DECADES)
    low, high = axes.get_xlim()
    if high < 2 * low:  # So narrow an axis is nearly linear, and holds too few round numbers.
        axes.xaxis.set(major_locator=AutoLocator(), major_formatter=ScalarFormatter())


def _probability_ticks(axes: Axes, model: Model) -> None:
    low, high = axes.get_ylim()
    ticks: dict[float, str] = {}
    for p, z in zip(_TICKS, standard_quantile(model, _TICKS), strict=True):
        if low <= z <= high and all(abs(z - at) > _LEAST_TICK_GAP * (high - low) for at in ticks):
            ticks[z] = f"{100 * p:.15g}"
    axes.set_yticks(list(ticks), list(ticks.values()))


def _title(record: Mapping[str, Any]) -> str:
    values = (
        f"{name} {rounded([value, *record['intervals'][name]])[0]}"
        for name, value in record["parameters"].items()
    )
    codes = ", ".join(dict.fromkeys(note["code"] for note in record["notes"]))
    lines = [f"Probability plot, {label(record['law'])}: {', '.join(values)}", sample_text(record)]
    return "\n".join([*lines, f"notes: {codes}"] if codes else lines)
