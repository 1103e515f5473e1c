"""The `models` and `sizes` arguments that building and packing share."""

from collections.abc import Iterable
from typing import TypeAlias

from ostables.errors import InputError
from ostables.families import MODEL_SETS, Model, parse_models
from ostables.families.model import require_storable
from ostables.limits import MAX_EXACT_N, whole_number

ModelSpec: TypeAlias = str | Model | Iterable[str | Model] | None


def model_sets(spec: ModelSpec) -> list[tuple[Model, ...]]:
    """Return the sets of models to calibrate: the whole list, and then each named set in it."""
    if isinstance(spec, Iterable) and not isinstance(spec, str | bytes):
        spec = list(spec)  # A generator can be read only once.
    whole = tuple(map(require_storable, parse_models(spec)))
    texts = [item for item in (spec if isinstance(spec, list) else [spec]) if isinstance(item, str)]
    words = [word.strip() for text in texts for word in text.lower().split(",")]
    named = [parse_models(word) for word in words if word in MODEL_SETS]
    return list(dict.fromkeys([whole, *named]))


def exact_sizes(sizes: int | Iterable[int]) -> list[int]:
    """Check the sizes and return them in ascending order.

    The first bad size raises an error at once, so that a huge range is never read to its end.
    """
    listed = sizes if isinstance(sizes, Iterable) and not isinstance(sizes, str) else [sizes]
    checked = {whole_number(n, "n of an exact table", 2, MAX_EXACT_N) for n in listed}
    if not checked:
        raise InputError(f"no size was given; name at least one n from 2 to {MAX_EXACT_N}")
    return sorted(checked)
