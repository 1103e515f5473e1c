"""Tables whose ranks form a Markov chain, in O(n) time and memory. Both formulas give one.

Such a table is a Brownian bridge, read at n times and divided by n gains g. With n+1 links w
between and beyond those times, and T_k the sum of the first k steps 1/w²:

    V_kl = T_k (T − T_l) / (T g_k g_l)  for k ≤ l,  where T = n+1 is the sum of all the steps
    rᵀV⁻¹r = Σ w_k² (g_{k+1} r_{k+1} − g_k r_k)²  over k = 0…n, with zeros beyond both ends of r

Leaving ranks out adds their steps together, so a selection is a chain too.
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

    # The first release pickled neither of these. None stands for links that are all 1.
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
        # Orthogonal columns need no inverse, but the papers' formula keeps its last bits.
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
    """The tables if every one is a chain, and else nothing: the set is then treated as dense."""
    chains = [table for table in tables if isinstance(table, ChainTable)]
    return chains if len(chains) == len(tables) else []


def gains(table: ChainTable) -> Floats:
    """The table's g, one for each rank."""
    return table._gain


def links(table: ChainTable) -> Floats:
    """The table's w, one more than it has ranks. The papers' formula has all of them 1."""
    return np.broadcast_to(1.0, len(table.mean) + 1) if table._links is None else table._links


def times(table: ChainTable) -> tuple[Floats, Floats]:
    """T_k and T − T_k for each rank."""
    steps = links(table) ** -2
    return np.cumsum(steps[:-1]), np.cumsum(steps[:0:-1])[::-1]


def variances(table: ChainTable) -> Floats:
    """The diagonal of V."""
    elapsed, remaining = times(table)
    return elapsed * remaining / ((table.n + 1) * table._gain**2)


def log_det(table: ChainTable) -> float:
    """ln |V| + ln(n+1)."""
    if table._links is None:
        return float(-2 * np.log(table._gain).sum())
    products = table._gain * table._links[1:]
    return float(-2 * (np.log(products, out=products).sum() + np.log(table._links[0])))


def whiten(table: ChainTable, values: Floats, count: int | None = None) -> Floats:
    """Return the terms w_k (g_{k+1} r_{k+1} − g_k r_k), whose squares add up to rᵀV⁻¹r.

    Works along the last axis. With `count`, the values are those of so many first ranks.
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
    """Turn rows that weigh the whitened terms into rows that weigh the readings."""
    if table._links is not None:
        rows = rows * table._links
    weights = rows[:, :-1] - rows[:, 1:]
    weights *= table._gain
    return weights


def design_origin(table: ChainTable) -> float:
    """The point to measure the means from, so that a fit keeps its digits.

    Where a law's density has a pole, the gains there swamp the rest and make the whitened columns
    1 and m parallel to within rounding. Those of a mirrored table are orthogonal.
    """
    return 0.0 if is_mirrored(table) else float(table.mean[table._gain.argmax()])


def whitened_design(table: ChainTable, origin: float) -> Floats:
    """The columns 1 and m − origin, whitened, as two rows.

    A fit to them gives location + origin × scale, and scale.
    """
    columns = np.ones((2, len(table.mean)))
    np.subtract(table.mean, origin, out=columns[1])
    return whiten(table, columns)
