"""The faults of a record, in words that say what to do about them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.core.rounding import NOTABLE_ROUNDING
from ostables.estimation.profiles.learnt_estimator import LearntEstimator
from ostables.estimation.profiles.noise_record import LOCAL, NoiseRecord, count_within
from ostables.estimation.profiles.periodicity import SHOWS_HARMONICS, oscillation_period
from ostables.estimation.profiles.quantisation import COARSE
from ostables.estimation.profiles.sizes import LEAST_BURSTS
from ostables.estimation.profiles.training import learn_estimator
from ostables.report.quantities import counted, spell_seconds, two_digits
from ostables.report.text import unit_of_differences

# The level is followed in _BLOCKS blocks. A change compares _SIDE blocks on each side of a place.
_BLOCKS, _SIDE = 64, 4
# A warm-up or a step is this many times the usual change of the level between blocks.
JUMP = 4.5
_MEDIAN_SCORE = 0.6745  # the median magnitude of a standard normal variable
# Repeats are reported from this share of the readings, if that is so many times what chance gives.
REPEATED, _BEYOND_CHANCE = 0.15, 2.5
# If the record is shorter than this many bursts, u is itself uncertain by more than 8 %.
FEW_BURSTS = 50
# A robust profile is recommended if the plain interval is this many times as wide.
ROBUST_GAIN = 1.2
# A gap is this many times the usual time between stamps. Coarse stamps alone can double that time.
GAP = 2.5


class RecordCheck:
    """Looks for faults in a record. `estimators` are those that were learnt from it.

    Messages number the readings from `first_row`, so that their numbers suit `--rows`.
    """

    def __init__(
        self,
        record: NoiseRecord,
        estimators: Mapping[int, LearntEstimator],
        robust: bool,
        unit: str | None,
        first_row: int,
    ) -> None:
        self._record, self._estimators, self._robust = record, estimators, robust
        self._unit, self._first_row = unit_of_differences(unit or ""), first_row
        self._period = oscillation_period(record.values)

    def findings(self, times: Floats | None) -> list[dict[str, str]]:
        """A `code` and a `message` for each fault. `times` are the time stamps, in seconds."""
        changes, moving = self._level_changes()
        found = {
            "glitches": self._glitches(moving),
            **changes,
            "swing": self._oscillation(),
            "repeats": self._repeats(),
            "coarse_steps": self._coarse_steps(),
            "short": _short(self._record.live_length, list(self._estimators)),
            "gaps": "" if times is None else _gaps(times, self._first_row),
            "frozen": self._frozen(),
            "locked": self._locked(),
        }
        return [{"code": code, "message": text} for code, text in found.items() if text]

    def _size(self, value: float) -> str:
        """A difference in the record's working unit, as text in the readings' unit."""
        return f"{two_digits(self._record.unit * value)} {self._unit}".rstrip()

    def _glitches(self, moving: Any) -> str:
        """Where the level is `moving`, readings lie far from it without being glitches."""
        record = self._record
        if not (count := int(np.sum(~moving[np.union1d(*record.glitches)]))):
            return ""
        distance = np.abs(record.deviations) * ~moving[record.places]
        text = (
            f"{counted(count, 'reading')} {'lies' if count == 1 else 'lie'} far from the rest, by "
            f"up to {self._size(distance.max())} at reading "
            f"{record.places.flat[distance.argmax()] + self._first_row}. "
        )
        if self._robust:
            return text + "This robust profile aims at the level of the other readings."
        n = min(self._estimators, key=lambda size: abs(size - 20))
        plain = self._estimators[n]
        robust = learn_estimator(record, n, True, int(plain.figures.span))
        wide, narrow = (each.u * each.coverage_factor(0.95) for each in (plain, robust))
        if wide > ROBUST_GAIN * narrow:
            text += "Unless they belong to the quantity, use --robust (robust=True). That"
        else:
            text += "A burst that holds one may get a wider interval. --robust (robust=True)"
        now, then = (self._size(each.u / record.unit) for each in (plain, robust))
        return (
            f"{text} aims at the level of the other readings, and would change the u of a usual "
            f"burst from {now} to {then} at n = {n}."
        )

    def _level_changes(self) -> tuple[dict[str, str], Any]:
        """The messages on a warm-up and on the largest step, and the mask of their readings."""
        record = self._record
        length = len(record.values) // _BLOCKS
        blocks = np.sort(record.values[: length * _BLOCKS].reshape(_BLOCKS, length))
        levels = blocks[:, length // 10 : length - length // 10].mean(axis=1)
        # The last level is repeated, so that a late step has blocks on both sides.
        padded = np.pad(levels, (0, _SIDE // 2), "edge")
        sides = np.median(np.lib.stride_tricks.sliding_window_view(padded, _SIDE), axis=1)
        jumps = np.abs(sides[_SIDE:] - sides[:-_SIDE])
        changes = [np.abs(np.diff(levels)), jumps]
        if len(record.frozen):
            # Frozen blocks do not change at all, and would make every other change look large.
            changes = [each[each > 0] if each.any() else each for each in changes]
        usual = max(float(np.median(each)) for each in changes) / _MEDIAN_SCORE
        bound = max(JUMP * usual, record.step / 2)
        found, first, moving = {}, 0, np.zeros(len(record.values), bool)
        unsettled = np.abs(levels[: 2 * _SIDE] - sides[2 * _SIDE])
        if unsettled[0] > bound:
            first = int(np.append(unsettled > bound / 2, False).argmin())
            row = self._first_row + first * length
            moving[: first * length] = True
            found["warm_up"] = (
                f"The record starts {self._size(unsettled[0])} from the level at which it settles "
                f"after about {first * length} readings. That widens u. If it is a warm-up, leave "
                f"it out with --rows {row}- (rows=({row}, None) in read)."
            )
        start = first + int(jumps[first:].argmax())
        freezes = count_within(record.frozen, start * length, 2 * _SIDE * length)
        if jumps[start] > bound and not (self._period or freezes):
            before, after = sides[start], sides[start + _SIDE]
            near = record.values[start * length : (start + 2 * _SIDE) * length]
            beyond = np.sign((near - (before + after) / 2) * (after - before))
            place = start * length + int(np.cumsum(beyond).argmin()) + 1
            moving[max(place - LOCAL // 2, 0) : place + LOCAL // 2] = True
            place += self._first_row
            found["step"] = (
                f"The level steps by {self._size(jumps[start])} near reading {place}. If the "
                "quantity or a setting changed there, learn from one side of the step (--rows)."
            )
        return found, moving

    def _oscillation(self) -> str:
        if self._period <= max(self._estimators):
            return ""
        return (
            f"The readings oscillate slowly, with a period of about {self._period} readings. That "
            "counts as noise, unless you state a much shorter span. Only a burst that covers a "
            "whole period averages it out."
        )

    def _repeats(self) -> str:
        """Equal neighbours, if they are more frequent than rounding explains."""
        record = self._record
        values = np.delete(record.values, record.frozen) if len(record.frozen) else record.values
        if len(values) <= LEAST_BURSTS:
            return ""
        changes = np.abs(np.diff(values))
        share = float(np.mean(changes == 0))
        # Rounded noise changes by one step up, or one down, about as often as by none.
        by_a_step = float(np.mean(changes < 1.5 * record.step)) - share
        by_chance = float(np.mean(values[LEAST_BURSTS:] == values[:-LEAST_BURSTS]))
        if share < max(REPEATED, _BEYOND_CHANCE * max(by_a_step, by_chance)):
            return ""
        # A slowly moving level also changes by single steps. But it continues in one direction, or
        # flickers between two steps. Held noise mostly turns back, and never changes twice running.
        onward = np.diff(np.diff(values)[changes > 0] > 0).sum() < (changes > 0).sum() / 2
        flickers = np.mean((changes[1:] > 0) & (changes[:-1] > 0)) > (1 - share) ** 2 / 2
        if by_a_step > (1 - share) / 2 and (onward or flickers):
            return ""
        return (
            f"{100 * share:.0f} % of the readings repeat the one before, as when a sensor is "
            f"polled faster than it measures. u allows for that, but {1 / (1 - share):.1f} "
            "readings are worth only one."
        )

    def _coarse_steps(self) -> str:
        record = self._record
        least = min(each.u for each in self._estimators.values()) / record.unit
        if record.noise_in_steps < COARSE:
            cause = "the noise is less than half a step"
        elif (record.rounding / least) ** 2 > NOTABLE_ROUNDING:
            cause = "noise with sharp edges, such as hum, does not average the rounding out"
        else:
            return ""
        return (
            f"The steps of {self._size(record.step)} are coarse, because {cause}. u allows for any "
            f"level between two steps, so it never falls below {self._size(record.rounding)}. Use "
            "a finer range."
        )

    def _frozen(self) -> str:
        if not len(frozen := self._record.frozen):
            return ""
        first = frozen[0] + self._first_row
        return (
            f"The record is frozen for {len(frozen)} readings, first at reading {first}: "
            "the value does not change at all. Those readings were not used for u. Check the "
            "sensor and the logger."
        )

    def _locked(self) -> str:
        if not (locked := self._record.locked):
            return ""
        if locked.phases < SHOWS_HARMONICS:
            in_u = "u does not include that error, which can be as large as the ripple."
        else:
            in_u = "u has an allowance that suits a sawtooth, and may be too small for pulses."
        return (
            f"A ripple is locked to the sampling rate: the record sees the same {locked.phases} "
            "phases of it throughout. It cannot show the error of a burst that starts at another "
            f"phase. {in_u} Take the record and the bursts at a rate that is not a simple multiple "
            "of the ripple's frequency."
        )


def _short(length: int, sizes: list[int]) -> str:
    thin = [n for n in sizes if length < FEW_BURSTS * n]
    if not thin:
        return ""
    return (
        f"The record is short for n = {thin[0]}{' and above' if thin[1:] else ''}: it holds only "
        f"{length // thin[0]} such bursts, so their u is rough. Take {FEW_BURSTS * thin[-1]} "
        "readings or more."
    )


def _gaps(times: Floats, first_row: int) -> str:
    steps = np.diff(times)
    if not (steps > 0).any():
        return ""
    jumps = np.flatnonzero((steps > GAP * np.median(steps[steps > 0])) | (steps < 0))
    if not len(jumps):
        return ""
    largest = jumps[np.abs(steps[jumps]).argmax()]
    size = f"{'back ' * bool(steps[largest] < 0)}by {spell_seconds(abs(steps[largest]))}"
    where = f"jump {size}" if len(jumps) == 1 else f"jump {len(jumps)} times, at most {size}"
    return (
        f"The time stamps {where} after reading {largest + first_row}. The readings on both sides "
        "were treated as neighbours, which can widen u. If the instrument was restarted or changed "
        "there, learn from one side (--rows)."
    )
