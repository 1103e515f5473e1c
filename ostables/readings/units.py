"""Telling a unit from other text. Units are carried along as written."""

import re
from collections.abc import Callable


def matcher(pattern: str) -> Callable[[str], bool]:
    """Return a test of whether a whole text fits the pattern."""
    fullmatch = re.compile(pattern).fullmatch
    return lambda text: fullmatch(text) is not None


_POWERS = dict(
    zip("fpnuµμmcdhkKMGT", (-15, -12, -9, -6, -6, -6, -3, -2, -1, 2, 3, 3, 6, 9, 12), strict=True)
)
_SYMBOL = (
    "(?:m|g|s|A|V|W|K|N|J|F|H|S|T|C|L|l|Hz|Pa|Ω|Ω|[Oo]hms?|OHMS?|bar|mol|rad"
    "|eV|Wh|Ah|VA|var|Nm|lx|lm|cd|Bq|Gy|Sv|Wb|Torr|Gal|M|sec)"
)
_PREFIXED = f"[{''.join(_POWERS)}]?{_SYMBOL}"
# This does not match mm², because its prefix is squared too.
_MULTIPLE = re.compile(rf"([{''.join(_POWERS)}]?)({_SYMBOL}(?![a-z\d^⁻²³-]).*)")
_CYRILLIC = "(?:мк|[пнмсдгкМГ])?(?:м|г|с|А|В|Вт|К|Н|Дж|Ф|Гн|Тл|л|Гц|Па|Ом|бар|моль|рад|Б)"
_WORDS = (
    "(?i:(?:nano|micro|milli|centi|kilo|mega)?"
    "(?:volt|amp|ampere|ohm|watt|second|met(?:er|re)|gram|hertz|kelvin|pascal|newton|farad)s?"
    "|celsius|fahrenheit|deg(?:ree)?s?(?: ?[cf])?|percent|counts?|cts|lsb|pp[mbt]|rpm|psi[ag]?"
    "|db[a-zµμ]{0,2}|min|secs?|arcsec|inch|in|ft|mil|lbf?|oz|atm|mmhg|sccm|slm|cp[sm]|px|a\\.u\\."
    "|lux|gauss|inhg|ntu|psu|mph|knots?|miles?|hours?|minutes?|millibars?|lit(?:er|re)s?)"
)
_SIGNS = "[°º˚] ?[CFKС]?|[*'][CF]|[℃℉‰′″Åh]|% ?(?:RH|rh)?"
# These are units only in flows and rates, as in smL/min and Nm3/h.
_AMOUNTS = r"(?:[sSNn]m?[Ll]|m?[Ll][ns]|[sSN]c?m\^?[3³]|s?c[cf]|gal|rev|k?cal)(?=/)"
_FACTOR = f"(?:{_AMOUNTS}|{_PREFIXED}|{_CYRILLIC}|{_WORDS}|{_SIGNS})(?:\\^?-?[123]|⁻?[¹²³])?"
UNIT = f"(?:1/)?{_FACTOR}(?:[/·*⋅]{_FACTOR}){{0,3}}(?: ?(?i:dc|ac|rms|pp|pk))?"
is_unit = matcher(UNIT)
NARROW_MARKS = str.maketrans("（）［］％：＝，", "()[]%:=,")
_BRACKETED = re.compile(r"\[(.*)\]|\((.*)\)")
_SQUARE_BRACKETS = re.compile(r"(.*?)\s*\[([^\[\]]*[^\d\s\[\]][^\[\]]*)\]\s*")
# "Unit" or "Vertical Units", over a column or before a setting.
is_unit_heading = matcher(
    r"(?i)\W*(?:(?:vertical|v|y)[ _-]?)?(?:unit[sé]?|uom|einheit|unidad|jednostka|одиниця)\W*"
)
_LAST_BRACKETS = re.compile(
    r"(.*?)\s*[(\[]((?:[^()\[\]]|\([^()]*\))+)[)\]](?: (?:[\w #:.-]|(?<=\d)/)+)?"
)
_AFTER_A_MARK = re.compile(r"(.+?)\s*(?:,|/| in )\s*(.+)")
# Symbols that are spelled like units: m/kg is a mass in kg and U_in/V a voltage in V.
_SYMBOL_OVER_ITS_UNIT = re.compile(
    r"(?:.*[ _])?d?(?:T/(?:.?[Ks]|°[CF])|m/.?g|V/.?(?:[VlL]|m\^?[3³])|F/.?N|[lLsh]/.?m|C/.?F|L/.?H)"
    r"|\w\w?_(?!m/s)(?:\w|m?in)/.*"
)
# These may be labels and not units: "Channel A", "Channel A/mV", "Temperature min/°C".
_MAY_BE_A_LABEL = re.compile(r"[^V]|(?:[A-Z]|m?in)/.*")
# In "R at 20 °C" and "conc_mg_mL", the last word is not the readings' unit.
_CLAIMS_THE_UNIT = re.compile(rf"(?:(?: |at_)[-+]?[\d.,]+|[ _](?=[a-z]|..){_PREFIXED})$")
# "Run time/h" is in hours, but "Feed bbl/h" is not, and "Salt mgCl/L" is not in litres.
_MAY_BE_A_QUOTIENT = re.compile(
    r".+[ _](?:(?!(?i:time|zeit|czas|d?t|tau)\d?/)\w{2,4}/(?:s|sec|min|h)"
    r"|(?:[a-z]+[A-Z]\w+|k?gf|pp[mb]\w|[a-z]+[^\Wisu]s)/.+)"
)
_TIME_UNITS = {
    1e-9: matcher("ns|(?i:nsecs?|nanoseconds?)"),
    1e-6: matcher("[uµμ]s|мкс|(?i:[uµμ]secs?|microseconds?)"),
    1e-3: matcher("ms|мс|(?i:msecs?|milliseconds?)"),
    1.0: matcher("s|с|(?i:se[ck]s?|seconds?)"),
    60.0: matcher("хв|мин|(?i:mins?|minutes?)"),
    3600.0: matcher("h|(?i:hrs?|hours?)"),
    86400.0: matcher("d|(?i:days?)"),
}


