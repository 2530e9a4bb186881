"""Borders in three dimensions: surfaces whose spacing varies over them."""

import numpy as np

from dcsnn.adaptive.borders import Aim, Border, Nodes
from dcsnn.arrays import Array, Indices
from dcsnn.geometry import Patch
from dcsnn.networks.regional.placement import Sites, joined

_CONTRAST = 8.0  # the widest spacing over the finest
_FEWEST = 6
_FEWEST_CLOSED = 32


class Sheet(Border):
    """The spacing is one number, or is known at the last held-out points."""

    def __init__(self, patch: Patch, spacing: float, rng: np.random.Generator) -> None:
        super().__init__(patch)
        self._rng = rng
        fewest = _FEWEST_CLOSED if patch.closed else _FEWEST
        self.h = np.array([min(spacing, np.sqrt(patch.measure / fewest))])
        self._known_at: Array | None = None

    def nodes(self, least: int) -> Nodes:
        count = int(np.ceil(self.patch.measure * np.mean(self.h**-2.0)))
        rows = max(2 * count, least)
        self._held = joined([self._spread(rows), *self._rim(rows)])
        return Nodes(
            self._spread(count, even=True),
            joined([self._spread(rows), *self._rim(rows)]),
            self._held,
        )

    def observe(self, residual: Array, goal: float) -> tuple[float, float]:
        self._residual = residual
        return float(residual.max()), 0.0

    def refine(self, aim: Aim) -> None:
        from scipy.spatial import KDTree

        residual = self._residual
        if residual.max() <= aim.goal / 2:
            return
        at = self.patch.sample(len(residual) * 2, self._rng).x
        near = KDTree(self._held.x).query(at, k=min(12, len(residual)))[1]
        logs = np.log(aim.narrowing(residual[near].max(axis=1)))
        h = self._spacing(at) / np.exp(logs[KDTree(at).query(at, k=12)[1]].mean(axis=1))
        if h.max() < 1.4 * h.min():
            self.h, self._known_at = np.quantile(h, [0.2]), None
        else:
            self.h, self._known_at = np.maximum(h, h.max() / _CONTRAST), at

    def _spacing(self, x: Array) -> Array:
        if self._known_at is None:
            return np.full(len(x), self.h[0])
        from scipy.spatial import KDTree

        return np.asarray(self.h[KDTree(self._known_at).query(x, k=4)[1]].mean(axis=1))

    def _spread(self, count: int, even: bool = False) -> Sites:
        """`count` points whose density follows the spacing."""
        if self._known_at is None:
            surface = self.patch.sample(count, self._rng)
            return Sites(surface.x, surface.normal, self._spacing(surface.x))
        from scipy.spatial import KDTree

        density = self.h**-2.0
        pool = self.patch.sample(
            int((6 if even else 2) * count * density.max() / density.mean()), self._rng
        )
        spacing = self._spacing(pool.x)
        # Equal steps in cumulative density along a space-filling order keep the points apart.
        order = KDTree(pool.x, leafsize=1).indices
        mass = np.cumsum(spacing[order] ** -2.0)
        steps = (np.arange(count) + self._rng.random()) * mass[-1] / count
        chosen = order[np.unique(np.searchsorted(mass, steps))]
        if even:
            chosen = _relaxed(pool.x, spacing**-4.0, chosen)
        return Sites(pool.x[chosen], pool.normal[chosen], spacing[chosen])

    def _rim(self, count: int) -> list[Sites]:
        """Points along the edges of the patch's chart, where the neurons are least steady."""
        if self.patch.closed:
            return []
        per_edge = int(np.sqrt(count) / 2) + 1
        along = np.append((np.arange(per_edge) + self._rng.random()) / per_edge, 1e-3)
        across = np.full_like(along, 1e-3)
        edges = [(along, across), (1 - across, along), (1 - along, 1 - across), (across, 1 - along)]
        surface = self.patch.at(np.concatenate([np.column_stack(edge) for edge in edges]))
        on = surface.weight > 0
        return [Sites(surface.x[on], surface.normal[on], self._spacing(surface.x[on]))] * bool(
            on.any()
        )


def _relaxed(pool: Array, weights: Array, chosen: Indices) -> Indices:
    """Lloyd's iteration: move each chosen point to the weighted middle of the pool around it."""
    from scipy.spatial import KDTree

    x = pool[chosen]
    for _ in range(4):
        owner = KDTree(x).query(pool)[1]
        mass = np.bincount(owner, weights, len(x))
        sums = np.column_stack([np.bincount(owner, weights * axis, len(x)) for axis in pool.T])
        x = sums[mass > 0] / mass[mass > 0, None]
    return np.unique(KDTree(pool).query(x)[1])
