"""The export as JSON. docs/export.md lists the keys."""

import json
from typing import Any

import numpy as np

from ostables.estimation.blend import RECIPE
from ostables.estimation.fitting.dense import residual_matrix
from ostables.export.contents import Contents, Group
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.chain import gains
from ostables.tables.table import Table
from ostables.version import __version__

FORMAT_VERSION = 1


def json_text(contents: Contents) -> str:
    """Strict JSON in ASCII, with one line for each top-level key."""
    document = {
        "format": "ostables-export",
        "format_version": FORMAT_VERSION,
        "recipe": RECIPE,
        "ostables_version": __version__,
        "n": contents.n,
        "level": contents.level,
        "source": contents.source,
        "notes": [note.code for note in contents.notes],
        **contents.groups,
        "l_moments": contents.l_moments.tolist(),
        "tie_offsets": contents.tie_offsets.tolist(),
        "models": list(map(_model, contents.tables, contents.terms)),
    }
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _model(table: Table, terms: Group) -> dict[str, Any]:
    model = {
        "name": table.model,
        "terms": terms,
        "mean": table.mean.tolist(),
        "weights": table.weights.tolist(),
    }
    if isinstance(table, AsymptoticTable):
        return model | {"gains": gains(table).tolist()}
    return model | {"residuals": residual_matrix(table, np.eye(table.n)).tolist()}
