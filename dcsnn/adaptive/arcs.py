"""Borders in two dimensions: smooth arcs whose spacing varies along them.

The spacing h(s) narrows where the residual is large. A residual that lingers at an end marks a
corner singularity. There h drops by orders of magnitude and grows linearly away from the end, so
the poles cluster geometrically, which is how rational functions approximate r^alpha.
"""

from functools import lru_cache
from itertools import pairwise
from math import ceil

import numpy as np

from dcsnn.adaptive.borders import Aim, Border, Nodes
from dcsnn.arrays import Array, Mask
from dcsnn.geometry import Patch
from dcsnn.networks.regional.placement import Sites

_SLOPE = 0.35  # the largest |dh/ds|
_SLOPE_ACROSS = 0.5  # the same between arcs, by their distance
_TURN = 2 * np.pi / 12  # the angle between neighbouring normals, at first
_TO_END = 0.5 ** np.arange(5.5, 46, 0.5)
_NEAR_END = 6  # cells
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9


class Arc(Border):
    """The spacing is tabulated at the parameters t, which lie at the points x and the lengths s."""

    def __init__(self, patch: Patch, spacing: float) -> None:
        super().__init__(patch)
        count = 32
        while True:
            self._t = np.arange(count + 1) / count
            self.x, normal, speed = patch.at(self._t[:, None])
            turn = np.hypot(*(normal[1:] - normal[:-1]).T)
            if turn.max() < 0.8 * _TURN or count >= 4096:
                break
            count *= 2 if turn.max() < 1.6 * _TURN else 4
        steps = (speed[1:] + speed[:-1]) / (2 * count)
        self._s = np.concatenate([[0], np.cumsum(steps)])
        length = self._s[-1]
        self._finest = 1e-13 * max(length, float(np.abs(self.x).max()))
        self._end_residual = np.full(2, np.inf)
        widest = min(spacing, length / 2)
        if turn.max() * widest <= _TURN * steps.min():
            self.h = np.full(count + 1, widest)
            return
        by_curvature = np.maximum(_TURN * steps / np.maximum(turn, 1e-9), length / 1024)
        by_curvature = np.append(by_curvature, by_curvature[-1])
        self._set_spacing(np.minimum(by_curvature, widest))

    def nodes(self, least: int) -> Nodes:
        # xi counts spacings along the arc: sites lie at equal steps of it.
        xi = np.zeros(len(self.h))
        np.cumsum(2 * (self._s[1:] - self._s[:-1]) / (self.h[1:] + self.h[:-1]), out=xi[1:])
        total = float(xi[-1])
        self._cells = cells = max(ceil(total - 1e-3), 2)
        self._stretch = total / cells
        shares, ends, shortening = _pattern(cells, max(2 * cells + 1, least), self.patch.closed)
        t = np.interp(shares * total, xi, self._t)
        x, normal, _ = self.patch.at(t[:, None])
        spacing = np.interp(t, self._t, self.h) * self._stretch
        self._held_t, self._held_spacing = t[ends[2] :], spacing[ends[2] :]
        self._held_cell = shares[ends[2] :] * cells
        length = spacing * shortening
        return Nodes(*(Sites(x[a:b], normal[a:b], length[a:b]) for a, b in pairwise(ends)))

    def observe(self, residual: Array, goal: float) -> tuple[float, float]:
        """An end is singular if it holds the worst residual around, and gained little last time."""
        self._by_cell = by_cell = np.zeros(self._cells)
        np.maximum.at(by_cell, self._held_cell.astype(int), residual)
        at_ends, before = by_cell[[0, -1]], self._end_residual
        self._end_residual = at_ends
        around = np.array([by_cell[:_NEAR_END].max(), by_cell[-_NEAR_END:].max()])
        slow = (self.h[[0, -1]] < 0.1 * self.h.max()) | (at_ends > before / 12)
        self._singular: Mask = (at_ends > goal) & (at_ends >= 0.5 * around) & slow
        self._singular &= not self.patch.closed
        # Past the finest spacing a corner is left alone, with the residual that it causes nearby.
        spent = self.h[[0, -1]] <= 2 * self._finest
        if spent.any():
            near = np.interp(np.arange(self._cells) + 0.5, self._held_cell, self._held_spacing)
            by_cell[near < 1e3 * self._finest] = 0
        return float(by_cell.max()), float(at_ends[self._singular & ~spent].max(initial=0.0))

    def refine(self, aim: Aim) -> None:
        by_cell = self._by_cell.copy()
        if by_cell.max() <= aim.goal / 2:
            return
        for end, cells in zip(
            self._singular, (slice(_NEAR_END), slice(-_NEAR_END, None)), strict=True
        ):
            if end:  # these cells suffer from the corner, not from their spacing
                by_cell[cells] = 0
        padded = self._padded(by_cell)
        envelope = np.max([padded[k : k + self._cells] for k in range(5)], axis=0)
        logs = np.convolve(self._padded(np.log(aim.narrowing(envelope))), _SMOOTHING, "valid")
        if self._cells > len(self._t) / 2:
            self._tabulate(self._held_t[::2])
        cell = np.interp(self._t, self._held_t, self._held_cell)
        h = self.h * self._stretch / np.exp(np.interp(cell, np.arange(self._cells) + 0.5, logs))
        deeper = np.clip((self._end_residual / aim.goal) ** 1.3, 4, aim.most**7)
        h[[0, -1]] /= np.where(self._singular, deeper, 1)
        self.limit(h)

    def limit(self, h: Array) -> None:
        """Take the spacing h at the table's points, and grade it toward the ends if need be."""
        ends = h[[0, -1]]
        if not self.patch.closed and (ends < _SLOPE * np.diff(self._s)[[0, -1]]).any():
            self.h = np.concatenate([h[1:2], h[1:-1], h[-2:-1]])
            self._tabulate(np.concatenate([_TO_END, 1 - _TO_END]))
            h = self.h
            h[[0, -1]] = ends
        self._set_spacing(h)

    def _padded(self, by_cell: Array) -> Array:
        index = np.arange(-2, self._cells + 2)
        return by_cell.take(index, mode="wrap" if self.patch.closed else "clip")

    def _tabulate(self, t: Array) -> None:
        merged = np.union1d(self._t, t)
        self._s, self.h = (np.interp(merged, self._t, known) for known in (self._s, self.h))
        self._t, self.x = merged, self.patch.at(merged[:, None]).x

    def _set_spacing(self, h: Array) -> None:
        """The largest spacing below h whose slope is within bounds."""
        rise = _SLOPE * self._s
        fall = rise[-1] - rise
        h = np.maximum(h, self._finest)
        for _ in range(2 if self.patch.closed else 1):
            if self.patch.closed:
                h[0] = h[-1] = min(h[0], h[-1])
            forward = np.minimum.accumulate(h - rise) + rise
            backward = np.minimum.accumulate((h - fall)[::-1])[::-1] + fall
            h = np.maximum(np.minimum(forward, backward), self._finest)
        self.h = h


