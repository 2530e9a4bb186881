"""The zero set of a function of two variables, as smooth arcs between its corners."""

import numpy as np

from dcsnn.arrays import Array
from dcsnn.geometry.cubature import grid
from dcsnn.geometry.faces import Bounds, Distance, Face, Surface, extent, tangent
from dcsnn.geometry.implicit.field import Field, padded
from dcsnn.geometry.spline import Spline, between_corners

_GRID = 384


class ZeroCurve(Face):
    """A spline through points of the zero set at equal chords, each value projected onto that set.

    The points are doubled until the spline alone is right to rounding. Its speed then serves as
    the projected curve's, and the projection does not disturb the smoothness in t.
    """

    dim = 2

    def __init__(self, field: Field, points: Array, closed: bool) -> None:
        self.field, self.closed = field, closed
        corners = points[[0, -1]]
        path = np.vstack([points, points[:1]]) if closed else points
        lengths = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
        goal = 1e-13 * lengths[-1] + 2e-15 * np.abs(points).max()
        count = max(32, len(points) // 2)
        t = np.linspace(0, lengths[-1], count + 1)
        points = np.column_stack([np.interp(t, lengths, column) for column in path.T])
        while True:
            for _ in range(3):
                points = field.project(points, 3)
                if not closed:
                    points[[0, -1]] = corners
                self._spline = Spline(points[:-1] if closed else points, closed)
                points = self._spline.along(np.linspace(0, 1, count + 1)).x
            points = self._spline.along(np.linspace(0, 1, 2 * count + 1)).x
            if np.abs(field.height(points[1::2])[0]).max() <= goal or count > 4096:
                break
            count *= 2
        self.resolution = int(np.clip(count, 256, 4096))

    def at(self, t: Array) -> Surface:
        x, guess, speed = self._spline.at(t)
        height, normal = self.field.height(x)
        # At a corner the function's gradient belongs to either arc, or to none.
        trusted = ((normal * guess).sum(axis=1) > 1 - 1e-6) & (np.abs(height) < 1e-3 * speed)
        x = x - np.where(trusted, height, 0)[:, None] * normal
        return Surface(x, np.where(trusted[:, None], normal, guess), speed)

    def distance(self, x: Array) -> Distance:
        return self.field.distance(x, self.outline) if self.closed else super().distance(x)


def zero_curves(field: Field, window: Bounds) -> list[Face]:
    """The arcs of the zero set within a window."""
    faces: list[Face] = []
    for line in _contours(field, padded(window)):
        closed = bool((line[0] == line[-1]).all())
        points = field.project(line[:-1] if closed else line)
        steps = np.hypot(*(points - np.roll(points, 1, axis=0)).T)
        points = points[steps > 1e-3 * np.median(steps)]
        if len(points) < 3:
            continue
        if (tangent(field.height(points[1:])[1]) * np.diff(points, axis=0)).sum() < 0:
            points = points[::-1]
        points, corners = _with_corners(field, points, closed)
        runs = between_corners(points, corners, closed) if corners else [points]
        faces += [ZeroCurve(field, run, closed and not corners) for run in runs]
    return faces


def _contours(field: Field, box: Bounds) -> list[Array]:
    """Polylines from a grid, which closes in on a zero set that is too small for it."""
    from contourpy import contour_generator

    for _ in range(8):
        xs, ys = np.linspace(*box, _GRID).T
        x = grid(xs, ys)
        values = field.value(x)
        lines = contour_generator(xs, ys, values.reshape(_GRID, _GRID).T).lines(0.0)
        found = [np.asarray(line) for line in lines]
        cell = (box[1] - box[0]) / _GRID
        closest = x[None, np.argmin(np.where(np.isfinite(values), np.abs(values), np.inf))]
        lower, upper = extent(np.concatenate(found) if found else closest)
        is_open = any((line[0] != line[-1]).any() for line in found)
        if is_open or (upper - lower > _GRID / 4 * cell).all():
            break
        box = np.maximum(lower - 8.3 * cell, box[0]), np.minimum(upper + 8.1 * cell, box[1])
        if (cell < 1e-12 * np.abs(box).max()).any():
            break
    return found


def _with_corners(field: Field, points: Array, closed: bool) -> tuple[Array, list[int]]:
    """Insert the corners between points whose normals differ however close the points come.

    A corner is where the tangents at the two points meet, which is Newton's method for it.
    """

    def sine(first: Array, second: Array) -> Array:
        return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]

    normal = field.height(points)[1]
    turn = np.linalg.norm(normal - np.roll(normal, 1, axis=0), axis=1)
    at = np.flatnonzero((turn > 0.05) & (closed | (np.arange(len(points)) > 0)))
    a, b = points[at - 1], points[at]
    corner = a
    for _ in range(6):
        na, nb = field.height(a)[1], field.height(b)[1]
        sharp = np.abs(sine(na, nb)) > 0.01
        at, a, b, na, nb = at[sharp], a[sharp], b[sharp], na[sharp], nb[sharp]
        corner = a + tangent(na) * (((b - a) * nb).sum(axis=1) / sine(na, nb))[:, None]
        a, b = (field.project(corner + 0.1 * (end - corner), 3) for end in (a, b))
    return np.insert(points, at, corner, axis=0), (at + np.arange(len(at))).tolist()
