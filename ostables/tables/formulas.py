"""Choose between the two formulas that approximate an exact table."""

from ostables.errors import InputError
from ostables.families import Model
from ostables.families.model import quantile_curve
from ostables.tables.asymptotic import AsymptoticTable
from ostables.tables.refined import refined_table, thinned_table
from ostables.tables.table import Formula, Ranks, Table

# Above this n, a fit relies on the ranks beside any gap in the density that is wider than _GAP SDs.
# The quadrature cannot resolve those ranks, so such a distribution is refused.
_LARGEST_WITH_GAP, _GAP = 10_000, 0.25


def formula_table(model: Model, n: int, formula: Formula, ranks: Ranks | None = None) -> Table:
    """Return a model's table for n readings by the "refined" or the "papers" formula.

    With `ranks`, the table holds only those. They must be symmetric about the middle, include the
    two outermost and the middle ranks, and be much closer together than the SD of a rank.
    """
    if n > _LARGEST_WITH_GAP and not model.built_in and quantile_curve(model).widest_gap() > _GAP:
        raise InputError(
            f"{model} has a gap, where its density is almost 0. The formulas handle such a "
            f"distribution up to n = {_LARGEST_WITH_GAP}, not {n}; give the gap some density, for "
            "example with wider bins, or use the method 'mean'"
        )
    if formula == "papers":
        table = AsymptoticTable(model, n)
        return table if ranks is None else table.select(ranks)
    return refined_table(model, n) if ranks is None else thinned_table(model, n, ranks)
