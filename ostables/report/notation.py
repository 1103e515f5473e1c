"""Rounding as GUM 7.2.6 asks: two digits of the uncertainty, and the value to the same place.

A float is rounded from its shortest decimal form, because that is the form that the user sees.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

# The thread's own context belongs to the caller, so this module has its own. Its precision is
# enough to round any float to the decimal place of any other.
_CONTEXT = Context(prec=700, rounding=ROUND_HALF_EVEN, Emin=-9999, Emax=9999, traps=[])
_FLOAT_DIGITS = 17
_PLAIN_POWERS = range(-5, 16)
# Plain notation pads a rounded number with at most this many zeros.
_MOST_PADDING = 3


@dataclass(frozen=True)
class Notation:
    """The power of ten that all numbers of one report share, or 0 for plain decimals."""

    power: int

    @classmethod
    def suiting(cls, figures: Iterable[tuple[float, float]]) -> "Notation":
        """The notation for these pairs of a value and its u. The largest of them sets the power."""
        pairs = [(value, u) for value, u in figures if math.isfinite(value) and math.isfinite(u)]
        sizes = [_rounded(value, value, u).copy_abs() for value, u in pairs]
        largest = max([*sizes, *(_rounded_u(u) for _, u in pairs if u > 0)], default=Decimal(0))
        padding = min((_place(u) for _, u in pairs if u > 0), default=0)
        plain = not largest or (largest.adjusted() in _PLAIN_POWERS and padding <= _MOST_PADDING)
        return cls(0 if plain else largest.adjusted())

    def concise(self, value: float, u: float) -> str:
        """`4.99871(12)`, `930(180)`: in brackets is u, in units of the last digit (GUM 7.2.2).

        A u too small to reach a float's last digit is written out instead: `1.0(2.5e-30)`.
        """
        if _can_round(value, u):
            digits = _CONTEXT.scaleb(_rounded_u(u), -min(_place(u), self.power))
            return f"{self._mantissa(_rounded(value, value, u))}({digits:f}){self._suffix}"
        if u == 0 and math.isfinite(value):
            return f"{self._mantissa(_decimal(value))}(0){self._suffix}"
        return f"{float(value)!r}({u:.1e})"

    def beside(self, number: float, value: float, u: float) -> str:
        """`number`, rounded to the same decimal place as `concise(value, u)`."""
        if not math.isfinite(number):
            return repr(float(number))
        return self._mantissa(_rounded(number, value, u)) + self._suffix

    def in_full(self, number: float) -> str:
        """A number that is not an estimate, with all its digits."""
        return self._mantissa(_CONTEXT.normalize(_decimal(number))) + self._suffix

    def two_digits(self, u: float) -> str:
        """An uncertainty on its own: `0.00012`, `0.10`, `1200`."""
        return self.beside(float(_rounded_u(u)), 0.0, u) if 0 < u < math.inf else f"{abs(u):g}"

    def _mantissa(self, number: Decimal) -> str:
        scaled = _CONTEXT.scaleb(number, -self.power)
        return f"{scaled if scaled else scaled.copy_abs():f}"

    @property
    def _suffix(self) -> str:
        return f"e{self.power:+03d}" if self.power else ""


def _rounded(number: float, value: float, u: float) -> Decimal:
    """`number`, rounded as `value` is for this u. If u is 0 or too small, it is not rounded."""
    return _to_place(_decimal(number), _place(u)) if _can_round(value, u) else _decimal(number)


def _place(u: float) -> int:
    """The power of ten of the last digit kept."""
    return _rounded_u(u).adjusted() - 1


def _can_round(value: float, u: float) -> bool:
    if not (math.isfinite(value) and 0 < u < math.inf):
        return False
    return value == 0 or _decimal(value).adjusted() - _rounded_u(u).adjusted() < _FLOAT_DIGITS


def _decimal(number: float) -> Decimal:
    return Decimal(repr(float(number)))


def _to_place(number: Decimal, place: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    return number.quantize(Decimal((0, (1,), place)), rounding, _CONTEXT)


def _rounded_u(u: float) -> Decimal:
    exact = _decimal(u)
    rounded = _to_place(exact, exact.adjusted() - 1, ROUND_HALF_UP)
    # A carry, as in 0.0996 → 0.100, leaves a third digit.
    return _to_place(rounded, rounded.adjusted() - 1)
