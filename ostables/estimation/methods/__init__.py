"""The list of methods. docs/architecture.md says how to add one.

This module imports none of the methods, so that the command line can list them without delay.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ostables.errors import InputError

if TYPE_CHECKING:
    from ostables.estimation.methods.method import Method

# For each name, the method's module within `estimation` and its class.
METHODS = {
    "blend": ("methods.blend", "Blend"),
    "best": ("methods.best", "Best"),
    "mean": ("methods.closed", "Mean"),
    "midrange": ("methods.closed", "Midrange"),
    "median": ("methods.closed", "Median"),
    "robust": ("methods.robust", "Robust"),
    "profile": ("profiles.method", "Profiled"),
}
# A C header identifies a method by its position here. Programs store those numbers, so new methods
# go at the end.
NUMBERED = ("mean", "blend", "robust", "profile")
# This method is used when a profile is given, and is not chosen by name.
WITH_PROFILE = "profile"
CHOICES = [name for name in METHODS if name != WITH_PROFILE]


class _Unstated(str):
    """A default value that can be told from the same word when a caller passes it."""


DEFAULT_METHOD = _Unstated("blend")


def check_method(name: Any) -> str:
    """Return the name of a method in lower case, or raise an InputError."""
    if isinstance(name, str) and name.lower() in METHODS:
        return name.lower()
    raise InputError(f"unknown method {name!r}; choose from {', '.join(CHOICES)}")


def method_class(name: str) -> "type[Method]":
    """Import the method of this name, and return its class."""
    module, kind = METHODS[name]
    found: type[Method] = getattr(importlib.import_module(f"ostables.estimation.{module}"), kind)
    return found
