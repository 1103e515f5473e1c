"""Quantities of pint and astropy: their numbers, their unit's name, and conversions between them.

Neither package is imported unless the caller's values come from it.
"""

import importlib
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ostables.errors import InputError


class Unit(ABC):
    """A unit of either package. `text` is its symbol, and is empty for a pure number."""

    def __init__(self, native: Any, text: str) -> None:
        self.native, self.text = native, text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Unit) and type(other) is type(self) and other.text == self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def points(self, numbers: Any, other: "Unit", what: str) -> Any:
        """Convert values from the unit `other` to this one, as 20 °C becomes 293.15 K."""
        if self == other:
            return numbers
        return self._convert(self._points, other, what, numbers)

    def point(self, number: float, other: "Unit", what: str) -> float:
        """Convert one value, and remove the rounding error: 32 °F is 0 °C, not 6e-14."""
        if self == other or not math.isfinite(number):
            return number
        with np.errstate(all="ignore"):
            value, origin = map(float, self.points(np.array([number, 0.0]), other, what))
        size = abs(value) + (abs(origin) if math.isfinite(origin) else 0)
        return round(value, 13 - math.floor(math.log10(size))) if 0 < size < math.inf else value

    def difference(self, number: float, other: "Unit", what: str) -> float:
        """Convert a difference from the unit `other`: 9 °F is 5 K, and 1 dB is 1 in dBm."""
        if self == other:
            return number
        # On a scale with an offset, such as °F, only about 13 digits of the ratio are right.
        return float(f"{number * self._convert(self._step, other, what):.12g}")

    def step_of(self, symbol: str) -> float:
        """Convert a difference of 1 from the unit with this symbol. An unknown symbol raises."""
        return self._step(symbol)

    def _convert(self, conversion: Any, other: "Unit", what: str, *numbers: Any) -> Any:
        refusal = f"{what} is in '{other.text}', which cannot be converted to '{self.text}'"
        if type(other) is not type(self):
            raise InputError(f"{refusal}; take all units from pint, or all from astropy")
        try:
            return conversion(other.native, *numbers)
        # Both packages derive their errors from these.
        except (TypeError, ValueError, AttributeError):
            raise InputError(refusal) from None

    @abstractmethod
    def _points(self, other: Any, numbers: Any) -> Any:
        """Convert from the package's own unit `other`."""

    @abstractmethod
    def _step(self, other: Any) -> float:
        """Convert a difference of 1 from the package's own unit `other`."""


class Symbol(Unit):
    """A unit that is known by its text alone, as in a file's header."""

    def __init__(self, text: str) -> None:
        super().__init__(text, text)

    def _points(self, other: Any, numbers: Any) -> Any:
        return numbers * self._step(other)

    def _step(self, other: Any) -> float:
        raise ValueError(other)


class _PintUnit(Unit):
    def __init__(self, quantity: Any) -> None:
        super().__init__(quantity.units, format(quantity.units, "~P"))
        self._kind = type(quantity)

    def step_of(self, symbol: str) -> float:
        return self._step(self._kind(1.0, symbol).units)

    def _quantity(self, numbers: Any, unit: Any) -> Any:
        # The unit is passed by its name, because it may belong to another registry.
        return self._kind(numbers, format(unit, "D"))

    def _points(self, other: Any, numbers: Any) -> Any:
        return self._quantity(numbers, other).m_as(self.native)

    def _step(self, other: Any) -> float:
        theirs, ours = (
            self._quantity(np.arange(3.0), unit).to_base_units() for unit in (other, self.native)
        )
        logarithmic = [not math.isclose(*np.diff(marks.magnitude)) for marks in (theirs, ours)]
        if all(logarithmic):
            steps = [np.diff(np.log(marks.magnitude))[0] for marks in (theirs, ours)]
        elif any(logarithmic):
            raise TypeError("a step is a ratio on one scale and a difference on the other")
        else:
            steps = [np.diff(marks.m_as(ours.units))[0] for marks in (theirs, ours)]
        return float(steps[0] / steps[1])


class _AstropyUnit(Unit):
    def __init__(self, unit: Any) -> None:
        super().__init__(unit, unit.to_string())

    def step_of(self, symbol: str) -> float:
        return self._step(importlib.import_module("astropy.units").Unit(symbol))

    def _points(self, other: Any, numbers: Any) -> Any:
        return _astropy_convert(numbers, other, self.native)

    def _step(self, other: Any) -> float:
        scales = (getattr(unit, "function_unit", unit) for unit in (other, self.native))
        return float(np.diff(_astropy_convert(np.arange(2.0), *scales))[0])


def _astropy_convert(numbers: Any, source: Any, target: Any) -> Any:
    # An import statement would make PyInstaller bundle astropy with every program.
    temperatures = importlib.import_module("astropy.units").temperature()
    return source.to(target, numbers, equivalencies=temperatures)


def may_have_unit(kind: type) -> bool:
    """Whether values of this type are worth passing to `split_unit`."""
    return any(hasattr(kind, name) for name in ("dimensionality", "to_value", "unit"))


def is_pint_dtype(dtype: Any) -> bool:
    """Whether this is the type of a column of pint-pandas."""
    return type(dtype).__name__ == "PintType"


def split_unit(value: Any, what: str) -> tuple[Any, Unit | None]:
    """The bare numbers of a quantity, with its mask if it has one, and its unit.

    Anything without a unit is returned as it is. A unit that numpy would drop is refused.
    """
    kind = type(value)
    if is_pint_dtype(getattr(value, "dtype", None)):
        return split_unit(getattr(value, "array", value).quantity, what)
    if hasattr(kind, "m_as"):
        return value.magnitude, _PintUnit(value)
    if isinstance(value, np.ndarray) and hasattr(getattr(value, "unit", None), "to_string"):
        return value.value, _AstropyUnit(value.unit)  # type: ignore[attr-defined]
    if hasattr(kind, "dimensionality") or hasattr(kind, "to_value"):
        raise InputError(
            f"{what} is a {kind.__name__}, whose unit the result cannot carry; "
            "pass plain numbers, or a quantity of pint or astropy"
        )
    # A masked array and an xarray may each wrap a quantity.
    masked = isinstance(value, np.ma.MaskedArray)
    if (masked or hasattr(kind, "dims")) and may_have_unit(type(getattr(value, "data", None))):
        numbers, unit = split_unit(value.data, what)
        return np.ma.array(numbers, mask=value.mask) if masked else numbers, unit
    return value, None


def in_common_unit(
    parts: list[tuple[Any, Unit | None]], name: Any
) -> tuple[list[Any], Unit | None]:
    """Bring numbers or arrays to the first one's unit. `name` is a Namer for errors."""
    common = next((unit for _, unit in parts if unit), None)
    converted = []
    for index, (numbers, unit) in enumerate(parts):
        if common and not unit:
            raise InputError(f"{name(index)} has no unit, but others are in '{common.text}'")
        converted.append(common.points(numbers, unit, name(index)) if common and unit else numbers)
    return converted, common
