"""Tables whose ranks form a Markov chain, which need O(n) time and memory.

Both formulas give such tables. The covariances are those of a Brownian bridge that is read at n
times, and divided by n gains g. There are n+1 links w: one between each two times, and one beyond
each end. A link's step in time is 1/w², and T_k is the sum of the first k steps. Then

    V_kl = T_k (T − T_l) / (T g_k g_l)  for k ≤ l,  where T = n+1 is the sum of all the steps
    rᵀV⁻¹r = Σ w_k² (g_{k+1} r_{k+1} − g_k r_k)²  over k = 0…n, with zeros beyond both ends of r

Leaving out ranks adds their steps together, so a selection of ranks is a chain too.
"""

from collections.abc import Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families import Model
from ostables.limits import MAX_DENSE_N
from ostables.tables.table import Formula, Ranks, Source, Table, is_mirrored, read_only


class ChainTable(Table):
    """A table from a formula. Its weights and covariances are formed only on request."""

    # Pickles from release 1.0 have neither of these. None means that all the links are 1.
    _links: Floats | None = None
    _formula: Formula = "papers"

    def __init__(
        self, model: Model, formula: Formula, mean: Floats, gain: Floats, links: Floats | None
    ) -> None:
        super().__init__(model, mean)
        self._formula, self._gain, self._links = formula, gain, links

    @property
    def weights(self) -> Floats:
        """D AᵀV⁻¹, where A = [1, m] and D = (AᵀV⁻¹A)⁻¹."""
        self._require_two_ranks()
        origin = design_origin(self)
        terms = whitened_design(self, origin)
        # Orthogonal columns need no inverse. The papers' formula uses one anyway, so that it
        # reproduces release 1.0 to the last bit.
        if self._formula == "refined" and is_mirrored(self):
            terms /= np.einsum("ik,ik->i", terms, terms)[:, None]
        else:
            terms = np.linalg.inv(terms @ terms.T) @ terms
            terms[0] -= origin * terms[1]
        return read_only(unwhitened(self, terms))

    @property
    def cov(self) -> Floats:
        size = len(self._mean)
        if size > MAX_DENSE_N:
            raise InputError(
                f"a dense asymptotic cov is limited to n = {MAX_DENSE_N}, not {size}; "
                "mean and weights are available at any n, and cov for the ranks that you select"
            )
        elapsed, remaining = times(self)
        cov = np.outer(elapsed / self._gain, remaining / ((self.n + 1) * self._gain))
        for row in range(1, size):
            cov[row, :row] = cov[:row, row]
        return read_only(cov)

    @property
    def source(self) -> Source:
        return "asymptotic"

    @property
    def formula(self) -> Formula:
        return self._formula

    def _subset(self, places: Ranks) -> Table:
        steps = np.add.reduceat(links(self) ** -2, np.concatenate([[0], places + 1]))
        mean, gain = self._mean[places], self._gain[places]
        return ChainTable(self._model, self._formula, mean, gain, 1 / np.sqrt(steps))

    def _variance(self, row: Floats) -> float:
        sums = np.cumsum(row / self._gain)
        weighted = sums if self._links is None else sums / self._links[1:] ** 2
        return float(weighted @ sums - weighted.sum() ** 2 / (self.n + 1))


def as_chains(tables: Sequence[Table]) -> list[ChainTable]:
    """Return the tables if all are chains. Otherwise return none, and they are treated as dense."""
    chains = [table for table in tables if isinstance(table, ChainTable)]
    return chains if len(chains) == len(tables) else []


def gains(table: ChainTable) -> Floats:
    """Return the table's gains g, one for each rank."""
    return table._gain


def links(table: ChainTable) -> Floats:
    """Return the table's links w, one more than it has ranks. In the papers' formula all are 1."""
    return np.broadcast_to(1.0, len(table.mean) + 1) if table._links is None else table._links


def times(table: ChainTable) -> tuple[Floats, Floats]:
    """Return T_k and T − T_k for each rank."""
    steps = links(table) ** -2
    return np.cumsum(steps[:-1]), np.cumsum(steps[:0:-1])[::-1]


def variances(table: ChainTable) -> Floats:
    """Return the diagonal of V."""
    elapsed, remaining = times(table)
    return elapsed * remaining / ((table.n + 1) * table._gain**2)


def log_det(table: ChainTable) -> float:
    """Return ln |V| + ln(n+1)."""
    if table._links is None:
        return float(-2 * np.log(table._gain).sum())
    products = table._gain * table._links[1:]
    return float(-2 * (np.log(products, out=products).sum() + np.log(table._links[0])))


def whiten(table: ChainTable, values: Floats, count: int | None = None) -> Floats:
    """Return the terms w_k (g_{k+1} r_{k+1} − g_k r_k), whose squares add up to rᵀV⁻¹r.

    The `values` r lie along the last axis. With `count`, they are those of only the first `count`
    ranks.
    """
    scaled = table._gain[:count] * values
    terms = np.empty((*scaled.shape[:-1], scaled.shape[-1] + 1))
    terms[..., 0] = scaled[..., 0]
    np.subtract(scaled[..., 1:], scaled[..., :-1], out=terms[..., 1:-1])
    terms[..., -1] = -scaled[..., -1]
    if table._links is not None:
        terms *= table._links[: terms.shape[-1]]
    return terms


def unwhitened(table: ChainTable, rows: Floats) -> Floats:
    """Convert weights of the whitened terms to weights of the readings."""
    if table._links is not None:
        rows = rows * table._links
    weights = rows[:, :-1] - rows[:, 1:]
    weights *= table._gain
    return weights


def design_origin(table: ChainTable) -> float:
    """Return the point from which to measure the means, so that a fit loses no digits.

    Where a density has a pole, the gains there are much larger than the rest. Measured from 0, the
    whitened columns 1 and m would then be parallel to within rounding. In a symmetric table they
    are orthogonal, so its origin is 0.
    """
    return 0.0 if is_mirrored(table) else float(table.mean[table._gain.argmax()])


def whitened_design(table: ChainTable, origin: float) -> Floats:
    """Return the whitened columns 1 and m − origin, as two rows.

    A fit to them gives location + origin × scale, and scale.
    """
    columns = np.ones((2, len(table.mean)))
    np.subtract(table.mean, origin, out=columns[1])
    return whiten(table, columns)
