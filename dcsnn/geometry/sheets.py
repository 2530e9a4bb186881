"""The patches of every dimension but two: a face, or the part of it between two regions."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dcsnn.arrays import Array, Indices, Mask
from dcsnn.geometry.cubature import EDGE, Kinds, cut_lines, cut_square, grid
from dcsnn.geometry.faces import Bounds, Face, Surface, extent
from dcsnn.geometry.lattice import kronecker, lattice
from dcsnn.geometry.layout import faces_inward
from dcsnn.geometry.patch import Parts, Patch

_BATCH = 2**17


class Sheet(Patch):
    """A whole face."""

    def __init__(self, face: Face, behind: int, ahead: int) -> None:
        self._flip = faces_inward(behind, ahead)
        inner, outer = (ahead, behind) if self._flip else (behind, ahead)
        super().__init__(face, inner, outer, face.closed)

    def _untrimmed(self, t: Array) -> Surface:
        x, normal, weight = self.face.at(t)
        return Surface(x, 0 - normal if self._flip else normal, weight)

    def at(self, t: Array) -> Surface:
        return self._untrimmed(t)

    def sample(self, n: int, rng: np.random.Generator) -> Surface:
        """A lattice, warped to equal areas in 3D and otherwise thinned by the area element."""
        face = self.face
        warp = face.dim == 3 and face.smooth and not face.even
        found: list[Surface] = []
        count, tried, batch = 0, 0, max(n, 1)
        while not found or count < n:
            t = lattice(batch, rng.uniform(0.02, 0.98, face.dim - 1))
            points = self.at(self._equal_area(t) if warp else t)
            floor = 0.0 if warp or face.even else self._heaviest * rng.random(batch)
            points = points.take(points.weight > floor)
            tried += batch
            if tried == batch < _BATCH and 0 < len(points.x) < n:
                batch = min(int(1.05 * n * batch / len(points.x)) + 4, _BATCH)
                continue  # one lattice of the right size is better spread than several
            if tried > 16 * _BATCH + 64 * n:
                points = self._from_quadrature(n - count, rng)
            found.append(points)
            count += len(points.x)
            batch = min(int(1.2 * (n - count) * tried / max(count, 1)) + 16, _BATCH)
        points = Surface.join(found)
        if count > n:
            points = points.take(np.sort(rng.choice(count, n, replace=False)))
        return Surface(points.x, points.normal, np.full(n, self.measure / max(n, 1)))

    def _from_quadrature(self, n: int, rng: np.random.Generator) -> Surface:
        """For a sliver that a lattice all but misses: nodes of its rule, drawn by their weight."""
        nodes = self.quadrature()
        shares = nodes.weight.cumsum() / self.measure
        return nodes.take(np.searchsorted(shares[:-1], (np.arange(n) + rng.random()) / n))

    @cached_property
    def _heaviest(self) -> float:
        t = kronecker(0, 4096, np.full(self.face.dim - 1, 0.5))
        return float(self._untrimmed(t).weight.max())

    @cached_property
    def _areas(self) -> Array:
        middles = (np.arange(32) + 0.5) / 32
        return self._untrimmed(grid(middles, middles)).weight.reshape(32, 32)

    def _equal_area(self, t: Array) -> Array:
        """Rosenblatt's map: invert the area's marginal in t0, then its conditional in t1."""
        areas, cells = self._areas, len(self._areas)
        marginal = np.append(0, areas.sum(axis=1).cumsum()) / areas.sum()
        first = np.interp(t[:, 0], marginal, np.arange(cells + 1))
        row = np.minimum(np.floor(first), cells - 1)
        conditional = np.append(0, (areas / areas.sum(axis=1, keepdims=True)).cumsum())
        second = np.interp(row + t[:, 1], conditional, np.arange(cells**2 + 1)) - row * cells
        return np.column_stack([first, second]) / cells

    def _probes(self) -> list[Array]:
        return [np.linspace(EDGE, 1 - EDGE, 96)] * 2

    def _kinds(self, parts: Parts) -> Kinds:
        def kinds(t: Array) -> Indices:
            x, normal, weight = self.at(t)
            found, on = np.full(len(t), -1, dtype=np.intp), weight > 0
            if on.any():
                found[on] = parts(x[on], normal[on])
            return found

        return kinds

    def cut_quadrature(self, parts: Parts) -> Surface:
        if self.face.dim != 3 or not self.face.smooth:
            return self.quadrature()
        kinds, probes = self._kinds(parts), self._probes()
        if np.ptp(kinds(grid(*probes))) == 0:
            return self.quadrature()
        return self._apply(cut_square(kinds, probes))

    def nodes(self, spacing: float) -> Array:
        count = int(np.clip(self.measure / spacing**2, 0 if self.face.even else 400, 20000))
        if self.closed:
            count = max(count, 400)
        inside = self.sample(count + 1, np.random.default_rng(0)).x
        return inside if self.closed else np.concatenate([inside, self._rim(spacing)])

    def _rim(self, spacing: float) -> Array:
        """Points on the edges of the face, and on the curves along which it is trimmed."""
        if not self.face.smooth:
            return self.face.vertices()
        size = float((self.upper - self.lower).max())
        lines = np.linspace(EDGE, 1 - EDGE, int(size / spacing) + 2 if self.face.even else 48)
        ends = np.array([EDGE, 1 - EDGE])
        kinds = self._kinds(lambda x, normal: np.zeros(len(x), dtype=np.intp))
        t = np.concatenate([grid(lines, ends), grid(ends, lines)])
        found = [t[kinds(t) == 0]] if not self.face.closed else []
        probes = self._probes()
        line, cut = cut_lines(kinds, lines, probes[1])
        found.append(np.column_stack([lines[line], cut]))
        line, cut = cut_lines(lambda t: kinds(t[:, ::-1]), lines, probes[0])
        found.append(np.column_stack([cut, lines[line]]))
        return self._untrimmed(np.concatenate(found)).x


class TrimmedSheet(Sheet):
    """The part of a face where `keep` holds, which lies within a window of its parameters.

    `hints` are parameters in the small pieces of the face, which a coarse search would miss.
    """

    def __init__(
        self,
        face: Face,
        sides: tuple[int, int],
        keep: Callable[[Array, Array], Mask],
        window: Bounds,
        hints: Array,
    ) -> None:
        super().__init__(face, *sides)
        self.closed = False
        self._keep, self._start, self._span = keep, window[0], window[1] - window[0]
        self._hints = (hints - self._start) / self._span

    def _untrimmed(self, t: Array) -> Surface:
        x, normal, weight = super()._untrimmed(self._start + self._span * t)
        return Surface(x, normal, weight * self._span.prod())

    def at(self, t: Array) -> Surface:
        x, normal, weight = self._untrimmed(t)
        if len(t):
            weight = weight * self._keep(x, -normal if self._flip else normal)
        return Surface(x, normal, weight)

    def _probes(self) -> list[Array]:
        hints = np.clip(self._hints, EDGE, 1 - EDGE).T
        return [np.union1d(*pair) for pair in zip(super()._probes(), hints, strict=True)]

    @cached_property
    def _quadrature(self) -> Surface:
        if self.face.dim == 3 and self.face.smooth:
            kinds = self._kinds(lambda x, normal: np.zeros(len(x), dtype=np.intp))
            return self._apply(cut_square(kinds, self._probes()))
        if self.face.dim == 3 and self._span.min() == 1:
            points = self._apply(self.face.rule())
            if len(points.x) > 256:
                return points
        count = 2**15 if self.face.dim <= 10 else 2**12
        t = lattice(count, np.full(self.face.dim - 1, 0.5))
        return self._apply((t, np.full(count, 1 / count)))

    @cached_property
    def bounds(self) -> Bounds:
        lower, upper = self.face.bounds
        x = self.quadrature().x
        if self.face.dim > 3 or len(x) == 0:
            return lower, upper
        low, high = extent(x)
        margin = (0.004 if self.face.smooth else 0.02) * (high - low)
        return np.maximum(lower, low - margin), np.minimum(upper, high + margin)


class Band(Sheet):
    """The part of a sheet where `low < x . direction <= high`, whose area the caller knows."""

    def __init__(
        self, whole: Sheet, direction: Array, low: float, high: float, area: float
    ) -> None:
        Patch.__init__(self, whole.face, whole.inner, whole.outer, closed=False)
        self._flip, self._whole, self._limits = whole._flip, whole, (direction, low, high)
        self.measure = area

    def at(self, t: Array) -> Surface:
        direction, low, high = self._limits
        x, normal, weight = self._whole.at(t)
        height = x @ direction
        return Surface(x, normal, np.where((low < height) & (height <= high), weight, 0.0))
