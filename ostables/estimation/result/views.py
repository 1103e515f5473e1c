"""Convert an Answer to the readings' own unit, as an Estimate or as rows of a Batch."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ostables.estimation.core.answer import Answer, Message, scale_ends
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.burst import Burst
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.result import Batch, Estimate, Fit, Note, new_estimate
from ostables.estimation.result.account import Account

# The most important note comes first.
_ORDER_OF_NOTES = [
    "unlike_profile",
    "short_span",
    "clipped",
    "autocorrelated",
    "outliers",
    "poor_fit",
    "rounded",
    "constant",
    "few_readings",
    "asymptotic",
]


class Words(NamedTuple):
    """What a method says about itself in a report. These are the last fields of an Account."""

    options: tuple[str, ...]
    description: tuple[str, ...]
    assumptions: tuple[str, ...]


def figures(burst: Burst, answer: Answer) -> dict[str, Value]:
    """The fields that an Estimate and a Batch share."""
    unit = burst.unit
    location, u = burst.centre + unit * answer.location, unit * answer.u
    low, high = scale_ends(burst.ops, answer)
    return {
        "location": location,
        "u_location": u,
        "scale": unit * answer.scale,
        "u_scale": unit * answer.u_scale,
        "interval": (location - answer.k * u, location + answer.k * u),
        "scale_interval": (unit * low, unit * high),
    }


def as_estimate(request: EstimateRequest, words: Words, burst: Burst, answer: Answer) -> Estimate:
    """The result of a single burst."""
    summary, fits = burst.summary, answer.fits
    fields = {
        "level": request.level,
        "coverage_factor": answer.k,
        "dof": answer.dof,
        "n": request.total,
        "n_effective": request.total / answer.inflation,
        "mean": burst.centre + burst.unit * summary.mean,
        "u_mean": burst.unit * (math.sqrt(summary.variance) / math.sqrt(request.n)),
        "unit": None,
        "span": request.profile and request.profile.span_for(request.n),
        "method": answer.method,
        "model": fits and fits.names[fits.weights.index(1.0)],
        "source": fits and fits.source,
        "formula": fits and fits.formula,
        "notes": _notes(answer) if answer.notes else (),
        "_details": _Details(answer, words, burst.centre, burst.unit, summary.median),
    }
    return new_estimate(figures(burst, answer), fields)


def add_comparison(burst: Burst, answer: Answer, other: Estimate) -> None:
    """Add the result of a robust method to the note on outliers."""
    from ostables.report.notation import Notation

    own = figures(burst, answer)
    # The report chooses its notation from these pairs, and the note must use the same one.
    pairs = (own["location"], own["u_location"]), (own["scale"], own["u_scale"])
    answer.messages["outliers"] = (
        f"{_text(answer.messages['outliers'])} If they are glitches, the method {other.method} "
        f"(--method {other.method}) gives the level of the rest: "
        f"{Notation.suiting(pairs).concise(other.location, other.u_location)}."
    )


def empty_batch(count: int) -> Batch:
    """A Batch of `count` rows that are not yet filled."""
    single, intervals = np.empty((4, count)), np.empty((2, count, 2))
    return Batch(*single, *intervals, np.empty(count, np.int32))  # type: ignore[call-arg]


def fill_batch(batch: Batch, start: int, burst: Burst, answer: Answer) -> None:
    """Write the answer into the rows of the batch from `start` on."""
    rows = slice(start, start + len(burst.ordered))
    columns: dict[str, Any] = vars(batch)
    for name, values in figures(burst, answer).items():
        if isinstance(values, tuple):
            columns[name][rows, 0], columns[name][rows, 1] = values
        else:
            columns[name][rows] = values
    columns["notes"][rows] = answer.notes


def _notes(answer: Answer) -> tuple[Note, ...]:
    # The answer must drop its messages, because they keep all the readings in memory.
    messages, answer.messages = answer.messages, {}
    return tuple(Note(code, _text(messages[code])) for code in _ORDER_OF_NOTES if code in messages)


def _text(message: Message) -> str:
    return message if isinstance(message, str) else message()


@dataclass(slots=True)
class _Details:
    """Computes the fits and the account on demand, because few callers need them."""

    answer: Answer
    words: Words
    centre: float
    unit: float
    median: float

    def fits(self) -> tuple[Fit, ...]:
        if self.answer.fits is None:
            return ()
        fits, unit = self.answer.fits, self.unit
        found, total = [], sum(fits.weights)
        for name, (d00, d11), weight, own, scale, s2 in zip(
            fits.names, fits.dispersion, fits.weights, *fits.fitted, strict=True
        ):
            s, location = unit * math.sqrt(s2), self.centre + unit * own
            u, u_scale = math.sqrt(d00) * s, math.sqrt(d11) * s
            found.append(Fit(name, weight / total, location, u, unit * scale, u_scale, s))
        return tuple(found)

    def account(self) -> Account:
        answer, unit = self.answer, self.unit
        parts = answer.rounding, answer.asymmetry, answer.wander, answer.clipping
        # The scatter is found as a share of u², because u² itself may underflow.
        share = answer.u and max(1 - sum(parts) / answer.u / answer.u, 0.0)
        scatter = unit * answer.u * math.sqrt(share)
        rounding, asymmetry, wander, clipping = (unit * math.sqrt(part) for part in parts)
        median, reach = self.centre + unit * self.median, unit * answer.reach
        basis = answer.allowance, answer.order, (median - reach, median + reach)
        words = self.words._replace(description=answer.description or self.words.description)
        return Account(scatter, rounding, asymmetry, wander, clipping, *basis, *answer.clip, *words)
