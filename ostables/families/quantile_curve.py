"""A law's quantile as a function of t = logit(u), tabulated once so that it is quick anywhere.

In t, the tails of every law are nearly straight or exponential, so evenly spaced cubics serve.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ostables.arrays import Floats

# Beyond this logit lies a probability of 1e-21.
REACH = 48
_CELLS_A_UNIT = 16
_CELLS = 2 * REACH * _CELLS_A_UNIT
KNOTS: Floats = np.linspace(-REACH, REACH, _CELLS + 1)
# This many points at a time keep the intermediate results in the processor's cache.
_POINTS_AT_ONCE = 2**14
# A cell with a kink or a cusp in it is cut into more and more pieces, until they fit. No
# sample is large enough for that to matter beyond this logit.
_REFINED_REACH = 18
_PIECES = (16, 256, 4096)
_MOST_KNOTS = 2**17
# How far, in t, a cubic across two pieces may miss the knot between them.
_TOLERANCE = 1e-5
_ROUNDING = 1e-13

Indices = np.ndarray[Any, np.dtype[np.intp]]


class Points(NamedTuple):
    """Logits as places on the grid, which is the same for every law."""

    cell: Indices
    offset: Floats


def locate(logits: Floats) -> Points:
    """Place logits on the grid. Those beyond its ends count as at the ends."""
    place = np.clip(logits, -REACH, REACH - 1e-9)
    place += REACH
    place *= _CELLS_A_UNIT
    cell = place.astype(np.intp)
    place -= cell
    return Points(cell, place)


class QuantileCurve:
    """Cubic Hermite pieces through `evaluate`, which takes logits to x and dx/dt."""

    def __init__(self, evaluate: Callable[[Floats], tuple[Floats, Floats]]) -> None:
        x, slope = (values[None] for values in evaluate(KNOTS))
        width = 1 / _CELLS_A_UNIT
        cubics = [_hermite(x, slope * width)]
        self._first = np.arange(_CELLS)
        self._pieces = np.ones(_CELLS)
        cells = np.flatnonzero(np.repeat(_misfits(x, slope * width, width), 2))
        cells = cells[np.abs(KNOTS[cells]) < _REFINED_REACH]
        self.smooth = not len(cells)
        for pieces in _PIECES:
            if not 0 < len(cells) * pieces <= _MOST_KNOTS:
                break
            logits = KNOTS[cells, None] + np.linspace(0, width, pieces + 1)
            x, slope = (values.reshape(logits.shape) for values in evaluate(logits.ravel()))
            slope = slope * (width / pieces)
            self._first[cells] = sum(c.shape[1] for c in cubics) + pieces * np.arange(len(cells))
            self._pieces[cells] = pieces
            cubics.append(_hermite(x, slope))
            cells = cells[_misfits(x, slope, width / pieces).any(axis=1)]
        self._cubics = np.concatenate(cubics, axis=1)

    def at(self, points: Points) -> Floats:
        piece, offset = self._in_pieces(points)
        x: Floats = self._cubics[0].take(piece)
        for coefficients in self._cubics[1:]:
            x *= offset
            x += coefficients.take(piece)
        return x

    def at_logits(self, logits: Floats) -> Floats:
        flat = np.asarray(logits, dtype=np.float64).ravel()
        x = np.empty(len(flat))
        with np.errstate(under="ignore"):
            for start in range(0, len(flat), _POINTS_AT_ONCE):
                part = slice(start, start + _POINTS_AT_ONCE)
                x[part] = self.at(locate(flat[part]))
        return x.reshape(np.shape(logits))

    def slope_at(self, logits: Floats) -> Floats:
        """dx/dt."""
        points = locate(logits)
        piece, offset = self._in_pieces(points)
        cubic, square, linear = self._cubics[:3, piece]
        slope: Floats = (3 * cubic * offset + 2 * square) * offset + linear
        return slope * self._pieces[points.cell] * _CELLS_A_UNIT

    def widest_gap(self) -> float:
        """The largest jump in x: a piece that rises by over a third of all its cell's rise."""
        rises = self._cubics[:3].sum(axis=0)
        cut = np.flatnonzero(self._pieces > 1)
        cells = (rises[self._first[cell] :][: int(self._pieces[cell])] for cell in cut)
        return max((float(c.max()) for c in cells if 3 * c.max() > c.sum()), default=0.0)

    def standardise(self, mean: float, sd: float) -> None:
        self._cubics[3] -= mean
        self._cubics /= sd

    def tobytes(self) -> bytes:
        return self._cubics.tobytes()

    def _in_pieces(self, points: Points) -> Points:
        if self.smooth:
            return points
        offset = points.offset * self._pieces.take(points.cell)
        piece = offset.astype(np.intp)
        offset -= piece
        return Points(piece + self._first.take(points.cell), offset)


def _hermite(x: Floats, slope: Floats) -> Floats:
    """The coefficients of each piece, highest power first, from rows of knots.

    No slope exceeds three times the rise, which keeps a cubic rising where the density vanishes.
    """
    rise = np.diff(x)
    left, right = (np.fmin(side, 3 * rise) for side in (slope[:, :-1], slope[:, 1:]))
    terms = left + right - 2 * rise, 3 * rise - 2 * left - right, left, x[:, :-1]
    return np.array(terms).reshape(4, -1)


def _misfits(x: Floats, slope: Floats, width: float) -> np.ndarray[Any, np.dtype[np.bool_]]:
    """For each two pieces of each row, whether one cubic across both misses their common knot."""
    rise = x[:, 2::2] - x[:, :-2:2]
    left, middle, right = slope[:, :-2:2], slope[:, 1::2], slope[:, 2::2]
    with np.errstate(invalid="ignore"):
        miss = np.abs(x[:, :-2:2] + rise / 2 + (left - right) / 4 - x[:, 1::2])
        miss += np.abs(0.75 * rise - (left + right) / 4 - middle) / 4
    fits = miss <= _TOLERANCE * rise / (2 * width) + _ROUNDING * (1 + np.abs(x[:, 1::2]))
    return np.array(~fits, dtype=np.bool_)
