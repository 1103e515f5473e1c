"""The sentences that tell a user what was found in the readings and what to do."""

import math

from ostables.estimation.result import Note
from ostables.families import MODEL_SETS, Model
from ostables.limits import MAX_EXACT_N

# Below this many readings, choosing among laws gains nothing over the mean.
FEW_READINGS = 15
# An effective n above this many times n is not given as a number: r near −1 says little of it.
_LARGEST_GAIN = 10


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


def rounded(step: float, share: float, asked: str, used: str, stated: float) -> Note:
    """An inferred step is too large where the readings take only a few values."""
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
    return Note(
        "rounded",
        f"The readings {verb} rounded to steps of about {step:.3g}, or {share:.2g} of their SD. "
        f"{effect}; record more digits or use a finer range.{caveat}",
    )


def blend_misfit(gave_mean: bool) -> Note:
    effect = "the mean is given instead" if gave_mean else "the uncertainty was widened"
    return Note(
        "poor_fit",
        f"No model fits the readings well, so {effect}. Plot them to look for skew, "
        "two levels or drift, and name a model that suits them if there is one.",
    )


def best_misfit(n: int, residual_sd: float, scale: float) -> Note | None:
    """`best` has no calibration, so only a gross misfit, or a gross overfit, is reported."""
    bound = math.exp(0.25 + 5 / math.sqrt(n - 2))
    if scale / bound**2 < residual_sd < scale * bound:
        return None
    how = "far from" if residual_sd > scale else "too close to"
    return Note(
        "poor_fit",
        f"The readings lie {how} the best model for its uncertainty to hold. Use the method blend.",
    )


def wrong_law(method: str) -> Note:
    return Note(
        "poor_fit",
        f"The readings do not follow the law that the method {method} takes them to have, so its "
        "uncertainty does not hold. Use the method blend.",
    )


def ramp() -> Note:
    return Note(
        "poor_fit",
        "The readings run one way in steps too even for sorted noise, as in a drift or a sweep. "
        "They are then not repeated readings of one value, and u does not hold. Let the "
        "instrument settle, or fit the trend.",
    )


def unequal_scatter(ratio: float) -> Note:
    return Note(
        "poor_fit",
        f"The readings' SD is {ratio:.2g} times the pooled SD, so u may be that many times too "
        "small. Look for a faulty reading, or estimate this group on its own.",
    )


def in_group(label: object, note: Note) -> Note:
    return Note(note.code, f"Group {label}: {note.message}")


def outliers(count: int, worst: float, index: int) -> Note:
    which = "1 reading lies" if count == 1 else f"{count} readings lie"
    return Note(
        "outliers",
        f"{which} far from the rest (the farthest is {worst:.15g}, reading number {index + 1} of "
        "those used). None was dropped; find the cause, and remove only readings known to be "
        "faulty.",
    )


def autocorrelated(n: int, lag_one: float, inflation: float, drifts: bool) -> Note:
    found = "drift" if drifts else "are not independent"
    head = f"The readings {found} (lag-1 autocorrelation {lag_one:.2f}): the effective n is"
    if inflation < 1:
        vast = inflation * _LARGEST_GAIN < 1
        size = f"over {_LARGEST_GAIN * n}" if vast else f"about {n / inflation:.0f}"
        return Note(
            "autocorrelated",
            f"{head} {size}, not {n}, so u may be too large. "
            "Look for hum or a switched input that makes them alternate.",
        )
    return Note(
        "autocorrelated",
        f"{head} about {n / inflation:.{1 if n < 10 * inflation else 0}f}, not {n}, so u may be "
        f"{math.sqrt(inflation):.1f} times too small. Let the instrument settle, or space the "
        "readings further apart.",
    )


def asymptotic(n: int, models: tuple[Model, ...]) -> Note:
    advice = "Nothing needs doing: at this n they are close to exact."
    if n <= MAX_EXACT_N:
        names = tuple(model.name for model in models)
        spelled = next((key for key, own in MODEL_SETS.items() if own == names), ",".join(names))
        skewed = not all(model.symmetric for model in models)
        shift = ", and a skewed model's location is biased" if skewed else ""
        advice = (
            f"They tend to overstate the scale{shift}. For exact ones run: "
            f"ostables build-tables --models {spelled} --n {n}"
        )
    return Note("asymptotic", f"The tables come from the asymptotic formula. {advice}")
