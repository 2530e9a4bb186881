"""Grids of points on planes through the domain."""

from typing import NamedTuple

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry import Geometry
from dcsnn.geometry.cubature import grid
from dcsnn.geometry.roots import find_changes


class Slice(NamedTuple):
    """The centres of a square of pixels. Each has one region, so that a jump is never smeared."""

    axes: list[int]
    through: Array  # (d,)
    x: Array  # (pixels, pixels, d)
    labels: Indices  # (pixels, pixels)


def slices(geometry: Geometry, pixels: int) -> list[Slice]:
    """The domain itself in 2D, and otherwise planes through the middle of the first region."""
    dim = geometry.dim
    planes = {2: [[0, 1]], 3: [[0, 1], [0, 2], [1, 2]]}.get(dim, [[0, 1], [dim - 2, dim - 1]])
    through, centers = _middle(geometry), (np.arange(pixels) + 0.5) / pixels
    found = []
    for axes in planes:
        lower, upper = geometry.lower[axes], geometry.upper[axes]
        x = np.tile(through, (pixels**2, 1))
        x[:, axes] = lower + (upper - lower) * grid(centers, centers)
        labels = geometry.locate(x).reshape(pixels, pixels)
        found.append(Slice(axes, through, x.reshape(pixels, pixels, dim), labels))
    return found


def borders(geometry: Geometry, plane: Slice) -> Array:
    """Points at which the region changes between neighbouring pixels, in the plane's two axes."""
    x, labels = plane.x, plane.labels
    across, up = labels[1:] != labels[:-1], labels[:, 1:] != labels[:, :-1]
    start = np.concatenate([x[:-1][across], x[:, :-1][up]])
    step = np.concatenate([x[1:][across], x[:, 1:][up]]) - start
    zeros = np.zeros(len(start))
    t = find_changes(lambda t: geometry.locate(start + t[:, None] * step), zeros, zeros + 1, 5)
    return np.asarray(start + t[:, None] * step)[:, plane.axes]


def _middle(geometry: Geometry) -> Array:
    """The centre of the first region's box, or a point of the region if the centre is not one."""
    center = np.mean(geometry.bounds(0), axis=0)
    if geometry.locate(center[None])[0] != 0:
        return np.asarray(geometry.interior(1, np.random.default_rng(0), 0)[0])
    return np.where(np.abs(center) < 1e-3 * (geometry.upper - geometry.lower), 0, center)
