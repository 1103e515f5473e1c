"""What a cell holds, judged from its text alone, and how its size compares with others."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ostables.arrays import Floats
from ostables.readings.units import UNIT, is_unit, matcher


class Kind(Enum):
    EMPTY = auto()
    NUMBER = auto()
    TIME = auto()
    MARKER = auto()  # written in place of a reading: NaN, OL, #N/A
    DAMAGED = auto()  # nearly a number: 4.99o12
    WORD = auto()


class Number(str):
    """A cell that the file stores as a number, so its point is certainly a decimal point."""

    __slots__ = ()


NEVER_COMPUTED = " (never computed)"  # after a workbook's formula
SCPI_OVERLOAD = 9.9e37  # whatever the range, and often at both its ends
LEAST_OVERLOAD = 0.9999 * SCPI_OVERLOAD  # as float32 rounds it down

_MINUS_SIGNS = "−–—‐‑‒﹣－"
_THIN_GAPS = "'’\xa0\u2007\u2009\u202f"
_PLAIN = str.maketrans(
    {**dict.fromkeys(_MINUS_SIGNS, "-"), **dict.fromkeys(_THIN_GAPS, "'")}
    | dict(zip("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789", strict=True))
)
_NARROW = str.maketrans("０１２３４５６７８９．＋", "0123456789.+")
_SIGN = f"[-+{_MINUS_SIGNS}]"
_NUMERAL = re.compile(
    rf"(?:(?P<sign>{_SIGN})\s*)?"
    rf"(?P<digits>[.,]?[0-9](?:[0-9., {_THIN_GAPS}]*[0-9])?\.?)"
    rf"(?:(?:[eEеЕ]|(?:[dD]| [eE])(?={_SIGN})|(?P<bare_d>[dD])"
    r"|\s*[x×·*]\s*10(?:\^|(?=[⁺⁻⁰¹²³⁴-⁹])))"
    rf"(?P<exponent>{_SIGN}?[0-9]+|[⁺⁻]?[⁰¹²³⁴-⁹]+))?"
    r"(?P<suffix>\s*[^0-9\s].*)?"
)
# What a reading may carry beside its value: 4.998 ± 0.002, or 4.998(2).
UNCERTAINTY = re.compile(r"(?<=\d)\(\d+\)|\s*(?:±|\+/?-)\s*\d[\d.,]*(?:[eE][-+]?\d+)?(?!.*[\d%])")
# Counters group the decimals of a time or a frequency: 10.000,000,1 MHz
_COUNTED = re.compile(r"[-+]?(?:0\.|\d+\.\d{3},)(?:\d{3},)+\d{1,3} +(?:[kMG]?Hz|[mun]?s)")
_UNKNOWN_UNIT = re.compile(r"(?![eE]$)[^\W\d_]{1,4}#?")


def _digits_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other}' ])(?:\d{{3}}(?P=gap))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}(?=[{mark}])"  # 1,23,456.7 in India
    fraction = r"\d*|(?:\d{3}')+\d{1,3}"
    return re.compile(rf"(?P<whole>\d*|{grouped}|{lakhs})(?:[{mark}](?P<fraction>{fraction}))?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}

_DAY = r"(?:[0-2]?\d|3[01])"
_MONTH = r"[^\W\d_]{3,12}"
DATE = (
    rf"\d{{4}}[-/.]{_DAY}[-/.]{_DAY}|{_DAY}[-/.] ?{_DAY}[-/.] ?(?:\d\d){{1,2}}"
    rf"|{_DAY}[-/. ]+{_MONTH}[-/. ]+(?:\d\d){{1,2}}|{_MONTH} {_DAY},? \d{{4}}"
)
_CLOCK = (
    r"\d{1,3}:(?:[0-5]?\d:[0-5]?\d|[0-5]\d)(?:[.,:]\d+)?"
    r"(?:\s?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|[A-Z]{2,3}[TC]|[-+]\d\d:?\d\d))?"
)
_C_TIME = rf"{_MONTH} +{_DAY} {_CLOCK}(?: \d{{4}})?"
_TIME = re.compile(
    rf"\[?(?:[^\W\d_]{{2,9}},? )?(?:(?:{DATE})(?:[ T_,-]+{_CLOCK})?|{_C_TIME})\]?"
    rf"|\[?(?:\d+ days?,? )?{_CLOCK}\]?"
)
# R100, Run 12, n = 16, and the [1] that R prints.
_NAME_WITH_DIGITS = re.compile(r"(?:[A-HJ-NP-Z]|[^\W\d]{2,}[-_ ]?)\d+|[^\W\d]+ ?[=:].*|\[\d+,?\]")
_NAME_WITH_DATE = re.compile(rf"(?=.*[^\W\d_])(?:.*[ _(\[])?(?:{DATE})(?:[ _)\]].*)?")
# It must have decimals or a unit, because other digits in a text are seldom a reading.
_INNER_NUMBER = re.compile(
    rf"(?<![\d:.,])\d+[.,]\d+(?![.,]?\d)|(?<![\w:.,])\d+(?= ?(?:{UNIT})(?!\w))"
)
_STARTS_AS_A_DECIMAL = re.compile(r"[^\w\s]{0,2} ?(?:\d+[.,][\dOol]|[OolI][.,]\d)\d*(?![\d.,/-])")

has_decimals = matcher(r".*(?<![\d:.])\d+\.\d+(?![\d.]).*")
is_formula = matcher(r"=[-+]?[\w($'\[].*")
ends_in_dash = matcher(f".*[-{_MINUS_SIGNS}]")
is_overload = matcher(
    r"[-+]?(?i:\.?[o0]\.?l\.?|ovl?d?|ovf|ofl|(?-i:OF)|over(?: ?(?:load|flow|range))?"
    r"|under ?(?:flow|range)|-ol-|\+{3,}|inf(?:inity)?|∞|1\.#inf0*)"
    rf"(?:\s+(?:{UNIT}(?: [A-Z]+)?|\S{{1,4}})|(?<=L)(?:{UNIT}))?"
)
# A value below a detection limit. "Nd" is neodymium, and so it is no such mark.
is_non_detect = matcher(
    r"ND|nd|(?i:n[./]d\.?|b[dq]l|blo[dq]|blq|no[nt][ -]?detect(?:ed)?"
    r"|(?:< ?|below )(?:l?lo[dqr]|m?[dqr]l|detection(?: limit)?))"
)
# Case matters for some: "Error" and "Na" are names of columns, and "nA" is a unit.
_MISSING = re.compile(
    r"(?:[-+]?(?i:nan|n/a|n\.a\.|<na>|null|none|missing|invalid|no (?:data|reading|value)"
    r"|time ?out|failed|burn ?out|brak|немає|1\.#(?:ind|qnan)0*)"
    r"|NA|ERR(?:OR)?|OPEN|Err:\d+|#(?:N/[ADB]|NV|Н/Д|[^\W\d][\w/]*[!?])|#{3,}|#-\d+|[-–—?*.]+)"
    rf"(?:\s+(?:{UNIT}))?"
)
has_summary_label = matcher(
    r"(?i)[^\w=]*(?:(?:sample|arithmetic|grand|overall)[ _])?"
    r"(?:mean|average|avg|median|sum|total|count|min(?:imum)?|max(?:imum)?|variance|sigma"
    r"|s\.?d|st(?:an)?d?(?:ard)?[ ._]*dev(?:iation)?|std|uncertainty|rms"
    r"|mittel(?:wert)?|summe|standardabweichung|durchschnitt|st(?:d|ab)\.?a?b?w|anzahl|gesamt"
    r"|x̄|x̅|x[-_ ]?bar|moyenne|somme|[ée]cart[- ]type|m[eé]dia|promedio"
    r"|gemiddelde|[śs]rednia|suma|razem|odchylenie|průměr|átlag"
    r"|середнє|среднее|сума|сумма|итого|підсумок|всього|разом|平均値?|合計)(?![^\W_]).*"
)


class Numeral(NamedTuple):
    """A number as written, before it is known which mark is the decimal one."""

    sign: str
    digits: str
    exponent: str
    unit: str

    def value(self, mark: str) -> float | None:
        """Return the nearest float if `mark` can be the decimal mark, or else None."""
        return float(text) if (text := self.plain(mark)) else None

    def plain(self, mark: str) -> str | None:
        match = _DIGITS[mark].fullmatch(self.digits)
        if match is None:
            return None
        whole, fraction = (re.sub(r"\D", "", match[key] or "") for key in ("whole", "fraction"))
        return f"{self.sign}{whole}.{fraction}e{self.exponent or 0}"

    @property
    @lru_cache(maxsize=2**12)  # noqa: B019 (bounded, and a Numeral is only text)
    def marks(self) -> str:
        """The decimal marks that it can be read with: both for 12 and for 1,234."""
        fitting = "".join(mark for mark in _DIGITS if _DIGITS[mark].fullmatch(self.digits))
        # Nobody groups thousands before an exponent.
        written = "".join(mark for mark in fitting if mark in self.digits)
        return written if self.exponent and written else fitting

    @property
    @lru_cache(maxsize=2**12)  # noqa: B019 (bounded, and a Numeral is only text)
    def rough(self) -> float:
        """Its value with whichever decimal mark fits, which is good enough to see a trend."""
        return self.value("," if "," in self.marks and "," in self.digits else self.marks[0]) or 0.0

    @property
    def is_twofold(self) -> bool:
        """Whether its value depends on the decimal mark, as that of 1,234 does."""
        return self.digits[-4:-3] in _DIGITS and len(self.marks) == 2

    @property
    def is_integer(self) -> bool:
        return self.digits.isdigit() and not self.exponent

    @property
    def decimals(self) -> int:
        """The number of digits after the last mark."""
        mark = max(map(self.digits.rfind, ".,"))
        return len(self.digits) - mark - 1 if mark >= 0 else 0

    @property
    def step(self) -> float:
        """The value of one unit in the last digit."""
        return 10.0 ** max(min(int(self.exponent[:5] or 0) - self.decimals, 300), -300)


@lru_cache(maxsize=2**12)
def numeral(cell: str) -> Numeral | None:
    """Parse a number with an optional unit after it; None if the cell is something else."""
    cell = cell.replace(",", "") if _COUNTED.fullmatch(cell) else UNCERTAINTY.sub("", cell, count=1)
    match = _NUMERAL.fullmatch(cell if cell.isascii() else cell.translate(_NARROW))
    # Fortran's D exponent needs a sign or a decimal point, or the angle 60d18m would be a number.
    if match is None or (match["bare_d"] and "." not in match["digits"]):
        return None
    unit = (match["suffix"] or "").strip()
    if unit and not (is_unit(unit) or _UNKNOWN_UNIT.fullmatch(unit)):
        return None
    parts = (match["sign"] or "", match["digits"], match["exponent"] or "")
    sign, digits, exponent = parts if cell.isascii() else (p.translate(_PLAIN) for p in parts)
    is_valid = _DIGITS["."].fullmatch(digits) or _DIGITS[","].fullmatch(digits)
    return Numeral(sign, digits, exponent, unit) if is_valid else None


@lru_cache(maxsize=2**12)
def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if is_overload(cell) or is_non_detect(cell) or _MISSING.fullmatch(cell):
        return Kind.MARKER
    if numeral(cell):
        return Kind.NUMBER
    if _TIME.fullmatch(cell):
        return Kind.TIME
    # What is left is a typing error such as "4.99o12" or "l234", or a name such as "CH1".
    if is_formula(cell) or _STARTS_AS_A_DECIMAL.match(cell):
        return Kind.DAMAGED
    if _NAME_WITH_DIGITS.fullmatch(cell) or (" " in cell and _TIME.match(cell)):
        return Kind.WORD
    if _NAME_WITH_DATE.fullmatch(cell):
        return Kind.WORD
    digits, letters = sum(map(str.isdecimal, cell)), sum(map(str.isalpha, cell))
    is_slip = digits >= max(2 * letters, 1) or (digits >= letters > 0 and cell[0].isdigit())
    return Kind.DAMAGED if is_slip else Kind.WORD


def is_timestamp(text: str) -> bool:
    """Whether a line holds a time of day, perhaps with its date, and nothing else."""
    return ":" in text and kind_of(" ".join(text.split())) is Kind.TIME


def are_numbers(cells: list[str]) -> bool:
    kinds = list(map(kind_of, cells))
    return kinds.count(Kind.NUMBER) > kinds.count(Kind.WORD) + kinds.count(Kind.TIME)


def rough_values(cells: Iterable[str]) -> list[float]:
    return [value for value in map(_rough_value, cells) if value is not None]


def _rough_value(cell: str) -> float | None:
    if isinstance(cell, Number) and cell[-1].isdigit():  # which needs no parsing
        return float(cell)
    return number.rough if (number := numeral(cell)) else None


def inner_value(cell: str) -> float | None:
    """Return the absolute value of a likely reading inside a cell of text, or None."""
    match = kind_of(cell) is not Kind.TIME and _INNER_NUMBER.search(cell)
    return float(match[0].replace(",", ".")) if match else None


def finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def is_far(value: float, others: Floats, ranges: int = 10) -> bool:
    """Whether a value lies far outside the others' range.

    The distance must exceed `ranges` times that range, and also a fifth of the value itself.
    """
    if len(others := finite(others)) < 2:
        return False
    low, high = float(others.min()), float(others.max())
    distance = max(low - value, value - high)
    # If the others are all the same whole number, their range is taken to be one count.
    spread = high - low or float(low.is_integer())
    return distance > ranges * spread and distance > 0.2 * abs(value)
