"""Compute everything with two different quadrature rules, and refine both until they agree."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ostables.builder.integrals import integrate
from ostables.builder.recurrence import Moments, all_moments
from ostables.builder.rule import make_rule
from ostables.errors import PrecisionError
from ostables.families import Model

Result = TypeVar("Result")

# The finer rule gives the result. It is this many bits more accurate than the other, so that the
# result's rounding to float64 does not depend on the details of the rule.
_FINER_RULE_BITS = 32
# The accuracy that is added to both rules at the first, second and last attempt.
_REFINEMENT_BITS = (0, 32, 96)
# A mean counts as zero below 10**-(digits + this). The last attempt can still verify a larger one.
_VANISHING_DIGITS = 25
# For the progress bar: the shares of the time that go to the integrals of the two rules, and then
# to their two recurrences. The weights take the rest.
_TIME_SHARES = (0.32, 0.38, 0.14, 0.14)


def verified(
    model: Model,
    sizes: Collection[int],
    digits: int,
    finish: Callable[[Moments, Moments], Result | None],
    progress: Callable[[float], None] = lambda fraction: None,
) -> list[Result]:
    """Return finish(coarse, fine) for each size, from moments that agree to `digits`.

    `finish` may return None, and that size is then computed again with finer rules.
    """
    results: dict[int, Result] = {}
    for extra in _REFINEMENT_BITS:
        pending = set(sizes) - results.keys()
        accuracy = _accuracy(model, max(pending), digits) + extra
        for pair in _by_both_rules(model, pending, accuracy, progress):
            coarse, fine = (_with_exact_zeros(moments, digits) for moments in pair)
            result = finish(coarse, fine) if moments_agree(coarse, fine, digits) else None
            if result is not None:
                results[fine.n] = result
        if len(results) == len(sizes):
            return [results[n] for n in sorted(results)]
    raise PrecisionError(
        f"two quadrature rules for {model} at n = {min(pending - results.keys())} "
        f"do not agree to {digits} digits, even after refinement"
    )


def moments_agree(coarse: Moments, fine: Moments, digits: int) -> bool:
    """Tell whether every entry agrees to a tenth of a unit in its own last significant digit."""
    nonzero = (coarse.mean != 0) | (fine.mean != 0)
    rough, values = (np.concatenate([m.mean[nonzero], m.distinct]) for m in (coarse, fine))
    # Add one unit. Otherwise a covariance that underflows to zero in both rules would pass.
    gaps = np.abs(rough - (values >> (fine.bits - coarse.bits))) + 1
    return bool((gaps * (10 ** (digits + 1) << (fine.bits - coarse.bits)) <= np.abs(values)).all())


def _with_exact_zeros(moments: Moments, digits: int) -> Moments:
    """Set negligible means to exactly zero, because a zero has no significant digits to compare.

    Symmetry is not the only cause of a zero. The third of four readings from gamma:0.5 has mean 0.
    """
    vanishing = np.abs(moments.mean) * 10 ** (digits + _VANISHING_DIGITS) < 1 << moments.bits
    return replace(moments, mean=np.where(vanishing, 0, moments.mean))


def _accuracy(model: Model, n: int, digits: int) -> int:
    """Return the absolute accuracy, in bits, at which the smallest covariance has enough digits.

    That covariance is about 1 / (n³ · density²), and the weights magnify errors about n² times.
    """
    density = model.quantiles(n)[1].max()
    return math.ceil((digits + 1) * math.log2(10) + math.log2(n**5 * max(1, density) ** 2))


def _by_both_rules(
    model: Model, sizes: set[int], accuracy: int, progress: Callable[[float], None]
) -> Iterator[tuple[Moments, Moments]]:
    done = [0.0] * len(_TIME_SHARES)

    def report(stage: int, fraction: float) -> None:
        done[stage] = fraction * _TIME_SHARES[stage]
        progress(sum(done))

    def by_one_rule(index: int, extra_bits: int) -> Iterator[Moments]:
        rule = make_rule(model, max(sizes), accuracy + extra_bits)
        integrals = integrate(rule, max(sizes), partial(report, index))
        return all_moments(integrals, sizes, rule.bits, rule.symmetric, partial(report, 2 + index))

    yield from zip(by_one_rule(0, 0), by_one_rule(1, _FINER_RULE_BITS), strict=True)
    progress(1.0)
