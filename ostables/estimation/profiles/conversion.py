"""Convert from the record's unit, which a profile knows only by its symbol.

Only differences between readings are converted, so the zero of a scale does not matter.
"""

import re
import unicodedata
from contextlib import suppress

from ostables.errors import InputError
from ostables.estimation.inputs.units import Unit

_PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3, "c": -2, "h": 2, "k": 3, "M": 6}
_PREFIXES |= {"f": -15, "G": 9}
# A symbol that may take a prefix, alone or as a numerator. m² is none, since its prefix is squared.
_MULTIPLE = re.compile(
    rf"([{''.join(_PREFIXES)}]?)((?:[mgsAVWKNJFHSTLΩ]|Hz|Pa|bar|rad|lx|eV)(?: ?/.*| ?AC)?)"
)
_SPELLINGS = {
    "[Oo]hms?$": "Ω",
    " ?DC$": "",
    "^[Vv]olts?$": "V",
    "^(°|deg_?) ?C$": "K",
    "^(°|deg_?) ?F$": "°F",
}


def size_in(unit: Unit | None, symbol: str | None) -> float:
    """The size of a difference of one `symbol` in `unit`. It is 1 if either is unknown."""
    if not (unit and unit.text and symbol) or unit.text == symbol:
        return 1.0
    (size, base), (own_size, own_base) = _reduced(symbol), _reduced(unit.text)
    if base == own_base:
        return size / own_size
    # pint or astropy may know the symbol. If not, they raise errors of many types.
    with suppress(Exception):
        return unit.step_of(symbol)
    raise InputError(
        f"the readings are in '{unit.text}' and the profile is in '{symbol}', which cannot be "
        "converted; use the profile of this quantity, or give both in one unit"
    )


def _reduced(symbol: str) -> tuple[float, str]:
    """The factor and the base unit of a symbol, such as `(0.001, "V")` for mV."""
    text = unicodedata.normalize("NFKC", symbol).strip()
    for spelling, meaning in _SPELLINGS.items():
        text = re.sub(spelling, meaning, text)
    if text == "°F":
        return 5 / 9, "K"
    match = _MULTIPLE.fullmatch(text)
    return (10.0 ** _PREFIXES[match[1]], match[2].replace(" ", "")) if match else (1.0, text)
