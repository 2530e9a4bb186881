"""A simple polygon."""

import re
from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Face, Flat, extent
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.spec import Spec, show


class Polygon(Shape):
    """The inside of straight edges through the vertices, in either direction."""

    name = "polygon"
    keys = ("vertices",)

    def __init__(self, spec: Spec) -> None:
        self.vertices = simple_loop(spec.points("vertices", 2), spec, "vertices")
        self.bounds = extent(self.vertices)
        self._edges = np.roll(self.vertices, -1, axis=0) - self.vertices

    def level(self, x: Array) -> Array:
        """The distance to the nearest edge, signed by the parity of edges to the right."""
        blocks = np.array_split(x, 1 + len(x) * len(self.vertices) // 2**16)
        return np.concatenate([self._level(block) for block in blocks])

    def _level(self, x: Array) -> Array:
        ex, ey = self._edges.T[:, :, None]
        dx, dy = x[:, 0] - self.vertices[:, :1], x[:, 1] - self.vertices[:, 1:]
        t = np.clip((dx * ex + dy * ey) / (ex**2 + ey**2), 0, 1)
        distance = np.sqrt(((dx - t * ex) ** 2 + (dy - t * ey) ** 2).min(axis=0))
        above = dy >= 0
        crossed = (above != np.roll(above, -1, axis=0)) & ((ex * dy > ey * dx) == above)
        return np.asarray(np.where(crossed.sum(axis=0) % 2, -distance, distance))

    def faces(self, window: Bounds) -> list[Face]:
        lengths = np.hypot(*self._edges.T)
        normals = self._edges[:, ::-1] * [1, -1] / lengths[:, None]
        sides = zip(self.vertices, self._edges, normals, lengths.tolist(), strict=True)
        return [Flat(start, edge[None], normal, length) for start, edge, normal, length in sides]

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "vertices": self.vertices.tolist()}


def simple_loop(points: Array, spec: Spec, key: str) -> Array:
    """An outline's points, anticlockwise and without repeats. It may not cross itself."""
    import shapely

    if len(points):
        rounding = 1e-12 * np.ptp(points, axis=0).max() + 1e-15 * np.abs(points).max()
        points = points[np.hypot(*(points - np.roll(points, -1, axis=0)).T) > rounding]
    if len(points) < 3:
        raise spec.error(key, f"has {len(points)} distinct points; an outline needs at least 3")
    local = points - points[0]
    if np.linalg.matrix_rank(local) < 2:
        raise spec.error(key, "the points lie on one line and enclose nothing")
    outline = shapely.Polygon(local)
    if not outline.is_valid:
        place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(outline))
        near = f" near {show(points[0] + np.array(place.groups(), dtype=float))}" if place else ""
        raise spec.error(
            key, f"the outline crosses itself{near}; list the points in order along it"
        )
    return points if outline.exterior.is_ccw else points[::-1].copy()
