"""Measurement results from sorted readings, with exact tables of order statistics."""

import importlib as _importlib
import typing as _typing

from ostables.version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from ostables.builder import exact_moments
    from ostables.errors import (
        InputError,
        OstablesError,
        PrecisionError,
        TableFileError,
        TableMissingError,
    )
    from ostables.estimation.channels import estimate_each
    from ostables.estimation.estimator import Estimator, estimate
    from ostables.estimation.groups import estimate_groups
    from ostables.estimation.profiles.learning import learn_profile
    from ostables.estimation.profiles.profile import Profile
    from ostables.estimation.result import Estimate
    from ostables.families.law import Law
    from ostables.jobs.build import build_tables
    from ostables.jobs.simulate import simulate
    from ostables.quantiles.fitting import fit
    from ostables.readings import read
    from ostables.store.search import Tables, lookup
    from ostables.tables.table import Table

__all__ = [
    "Estimate",
    "Estimator",
    "InputError",
    "Law",
    "OstablesError",
    "PrecisionError",
    "Profile",
    "Table",
    "TableFileError",
    "TableMissingError",
    "Tables",
    "build_tables",
    "estimate",
    "estimate_each",
    "estimate_groups",
    "exact_moments",
    "fit",
    "learn_profile",
    "lookup",
    "read",
    "simulate",
]

# Each name is imported when it is first used, so that an estimate does not wait for the builder.
_HOMES = {
    "Estimate": "estimation.result",
    "Estimator": "estimation.estimator",
    "Law": "families.law",
    "Profile": "estimation.profiles.profile",
    "Table": "tables.table",
    "Tables": "store.search",
    "build_tables": "jobs.build",
    "estimate": "estimation.estimator",
    "estimate_each": "estimation.channels",
    "estimate_groups": "estimation.groups",
    "exact_moments": "builder",
    "fit": "quantiles.fitting",
    "learn_profile": "estimation.profiles.learning",
    "lookup": "store.search",
    "read": "readings",
    "simulate": "jobs.simulate",
} | {name: "errors" for name in __all__ if name.endswith("Error")}

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'ostables' has no attribute {name!r}")
        value = getattr(_importlib.import_module(f"ostables.{_HOMES[name]}"), name)
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
