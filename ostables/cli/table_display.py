"""What `ostables show` prints."""

import json
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ostables.cli.sizes import parse_sizes
from ostables.errors import InputError
from ostables.families import Model, parse_model
from ostables.limits import MAX_DENSE_N, MAX_DIGITS, MAX_READINGS, whole_number
from ostables.store.search import Tables, has_exact
from ostables.tables.table import ExactTable, Table, model_of, why_never_exact

_FLOAT_DIGITS = 15


class PrintedTable(NamedTuple):
    """A table whose numbers `spell` turns into text, one row at a time.

    `weights` is empty for a single rank. `warning` is empty for an exact table.
    """

    model: str
    n: int
    source: str
    formula: str | None
    ranks: list[int]
    mean: Sequence[Any]
    cov: Iterable[Iterable[Any]]
    weights: Sequence[Sequence[float]]
    spell: Callable[[Any], str]
    warning: str
    as_strings: bool = False


def spelled_table(
    name: str, n: int, ranks: str | None, digits: int | None, tables: Tables
) -> PrintedTable:
    """Look a table up, or integrate it if `digits` is more than a float64 is sure to hold."""
    model = parse_model(name)
    n = whole_number(n, "N", 2, MAX_READINGS)
    if ranks is None and n > MAX_DENSE_N:
        raise InputError(
            f"a whole table is shown for N from 2 to {MAX_DENSE_N}, not {n}; "
            f"choose some of its ranks, as in --ranks 1-3,{n}"
        )
    chosen = range(1, n + 1) if ranks is None else parse_sizes(ranks, 1, n, "--ranks")
    if digits is not None and whole_number(digits, "--digits", 1, MAX_DIGITS) > _FLOAT_DIGITS:
        return _integrated(model, n, chosen, digits, tables)
    spell = repr if digits is None else f"{{:.{digits}g}}".format
    return _spelled(tables.lookup(model, n).select(chosen), spell)


def as_text(table: PrintedTable) -> Iterator[str]:
    some = f", {len(table.ranks)} of the ranks" if len(table.ranks) < table.n else ""
    yield f"{table.model}, n = {table.n}, {table.source}{some}"
    if table.warning:
        yield from textwrap.wrap(table.warning, 100, break_on_hyphens=False)
    yield ""
    columns = _columns(table, ("k", "mean", "location weight", "scale weight"))
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        yield "  ".join(map(str.rjust, cells, widths))
    yield ""
    yield "covariances, one row for each k"
    for row in table.cov:
        yield "  ".join(map(table.spell, row))


def as_csv(table: PrintedTable) -> Iterator[str]:
    columns = _columns(table, ("rank", "mean", "location_weight", "scale_weight"))
    header, *rows = zip(*columns, strict=True)
    yield ",".join([*header, *(f"cov_{rank}" for rank in table.ranks)])
    for cells, covariances in zip(rows, table.cov, strict=True):
        yield ",".join([*cells, *map(table.spell, covariances)])


def as_json(table: PrintedTable) -> Iterator[str]:
    """Moments beyond float64 are strings, since most JSON readers would round a number."""

    def numbers(values: Iterable[Any], as_strings: bool = table.as_strings) -> str:
        spelled = map(table.spell, values)
        return json.dumps(list(spelled if as_strings else map(float, spelled)))

    yield f'{{"model": "{table.model}", "n": {table.n}, "source": "{table.source}",'
    if table.formula:
        yield f' "formula": "{table.formula}",'
    if len(table.ranks) < table.n:
        yield f' "ranks": {table.ranks},'
    yield f' "mean": {numbers(table.mean)},'
    yield f' "weights": [{", ".join(numbers(row, False) for row in table.weights)}],'
    yield ' "cov": ['
    for k, row in enumerate(table.cov, 1):
        yield f"  {numbers(row)}{',' if k < len(table.ranks) else ''}"
    yield " ]}"


def _columns(table: PrintedTable, titles: tuple[str, ...]) -> list[list[str]]:
    """The ranks, the means and any weights, each under its title."""
    cells = [
        map(str, table.ranks),
        *(map(table.spell, row) for row in (table.mean, *table.weights)),
    ]
    return [[title, *column] for title, column in zip(titles, cells, strict=False)]


def _spelled(table: Table, spell: Callable[[Any], str]) -> PrintedTable:
    return PrintedTable(
        model=table.model,
        n=table.n,
        source=table.source,
        formula=table.formula,
        ranks=table.ranks.tolist(),
        mean=table.mean.tolist(),
        cov=(row.tolist() for row in table.cov),
        weights=table.weights.tolist() if len(table.mean) > 1 else [],
        spell=spell,
        warning=_warning(table) if table.formula else "",
    )


def _warning(table: Table) -> str:
    reason = why_never_exact(model_of(table), table.n)
    advice = f"The {reason}" if reason else "Add --on-miss build to get the exact table"
    return (
        "No exact table is stored, so these numbers are approximate. They come from the refined "
        f"formula, whose covariances of distant ranks can be far off. {advice}."
    )


def _integrated(
    model: Model, n: int, ranks: Sequence[int], digits: int, tables: Tables
) -> PrintedTable:
    import mpmath

    from ostables.builder import build_entries, exact_moments

    def spell(value: Any) -> str:
        # The weights exist only as float64, and padding them out would claim digits they lack.
        return (
            repr(value)
            if isinstance(value, float)
            else mpmath.nstr(value, digits, strip_zeros=False)
        )

    mean, cov = exact_moments(model, n, digits)
    if has_exact(tables, (model,), n):
        table = tables.lookup(model, n)
    else:
        (entry,) = build_entries(model, [n])
        table = ExactTable(model, entry.mean, entry.cov, entry.weights)
    return _spelled(table.select(ranks), spell)._replace(
        mean=[mean[k - 1] for k in ranks],
        cov=[[cov[k - 1, other - 1] for other in ranks] for k in ranks],
        as_strings=True,
    )
