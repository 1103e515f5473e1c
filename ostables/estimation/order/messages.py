"""The note on readings that are not independent."""

from typing import NamedTuple

from ostables.estimation.order.diagnosis import OrderDiagnosis

# A smaller inflation does not show in two digits of u.
_SLIGHT_INFLATION = 1.1
# An effective n above this many times n is not given as a number: r near −1 says little of it.
_LARGEST_GAIN = 10
# Ripple has little left in its harmonics from this one on.
_FEW_PHASES = 11
# A harmonic keeps step if it slips by less than this share of its period in the whole burst.
_LOCKED = 0.5
RAMP = (
    "The readings run one way in steps too even for sorted noise, as in a drift or a sweep. They "
    "are then not repeated readings of one value, and u does not hold. Let the instrument settle, "
    "or fit the trend."
)


class Effect(NamedTuple):
    """What the order means for a result."""

    widened: bool
    tapered: bool  # the result is the tapered mean
    plain: bool  # it is the plain mean
    locked: bool  # harmonics of clipping or trimming keep step with the sampling


def about_order(n: int, found: OrderDiagnosis, lag: float, inflation: float, effect: Effect) -> str:
    """The message for readings with this lag-1 autocorrelation."""
    wanders, widened = inflation > _SLIGHT_INFLATION, effect.widened
    if found.period:
        head = f"The readings oscillate, as under hum, with a period of about {found.period:.3g}"
        head += " readings"
        if effect.locked:
            done = "u was widened for that" if widened else "u does not allow for that"
            return (
                f"{head}. They are taken in step with it, at a few phases only, so with the outer "
                f"ones clipped or trimmed the rest do not centre on its level; {done}. Sample at "
                "a rate that is no multiple of its frequency."
            )
        if effect.tapered:
            head += ". The result is their mean with the ends tapered, which cancels that"
        if not wanders:
            return f"{head}. {_about_hum(n, found.period, effect)}"
        if found.inflation <= _SLIGHT_INFLATION:
            return f"{head}{_effect(n, inflation, widened)} Take them over many more periods."
        head += ". They also wander"
    else:
        kind = "drift" if found.drift and wanders else "are not independent"
        kind = "run one way, as in a drift" if found.one_way else kind
        head = f"The readings {kind} (lag-1 autocorrelation {lag:.2f})"
    if wanders:
        aside = " If their order means nothing, state independent (--independent)." * widened
        if found.one_way:
            remedy = "state independent (--independent)" if widened else "this note is void"
            aside = f" If they were merely sorted, {remedy}."
        advice = "Let the instrument settle, or space the readings further apart."
        return f"{head}{_effect(n, inflation, widened)} {advice}{aside}"
    if lag > 0:
        return f"{head}, but they show no slow change that would make u too small."
    vast = _LARGEST_GAIN * (1 + lag) < 1 - lag
    size = f"over {_LARGEST_GAIN * n}" if vast else f"about {n * (1 - lag) / (1 + lag):.0f}"
    return (
        f"{head}: the effective n is {size}, not {n}, so u may be too large. "
        "Look for hum or a switched input that makes them alternate."
    )


def _about_hum(n: int, period: float, effect: Effect) -> str:
    if not (effect.tapered or effect.plain):
        advice = " The method blend cancels hum, unless independent is stated." * (
            not effect.widened
        )
        return (
            f"This result is not their mean, so a lopsided waveform would shift it unseen.{advice}"
        )
    slips = (abs(count / period - max(round(count / period), 1)) for count in range(2, _FEW_PHASES))
    if n * min(slips) > _LOCKED:
        return "Hum averages out, so u may be too large."
    return (
        "They are taken in step with it, so one of its harmonics could shift the result unseen. "
        "Unless it is a clean sine, for which u may be too large, sample at a rate that is no "
        "multiple of its frequency."
    )


def _effect(n: int, inflation: float, widened: bool) -> str:
    count = n / inflation
    size = f"about {count:.{1 if count < 10 else 0}f}" if count >= 1 else "under 1"
    too_small = f"u may be {inflation**0.5:.1f} times too small"
    effect = "u was widened to match" if widened else too_small
    return f": the effective n is {size}, not {n}, so {effect}."
