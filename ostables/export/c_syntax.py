"""Write names and numbers as C, in forms that are valid in both C99 and C++."""

import json
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from ostables.arrays import Floats

_NUMBERS_A_LINE = 4
# C promises no more for an int, and an AVR gives no more.
_LARGEST_INT = 32767


def identifier(text: str) -> str:
    """Make a lower-case C name that is not reserved. `Opór 2-B` gives `opor_2_b`."""
    name = "".join(map(_spelled, unicodedata.normalize("NFKD", text).lower()))
    name = re.sub("_+", "_", name).strip("_")
    return name if name[:1].isalpha() else f"ostables_{name}".rstrip("_")


def _spelled(char: str) -> str:
    if unicodedata.combining(char):
        return ""
    if not char.isalnum():
        return "_"
    return char if char.isascii() else f"u{ord(char):04x}"


def quoted_for_comment(text: str) -> str:
    """Quote any text as one line of ASCII that is safe inside a C comment.

    A backslash is put inside each `*/`, `/*` and `??`. The last could start a trigraph.
    """
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0>\\", json.dumps(text))


def definition(name: str, value: Any, storage: str) -> str:
    """Define a constant array, struct or array of structs, with digits that read back exactly.

    Python's ints become C integers, and its floats become doubles. `storage` is put before the
    definition of an array of doubles.
    """
    if isinstance(value, Mapping):
        return f"{_struct_type(name, value)} {name} = {_initialiser(value)};\n"
    if isinstance(value, list):
        rows = ", ".join(map(_initialiser, value))
        return f"{_struct_type(name, value[0])} {name}[] = {{{rows}}};\n"
    kind = f"{storage}static const double" if value.dtype.kind == "f" else "static const int"
    shape = "".join(f"[{size}]" for size in value.shape)
    return f"{kind} {name}{shape} = {_braced(value)};\n"


def _braced(values: Floats) -> str:
    if values.ndim > 1:
        return "{\n" + ",\n".join(map(_braced, values)) + "\n}"
    numbers = list(map(repr, values.tolist()))
    starts = range(0, len(numbers), _NUMBERS_A_LINE)
    return "{" + ",\n ".join(", ".join(numbers[k : k + _NUMBERS_A_LINE]) for k in starts) + "}"


def _struct_type(name: str, fields: Mapping[str, float]) -> str:
    members = "".join(f"    {_member_type(value)} {key};\n" for key, value in fields.items())
    return f"static const struct {name}type_ {{\n{members}}}"


def _member_type(value: float) -> str:
    if isinstance(value, int):
        return "int" if abs(value) <= _LARGEST_INT else "long"
    return "double"


def _initialiser(fields: Mapping[str, float]) -> str:
    return "{\n" + "".join(f"    {value}, /* {key} */\n" for key, value in fields.items()) + "}"
