"""The choice between the two formulas that stand in for an exact table."""

from typing import get_args

from ostables.families import Model
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.refined import refined_table
from ostables.tables.table import Formula, Table

FORMULAS: tuple[Formula, ...] = get_args(Formula)


def formula_table(model: Model, n: int, formula: Formula) -> Table:
    """Return a model's table for n readings by the "refined" or the "papers" formula."""
    return AsymptoticTable(model, n) if formula == "papers" else refined_table(model, n)
