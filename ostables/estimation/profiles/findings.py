"""What is wrong with a record, in words that say what to do."""

from collections.abc import Callable, Mapping

import numpy as np

from ostables.estimation.profiles.knowledge import LEAST_BURSTS
from ostables.estimation.profiles.recipe import COARSE
from ostables.estimation.profiles.record import Record
from ostables.estimation.profiles.rule import PLAIN, Rule
from ostables.report.profile import two_digits
from ostables.report.text import unit_of_differences

# A glitch lies this many times as far from the local level as nine readings in ten do.
GLITCH = 4.0
# The level is followed in so many blocks, and a change is judged by so many on either side.
_BLOCKS, _SIDE = 64, 4
# A warm-up or a step is this many times the usual change from block to block, or from side to side.
JUMP = 4.5
_MEDIAN_SCORE = 0.6745  # the median size of a normal deviation
# Repeats are at least this share of the readings, and so many times what chance gives.
REPEATED, _BEYOND_CHANCE = 0.15, 2.5
# With fewer bursts than this end to end, u is itself uncertain by over 8 %.
FEW_BURSTS = 50

Sized = Callable[[float], str]


def findings(
    record: Record, rules: Mapping[int, Rule], robust: bool, unit: str | None
) -> list[dict[str, str]]:
    """A `code` and a `message` for each fault."""

    def sized(value: float) -> str:
        return f"{two_digits(value)} {unit_of_differences(unit or '')}".rstrip()

    found = {
        "glitches": _glitches(record, rules, robust, sized),
        **_changes(record, sized),
        "swing": _swing(record, max(rules)),
        "repeats": _repeats(record),
        "coarse_steps": _coarse_steps(record, sized),
        "short": _short(len(record.values), list(rules)),
    }
    return [{"code": code, "message": text} for code, text in found.items() if text]


def _glitches(record: Record, rules: Mapping[int, Rule], robust: bool, sized: Sized) -> str:
    distance = np.abs(record.deviations)
    quarter, tenth = np.quantile(distance, [0.75, 0.9])
    # An exponential tail through those two points passes this in one record of 20.
    tail = tenth + (tenth - quarter) * np.log(2 * distance.size) / np.log(2.5)
    bound = max(GLITCH * max(tenth, record.step), tail)
    places = np.unique(record.places[distance > bound])
    if not len(places):
        return ""
    farthest = record.places.flat[distance.argmax()] + 1
    count = "1 reading lies" if len(places) == 1 else f"{len(places)} readings lie"
    text = (
        f"{count} far from the rest, by up to {sized(record.unit * distance.max())} at reading "
        f"{farthest}. "
    )
    if robust:
        return text + "This robust profile aims at the level of the others."
    n = min(rules, key=lambda size: abs(size - 20))
    rule = rules[n]
    now = rule.figures.mean_scatter if rule.kind == PLAIN else rule.u
    then = rule.figures.trimmed_scatter
    if rule.kind == PLAIN:
        text += "A burst that holds one gets a wider interval than the table's. "
    change = f"from {sized(now)} to {sized(then)}"
    gain = f"cut the scatter {change}" if then < 0.95 * now else "gain nothing"
    text += "--robust (robust=True) aims at the level of the others, "
    return f"{text}and would {gain} at n = {n}."


def _changes(record: Record, sized: Sized) -> dict[str, str]:
    """A warm-up, and the largest step after it, in the levels of blocks."""
    length = len(record.values) // _BLOCKS
    blocks = np.sort(record.values[: length * _BLOCKS].reshape(_BLOCKS, length))
    levels = blocks[:, length // 10 : length - length // 10].mean(axis=1)
    # The last level is repeated, so that a late step has a side after it.
    padded = np.pad(levels, (0, _SIDE // 2), "edge")
    sides = np.median(np.lib.stride_tricks.sliding_window_view(padded, _SIDE), axis=1)
    jumps = np.abs(sides[_SIDE:] - sides[:-_SIDE])
    usual = max(np.median(np.abs(np.diff(levels))), np.median(jumps)) / _MEDIAN_SCORE
    bound = max(JUMP * float(usual), record.step / 2)
    found, first = {}, 0
    unsettled = np.abs(levels[: 2 * _SIDE] - sides[2 * _SIDE])
    if unsettled[0] > bound:
        first = int(np.append(unsettled > bound / 2, False).argmin())
        found["warm_up"] = (
            f"The record starts {sized(record.unit * unsettled[0])} from where it settles, after "
            f"about {first * length} readings. If that is a warm-up, learn from the rest: it "
            "widens u."
        )
    if jumps[first:].max() > bound and not record.swing():
        start = first + int(jumps[first:].argmax())
        before, after = sides[start], sides[start + _SIDE]
        near = record.values[start * length : (start + 2 * _SIDE) * length]
        beyond = np.sign((near - (before + after) / 2) * (after - before))
        place = start * length + int(np.cumsum(beyond).argmin()) + 2
        found["step"] = (
            f"The level steps by {sized(record.unit * jumps[start])} near reading "
            f"{place}. If the quantity or a setting changed there, learn from one side."
        )
    return found


def _swing(record: Record, largest: int) -> str:
    if (period := record.swing()) <= largest:
        return ""
    return (
        f"The readings swing with a period of about {period}. Unless a shorter span is "
        "stated that counts as noise, which only bursts of a period or more average out."
    )


def _repeats(record: Record) -> str:
    """Equal neighbours, beyond what rounding explains at the size of the other changes."""
    changes = np.abs(np.diff(record.values))
    share = float(np.mean(changes == 0))
    # Rounded noise changes by one step up, or one down, about as often as by none.
    by_a_step = float(np.mean(changes < 1.5 * record.step)) - share
    by_chance = float(np.mean(record.values[LEAST_BURSTS:] == record.values[:-LEAST_BURSTS]))
    if share < max(REPEATED, _BEYOND_CHANCE * max(by_a_step, by_chance)):
        return ""
    # A slow level moves by single steps too. But it goes on in one direction, or flickers between
    # two steps, where held noise mostly turns back and never changes twice running.
    onward = np.diff(np.diff(record.values)[changes > 0] > 0).sum() < (changes > 0).sum() / 2
    flickers = np.mean((changes[1:] > 0) & (changes[:-1] > 0)) > (1 - share) ** 2 / 2
    if by_a_step > (1 - share) / 2 and (onward or flickers):
        return ""
    return (
        f"{100 * share:.0f} % of the readings repeat the one before, as when a sensor is polled "
        f"faster than it measures. u allows for that, but {1 / (1 - share):.1f} readings are worth "
        "only one."
    )


def _coarse_steps(record: Record, sized: Sized) -> str:
    if record.noise_in_steps >= COARSE:
        return ""
    return (
        f"The steps of {sized(record.unit * record.step)} are coarse: the noise is under half of "
        f"one. u allows for any level between two steps, and no averaging takes it below "
        f"{sized(record.unit * record.rounding)}. Use a finer range."
    )


def _short(length: int, sizes: list[int]) -> str:
    thin = [n for n in sizes if length < FEW_BURSTS * n]
    if not thin:
        return ""
    return (
        f"The record is short for n = {thin[0]}{' and above' if thin[1:] else ''}: it holds "
        f"{length // thin[0]} such bursts, so u is rough there, and slow wander may have gone "
        f"unseen. Take {FEW_BURSTS * thin[-1]} readings or more."
    )
