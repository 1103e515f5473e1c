"""Time stamps such as "2024-01-09 08:00:00.5", as seconds on one continuous scale.

Stamps that differ only in their digits have the same shape, and numpy converts them together.
A date is looked at only where it changes, to count the days that a gap spans.
"""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from ostables.arrays import Floats
from ostables.readings.timing.interval import Times

Stamps = NDArray[np.bytes_]

_HOUR, _DAY = 3600, 86400
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_CLOCK_SHAPE = re.compile(
    rb"(?<![0:])(?P<hour>0{1,3}):(?P<minute>00?)"
    rb"(?::(?P<second>00?)(?:(?:[.,]|:(?=000))(?P<fraction>0+))?)?(?![0:.,])"
    rb"(?:[\0 ]*(?P<half>[AaPp])\.?[Mm]\.?)?"
    rb"(?P<zone>[\0 ]*(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>00):?(?P<zone_minute>00)))?"
)
_DATE_PART = re.compile(r"(?i)\d+|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_DATE_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%y %m %d", "%d %m %y", "%m %d %y"),
    *("%d %b %Y", "%d %b %y", "%b %d %Y", "%Y %b %d"),
)


class StampParser:
    """Collects a file's stamps a block at a time, and gives their seconds at the end."""

    def __init__(self) -> None:
        self._clocks: list[Floats] = []  # the seconds since midnight
        self._date_numbers: list[NDArray[np.intc]] = []
        self._dates: dict[str, int] = {}  # numbered in the order in which they were met
        self._has_zone = False

    def add(self, stamps: Stamps) -> None:
        codes = np.ascontiguousarray(stamps).view(np.uint8).reshape(len(stamps), -1)
        shapes = np.frombuffer(codes.tobytes().translate(_DIGITS_TO_ZERO), stamps.dtype)
        clocks, dates = np.empty(len(stamps)), np.empty(len(stamps), np.intc)
        if shapes.tobytes() == shapes[:1].tobytes() * len(shapes):
            clocks[:], dates[:] = self._parse(shapes[0], codes)
        else:
            for shape in set(shapes.tolist()):
                rows = shapes == shape
                clocks[rows], dates[rows] = self._parse(shape, codes[rows])
        self._clocks.append(clocks)
        self._date_numbers.append(dates)

    def times(self) -> Times:
        clocks, dates = np.concatenate(self._clocks), np.concatenate(self._date_numbers)
        days = _day_numbers(list(self._dates))
        seconds = clocks if days is None else clocks + days[dates] * _DAY
        steps = np.diff(seconds)
        if not (steps > 0).any():
            return Times(seconds)
        usual = float(np.median(steps[steps > 0]))
        shifts, has_unknown_gaps = np.zeros(len(seconds)), False
        if not self._has_zone:
            shifts[1:] = _summer_time_shifts(clocks, steps, usual)
        if days is None or len(days) == 1:
            # Without dates, a step back by more than half a day is midnight. With dates that could
            # not be read, any longer step to a new date spans an unknown number of days.
            is_new_date = np.diff(dates) != 0
            is_midnight = (steps < -_DAY / 2) & (is_new_date | (not any(self._dates)))
            shifts[1:][is_midnight] += _DAY
            is_next_day = is_midnight & (steps + _DAY <= 2 * usual)
            has_unknown_gaps = bool((is_new_date & ~is_next_day).any())
        return Times(seconds + np.cumsum(shifts), has_unknown_gaps)

    def _parse(self, shape: bytes, codes: NDArray[np.uint8]) -> tuple[Floats, NDArray[np.intc]]:
        """Return the time of day and the date's number for stamps of one shape."""
        match = _CLOCK_SHAPE.search(shape)
        dates = self._number_dates(np.delete(codes, slice(*match.span()), 1) if match else codes)
        is_dated = b"0" in _CLOCK_SHAPE.sub(b"", shape)
        if match is None:
            # Spreadsheets write midnight as the date alone.
            return np.full(len(codes), 0.0 if is_dated and b":" not in shape else np.nan), dates
        if not (match["second"] or match["half"] or is_dated):
            # "12:30" may be hours and minutes, or minutes and seconds.
            return np.full(len(codes), np.nan), dates

        def field(name: str) -> Floats:
            value = np.zeros(len(codes))
            for place in range(*match.span(name)):
                value = 10 * value + (codes[:, place] - ord("0"))
            return value

        hours = field("hour")
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"] in b"Pp")
        seconds = hours * _HOUR + field("minute") * 60 + field("second")
        seconds += field("fraction") / 10 ** len(match["fraction"] or b"")
        if match["sign"]:
            offset = field("zone_hour") * _HOUR + field("zone_minute") * 60
            seconds -= offset if match["sign"] == b"+" else -offset
        self._has_zone |= match["zone"] is not None
        return seconds, dates

    def _number_dates(self, codes: NDArray[np.uint8]) -> NDArray[np.intc]:
        starts = np.flatnonzero(np.r_[True, (codes[1:] != codes[:-1]).any(axis=1)])
        texts = (codes[row].tobytes().decode("latin-1") for row in starts)
        dates = (" ".join(_DATE_PART.findall(text)) for text in texts)
        numbers = [self._dates.setdefault(date, len(self._dates)) for date in dates]
        return np.array(numbers, np.intc).repeat(np.diff(starts, append=len(codes)))


def _day_numbers(dates: list[str]) -> Floats | None:
    """Count the days from the earliest date, or return None if the dates cannot be read.

    03/02/24 and 04/02/24 fit several formats. A log of clock times runs from one day into the
    next, so the format that gives the shortest record is used.
    """
    if len(dates) == 1:
        return np.zeros(1)
    if all(date.isdecimal() or not date for date in dates):  # as in the duration "1 day, 0:00:05"
        return np.array([float(date or 0) for date in dates])
    counts = []
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            days = np.array([datetime.strptime(date, form).toordinal() for date in dates], float)
            counts.append(days - days.min())
    return min(counts, key=np.max, default=None)


def _summer_time_shifts(clocks: Floats, steps: Floats, usual: float) -> Floats:
    """Undo each change of the clock by one hour, on the hour, between midnight and 4 a.m."""
    shifts = np.zeros(len(steps))
    # With slower logging, such a step may as well be one missing reading.
    for change in (_HOUR, -_HOUR) if usual <= _HOUR / 2 else ():
        places = np.flatnonzero(np.abs(steps - change - usual) <= 0.5 * usual)
        hour = (clocks[places] + steps[places] - change) // _HOUR
        is_change = (hour > clocks[places] // _HOUR) & (hour % 24 <= 4)
        shifts[places[is_change]] = -change
    return shifts
