"""Users' names for models and sets of models."""

from __future__ import annotations

import re
import reprlib
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ostables.errors import InputError
from ostables.families import flat_normal, skewed, symmetric  # noqa: F401  (they fill FAMILIES)
from ostables.families.law import FAMILIES
from ostables.families.model import MAX_DECIMALS, Model

MODEL_SETS: dict[str, tuple[str, ...]] = {
    "auto": (
        "laplace",
        "logistic",
        "normal",
        "flat_normal:1",
        "flat_normal:0.5",
        "flat_normal:0.2",
        "flat_normal:0.05",
        "uniform",
        "arcsine",
    ),
    "classic": ("laplace", "normal", "uniform", "arcsine"),
    "flat": ("flat_normal:20", "flat_normal:1", "flat_normal:0.5", "flat_normal:0.05"),
}

# Lengths are bounded because Fraction would work out 1e999999999 in full.
_NUMBER = r"\+?([0-9]{1,40}/[0-9]{1,40}|[0-9.]{1,60}(e[+-]?[0-9]{1,3})?)"


def parse_model(spec: str | Model) -> Model:
    """Return the model named `family` or `family:parameter`, in any letter case."""
    if isinstance(spec, Model):
        return spec
    if not isinstance(spec, str):
        raise InputError(f"a model is given by name, not as {reprlib.repr(spec)}; {_choices()}")
    return _parse_name(spec.strip().lower())


def parse_models(spec: str | Model | Iterable[str | Model] | None) -> tuple[Model, ...]:
    """Return the models that `spec` names, in order and without repeats.

    It is a model, a set's name, several of those with commas between, an iterable of any of
    these, or None for the `auto` set.
    """
    if spec is None:
        spec = "auto"
    items: Any = spec if np.iterable(spec) and not isinstance(spec, str | bytes) else [spec]
    models = tuple(dict.fromkeys(model for item in items for model in _expand(item)))
    if not models:
        raise InputError(f"no model was named; {_choices()}")
    return models


def _expand(item: str | Model) -> list[Model]:
    if not isinstance(item, str):
        return [parse_model(item)]
    if re.search(r":[^,]*,\s*[0-9.]", item):
        raise InputError(
            f"in {reprlib.repr(item)} a number follows a comma, but commas separate models; "
            "write a decimal point, and the family before each parameter"
        )
    words = [word for word in map(str.strip, item.lower().split(",")) if word]
    return [_parse_name(name) for word in words for name in MODEL_SETS.get(word, [word])]


@lru_cache(maxsize=256)
def _parse_name(name: str) -> Model:
    if name in MODEL_SETS:
        members = ", ".join(MODEL_SETS[name])
        raise InputError(f"{name!r} is a set, and one model is needed here; it holds {members}")
    family, colon, text = map(str.strip, name.partition(":"))
    if family not in FAMILIES:
        raise InputError(f"unknown model {reprlib.repr(name)}; {_choices()}")
    limits = FAMILIES[family].limits
    if limits is not None:
        return Model(family, _parse_parameter(family, text, *limits))
    if colon:
        raise InputError(f"{family} takes no parameter; write {family!r}")
    return Model(family)


def _parse_parameter(family: str, text: str, low: str, high: str) -> Fraction:
    try:
        number = Fraction(text) if re.fullmatch(_NUMBER, text) else None
    except (ValueError, ZeroDivisionError):
        number = None
    if number is None or not Fraction(low) <= number <= Fraction(high):
        given = f", not {reprlib.repr(text)}" if text else ""
        raise InputError(
            f"{family} needs a parameter from {low} to {high}{given}; "
            f"write a decimal or a ratio, as in {family}:{high}"
        )
    if number.denominator > 10**MAX_DECIMALS:
        raise InputError(
            f"the parameter of {family} (from {low} to {high}) "
            f"may have at most {MAX_DECIMALS} decimals, not {reprlib.repr(text)}"
        )
    return number


def _choices() -> str:
    families = [
        name if law.limits is None else f"{name}:<{law.limits[0]} to {law.limits[1]}>"
        for name, law in sorted(FAMILIES.items())
    ]
    return f"the models are {', '.join(families)}, and the sets are {', '.join(MODEL_SETS)}"
