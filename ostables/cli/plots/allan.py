"""The Allan deviation, which shows whether averaging more readings still helps."""

import numpy as np
from matplotlib.axes import Axes

from ostables.arrays import Floats
from ostables.cli.plots.canvas import BLUE, GREY, ORANGE, logarithmic
from ostables.cli.plots.subject import PlottedResult
from ostables.cli.plots.values import Ruler

_MAX_LENGTHS = 24


def allan_deviation(values: Floats) -> tuple[Floats, Floats]:
    """Return averaging lengths m, and the overlapping Allan deviation at each of them.

    The Allan variance is half the mean squared difference between the means of adjacent runs of m
    values. The lengths end at a third of the series. A longer run would give only about one
    independent difference, and its random value would look like a trend.
    """
    lengths = np.unique(np.geomspace(1, len(values) // 3, _MAX_LENGTHS).round().astype(np.intp))
    span = float(np.ptp(values)) or 1.0
    sums = np.concatenate([[0.0], np.cumsum((values - np.median(values)) / span)])
    variances = [
        np.mean(np.square(sums[2 * m :] - 2 * sums[m:-m] + sums[: -2 * m])) / (2.0 * m * m)
        for m in lengths
    ]
    return lengths.astype(np.float64), span * np.sqrt(variances)


def draw_allan(axes: Axes, subject: PlottedResult) -> None:
    """Draw the Allan deviation of the readings against the number of readings averaged.

    For independent readings it falls as s/√m, and reaches the u of the plain mean at m = n. If the
    readings wander, the curve lies above that line.
    """
    result, n = subject.result, len(subject.values)
    lengths, deviations = allan_deviation(subject.values)
    # Periodic readings average out exactly at some lengths, and a log axis cannot show 0.
    seen = deviations > 1e-6 * deviations.max()
    ruler = Ruler.spanning(0, deviations.max())
    axes.plot(
        lengths[seen], ruler(deviations[seen]), "o-", color=GREY, markersize=3, label="readings"
    )
    independent = ruler([result.u_mean * n**0.5, result.u_mean])
    axes.plot([1, n], independent, "--", color=ORANGE, linewidth=1, label="if independent")
    axes.plot(n, ruler(result.u_location), "o", color=BLUE, label="u of the result")
    axes.set(
        title="Allan deviation",
        xlabel="readings averaged",
        ylabel=ruler.title("deviation", subject.unit),
        xscale="log",
        yscale="log",
    )
    logarithmic(axes.xaxis)
    logarithmic(axes.yaxis)
    axes.legend(loc="best")
