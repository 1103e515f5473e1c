"""The user's values, checked and sorted, with the counts of those that are censored."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.inputs.containers import as_series, is_read_result
from ostables.estimation.inputs.options import check_premises, onto_limits, within_limits
from ostables.estimation.inputs.scalars import LARGEST_READING, TOO_LARGE
from ostables.estimation.inputs.series import Series
from ostables.estimation.inputs.units import Unit
from ostables.limits import MAX_READINGS
from ostables.quantiles.distributions import Distribution

# A text that stands for a censored value. "Nd" is neodymium, and so it is no such mark.
CENSORED_MARK = re.compile(
    r"[<>≤≥].*|ND|nd|(?i:n[./]d\.?|bdl|bql|bloq|no[nt][ -]?(detect|detected|failed)"
    r"|below (lo[dq]|detection.*)|(right.|left.)?censored|suspen(ded|sion)|surviv(ed|or)"
    r"|still running)"
)
# The reader's reasons for leaving out a row that may stand for a censored value.
_WITHOUT_NUMBER = ("no value", "missing reading", "text", "footer")


class CensoredSample(NamedTuple):
    """The observed values in rising order, and how many more lie `below` and `above` them.

    `limits` holds the lower and the upper limit. Each is None unless values are censored at it.
    `omitted` counts the rows without a number that were left out when a file was read. It is 0 if
    just as many values were stated to be censored.
    """

    values: Floats
    below: int
    above: int
    limits: tuple[float | None, float | None]
    unit: Unit | None
    omitted: int

    @property
    def n(self) -> int:
        return self.below + len(self.values) + self.above

    @property
    def ranks(self) -> range:
        return range(self.below + 1, self.n - self.above + 1)


def checked_sample(
    given: Any, distribution: Distribution, censored: Any, limits: Any
) -> CensoredSample:
    """Return the sample, or raise an InputError that names the value at fault."""
    series = as_series(given, omit=True, least=0)
    _refuse_a_mark_as_header(given)
    if series.omitted and not is_read_result(given):
        raise InputError(
            f"{series.first_omitted} is NaN or missing; remove it if it was lost by chance, "
            "and count it in censored if it lay beyond the other values"
        )
    stated = check_premises(limits=limits, censored=censored, unit=series.unit)
    if distribution.logarithmic and stated.low <= 0 < stated.high:
        stated = stated._replace(low=-math.inf)  # No value can be censored at such a limit.
    values = within_limits(onto_limits(series.values, series.dtype, stated, False), stated)
    at_low = (values == stated.low) & math.isfinite(stated.low)
    at_high = (values == stated.high) & math.isfinite(stated.high)
    observed = ~(at_low | at_high)
    _refuse_impossible(series, observed, distribution)
    below, above = stated.below + int(at_low.sum()), stated.above + int(at_high.sum())
    used_limits = (
        stated.low if below and math.isfinite(stated.low) else None,
        stated.high if above and math.isfinite(stated.high) else None,
    )
    values = np.sort(values[observed]).astype(np.float64, copy=False)
    missing = max(series.omitted, _rows_without_number(given))
    omitted = 0 if missing == stated.below + stated.above else missing
    sample = CensoredSample(values, below, above, used_limits, series.unit, omitted)
    _refuse_unfittable(sample, distribution)
    return sample


def _rows_without_number(given: Any) -> int:
    """Count such rows of a file. A survivor's time is often left blank, or replaced by a word."""
    skipped = given.skipped if is_read_result(given) else ()
    return sum(len(run.lines) for run in skipped if run.reason in _WITHOUT_NUMBER)


def _refuse_a_mark_as_header(given: Any) -> None:
    """The reader takes a word such as "survived" above the first number for the header."""
    if is_read_result(given) and given.name and CENSORED_MARK.fullmatch(given.name):
        raise InputError(
            f"{given.name!r:.30} was read as the name of the column, but it seems to stand for a "
            "censored value; remove such rows and count them in censored, or rename the column"
        )


def _refuse_impossible(series: Series, observed: Any, distribution: Distribution) -> None:
    impossible = np.abs(series.values) > LARGEST_READING
    if distribution.logarithmic:
        impossible |= series.values <= 0
    if not (found := np.flatnonzero(impossible & observed)).size:
        return
    where, value = series.name(int(found[0])), series.values.item(found[0])
    if distribution.logarithmic and value <= 0:
        raise InputError(
            f"{where} is {value:g}, but a {distribution.name} value must be above 0; "
            "if it stands for a value below a detection limit, give that limit in limits"
        )
    if math.isinf(value):
        raise InputError(
            f"{where} is {value}; if it stands for a survivor or an overload, give the stop time "
            "or the range in limits, or remove it and count it in censored"
        )
    raise InputError(f"{where} is {value:g}; {TOO_LARGE}")


def _refuse_unfittable(sample: CensoredSample, distribution: Distribution) -> None:
    count = len(sample.values)
    if count < 2:
        censored = f", and {sample.n - count} censored" if sample.n > count else ""
        raise InputError(f"a fit needs at least 2 observed values, but there are {count}{censored}")
    if sample.n > MAX_READINGS:
        raise InputError(
            f"a fit takes at most {MAX_READINGS} values, including censored ones, not {sample.n}"
        )
    least, greatest = distribution.to_working_scale(sample.values[[0, -1]])
    if least == greatest:
        raise InputError(
            f"all {count} observed values are identical ({sample.values[0]:.15g}), so their "
            "spread cannot be estimated; record them with more digits"
        )
