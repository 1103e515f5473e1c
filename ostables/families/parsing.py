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
from ostables.families.law import FAMILIES, MODEL_SETS, Law, is_built_in
from ostables.families.model import MAX_DECIMALS, STORED_MARK, Model

# The lengths are limited, because Fraction would compute 1e999999999 in full.
_NUMBER = r"[+-]?([0-9]{1,40}/[0-9]{1,40}|[0-9.]{1,60}(e[+-]?[0-9]{1,3})?)"


# Parsed names are remembered only for built-in families, because those cannot change.
_parsed: dict[str | None, tuple[Model, ...]] = {}
_MOST_PARSED = 512


def parse_model(spec: Any) -> Model:
    """Return the model for a scipy distribution, or for a name such as `family:parameter`."""
    if isinstance(spec, Model):
        return spec
    if isinstance(spec, str):
        return _parse_name(spec.strip().lower())
    kind = spec if isinstance(spec, type) else type(spec)
    if issubclass(kind, Law):
        names = [name for name, family in FAMILIES.items() if family is kind]
        how = f"as in {names[0]!r}" if names else f'from class {kind.__name__}(Law, family="name")'
        raise InputError(f"a Law is given by its family's name, {how}")
    if any(base.__module__.startswith("scipy.stats") for base in kind.__mro__):
        from ostables.families.scipy_laws import scipy_model

        return scipy_model(spec)
    raise InputError(
        f"a model is given by name or as a continuous scipy distribution, not as "
        f"{reprlib.repr(spec)}; {_choices()}"
    )


def parse_models(spec: Any) -> tuple[Model, ...]:
    """Return the models that `spec` names, in order and without repeats.

    It is a model, a set's name, several of those with commas between, an iterable of any of
    these, or None for the `auto` set. The same names give the very same tuple again.
    """
    if spec is not None and not isinstance(spec, str):
        return _distinct(spec if np.iterable(spec) and not isinstance(spec, bytes) else [spec])
    models = _parsed.get(spec)
    if models is None:
        models = _distinct(_named("auto" if spec is None else spec))
        if all(model.built_in for model in models):
            if len(_parsed) >= _MOST_PARSED:
                _parsed.clear()
            _parsed[spec] = models
    return models


def _distinct(items: Iterable[Any]) -> tuple[Model, ...]:
    groups = (
        _parsed.get(item) or _named(item) if isinstance(item, str) else [parse_model(item)]
        for item in items
    )
    models = tuple(dict.fromkeys(model for group in groups for model in group))
    if not models:
        raise InputError(f"no model was named; {_choices()}")
    return models


def _named(text: str) -> list[Model]:
    if re.search(r":[^,]*,\s*[0-9.]", text):
        raise InputError(
            f"in {reprlib.repr(text)} a number follows a comma, but commas separate models; "
            "write a decimal point, and the family before each parameter"
        )
    words = [word for word in map(str.strip, text.lower().split(",")) if word]
    return [_parse_name(name) for word in words for name in MODEL_SETS.get(word, [word])]


def _parse_name(name: str) -> Model:
    if name in MODEL_SETS:
        members = ", ".join(MODEL_SETS[name])
        raise InputError(f"{name!r} is a set, and one model is needed here; it holds {members}")
    stored, colon, text = map(str.strip, name.partition(":"))
    family, mark, fingerprint = stored.partition(STORED_MARK)
    law = FAMILIES.get(family)
    if law is None or (mark and is_built_in(law)):
        raise InputError(f"unknown model {reprlib.repr(name)}; {_choices()}")
    if law.limits is None and colon:
        raise InputError(f"{family} takes no parameter; write {family!r}")
    parameter = (
        None if law.limits is None else _parse_parameter(family, text, *map(str, law.limits))
    )
    if is_built_in(law):
        return _built_in(family, parameter)
    from ostables.families.own_laws import own_model

    model = own_model(family, law, parameter)
    if mark and fingerprint != model.fingerprint:
        raise InputError(f"{name} is the stored name of the law {model} before it was edited")
    return model


# Each built-in model is a single object, because identical objects compare fastest.
_built_in = lru_cache(maxsize=256)(Model)


@lru_cache(maxsize=256)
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
