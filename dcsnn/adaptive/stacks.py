"""Lifted poles stacked over the middle of a piece and of its holes.

Sources and coefficients often depend on the distance from such a point, and are rough at it. Poles
over it at heights in geometric progression approximate any such function of the distance at an
exponential rate, with a few dozen neurons.
"""

import numpy as np

from dcsnn.adaptive.pieces import Piece
from dcsnn.arrays import Array
from dcsnn.networks.regional.poles import Poles

_HEIGHTS = 2.0 * 0.72 ** np.arange(30)  # in the medium's coordinates, where a piece is of size 1
_MOST_HOLES = 8


class Stacks:
    """A stack over a hole ends well below the hole's size. One over the piece itself goes on."""

    def __init__(self, piece: Piece) -> None:
        self._medium = medium = piece.medium
        loops = [patch for patch in piece.patches if patch.closed][:_MOST_HOLES]
        middles = np.array([piece.box.centre, *((p.lower + p.upper) / 2 for p in loops)])
        y = medium.to_y(middles)
        kept = np.unique(y.round(9), axis=0, return_index=True)[1]
        inside = piece.holds(middles[kept])
        self._inside = middles[kept][inside]
        wall = np.concatenate([p.sample(16, np.random.default_rng(0)).x for p in piece.patches])
        clearance = np.linalg.norm(y[kept, None] - medium.to_y(wall), axis=2).min(axis=1)
        stack, level = np.nonzero(np.where(inside, 0, clearance / 6)[:, None] < _HEIGHTS)
        self._poles = medium.poles(y[kept][stack], _HEIGHTS[level])
        self._heights = _HEIGHTS[level]

    def __len__(self) -> int:
        return len(self._poles)

    def neurons(self) -> Poles:
        """All stacks."""
        return self._poles

    def spacing_at(self, x: Array) -> Array:
        """The size of the finest detail near each point, in the user's units."""
        distance = np.linalg.norm(x[:, None] - self._inside, axis=2).min(axis=1, initial=np.inf)
        return np.asarray(distance + _HEIGHTS[-1] * self._medium.unit)

    def scatter(self, each: int, rng: np.random.Generator) -> Array:
        """Points about as far from each pole as it is high. They may lie outside the piece."""
        centres = self._poles.centres
        steps = 0.6 * rng.standard_normal((2 * each, *centres.shape)) * self._heights[:, None]
        return self._medium.to_x((centres + steps).reshape(-1, centres.shape[1]))
