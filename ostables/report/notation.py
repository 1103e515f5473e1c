"""Rounding as GUM 7.2.6 asks: two digits of the uncertainty, and the value to the same place.

Numbers are rounded from their shortest decimal form, which is the one a user would check against.
"""

import math
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

# Private, because the thread's own context belongs to the caller. Wide enough for any two floats.
_CONTEXT = Context(prec=700, rounding=ROUND_HALF_EVEN, Emin=-9999, Emax=9999, traps=[])
_FLOAT_DIGITS = 17
_SMALLEST_PLAIN_POWER = -5


def concise(value: float, u: float) -> str:
    """`4.99871(12)`: the digits in brackets are u, in units of the value's last digit (GUM 7.2.2).

    A u too small to reach a float's last digit is written out instead: `1.0(2.5e-30)`.
    """
    if not _can_round(value, u):
        return f"{float(value)!r}({two_digits(u)})"
    place, power = _place_and_power(value, u)
    digits = _CONTEXT.scaleb(_rounded_u(u), -place)
    return f"{_mantissa(value, place, power)}({digits:f}){_suffix(power)}"


def beside(number: float, value: float, u: float) -> str:
    """`number` with the last place and the power of ten of `concise(value, u)`."""
    if not (_can_round(value, u) and math.isfinite(number)):
        return repr(float(number))
    place, power = _place_and_power(value, u)
    return _mantissa(number, place, power) + _suffix(power)


def two_digits(u: float) -> str:
    """An uncertainty on its own: `0.00012`, `0.10`, `1.2e+03`."""
    if u == 0 or not math.isfinite(u):
        return f"{abs(u):g}"
    rounded = _rounded_u(u)
    _, power = _place_and_power(0.0, u)
    return f"{_CONTEXT.scaleb(rounded, -power):f}{_suffix(power)}"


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


def _place_and_power(value: float, u: float) -> tuple[int, int]:
    """The power of ten of the last digit kept, and the one to factor out (0 for none)."""
    rounded = _rounded_u(u)
    place = rounded.adjusted() - 1
    leading = max(_to_place(_decimal(value), place).copy_abs(), rounded).adjusted()
    # Above the units' place, plain notation would pad with zeros that look significant.
    plain = place <= 0 and leading >= _SMALLEST_PLAIN_POWER
    return place, 0 if plain else leading


def _mantissa(number: float, place: int, power: int) -> str:
    scaled = _CONTEXT.scaleb(_to_place(_decimal(number), place), -power)
    return f"{scaled if scaled else scaled.copy_abs():f}"


def _suffix(power: int) -> str:
    return f"e{power:+03d}" if power else ""
