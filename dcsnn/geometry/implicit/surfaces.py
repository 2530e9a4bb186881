"""The zero set of a function of one, three or more variables."""

from functools import cached_property

import numpy as np

from dcsnn.arrays import Array, Mask
from dcsnn.geometry.cubature import Rule, grid
from dcsnn.geometry.faces import Bounds, Distance, Face, Flat, Surface, extent
from dcsnn.geometry.implicit.field import Field, padded
from dcsnn.geometry.lattice import kronecker, lattice, on_sphere, sphere_area
from dcsnn.geometry.roots import find_roots

_STEPS = np.linspace(0, 1, 65)  # where a line is searched for changes of sign


def zero_points(field: Field, window: Bounds) -> list[Face]:
    """The zeros of a function of one variable."""
    lower, upper = padded(window)
    t = np.linspace(0, 1, 2**16)

    def value(s: Array) -> Array:
        return field.value(lower + (upper - lower) * s[:, None])

    inside = value(t) < 0
    at = np.flatnonzero(inside[1:] != inside[:-1])
    zeros = lower + (upper - lower) * find_roots(value, t[at], t[at + 1])[:, None]
    normals = np.where(inside[at, None], 1.0, -1.0)
    return [Flat(x, np.empty((0, 1)), n, 1.0) for x, n in zip(zeros, normals, strict=True)]


def zero_surfaces(field: Field, window: Bounds) -> list[Face]:
    """One face: star-shaped or a graph if it can be, since those maps are smooth."""
    box, cloud = _find_inside(field, padded(window))
    if len(cloud) > 2 * len(box[0]):
        star = _Star(field, box, cloud)
        if star.is_whole(cloud):
            return [star]
    for axis in range(len(box[0])):
        graph = _Graphs(field, window, [(axis, 0)])
        if (graph.count_zeros(axis) == 1).all():
            return [graph]
    probe = _Graphs(field, box, [])
    charts = [(k, j) for k in range(len(box[0])) for j in range(probe.count_zeros(k).max())]
    return [_Graphs(field, box, charts)] if charts else []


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

    def _changes(self, start: Array, ray: Array) -> Mask:
        """Between which steps the sign changes along each line start + s*ray."""
        blocks = np.array_split(np.arange(len(ray)), 1 + len(ray) // 2048)
        lines = (start[k, None] + _STEPS[:, None] * ray[k, None] for k in blocks)
        inside = np.concatenate([self.field.value(x.reshape(-1, self.dim)) < 0 for x in lines])
        return np.diff(inside.reshape(-1, len(_STEPS)), axis=1)

    def _zero(self, start: Array, ray: Array, a: Array, b: Array) -> Array:
        s = find_roots(lambda s: self.field.value(start + s[:, None] * ray), a, b)
        return start + s[:, None] * ray


class _Star(_Zero):
    """x = c + R L s for s on the unit sphere, so that dS = R^(d-1) det(L) / (n . L s) ds."""

    closed = True

    def __init__(self, field: Field, box: Bounds, cloud: Array) -> None:
        super().__init__(field, box)
        self._center = cloud.mean(axis=0)
        self._stretch = np.linalg.cholesky(np.cov(cloud.T))

    def _rays(self, direction: Array) -> tuple[Array, Array]:
        """From the centre to the wall of the box."""
        with np.errstate(divide="ignore"):
            walls = np.where(direction > 0, self.box[1], self.box[0]) - self._center
            reach = np.abs(walls / direction).min(axis=1, keepdims=True)
        return np.broadcast_to(self._center, direction.shape), reach * direction

    def is_whole(self, cloud: Array) -> bool:
        """Whether every ray, those through known inner points included, leaves the shape once."""
        around = on_sphere(lattice(2048, np.full(self.dim - 1, 0.5))) @ self._stretch.T
        directions = np.concatenate([around, cloud[:2048] - self._center])
        once = self._changes(*self._rays(directions)).sum(axis=1) == 1
        return bool(self.field.value(self._center[None])[0] < 0 and once.all())

    def at(self, t: Array) -> Surface:
        direction = on_sphere(t) @ self._stretch.T
        x = self._zero(*self._rays(direction), np.zeros(len(t)), np.ones(len(t)))
        normal = self.field.height(x)[1]
        radius = np.linalg.norm(x - self._center, axis=1) / np.linalg.norm(direction, axis=1)
        cone = sphere_area(self.dim) * self._stretch.diagonal().prod() * radius ** (self.dim - 1)
        return Surface(x, normal, cone / np.abs((normal * direction).sum(axis=1)))


class _Graphs(_Zero):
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
        passed = self._changes(x, ray).cumsum(axis=1) > rank[:, None]
        on, step = passed[:, -1], passed.argmax(axis=1)
        x[on] = self._zero(x[on], ray[on], _STEPS[step[on]], _STEPS[step[on] + 1])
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


def _find_inside(field: Field, box: Bounds) -> tuple[Bounds, Array]:
    """Points where the function is negative, and a box around them that shrinks if they are few."""
    unit = kronecker(0, 2**14, np.full(len(box[0]), 0.5))
    search = box
    for _ in range(40):
        x = search[0] + (search[1] - search[0]) * unit
        values = field.value(x)
        if (values < 0).sum() >= 200 or (search[1] - search[0]).min() < 1e-9 * field.size:
            break
        lowest = x[np.argsort(values)[:200]]
        middle, reach = lowest.mean(axis=0), (2.5 if len(box[0]) == 3 else 2) * lowest.std(axis=0)
        search = np.maximum(middle - reach, box[0]), np.minimum(middle + reach, box[1])
    cloud = x[values < 0]
    if len(cloud) < 2:
        return box, cloud
    lower, upper = padded(extent(cloud), 0.2 if len(box[0]) == 3 else 2)
    return (np.maximum(lower, box[0]), np.minimum(upper, box[1])), cloud
