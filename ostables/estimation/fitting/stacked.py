"""Lloyd's fit of one row to the chains of all the models at once. It is quick to set up."""

from collections.abc import Callable, Sequence

import numpy as np

from ostables.arrays import Floats
from ostables.estimation.fitting.banded import degrees_of_freedom
from ostables.estimation.fitting.fitter import Fitter
from ostables.tables.chain import ChainTable, design_origin, gains, links


class StackedFitter:
    """Holds only a few rows of n numbers for each model.

    The innovations r_k − slope_k · r_{k−1} of a Markov chain are uncorrelated, so S² is a weighted
    sum of their squares. A batch goes to another fitter, which `for_many` makes when it is first
    needed.
    """

    def __init__(
        self, tables: Sequence[ChainTable], for_many: Callable[[Sequence[ChainTable]], Fitter]
    ) -> None:
        self._tables, self._for_many = tables, for_many
        self._many: Fitter | None = None
        gain = np.array([gains(table) for table in tables])
        steps = np.array([links(table) for table in tables]) ** -2
        remaining = np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]
        kept = remaining[:, 1:] / remaining[:, :-1]
        precisions = gain * gain / (steps[:, :-1] * kept)
        # The first slope of each model is 0, so the models can lie end to end in one vector.
        slopes = np.zeros_like(gain)
        slopes[:, 1:] = kept[:, 1:] * gain[:, :-1] / gain[:, 1:]

        origins = np.array([[design_origin(table)] for table in tables])
        design = np.ones((len(tables), 2, gain.shape[1]))
        design[:, 1] = [table.mean for table in tables] - origins
        innovations = design.copy()
        innovations[..., 1:] -= slopes[:, None, 1:] * design[..., :-1]
        weighted = innovations * precisions[:, None]
        inverses = np.linalg.inv(weighted @ innovations.transpose(0, 2, 1))
        weights = inverses @ weighted
        weights[..., :-1] -= slopes[:, None, 1:] * weights[..., 1:]

        to_location = np.concatenate([np.ones_like(origins), -origins], axis=1)
        d00 = np.einsum("ji,jik,jk->j", to_location, inverses, to_location)
        self.dispersion = np.array([d00, inverses[:, 1, 1]])
        self.log_det = -np.log(precisions).sum(axis=1)
        self._origins = origins[:, 0].tolist() if origins.any() else []
        self._weights = weights.reshape(-1, gain.shape[1])
        self._design, self._slopes = design, slopes.ravel()[1:]
        self._precisions = precisions[..., None] / degrees_of_freedom(gain.shape[1])

    @property
    def nbytes(self) -> int:
        # Each model has six rows here, and three in its table.
        return 9 * int(self._precisions.nbytes) + (self._many.nbytes if self._many else 0)

    def fit(self, rows: Floats) -> Floats:
        if self._many is None:
            self._many = self._for_many(self._tables)
        return self._many.fit(rows)

    def fit_one(self, row: Floats) -> tuple[list[float], list[float], list[float]]:
        linear = self._weights.dot(row)
        terms = linear.reshape(-1, 1, 2) @ self._design
        terms -= row
        flat = terms.ravel()
        flat[1:] -= self._slopes * flat[:-1]
        flat *= flat
        pairs = linear.tolist()
        locations, scales = pairs[::2], pairs[1::2]
        for j, origin in enumerate(self._origins):
            locations[j] -= origin * scales[j]
        return locations, scales, (terms @ self._precisions).ravel().tolist()
