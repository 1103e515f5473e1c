"""The interval between readings, and the time from the first reading to each one."""

from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats

# The share of the steps that must agree. A lower share would accept more gaps, but it would also
# give an interval to events that arrive at random.
_AGREEING_SHARE = 0.9


class Times(NamedTuple):
    """The time of each value in seconds, from any origin. It is NaN where it cannot be read."""

    seconds: Floats
    has_unknown_gaps: bool = False  # If so, only the interval can be trusted.


def elapsed(seconds: Floats) -> Floats | None:
    """Return the seconds from the first reading, or None if a time is missing or out of order.

    A file may list its newest reading first. The result is positive in that case too.
    """
    steps = np.diff(seconds)
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    if not (is_ordered and steps.any() and np.isfinite(seconds[[0, -1]]).all()):
        return None
    return np.abs(seconds - float(seconds[0]))


def usual_interval(seconds: Floats) -> float | None:
    """Return the mean step between readings without the gaps, or None if the steps are irregular.

    Several readings may share one coarse time stamp. Each step of the clock is then divided among
    those readings.
    """
    steps = np.diff(seconds)
    if 2 * np.count_nonzero(steps < 0) > np.count_nonzero(steps):
        steps = -steps
    changes = np.flatnonzero(steps)
    counts = np.diff(changes, prepend=-1)
    # The file may start in the middle of a coarse stamp, so the first count may be too small.
    start = int(len(changes) < len(steps))
    durations, counts = steps[changes[start:]], counts[start:]
    each = durations / counts
    if not (each > 0).any() or (counts.mean() > 1.5 and _are_bursts(seconds, durations)):
        return None
    typical = np.median(each[each > 0])
    # Rounding of the stamps can double or halve a step, as when 1.4 s is written as 1 s or 2 s.
    for factor in (1.45, 2.05):
        agree = (each > typical / factor) & (each < typical * factor)
        # A short record may have one gap, though that is more than the share allows.
        if agree.sum() >= min(_AGREEING_SHARE * len(each), max(len(each) - 1, 3)):
            return _steady_mean(durations[agree], counts[agree].astype(float))
    return None


def _are_bursts(seconds: Floats, durations: Floats) -> bool:
    """Whether the stamps that readings share advance by more than one step of their clock."""
    clock_step = 1 if (seconds % 60).any() else 60
    return bool(np.median(durations) > 1.01 * clock_step)


def _steady_mean(durations: Floats, counts: Floats) -> float | None:
    """Return the time per reading, or None if the rate changes between the record's halves."""
    mean, half = durations.sum() / counts.sum(), len(counts) // 2
    if half > 5 and abs(durations[:half].sum() / counts[:half].sum() / mean - 1) > 0.1:
        return None
    return float(f"{mean:.7g}")  # Further digits are only the rounding of the times.
