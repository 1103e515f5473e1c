"""The export as JSON. docs/reference/export.md lists the keys."""

import json
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.core.student import t_factor
from ostables.estimation.fitting.dense import residual_matrix
from ostables.estimation.methods import DEFAULT_METHOD
from ostables.estimation.plan import Plan
from ostables.tables.chain import ChainTable, gains, links
from ostables.tables.table import Table
from ostables.version import __version__

# The version of the default method's formulas, for those who port them. It must rise whenever a
# result changes, and tests/frozen checks that. Stored calibrations have a version of their own.
RECIPE = 3
# Not every export needs these groups. One that is not needed is written as null.
_OPTIONAL = (
    "checks",
    "blend",
    "judge",
    "asymmetry",
    "wander",
    "spectra_log_prior",
    "spectra_level",
)
# Earlier recipes used these keys of `wander`. They are written as null for existing readers.
_RETIRED = ("hum_share", "leak", "left_over", "first_line", "line")
# Release 1.0 tested for drift at this level. Its readers expect that threshold in `checks`.
_TREND_LEVEL = 0.998


def json_text(plan: Plan) -> tuple[str, int]:
    """Return strict JSON with one line for each top-level key, and the bytes of its arrays."""
    request, models, premises = plan.request, plan.method.models, plan.request.premises
    if plan.method.name != DEFAULT_METHOD:
        raise InputError(
            f"a JSON export can hold only the method {DEFAULT_METHOD}; "
            f"export the method {plan.method.name} as a C header, whose name ends in .h"
        )
    numbers = {name: value for name, value in plan.numbers().items() if not name.startswith("_")}
    if "checks" in numbers:
        numbers["checks"]["high_trend"] = t_factor(_TREND_LEVEL, request.n - 2) ** 2
        numbers["wander"] |= dict.fromkeys(_RETIRED)
    symmetric, formula = not models or models.symmetric, models and models.formula
    listed = [
        {"name": table.model, "terms": asdict(terms), **_model_arrays(table)}
        for table, terms in (zip(models.tables, models.terms, strict=True) if models else ())
    ]
    document = {
        "format": "ostables-export",
        # Version 2 is used only when needed: a reader of version 1 ignores `links` and the limits.
        "format_version": 2 if formula == "refined" or premises.censors else 1,
        "recipe": RECIPE,
        "ostables_version": __version__,
        "n": request.n,
        "level": request.level,
        "source": models and models.source,
        "formula": formula,
        "notes": [*plan.method.notes],
        "premises": {
            "symmetric": symmetric,
            "asymmetry": premises.asymmetry if symmetric else None,
            "independent": premises.independent,
            "low": premises.low if math.isfinite(premises.low) else None,
            "high": premises.high if math.isfinite(premises.high) else None,
        },
        **dict.fromkeys(_OPTIONAL),
        **numbers,
        "models": listed,
    }
    lines = (f'  "{key}": {_encoded(value)}' for key, value in document.items())
    size = sum(
        getattr(value, "nbytes", 0) for held in (numbers, *listed) for value in held.values()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n", size


def _model_arrays(table: Table) -> dict[str, Floats]:
    arrays = {"mean": table.mean, "weights": table.weights}
    if isinstance(table, ChainTable):
        return arrays | {"gains": gains(table), "links": links(table)}
    return arrays | {"residuals": residual_matrix(table, np.eye(table.n))}


def _encoded(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=np.ndarray.tolist)
