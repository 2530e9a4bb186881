"""A closed surface of triangles: its points, and a fast test of what lies inside it."""

from functools import cached_property

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry.cubature import Rule, gauss, product
from dcsnn.geometry.faces import Bounds, Distance, Face, Surface, extent, within

# Rays run along the last axis of a skew frame, so that they graze no face or edge of a real model.
_FRAME = np.linalg.qr(np.array([[0.83, 0.19, 0.31], [-0.23, 0.91, 0.17], [-0.29, -0.13, 0.97]]))[0]


class Rays:
    """Parallel rays against triangles, which are sorted into a grid of bins across the rays."""

    def __init__(self, corners: Array) -> None:
        self.bounds = extent(corners.reshape(-1, 3))
        self._origin, self.size = self.bounds[0], float(np.ptp(self.bounds, axis=0).max())
        skew = (corners - self._origin) @ _FRAME
        edges = skew[:, 1:] - skew[:, :1]
        normal = np.cross(edges[:, 0], edges[:, 1])
        tilt = np.abs(normal[:, 2]) / np.linalg.norm(normal, axis=1)
        skew, edges, self._tilt = skew[tilt > 1e-12], edges[tilt > 1e-12], tilt[tilt > 1e-12]
        self._first, self._rise = skew[:, 0], edges[:, :, 2]
        self._inverse = np.linalg.inv(edges[:, :, :2])
        lower = skew[:, :, :2].min(axis=1) - 1e-6 * self.size
        upper = skew[:, :, :2].max(axis=1) + 1e-6 * self.size
        self._start, self._span = lower.min(axis=0), upper.max(axis=0) - lower.min(axis=0)
        self._bins = 4 * int(np.sqrt(len(skew))) + 2
        while True:
            low = self._bin(lower)
            widths = self._bin(upper) - low + 1
            if widths.prod(axis=1).sum() <= 2**21 + 4 * len(skew):
                break
            self._bins //= 2
        triangle, k = _expand(widths.prod(axis=1))
        cell = low[triangle] + np.column_stack(np.divmod(k, widths[triangle, 1]))
        flat = cell @ [self._bins, 1]
        self._members = triangle[np.argsort(flat, kind="stable")]
        self._counts = np.bincount(flat, minlength=self._bins**2)
        self._offsets = self._counts.cumsum() - self._counts

    def _bin(self, xy: Array) -> Indices:
        scaled = (xy - self._start) / self._span * self._bins
        return np.asarray(np.clip(scaled, 0, self._bins - 1), dtype=np.intp)

    def level(self, x: Array) -> Array:
        """The height over the nearest triangle in line, negative after an odd number of hits."""
        level = np.full(len(x), self.size)
        near = np.flatnonzero(within(x, self.bounds, 1e-3 * self.size))
        skew = (x[near] - self._origin) @ _FRAME
        cell = self._bin(skew[:, :2]) @ np.array([self._bins, 1], dtype=np.intp)
        for block in np.array_split(np.arange(len(near)), 1 + self._counts[cell].sum() // 2**17):
            point, k = _expand(self._counts[cell[block]])
            triangle = self._members[self._offsets[cell[block]][point] + k]
            offset = skew[block][point] - self._first[triangle]
            u, v = np.einsum("ni,nij->jn", offset[:, :2], self._inverse[triangle])
            above = u * self._rise[triangle, 0] + v * self._rise[triangle, 1] - offset[:, 2]
            depth = np.minimum(np.minimum(u, v), 1 - u - v)
            hits = np.bincount(point[(depth >= 0) & (above > 0)], minlength=len(block))
            height, close = np.full(len(block), self.size), depth > -1e-6
            np.minimum.at(height, point[close], np.abs(above * self._tilt[triangle])[close])
            level[near[block]] = np.where(hits % 2, -height, height)
        return level


class Triangles(Face):
    """The first parameter runs through the triangles by area, in an order that keeps neighbours."""

    dim = 3
    even = True
    smooth = False

    def __init__(self, corners: Array, rays: Rays) -> None:
        centers = corners.mean(axis=1)
        cell = ((centers - rays.bounds[0]) / rays.size * 1023).astype(np.int64)
        morton = sum((cell >> bit & 1) @ [1, 2, 4] << 3 * bit for bit in range(10))
        self.corners = corners = corners[np.argsort(morton, kind="stable")]
        normal = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        areas = np.linalg.norm(normal, axis=1) / 2
        normal /= 2 * areas[:, None]
        # Parity does not depend on the winding, so it tells the outside of flipped faces too.
        step = 1e-8 * rays.size + 1e-14 * np.abs(corners).max()
        ahead = [0.31, 0.33, 0.36] @ corners + step * normal
        self._normal = np.where(rays.level(ahead)[:, None] < 0, -normal, normal)
        self._area, self._shares = float(areas.sum()), areas / areas.sum()
        self._starts = self._shares.cumsum() - self._shares

    def at(self, t: Array) -> Surface:
        k = np.searchsorted(self._starts, t[:, 0], side="right") - 1
        a, b, c = self.corners[k].transpose(1, 0, 2)
        reach = np.sqrt(np.minimum((t[:, 0] - self._starts[k]) / self._shares[k], 1))
        x = a + reach[:, None] * (b - a + t[:, 1:] * (c - b))
        return Surface(x, self._normal[k], np.full(len(t), self._area))

    @cached_property
    def bounds(self) -> Bounds:
        return extent(self.corners.reshape(-1, 3))

    def rule(self) -> Rule:
        order = int(np.clip(np.sqrt(20000 / len(self.corners)), 2, 32))
        s, weights = gauss(order)
        t, weights = product((s**2, 2 * s * weights), (s, weights))
        first = (self._starts[:, None] + np.outer(self._shares, t[:, 0])).ravel()
        nodes = np.column_stack([first, np.tile(t[:, 1], len(self.corners))])
        return nodes, np.outer(self._shares, weights).ravel()

    def vertices(self) -> Array:
        return np.unique(self.corners.reshape(-1, 3), axis=0)

    def distance(self, x: Array) -> Distance:
        """The signed distance to the nearest of the triangles whose centres are nearest."""
        from scipy.spatial import KDTree
        from trimesh.triangles import closest_point

        origin, size = self.bounds[0], np.ptp(self.bounds, axis=0).max()
        corners, local = (self.corners - origin) / size, (x - origin) / size
        count = min(24, len(corners))
        k = KDTree(corners.mean(axis=1)).query(local, count)[1]
        feet = closest_point(corners[k.ravel()], local.repeat(count, axis=0))
        offsets = size * (local[:, None] - feet.reshape(len(x), count, 3))
        best = np.arange(len(x)), np.linalg.norm(offsets, axis=2).argmin(axis=1)
        offset, normal = offsets[best], self._normal[k[best]]
        length = np.linalg.norm(offset, axis=1)
        signed = np.copysign(length, (offset * normal).sum(axis=1))
        off = length > 1e-9 * size
        normal[off] = offset[off] / signed[off, None]
        return signed, normal, np.zeros((len(x), 3, 3))


def _expand(counts: Indices) -> tuple[Indices, Indices]:
    """Each i repeated counts[i] times, and a counter within each repetition."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
