"""The sentences that tell a user what was found in the readings and what to do."""

from ostables.estimation.account import Clip
from ostables.estimation.blend.clipping import can_centre, can_trim
from ostables.estimation.blend.wander import Finding
from ostables.estimation.result import Note
from ostables.families import Model

# A code's bit in a batch and in the C header. Users store them, so new codes go at the end.
_CODES = "few_readings rounded constant poor_fit outliers autocorrelated asymptotic clipped omitted"
BITS = {code: 1 << place for place, code in enumerate(_CODES.split())}
# Below this many readings, choosing among laws gains nothing over the mean.
FEW_READINGS = 15
# An effective n above this many times n is not given as a number: r near −1 says little of it.
_LARGEST_GAIN = 10
# A smaller inflation by wander does not show in two digits of u.
_SLIGHT_INFLATION = 1.1


def few_readings(n: int, gave_mean: bool) -> Note:
    effect = "this is the plain mean" if gave_mean else "the result leans on the models tried"
    return Note(
        "few_readings",
        f"{n} readings are too few to tell the shape of their noise, so {effect}. "
        f"Take {FEW_READINGS} or more to do better.",
    )


def constant(resolution: float) -> Note:
    if resolution:
        advice = (
            f"u is the resolution {resolution:g} over the root of 12 (GUM F.2.2.1). "
            "Use a finer range to do better."
        )
    else:
        advice = (
            "they say nothing of their uncertainty, and u = 0 is not to be believed. "
            "State the instrument's resolution."
        )
    return Note("constant", f"The repeated readings are identical, so {advice}")


def rounded(step: float, share: float, asked: str, used: str, stated: float, seen: bool) -> Note:
    """`seen` says that the step shows between readings, and was not judged from ties alone."""
    if asked != "blend":
        effect = "The uncertainty does not allow for that"
    elif used == "mean":
        effect = "The mean is given, which suffers least from that"
    else:
        effect = "The uncertainty allows for that"
    if step == stated:
        verb, caveat = "are", ""
    elif stated:
        verb, caveat = "seem", f" They tie too often for the stated resolution of {stated:.3g}."
    else:
        verb, caveat = "seem", " If the step is finer, state the resolution."
    found = f"{verb} rounded to steps of about {step:.3g}, or {share:.2g} of their SD"
    if not (seen or step == stated):
        found = "take only a few different values, as if coarsely rounded"
        caveat = caveat if stated else " If they are not, state the resolution."
    return Note(
        "rounded",
        f"The readings {found}. {effect}; record more digits or use a finer range.{caveat}",
    )


def poor_fit(asked: str, used: str, treatment: str | None) -> Note:
    if treatment == "ranks":
        message = (
            "The readings that remain, or their distance from a limit, do not follow the named "
            "law, so the result and its uncertainty may be far off. Plot them, and name a law "
            "that suits them."
        )
    elif treatment == "trimmed":
        message = (
            "The clipped readings lie too far from the rest to be the tail of the same noise, so "
            "the result may be far off. Check the limits, and remove readings that are faults."
        )
    elif asked == "blend":
        effect = "the mean is given instead" if used == "mean" else "the uncertainty was widened"
        message = (
            f"No model fits the readings well, so {effect}. Plot them to look for skew, "
            "two levels or drift, and name a model that suits them if there is one."
        )
    elif asked == "best":
        message = (
            "The readings lie too far from the best model, or too close to it, for its "
            "uncertainty to hold. Use the method blend."
        )
    else:
        message = (
            f"The readings do not follow the law that the method {asked} takes them to have, so "
            "its uncertainty does not hold. Use the method blend."
        )
    return Note("poor_fit", message)


