"""Maps from the unit cube onto a zero set, each by root finding along a family of lines."""

from functools import cached_property

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry.cubature import Rule, grid
from dcsnn.geometry.faces import Bounds, Distance, Face, Surface, extent
from dcsnn.geometry.implicit.field import Field, padded
from dcsnn.geometry.lattice import lattice, on_sphere, sphere_area
from dcsnn.geometry.roots import find_roots

_STEPS = np.linspace(0, 1, 65)  # where a line is searched for changes of sign


class _Zero(Face):
    def __init__(self, field: Field, box: Bounds) -> None:
        self.field, self.box, self.dim = field, box, len(box[0])

    @cached_property
    def _cloud(self) -> Array:
        x, _, weight = self.at(lattice(8192, np.full(self.dim - 1, 0.5)))
        return x[weight > 0]

    @cached_property
    def bounds(self) -> Bounds:
        lower, upper = extent(self._cloud) if len(self._cloud) else self.box
        margin = (0.25 if self.dim > 3 else 0.005 if self.closed else 0.04) * (upper - lower)
        return lower - margin, upper + margin

    def distance(self, x: Array) -> Distance:
        return self.field.distance(x, self._cloud)

    def _changes(self, start: Array, ray: Array, steps: Array = _STEPS) -> Mask:
        """Between which steps the sign changes along each line start + s*ray."""
        blocks = np.array_split(np.arange(len(ray)), 1 + len(ray) // 2048)
        lines = (start[k, None] + steps[:, None] * ray[k, None] for k in blocks)
        inside = np.concatenate([self.field.value(x.reshape(-1, self.dim)) < 0 for x in lines])
        return np.diff(inside.reshape(-1, len(steps)), axis=1)

    def _rays(self, start: Array, direction: Array) -> tuple[Array, Array]:
        """Lines from points in the box to its wall."""
        gaps = np.abs(np.where(direction > 0, self.box[1], self.box[0]) - start)
        with np.errstate(over="ignore"):
            reach = (gaps / np.abs(direction).clip(1e-300)).min(axis=1, keepdims=True)
        return np.broadcast_to(start, direction.shape), reach * direction

    def _zero(self, start: Array, ray: Array, a: Array, b: Array) -> Array:
        s = find_roots(lambda s: self.field.value(start + s[:, None] * ray), a, b)
        return start + s[:, None] * ray


class Star(_Zero):
    """x = c + R L s for s on the unit sphere, so that dS = R^(d-1) det(L) / (n . L s) ds."""

    closed = True

    def __init__(self, field: Field, box: Bounds, cloud: Array) -> None:
        super().__init__(field, box)
        self._center = cloud.mean(axis=0)
        self._stretch = np.linalg.cholesky(np.cov(cloud.T))

    def is_whole(self, cloud: Array) -> bool:
        """Whether every ray, those through known inner points included, leaves the shape once."""
        around = on_sphere(lattice(2048, np.full(self.dim - 1, 0.5))) @ self._stretch.T
        directions = np.concatenate([around, cloud[:2048] - self._center])
        once = self._changes(*self._rays(self._center, directions)).sum(axis=1) == 1
        return bool(self.field.value(self._center[None])[0] < 0 and once.all())

    def at(self, t: Array) -> Surface:
        direction = on_sphere(t) @ self._stretch.T
        x = self._zero(*self._rays(self._center, direction), np.zeros(len(t)), np.ones(len(t)))
        normal = self.field.height(x)[1]
        radius = np.linalg.norm(x - self._center, axis=1) / np.linalg.norm(direction, axis=1)
        cone = sphere_area(self.dim) * self._stretch.diagonal().prod() * radius ** (self.dim - 1)
        return Surface(x, normal, cone / np.abs((normal * direction).sum(axis=1)))


class Tube(_Zero):
    """A star in each section across an axis, about centres on a straight line: a rod or a cone."""

    def __init__(self, field: Field, window: Bounds, axis: int, cloud: Array) -> None:
        super().__init__(field, padded(window, 0.3))
        self._axis, self._across = axis, [k for k in range(3) if k != axis]
        self._start, self._length = window[0][axis], window[1][axis] - window[0][axis]
        height = self._height(cloud)
        self._line = np.polynomial.polynomial.polyfit(height, cloud, 1)
        self._stretch = np.linalg.cholesky(
            np.cov((cloud - self._center(height))[:, self._across].T)
        )

    def _height(self, x: Array) -> Array:
        return np.asarray((x[:, self._axis] - self._start) / self._length)

    def _center(self, height: Array) -> Array:
        center = self._line[0] + np.outer(height, self._line[1])
        center[:, self._axis] = self._start + height * self._length
        return np.asarray(center)

    def _spokes(self, t: Array) -> tuple[Array, Array]:
        direction = np.zeros((len(t), 3))
        direction[:, self._across] = on_sphere(t[:, 1:]) @ self._stretch.T
        return self._center(t[:, 0]), direction

    def is_whole(self, cloud: Array) -> bool:
        """Whether every spoke, those through known inner points included, leaves the shape once."""
        center, direction = self._spokes(lattice(2048, np.full(2, 0.5)))
        known = cloud[np.abs(self._height(cloud) - 0.5) < 0.5][:2048]
        hubs = self._center(self._height(known))
        center, direction = np.vstack([center, hubs]), np.vstack([direction, known - hubs])
        once = self._changes(*self._rays(center, direction)).sum(axis=1) == 1
        return bool((self.field.value(center) < 0).all() and once.all())

    def at(self, t: Array) -> Surface:
        center, direction = self._spokes(t)
        x = self._zero(*self._rays(center, direction), np.zeros(len(t)), np.ones(len(t)))
        normal = self.field.height(x)[1]
        radius = np.linalg.norm(x - center, axis=1) / np.linalg.norm(direction, axis=1)
        wedge = sphere_area(2) * self._length * self._stretch.diagonal().prod() * radius
        return Surface(x, normal, wedge / np.abs((normal * direction).sum(axis=1)))


class Graphs(_Zero):
    """Charts (k, j), side by side along t0: the j-th zero on lines along axis k.

    With several charts, each takes the share n_k^8 / sum(n^8) of the area. That vanishes smoothly
    where its lines graze the surface, so that an evenly spaced rule converges fast.
    """

    def __init__(self, field: Field, box: Bounds, charts: list[tuple[int, int]]) -> None:
        super().__init__(field, box)
        self._charts, self.smooth = np.array(charts), len(charts) == 1

    def _lines(self, t: Array, axis: Array) -> tuple[Array, Array, Array]:
        along = np.arange(self.dim) == axis[:, None]
        unit = np.zeros(along.shape)
        unit[~along] = t.ravel()
        (lower, upper), (low, high) = self.box, padded(self.box)
        start = np.where(along, low, lower + (upper - lower) * unit)
        return start, along * (high - low), (upper - lower).prod() / (along @ (upper - lower))

    def count_zeros(self, axis: int) -> Array:
        """How many zeros lie on each of a bundle of lines along an axis."""
        t = lattice(4096, np.full(self.dim - 1, 0.5))
        start, ray, _ = self._lines(t, np.full(len(t), axis))
        return np.asarray(self._changes(start, ray).sum(axis=1))

    def at(self, t: Array) -> Surface:
        count = len(self._charts)
        chart = np.minimum((t[:, 0] * count).astype(int), count - 1)
        axis, rank = self._charts[chart].T
        x, ray, area = self._lines(np.column_stack([t[:, 0] * count - chart, t[:, 1:]]), axis)
        steps = _STEPS[[0, -1]] if self.smooth else _STEPS
        passed = self._changes(x, ray, steps).cumsum(axis=1) > rank[:, None]
        on, step = passed[:, -1], passed.argmax(axis=1)
        x[on] = self._zero(x[on], ray[on], steps[step[on]], steps[step[on] + 1])
        normal = np.eye(self.dim)[axis]
        normal[on] = self.field.height(x[on])[1]
        cosine = np.abs(normal[np.arange(len(t)), axis])
        share = 1 / cosine if self.smooth else cosine**7 / (normal**8).sum(axis=1).clip(1e-300)
        return Surface(x, normal, on * count * area * share)

    def rule(self) -> Rule:
        if self.smooth or self.dim > 3:
            return super().rule()
        first, second = ((np.arange(n) + 0.5) / n for n in (64 * len(self._charts), 64))
        t = grid(first, second)
        return t, np.full(len(t), 1 / len(t))
