"""Names and numbers spelled as C, in the forms that C99 and C++ share."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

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


def array(name: str, values: Floats) -> str:
    """Define a constant array of the same shape, with digits that read back exactly."""
    shape = "".join(f"[{size}]" for size in values.shape)
    return f"static const double {name}{shape} = {_braced(values)};\n"


def indices(name: str, values: Sequence[int]) -> str:
    """Define a constant array of ints."""
    return f"static const int {name}[] = {{{', '.join(map(str, values))}}};\n"


def _braced(values: Floats) -> str:
    if values.ndim > 1:
        return "{\n" + ",\n".join(map(_braced, values)) + "\n}"
    numbers = list(map(repr, values.tolist()))
    starts = range(0, len(numbers), _NUMBERS_A_LINE)
    return "{" + ",\n ".join(", ".join(numbers[k : k + _NUMBERS_A_LINE]) for k in starts) + "}"


def struct(name: str, fields: Mapping[str, float]) -> str:
    """Define a constant struct. Python's ints become ints, and its floats doubles."""
    return f"{_struct_type(name, fields)} {name} = {_initialiser(fields)};\n"


def structs(name: str, rows: Sequence[Mapping[str, float]]) -> str:
    """Define a constant array of structs, which all have the fields of the first."""
    initialisers = ", ".join(map(_initialiser, rows))
    return f"{_struct_type(name, rows[0])} {name}[] = {{{initialisers}}};\n"


def _struct_type(name: str, fields: Mapping[str, float]) -> str:
    members = "".join(
        f"    {'int' if isinstance(value, int) else 'double'} {key};\n"
        for key, value in fields.items()
    )
    return f"static const struct {name}type_ {{\n{members}}}"


def _initialiser(fields: Mapping[str, float]) -> str:
    return "{\n" + "".join(f"    {value}, /* {key} */\n" for key, value in fields.items()) + "}"