def clipped(n: int, clip: Clip, asked: str, limited: bool) -> Note:
    """`limited` says that limits were stated, whether or not a reading reaches one."""
    stated = clip.treatment in ("trimmed", "ranks")
    sides = []
    for count, rail, side in zip(clip.clipped, clip.rails, ("below", "above"), strict=True):
        if rail is not None:
            sides.append(f"{count} at {rail:.15g}{f' or {side}' if stated else ''}")
        elif count:
            sides.append(f"{count} censored {side}")
    found, cut = f"The {n} readings include {' and '.join(sides)}", max(clip.clipped)
    if clip.treatment == "ranks":
        return Note("clipped", f"{found}. The result rests on the named law to place them.")
    if stated:
        result = f"mean without the outermost {cut} at each end" if can_trim(n, cut) else "median"
        continued = ", continued from the rest" * (2 * cut >= n)
        return Note(
            "clipped",
            f"{found}, so this is the {result}{continued}. It rests on symmetric noise; for any "
            "other, such as life times, name the law.",
        )
    if clip.treatment is None:
        effect = "The result does not allow for that"
    elif can_centre(n, *clip.clipped):
        effect = "The interval was widened to hold whether they are clipped or not"
    else:
        effect = "With so many, the true value may lie anywhere beyond, so do not sign this result"
    method = "" if asked in ("blend", "best") else ", and use the method blend"
    advice = (
        "That is short of the stated limits: if the instrument clips there, make it the limit"
        if limited
        else f"State the instrument's range with limits (--limits LOW,HIGH){method}"
    )
    return Note("clipped", f"{found}, which looks like the end of a range. {effect}. {advice}.")


def unequal_scatter(ratio: float) -> Note:
    return Note(
        "poor_fit",
        f"The readings' SD is {ratio:.2g} times the pooled SD, so u may be that many times too "
        "small. Look for a faulty reading, or estimate this group on its own.",
    )


def in_group(label: object, note: Note) -> Note:
    return Note(note.code, f"Group {label}: {note.message}")


def outliers(count: int, worst: float, place: str) -> Note:
    which = "1 reading lies" if count == 1 else f"{count} readings lie"
    return Note(
        "outliers",
        f"{which} far from the rest (the farthest is {worst:.15g}, {place}). None was dropped; "
        "find the cause, and remove only readings known to be faulty.",
    )


def on_order(n: int, order: Finding, widened: bool) -> Note | None:
    """What the order in time shows, if that is worth a note."""
    if order.ramp:
        return Note(
            "poor_fit",
            "The readings run one way in steps too even for sorted noise, as in a drift or a "
            "sweep. They are then not repeated readings of one value, and u does not hold. Let "
            "the instrument settle, or fit the trend.",
        )
    if not order.notable:
        return None
    lag, inflation = float(order.lag), float(order.inflation)
    found = "drift" if order.drift and inflation > _SLIGHT_INFLATION else "are not independent"
    found = "run one way, as in a drift" if order.one_way else found
    head = f"The readings {found} (lag-1 autocorrelation {lag:.2f})"
    if inflation > _SLIGHT_INFLATION:
        count = n / inflation
        size = f"about {count:.{1 if count < 10 else 0}f}" if count >= 1 else "under 1"
        effect = (
            "u was widened to match"
            if widened
            else f"u may be {inflation**0.5:.1f} times too small"
        )
        aside = " If their order means nothing, state independent (--independent)." * widened
        if order.one_way:
            remedy = "state independent (--independent)" if widened else "this note is void"
            aside = f" If they were merely sorted, {remedy}."
        advice = "Let the instrument settle, or space the readings further apart."
        if order.hum and not order.drift:
            advice = "They oscillate: take them over many more periods."
        tail = f": the effective n is {size}, not {n}, so {effect}. {advice}{aside}"
    elif lag < 0:
        vast = _LARGEST_GAIN * (1 + lag) < 1 - lag
        size = f"over {_LARGEST_GAIN * n}" if vast else f"about {n * (1 - lag) / (1 + lag):.0f}"
        tail = (
            f": the effective n is {size}, not {n}, so u may be too large. "
            "Look for hum or a switched input that makes them alternate."
        )
    elif order.hum:
        tail = ": they oscillate, as under hum. That averages out, so u may be too large."
    else:
        tail = ", but they show no slow change that would make u too small."
    return Note("autocorrelated", head + tail)


def asymptotic(models: tuple[Model, ...], formula: str) -> Note:
    if formula == "refined":
        return Note(
            "asymptotic",
            "The tables come from the refined formula. Nothing needs doing: exact ones would give "
            "all but the same result.",
        )
    shift = "" if all(model.symmetric for model in models) else " and bias a skewed law's location"
    return Note(
        "asymptotic",
        f"The tables come from the papers' formula. They tend to overstate the scale{shift}; "
        "the refined formula, which is the default, does not.",
    )
