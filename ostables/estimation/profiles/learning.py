"""`learn_profile`: check a record and the options, and learn a rule for each size."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.estimation.inputs.containers import as_series
from ostables.estimation.inputs.options import check_resolution
from ostables.estimation.inputs.series import Series, refuse_unusable
from ostables.estimation.profiles.findings import findings
from ostables.estimation.profiles.knowledge import (
    LARGEST_BURST,
    Knowledge,
    check_burst,
    largest_burst,
)
from ostables.estimation.profiles.profile import Profile
from ostables.estimation.profiles.recipe import learn_rule
from ostables.estimation.profiles.record import Record
from ostables.limits import whole_number
from ostables.version import __version__

SHORTEST_RECORD, MOST_KEPT = 200, 10**6
LADDER = (1, 2, 3, 5, 10, 20, 30, 50, 100, 200)


def learn_profile(
    record: Any,
    sizes: int | Iterable[int] | None = None,
    *,
    robust: bool = False,
    resolution: Any = None,
    span: int | None = None,
) -> Profile:
    """Learn from a long record how best to turn this instrument's short bursts into results.

    Args:
        record: 200 or more readings of one steady quantity, in order, taken at the rate and
            settings of the bursts: whatever `estimate` takes, or the result of `read`.
        sizes: The burst sizes to learn now and store; by default a ladder from 1 to 200.
        robust: Aim at the level of the readings without their glitches, not at their mean.
        resolution: The step between possible readings. It is inferred if not stated.
        span: Within how many readings results are to agree. By default the record decides.

    Raises:
        InputError: The record or an argument cannot be used.
    """
    return learn(record, sizes, robust, resolution, span)


def learn(
    given: Any,
    sizes: Any,
    robust: Any,
    resolution: Any,
    span: Any,
    source: str | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Profile:
    """`learn_profile`, with the name of the record's file and a report of its progress."""
    series, name, unit = _checked_record(given)
    readings = series.values
    chosen = _checked_sizes(sizes, len(readings))
    if not isinstance(robust, bool | np.bool_):
        raise InputError(f"robust must be True or False, not {robust!r:.60}")
    if span is not None:
        span = whole_number(span, "span, within the record's length,", 1, len(readings))
    stated = check_resolution(resolution, series.unit)
    record, rules = Record(readings, stated), {}
    for n in chosen:
        rules[n] = learn_rule(record, n, bool(robust), span)
        progress(len(rules) / len(chosen))
    about = {
        "source": source,
        "name": name,
        "unit": unit,
        "readings": len(readings),
        "sd": record.unit * float(record.values.std(ddof=1)),
        "resolution": record.unit * record.step or None,
        "robust": bool(robust),
        "span": span,
        "sizes": chosen,
        "findings": findings(record, rules, bool(robust), unit),
        "ostables_version": __version__,
    }
    return Profile(Knowledge(about, readings[-MOST_KEPT:].copy(), rules))


def _checked_record(given: Any) -> tuple[Series, str | None, str | None]:
    """The readings, and their name and unit."""
    # The result of `read` is known by its fields, since the reader is a layer above.
    is_read = hasattr(type(given), "skipped") and hasattr(given, "values")
    if is_read and given.groups:
        raise InputError("a record is one steady quantity, so it cannot be read in groups")
    series = as_series(given.values if is_read else given)
    values = series.values
    if len(values) < SHORTEST_RECORD:
        raise InputError(
            f"the record is too short: a profile needs {SHORTEST_RECORD} readings or more, and "
            f"got {len(values)}"
        )
    if not (finite := np.isfinite(values)).all():
        first = int(finite.argmin())
        fault = "NaN" if np.isnan(values[first]) else "infinite"
        raise InputError(
            f"{series.name(first)} of the record is {fault}; leave such readings out if they are "
            "few, or learn from a stretch without them"
        )
    refuse_unusable(values, name=series.name)
    if not np.ptp(values):
        raise InputError(
            f"the record is constant: all {len(values)} readings are {values.item(0)!r}, which "
            "shows nothing of the noise; use a finer range, or check that the channel is live"
        )
    if is_read:
        return series, given.name, given.unit
    return series, None, (series.unit and series.unit.text) or None


def _checked_sizes(sizes: Any, length: int) -> list[int]:
    if sizes is None:
        return sorted({min(n, largest_burst(length)) for n in LADDER})
    listed = sizes if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
    chosen = sorted({whole_number(n, "the size of a burst", 1, LARGEST_BURST) for n in listed})
    if not chosen:
        raise InputError("sizes is empty; name a burst size, or pass None for the usual ones")
    check_burst(chosen[-1], length)
    return chosen
