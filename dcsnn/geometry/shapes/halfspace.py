"""One side of a plane."""

from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Distance, Face, Flat, distance_to_plane
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.spec import Spec


class Halfspace(Shape):
    """All x with (x - point) . normal <= 0."""

    name = "halfspace"
    keys = ("point", "normal")

    def __init__(self, spec: Spec) -> None:
        self.point, self._given = spec.vector("point"), spec.vector("normal")
        if not self._given.any():
            raise spec.error("normal", "is zero; give the direction that points out of the shape")
        self.normal = self._given / np.abs(self._given).max()
        self.normal /= np.linalg.norm(self.normal)
        along_axis = np.count_nonzero(self.normal) == 1
        self.bounds = (
            np.where(along_axis & (self.normal < 0), self.point, -np.inf),
            np.where(along_axis & (self.normal > 0), self.point, np.inf),
        )

    def level(self, x: Array) -> Array:
        return np.asarray((x - self.point) @ self.normal)

    def faces(self, window: Bounds) -> list[Face]:
        """The plane as a graph over the window's side that it is most nearly parallel to."""
        sizes = window[1] - window[0]
        k = int(np.abs(self.normal * sizes).argmax())
        origin = window[0].copy()
        origin[k] = self.point[k]
        origin[k] -= (origin - self.point) @ self.normal / self.normal[k]
        edges = np.delete(np.diag(sizes), k, axis=0)
        edges[:, k] = -(edges @ self.normal) / self.normal[k]
        area = float(np.delete(sizes, k).prod() / abs(self.normal[k]))
        return [_Plane(origin, edges, self.normal, area)]

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "point": self.point.tolist(), "normal": self._given.tolist()}


class _Plane(Flat):
    def distance(self, x: Array) -> Distance:
        return distance_to_plane(x - self.origin, self.normal)
