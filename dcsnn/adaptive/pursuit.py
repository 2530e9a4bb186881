"""Projection pursuit: which new ridges would explain most of what is left."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dcsnn.adaptive.pieces import Piece
from dcsnn.arrays import Array
from dcsnn.networks.regional.network import Field, RegionalNetwork
from dcsnn.networks.regional.ridges import Profiles
from dcsnn.optimizers.readout import Readout
from dcsnn.rows import Rows

_RANDOM_CANDIDATES = 96
_ALIKE = 0.95  # the cosine from which two directions count as one


class Pursuit:
    """Scores neurons by the share of the squared residual that they would remove."""

    def __init__(self, rows: Sequence[Rows], readout: Readout, rng: np.random.Generator) -> None:
        self._rows, self._readout, self._rng = rows, readout, rng

    def wants_higher(self, piece: Piece, profiles: Profiles) -> bool:
        """Whether two more degrees in the present profiles would remove much of the residual."""
        higher = replace(profiles, lowest=profiles.highest + 1, highest=profiles.highest + 2)
        return len(higher) > 0 and self._gains(self._columns(piece, higher)[None])[0] > 0.2

    def new_weights(
        self, piece: Piece, profiles: Profiles, count: int, x: Array, gradients: Array
    ) -> Array:
        """The weights of up to `count` new ridges. u has the given gradients at the points x.

        The candidates are the axes, the directions in which u varies most, and random ones.
        """
        dim, y = x.shape[1], (x - profiles.centre) @ profiles.frame
        slopes = gradients @ np.linalg.inv(profiles.frame).T
        directions = np.vstack([
            np.linalg.eigh(slopes.T @ slopes)[1].T,
            np.eye(dim),
            self._rng.standard_normal((_RANDOM_CANDIDATES + 2 * count, dim)),
        ])  # fmt: skip
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        along = y @ directions.T
        middle, half = (along.max(axis=0) + along.min(axis=0)) / 2, np.ptp(along, axis=0) / 1.8
        weights = np.column_stack([directions, -middle]) / half[:, None]
        trial = replace(profiles, weights=weights, highest=profiles.lowest + 3)
        columns = self._columns(piece, trial)
        gains = self._gains(columns.reshape(len(columns), -1, len(weights)).transpose(2, 0, 1))

        known = profiles.weights[:, :-1]
        known = known / np.linalg.norm(known, axis=1, keepdims=True)
        chosen: list[int] = []
        for k in np.argsort(-gains):
            taken = np.vstack([known, directions[chosen]])
            if len(chosen) < count and not (np.abs(taken @ directions[k]) > _ALIKE).any():
                chosen.append(k)
        return np.asarray(weights[chosen])

    def _columns(self, piece: Piece, profiles: Profiles) -> Array:
        """The neurons' rows, less what the present neurons explain of them."""
        alone = RegionalNetwork([Field(piece.region, [profiles])])
        return self._readout.project(alone.bind(self._rows).readout_columns(alone.flat()))

    def _gains(self, groups: Array) -> Array:
        """The share explained by each group of columns, of shape (groups, rows, columns)."""
        residual = self._readout.residual
        explained = residual @ np.linalg.qr(groups)[0]
        return np.asarray((explained**2).sum(axis=1) / max(residual @ residual, 1e-300))
