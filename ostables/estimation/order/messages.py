"""The texts of the notes on readings that are not independent."""

from typing import NamedTuple

from ostables.estimation.order.diagnosis import OrderDiagnosis

# A smaller inflation does not show in two digits of u.
_SLIGHT_INFLATION = 1.1
# An effective n above this many times n is not given as a number, because an autocorrelation near
# −1 determines it poorly.
_LARGEST_GAIN = 10
# Harmonics from this one on are taken to be too weak to matter. A higher value would give the
# warning about sampling in step with hum more often.
_FEW_PHASES = 11
# A harmonic is in step with the sampling if it slips by less than this share of its period during
# the whole burst. It then looks like a shift of the level.
_LOCKED = 0.5
RAMP = (
    "The readings run one way in steps too even for sorted noise, as in a drift or a sweep. They "
    "are then not repeated readings of one value, and u does not hold. Let the instrument settle, "
    "or fit the trend."
)


class OrderEffect(NamedTuple):
    """What the order of the readings did to a result."""

    widened: bool  # u allows for it
    tapered: bool  # the result is the tapered mean
    plain: bool  # it is the plain mean
    locked: bool  # harmonics from clipping or trimming are in step with the sampling


def about_order(
    n: int, found: OrderDiagnosis, lag: float, inflation: float, effect: OrderEffect
) -> str:
    """Return the text of the note `autocorrelated`. `lag` is the lag-1 autocorrelation."""
    wanders, widened = inflation > _SLIGHT_INFLATION, effect.widened
    if found.period:
        head = f"The readings oscillate, as under hum, with a period of about {found.period:.3g}"
        head += " readings"
        if effect.locked:
            done = "u was widened for that" if widened else "u does not allow for that"
            return (
                f"{head}. They are taken in step with it, at a few phases only, so clipping or "
                f"trimming them can shift the result; {done}. Sample at a rate that is not a "
                "multiple of its frequency."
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
            remedy = "state independent (--independent)" if widened else "ignore this note"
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


def _about_hum(n: int, period: float, effect: OrderEffect) -> str:
    if not (effect.tapered or effect.plain):
        advice = " The method blend cancels hum, unless independent is stated." * (
            not effect.widened
        )
        return (
            f"This result is not their mean, so an asymmetric waveform could shift it "
            f"unnoticed.{advice}"
        )
    slips = (abs(count / period - max(round(count / period), 1)) for count in range(2, _FEW_PHASES))
    if n * min(slips) > _LOCKED:
        return "Hum averages out, so u may be too large."
    return (
        "They are taken in step with it, so one of its harmonics could shift the result "
        "unnoticed. If it is a clean sine, u may be too large. Otherwise, sample at a rate that is "
        "not a multiple of its frequency."
    )


def _effect(n: int, inflation: float, widened: bool) -> str:
    count = n / inflation
    size = f"about {count:.{1 if count < 10 else 0}f}" if count >= 1 else "under 1"
    too_small = f"u may be {inflation**0.5:.1f} times too small"
    effect = "u was widened to match" if widened else too_small
    return f": the effective n is {size}, not {n}, so {effect}."
