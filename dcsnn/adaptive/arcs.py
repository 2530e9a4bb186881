"""Borders in two dimensions: smooth arcs whose spacing varies along them.

The spacing h(s) narrows where the residual is large. A residual that lingers at an end marks a
corner singularity. There h drops by orders of magnitude and grows linearly away from the end, so
the poles cluster geometrically, which is how rational functions approximate r^alpha.
"""

import numpy as np

from dcsnn.adaptive.borders import Border, Nodes, narrowing
from dcsnn.arrays import Array
from dcsnn.geometry import Patch
from dcsnn.networks.regional.placement import Sites

_SLOPE = 0.25  # the largest |dh/ds|
_TURN = 2 * np.pi / 16  # the angle between neighbouring normals, at first
_TO_END = 0.5 ** np.arange(6.5, 46, 0.5)


class Arc(Border):
    """The spacing is tabulated at parameters `t`, which lie at the arc lengths `s`."""

    def __init__(self, patch: Patch, spacing: float) -> None:
        super().__init__(patch)
        count = 32
        while True:
            self._t = np.linspace(0, 1, count + 1)
            surface = patch.at(self._t[:, None])
            turn = np.linalg.norm(np.diff(surface.normal, axis=0), axis=1)
            if turn.max() < _TURN or count >= 4096:
                break
            count *= 2 if turn.max() < 2 * _TURN else 4
        steps = (surface.weight[1:] + surface.weight[:-1]) / (2 * count)
        self._s = np.concatenate([[0], np.cumsum(steps)])
        self.ends = surface.x[[0, -1]]
        self.outline = surface.x
        self._finest = 1e-13 * max(self._s[-1], float(np.abs(self.ends).max()))
        self._end_residual = np.full(2, np.inf)

        by_curvature = np.maximum(_TURN * steps / np.maximum(turn, 1e-9), self._s[-1] / 256)
        h = np.minimum(np.append(by_curvature, by_curvature[-1]), min(spacing, self._s[-1] / 2))
        self._set_spacing(h)

    @property
    def end_spacing(self) -> Array:
        """The spacing at the two ends."""
        return self._h[[0, -1]]

    def limit_ends(self, spacing: Array) -> None:
        """Make the spacing at the ends no wider than this, as at a corner shared with others."""
        if (spacing < 0.8 * self.end_spacing).any():
            if spacing.min() < 4 * _SLOPE * min(self._s[1], self._s[-1] - self._s[-2]):
                self._tabulate(np.concatenate([_TO_END, 1 - _TO_END]))
            h = self._h.copy()
            h[[0, -1]] = np.minimum(h[[0, -1]], spacing)
            self._set_spacing(h)

    def nodes(self, least: int) -> Nodes:
        # xi counts spacings along the arc: sites lie at equal steps of it.
        xi = np.concatenate([[0], np.cumsum(2 * np.diff(self._s) / (self._h[1:] + self._h[:-1]))])
        cells = max(int(np.ceil(xi[-1] - 1e-6)), 2)
        count = max(2 * cells + 1, least)
        sites = (np.arange(cells) + 0.5) / cells
        training, held_out = (np.arange(count) + 0.5) / count, np.arange(count) / count
        if not self.patch.closed:  # like polynomials, the neurons are least steady at the ends
            near, nearer = np.array([0.02, 0.2]) / count, np.array([0.005, 0.1, 0.33]) / count
            training = np.concatenate([near, training, 1 - near[::-1]])
            held_out = np.concatenate([nearer, held_out[1:], 1 - nearer[::-1]])
        where = np.concatenate([sites, training, held_out]) * xi[-1]
        t = np.interp(where, xi, self._t)
        surface = self.patch.at(t[:, None])
        spacing = np.interp(where, xi, self._h) * (xi[-1] / cells)
        parts = np.cumsum([0, len(sites), len(training), len(held_out)])
        self._held_t, self._held_cell = t[parts[2] :], held_out * cells
        self._cells, self._spacing_used = cells, xi[-1] / cells
        return Nodes(*(
            Sites(surface.x[a:b], surface.normal[a:b], spacing[a:b])
            for a, b in zip(parts[:-1], parts[1:], strict=True)
        ))  # fmt: skip

    def refine(self, residual: Array, goal: float, most: float) -> None:
        by_cell = np.zeros(self._cells)
        np.maximum.at(by_cell, self._held_cell.astype(int), residual)
        lingering = self._lingering(by_cell, goal)
        if by_cell.max() <= goal / 2:
            return
        padded = np.take(
            by_cell, np.arange(-3, self._cells + 3), mode="wrap" if self.patch.closed else "clip"
        )
        envelope = np.max([padded[k : k + self._cells] for k in range(1, 6)], axis=0)
        logs = np.log(narrowing(envelope, goal, most))
        logs = np.take(
            logs, np.arange(-2, self._cells + 2), mode="wrap" if self.patch.closed else "clip"
        )
        smooth = np.convolve(logs, np.array([1, 2, 3, 2, 1]) / 9, "valid")
        if self._cells > len(self._t) / 2:
            self._tabulate(self._held_t[::2])
        cell = np.interp(self._t, self._held_t, self._held_cell)
        factor = np.exp(np.interp(cell, np.arange(self._cells) + 0.5, smooth))
        self._set_spacing(self._h * self._spacing_used / factor)
        if lingering.any():
            deeper = np.clip((by_cell[[0, -1]] / goal) ** 1.2, 4, most**5)
            self.limit_ends(self.end_spacing / np.where(lingering, deeper, 1))

    def _lingering(self, by_cell: Array, goal: float) -> Array:
        """Which ends hold the worst residual around, and gained little from the last level."""
        at_ends, before = by_cell[[0, -1]], self._end_residual
        self._end_residual = at_ends
        if self.patch.closed:
            return np.zeros(2, dtype=bool)
        around = np.array([by_cell[:6].max(), by_cell[-6:].max()])
        graded = self.end_spacing < 0.1 * self._h.max()
        return (at_ends > goal) & (at_ends >= 0.5 * around) & (graded | (at_ends > before / 12))

    def _tabulate(self, t: Array) -> None:
        merged = np.union1d(self._t, t)
        self._s, self._h = (np.interp(merged, self._t, known) for known in (self._s, self._h))
        self._t = merged

    def _set_spacing(self, h: Array) -> None:
        """The largest spacing below h whose slope is within bounds."""
        rise, total = _SLOPE * self._s, _SLOPE * self._s[-1]
        h = np.maximum(h, self._finest)
        for _ in range(2 if self.patch.closed else 1):
            if self.patch.closed:
                h[0] = h[-1] = min(h[0], h[-1])
            forward = np.minimum.accumulate(h - rise) + rise
            backward = np.minimum.accumulate((h - (total - rise))[::-1])[::-1] + (total - rise)
            h = np.maximum(np.minimum(forward, backward), self._finest)
        self._h = h


def share_corners(arcs: list[Arc], diameter: float) -> None:
    """Give all arcs that meet in a point the finest spacing among them there."""
    open_arcs = [arc for arc in arcs if not arc.patch.closed]
    if len(open_arcs) < 2:
        return
    from scipy.spatial.distance import cdist

    ends = np.concatenate([arc.ends for arc in open_arcs])
    spacing = np.concatenate([arc.end_spacing for arc in open_arcs])
    finest = np.where(cdist(ends, ends) < 1e-9 * diameter, spacing, np.inf).min(axis=1)
    for arc, limit in zip(open_arcs, finest.reshape(-1, 2), strict=True):
        arc.limit_ends(limit)
