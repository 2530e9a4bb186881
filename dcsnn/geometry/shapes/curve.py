"""A closed curve through measured points."""

from typing import Any

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.faces import Bounds, Face, extent, tangent, within
from dcsnn.geometry.shapes.base import Shape
from dcsnn.geometry.shapes.polygon import simple_loop
from dcsnn.geometry.shapes.spec import Spec
from dcsnn.geometry.spline import Spline, between_corners
from dcsnn.inputs.table import read_points

_SHARP, _SLIGHT = np.radians(70), np.radians(10)


class Curve(Shape):
    """The inside of a periodic spline through the points, which keeps their evident corners."""

    name = "curve"
    keys = ("path", "points")

    def __init__(self, spec: Spec) -> None:
        import shapely
        from scipy.spatial import KDTree

        if "points" in spec:
            if "path" in spec:
                raise spec.error("points", "give either path or points, not both")
            key, points = "points", spec.points("points", 2)
        else:
            spec.set_dimension(2, "path")
            key, points = "path", read_points(spec.path("path"), 2)
        self.points = simple_loop(points, spec, key)
        corners = _corners(self.points)
        runs = between_corners(self.points, corners, True) if corners else [self.points]
        self._faces: list[Face] = [Spline(run, closed=not corners) for run in runs]
        self.bounds = extent(np.concatenate([face.bounds for face in self._faces]))
        dense = np.concatenate([face.outline[:-1] for face in self._faces])
        self._outline, self._tree = shapely.Polygon(dense), KDTree(dense)
        if not self._outline.is_valid:
            cause = "the smooth curve through the points crosses itself"
            raise spec.error(key, f"{cause}; space them more evenly, or use a polygon")
        shapely.prepare(self._outline)
        self._reach = float(np.hypot(*(dense - np.roll(dense, 1, axis=0)).T).max())

    def level(self, x: Array) -> Array:
        """The signed distance, capped far off, where a fine polygon gives the sign."""
        import shapely

        sign = np.where(shapely.contains_xy(self._outline, x[:, 0], x[:, 1]), -1.0, 1.0)
        gap = self._tree.query(x, distance_upper_bound=4 * self._reach)[0]
        level, near = sign * np.minimum(gap, 4 * self._reach), np.flatnonzero(gap < self._reach)
        level[near] *= 1 + 1e-9  # so that the curve itself, which is no farther, always wins
        for face in self._faces:
            at = near[within(x[near], face.bounds, self._reach)]
            if len(at) == 0:
                continue
            foot = face.along(face.nearest(x[at]))
            offset = x[at] - foot.x
            height, aside = ((offset * v).sum(axis=1) for v in (foot.normal, tangent(foot.normal)))
            distance = np.hypot(height, aside)
            side = np.where(np.abs(aside) < 1e-3 * distance, np.sign(height), sign[at])
            level[at] = np.where(distance <= np.abs(level[at]), side * distance, level[at])
        return np.asarray(level)

    def faces(self, window: Bounds) -> list[Face]:
        return self._faces

    def to_spec(self) -> dict[str, Any]:
        return {"shape": self.name, "points": self.points}


def _corners(points: Array) -> list[int]:
    """The points at which the outline turns sharply, or far more than at their neighbours."""
    z = points @ [1, 1j]
    turn = np.abs(np.angle((np.roll(z, -1) - z) / (z - np.roll(z, 1))))
    calm = np.where(turn > _SHARP, 0, turn)
    sudden = turn > np.maximum(_SLIGHT, 5 * np.maximum(np.roll(calm, 1), np.roll(calm, -1)))
    return [int(k) for k in np.flatnonzero((turn > _SHARP) | sudden)]
