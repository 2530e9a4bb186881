"""Lifted poles on nested lattices: local detail where polynomials converge too slowly."""

from itertools import product

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.networks.regional.placement import Medium
from dcsnn.networks.regional.poles import Poles

_RATIO = 0.5  # of the spacings of successive lattices
_HEIGHT = 4.0  # in spacings
_DEEPEST = 36


class Bumps:
    """Lattice k has the spacing `spacing * ratio^k` in the medium's coordinates."""

    def __init__(self, medium: Medium, spacing: float) -> None:
        self._medium, self._spacing = medium, spacing
        self._lattices: list[set[tuple[int, ...]]] = []
        dim = len(medium.origin)
        steps = np.array(list(product(range(-2, 3), repeat=dim)))
        self._around = steps[(steps**2).sum(axis=1) <= (4, 2, 1)[dim - 1]]

    def __len__(self) -> int:
        return sum(map(len, self._lattices))

    def neurons(self) -> Poles:
        """All bumps."""
        centres, spacing = self._centres()
        return self._medium.poles(centres, _HEIGHT * spacing)

    def spacing_at(self, x: Array) -> Array:
        """The finest spacing near each point, in the user's units; infinite where none is."""
        depth = self._depth(self._to_lattice(x))
        return np.where(
            depth > 0, self._medium.unit * self._spacing * _RATIO ** (depth - 1.0), np.inf
        )

    def scatter(self, each: int, rng: np.random.Generator) -> Array:
        """Points around every bump, which may lie outside the region."""
        centres, spacing = self._centres()
        steps = rng.uniform(-0.75, 0.75, (each, *centres.shape)) * spacing[:, None]
        return self._medium.to_x((centres + steps).reshape(-1, centres.shape[1]))

    def add(self, x: Array, most: int) -> None:
        """Go one lattice deeper around the points x, in order, until `most` bumps are added."""
        y = self._to_lattice(x)
        limit = len(self) + most
        for point, depth in zip(y, self._depth(y), strict=True):
            if len(self) >= limit:
                break
            if depth < _DEEPEST:
                if depth == len(self._lattices):
                    self._lattices.append(set())
                nodes = np.rint(point / _RATIO**depth).astype(int) + self._around
                self._lattices[depth].update(map(tuple, nodes.tolist()))

    def _to_lattice(self, x: Array) -> Array:
        return self._medium.to_y(x) / self._spacing

    def _depth(self, y: Array) -> Indices:
        """One more than the finest lattice that has the node nearest to each point."""
        depth = np.zeros(len(y), dtype=np.intp)
        for k, lattice in enumerate(self._lattices):
            nodes = np.rint(y / _RATIO**k).astype(int).tolist()
            depth[[tuple(node) in lattice for node in nodes]] = k + 1
        return depth

    def _centres(self) -> tuple[Array, Array]:
        sizes = [len(lattice) for lattice in self._lattices]
        spacing = np.repeat(self._spacing * _RATIO ** np.arange(len(sizes)), sizes)
        nodes = np.array([node for lattice in self._lattices for node in sorted(lattice)])
        return nodes * spacing[:, None], spacing
