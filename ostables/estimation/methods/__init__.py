"""The methods. A new one is a module here, a line in METHODS, and a C template if it is exported.

A C header names it by its place in NUMBERED. This file loads none of them, so that the command line
can list them at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ostables.errors import InputError

if TYPE_CHECKING:
    from ostables.estimation.methods.method import Method

# Each name with its module within `estimation`, and its class.
METHODS = {
    "blend": ("methods.blend", "Blend"),
    "best": ("methods.best", "Best"),
    "mean": ("methods.closed", "Mean"),
    "midrange": ("methods.closed", "Midrange"),
    "median": ("methods.closed", "Median"),
    "robust": ("methods.robust", "Robust"),
    "profile": ("profiles.method", "Profiled"),
}
# Programs store these numbers, so new ones go at the end.
NUMBERED = ("mean", "blend", "robust", "profile")
# The one that a profile brings with it, and is not chosen by name.
WITH_PROFILE = "profile"
CHOICES = [name for name in METHODS if name != WITH_PROFILE]


class _Unstated(str):
    """A default that can be told from the same word typed out."""


DEFAULT_METHOD = _Unstated("blend")


def check_method(name: Any) -> str:
    """The name of a method, in lower case."""
    if isinstance(name, str) and name.lower() in METHODS:
        return name.lower()
    raise InputError(f"unknown method {name!r}; choose from {', '.join(CHOICES)}")


def method_class(name: str) -> "type[Method]":
    """Only the method that is asked for is loaded."""
    module, kind = METHODS[name]
    found: type[Method] = getattr(importlib.import_module(f"ostables.estimation.{module}"), kind)
    return found
