"""Rounded numbers, counts and times, as a profile's messages and report spell them."""

import math

_PLAIN_POWERS = range(-5, 5)
# Each unit of time, with its length and the least time that is given in it, both in seconds.
_TIME_UNITS = (
    ("d", 86400, 172_800),
    ("h", 3600, 3590),
    ("min", 60, 119),
    ("s", 1, 0.9995),
    ("ms", 1e-3, 0.9995e-3),
    ("us", 1e-6, 0.9995e-6),
    ("ns", 1e-9, 0),
)


def two_digits(value: float | None, plain: bool = True) -> str:
    """`0.00012`, or `1.2e-04` unless `plain` decimals are wanted and suit the value."""
    if not value:
        return "-" if value is None else "0"
    power = math.floor(math.log10(float(text := f"{value:.1e}")))
    return f"{float(text):.{max(1 - power, 0)}f}" if plain and power in _PLAIN_POWERS else text


def counted(count: int, noun: str) -> str:
    """`1 reading` or `2 readings`."""
    return f"{count} {noun}{'s' * (count != 1)}"


def spell_seconds(seconds: float) -> str:
    """`20 ms`, `90 s` or `7.33 h`."""
    name, size = next((name, size) for name, size, least in _TIME_UNITS if seconds >= least)
    return f"{seconds / size:.3g} {name}"