def power_of_ten(unit: str, base: str) -> int | None:
    """Return -3 for mV and V, or None unless the two differ in their prefixes alone."""
    own, other = _MULTIPLE.fullmatch(unit), _MULTIPLE.fullmatch(base)
    if own and other and own[2] == other[2]:
        return _POWERS.get(own[1], 0) - _POWERS.get(other[1], 0)
    return 0 if unit == base else None


def seconds_in(unit: str) -> float | None:
    """Return the length of a unit of time in seconds, or None for any other unit."""
    return next((length for length, is_it in _TIME_UNITS.items() if is_it(unit)), None)


def unit_of_cell(cell: str) -> str | None:
    """Return the unit in a cell that holds nothing else: a known one, or anything in brackets."""
    if match := _BRACKETED.fullmatch(cell):
        return (match[1] or match[2] or "").strip() or None
    return cell if is_unit(cell) else None


def split_name(name: str) -> tuple[str, str | None]:
    """Split "U [V]", "U (V)", "U, V", "U / V", "U in V" or "U_mV" into the name and the unit.

    Square brackets always hold a unit. The other forms also serve for remarks, as in "U (left)",
    so they count only with a unit that is known.
    """
    name = name.translate(NARROW_MARKS)
    if match := _SQUARE_BRACKETS.fullmatch(name):
        return match[1], match[2].strip()
    if match := _LAST_BRACKETS.fullmatch(name):
        # A remark may follow the unit: "Temp, °C (probe 7)".
        parts = (match[1], match[2].strip()) if is_unit(match[2].strip()) else split_name(match[1])
        return parts if parts[1] else (name, None)
    if match := re.fullmatch(r"(.*[^\W\d_]) ?(°[CF]|℃|%(?:RH|rh)?)", name):
        return match[1].removesuffix(" in"), match[2]
    word = re.split("[ _]", name)[-1]
    before = name.removesuffix(word)[:-1]
    is_quotient = "/" in word and is_unit(word) and not _SYMBOL_OVER_ITS_UNIT.fullmatch(name)
    match = _AFTER_A_MARK.fullmatch(name)
    # The slash in "Speed m/s" is part of the unit, and does not separate the name from it.
    if match and not (is_quotient and match.end(1) > len(before)):
        unit = match[2].strip()
        is_cut = match.end(1) > len(before) and _MAY_BE_A_QUOTIENT.fullmatch(name)
        return (match[1], unit) if is_unit(unit) and not is_cut else (name, None)
    is_known = is_quotient or re.fullmatch(f"{_PREFIXED}|°[CF]", word)
    is_doubtful = _MAY_BE_A_LABEL.fullmatch(word) or _CLAIMS_THE_UNIT.search(before)
    return (before, word) if before and is_known and not is_doubtful else (name, None)
