"""The zero set of a function of one, three or more variables."""

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Face, Flat, extent
from dcsnn.geometry.implicit.charts import Graphs, Star, Tube
from dcsnn.geometry.implicit.field import Field, padded
from dcsnn.geometry.lattice import kronecker
from dcsnn.geometry.roots import find_roots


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
    """One face: a star, a graph or a tube if it can be, since those maps are smooth."""
    dim = len(window[0])
    box, cloud = _find_inside(field, padded(window))
    solid = len(cloud) > 2 * dim
    if solid and (star := Star(field, box, cloud)).is_whole(cloud):
        return [star]
    for axis in range(dim):
        graph = Graphs(field, window, [(axis, 0)])
        if (graph.count_zeros(axis) == 1).all():
            return [graph]
    if solid and dim == 3:
        for axis in range(dim):
            if (tube := Tube(field, window, axis, cloud)).is_whole(cloud):
                return [tube]
        beyond, more = _find_inside(field, padded(window, 0.6))
        if len(more) > 2 * dim and (star := Star(field, beyond, more)).is_whole(cloud):
            return [star]
    probe = Graphs(field, box, [])
    charts = [(k, j) for k in range(dim) for j in range(probe.count_zeros(k).max())]
    return [Graphs(field, box, charts)] if charts else []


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
