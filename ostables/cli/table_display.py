"""What `ostables show` prints."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ostables.families import parse_model
from ostables.limits import MAX_DENSE_N, MAX_DIGITS, whole_number
from ostables.store.search import Tables

_FLOAT_DIGITS = 15


class Spelled(NamedTuple):
    """A table whose numbers `spell` turns into text, one row at a time."""

    model: str
    source: str
    mean: Sequence[Any]
    cov: Iterable[Iterable[Any]]
    weights: Sequence[Sequence[float]]
    spell: Callable[[Any], str]
    as_strings: bool = False


def spelled_table(name: str, n: int, digits: int | None, files: list[str]) -> Spelled:
    """Look a table up, or integrate it if `digits` is more than a float64 is sure to hold."""
    model = parse_model(name)
    if digits is not None and whole_number(digits, "--digits", 1, MAX_DIGITS) > _FLOAT_DIGITS:
        return _integrated(model.name, n, digits, files)
    table = Tables(*files).lookup(model, whole_number(n, "N", 2, MAX_DENSE_N))
    rows = (row.tolist() for row in table.cov)
    spell = repr if digits is None else f"{{:.{digits}g}}".format
    return Spelled(
        table.model, table.source, table.mean.tolist(), rows, table.weights.tolist(), spell
    )


def as_text(table: Spelled) -> Iterator[str]:
    n = len(table.mean)
    yield f"{table.model}, n = {n}, {table.source}"
    if table.source == "asymptotic":
        yield "No exact table is stored; these numbers come from the large-n formula."
    yield ""
    columns = [
        ["k", *map(str, range(1, n + 1))],
        ["mean", *map(table.spell, table.mean)],
        ["location weight", *map(table.spell, table.weights[0])],
        ["scale weight", *map(table.spell, table.weights[1])],
    ]
    widths = [max(map(len, column)) for column in columns]
    for cells in zip(*columns, strict=True):
        yield "  ".join(map(str.rjust, cells, widths))
    yield ""
    yield "covariances, one row for each k"
    for row in table.cov:
        yield "  ".join(map(table.spell, row))


def as_json(table: Spelled) -> Iterator[str]:
    """Moments beyond float64 are strings, since most JSON readers would round a number."""

    def numbers(values: Iterable[Any], as_strings: bool = table.as_strings) -> str:
        spelled = map(table.spell, values)
        return json.dumps(list(spelled if as_strings else map(float, spelled)))

    n = len(table.mean)
    yield f'{{"model": "{table.model}", "n": {n}, "source": "{table.source}",'
    yield f' "mean": {numbers(table.mean)},'
    yield f' "weights": [{", ".join(numbers(row, False) for row in table.weights)}],'
    yield ' "cov": ['
    for k, row in enumerate(table.cov, 1):
        yield f"  {numbers(row)}{',' if k < n else ''}"
    yield " ]}"


def _integrated(name: str, n: int, digits: int, files: list[str]) -> Spelled:
    import mpmath

    from ostables.builder import build_entries, exact_moments

    def spell(value: Any) -> str:
        # The weights exist only as float64, and padding them out would claim digits they lack.
        return (
            repr(value)
            if isinstance(value, float)
            else mpmath.nstr(value, digits, strip_zeros=False)
        )

    tables, model = Tables(*files), parse_model(name)
    mean, cov = exact_moments(model, n, digits)
    table = tables.lookup(model, n)
    weights = table.weights if table.source == "exact" else build_entries(model, [n])[0].weights
    return Spelled(name, "exact", list(mean), cov.tolist(), weights.tolist(), spell, True)
