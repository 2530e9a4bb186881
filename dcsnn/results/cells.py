"""Simplices for viewing a region. Each region has its own, so that a jump stays sharp."""

from typing import NamedTuple

import numpy as np

from dcsnn.arrays import Array, Indices
from dcsnn.geometry import Geometry


class Cells(NamedTuple):
    """Segments, triangles or tetrahedra, positively oriented."""

    points: Array  # (n, d)
    simplices: Indices  # (m, d + 1)


def region_cells(geometry: Geometry, region: int, resolution: int) -> Cells:
    """Cells of a region in up to three dimensions, about `resolution` of them across the domain.

    Points on the region's border and inside it are joined by Delaunay's rule, and the simplices
    whose centres lie elsewhere are dropped. A small region gets smaller cells.
    """
    lower, upper = geometry.bounds(region)
    size = float((upper - lower).max())
    spacing = min(float((geometry.upper - geometry.lower).max()) / resolution, size / 6)
    x, simplices = (_segments if geometry.dim == 1 else _delaunay)(geometry, region, spacing)
    corners = x[simplices]
    edges = corners[:, 1:] - corners[:, :1]
    volumes = np.linalg.det(edges / size)
    solid = np.abs(volumes) > 1e-7 * np.linalg.norm(edges / size, axis=2).prod(axis=1)
    simplices[volumes < 0, :2] = simplices[volumes < 0, 1::-1]
    simplices = simplices[solid & (geometry.locate(corners.mean(axis=1)) == region)]
    used, renumbered = np.unique(simplices, return_inverse=True)
    return Cells(x[used], renumbered.reshape(simplices.shape))


def _segments(geometry: Geometry, region: int, spacing: float) -> Cells:
    ends = np.sort([patch.lower[0] for patch in geometry.borders(region)]).reshape(-1, 2)
    x = np.concatenate([np.linspace(a, b, int((b - a) / spacing) + 2) for a, b in ends])
    return Cells(x[:, None], np.column_stack([np.arange(len(x) - 1), np.arange(1, len(x))]))


def _delaunay(geometry: Geometry, region: int, spacing: float) -> Cells:
    from scipy.spatial import Delaunay, KDTree

    border = np.concatenate([patch.nodes(spacing) for patch in geometry.borders(region)])
    twins = KDTree(border).query_pairs(1e-7 * spacing + geometry.tolerance, output_type="ndarray")
    border = np.delete(border, twins[:, 1], axis=0)
    count = int(geometry.volume(region) / spacing**geometry.dim) + 1
    inner = geometry.interior(count, np.random.default_rng(0), region)
    # A point too near the border would keep Delaunay's rule from joining the border's own points.
    x = np.concatenate([border, inner[KDTree(border).query(inner)[0] > 0.7 * spacing]])
    local = (x - x.mean(axis=0)) / spacing
    # Without joggling, the many points of one sphere would take quadratic time.
    options = "QJ" if geometry.dim == 3 else None
    return Cells(x, Delaunay(local, qhull_options=options).simplices.astype(np.intp))
