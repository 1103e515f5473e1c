"""The arguments that are times: a profile's `interval` and `span`."""

import math
import re
from datetime import timedelta
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.estimation.inputs.scalars import option_number
from ostables.report.quantities import spell_seconds

# "m" is left out, because it could also mean a metre or a month.
_SPELLINGS = {
    1e-9: "ns",
    1e-6: "us µs μs",
    1e-3: "ms",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "d day days",
}
_SECONDS = {name: size for size, names in _SPELLINGS.items() for name in names.split()}
_NUMBER_AND_UNIT = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d]*)\s*")
# These bounds on an interval keep every ratio of times finite.
_SHORTEST, _LONGEST = 1e-18, 1e12
# A span may exceed the record's duration by this factor, so that "8 h" suits a log of 7 h 59 min.
_SPAN_TOLERANCE = 1.01


def check_interval(interval: Any) -> float:
    """The time between readings, in seconds."""
    seconds = _number(interval)[0]
    if not _SHORTEST <= seconds <= _LONGEST:
        raise InputError(
            "interval must be the positive time between readings, in seconds or as a time such as "
            f"'20 ms', not {interval!r:.60}"
        )
    return seconds


def check_span(span: Any) -> tuple[float, bool]:
    """The span's size, and whether that is in seconds. Otherwise it is in readings."""
    size, is_time = _number(span)
    if not (0 < size < math.inf and (is_time or size.is_integer())):
        raise InputError(
            "span must be a positive whole number of readings, or a time such as '90 s', '5 min' "
            f"or '2 h', not {span!r:.60}"
        )
    return size, is_time


def span_in_readings(span: Any, length: int, interval: float | None, duration: float | None) -> int:
    """Convert a span to readings. The record has `length` readings, and lasts `duration` s."""
    size, is_time = check_span(span)
    if not is_time:
        if size > length:
            raise _beyond_record(f"{size:.15g} readings", f"{length} readings")
        return int(size)
    if not (interval and duration):
        raise InputError(
            f"the span {spell_seconds(size)} is a time, but the record's interval between readings "
            "is unknown; give the span as a number of readings, or learn the profile with "
            "--interval (interval=)"
        )
    if size > _SPAN_TOLERANCE * duration:
        raise _beyond_record(spell_seconds(size), spell_seconds(duration))
    return min(max(round(size / interval), 1), length)


def _beyond_record(span: str, record: str) -> InputError:
    return InputError(
        f"the span of {span} is longer than the record of {record}, which cannot show how results "
        "so far apart differ; state a shorter span, or learn from a longer record"
    )


def _number(given: Any) -> tuple[float, bool]:
    """The value, or NaN if it is not valid, and whether it is a time. A time is in seconds."""
    if isinstance(given, timedelta):
        return given / timedelta(seconds=1), True
    if isinstance(given, np.timedelta64):
        fixed = np.datetime_data(given.dtype)[0] not in ("Y", "M", "generic")
        return float(given / np.timedelta64(1, "s")) if fixed else math.nan, True
    if not isinstance(given, str):
        return option_number(given), False
    if not (match := _NUMBER_AND_UNIT.fullmatch(given)):
        return math.nan, False
    number, unit = float(match[1]), match[2]
    return (number * _SECONDS.get(unit, math.nan), True) if unit else (number, False)
