"""The export as JSON. docs/export.md lists the keys."""

import json
import math
from typing import Any

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.blend import RECIPE
from ostables.estimation.fitting.dense import residual_matrix
from ostables.estimation.plan import Plan
from ostables.export.contents import Contents
from ostables.tables.chain import ChainTable, gains, links
from ostables.tables.table import Table
from ostables.version import __version__


def json_text(contents: Contents) -> tuple[str, int]:
    """Strict JSON in ASCII, with one line for each top-level key, and the bytes of its arrays."""
    plan, premises = contents.plan, contents.plan.premises
    models = list(map(_model_arrays, contents.tables))
    document = {
        "format": "ostables-export",
        "format_version": _format_version(plan),
        "recipe": RECIPE,
        "ostables_version": __version__,
        "n": plan.n,
        "level": plan.level,
        "source": plan.source,
        "formula": plan.formula,
        "notes": [note.code for note in plan.table_notes],
        "premises": {
            "symmetric": contents.symmetric,
            "asymmetry": premises.asymmetry if contents.symmetric else None,
            "independent": premises.independent,
            "low": premises.low if math.isfinite(premises.low) else None,
            "high": premises.high if math.isfinite(premises.high) else None,
        },
        **contents.groups,
        **contents.arrays,
        "models": [
            {"name": table.model, "terms": terms, **arrays}
            for table, terms, arrays in zip(contents.tables, contents.terms, models, strict=True)
        ],
    }
    lines = (f'  "{key}": {_encoded(value)}' for key, value in document.items())
    held = [*contents.arrays.values(), *(values for model in models for values in model.values())]
    size = sum(values.nbytes for values in held if values is not None)
    return "{\n" + ",\n".join(lines) + "\n}\n", size


def _format_version(plan: Plan) -> int:
    """The lowest that serves. A reader of format 1 would ignore `links` and the limits."""
    return 2 if plan.formula == "refined" or plan.censors else 1


def _model_arrays(table: Table) -> dict[str, Floats]:
    arrays = {"mean": table.mean, "weights": table.weights}
    if isinstance(table, ChainTable):
        return arrays | {"gains": gains(table), "links": links(table)}
    return arrays | {"residuals": residual_matrix(table, np.eye(table.n))}


def _encoded(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=np.ndarray.tolist)
