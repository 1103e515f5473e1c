"""The note on readings that are not independent."""

from ostables.estimation.order.finding import Finding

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


def about_order(
    n: int, found: Finding, lag: float, inflation: float, widened: bool, tapered: bool, locked: bool
) -> str:
    """`tapered` says that the result is the tapered mean, and `locked` that hum biases it."""
    wanders = inflation > _SLIGHT_INFLATION
    if found.period:
        head = f"The readings oscillate, as under hum, with a period of about {found.period:.3g}"
        head += " readings"
        if locked:
            effect = "u was widened for that" if widened else "u does not allow for that"
            return (
                f"{head}. They are taken in step with it, at a few phases only, so with the outer "
                f"ones clipped or trimmed the rest do not centre on its level; {effect}. Sample at "
                "a rate that is no multiple of its frequency."
            )
        head += ". The result is their mean with the ends tapered, which cancels that" * tapered
        if not wanders:
            head += ". That averages out" * (not tapered)
            return f"{head}, so u may be too large.{_caveat(n, found.period)}"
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


def _caveat(n: int, period: float) -> str:
    """For sampling that returns to the same few phases throughout the burst."""
    slips = (abs(count / period - max(round(count / period), 1)) for count in range(2, _FEW_PHASES))
    if n * min(slips) > _LOCKED:
        return ""
    return (
        " But they are taken in step with it, so one of its harmonics could shift the result "
        "unseen. If it is no clean sine, sample at a rate that is no multiple of its frequency."
    )


def _effect(n: int, inflation: float, widened: bool) -> str:
    count = n / inflation
    size = f"about {count:.{1 if count < 10 else 0}f}" if count >= 1 else "under 1"
    too_small = f"u may be {inflation**0.5:.1f} times too small"
    effect = "u was widened to match" if widened else too_small
    return f": the effective n is {size}, not {n}, so {effect}."
