"""Names and numbers spelled as C, in the forms that C99 and C++ share."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from ostables.arrays import Floats

_NUMBERS_A_LINE = 4


def identifier(text: str) -> str:
    """A lower-case name that no standard reserves: `Opór 2-B` gives `opor_2_b`."""
    name = "".join(map(_spelled, unicodedata.normalize("NFKD", text).lower()))
    name = re.sub("_+", "_", name).strip("_")
    return name if name[:1].isalpha() else f"ostables_{name}".rstrip("_")


def _spelled(char: str) -> str:
    if unicodedata.combining(char):
        return ""
    if not char.isalnum():
        return "_"
    return char if char.isascii() else f"u{ord(char):04x}"


def definition(name: str, value: Any) -> str:
    """Define a constant array, struct or array of structs, with digits that read back exactly.

    Python's ints become ints, and its floats doubles.
    """
    if isinstance(value, Mapping):
        return f"{_struct_type(name, value)} {name} = {_initialiser(value)};\n"
    if isinstance(value, list):
        rows = ", ".join(map(_initialiser, value))
        return f"{_struct_type(name, value[0])} {name}[] = {{{rows}}};\n"
    kind = "double" if value.dtype.kind == "f" else "int"
    shape = "".join(f"[{size}]" for size in value.shape)
    return f"static const {kind} {name}{shape} = {_braced(value)};\n"


def _braced(values: Floats) -> str:
    if values.ndim > 1:
        return "{\n" + ",\n".join(map(_braced, values)) + "\n}"
    numbers = list(map(repr, values.tolist()))
    starts = range(0, len(numbers), _NUMBERS_A_LINE)
    return "{" + ",\n ".join(", ".join(numbers[k : k + _NUMBERS_A_LINE]) for k in starts) + "}"


def _struct_type(name: str, fields: Mapping[str, float]) -> str:
    members = "".join(
        f"    {'int' if isinstance(value, int) else 'double'} {key};\n"
        for key, value in fields.items()
    )
    return f"static const struct {name}type_ {{\n{members}}}"


def _initialiser(fields: Mapping[str, float]) -> str:
    return "{\n" + "".join(f"    {value}, /* {key} */\n" for key, value in fields.items()) + "}"
