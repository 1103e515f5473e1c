"""`learn_profile`: check a record and the options, and learn an estimator for each size."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.containers import as_series, is_read_result
from ostables.estimation.inputs.durations import check_interval, span_in_readings
from ostables.estimation.inputs.options import check_resolution
from ostables.estimation.inputs.series import Series, refuse_unusable
from ostables.estimation.profiles.contents import ProfileContents
from ostables.estimation.profiles.findings import RecordCheck
from ostables.estimation.profiles.noise_record import NoiseRecord
from ostables.estimation.profiles.profile import Profile
from ostables.estimation.profiles.sizes import LARGEST_BURST, check_burst, largest_burst
from ostables.estimation.profiles.spans import estimator_for_span
from ostables.estimation.profiles.training import learn_estimator
from ostables.limits import whole_number
from ostables.version import __version__

SHORTEST_RECORD, MOST_KEPT = 200, 10**6
DEFAULT_SIZES = (1, 2, 3, 5, 10, 20, 30, 50, 100, 200)
# A stated resolution may exceed the record's range, as where the instrument averages. Beyond this
# factor it must be a mistake.
_COARSEST = 1000


def learn_profile(
    record: Any,
    sizes: int | Iterable[int] | None = None,
    *,
    robust: bool = False,
    resolution: Any = None,
    span: Any = None,
    interval: Any = None,
    label: str | None = None,
) -> Profile:
    """Learn from a long record how to turn an instrument's short bursts into results.

    Parameters
    ----------
    record : array_like, or the result of `read`
        200 or more readings of one steady quantity, in the order in which they were taken. Take
        them at the rate and with the settings that the bursts will have.
    sizes : int or iterable of int, optional
        The burst sizes to learn now and to store. The default is ten sizes from 1 to 200. Any
        other size is learnt from the stored record when it is first used.
    robust : bool, default False
        If True, aim at the level of the readings without their glitches, and not at their mean.
    resolution : float or quantity, optional
        The step between possible readings. By default it is inferred from the record.
    span : int, timedelta or str, optional
        The profile's default span: the greatest separation at which results are to agree. It is a
        number of readings, or a time such as ``"5 min"``. By default it is the whole record.
    interval : float, timedelta or str, optional
        The time between readings. A plain number is in seconds. By default it is the interval
        that `read` found, if any. A span can be given as a time only if the interval is known.
    label : str, optional
        Free text that names the instrument and its settings. Reports show it.

    Returns
    -------
    Profile
        The profile, for the argument `profile` of `estimate`. Print it to see its report.

    Raises
    ------
    InputError
        If the record is too short, is constant or holds a NaN, or if an argument cannot be used.

    Examples
    --------
    >>> import ostables
    >>> record = ostables.read("data/night.csv")
    >>> profile = ostables.learn_profile(record, [5, 10], interval=2.0, label="DMM, 10 V range")
    >>> burst = ostables.read("data/burst.csv")
    >>> ostables.estimate(burst, profile=profile).span
    10000
    >>> ostables.estimate(burst, profile=profile, span="5 min").span
    150
    """
    return learn(record, sizes, robust, resolution, span, interval, label)


def learn(
    given: Any,
    sizes: Any,
    robust: Any,
    resolution: Any,
    span: Any,
    interval: Any,
    label: Any,
    *,
    source: str | None = None,
    first_row: int = 1,
    progress: Callable[[float], None] = lambda done: None,
) -> Profile:
    """`learn_profile`, for the command line.

    `source` is the name of the record's file, and `first_row` is the row at which reading began.
    `progress` is called with the share of the work that is done.
    """
    series = _checked_record(given)
    readings, length = series.values, len(series.values)
    name, times = (given.name, given._times) if is_read_result(given) else (None, None)
    unit = (series.unit and series.unit.text) or None
    chosen = _checked_sizes(sizes, length)
    if not isinstance(robust, bool | np.bool_):
        raise InputError(f"robust must be True or False, not {robust!r:.60}")
    if not (label is None or isinstance(label, str)):
        raise InputError(f"label must be text, not {label!r:.60}")
    interval = series.interval if interval is None else check_interval(interval)
    duration = interval and interval * length
    if interval and times is not None and interval == series.interval:
        duration = max(duration, float(np.ptp(times)))
    if span is not None:
        span = span_in_readings(span, length, interval, duration)
    record, estimators = NoiseRecord(readings, _checked_resolution(resolution, series)), {}
    for n in chosen:
        at_span = partial(learn_estimator, record, n, bool(robust))
        estimators[n] = estimator_for_span(at_span, n, max(span or length, n), length)
        progress(len(estimators) / len(chosen))
    about = {
        "source": source,
        "name": name,
        "unit": unit,
        "readings": length,
        "sd": record.unit * float(record.values.std(ddof=1)),
        "resolution": record.unit * record.step or None,
        "robust": bool(robust),
        "span": span,
        "sizes": chosen,
        "findings": RecordCheck(record, estimators, bool(robust), unit, first_row).findings(times),
        "ostables_version": __version__,
        "interval": interval,
        "label": label or None,
        "duration": duration,
        "unkept_scatter": record.unit * _unkept_scatter(record.values),
    }
    return Profile(ProfileContents(about, readings[-MOST_KEPT:].copy(), estimators))


def _unkept_scatter(values: Floats) -> float:
    """The scatter of the level that the whole record shows, and its kept part does not."""
    if len(values) <= MOST_KEPT:
        return 0.0
    block = largest_burst(MOST_KEPT)
    levels = np.median(values[len(values) % block :].reshape(-1, block), axis=1)
    # Under a linear drift, pairs of bursts show twice the variance of the level.
    return math.sqrt(2 * max(levels.var() - levels[-(MOST_KEPT // block) :].var(), 0))


def _checked_record(given: Any) -> Series:
    if is_read_result(given) and given.groups:
        raise InputError("a record is one steady quantity, so it cannot be read in groups")
    series = as_series(given)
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
    return series


def _checked_resolution(resolution: Any, series: Series) -> float:
    stated, width = check_resolution(resolution, series.unit), float(np.ptp(series.values))
    if stated > _COARSEST * width:
        raise InputError(
            f"the resolution {stated:g} is far larger than the record's range of {width:.3g}; "
            "give the step between possible readings in their own unit, or leave it out"
        )
    return stated


def _checked_sizes(sizes: Any, length: int) -> list[int]:
    if sizes is None:
        return sorted({min(n, largest_burst(length)) for n in DEFAULT_SIZES})
    listed = sizes if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
    chosen = sorted({whole_number(n, "the size of a burst", 1, LARGEST_BURST) for n in listed})
    if not chosen:
        raise InputError("sizes is empty; name a burst size, or pass None for the usual ones")
    check_burst(chosen[-1], length)
    return chosen
