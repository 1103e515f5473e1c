"""Telling a unit from other text. Units are carried along as written, never converted."""

import re

_PREFIXED = (
    "[fpnuµμmcdhkKMGT]?(?:m|g|s|A|V|W|K|N|J|F|H|S|T|C|L|l|Hz|Pa|Ω|Ω|[Oo]hms?|OHMS?|bar|mol|rad"
    "|eV|Wh|Ah|VA|var|Nm|lx|lm|cd|Bq|Gy|Sv|Wb|Torr|Gal|M|sec)"
)
_CYRILLIC = "(?:мк|[пнмсдгкМГ])?(?:м|г|с|А|В|Вт|К|Н|Дж|Ф|Гн|Тл|л|Гц|Па|Ом|бар|моль|рад|Б)"
_WORDS = (
    "(?i:(?:nano|micro|milli|centi|kilo|mega)?"
    "(?:volt|amp|ampere|ohm|watt|second|met(?:er|re)|gram|hertz|kelvin|pascal|newton|farad)s?"
    "|celsius|fahrenheit|deg(?:ree)?s?(?: ?[cf])?|percent|counts?|cts|lsb|pp[mbt]|rpm|psi[ag]?"
    "|db[a-zµμ]{0,2}|min|secs?|arcsec|inch|in|ft|mil|lbf?|oz|atm|mmhg|sccm|slm|cp[sm]|px|a\\.u\\.)"
)
_SIGNS = "[°º˚] ?[CFKС]?|[℃℉‰′″Åh]|% ?(?:RH|rh)?"
_FACTOR = f"(?:{_PREFIXED}|{_CYRILLIC}|{_WORDS}|{_SIGNS})(?:\\^?-?[123]|⁻?[¹²³])?"
_UNIT = re.compile(f"(?:1/)?{_FACTOR}(?:[/·*⋅]{_FACTOR}){{0,3}}(?: ?(?i:dc|ac|rms|pp|pk))?")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_SQUARE_BRACKETS = re.compile(r"(.*?)\s*\[([^\[\]]*[^\d\s\[\]][^\[\]]*)\]\s*")
_SETTING = re.compile(
    r"(?i:\W*(?:(?:vertical|v|y)[ _-]?)?(?:units?|einheit|jednostka|одиниця))"
    r'[\s":=,;]+([^",;]+?)[\s",;]*'
)
_ENDINGS = tuple(
    re.compile(pattern)
    for pattern in (r"(.*?)\s*\(([^()]+)\)", r"(.+?)\s*(?:,|/| in )\s*(.+)", r"(.+)[ _](..+|V)")
)


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text) is not None


def unit_of_cell(cell: str) -> str | None:
    """Return the unit in a cell that holds nothing else: a known one, or anything in brackets."""
    if match := _BRACKETED.fullmatch(cell):
        return (match[1] or match[2] or "").strip() or None
    return cell if is_unit(cell) else None


def stated_unit(line: str) -> str | None:
    """Return the unit of the readings in a setting such as "Unit: mV" or "Vertical Units,V"."""
    match = _SETTING.fullmatch(line)
    return match[1] if match and is_unit(match[1]) else None


def split_name(name: str) -> tuple[str, str | None]:
    """Split "U [V]", "U (V)", "U, V", "U / V", "U in V" or "U_mV" into the name and the unit.

    Square brackets always hold a unit. The other forms also serve for remarks, as in "U (left)",
    so they count only with a unit that is known.
    """
    if match := _SQUARE_BRACKETS.fullmatch(name):
        return match[1], match[2].strip()
    if match := _ENDINGS[0].fullmatch(name) or _ENDINGS[1].fullmatch(name):
        return (match[1], match[2].strip()) if is_unit(match[2].strip()) else (name, None)
    match = _ENDINGS[2].fullmatch(name)
    if match and re.fullmatch(f"{_PREFIXED}|°[CF]", match[2]):
        return match[1], match[2]
    return name, None
