"""A profile's figures for its report, and how many readings to take."""

import copy
import math
from bisect import bisect_left
from typing import Any

from ostables.errors import InputError
from ostables.estimation.inputs.options import split_option
from ostables.estimation.inputs.scalars import option_number
from ostables.estimation.profiles.conversion import size_in
from ostables.estimation.profiles.knowledge import Knowledge, largest_burst
from ostables.estimation.profiles.rule import Rule

# More readings are worth taking while they cut u by more than this factor.
WORTH = 1.1
_KINDS = ("plain", "sorted", "in_order")


def figures(known: Knowledge) -> dict[str, Any]:
    """`Profile.to_dict()`."""
    rows = [_row(known.rule(n)) for n in known.about["sizes"]]
    least = min(row["u"] for row in rows)
    return copy.deepcopy(known.about) | {
        "sizes": rows,
        "largest_n": largest_burst(known.about["readings"]),
        "worth_taking": next(row["n"] for row in rows if row["u"] <= WORTH * least),
    }


def _row(rule: Rule) -> dict[str, Any]:
    n, found = len(rule.weights), rule.figures
    return {
        "n": n,
        "u": rule.u,
        "mean_scatter": found.mean_scatter,
        "claimed": found.claimed if n > 1 else None,
        "rule": _KINDS[rule.kind],
        "words": rule.words,
        "span": int(found.span),
        "over_record": found.over_record,
    }


def checked_target(u: Any, symbol: str | None = None) -> float:
    """`u` as a float in the unit `symbol`."""
    number, unit = split_option(u, "u")
    target = option_number(number) / size_in(unit, symbol)
    if not 0 < target < math.inf:
        raise InputError(f"the u to reach must be a positive number, not {u!r:.60}")
    return target


def readings_for(known: Knowledge, u: Any) -> int | None:
    """Find a size that reaches `u` among the stored ones and the powers of 2, and then bisect."""
    target, largest = checked_target(u, known.about["unit"]), largest_burst(known.about["readings"])
    if target < known.rule(known.about["sizes"][0]).figures.rounding:
        return None
    doubled = (min(2**power, largest) for power in range(largest.bit_length() + 1))
    below = 0
    for n in sorted({*known.about["sizes"], *doubled}):
        if known.rule(n).u <= target:
            return bisect_left(range(n), True, below + 1, key=lambda m: known.rule(m).u <= target)
        below = n
    return None
