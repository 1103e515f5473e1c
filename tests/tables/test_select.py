"""Subsets of ranks, against published weights, published samples and a closed form."""

import csv
import pickle

import numpy as np
import pytest

from ostables import InputError, Tables, lookup
from ostables.builder import build_entries
from ostables.families import parse_model
from ostables.tables.table import variance_of

SOURCES = {
    "exact": Tables(),
    "refined": Tables(defaults=False),
    "papers": Tables(defaults=False, formula="papers"),
}


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("n", [12, 41])
@pytest.mark.parametrize("ranks", [[1, 2], [2, 3, 7, 12], range(3, 11)])
def test_a_selection_keeps_its_moments_and_has_lloyds_weights(source, n, ranks):
    whole, at = SOURCES[source].lookup("laplace", n), np.array(ranks) - 1
    table = pickle.loads(pickle.dumps(whole.select(ranks)))
    assert (table.n, table.ranks.tolist()) == (n, list(ranks))
    assert (table.model, table.source, table.formula) == (whole.model, whole.source, whole.formula)
    assert np.array_equal(table.mean, whole.mean[at])
    cov = whole.cov[np.ix_(at, at)]
    assert table.cov == pytest.approx(cov, rel=1e-12)
    solved = np.linalg.solve(cov, design := np.column_stack([np.ones(len(at)), table.mean])).T
    assert table.weights == pytest.approx(np.linalg.solve(solved @ design, solved), abs=1e-9)
    assert variance_of(table, at + 1.0) == pytest.approx((at + 1) @ cov @ (at + 1))


@pytest.mark.parametrize(("n", "below", "above"), [(10, 0, 3), (300, 20, 100), (10**6, 7, 10**5)])
def test_the_censored_exponential_matches_its_closed_form(n, below, above):
    x = np.sort(np.random.default_rng(n).exponential(size=n))[below : n - above]
    scale = (x.sum() + above * x[-1] - (n - below) * x[0]) / (len(x) - 1)
    threshold = x[0] - scale * np.sum(1 / np.arange(n - below, n + 1))
    table = lookup("exponential", n).select(range(below + 1, n - above + 1))
    assert table.weights @ x == pytest.approx([threshold + scale, scale], rel=1e-8)


def test_published_censored_samples(shared):
    rows = rows_of(shared / "reference" / "censored.csv")
    assert rows
    for row in rows:
        x = np.array(row["readings"].split(), dtype=float)
        below, above = int(row["below"]), int(row["above"])
        table = Tables(on_miss="build").lookup(row["model"], below + len(x) + above)
        found = table.select(range(below + 1, below + len(x) + 1)).weights @ x
        assert found == pytest.approx([float(row["location"]), float(row["scale"])], rel=1e-7)


def test_liebleins_gumbel_weights(shared):
    rows = rows_of(shared / "reference" / "lieblein_gumbel.csv")
    sizes = {int(row["n"]) for row in rows}
    assert sizes
    exact = {entry.n: entry for entry in build_entries(parse_model("gumbel"), sizes)}
    for row in rows:
        n, rank = int(row["n"]), int(row["rank"])
        for table, tolerance in ((exact[n], 2e-6), (lookup("gumbel", n), 2e-4)):
            location, sd = table.weights[:, rank - 1]
            scale = sd * np.sqrt(6) / np.pi
            published = float(row["a"]), float(row["b"])
            found = location - np.euler_gamma * scale, scale
            assert found == pytest.approx(published, abs=tolerance)


def test_a_selection_from_a_selection_counts_the_original_ranks():
    whole = lookup("normal", 200)
    some = whole.select({100, 3, 40, 7})
    assert some.select([7, 100]).cov == pytest.approx(whole.select([7, 100]).cov)
    assert "ranks=[3, 7, 40, 100]" in repr(some)
    with pytest.raises(InputError, match="rank 150 is not in this selection"):
        some.select([7, 150])


@pytest.mark.parametrize("n", [5, 500])
def test_one_rank_has_moments_and_no_weights(n):
    table = lookup("normal", n).select([n])
    assert table.cov[0, 0] == pytest.approx(lookup("normal", n).cov[-1, -1])
    with pytest.raises(InputError, match="two ranks"):
        _ = table.weights


@pytest.mark.parametrize(
    ("ranks", "words"),
    [
        ([0, 1], "not 0: the smallest reading has rank 1"),
        ([-1], "from 1 to 9, not -1"),
        ([2, 10], "from 1 to 9, not 10"),
        (range(10**18), "from 1 to 9"),
        ([10**30], "from 1 to 9"),
        ([], "none was given"),
        (range(0), "none was given"),
        ([3, 3], "3 follows 3"),
        ([5, 2], "2 follows 5"),
        ([1.0, 2.5], "whole numbers"),
        ([True, False], "whole numbers"),
        ([[1, 2], [3]], "whole numbers"),
        ("1-3", "a list"),
        (slice(1, 3), "a list"),
        (3, "a list"),
    ],
)
def test_bad_ranks_are_refused(ranks, words):
    with pytest.raises(InputError, match=words):
        lookup("normal", 9).select(ranks)