@lru_cache(maxsize=256)
def _pattern(cells: int, count: int, closed: bool) -> tuple[Array, tuple[int, ...], Array | float]:
    """Sites, training and held-out points as shares of an arc, and where each set begins.

    Also a factor on the spacing: a flux may be unbounded at an end, yet carry little so near it.
    """
    sites = (np.arange(cells) + 0.5) / cells
    training, held_out = (np.arange(count) + 0.5) / count, np.arange(count) / count
    if not closed:  # like polynomials, the neurons are least steady at the ends
        near, nearer = np.array([0.02, 0.2]) / count, np.array([0.005, 0.1, 0.33]) / count
        training = np.concatenate([near, training, 1 - near[::-1]])
        held_out = np.concatenate([nearer, held_out[1:], 1 - nearer[::-1]])
    shares = np.concatenate([sites, training, held_out])
    shortening = 1.0 if closed else np.minimum(4 * cells * np.minimum(shares, 1 - shares), 1)
    return shares, (0, cells, cells + len(training), len(shares)), shortening


def harmonise(arcs: list[Arc]) -> None:
    """Keep an arc from being much coarser than one nearby, or than one that shares its corner."""
    from scipy.spatial.distance import cdist

    if len(arcs) < 2:
        return
    picks = [np.arange(13) * (len(arc.h) - 1) // 12 for arc in arcs]
    x = np.concatenate([arc.x[pick] for arc, pick in zip(arcs, picks, strict=True)])
    h = np.concatenate([arc.h[pick] for arc, pick in zip(arcs, picks, strict=True)])
    for arc in arcs:
        bound = (h + _SLOPE_ACROSS * cdist(arc.x, x)).min(axis=1)
        if (bound < 0.8 * arc.h).any():
            arc.limit(np.minimum(arc.h, bound))
